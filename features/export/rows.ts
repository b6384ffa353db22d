import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SlotFile } from '../../engine/output/built-output';
import { DayReaders } from '../../engine/output/day-readers';
import { openSource, readSlots, type SentSource } from '../../engine/output/read-slots';
import { tasksIn } from '../../engine/threads/task';
import type { WriteOptions } from '../../formats/table';
import { loadWriter } from '../../formats/writer';
import { packInOrder } from '../../model/days/planner';
import type { Store } from '../../storage/store';
import { joinedBytes } from './join';

export interface ExportedDay {
  file: SlotFile;
  /** About how many it has, for all rooms. */
  rows: number;
}

interface Request {
  source: SentSource;
  /** In order of date. */
  days: readonly ExportedDay[];
  options: WriteOptions;
  /** A folder for the files that are on their way out. */
  scratch: string;
}

/** A part of text stays in the processor's last cache. One of Parquet fills a few row groups. */
const PART_ROWS = { json: 1 << 14, csv: 1 << 16, parquet: 1 << 18 };
/** Smaller row groups would slow down whatever reads the file. */
const LEAST_GROUP_ROWS = 4096;

/** Undefined if one may have other columns, or was rebuilt meanwhile. */
async function copiesOf(store: Store, days: readonly ExportedDay[], path: string): Promise<string[] | undefined> {
  const copies = days.map((_, index) => `${path}-${index}`);
  for (const [index, { file, rows }] of days.entries()) {
    if (!file.stamp || rows < LEAST_GROUP_ROWS) return undefined;
    const fetched = await store.fetch(file.key, copies[index]);
    if (fetched !== copies[index]) copyFileSync(fetched, copies[index]!);
    if ((await store.compare(file.key, file.stamp)) !== 'intact') return undefined;
  }
  return copies;
}

/** Writes the days' rows at `path`. Whole row groups of Parquet are only copied, as they are for a range's files. */
export async function writePart(
  request: Omit<Request, 'scratch'> & { path: string },
): Promise<{ paths: string[]; rows: number }> {
  const { days, options, path } = request;
  const source = openSource(request.source);
  const keepsGroups = source.format === 'parquet' && options.format === 'parquet' && !request.source.globs;
  const copies = keepsGroups && (await copiesOf(source.ledger.store, days, path));
  if (copies) return { paths: copies, rows: rowsOf(days) };

  const writer = (await loadWriter(options))(path, source.shape.columns);
  let rows = 0;
  try {
    for (const { file } of days) {
      await readSlots(source, file, (block) => {
        writer.writeBlock(block);
        rows += block.count;
      });
    }
  } finally {
    writer.close();
  }
  return { paths: [path], rows };
}

const rowsOf = (days: readonly ExportedDay[]): number => days.reduce((sum, { rows }) => sum + rows, 0);
const WRITE_PART = tasksIn<{ writePart: typeof writePart }>(__filename).writePart;

/** The rows of some day files as one table. */
export class Export {
  rows = 0;

  constructor(private readonly request: Request) {}

  async *bytes(): AsyncGenerator<Buffer> {
    const { source, days, options, scratch } = this.request;
    const readers = new DayReaders();
    readers.expect(rowsOf(days));
    const parts = packInOrder(days, ({ rows }) => rows, PART_ROWS[options.format]).map((some, index) => async () => {
      const path = join(scratch, String(index));
      const { paths, rows } = await readers.run(WRITE_PART, { source, days: some, options, path });
      this.rows += rows;
      return paths;
    });
    try {
      yield* joinedBytes(parts, readers.atOnce, source.shape.columns, options, join(scratch, 'whole'));
    } finally {
      await readers.close();
    }
  }
}
