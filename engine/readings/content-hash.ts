import { MAX_MILLIONTHS, Mark } from '../../model/cells';
import { allocateColumns, type ReadingColumns } from './columns';

/**
 * A hash of readings in their order that can be concatenated, so that a day's hash does not depend on how its rows
 * were split into files and chunks. It is two polynomials modulo 2^32. It detects changes, not forgeries.
 */
export interface ContentHash {
  count: number;
  a: number;
  b: number;
  /** That of the readings of ten million and more, if there are any. The hash itself takes them all for one bad value. */
  large?: ContentHash;
}

export const EMPTY_HASH: ContentHash = { count: 0, a: 0, b: 0 };

/** Ledgers hold hashes in which the marks follow this number. */
export const LARGE = 1e13;
const [MAX_NUMBER, BAD] = [MAX_MILLIONTHS, Mark.bad];
const standIn = new Float64Array(1);
const standInWords = new Int32Array(standIn.buffer);

/** No value whose upper word, without the sign, is below this is as large as `LARGE`. */
const LARGE_WORD = new Int32Array(Float64Array.of(LARGE).buffer)[1]!;

const BASE_A = 0x9e3779b3;
const BASE_B = 0x7feb352d;
export const BASES = [BASE_A, BASE_B] as const;

/** Two words for each channel key, for `hashReadings`. */
export function hashKeys(keys: readonly string[]): Int32Array {
  const words = new Int32Array(keys.length * 2);
  for (const [index, key] of keys.entries()) {
    let a = 0x811c9dc5;
    let b = 0x1b873593;
    for (let i = 0; i < key.length; i++) {
      a = Math.imul(a ^ (a >>> 15) ^ key.charCodeAt(i), 0x2c1b3c6d);
      b = Math.imul(b ^ (b >>> 13) ^ key.charCodeAt(i), 0x297a2d39);
    }
    words[index * 2] = a;
    words[index * 2 + 1] = b;
  }
  return words;
}

/** With `large`, it lists the places of the large numbers there, and leaves their values out. */
function hashOf({ channels, times, values }: ReadingColumns, keyWords: Int32Array, large?: number[]): ContentHash {
  const valueWords = new Int32Array(values.buffer, values.byteOffset, values.length * 2);
  let a = 0;
  let b = 0;
  for (let i = 0; i < channels.length; i++) {
    const key = channels[i]! * 2;
    const time = times[i]!;
    let low = valueWords[i * 2]!;
    let high = valueWords[i * 2 + 1]!;
    if ((high & 0x7fffffff) >= LARGE_WORD && large && Math.abs(values[i]!) >= LARGE) {
      if (values[i]! < MAX_NUMBER) large.push(i);
      standIn[0] = (values[i]! < MAX_NUMBER ? BAD : values[i]!) - MAX_NUMBER + LARGE;
      low = standInWords[0]!;
      high = standInWords[1]!;
    }
    let x = Math.imul(keyWords[key]! ^ time, 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 15) ^ high, 0xc2b2ae35);
    x = Math.imul(x ^ (x >>> 13) ^ low, 0x27d4eb2f);
    let y = Math.imul(keyWords[key + 1]! ^ low, 0xcc9e2d51);
    y = Math.imul(y ^ (y >>> 16) ^ time, 0x846ca68b);
    y = Math.imul(y ^ (y >>> 14) ^ high, 0x165667b1);
    a = (Math.imul(a, BASE_A) + (x ^ (x >>> 16))) | 0;
    b = (Math.imul(b, BASE_B) + (y ^ (y >>> 15))) | 0;
  }
  return { count: channels.length, a, b };
}

export function hashReadings(readings: ReadingColumns, keyWords: Int32Array): ContentHash {
  const places: number[] = [];
  const hash = hashOf(readings, keyWords, places);
  if (places.length === 0) return hash;
  const large = allocateColumns(places.length);
  for (let i = 0; i < places.length; i++) {
    large.channels[i] = readings.channels[places[i]!]!;
    large.times[i] = readings.times[places[i]!]!;
    large.values[i] = readings.values[places[i]!]!;
  }
  return { ...hash, large: hashOf(large, keyWords) };
}

function power(base: number, exponent: number): number {
  let result = 1;
  for (let square = base, rest = exponent; rest > 0; square = Math.imul(square, square), rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) result = Math.imul(result, square);
  }
  return result;
}

export function concatenateHashes(first: ContentHash, second: ContentHash): ContentHash {
  return {
    count: first.count + second.count,
    a: (Math.imul(first.a, power(BASE_A, second.count)) + second.a) | 0,
    b: (Math.imul(first.b, power(BASE_B, second.count)) + second.b) | 0,
    ...((first.large || second.large) && {
      large: concatenateHashes(first.large ?? EMPTY_HASH, second.large ?? EMPTY_HASH),
    }),
  };
}

export function textOfHash({ count, a, b }: ContentHash): string {
  return `${count}-${[a, b].map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('')}`;
}
