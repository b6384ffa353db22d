import type { BuiltDay, BuiltOutput } from '../../engine/output/built-output';
import { readSlots, type SlotSource } from '../../engine/output/read-slots';
import { BLOCK_ROWS } from '../../formats/block-filler';
import { DAY_MS } from '../../model/calendar';
import { BadInput } from '../../model/faults';
import { QUARTER_MS } from '../../model/rooms/lengths';
import type { Rows } from './row-adder';

/** Takes a day's rows. */
export interface RowTaker {
  /** The names of columns that may be left unknown. */
  unneeded?: readonly string[];
  /** `room` is its number in the rows. */
  meet(room: number, name: string): void;
  /** They are good until this returns. */
  take(rows: Rows): void;
}

/** Whether the day was built with the columns that the folder has now. */
export function hasPresentColumns({ columnsDigest }: BuiltOutput, { record }: BuiltDay): boolean {
  return record?.build !== undefined && !record.unfinished && record.build.columns === columnsDigest;
}

/** False if a time is not on the day. */
function fillQuarters(quarters: Uint8Array, times: Float64Array, count: number, midnightMs: number): boolean {
  for (let row = 0, lastMs = Number.NaN, quarter = 0; row < count; row++) {
    if (times[row] !== lastMs) {
      lastMs = times[row]!;
      if (!(lastMs >= midnightMs && lastMs < midnightMs + DAY_MS)) return false;
      quarter = Math.floor((lastMs - midnightMs) / QUARTER_MS);
    }
    quarters[row] = quarter;
  }
  return true;
}

/** Gives the wanted rooms' rows in a day's 15-minute file, as numbers. */
export async function readFigures(
  output: SlotSource,
  day: Pick<BuiltDay, 'date' | 'file'>,
  taker: RowTaker,
): Promise<void> {
  if (!day.file) return;
  const path = output.ledger.store.locationOf(day.file.key);
  const midnightMs = Date.parse(day.date);
  const [quarters, unknown] = [new Uint8Array(BLOCK_ROWS), new Float64Array(BLOCK_ROWS).fill(Number.NaN)];
  let roomsMet = 0;
  function numberOf(cell: unknown): number {
    if (typeof cell !== 'bigint') return (cell as number | null) ?? NaN;
    throw new BadInput(
      `${path} has a figure of 16 digits or more, too long to add up exactly. Give its measure fewer decimals.`,
    );
  }
  await readSlots(
    output,
    day.file,
    ({ count, texts, cells }) => {
      for (; roomsMet < texts.length; roomsMet++)
        if (output.takesRoom(texts[roomsMet]!)) taker.meet(roomsMet, texts[roomsMet]!);
      const columns: Float64Array[] = [unknown, unknown];
      for (let place = 2; place < cells.length; place++) {
        const own = cells[place] as (typeof cells)[2];
        columns.push(Array.isArray(own) ? Float64Array.from(own.slice(0, count), numberOf) : own);
      }
      columns.push(unknown);
      if (!fillQuarters(quarters, cells[0], count, midnightMs))
        throw new BadInput(`${path} has rows of another day. Rebuild it with --force.`);
      taker.take({ count, quarters, rooms: cells[1], columns });
    },
    taker.unneeded,
  );
}
