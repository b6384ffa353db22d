import type { Cell, OutputColumn, TableWriter, WriteOptions } from '../../formats/table';
import { loadWriter } from '../../formats/writer';
import { DAY_MS } from '../../model/calendar';
import type { FileStamp } from '../../model/file-stamp';
import type { Shape } from '../../model/rooms/shape';
import { figureWriter } from '../../model/rooms/summaries';
import { stampOf } from '../../storage/disk';
import type { Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import type { Slot } from './slots';

export interface SlotFiles {
  shape: Shape;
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

/** Gives a function that writes a slot's rows. */
export function slotWriter(writer: TableWriter, shape: Shape): (slot: Slot) => void {
  const writeFigures = figureWriter(shape);
  const row: Cell[] = shape.columns.map(() => null);
  return ({ startMs, rooms, summaries }) => {
    row[0] = startMs;
    for (let room = 0; room < rooms.length; room++) {
      row[1] = rooms[room]!;
      writeFigures(summaries, room, row);
      writer.write(row);
    }
  };
}

function writeDay({ key: date, value: slots }: Keyed<Iterable<Slot>>, { data }: { data: SlotFiles }): Keyed<FileStamp> {
  const path = data.paths[date]!;
  const writer = openers.get(openerKey(data.options))!(path, data.shape.columns);
  try {
    [...slots].sort((a, b) => a.startMs - b.startMs).forEach(slotWriter(writer, data.shape));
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
