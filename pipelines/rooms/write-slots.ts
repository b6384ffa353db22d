import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import type { Flow, Keyed } from '../../engine/beam/flow';
import { stepHost } from '../../engine/beam/step-host';
import { registerSteps } from '../../engine/beam/steps';
import type { Block, Cells, WriteOptions } from '../../formats/table';
import { loadWriter, type TableOpener } from '../../formats/writer';
import { DAY_MS } from '../../model/calendar';
import type { FileStamp } from '../../model/file-stamp';
import type { Shape } from '../../model/rooms/shape';
import { stampOf } from '../../storage/disk';
import type { Slot } from './slots';
import { emptySummaries, type FigureReader, type Figures, figureReaders, type SummaryLayout } from './summaries';

export interface SlotFiles {
  shape: Shape;
  options: WriteOptions;
  /** `rows` makes a day's file. `summaries` leaves the slots' doubles as they are, for `joinShards`. */
  form: 'rows' | 'summaries';
  /** A location for each shard's key. On the direct runner they may change between two runs of a graph. */
  paths: Record<string, string>;
}

const openers = new Map<string, TableOpener>();

function openerKey({ format, formulaGuard }: WriteOptions): string {
  return `${format} ${formulaGuard}`;
}

/** Call this before the pipeline runs: a step cannot wait for a format's library to load. */
export async function prepareToWrite(options: WriteOptions): Promise<void> {
  if (!openers.has(openerKey(options))) openers.set(openerKey(options), await loadWriter(options));
}

/** Slots with fewer rooms share a block. */
const BLOCK_ROWS = 128;

function cellsOf({ numbers, large }: Figures): Cells {
  return large
    ? Array.from(numbers, (number, row) => large.get(row) ?? (Number.isNaN(number) ? null : number))
    : numbers;
}

/** The rows of some slots with the same rooms and layout, as columns. */
class SlotRows {
  count = 0;
  private readonly readers: FigureReader[];
  private times = new Float64Array(0);
  private names = new Uint32Array(0);
  private figures: Figures[] = [];
  private rooms: string[] = [];
  private layout?: SummaryLayout;
  /** The places among `readers` of the measures that are not idle. */
  private varying: number[] = [];

  constructor(private readonly shape: Shape) {
    this.readers = figureReaders(shape);
  }

  takes({ rooms, layout }: Slot): boolean {
    return rooms === this.rooms && layout === this.layout;
  }

  /** It must be empty. */
  startOn({ rooms, layout }: Slot): void {
    const { readers, shape } = this;
    const size = BLOCK_ROWS + rooms.length;
    if (size > this.times.length) {
      [this.times, this.names] = [new Float64Array(size), new Uint32Array(size)];
      this.figures = readers.map(() => ({ numbers: new Float64Array(size) }));
    }
    for (let row = 0; row < size; row++) this.names[row] = row % rooms.length;
    [this.rooms, this.layout, this.varying] = [rooms, layout, []];
    for (const [i, figures] of this.figures.entries()) {
      if (layout.idle.includes(shape.columns[i + 2]!.measure!.name)) {
        readers[i]!(emptySummaries(layout, 1), figures, 0);
        figures.numbers.fill(figures.numbers[0]!);
      } else this.varying.push(i);
    }
  }

  add({ startMs, summaries }: Slot): void {
    const { readers, figures, varying, count } = this;
    this.count += this.rooms.length;
    for (let row = count; row < this.count; row++) this.times[row] = startMs;
    for (const i of varying) readers[i]!(summaries, figures[i]!, count);
  }

  /** The block is good until the next slot is added. */
  take(): Block {
    const block = {
      count: this.count,
      cells: [this.times, this.names, ...this.figures.map(cellsOf)],
      texts: this.rooms,
    };
    for (const figures of this.figures) figures.large = undefined;
    this.count = 0;
    return block;
  }
}

/** New arrays for each small file would keep the garbage collector busy. */
const idleRows = new WeakMap<Shape, SlotRows>();

export function writeSlots(slots: Iterable<Slot>, shape: Shape, write: (block: Block) => void): void {
  const rows = idleRows.get(shape) ?? new SlotRows(shape);
  idleRows.delete(shape);
  for (const slot of slots) {
    if (rows.count >= BLOCK_ROWS || (rows.count > 0 && !rows.takes(slot))) write(rows.take());
    if (!rows.takes(slot)) rows.startOn(slot);
    rows.add(slot);
  }
  if (rows.count > 0) write(rows.take());
  idleRows.set(shape, rows);
}

/** The slots are in output order. */
export function writeRows(
  path: string,
  slots: Iterable<Slot>,
  { shape, options }: Pick<SlotFiles, 'shape' | 'options'>,
): FileStamp {
  const writer = openers.get(openerKey(options))!(path, shape.columns);
  try {
    writeSlots(slots, shape, (block) => writer.writeBlock(block));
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
      .map('Write its file', writeShard, { liveData: files });
}

registerSteps(__filename, { writeShard });
