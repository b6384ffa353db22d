/** Numbers the distinct keys of frames, and puts them in order. */
import { borrow, borrowDoubles } from '../../formats/columns/borrowed';
import { joined } from '../../model/batch/columns';
import type { Ids } from '../../model/batch/ids';
import { DECIMAL_WIDTH, type Decimals, decimalText } from '../../model/decimals';
import { compareCodePoints } from '../../model/text';
import { emptyPairIndex, numberPairs, type PairIndex } from '../aggregates/pair-index';
import { type Cells, type Column, isDate, isNames, keep, pickedColumn } from './frames';
import { comparerOf } from './lists';

/** It is plain data, as an accumulator must be. */
export interface Groups {
  size: number;
  /** The first numbers the first two keys, and each later one those groups and one more key. */
  indexes: PairIndex[];
  /** Numbers the keys that no double can stand for. */
  odd: Map<string, number>;
  /** The same for the texts that a function gave. */
  texts: Map<string, number>;
  /** For each block that brought new groups: their keys. */
  keys: Column[][];
}

export function noGroups(): Groups {
  return { size: 0, indexes: [], odd: new Map(), texts: new Map(), keys: [] };
}

const isBlank = (value: unknown): boolean => value === null || Number.isNaN(isDate(value) ? value.getTime() : value);

function numberIn(known: Map<string, number>, key: string): number {
  return known.get(key) ?? known.set(key, known.size).size - 1;
}

/** Equal numbers get equal keys, however they are spelled. */
function keysOfDecimals(groups: Groups, decimals: Decimals, count: number): Float64Array {
  const [keys, { limbs }] = [borrow(Float64Array, count), decimals];
  for (let row = 0, at = 0; row < count; row++, at += DECIMAL_WIDTH) {
    if (limbs[at + 2]! > 0 && limbs[at + 1] === 0) keys[row] = limbs[at]!;
    else {
      const text = (decimalText(decimals, row) ?? '').replace(/(\.\d*?)0+$/, '$1').replace(/^(-?)0+(?=\d)/, '$1');
      const isShort = /^-?\d{1,12}(\.\d{0,3})?$/.test(text);
      keys[row] = isShort ? Math.round(Number(text) * 1000) : numberIn(groups.odd, text.replace(/\.$/, '')) + 0.5;
    }
  }
  return keys;
}

function lanesOf(groups: Groups, { cells, type }: Column, count: number): (Uint32Array | Float64Array)[] {
  if ('limbs' in cells) return [keysOfDecimals(groups, cells, count)];
  if ('ones' in cells) return [cells.billions, cells.ones];
  if (isNames(cells) || (type === 'integer' && !Array.isArray(cells))) return [cells as Float64Array];
  const spell = (value: unknown): string => (isBlank(value) ? '' : isDate(value) ? `t${value.getTime()}` : `n${value}`);
  // The index hashes a number's whole part, and NaN equals nothing.
  const keyOf = (value: unknown): number =>
    typeof value === 'string'
      ? numberIn(groups.texts, value) + 0.25
      : Number.isInteger(value)
        ? (value as number)
        : numberIn(groups.odd, spell(value)) + 0.5;
  const keys = borrow(Float64Array, count);
  for (let row = 0; row < count; row++) keys[row] = keyOf(cells[row]);
  return [keys];
}

/** Each row's group. New groups are numbered as they come. */
export function numberGroups(groups: Groups, keys: readonly Column[], count: number): Uint32Array {
  const lanes = keys.flatMap((key) => lanesOf(groups, key, count));
  const first = lanes.findIndex(isNames);
  let numbers = first < 0 ? undefined : (lanes.splice(first, 1)[0] as Uint32Array);
  for (let level = 0; level < Math.max(1, lanes.length); level++) {
    const lane = lanes[level];
    groups.indexes[level] ??= emptyPairIndex();
    numbers = numberPairs(groups.indexes[level]!, count, numbers, lane && isNames(lane) ? borrowDoubles(lane) : lane);
  }
  const firstRows = new Uint32Array(groups.indexes.at(-1)!.size - groups.size);
  for (let row = 0, found = 0; found < firstRows.length; row++)
    if (numbers![row] === groups.size + found) firstRows[found++] = row;
  if (firstRows.length > 0)
    groups.keys.push(keys.map((key) => pickedColumn({ ...key, given: undefined }, firstRows, keep)));
  groups.size += firstRows.length;
  return numbers!;
}

function joinedCells(parts: Cells[]): Cells {
  if (Array.isArray(parts[0])) return (parts as unknown[][]).flat();
  if ('ones' in parts[0]!) return joined(parts as Ids[]);
  return joined(parts.map((cells) => ({ cells: cells as Decimals }))).cells;
}

/** A row for each group. */
export function keysOf({ keys }: Groups): Column[] {
  return (keys[0] ?? []).map((key, i) => ({ ...key, cells: joinedCells(keys.map((part) => part[i]!.cells)) }));
}

const kindOf = (value: unknown): number => (isBlank(value) ? 2 : typeof value === 'string' ? 1 : 0);

function compareValues(a: unknown, b: unknown): number {
  const kind = kindOf(a);
  if (kind !== kindOf(b) || kind === 2) return kind - kindOf(b);
  return kind === 1
    ? compareCodePoints(a as string, b as string)
    : +((a as number) > (b as number)) - +((a as number) < (b as number));
}

/** The rows in order of their keys. The numbers of names must give their order, as they do once all are known. */
export function rowsInOrder(keys: readonly Column[], count: number): Uint32Array {
  const rows = new Uint32Array(count);
  const packed = packedKeys(keys, count)?.sort();
  for (let row = 0; row < count; row++) rows[row] = packed ? packed[row]! % count : row;
  if (packed) return rows;
  const comparers = keys.map((key) => {
    const { cells } = key;
    return Array.isArray(cells) ? (a: number, b: number) => compareValues(cells[a], cells[b]) : comparerOf(key);
  });
  const compare = (a: number, b: number): number => comparers.reduce((lead, next) => lead || next(a, b), 0);
  return Uint32Array.from(Array.from(rows).sort(compare));
}

/** With the keys and the row in one double, a sort needs no calls back into JavaScript. Undefined if they do not fit. */
function packedKeys(keys: readonly Column[], count: number): Float64Array | undefined {
  const packed = new Float64Array(count);
  let room = Number.MAX_SAFE_INTEGER / count;
  for (const { cells, type } of keys) {
    if (Array.isArray(cells) || (type !== 'text' && type !== 'integer')) return undefined;
    const lane = cells as Float64Array;
    let [least, greatest] = [Infinity, -Infinity];
    for (let row = 0; row < count; row++) {
      least = Math.min(least, lane[row]!);
      greatest = Math.max(greatest, lane[row]!);
    }
    const span = greatest - least + 1;
    room /= span;
    if (!(room >= 1)) return undefined;
    for (let row = 0; row < count; row++) packed[row] = packed[row]! * span + (lane[row]! - least);
  }
  for (let row = 0; row < count; row++) packed[row] = packed[row]! * count + row;
  return packed;
}
