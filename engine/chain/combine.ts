/** `combine`, as a Beam CombineFn over whole frames. */
import { borrow } from '../../formats/columns/borrowed';
import { cutByRange } from '../../model/batch/columns';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { copyDecimal, type Decimals, noDecimals } from '../../model/decimals';
import {
  addBlock,
  bytesOf,
  decimalResults,
  doubleResults,
  emptyTotals,
  flushed,
  type GroupTotals,
  mergeTotals,
  pickTotals,
} from '../aggregates/group-totals';
import type { AggregateInput } from '../aggregates/row-loop';
import { AGGREGATES } from '../aggregates/table';
import type { Combiner } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { beginCall, calling, checkSynchronous } from '../modules/calls';
import { type Combine, isAggregator, type Node, type Row } from './chain';
import {
  type Column,
  decimalsIn,
  eachValue,
  type Frame,
  isDate,
  keep,
  overRows,
  pickedColumn,
  pickedFrame,
  timesIn,
  wrongValue,
} from './frames';
import { type Groups, keysOf, noGroups, numberGroups, rowsInOrder } from './groups';
import { listRowsOf } from './lists';
import type { Aggregator, CombineFn, Key } from './operands';
import { aggregatorsOf, carries } from './plan';
import { strictReaderOf } from './row-steps';
import type { Run } from './run';
import { WallDate } from './wall-date';

/** Some groups. By a list they have no keys: a group's number is its row there. */
export interface Totals {
  keys: Column[];
  totals: GroupTotals;
  /** For each CombineFn of the job's own: each group's accumulator. */
  own?: unknown[][];
}

/** A frame as the combiner takes it. */
export interface Term {
  count: number;
  keys: Column[];
  listed?: { rows: Uint32Array; size: number };
  aggregators: Aggregator[];
  inputs: AggregateInput[];
  /** Only in the thread that has all rows, so it is never encoded. */
  addOwn?(own: unknown[][], groups: Uint32Array): void;
}

interface Running {
  groups: Groups;
  totals?: GroupTotals;
  own: unknown[][];
}

/** Another day has its own rows of such a window, so each would write a part of its figures as if it were the whole. */
function checkOwnDay(times: Float64Array, frame: Frame, { data: { settings }, job, textsOf }: Run): void {
  if (!(settings as { byDay?: boolean }).byDay || job.carry || !settings.from) return;
  const startMs = dayOfDate(settings.from) * DAY_MS;
  overRows('window()', frame, textsOf, (at) => {
    for (; at.row < times.length; at.row++)
      if (times[at.row]! < startMs || times[at.row]! >= startMs + DAY_MS)
        throw new Error(
          `Its window is not on ${settings.from}, the day of its row, so no day has all of that window. Keep the time on its day, or run without --by-day.`,
        );
  });
}

function keyColumnOf({ column, unitMs, cycle }: Key, frame: Frame, parent: Node, run: Run): Column {
  const { textsOf } = run;
  if (!unitMs) {
    const found = frame.columns[column!];
    if (found?.texts)
      return { type: 'text', cells: Array.from(found.cells as Uint32Array, (name) => found.texts![name]) };
    if (found && !Array.isArray(found.cells)) return found;
    eachValue('groupBy()', frame, column!, textsOf, (value) => {
      if (Object(value) === value && !isDate(value)) throw wrongValue(column!, value, 'a text, a number or a Date');
    });
    return found!;
  }
  const step = cycle ? 'hourOfDay()' : 'window()';
  const times = timesIn(step, frame, textsOf, column, parent.time);
  if (!cycle) checkOwnDay(times, frame, run);
  const units = borrow(Float64Array, frame.count);
  let sum = 0;
  for (let row = 0; row < units.length; row++) {
    const unit = Math.floor(times[row]! / unitMs);
    units[row] = cycle ? unit - Math.floor(unit / cycle) * cycle : unit;
    sum += unit;
  }
  if (!Number.isNaN(sum)) return { type: 'integer', cells: units };
  return overRows(step, frame, textsOf, (at) => {
    at.row = units.findIndex(Number.isNaN);
    throw new Error(`Its ${column ?? parent.time} is blank. Leave such rows out with filter().`);
  });
}

function ownOf({ aggregates }: Combine): [string, CombineFn<Row>][] {
  return Object.entries(aggregates).filter(([, one]) => !isAggregator(one)) as [string, CombineFn<Row>][];
}

/** The one number of a job with `carry`, blank in the rows from before the range. Undefined if there are none. */
function withoutEarlier({ columns, hidden: { times }, count }: Frame, startMs: number): Decimals | undefined {
  if (startMs === Number.NEGATIVE_INFINITY || times!.every((time) => time >= startMs)) return undefined;
  const values = Object.values(columns).find(({ cells }) => 'limbs' in cells)!.cells as Decimals;
  const current = noDecimals(count);
  for (let row = 0; row < count; row++) if (times![row]! >= startMs) copyDecimal(current, row, values, row);
  return current;
}

/** Gives the function that makes a frame into a term of these aggregates. */
export function termMakerOf(node: Node, aggregators: Aggregator[], run: Run): (frame: Frame) => Term {
  const [step, parent, { textsOf }] = [node.step as Combine, node.parent!, run];
  const [own, rowsOf] = [ownOf(step), strictReaderOf(run)];
  const needsOrder = aggregators.some(({ aggregate }) => AGGREGATES[aggregate].needsOrder);
  const size = step.list === undefined ? 0 : run.listOf(step.list).count;
  let rowsSoFar = 0;

  function orderOf(frame: Frame): AggregateInput {
    const { count, hidden } = frame;
    const times = timesIn('latest()', frame, textsOf, undefined, parent.time);
    return {
      // A function may have made a time blank, which comes before all others.
      times:
        times === hidden.times ? times : times.map((time) => (Number.isNaN(time) ? Number.MIN_SAFE_INTEGER : time)),
      passes: hidden.passes as Uint8Array | undefined,
      // The rows of a combine or a Beam transform have no place, and come in one thread.
      pieces: hidden.pieces ?? new Float64Array(count),
      lines: hidden.lines ?? new Float64Array(count).map(() => rowsSoFar++),
    };
  }

  function addOwn(frame: Frame, all: unknown[][], groups: Uint32Array): void {
    for (const [i, [name, fn]] of own.entries()) {
      all[i] ??= [];
      const [accumulators, rowAt] = [all[i], rowsOf(frame)];
      overRows(`The CombineFn "${name}"`, frame, textsOf, (at) => {
        for (; at.row < frame.count; at.row++) {
          const group = groups[at.row]!;
          beginCall();
          const added = fn.addInput(
            group < accumulators.length ? accumulators[group] : fn.createAccumulator(),
            rowAt(at.row),
          );
          checkSynchronous(added);
          if (added === undefined) throw new Error('addInput() must return the accumulator.');
          accumulators[group] = added;
        }
      });
    }
  }

  return (given) => {
    let [frame, listed] = [given, undefined as Term['listed']];
    if (step.list !== undefined) {
      let found = listRowsOf('groupByList()', frame, step.list, run.job.lists![step.list]!.key, run);
      if (run.job.lists![step.list]!.unlisted === 'keep') {
        frame = pickedFrame(
          frame,
          Uint32Array.from(found.keys()).filter((row) => found[row]! >= 0),
        );
        found = found.filter((row) => row >= 0);
      }
      listed = { rows: borrow(Uint32Array, frame.count), size };
      for (let row = 0; row < found.length; row++) listed.rows[row] = found[row]!;
    }
    const order = needsOrder ? orderOf(frame) : {};
    const current = carries(node, run.job) ? withoutEarlier(frame, run.startMs) : undefined;
    const read = new Map<string, Decimals>();
    const valuesOf = ({ aggregate, column }: Aggregator): Decimals | undefined => {
      if (column === undefined) return undefined;
      if (!read.has(column)) read.set(column, decimalsIn(`${aggregate}()`, frame, column, textsOf));
      return read.get(column);
    };
    return {
      count: frame.count,
      keys: listed ? [] : step.keys.map((key) => keyColumnOf(key, frame, parent, run)),
      listed,
      aggregators,
      inputs: aggregators.map((one) =>
        current && !AGGREGATES[one.aggregate].needsOrder ? { values: current } : { values: valuesOf(one), ...order },
      ),
      ...(own.length > 0 && { addOwn: (all, groups) => addOwn(frame, all, groups) }),
    };
  };
}

function addTerm(running: Running, { count, keys, listed, aggregators, inputs, addOwn }: Term): Running {
  const groups = listed?.rows ?? numberGroups(running.groups, keys, count);
  running.totals ??= emptyTotals(aggregators, listed?.size);
  addBlock(running.totals, groups, listed?.size ?? running.groups.size, inputs);
  addOwn?.(running.own, groups);
  return running;
}

function addTotals(running: Running, { keys, totals }: Totals): Running {
  const groups =
    keys.length > 0
      ? numberGroups(running.groups, keys, totals.size)
      : new Uint32Array(totals.size).map((_, row) => row);
  if (running.totals) mergeTotals(running.totals, groups, Math.max(running.groups.size, totals.size), totals);
  else running.totals = totals;
  return running;
}

const noTotals = (): Running => ({ groups: noGroups(), own: [] });
const totalsOf = ({ groups, totals, own }: Running): Totals => ({
  keys: keysOf(groups),
  totals: (totals && flushed(totals))!,
  own,
});

export function mergedTotals(parts: Iterable<Totals>): Totals {
  const running = noTotals();
  for (const part of parts) addTotals(running, part);
  return totalsOf(running);
}

export const totalling: Combiner<Term, Running, Totals> = {
  createAccumulator: noTotals,
  addInput: addTerm,
  mergeAccumulators: (parts) =>
    [...parts]
      .filter(({ totals }) => totals)
      .map(totalsOf)
      .reduce(addTotals, noTotals()),
  extractOutput: totalsOf,
};

const MAX_SUBTOTALS = 1 << 18;
const MAX_SUBTOTAL_BYTES = 64 << 20;

/** The same in bounded memory: a group may have several subtotals, to be merged later. A list's groups are all held. */
export const subtotalling: typeof totalling = {
  ...totalling,
  isFull: ({ groups, totals }) =>
    groups.size >= MAX_SUBTOTALS ||
    (totals!.states.some(({ chunks }) => chunks.length % 64 === 63) && bytesOf(totals!) >= MAX_SUBTOTAL_BYTES),
};

/**
 * A result may be large, so it is merged and written this many windows at a time, or a day's if those are more. Rows
 * in no order leave a part for every range with each subtotal, so ranges must be few.
 */
const WINDOWS_PER_RANGE = 1024;

export function cutByWindow(all: Totals, { keys: [first] }: Combine): { key: string; value: Totals }[] {
  if (!first?.unitMs || first.cycle) return [{ key: '0', value: all }];
  const windows = all.keys[0]!.cells as Float64Array;
  const size = Math.max(WINDOWS_PER_RANGE, DAY_MS / first.unitMs);
  return cutByRange({ rows: new Uint32Array(windows.length).map((_, row) => row) }, windows, size).map(
    ({ key, value: { rows } }) => ({
      key,
      value: { keys: all.keys.map((column) => pickedColumn(column, rows, keep)), totals: pickTotals(all.totals, rows) },
    }),
  );
}

export function indexOfAggregator(all: readonly Aggregator[], wanted: Aggregator): number {
  return all.findIndex(
    ({ aggregate, column, percent }) =>
      aggregate === wanted.aggregate && column === wanted.column && percent === wanted.percent,
  );
}

/** Totals by a list's rows, as totals by some of its columns. */
function byListColumns({ totals }: Totals, step: Combine, run: Run): Totals {
  const { columns, count } = run.listOf(step.list!);
  const keys = step.keys.map(({ name }) => columns[name]!);
  if (step.keys.some(({ name }) => name === run.job.lists![step.list!]!.key)) return { keys, totals };
  const groups = noGroups();
  const numbers = numberGroups(groups, keys, count);
  const wanted = totals.aggregations.flatMap((one, i) => (indexOfAggregator(aggregatorsOf(step), one) < 0 ? [] : [i]));
  const some = {
    ...totals,
    aggregations: wanted.map((i) => totals.aggregations[i]!),
    states: wanted.map((i) => totals.states[i]!),
  };
  const merged = emptyTotals(some.aggregations, groups.size);
  mergeTotals(merged, numbers, groups.size, some);
  return { keys: count > 0 ? keysOf(groups) : keys, totals: merged };
}

/** Numbered windows as their starts, or as their labels. */
function windowsOf({ unitMs = 0, label }: Key, { cells }: Column): Column {
  const units = cells as Float64Array;
  if (!label) return { type: 'time', cells: units.map((unit) => unit * unitMs) };
  const groups = noGroups();
  const numbers = numberGroups(groups, [{ type: 'integer', cells: units }], units.length);
  const texts = calling('The label of window()', () =>
    Array.from(keysOf(groups)[0]!.cells as Float64Array, (unit) =>
      String(label(new WallDate(unit * unitMs), new WallDate((unit + 1) * unitMs))),
    ),
  );
  return { type: 'text', cells: numbers, texts };
}

/** The rows of a combine's result. */
export function combinedFrame(given: Totals, node: Node, run: Run): Frame {
  const step = node.step as Combine;
  const { keys, totals, own = [] } = step.list === undefined ? given : byListColumns(given, step, run);
  const columns = Object.fromEntries(step.keys.map(({ name }, i) => [name, keys[i]!]));
  const ownNames = ownOf(step).map(([name]) => name);
  const keyed = { count: totals.size, columns, hidden: {} };
  const isInOrder = step.list !== undefined && step.keys[0]!.name === run.job.lists![step.list]!.key;
  const order = isInOrder ? undefined : rowsInOrder(keys, totals.size);

  for (const key of step.keys) if (key.unitMs && !key.cycle) columns[key.name] = windowsOf(key, columns[key.name]!);
  const figures = Object.entries(step.aggregates).map(([name, one]): [string, Column] => {
    const type = node.shape![name];
    if (isAggregator(one)) {
      const index = indexOfAggregator(totals.aggregations, one);
      return [name, { type, cells: type === 'decimal' ? decimalResults(totals, index) : doubleResults(totals, index) }];
    }
    const cells = overRows(`The CombineFn "${name}"`, keyed, run.textsOf, (at) =>
      own[ownNames.indexOf(name)]!.map((accumulator, group) => {
        at.row = group;
        beginCall();
        return one.extractOutput(accumulator);
      }),
    );
    return [name, { cells }];
  });
  const times = node.time === undefined ? undefined : (columns[node.time]!.cells as Float64Array);
  const frame = { count: totals.size, columns: { ...columns, ...Object.fromEntries(figures) }, hidden: { times } };
  return order ? pickedFrame(frame, order, keep) : frame;
}

registerSteps(__filename, { totalling, subtotalling });
