import { quoted } from '../../formats/cell-text';
import { adviceOnTime } from '../../formats/columns/time-text';
import type { RowBatch } from '../../formats/table';
import { MAX_BATCH_ROWS } from '../../formats/workspace';
import { MAX_LISTED_REJECTS, noRows, type RowCounts } from '../../model/accounting';

/** What becomes of a row, in every job. Of several that apply, the greatest holds. */
export const Fate = {
  used: 0,
  /** Before `--from`, for a graph that keeps such rows. */
  earlier: 1,
  repeat: 2,
  /** A correction replaced or removed it. Both count as repeats. */
  corrected: 3,
  deleted: 4,
  empty: 5,
  conflict: 6,
  implausible: 7,
  'meter-glitch': 8,
  doubtful: 9,
  'unknown-channel': 10,
  'unknown-position': 11,
  flagged: 12,
  outside: 13,
  'bad-value': 14,
  'bad-timestamp': 15,
  malformed: 16,
} as const;

/** From here on, but for `outside`, a fate's name is a reason in `rejects/`. */
export const FIRST_REJECT = Fate.conflict;
export const FATE_NAMES = Object.keys(Fate);

export type Unparsed = 'bad-value' | 'bad-timestamp' | 'malformed';

/** The earliest and the latest of some times, in wall ms. */
export interface Span {
  firstMs: number;
  lastMs: number;
}

/** What became of the rows of one split. Lines count from its start. */
export interface Account {
  rows: RowCounts;
  /** By reason: the first `MAX_LISTED_REJECTS`. */
  rejectedLines: Record<string, number[]>;
  unparsed: number;
  firstUnparsed?: { line: number; cause: string };
  /** Of the times in the range, and of the others. Only the batch jobs keep them. */
  inside?: Span;
  outside?: Span;
}

export function openAccount(): Account {
  return { rows: noRows(), rejectedLines: {}, unparsed: 0 };
}

export function malformedCause(batch: RowBatch, row: number): string {
  return `${quoted(batch.raw(row))} ${batch.flaw(row)}`;
}

/** `expected` completes "is not …". */
export function cellCause(name: string, text: string, expected: string): string {
  return text === '' ? `${name} is blank` : `${name} ${quoted(text)} is not ${expected}`;
}

export function timeCause(name: string, text: string): string {
  return cellCause(name, text, `a time${adviceOnTime(text)}`);
}

export function enterReject({ rows, rejectedLines }: Account, reason: string, line: number): void {
  rows.rejected[reason] = (rows.rejected[reason] ?? 0) + 1;
  rejectedLines[reason] ??= [];
  if (rejectedLines[reason].length < MAX_LISTED_REJECTS) rejectedLines[reason].push(line);
}

const ALL_USED = new Uint8Array(MAX_BATCH_ROWS).fill(Fate.used);

/** Counts a batch's rows. Gives those that go on, unless all do. */
export function enterRows(account: Account, fates: Uint8Array, lines: Uint32Array): Uint32Array | undefined {
  const { rows } = account;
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
    else enterReject(account, FATE_NAMES[fate]!, lines[row]!);
    if (fate >= Fate['bad-value']) account.unparsed++;
  }
  return count < fates.length ? kept.subarray(0, count) : undefined;
}
