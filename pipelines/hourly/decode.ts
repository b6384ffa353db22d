import type { Names } from '../../model/batch/columns';
import { MAX_MILLIONTHS, Mark, MILLION } from '../../model/cells';
import { SLOT_MS } from '../../model/rooms/summaries';
import type { Places, Rows } from '../batch/rows';
import { SlotColumn } from './job';

/** Rows of a 15-minute file. Temperatures are millionths of a degree Celsius, and mean nothing where the count is 0. */
export type SlotRows = Places & {
  starts: Float64Array;
  folds: Uint8Array;
  rooms: Names;
  min: Float64Array;
  max: Float64Array;
  mean: Float64Array;
  counts: Float64Array;
  presence: Uint8Array;
};

function startsOf(rows: Rows, folds: Uint8Array<ArrayBuffer>): Float64Array {
  const starts = rows.times(SlotColumn.start, folds);
  for (let row = 0; row < rows.count; row++) {
    if (Number.isInteger(starts[row]! / SLOT_MS)) continue;
    rows.reject(row, 'bad-timestamp', SlotColumn.start, 'the start of a quarter of an hour');
  }
  return starts;
}

/** A blank count is 0 beside a blank average, as an outer join leaves them. */
function countsOf(rows: Rows, mean: Float64Array): Float64Array {
  const counts = rows.millionths(SlotColumn.count);
  for (let row = 0; row < rows.count; row++) {
    const count = counts[row] === Mark.empty && mean[row] === Mark.empty ? 0 : counts[row]!;
    counts[row] = count / MILLION;
    if (count < 0 || count >= MAX_MILLIONTHS || !Number.isInteger(counts[row])) {
      rows.reject(row, 'bad-value', SlotColumn.count, 'a count');
    }
  }
  return counts;
}

function checkTemperatures(rows: Rows, column: number, values: Float64Array, counts: Float64Array): void {
  for (let row = 0; row < rows.count; row++) {
    if (values[row]! < MAX_MILLIONTHS || (values[row] === Mark.empty && counts[row] === 0)) continue;
    rows.reject(row, 'bad-value', column, 'a temperature');
  }
}

/** Where `Presence` is blank, `PresenceCnt` decides. */
function presenceOf(rows: Rows): Uint8Array {
  const [flags, counts] = [rows.millionths(SlotColumn.presence), rows.millionths(SlotColumn.presenceCount)];
  const presence = new Uint8Array(rows.count);
  for (let row = 0; row < rows.count; row++) {
    const flag = flags[row]!;
    if (flag === Mark.yes || flag === MILLION) presence[row] = 1;
    else if (flag === Mark.empty) presence[row] = Number(counts[row]! > 0 && counts[row]! < MAX_MILLIONTHS);
    else if (flag !== Mark.no && flag !== 0) rows.reject(row, 'bad-value', SlotColumn.presence, 'true or false');
  }
  return presence;
}

export function decodeSlots(rows: Rows): SlotRows {
  const folds = new Uint8Array(rows.count);
  const starts = startsOf(rows, folds);
  const min = rows.millionths(SlotColumn.min);
  const max = rows.millionths(SlotColumn.max);
  const mean = rows.millionths(SlotColumn.mean);
  const counts = countsOf(rows, mean);
  checkTemperatures(rows, SlotColumn.min, min, counts);
  checkTemperatures(rows, SlotColumn.max, max, counts);
  checkTemperatures(rows, SlotColumn.mean, mean, counts);
  const rooms = rows.names(SlotColumn.room);
  return { starts, folds, rooms, min, max, mean, counts, presence: presenceOf(rows), ...rows.places() };
}
