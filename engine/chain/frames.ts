/** Rows travel through a pipeline as frames of columns. Only a job's own functions see them as objects. */
import { borrow } from '../../formats/columns/borrowed';
import type { Names } from '../../model/batch/columns';
import { type Ids, idAt } from '../../model/batch/ids';
import {
  copyDecimal,
  DECIMAL_WIDTH,
  type Decimals,
  doubleAt,
  noDecimals,
  setDecimal,
  setDouble,
} from '../../model/decimals';
import { clipped } from '../../model/text';
import { placeholderOf } from '../batch/partials';
import { calling } from '../modules/calls';
import { type Row, unknownColumn } from './chain';
import type { ColumnType } from './columns';
import { WallDate } from './wall-date';

/** A plain array holds what a function gave. In a `Float64Array`, a blank is NaN. */
export type Cells = Names | Float64Array | Uint8Array | Decimals | Ids | unknown[];

export interface Column {
  /** Absent where a function gave the cells, and did not declare them. */
  type?: ColumnType;
  cells: Cells;
  /** The list whose texts its names stand for. Without it, they are the input's. */
  list?: string;
  /** The texts that its names stand for, if it has its own. */
  texts?: readonly string[];
  /** The digits that a function was given under this name. They hold for each number that it left as it was. */
  given?: Decimals;
}

/** It is plain data, so it can cross a coder or be spilled. */
export interface Frame {
  count: number;
  columns: Record<string, Column>;
  /** What stays with a row whatever a function makes of it: its time and place, and its row in each list. */
  hidden: { times?: Float64Array; pieces?: Float64Array; lines?: Float64Array } & Record<
    string,
    Float64Array | Uint8Array | undefined
  >;
}

export type TextsOf = (column: Column) => readonly string[];

// V8 folds a module's own constants, but looks an import up on every use.
const [WIDTH, doubleIn] = [DECIMAL_WIDTH, doubleAt];

export function isNames(cells: Cells): cells is Names {
  return (cells as Names).BYTES_PER_ELEMENT === 4;
}

type Allot = typeof borrow;
export const keep: Allot = (type, length) => new type(length);

function pickedDecimals(from: Decimals, rows: Uint32Array, allot: Allot): Decimals {
  const [limbs, fromLimbs] = [allot(Float64Array, rows.length * WIDTH), from.limbs];
  const long = new Map<number, string>();
  for (let i = 0, at = 0; i < rows.length; i++, at += WIDTH) {
    const fromAt = rows[i]! * WIDTH;
    limbs[at] = fromLimbs[fromAt]!;
    limbs[at + 1] = fromLimbs[fromAt + 1]!;
    limbs[at + 2] = fromLimbs[fromAt + 2]!;
    if (fromLimbs[fromAt + 2]! < 0) long.set(i, from.long.get(rows[i]!)!);
  }
  return { limbs, long };
}

function pickedCells(cells: Cells, rows: Uint32Array, allot: Allot): Cells {
  if (Array.isArray(cells)) return Array.from(rows, (row) => cells[row]);
  if ('limbs' in cells) return pickedDecimals(cells, rows, allot);
  if ('ones' in cells)
    return { billions: pickedCells(cells.billions, rows, allot), ones: pickedCells(cells.ones, rows, allot) } as Ids;
  const some = allot(cells.constructor as typeof Float64Array, rows.length);
  for (let i = 0; i < rows.length; i++) some[i] = cells[rows[i]!]!;
  return some;
}

export function pickedColumn(column: Column, rows: Uint32Array, allot: Allot = borrow): Column {
  const given = column.given && pickedDecimals(column.given, rows, allot);
  return { ...column, cells: pickedCells(column.cells, rows, allot), given };
}

export function mapValues<From, To>(
  all: Record<string, From>,
  change: (one: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(all).map(([name, one]) => [name, change(one, name)]));
}

/** Some rows of a frame, in the order given. Unless `allot` is `keep`, they last no longer than their block. */
export function pickedFrame({ columns, hidden }: Frame, rows: Uint32Array, allot: Allot = borrow): Frame {
  const some = mapValues(columns, (column) => pickedColumn(column, rows, allot));
  // The rows' own times are mostly a column too.
  const done = new Map(Object.entries(columns).map(([name, { cells }]) => [cells, some[name]!.cells]));
  const pickedOnce = (cells: Cells): Cells => done.get(cells) ?? pickedCells(cells, rows, allot);
  return {
    count: rows.length,
    columns: some,
    hidden: mapValues(hidden, (cells) => cells && (pickedOnce(cells) as Float64Array)),
  };
}

/** Gives the function that reads a cell as a job's functions see it. */
export function readerOf(column: Column, textsOf: TextsOf): (row: number) => unknown {
  const { type, cells } = column;
  // A Date that an earlier function gave is copied, since several results may share it.
  if (Array.isArray(cells)) return (row) => (cells[row] instanceof Date ? new WallDate(cells[row]) : cells[row]);
  if ('limbs' in cells) return (row) => doubleIn(cells, row) ?? Number.NaN;
  if ('ones' in cells) return (row) => BigInt(idAt(cells, row));
  if (!isNames(cells)) return type === 'time' ? (row) => new WallDate(cells[row]!) : (row) => cells[row];
  const texts = textsOf(column);
  return (row) => texts[cells[row]!];
}

export function rowReaderOf({ columns }: Frame, textsOf: TextsOf, blank = (): Row => ({})): (row: number) => Row {
  const names = Object.keys(columns);
  const readers = names.map((name) => readerOf(columns[name]!, textsOf));
  return (row) => {
    const object = blank();
    for (let i = 0; i < names.length; i++) {
      const value = readers[i]!(row);
      if (value !== undefined) object[names[i]!] = value;
    }
    return object;
  };
}

export function shown(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  const isSpelled = typeof value === 'string' || typeof value === 'object';
  const plain = (_: string, part: unknown): unknown => (typeof part === 'bigint' ? String(part) : part);
  try {
    return clipped(isSpelled ? JSON.stringify(value, plain).replace(/(\d)(\.000)?Z"$/, '$1"') : String(value), 60);
  } catch {
    return 'an object';
  }
}

/** `readings.csv:14 (meter "A", kW 3)`. A row that a combine or a Beam transform made has no place. */
function describeRow(frame: Frame, row: number, textsOf: TextsOf): string {
  const { pieces, lines } = frame.hidden;
  const cells = Object.entries(rowReaderOf(frame, textsOf)(row)).map(([name, value]) => `${name} ${shown(value)}`);
  return `${pieces && lines?.[row] ? placeholderOf(pieces[row]!, lines[row]!) : 'the row'} (${clipped(cells.join(', '), 300)})`;
}

/** Runs a loop that keeps `at.row` up, so that whatever it throws names the step and the row. */
export function overRows<T>(
  step: string,
  frame: Frame,
  textsOf: TextsOf,
  loop: (at: { row: number }) => T,
  at = { row: 0 },
): T {
  at.row = 0;
  return calling(
    step,
    () => loop(at),
    () => describeRow(frame, at.row, textsOf),
  );
}

/** Takes each value of a column that a function gave. Null is a blank, and undefined most likely a slip. */
export function eachValue(
  step: string,
  frame: Frame,
  name: string,
  textsOf: TextsOf,
  take: (value: NonNullable<unknown>, row: number) => void,
): void {
  const values = Object.hasOwn(frame.columns, name) ? (frame.columns[name]!.cells as unknown[]) : undefined;
  overRows(step, frame, textsOf, (at) => {
    if (!values) throw new Error(unknownColumn(name, Object.keys(frame.columns)));
    for (; at.row < frame.count; at.row++) {
      const value = values[at.row];
      if (value === undefined) throw new Error(`"${name}" is undefined. Check its spelling, or give null for a blank.`);
      if (value !== null && !Number.isNaN(value)) take(value, at.row);
    }
  });
}

export function wrongValue(name: string, value: unknown, expected: string): Error {
  return new Error(`"${name}" is ${shown(value)}, which is not ${expected}.`);
}

/** Of any realm. */
export function isDate(value: unknown): value is Date {
  return typeof (value as Date | undefined)?.getTime === 'function';
}

/** A column of numbers as exact decimals. A double counts as the shortest decimal that gives it back. */
export function decimalsIn(step: string, frame: Frame, name: string, textsOf: TextsOf): Decimals {
  const { cells, given } = frame.columns[name] ?? { cells: [] };
  if ('limbs' in cells) return cells;
  const decimals = noDecimals(frame.count);
  eachValue(step, frame, name, textsOf, (value, row) => {
    if (typeof value === 'bigint') setDecimal(decimals, row, String(value));
    else if (given && doubleAt(given, row) === value) copyDecimal(decimals, row, given, row);
    else if (Number.isFinite(value)) setDouble(decimals, row, value as number);
    else throw wrongValue(name, value, 'a finite number');
  });
  return decimals;
}

/** Wall ms. Without a name, they are those of the column `usual` or, where a function has left that out, the rows' own. */
export function timesIn(step: string, frame: Frame, textsOf: TextsOf, name?: string, usual?: string): Float64Array {
  const { columns, hidden } = frame;
  const column = name ?? usual!;
  const { cells } = columns[column] ?? { cells: [] };
  if (!Array.isArray(cells)) return cells as Float64Array;
  const own = name === undefined ? hidden.times : undefined;
  if (own && cells.length === 0) return own;
  const times = new Float64Array(frame.count).fill(Number.NaN);
  if (own) {
    for (let row = 0; row < times.length; row++) {
      const cell = cells[row];
      times[row] = isDate(cell) ? cell.getTime() : own[row]!;
    }
    return times;
  }
  eachValue(step, frame, column, textsOf, (value, row) => {
    if (!isDate(value)) throw wrongValue(column, value, 'a Date');
    times[row] = value.getTime();
  });
  return times;
}

/** Gathers the objects that a function gives. With a shape it takes only those columns. */
export class FrameBuilder {
  count = 0;
  private readonly names: string[];
  private readonly cells: unknown[][];

  constructor(private readonly shape?: Readonly<Record<string, ColumnType>>) {
    this.names = Object.keys(shape ?? {});
    this.cells = this.names.map(() => []);
  }

  add(row: unknown): void {
    if (typeof row !== 'object' || row === null || Array.isArray(row) || isDate(row))
      throw new Error(`It gave ${shown(row)}, and a row must be an object, such as { meter: "A", kW: 3 }.`);
    const { names, cells } = this;
    const own = this.shape ? names : Object.keys(row);
    for (let i = 0; i < own.length; i++) {
      const name = own[i]!;
      // Rows mostly have their columns in the same order.
      let place = names[i] === name ? i : names.indexOf(name);
      if (place < 0) place = names.push(name) - 1;
      cells[place] ??= [];
      cells[place]![this.count] = (row as Row)[name];
    }
    this.count++;
  }

  frame(hidden: Frame['hidden'] = {}): Frame {
    const columns = this.names.map((name, i) => [name, { type: this.shape?.[name], cells: this.cells[i] }]);
    return { count: this.count, columns: Object.fromEntries(columns), hidden };
  }
}
