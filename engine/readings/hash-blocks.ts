import { type Kernel, startKernel } from '../../formats/kernel/instance';
import { MAX_MILLIONTHS } from '../../model/cells';
import { type ReadingColumns, sliceColumns } from './columns';
import { BASES, type ContentHash, concatenateHashes, EMPTY_HASH, hashReadings, LARGE } from './content-hash';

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
