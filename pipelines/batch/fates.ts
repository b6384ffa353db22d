import { MAX_BATCH_ROWS } from '../../formats/workspace';
import { MAX_LISTED_REJECTS, noRows, type RowCounts } from '../../model/accounting';

/** What becomes of a row. Of several that apply, the greatest holds. */
export const Fate = {
  used: 0,
  /** Before `--from`, for a graph that keeps such rows. */
  earlier: 1,
  empty: 2,
  'unknown-position': 3,
  outside: 4,
  'bad-value': 5,
  'bad-timestamp': 6,
  malformed: 7,
} as const;

export type Unparsed = 'bad-value' | 'bad-timestamp' | 'malformed';

const FATE_NAMES = Object.keys(Fate);

/** What became of the rows of one piece of a file. Lines count from the piece's start. */
export interface Account {
  rows: RowCounts;
  /** By reason: the first `MAX_LISTED_REJECTS`. */
  rejectedLines: Record<string, number[]>;
  firstUnparsed?: { line: number; cause: string };
}

export function openAccount(): Account {
  return { rows: noRows(), rejectedLines: {} };
}

const ALL_USED = new Uint8Array(MAX_BATCH_ROWS).fill(Fate.used);

/** Counts a batch's rows. Gives those that go on, unless all do. */
export function enterRows(
  { rows, rejectedLines }: Account,
  fates: Uint8Array,
  lines: Uint32Array,
): Uint32Array | undefined {
  if (Buffer.compare(fates, ALL_USED.subarray(0, fates.length)) === 0) {
    rows.used += fates.length;
    return undefined;
  }
  const kept = new Uint32Array(fates.length);
  let count = 0;
  for (let row = 0; row < fates.length; row++) {
    const fate = fates[row]!;
    if (fate <= Fate.earlier) kept[count++] = row;
    if (fate === Fate.used) rows.used++;
    else if (fate === Fate.earlier || fate === Fate.outside) rows.outsideRange++;
    else if (fate === Fate.empty) rows.empty++;
    else {
      const reason = FATE_NAMES[fate]!;
      rows.rejected[reason] = (rows.rejected[reason] ?? 0) + 1;
      rejectedLines[reason] ??= [];
      if (rejectedLines[reason].length < MAX_LISTED_REJECTS) rejectedLines[reason].push(lines[row]!);
    }
  }
  return count < fates.length ? kept.subarray(0, count) : undefined;
}
