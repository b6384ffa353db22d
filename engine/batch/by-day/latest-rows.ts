import type { Columns } from '../../../model/batch/columns';
import { DAY_MS } from '../../../model/calendar';
import { compareTimes } from '../../aggregates/latest';
import { Fate } from '../../ingest/fates';
import type { Carry, Channels } from '../job';
import { type UnreadRow, valueOfUnread } from '../unread-rows';
import type { DayRows } from './staged-rows';

/** A day's border: its latest row of each channel. A day may look at all earlier ones, so they are held as long texts. */
export interface LatestRows {
  /** A line for each: the JSON of its channel and its value. */
  rows: string;
  /** A line for each: its ms of the day and its `Pass`. */
  times: string;
}

export interface LatestRow {
  channel: string;
  value: string;
  ms: number;
  pass: number;
}

function linesOf(text: string): string[] {
  return text === '' ? [] : text.split('\n');
}

/** Of some lines of `LatestRows.rows`. */
export function valuesIn(rows: string): [channel: string, value: string][] {
  return JSON.parse(`[${rows.replaceAll('\n', ',')}]`);
}

export function borderOf(latest: readonly LatestRow[]): LatestRows {
  return {
    rows: latest.map(({ channel, value }) => JSON.stringify([channel, value])).join('\n'),
    times: latest.map(({ ms, pass }) => `${ms} ${pass}`).join('\n'),
  };
}

/** Keeps the later row of a channel, and at equal times the one that comes last. */
function keepLater(latest: Map<string, LatestRow>, row: LatestRow): void {
  const earlier = latest.get(row.channel);
  if (!earlier || compareTimes(row.ms, row.pass, earlier.ms, earlier.pass) >= 0) latest.set(row.channel, row);
}

/** Adds the latest usable row of each channel among some rows of a day. */
export function keepLatestRows(
  latest: Map<string, LatestRow>,
  day: number,
  { block, fates, times }: DayRows,
  { numbers, count, nameOf }: Channels,
  carry: Carry<Columns>,
): void {
  const passes = (block.passes as Uint8Array | undefined) ?? new Uint8Array(times.length);
  const rows = new Int32Array(count).fill(-1);
  for (let row = 0; row < numbers.length; row++) {
    if (fates[row] !== Fate.used) continue;
    const other = rows[numbers[row]!]!;
    if (other < 0 || compareTimes(times[row]!, passes[row]!, times[other]!, passes[other]!) >= 0)
      rows[numbers[row]!] = row;
  }
  for (const [channel, row] of rows.entries()) {
    if (row < 0) continue;
    const ms = times[row]! - day * DAY_MS;
    keepLater(latest, { channel: nameOf(channel), value: carry.valueAt(block, row), ms, pass: passes[row]! });
  }
}

/** Comes before the sound rows, so that one of those at the same time wins. */
export function keepUnread(latest: Map<string, LatestRow>, day: number, rows: readonly UnreadRow[]): void {
  for (const row of rows)
    keepLater(latest, {
      channel: row.channel,
      value: valueOfUnread(row),
      ms: row.wallMs - day * DAY_MS,
      pass: row.pass,
    });
}

export function mergeBorders(...borders: LatestRows[]): LatestRows {
  const latest = new Map<string, LatestRow>();
  for (const border of borders) {
    const times = linesOf(border.times);
    for (const [row, [channel, value]] of valuesIn(border.rows).entries()) {
      const [ms, pass] = times[row]!.split(' ').map(Number);
      keepLater(latest, { channel, value, ms: ms!, pass: pass! });
    }
  }
  return borderOf([...latest.values()]);
}
