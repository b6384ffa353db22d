import { ZoneClock } from '../../formats/columns/zone-clock';
import type { Block, OutputColumn } from '../../formats/table';
import { openCopyWriter } from '../../formats/text-writer';
import { dayOfWallMs } from '../../model/calendar';
import type { SqlColumn } from './postgres/tables';

/** A job's columns and rows as PostgreSQL takes them. */

/** It follows a first column that is the start of a slot or a window. */
export const INSTANT: OutputColumn = { name: 'starts_at', type: 'timestamp', isUtc: true };
const START = /^(TimeSlot|Window)Start$/;

/** A plain `numeric` keeps each figure's decimals as they are written. */
const SQL_TYPES: Readonly<Record<OutputColumn['type'], string>> = {
  timestamp: 'timestamp without time zone',
  text: 'text',
  fixed: 'numeric',
  double: 'numeric',
  decimal: 'numeric',
  integer: 'integer',
  boolean: 'boolean',
};

/** Rows in the text format of COPY. */
export interface Copied {
  chunks: Buffer[];
  rows: number;
}

export function snakeCase(name: string): string {
  return name.replace(/(?<=[^_])\p{Lu}/gu, '_$&').toLowerCase();
}

function withInstant(columns: readonly OutputColumn[]): readonly OutputColumn[] {
  const { name, type } = columns[0]!;
  return type === 'timestamp' && START.test(name) ? columns.toSpliced(1, 0, INSTANT) : columns;
}

export function sqlColumnsOf(columns: readonly OutputColumn[]): SqlColumn[] {
  return withInstant(columns).map(({ name, type, isUtc }) => ({
    name: snakeCase(name),
    type: isUtc ? 'timestamp with time zone' : SQL_TYPES[type],
  }));
}

/** A slot in the repeated hour starts at its first pass, and one in the skipped hour when the clocks jump. */
function instantIn(clock: ZoneClock, wallMs: number): number {
  const { beforeMs, afterMs, changeMs } = clock.offsetsAround(dayOfWallMs(wallMs));
  return wallMs - beforeMs < changeMs ? wallMs - beforeMs : Math.max(changeMs, wallMs - afterMs);
}

/** The blocks that `read` gives, in the order of `sqlColumnsOf(columns)`. */
export async function copyBlocks(
  columns: readonly OutputColumn[],
  zone: string | undefined,
  read: (onBlock: (block: Block) => void) => Promise<void>,
): Promise<Copied> {
  const clock = zone === undefined ? undefined : await ZoneClock.of(zone);
  const all = withInstant(columns);
  const copied: Copied = { chunks: [], rows: 0 };
  const writer = openCopyWriter(copied.chunks, all);
  await read((block) => {
    const { count, cells } = block;
    copied.rows += count;
    if (all === columns) return writer.writeBlock(block);
    const times = cells[0] as Float64Array;
    const instants = times.slice(0, count);
    for (let row = 0; clock && row < count; row++)
      instants[row] = row > 0 && times[row] === times[row - 1] ? instants[row - 1]! : instantIn(clock, times[row]!);
    writer.writeBlock({ ...block, cells: cells.toSpliced(1, 0, instants) });
  });
  writer.close();
  return copied;
}
