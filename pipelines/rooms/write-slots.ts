import type { Cell, OutputColumn, TableWriter, WriteOptions } from '../../formats/table';
import { loadWriter } from '../../formats/writer';
import { DAY_MS } from '../../model/calendar';
import type { FileStamp } from '../../model/file-stamp';
import { figuresOf } from '../../model/rooms/summaries';
import { stampOf } from '../../storage/disk';
import type { Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import type { Slot } from './slots';
import { SLOT_COLUMNS } from './tables';

export interface SlotFiles {
  options: WriteOptions;
  /** A local path for each date. */
  paths: Record<string, string>;
}

const openers = new Map<string, (path: string, columns: readonly OutputColumn[]) => TableWriter>();

function openerKey({ format, formulaGuard }: WriteOptions): string {
  return `${format} ${formulaGuard}`;
}

/** Call this before the pipeline runs: a step cannot wait for a format's library to load. */
export async function prepareToWrite(options: WriteOptions): Promise<void> {
  if (!openers.has(openerKey(options))) openers.set(openerKey(options), await loadWriter(options));
}

export function writeSlot(writer: TableWriter, { startMs, rooms, summaries }: Slot): void {
  const row: Cell[] = [startMs, '', null, null, null, 0, false, 0];
  for (let room = 0; room < rooms.length; room++) {
    const { min, max, mean, count, presenceCount } = figuresOf(summaries, room);
    row[1] = rooms[room]!;
    row[2] = min;
    row[3] = max;
    row[4] = mean;
    row[5] = count;
    row[6] = presenceCount > 0;
    row[7] = presenceCount;
    writer.write(row);
  }
}

function writeDay({ key: date, value: slots }: Keyed<Iterable<Slot>>, { data }: { data: SlotFiles }): Keyed<FileStamp> {
  const path = data.paths[date]!;
  const writer = openers.get(openerKey(data.options))!(path, SLOT_COLUMNS);
  try {
    for (const slot of [...slots].sort((a, b) => a.startMs - b.startMs)) writeSlot(writer, slot);
  } finally {
    writer.close();
  }
  return { key: date, value: stampOf(path) };
}

/** Writes slots that are keyed by date into a file for each day. */
export function writeDays(files: SlotFiles): (slots: Flow<Keyed<Slot>>) => Flow<Keyed<FileStamp>> {
  return (slots) =>
    slots
      .window('Daily windows', DAY_MS)
      .groupByKey('Gather each day')
      .map('Write its file', writeDay, { data: files });
}

registerSteps(__filename, { writeDay });
