/** Parquet's hybrid of repeated and bit-packed runs, which holds nulls, booleans and places in a dictionary. */

/** Writers pad a page's last run: DuckDB to 256 values. */
const MOST_PADDING = 1 << 16;
/** A word read at any bit has this many good ones. */
const WORD_BITS = 25;

interface Run {
  /** Without the padding. */
  count: number;
  /** Where its values start, and the next run. */
  start: number;
  end: number;
  isPacked: boolean;
}

function readRun(bytes: Uint8Array, width: number, left: number, run: Run): void {
  let [at, header] = [run.end, 0];
  for (let shift = 0, more = true; more; shift += 7) {
    if (at >= bytes.length) throw new Error('a page lacks some of its values');
    header |= (bytes[at]! & 0x7f) << shift;
    more = bytes[at++]! >= 0x80;
  }
  const size = header >>> 1;
  run.isPacked = (header & 1) === 1;
  const count = run.isPacked ? 8 * size : size;
  if (count > left + MOST_PADDING) throw new Error('a page has more values than rows');
  run.count = Math.min(count, left);
  run.start = at;
  run.end = at + (run.isPacked ? size * width : (width + 7) >> 3);
  // Some writers leave out the padding.
  const needed = run.isPacked ? at + Math.ceil((run.count * width) / 8) : run.end;
  if (needed > bytes.length) throw new Error('a page lacks some of its values');
}

/** Bit by bit, for wide values and the last few of a page. */
function valueAt(bytes: Uint8Array, start: number, firstBit: number, width: number): number {
  let value = 0;
  for (let bit = 0, at = firstBit; bit < width; bit++, at++)
    value |= ((bytes[start + Math.floor(at / 8)]! >> (at & 7)) & 1) << bit;
  return value;
}

/** Gives a negative number if any value is above `highest`. */
function unpack(
  view: DataView,
  start: number,
  width: number,
  into: Int32Array,
  from: number,
  to: number,
  highest: number,
): number {
  const mask = (1 << width) - 1;
  let excess = 0;
  for (let at = from, bit = 0; at < to; at++, bit = (bit + width) | 0) {
    const value = (view.getInt32(start + (bit >> 3), true) >> (bit & 7)) & mask;
    into[at] = value;
    excess |= highest - value;
  }
  return excess;
}

/** Fills `into`. False if a value is above `highest`. */
export function readRuns(bytes: Uint8Array, width: number, into: Int32Array, highest: number): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const run: Run = { count: 0, start: 0, end: 0, isPacked: false };
  let excess = 0;
  for (let filled = 0; filled < into.length; filled += run.count) {
    readRun(bytes, width, into.length - filled, run);
    const { start, count } = run;
    if (!run.isPacked) {
      const value = count > 0 ? repeatedValue(bytes, run) : 0;
      into.fill(value, filled, filled + count);
      excess |= value | (highest - value);
      continue;
    }
    const wordBits = width <= WORD_BITS ? Math.min(8 * (bytes.length - start - 4), 2 ** 30) : 0;
    const byWords = Math.max(0, Math.min(count, Math.floor(wordBits / width)));
    excess |= unpack(view, start, width, into, filled, filled + byWords, highest);
    for (let index = byWords; index < count; index++) {
      const value = valueAt(bytes, start, index * width, width);
      into[filled + index] = value;
      excess |= value | (highest - value);
    }
  }
  return excess >= 0;
}

function repeatedValue(bytes: Uint8Array, { start, end }: Run): number {
  let value = 0;
  for (let at = start; at < end; at++) value |= bytes[at]! << (8 * (at - start));
  return value;
}

/** Whether the runs are `count` times `value`, as the levels of a page without nulls are. */
export function repeatsOnly(bytes: Uint8Array, width: number, count: number, value: number): boolean {
  const run: Run = { count: 0, start: 0, end: 0, isPacked: false };
  for (let left = count; left > 0; left -= run.count) {
    readRun(bytes, width, left, run);
    if (run.isPacked || repeatedValue(bytes, run) !== value) return false;
  }
  return true;
}
