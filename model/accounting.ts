import { counted, grouped } from './text';

/** Rows of one file and reason that are listed in `rejects/`. Beyond it they are only counted. */
export const MAX_LISTED_REJECTS = 1000;

/** The rows of one input file that were rejected for one reason. */
export interface Rejected {
  file: string;
  /** Which state of the file the lines refer to. */
  version: string;
  reason: string;
  count: number;
  /** The first `MAX_LISTED_REJECTS` of them. */
  lines: number[];
}

/** Every input row is counted in exactly one of these. */
export interface RowCounts {
  used: number;
  outsideRange: number;
  repeats: number;
  empty: number;
  /** By reason. */
  rejected: Record<string, number>;
}

export function noRows(): RowCounts {
  return { used: 0, outsideRange: 0, repeats: 0, empty: 0, rejected: {} };
}

export function addCounts(a: RowCounts, b: RowCounts): RowCounts {
  const rejected = { ...a.rejected };
  for (const [reason, count] of Object.entries(b.rejected)) rejected[reason] = (rejected[reason] ?? 0) + count;
  return {
    used: a.used + b.used,
    outsideRange: a.outsideRange + b.outsideRange,
    repeats: a.repeats + b.repeats,
    empty: a.empty + b.empty,
    rejected,
  };
}

export function countsOfRejects(rejects: readonly Pick<Rejected, 'reason' | 'count'>[]): RowCounts {
  return rejects.reduce(
    (sum, { reason, count }) => addCounts(sum, { ...noRows(), rejected: { [reason]: count } }),
    noRows(),
  );
}

export function totalRejected({ rejected }: RowCounts): number {
  return Object.values(rejected).reduce((sum, count) => sum + count, 0);
}

export function totalRows(counts: RowCounts): number {
  return counts.used + counts.outsideRange + counts.repeats + counts.empty + totalRejected(counts);
}

/** The reasons that count toward `--max-rejects`. */
const UNPARSED_REASONS = ['malformed', 'bad-timestamp', 'bad-value'];

/** So few bad rows never make a file unreadable, however short it is. */
const ALWAYS_TOLERATED_ROWS = 10;

function isOverLimit(count: number, rows: number, maxRejects: string): boolean {
  const limit = Number.parseFloat(maxRejects);
  return maxRejects.endsWith('%') ? count * 100 > limit * rows : count > limit;
}

/** A channel has few rows in a day, so the tolerated ones may not be a fifth of them. A single one always may. */
export function isChannelOverLimit(count: number, rows: number, maxRejects: string): boolean {
  if (count === rows) return !maxRejects.endsWith('%') || isOverLimit(count, rows, maxRejects);
  const isTolerated = count === 1 || (count <= ALWAYS_TOLERATED_ROWS && count * 5 < rows);
  return !isTolerated && isOverLimit(count, rows, maxRejects);
}

/** Says how the rejects among a file's rows go past `--max-rejects` (`5%`, or a number of rows), if they do. */
export function excessOfRejects(rejects: readonly Rejected[], rows: number, maxRejects: string): string | undefined {
  const unparsed = rejects.filter(({ reason }) => UNPARSED_REASONS.includes(reason)).sort((a, b) => b.count - a.count);
  const count = totalRejected(countsOfRejects(unparsed));
  if (count <= ALWAYS_TOLERATED_ROWS || !isOverLimit(count, rows, maxRejects)) return undefined;
  const { reason, lines } = unparsed[0]!;
  return (
    `${grouped(count)} of ${counted(rows, 'row')} cannot be parsed, which is more than --max-rejects ${maxRejects} ` +
    `(the first ${reason} is on line ${lines[0]})`
  );
}

/** The one wording for a file that fails a run. */
export function unreadable(file: string, cause: string): string {
  const located = cause.includes(file) ? cause : `${file}: ${cause}`;
  return `${located.replace(/\.$/, '')}. Fix the file, or leave it out with --exclude.`;
}

/** The `rows` of every job's `--json`. */
export interface RowsJson extends Omit<RowCounts, 'rejected'> {
  total: number;
  rejected: number;
  rejectedByReason: RowCounts['rejected'];
}

export function jsonOfRows(counts: RowCounts): RowsJson {
  const { used, outsideRange, repeats, empty, rejected } = counts;
  return {
    total: totalRows(counts),
    used,
    outsideRange,
    repeats,
    empty,
    rejected: totalRejected(counts),
    rejectedByReason: rejected,
  };
}
