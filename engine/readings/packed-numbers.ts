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

/** Each channel's last number and its step, side by side. */
function startChannels(channelCount: number, step: number): Float64Array {
  const state = new Float64Array(2 * channelCount);
  for (let i = 1; i < state.length; i += 2) state[i] = step;
  return state;
}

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

function signedAt(bytes: Buffer, at: number, first: number): number {
  const number = unsignedAt(bytes, at, first);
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
    else difference = signedAt(bytes, at, bytes[at]!);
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

/** For a number that is no whole count of steps from its channel's last. `place` is that channel's in `state`. */
function writeOther(bytes: Buffer, at: number, number: number, state: Float64Array, place: number): number {
  const mark = number > MAX_NUMBER ? MARKS.indexOf(number) : -1;
  if (mark >= 0) {
    bytes[at] = MARK;
    bytes[at + 1] = mark;
    return at + 2;
  }
  const last = state[place]!;
  state[place] = number;
  for (let step = state[place + 1]! / 10, digits = 1; step >= 1; step /= 10, digits++) {
    const steps = ((number - last) / step) | 0;
    if (last + steps * step !== number) continue;
    state[place + 1] = step;
    bytes[at] = FINER;
    bytes[at + 1] = digits;
    return writeSigned(bytes, at + 2, steps);
  }
  bytes[at] = DOUBLE;
  return bytes.writeDoubleLE(number, at + 1);
}

/**
 * Writes each number's difference from the last of its channel, in steps. A channel's step shrinks to the last digit
 * that its numbers use. Any double comes back as it was, but for the sign of a zero.
 */
export function packSeries(numbers: Float64Array, series: Series, bytes: Buffer, start: number): number {
  let at = start | 0;
  const { channels } = series;
  const state = startChannels(series.channelCount, series.step);
  for (let row = 0; row < numbers.length; row++) {
    const number = numbers[row]!;
    const place = channels[row]! << 1;
    const last = state[place]!;
    const step = state[place + 1]!;
    const steps = ((number - last) / step) | 0;
    if (last + steps * step === number) {
      state[place] = number;
      at = writeSigned(bytes, at, steps);
    } else at = writeOther(bytes, at, number, state, place) | 0;
  }
  return at;
}

export function unpackSeries(bytes: Buffer, start: number, series: Series, into: Float64Array): number {
  let at = start | 0;
  const { channels } = series;
  const state = startChannels(series.channelCount, series.step);
  for (let row = 0; row < into.length; ) {
    const first = bytes[at]!;
    const place = channels[row]! << 1;
    if (first <= UINT32) {
      into[row++] = state[place]! += signedAt(bytes, at, first) * state[place + 1]!;
      at = (at + lengthFrom(first)) | 0;
    } else if (first === DOUBLE) {
      into[row++] = state[place] = bytes.readDoubleLE(at + 1);
      at += 9;
    } else {
      if (first === MARK) into[row++] = MARKS[bytes[at + 1]!]!;
      else for (let digit = 0; digit < bytes[at + 1]!; digit++) state[place + 1]! /= 10;
      at += 2;
    }
  }
  return at;
}
