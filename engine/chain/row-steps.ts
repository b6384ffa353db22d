/** The steps that take each row by itself. */
import { inspect } from 'node:util';
import { borrow } from '../../formats/columns/borrowed';
import { compareDecimals, DECIMAL_WIDTH, type Decimals, decimalsOf, hasDecimal } from '../../model/decimals';
import { pulse } from '../../model/pulse';
import { beginCall, checkSynchronous } from '../modules/calls';
import { type Node, type Row, type Step, type Test, unknownColumn } from './chain';
import {
  type Column,
  decimalsIn,
  type Frame,
  FrameBuilder,
  mapValues,
  overRows,
  pickedColumn,
  pickedFrame,
  readerOf,
  rowReaderOf,
} from './frames';
import { listRowsOf } from './lists';
import type { Run } from './run';

/** What the language and libraries ask of any object. */
const ASKED_OF_ALL = ['then', 'toJSON', 'inspect', 'length', '_bsontype', 'getTime'];

/** Gives a maker of rows that throw for a column which they lack. In JavaScript a misspelt one would read as a blank. */
function strictRows(names: readonly string[]): () => Row {
  const guard = new Proxy(
    {},
    {
      get(plain, name, row): unknown {
        if (typeof name === 'symbol' || name in plain || ASKED_OF_ALL.includes(name))
          return Reflect.get(plain, name, row);
        throw new Error(unknownColumn(name, names));
      },
    },
  );
  class StrictRow {}
  // With these before the proxy, filling a row does not reach it.
  for (const name of names) Object.defineProperty(StrictRow.prototype, name, { writable: true });
  Object.setPrototypeOf(StrictRow.prototype, guard);
  Object.defineProperty(StrictRow, 'name', { value: 'Row' });
  return () => new StrictRow() as Row;
}

/** Gives the function that reads a frame's rows as strict ones. After a function, only a frame knows its columns. */
export function strictReaderOf({ textsOf }: Run): (frame: Frame) => (row: number) => Row {
  let last: { key: string; blank: () => Row } | undefined;
  return (frame) => {
    const names = Object.keys(frame.columns);
    const key = JSON.stringify(names);
    if (last?.key !== key) last = { key, blank: strictRows(names) };
    return rowReaderOf(frame, textsOf, last.blank);
  };
}

/** One row that moves through a frame, and reads a cell only when it is asked for. A test mostly needs one. */
function cursorOf(node: Node, at: { row: number }, readers: ((row: number) => unknown)[]): Row {
  const cursor = strictRows(Object.keys(node.shape!))();
  for (const [index, name] of Object.keys(node.shape!).entries())
    Object.defineProperty(cursor, name, { enumerable: true, get: () => readers[index]!(at.row) });
  return Object.defineProperty(cursor, inspect.custom, { value: () => ({ ...cursor }) });
}

/** The first limb spares nearly every row the exact comparison. */
function marksBetween(values: Decimals, count: number, bounds: Decimals): Uint8Array {
  const [marks, { limbs }, width] = [borrow(Uint8Array, count), values, DECIMAL_WIDTH];
  const [least, greatest, hasLongBound] = [bounds.limbs[0]!, bounds.limbs[width]!, bounds.long.size > 0];
  for (let row = 0, at = 0; row < count; row++, at += width) {
    const high = limbs[at]!;
    if (hasLongBound || limbs[at + 2]! <= 0 || high === least || high === greatest)
      marks[row] = +(
        hasDecimal(values, row) &&
        compareDecimals(values, row, bounds, 0) >= 0 &&
        compareDecimals(values, row, bounds, 1) <= 0
      );
    else marks[row] = +(high > least) & +(high < greatest);
  }
  return marks;
}

/** Gives the function that marks with 1 the rows that pass. */
function markerOf(step: string, test: Test, parent: Node, run: Run): (frame: Frame) => Uint8Array {
  const { textsOf } = run;
  if (typeof test !== 'function') {
    const bounds = decimalsOf(test.bounds);
    return (frame) => {
      return marksBetween(decimalsIn('between()', frame, test.column, textsOf), frame.count, bounds);
    };
  }
  const at = { row: 0 };
  const readers: ((row: number) => unknown)[] = [];
  const cursor = parent.shape && cursorOf(parent, at, readers);
  const rowsOf = strictReaderOf(run);
  return (frame) => {
    const marks = borrow(Uint8Array, frame.count);
    const rowAt = rowsOf(frame);
    for (const [index, name] of Object.keys(parent.shape ?? {}).entries())
      readers[index] = readerOf(frame.columns[name]!, textsOf);
    const markAll = (): void => {
      const watched = pulse();
      for (let row = 0; row < marks.length; row++) {
        at.row = row;
        watched.beginCall();
        const passes = test(cursor ?? rowAt(row));
        if (typeof passes === 'object') checkSynchronous(passes);
        marks[row] = passes ? 1 : 0;
      }
    };
    overRows(step, frame, textsOf, markAll, at);
    return marks;
  };
}

function rowsMarked(frame: Frame, marks: Uint8Array, mark: number): Frame {
  const rows = borrow(Uint32Array, frame.count);
  let count = 0;
  for (let row = 0; row < marks.length; row++) {
    rows[count] = row;
    count += +(marks[row] === mark);
  }
  return count === frame.count ? frame : pickedFrame(frame, rows.subarray(0, count));
}

function changerOf(
  node: Node,
  { kind, change }: Step & { kind: 'map' | 'flatMap' },
  run: Run,
): (frame: Frame) => Frame {
  const rowsOf = strictReaderOf(run);
  return (frame) => {
    const rowAt = rowsOf(frame);
    const builder = new FrameBuilder(node.shape);
    const origins: number[] = [];
    overRows(`${kind}()`, frame, run.textsOf, (at) => {
      for (; at.row < frame.count; at.row++) {
        beginCall();
        const given = change(rowAt(at.row));
        checkSynchronous(given);
        if (kind === 'flatMap' && !(Symbol.iterator in Object(given)))
          throw new Error('It must give an array of rows.');
        for (const row of kind === 'map' ? [given] : (given as Iterable<unknown>)) {
          builder.add(row);
          origins.push(at.row);
        }
      }
    });
    const rows = new Uint32Array(origins);
    // A function may change a key, so the rows of lists are looked up anew.
    const { times, passes, pieces, lines } = frame.hidden;
    const made = builder.frame(
      pickedFrame({ ...frame, columns: {}, hidden: { times, passes, pieces, lines } }, rows).hidden,
    );
    for (const [name, column] of Object.entries(made.columns)) {
      const { cells, given } = frame.columns[name] ?? { cells: [] };
      const digits = 'limbs' in cells ? cells : given;
      if (digits) column.given = pickedColumn({ cells: digits }, rows).cells as Decimals;
    }
    return made;
  };
}

function joined(frame: Frame, { list, column }: Step & { kind: 'join' }, run: Run): Frame {
  const { key, unlisted } = run.job.lists![list]!;
  const { [key]: _, ...added } = run.listOf(list).columns;
  const found = listRowsOf('join()', frame, list, column, run);
  const twice = Object.keys(added).find((name) => Object.hasOwn(frame.columns, name));
  if (twice)
    overRows('join()', frame, run.textsOf, () => {
      throw new Error(`Both it and "${list}" have a column "${twice}". Rename one.`);
    });
  const rows = new Uint32Array(found);
  const withBlanks = (listed: Column): Column => {
    const read = readerOf(listed, run.textsOf);
    const blank = { text: '', time: new Date(Number.NaN), id: null }[listed.type as string];
    const cells = Array.from(found, (row) => (row >= 0 ? read(row) : blank === undefined ? Number.NaN : blank));
    const given = 'limbs' in listed.cells ? (pickedColumn(listed, rows).cells as Decimals) : undefined;
    return { type: listed.type, cells, given };
  };
  const columns = mapValues(added, unlisted === 'keep' ? withBlanks : (listed) => pickedColumn(listed, rows));
  return { ...frame, columns: { ...frame.columns, ...columns } };
}

/** Gives the function that takes a frame through a node's step. */
export function rowStepOf(node: Node, run: Run): (frame: Frame) => Frame {
  const { step, parent } = node;
  switch (step.kind) {
    case 'filter':
    case 'partition': {
      const marksOf = markerOf(`${step.kind}()`, step.test, parent!, run);
      if (step.kind === 'filter') return (frame) => rowsMarked(frame, marksOf(frame), 1);
      return (frame) => ({ ...frame, hidden: { ...frame.hidden, marks: marksOf(frame) } });
    }
    case 'side':
      return (frame) => rowsMarked(frame, frame.hidden.marks as Uint8Array, step.mark);
    case 'map':
    case 'flatMap':
      return changerOf(node, step, run);
    case 'join':
      return (frame) => joined(frame, step, run);
    default:
      throw new Error(`${step.kind}() needs all rows.`);
  }
}
