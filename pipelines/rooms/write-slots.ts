import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import type { Flow, Keyed } from '../../engine/beam/flow';
import { stepHost } from '../../engine/beam/step-host';
import { registerSteps } from '../../engine/beam/steps';
import type { Cell, OutputColumn, TableWriter, WriteOptions } from '../../formats/table';
import { loadWriter } from '../../formats/writer';
import { DAY_MS } from '../../model/calendar';
import type { FileStamp } from '../../model/file-stamp';
import type { Shape } from '../../model/rooms/shape';
import { stampOf } from '../../storage/disk';
import type { Slot } from './slots';
import { figureReaders } from './summaries';

export interface SlotFiles {
  shape: Shape;
  options: WriteOptions;
  /** `rows` makes a day's file. `summaries` leaves the slots' doubles as they are, for `joinShards`. */
  form: 'rows' | 'summaries';
  /** A location for each shard's key. */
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
  const readers = figureReaders(shape);
  const row: Cell[] = shape.columns.map(() => null);
  return ({ startMs, rooms, layout, summaries }) => {
    row[0] = startMs;
    for (let room = 0; room < rooms.length; room++) {
      row[1] = rooms[room]!;
      for (let i = 0; i < readers.length; i++) row[i + 2] = readers[i]!(summaries, room * layout.width);
      writer.write(row);
    }
  };
}

/** The slots are in output order. */
export function writeRows(
  path: string,
  slots: Iterable<Slot>,
  { shape, options }: Pick<SlotFiles, 'shape' | 'options'>,
): FileStamp {
  const writer = openers.get(openerKey(options))!(path, shape.columns);
  try {
    const write = slotWriter(writer, shape);
    for (const slot of slots) write(slot);
  } finally {
    writer.close();
  }
  return stampOf(path);
}

function writeSummaries(path: string, slots: readonly Slot[]): FileStamp {
  const file = openSync(path, 'w');
  try {
    for (const { summaries } of slots) writeFileSync(file, summaries);
  } finally {
    closeSync(file);
  }
  const { size, mtimeMs } = statSync(path);
  return { size, modifiedMs: mtimeMs };
}

function writeShard({ key, value }: Keyed<Iterable<Slot>>, { data }: { data: SlotFiles }): Keyed<FileStamp> {
  const slots = [...value].sort((a, b) => a.startMs - b.startMs);
  const write = (path: string): FileStamp =>
    data.form === 'rows' ? writeRows(path, slots, data) : writeSummaries(path, slots);
  return { key, value: stepHost.writing(data.paths[key]!, write) };
}

/** Writes slots into a file for each shard. */
export function writeShards(files: SlotFiles): (slots: Flow<Keyed<Slot>>) => Flow<Keyed<FileStamp>> {
  return (slots) =>
    slots
      .window('Daily windows', DAY_MS)
      .groupByKey('Gather each shard')
      .map('Write its file', writeShard, { data: files });
}

registerSteps(__filename, { writeShard });
