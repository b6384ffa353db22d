/**
 * Columns of numbers as bytes. Each number is written as its difference from an earlier one, so most take one byte and
 * a regular column takes almost none. Deflate would gain a little more, and take longer than parsing does.
 */
import { MAX_MILLIONTHS, Mark } from '../../model/cells';

/** A first byte below `TWO_BYTES` is the number itself. docs/stored-readings.md describes the others. */
const TWO_BYTES = 240;
const UINT16 = 248;
const UINT32 = 249;
const REPEAT = 250;
const FINER = 251;
const DOUBLE = 252;
const MARK = 253;

const TWO_BYTES_LIMIT = TWO_BYTES + (UINT16 - TWO_BYTES) * 256;
/** Their places are stored, so a new one goes last. */
const MARKS: readonly number[] = [Mark.empty, Mark.yes, Mark.no, Mark.bad, Mark.malformed, Mark.flagged, Mark.deleted];
const MAX_NUMBER = MAX_MILLIONTHS;

export const MAX_BYTES_PER_NUMBER = 9;

// A column goes through these a block at a time. V8 compiles a constant array's address and length into a loop, which
// then runs in under half the time.
const BLOCK_ROWS = 2048;
const NUMBERS = new Float64Array(BLOCK_ROWS);
const WORDS = new Uint32Array(BLOCK_ROWS);
const CHANNELS = new Uint32Array(BLOCK_ROWS);
/** Four bytes are read and written after each first byte, whatever the code's length. */
const CODES = Buffer.alloc((BLOCK_ROWS + 1) * MAX_BYTES_PER_NUMBER);
const CODES_VIEW = new DataView(CODES.buffer, CODES.byteOffset, CODES.length);
/** In `CODES`. */
let cursor = 0;

// In shuffled rows the lengths of codes vary at random, so tables stand where branches would.
/** By the four lengths: what a number is counted from, its first byte, and where its bits in that byte start and end. */
const BASES = Int32Array.of(0, TWO_BYTES, 0, 0);
const FIRST_BYTES = Uint8Array.of(0, TWO_BYTES, UINT16, UINT32);
const SHIFTS = Uint8Array.of(0, 8, 0, 0);
const MASKS = Uint8Array.of(0xff, 0xff, 0, 0);
/** By first byte: the code's length, its least number, and the bits of the next four bytes that are added to that. */
const LENGTHS = Uint8Array.from({ length: 256 }, (_, first) =>
  first < TWO_BYTES ? 1 : first < UINT16 ? 2 : first === UINT16 ? 3 : 5,
);
const LEAST = Int32Array.from(LENGTHS, (length, first) =>
  length === 1 ? first : length === 2 ? TWO_BYTES + 256 * (first - TWO_BYTES) : 0,
);
const LATER_BITS = Int32Array.from(LENGTHS, (length) => 256 ** (length - 1) - 1);

/** Of any 32 bits. */
function writeCode(at: number, code: number): number {
  const size = +(code >>> 0 >= TWO_BYTES) + +(code >>> 0 >= TWO_BYTES_LIMIT) + +(code >>> 16 !== 0);
  const rest = (code - BASES[size]!) | 0;
  CODES[at] = FIRST_BYTES[size]! + ((rest >> SHIFTS[size]!) & MASKS[size]!);
  CODES_VIEW.setInt32(at + 1, rest, true);
  return (at + size + 1 + ((size + 1) >> 2)) | 0;
}

function codeAt(at: number, first: number): number {
  return (LEAST[first]! + (CODES_VIEW.getInt32(at + 1, true) & LATER_BITS[first]!)) | 0;
}

function zigzagOf(difference: number): number {
  return (difference << 1) ^ (difference >> 31);
}

function differenceOf(code: number): number {
  return (code >>> 1) ^ -(code & 1);
}

/** Gives the length of the codes. */
function packWords(count: number, before: number): number {
  let at = 0;
  let last = before | 0;
  for (let row = 0; row < count; ) {
    const difference = (WORDS[row]! - last) | 0;
    const start = row;
    do last = WORDS[row++]! | 0;
    while (row < count && ((WORDS[row]! - last) | 0) === difference);
    at = writeCode(at, zigzagOf(difference));
    if (row - start === 1) continue;
    const isRepeat = row - start > 2;
    if (isRepeat) CODES[at++] = REPEAT;
    at = writeCode(at, isRepeat ? row - start - 1 : zigzagOf(difference));
  }
  return at;
}

/** Writes each number's difference from the one before, and counts equal differences. Gives the end of the bytes. */
export function packRuns(numbers: Uint32Array, bytes: Buffer, at: number): number {
  for (let start = 0; start < numbers.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, numbers.length - start);
    WORDS.set(numbers.subarray(start, start + count));
    at += CODES.copy(bytes, at, 0, packWords(count, start > 0 ? numbers[start - 1]! : 0));
  }
  return at;
}

/** Between blocks: the last number, its difference, and how many more rows have that. */
const RUN = new Int32Array(3);

function unpackWords(count: number): number {
  let at = 0;
  let last = RUN[0]!;
  let difference = RUN[1]!;
  let left = RUN[2]!;
  for (let row = 0; row < count; row++) {
    if (left === 0) {
      const isRepeat = CODES[at] === REPEAT;
      if (isRepeat) at = (at + 1) | 0;
      const first = CODES[at]!;
      const code = codeAt(at, first);
      at = (at + LENGTHS[first]!) | 0;
      left = isRepeat ? code : 1;
      if (!isRepeat) difference = differenceOf(code);
    }
    left = (left - 1) | 0;
    WORDS[row] = last = (last + difference) | 0;
  }
  RUN[0] = last;
  RUN[1] = difference;
  RUN[2] = left;
  return at;
}

export function unpackRuns(bytes: Buffer, at: number, into: Uint32Array): number {
  RUN.fill(0);
  for (let start = 0; start < into.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, into.length - start);
    bytes.copy(CODES, 0, at, at + count * MAX_BYTES_PER_NUMBER);
    at += unpackWords(count);
    into.set(WORDS.subarray(0, count), start);
  }
  return at;
}

/** The series of one column: whose each row is, how many there are, and the power of ten that their steps start at. */
export interface Series {
  channels: Uint32Array;
  channelCount: number;
  step: number;
}

/** Channels that are this far apart count as one. */
const MOST_CHANNELS = 1 << 18;
/** Each channel's last number and its step, side by side. */
const STATE = new Float64Array(2 * MOST_CHANNELS);

function startChannels({ channelCount, step }: Series): void {
  for (let place = 2 * Math.min(channelCount, MOST_CHANNELS) - 2; place >= 0; place -= 2) {
    STATE[place] = 0;
    STATE[place + 1] = step;
  }
}

/** The place of a row's channel in `STATE`. */
function placeOf(row: number): number {
  return (CHANNELS[row]! & (MOST_CHANNELS - 1)) << 1;
}

/** Stops at a number that is no whole count of steps from its channel's last, since a call would slow the loop. */
function packSteps(row: number, count: number): number {
  let at = cursor | 0;
  for (; row < count; row++) {
    const number = NUMBERS[row]!;
    const place = placeOf(row);
    const last = STATE[place]!;
    const step = STATE[place | 1]!;
    const steps = ((number - last) / step) | 0;
    if (last + steps * step !== number) break;
    STATE[place] = number;
    const code = zigzagOf(steps);
    if (code >>> 0 < TWO_BYTES) {
      CODES[at] = code;
      at = (at + 1) | 0;
    } else at = writeCode(at, code);
  }
  cursor = at;
  return row;
}

function packOther(row: number, at: number): number {
  const number = NUMBERS[row]!;
  const place = placeOf(row);
  const mark = number > MAX_NUMBER ? MARKS.indexOf(number) : -1;
  if (mark >= 0) {
    CODES[at] = MARK;
    CODES[at + 1] = mark;
    return at + 2;
  }
  const last = STATE[place]!;
  STATE[place] = number;
  for (let step = STATE[place + 1]! / 10, digits = 1; step >= 1; step /= 10, digits++) {
    const steps = ((number - last) / step) | 0;
    if (last + steps * step !== number) continue;
    STATE[place + 1] = step;
    CODES[at] = FINER;
    CODES[at + 1] = digits;
    return writeCode(at + 2, zigzagOf(steps));
  }
  CODES[at] = DOUBLE;
  return CODES.writeDoubleLE(number, at + 1);
}

function unpackSteps(row: number, count: number): number {
  let at = cursor | 0;
  for (; row < count; row++) {
    const first = CODES[at]!;
    let code = first;
    if (first < TWO_BYTES) at = (at + 1) | 0;
    else if (first <= UINT32) {
      code = codeAt(at, first);
      at = (at + LENGTHS[first]!) | 0;
    } else break;
    const place = placeOf(row);
    NUMBERS[row] = STATE[place]! += differenceOf(code) * STATE[place | 1]!;
  }
  cursor = at;
  return row;
}

/** Gives the row that the next code is for. */
function unpackOther(row: number): number {
  const first = CODES[cursor]!;
  const next = cursor + 1;
  const place = placeOf(row);
  cursor += first === DOUBLE ? 9 : 2;
  if (first === DOUBLE) NUMBERS[row++] = STATE[place] = CODES.readDoubleLE(next);
  else if (first === MARK) NUMBERS[row++] = MARKS[CODES[next]!]!;
  else for (let digit = 0; digit < CODES[next]!; digit++) STATE[place + 1]! /= 10;
  return row;
}

/** Several times quicker than `set`. */
export function toWords(numbers: Float64Array, into: Uint32Array): Uint32Array {
  for (let row = 0; row < numbers.length; row++) into[row] = numbers[row]! | 0;
  return into;
}

/**
 * Writes each number's difference from the last of its channel, in steps. A channel's step shrinks to the last digit
 * that its numbers use. Any double comes back as it was, but for the sign of a zero.
 */
export function packSeries(numbers: Float64Array | Uint32Array, series: Series, bytes: Buffer, at: number): number {
  startChannels(series);
  for (let start = 0; start < numbers.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, numbers.length - start);
    NUMBERS.set(numbers.subarray(start, start + count));
    CHANNELS.set(series.channels.subarray(start, start + count));
    cursor = 0;
    for (let row = packSteps(0, count); row < count; row = packSteps(row + 1, count)) cursor = packOther(row, cursor);
    at += CODES.copy(bytes, at, 0, cursor);
  }
  return at;
}

export function unpackSeries(bytes: Buffer, at: number, series: Series, into: Float64Array | Uint32Array): number {
  startChannels(series);
  for (let start = 0; start < into.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, into.length - start);
    CHANNELS.set(series.channels.subarray(start, start + count));
    bytes.copy(CODES, 0, at, at + count * MAX_BYTES_PER_NUMBER);
    cursor = 0;
    for (let row = unpackSteps(0, count); row < count; ) row = unpackSteps(unpackOther(row), count);
    at += cursor;
    const numbers = NUMBERS.subarray(0, count);
    if (into instanceof Uint32Array) toWords(numbers, into.subarray(start));
    else into.set(numbers, start);
  }
  return at;
}
