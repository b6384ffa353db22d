import { type Kernel, startKernel } from '../../formats/kernel/instance';
import type { Column } from '../../model/batch/columns';
import { MAX_MILLIONTHS } from '../../model/cells';
import { DECIMAL_WIDTH } from '../../model/decimals';
import { type ReadingColumns, sliceColumns } from './columns';
import { BASES, type ContentHash, concatenateHashes, EMPTY_HASH, hashKeys, hashReadings, LARGE } from './content-hash';
import { columnsInOrder, type SegmentRows, typeOf } from './segment';

/** Small enough to stay in the processor's cache between the copy and the kernel. */
const BLOCK = 8192;
const [VALUES, CHANNELS, TIMES, KEY_WORDS] = [0, 8 * BLOCK, 12 * BLOCK, 16 * BLOCK];
const MIN_READINGS = 256;

/** One of its own, since a reader's is in the middle of a file. */
let kernel: Kernel | undefined;

/** Gives what `hashReadings` does, several times sooner. */
export function hashInBlocks(readings: ReadingColumns, keyWords: Int32Array): ContentHash {
  const count = readings.channels.length;
  if (count < MIN_READINGS || count < keyWords.length / 8) return hashReadings(readings, keyWords);
  kernel ??= startKernel(() => 0);
  const { buffer } = kernel.memory;
  if (KEY_WORDS + keyWords.byteLength > kernel.RESULTS.value) return hashReadings(readings, keyWords);
  new Int32Array(buffer, KEY_WORDS, keyWords.length).set(keyWords);
  const words = new Int32Array(buffer, kernel.RESULTS.value, 2);
  const whole = count - (count % 4);
  let hash = EMPTY_HASH;
  for (let start = 0; start < whole; start += BLOCK) {
    const size = Math.min(BLOCK, whole - start);
    const block = sliceColumns(readings, start, start + size);
    new Float64Array(buffer, VALUES, size).set(block.values);
    new Uint32Array(buffer, CHANNELS, size).set(block.channels);
    new Uint32Array(buffer, TIMES, size).set(block.times);
    const isTaken = kernel.hashRows(CHANNELS, TIMES, VALUES, size, KEY_WORDS, ...BASES, LARGE, MAX_MILLIONTHS);
    hash = concatenateHashes(
      hash,
      isTaken ? { count: size, a: words[0]!, b: words[1]! } : hashReadings(block, keyWords),
    );
  }
  return concatenateHashes(hash, hashReadings(sliceColumns(readings, whole, count), keyWords));
}

/** Mixes two words of each row into its two of `state`: those at `first` plus a multiple of `stride`. */
function mixWords(state: Int32Array, words: Int32Array, first: number, stride: number): void {
  for (let at = 0, i = first; at < state.length; at += 2, i += stride) {
    let x = Math.imul(state[at]! ^ words[i + 1]!, 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 15) ^ words[i]!, 0xc2b2ae35);
    let y = Math.imul(state[at + 1]! ^ words[i]!, 0xcc9e2d51);
    y = Math.imul(y ^ (y >>> 16) ^ words[i + 1]!, 0x846ca68b);
    state[at] = x ^ (x >>> 13);
    state[at + 1] = y ^ (y >>> 14);
  }
}

function mixColumn(state: Int32Array, column: Column, textWords: Int32Array): void {
  const wordsOf = (numbers: Float64Array): Int32Array =>
    new Int32Array(numbers.buffer, numbers.byteOffset, 2 * numbers.length);
  if ('limbs' in column) {
    for (let limb = 0; limb < DECIMAL_WIDTH; limb++)
      mixWords(state, wordsOf(column.limbs), 2 * limb, 2 * DECIMAL_WIDTH);
    for (const [row, text] of column.long) mixWords(state.subarray(2 * row, 2 * row + 2), hashKeys([text]), 0, 2);
  } else if (typeOf(column) === 'text') {
    const words = new Int32Array(state.length);
    for (let row = 0; row < column.length; row++) {
      words[2 * row] = textWords[2 * column[row]!]!;
      words[2 * row + 1] = textWords[2 * column[row]! + 1]!;
    }
    mixWords(state, words, 0, 2);
  } else
    mixWords(state, wordsOf(typeOf(column) === 'number' ? (column as Float64Array) : new Float64Array(column)), 0, 2);
}

/** One number for each row, which differs where its cells do: its only number, or else a digest below `LARGE`. */
export function valuesOf(columns: readonly Column[], count: number, textWords: Int32Array): Float64Array {
  if (columns.length === 1 && typeOf(columns[0]!) === 'number') return columns[0] as Float64Array;
  const state = new Int32Array(2 * count).fill(0x1b873593);
  for (const column of columns) mixColumn(state, column, textWords);
  const values = new Float64Array(count);
  for (let row = 0; row < count; row++) values[row] = (state[2 * row]! >>> 21) * 2 ** 32 + (state[2 * row + 1]! >>> 0);
  return values;
}

/** Of any job's rows, by their texts and not their lines. `textWords` are the texts' `hashKeys`. */
export function hashRows({ times, columns }: SegmentRows, textWords: Int32Array): ContentHash {
  const cells = columnsInOrder(columns).map(([, column]) => column);
  const names = cells[0] && typeOf(cells[0]) === 'text' ? (cells.shift() as Uint32Array) : undefined;
  const values = valuesOf(cells, times.length, textWords);
  return hashInBlocks(
    { channels: names ?? new Uint32Array(times.length), times, values },
    names ? textWords : hashKeys(['']),
  );
}
