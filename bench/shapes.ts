import { FORMATS } from '../formats/table';
import { addedMetricsDay, metricsByDay } from './batch/by-day';
import { batchJob } from './batch/contenders';
import type { Contender } from './contender';
import { bareServer } from './floors';
import { publishing } from './publish/contenders';
import {
  addedDayRollup,
  formatRollup,
  formulaRollup,
  freshRollup,
  rollupFromStore,
  unchangedRollup,
  yardstick,
} from './rooms/contenders';
import type { RoomSet } from './rooms/data';
import { intervalRollup } from './rooms/intervals';
import { afterHistory } from './rooms/nights';
import { spelledRollup } from './rooms/spellings';
import { monthlySummary, wholeExport } from './summary/contenders';

export interface Shape {
  title: string;
  /** The first is the subject: each ratio is its time over another's. */
  contenders: Contender[];
}

const MONTH: RoomSet = { rooms: 200, days: 30 };
const DAILY: RoomSet = { ...MONTH, daily: true };
const MILLION: RoomSet = { rooms: 27, days: 7 };
const MEASURED: RoomSet = { rooms: 175, days: 30, daily: true, measures: true };
const MEASURED_YEAR: RoomSet = { rooms: 200, days: 365, everySeconds: 900, daily: true, measures: true };
const ONE_ROW: RoomSet = { rooms: 1, days: 1, rearranged: 'first-row' };
const csvMonth = yardstick('as CSV', MONTH);
const oneRow = yardstick('one row', ONE_ROW);

const shape = (title: string, rollup: Contender[], ...others: Contender[]): Shape => ({
  title,
  contenders: [...rollup, ...others],
});

const EXPORTS = FORMATS.flatMap((from) =>
  FORMATS.map(
    (to) =>
      [
        `export-${from}-${to}`,
        shape(`Export of that year, from ${from} to ${to}`, wholeExport(MEASURED_YEAR, from, to)),
      ] as const,
  ),
);

export const DEFAULT_SHAPE = 'month';

// biome-ignore format: a table reads best with a row on each line
export const SHAPES: Record<string, Shape> = {
  month: shape('200 rooms, 30 days, one file', freshRollup(MONTH)),
  daily: shape('200 rooms, 30 days, daily files', freshRollup(DAILY)),
  shuffled: shape('200 rooms, 30 days, rows shuffled', freshRollup({ ...MONTH, rearranged: 'shuffled' })),
  'by-sensor': shape('200 rooms, 30 days, sorted by sensor', freshRollup({ ...MONTH, rearranged: 'by-sensor' })),
  gzip: shape('200 rooms, 30 days, one gzip file', freshRollup({ ...MONTH, rearranged: 'gzip' })),
  'gzip-daily': shape('200 rooms, 30 days, daily gzip files', freshRollup({ ...DAILY, rearranged: 'gzip' })),
  'parquet-duckdb': shape('200 rooms, 30 days, Parquet from DuckDB', formatRollup({ ...MONTH, rearranged: 'parquet-duckdb' }), csvMonth),
  'parquet-pyarrow': shape('200 rooms, 30 days, Parquet from pyarrow', formatRollup({ ...MONTH, rearranged: 'parquet-pyarrow' }), csvMonth),
  'parquet-spark': shape('200 rooms, 30 days, Parquet from Spark', formatRollup({ ...MONTH, rearranged: 'parquet-spark' }), csvMonth),
  'parquet-one-group': shape('200 rooms, 30 days, Parquet in one row group', formatRollup({ ...MONTH, rearranged: 'parquet-one-group' }), csvMonth),
  'json-lines': shape('200 rooms, 30 days, JSON Lines', formatRollup({ ...MONTH, rearranged: 'json-lines' })),
  'nested-json': shape('200 rooms, 30 days, nested JSON Lines', spelledRollup(MONTH, 'nested-json'), csvMonth),
  'am-pm': shape('200 rooms, 30 days, times with AM and PM', spelledRollup(MONTH, 'am-pm'), csvMonth),
  'month-names': shape('200 rooms, 30 days, times with the names of months', spelledRollup(MONTH, 'month-names'), csvMonth),
  'time-format': shape('200 rooms, 30 days, with --time-format', spelledRollup(MONTH, 'time-format'), csvMonth),
  wide: shape('200 rooms, 30 days, a wide file', formatRollup({ ...MONTH, rearranged: 'wide' })),
  'small-files': shape('20 rooms, 30 days, 50,000 files', formatRollup({ rooms: 20, days: 30, rearranged: 'small-files' })),
  workbook: shape('A workbook of a million rows', [yardstick('workbook', { ...MILLION, rearranged: 'workbook' })], yardstick('as CSV', MILLION)),
  sparse: shape('5,000 rooms, 7 days, hourly readings', freshRollup({ rooms: 5000, days: 7, everySeconds: 3600 })),
  // A room has four channels, so this is one reading a second.
  dense: shape('1 room, a year, a reading a second', freshRollup({ rooms: 1, days: 365, everySeconds: 4 })),
  small: shape('20 rooms, 1 day', freshRollup({ rooms: 20, days: 1 })),
  'more-days': shape('20 rooms, 300 days', freshRollup({ rooms: 20, days: 300 }), yardstick('30 days', { rooms: 20, days: 30 })),
  'more-rooms': shape('2,000 rooms, 3 days', freshRollup({ rooms: 2000, days: 3 }), yardstick('200 rooms', { rooms: 200, days: 3 })),
  'large-day': shape('One day of 150 million readings', freshRollup({ rooms: 27_200, days: 1 }), yardstick('a tenth', { rooms: 2720, days: 1 })),
  'large-day-tenth': shape('One day of 15 million readings', freshRollup({ rooms: 2720, days: 1 })),
  'ten-years': shape('2 rooms, ten years', freshRollup({ rooms: 2, days: 3653 }), oneRow),
  'one-row': shape('One row', freshRollup(ONE_ROW), bareServer),
  unchanged: shape('200 rooms, 30 days, unchanged re-run', unchangedRollup(MONTH), oneRow),
  'added-day': shape('One day added to 30, asking for that day', addedDayRollup(DAILY, 'the new day'), oneRow),
  'added-day-range': shape('One day added to 30, asking for all 31', addedDayRollup(DAILY, 'all days'), oneRow),
  night: shape('A night after 1,500 days, with meters', [afterHistory('slotflow', 1500, 'daily')], afterHistory('slotflow, after 150', 150, 'daily')),
  status: shape('The status of 1,500 days, with meters', [afterHistory('slotflow', 1500, 'status')], afterHistory('slotflow, of 150', 150, 'status')),
  'from-store': shape('200 rooms, 30 days, other devices, no raw files', [rollupFromStore(MONTH)], yardstick('first build', MONTH)),
  measures: shape('175 rooms, 30 days, gauges, held values and meters', freshRollup(MEASURED)),
  'measures-week': shape('The same for 7 days', freshRollup({ ...MEASURED, days: 7 })),
  formulas: shape('175 rooms, 30 days, those measures and five formulas', formulaRollup(MEASURED)),
  intervals: shape('2,000 half-hourly meters, a year, a row for each half hour', intervalRollup({ meters: 2000, days: 365 })),
  'day-rows': shape('2,000 half-hourly meters, a year, a row for each day', intervalRollup({ meters: 2000, days: 365, byDay: true })),
  'intervals-month': shape('Those half hours for 30 days', intervalRollup({ meters: 2000, days: 30 })),
  'day-rows-month': shape('Those rows for 30 days', intervalRollup({ meters: 2000, days: 30, byDay: true })),
  publish: shape('200 rooms, 30 days, published to PostgreSQL', publishing(MONTH)),
  summary: shape('Summary by month: 200 rooms, a year, six measures', monthlySummary(MEASURED_YEAR, 'json')),
  'summary-csv': shape('The same from a folder of CSV', monthlySummary(MEASURED_YEAR, 'csv')),
  'summary-parquet': shape('The same from a folder of Parquet', monthlySummary(MEASURED_YEAR, 'parquet')),
  ...Object.fromEntries(EXPORTS),
  metrics: shape('Metrics, 10 million rows', batchJob('metrics', { rows: 10e6, metrics: 20, days: 365 })),
  'metrics-large': shape('Metrics, 60 million rows', batchJob('metrics', { rows: 60e6, metrics: 20, days: 365 })),
  'metrics-by-day': shape('Metrics by day, a year of 10 million rows', metricsByDay({ rows: 10e6, metrics: 20, days: 365 })),
  'metrics-added-day': shape('Metrics by day, one day added to that year', addedMetricsDay({ rows: 10e6, metrics: 20, days: 365 })),
  peaks: shape('A job of your own, 60 million rows', batchJob('peaks', { rows: 60e6, metrics: 20, days: 365 })),
  iot: shape('IoT, 10 million rows', batchJob('iot', { rows: 10e6, sensors: 1000, locations: 40, days: 365 })),
  warehouse: shape('Warehouse, 10 million rows', batchJob('warehouse', { products: 1e5, warehouses: 50, amounts: 100 })),
  'warehouse-large': shape('Warehouse, 70 million rows', batchJob('warehouse', { products: 1e5, warehouses: 50, amounts: 700 })),
  'warehouse-shuffled': shape('Warehouse, 70 million rows, shuffled', batchJob('warehouse', { products: 1e5, warehouses: 50, amounts: 700 }, 'shuffled')),
};
