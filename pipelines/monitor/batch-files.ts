import type { Cell, OutputColumn, WriteOptions } from '../../formats/table';
import { loadWriter } from '../../formats/writer';
import type { RejectedMessage } from './intake';
import type { Update } from './open-windows';
import { type MonitorJob, slidingOf } from './settings';
import type { WallClock } from './wall-clock';

/** Where a batch drafts its files. `report` and `updates` are for the console. */
export type BatchFiles = Record<'output' | 'rejects' | 'report' | 'updates', string>;

const text = (name: string): OutputColumn => ({ name, type: 'text' });
const integer = (name: string): OutputColumn => ({ name, type: 'integer' });

async function writeTable<Row>(
  path: string,
  { format, formulaGuard }: WriteOptions,
  columns: readonly OutputColumn[],
  rows: readonly Row[],
  cellsOf: (row: Row) => Cell[],
): Promise<void> {
  const writer = (await loadWriter({ format, formulaGuard }))(path, columns);
  try {
    for (const row of rows) writer.write(cellsOf(row));
  } finally {
    writer.close();
  }
}

export function writeUpdates(
  path: string,
  updates: readonly Update[],
  job: MonitorJob,
  wallClock: WallClock,
): Promise<void> {
  const { sizeMs } = slidingOf(job);
  const type = job.format === 'parquet' ? 'timestamp' : 'text';
  const columns: OutputColumn[] = [
    text('SensorID'),
    { name: 'start', type },
    { name: 'end', type },
    { name: 'MaxReading', type: 'double' },
  ];
  const cells = new Map<number, Cell>();
  const cellOf = (ms: number): Cell =>
    cells.get(ms) ?? cells.set(ms, type === 'text' ? wallClock.textOf(ms) : wallClock.wallMsOf(ms)).get(ms)!;
  return writeTable(path, job, columns, updates, ({ sensor, startMs, max }) => [
    sensor,
    cellOf(startMs),
    cellOf(startMs + sizeMs),
    max,
  ]);
}

export function writeRejects(path: string, rejects: readonly RejectedMessage[], job: MonitorJob): Promise<void> {
  const { input, topic = '' } = job;
  const where = input ? [text('file'), integer('line')] : [text('topic'), integer('partition'), integer('offset')];
  const columns = [...where, text('reason'), text('row')];
  return writeTable(path, { ...job, format: 'csv' }, columns, rejects, ({ partition, place, reason, row }) =>
    input ? [input, place, reason, row] : [topic, partition, place, reason, row],
  );
}
