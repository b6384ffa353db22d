/** Rows whose channel and time are sound, and whose value is not. Where one is the latest, an older value must not pass for it. */
import { dayOfWallMs } from '../../model/calendar';
import { BadInput } from '../../model/faults';
import { grouped } from '../../model/text';
import { compareTimes } from '../aggregates/latest';

export interface UnreadRow {
  channel: string;
  wallMs: number;
  pass: number;
  /** As it stands in the file, in quotes. A row that is carried from an earlier day has neither this nor a place. */
  text?: string;
  line: number;
  /** `amounts.csv:14` */
  place?: string;
}

/** They are held in memory. */
const MAX_IN_A_SPLIT = 100_000;

/** Keeps a split's latest such row for each channel and day. */
export class UnreadRows {
  private readonly latest = new Map<string, UnreadRow>();

  add(row: UnreadRow): void {
    const key = `${dayOfWallMs(row.wallMs)} ${row.channel}`;
    const earlier = this.latest.get(key);
    if (!earlier || compareTimes(row.wallMs, row.pass, earlier.wallMs, earlier.pass) > 0) this.latest.set(key, row);
    if (this.latest.size > MAX_IN_A_SPLIT)
      throw new BadInput(`Over ${grouped(MAX_IN_A_SPLIT)} of its values are no numbers, such as ${row.text}`);
  }

  get all(): UnreadRow[] {
    return [...this.latest.values()];
  }
}

export function placed(rows: readonly UnreadRow[] = [], path: string, lineOffset: number): UnreadRow[] {
  return rows.map((row) => ({ ...row, place: `${path}:${lineOffset + row.line}` }));
}

/** In a border, such a row's value is this mark and its time. */
const MARK = '?';

export function valueOfUnread({ wallMs }: UnreadRow): string {
  return `${MARK}${wallMs}`;
}

/** Parts the values that are carried into a day into the sound ones and the others. */
export function partCarried(carried: readonly [channel: string, value: string][]): {
  sound: [channel: string, value: string][];
  unread: UnreadRow[];
} {
  const unread = carried.filter(([, value]) => value.startsWith(MARK));
  return {
    sound: carried.filter(([, value]) => !value.startsWith(MARK)),
    unread: unread.map(([channel, value]) => ({ channel, wallMs: Number(value.slice(1)), pass: 0, line: 0 })),
  };
}
