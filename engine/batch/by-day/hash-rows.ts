import { type Columns, nameColumnsOf } from '../../../model/batch/columns';
import { DECIMAL_WIDTH } from '../../../model/batch/decimals';
import { BASES, type ContentHash, concatenateHashes, hashKeys } from '../../readings/content-hash';

/** A table's hash is the sum of its columns', so like theirs it can be concatenated. */

const [BASE_A, BASE_B] = BASES;

/** Of `count` values, each of which is the two words at `first` plus a multiple of `stride`. */
function hashPairs(words: Int32Array, first: number, stride: number, count: number, seeds: Int32Array): ContentHash {
  const [seedA, seedB] = [seeds[0]!, seeds[1]!];
  let a = 0;
  let b = 0;
  for (let row = 0, i = first; row < count; row++, i += stride) {
    const low = words[i]!;
    const high = words[i + 1]!;
    let x = Math.imul(seedA ^ high, 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 15) ^ low, 0xc2b2ae35);
    let y = Math.imul(seedB ^ low, 0xcc9e2d51);
    y = Math.imul(y ^ (y >>> 16) ^ high, 0x846ca68b);
    x = Math.imul(x ^ (x >>> 13), 0x27d4eb2f);
    y = Math.imul(y ^ (y >>> 14), 0x165667b1);
    a = (Math.imul(a, BASE_A) + (x ^ (x >>> 16))) | 0;
    b = (Math.imul(b, BASE_B) + (y ^ (y >>> 15))) | 0;
  }
  return { count, a, b };
}

function wordsOf(numbers: Float64Array): Int32Array {
  return new Int32Array(numbers.buffer, numbers.byteOffset, numbers.length * 2);
}

function wordsOfNames(names: Uint32Array, nameWords: Int32Array): Int32Array {
  const words = new Int32Array(names.length * 2);
  for (let row = 0; row < names.length; row++) {
    words[row * 2] = nameWords[names[row]! * 2]!;
    words[row * 2 + 1] = nameWords[names[row]! * 2 + 1]!;
  }
  return words;
}

/** Of rows in their order, by the texts of their names. `nameWords` are those texts' `hashKeys`. */
export function hashRows(table: Columns, count: number, nameWords: Int32Array): ContentHash {
  const sum = { count, a: 0, b: 0 };
  const add = ({ a, b }: ContentHash): void => {
    sum.a = (sum.a + a) | 0;
    sum.b = (sum.b + b) | 0;
  };
  const nameColumns = new Set<unknown>(nameColumnsOf(table));
  for (const [name, column] of Object.entries(table)) {
    if (!column) continue;
    if (!('limbs' in column)) {
      const words = nameColumns.has(column)
        ? wordsOfNames(column as Uint32Array, nameWords)
        : wordsOf(column.BYTES_PER_ELEMENT === 8 ? (column as Float64Array) : new Float64Array(column));
      add(hashPairs(words, 0, 2, count, hashKeys([name])));
      continue;
    }
    for (let limb = 0; limb < DECIMAL_WIDTH; limb++)
      add(hashPairs(wordsOf(column.limbs), limb * 2, DECIMAL_WIDTH * 2, count, hashKeys([`${name} ${limb}`])));
    for (const [row, text] of column.long) {
      const own = hashPairs(hashKeys([text]), 0, 2, 1, hashKeys([name]));
      add(concatenateHashes(own, { count: count - 1 - row, a: 0, b: 0 }));
    }
  }
  return sum;
}
