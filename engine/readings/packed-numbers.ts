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

function writeUnsigned(bytes: Buffer, at: number, number: number): number {
  if (number < TWO_BYTES) {
    bytes[at] = number;
    return at + 1;
  }
  if (number < TWO_BYTES_LIMIT) {
    bytes[at] = TWO_BYTES + ((number - TWO_BYTES) >> 8);
    bytes[at + 1] = number - TWO_BYTES;
    return at + 2;
  }
  bytes[at + 1] = number;
  bytes[at + 2] = number >>> 8;
  if (number < 0x10000) {
    bytes[at] = UINT16;
    return at + 3;
  }
  bytes[at] = UINT32;
  bytes[at + 3] = number >>> 16;
  bytes[at + 4] = number >>> 24;
  return at + 5;
}

function writeSigned(bytes: Buffer, at: number, number: number): number {
  return writeUnsigned(bytes, at, ((number << 1) ^ (number >> 31)) >>> 0);
}

/** As 32 bits, whose sign means nothing yet. */
function unsignedAt(bytes: Buffer, at: number, first: number): number {
  if (first < TWO_BYTES) return first;
  if (first < UINT16) return TWO_BYTES + (((first - TWO_BYTES) << 8) | bytes[at + 1]!);
  const low = bytes[at + 1]! | (bytes[at + 2]! << 8);
  return first === UINT16 ? low : low | (bytes[at + 3]! << 16) | (bytes[at + 4]! << 24);
}

function signedOf(number: number): number {
  return (number >>> 1) ^ -(number & 1);
}

function lengthFrom(first: number): number {
  return first < TWO_BYTES ? 1 : first < UINT16 ? 2 : first === UINT16 ? 3 : 5;
}

/** Writes each number's difference from the one before, and counts equal differences. Gives the end of the bytes. */
export function packRuns(numbers: Uint32Array, bytes: Buffer, at: number): number {
  let last = 0;
  for (let row = 0; row < numbers.length; ) {
    const difference = (numbers[row]! - last) | 0;
    const start = row;
    do last = numbers[row++]! | 0;
    while (row < numbers.length && ((numbers[row]! - last) | 0) === difference);
    at = writeSigned(bytes, at, difference);
    if (row - start === 2) at = writeSigned(bytes, at, difference);
    else if (row - start > 2) {
      bytes[at] = REPEAT;
      at = writeUnsigned(bytes, at + 1, row - start - 1);
    }
  }
  return at;
}

export function unpackRuns(bytes: Buffer, at: number, into: Uint32Array): number {
  let last = 0;
  let difference = 0;
  for (let row = 0; row < into.length; at += lengthFrom(bytes[at]!)) {
    let end = row + 1;
    if (bytes[at] === REPEAT) end = row + unsignedAt(bytes, ++at, bytes[at]!);
    else difference = signedOf(unsignedAt(bytes, at, bytes[at]!));
    for (; row < end; row++) into[row] = last = (last + difference) | 0;
  }
  return at;
}

/** The series of one column: whose each row is, how many there are, and the power of ten that their steps start at. */
export interface Series {
  channels: Uint32Array;
  channelCount: number;
  step: number;
}

// A series goes through these a block at a time. V8 compiles a constant array's address and length into a loop, which
// then runs in under half the time.
const BLOCK_ROWS = 2048;
const NUMBERS = new Float64Array(BLOCK_ROWS);
const WORDS = new Uint32Array(BLOCK_ROWS);
const CHANNELS = new Uint32Array(BLOCK_ROWS);
const CODES = Buffer.alloc(BLOCK_ROWS * MAX_BYTES_PER_NUMBER);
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

/** In `CODES`. */
let cursor = 0;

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
    at = writeSigned(CODES, at, steps) | 0;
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
    return writeSigned(CODES, at + 2, steps);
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
      code = unsignedAt(CODES, at, first);
      at = (at + lengthFrom(first)) | 0;
    } else break;
    const place = placeOf(row);
    NUMBERS[row] = STATE[place]! += signedOf(code) * STATE[place | 1]!;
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
function turnToWords(count: number): Uint32Array {
  for (let row = 0; row < count; row++) WORDS[row] = NUMBERS[row]! | 0;
  return WORDS;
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
    into.set((into.BYTES_PER_ELEMENT === 4 ? turnToWords(count) : NUMBERS).subarray(0, count), start);
  }
  return at;
}
