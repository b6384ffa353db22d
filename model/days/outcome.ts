import { addDays, type DateRange, overlaps } from '../calendar';
import type { Alert } from '../night/alert-rules';
import { clipped } from '../text';
import { type DatedDoubt, joinDoubts } from './doubts';
import type { Selection } from './planner';
import type { DaySettings } from './settings';
import { addTallies, emptyTally, type Tally } from './tally';

/** Days that share a reason. */
export interface ExplainedRange extends DateRange {
  /** Empty where an outcome has too many to carry. The ledger has them all. */
  reason: string;
}

/** What a run, or a part of one, did with its days. Ranges keep it small enough to pass through Temporal. */
export interface Outcome {
  built: DateRange[];
  skipped: DateRange[];
  kept: ExplainedRange[];
  failed: ExplainedRange[];
  /** In a dry run, the days that a real one would build. */
  planned: ExplainedRange[];
  /** The built days that have no reading or held value. */
  empty?: DateRange[];
  /** The built and skipped days that have less coverage than is expected. */
  thin?: DateRange[];
  /** The built and skipped days that have a doubt. */
  doubtful?: DateRange[];
  /** The built and skipped days that had not ended. */
  open?: DateRange[];
  doubts?: DatedDoubt[];
  /** The kept days that lack readings or settings which they cannot take. */
  lacking?: DateRange[];
  /** The days whose record was found damaged. */
  damaged?: DateRange[];
  /** Covers the built and the skipped days, and those that failed on their rejects. */
  tally: Tally;
  /** Rooms summed over the built days. */
  roomDays: number;
}

/** What went to the database. */
export interface Published {
  days: DateRange[];
  rows: number;
  /** Why it is still behind. */
  error?: string;
}

export interface RunResult extends Outcome {
  /** What follows `slotflow` to backfill the job. */
  command?: string;
  output: string;
  /** The range files that this run wrote or found up to date. */
  rangeFiles: string[];
  /** The rows of the built days, by table. */
  written?: Record<string, number>;
  published?: Published;
  /** What began or ended in the slots that were new to a daily run. */
  alerts?: Alert[];
  warnings: string[];
}

/** A run whose input has been checked and recorded. Its activities all take this. */
export interface Run {
  id: string;
  /** Absent in a run of release 0.1, which is of the default job. */
  jobName?: string;
  job: DaySettings;
  selection: Selection;
  /** Activities work from a listing of the input files made since this was set. It is never read as a time. */
  listedAt: string;
}

/** With these bounds, the outcome of the longest range stays under Temporal's 2 MB. */
const MAX_REASONS = 100;
const MAX_REASON_LENGTH = 1000;

export function outcomeOf(parts: Partial<Outcome> = {}): Outcome {
  return {
    built: [],
    skipped: [],
    kept: [],
    failed: [],
    planned: [],
    tally: emptyTally(),
    roomDays: 0,
    ...parts,
  };
}

export function oneDay(date: string): DateRange {
  return { from: date, until: date };
}

/** Sorts ranges that do not overlap, and joins neighbours whose reasons, if they have any, are equal. */
export function joinRanges<Range extends DateRange & { reason?: string }>(ranges: readonly Range[]): Range[] {
  const joined: Range[] = [];
  for (const range of ranges.toSorted((a, b) => (a.from < b.from ? -1 : 1))) {
    const last = joined.at(-1);
    if (last && last.reason === range.reason && addDays(last.until, 1) === range.from) last.until = range.until;
    else joined.push({ ...range });
  }
  return joined;
}

function joinExplained(ranges: readonly ExplainedRange[]): ExplainedRange[] {
  const bounded = joinRanges(ranges).map((range, i) => ({
    ...range,
    reason: i < MAX_REASONS ? clipped(range.reason, MAX_REASON_LENGTH) : '',
  }));
  return joinRanges(bounded);
}

export function sumOutcomes(outcomes: readonly Outcome[]): Outcome {
  const marked = (['empty', 'thin', 'doubtful', 'open', 'lacking', 'damaged'] as const).map(
    (mark) => [mark, joinRanges(outcomes.flatMap((one) => one[mark] ?? []))] as const,
  );
  const doubts = joinDoubts(outcomes.flatMap((one) => one.doubts ?? []));
  return {
    ...(doubts.length > 0 && { doubts }),
    ...Object.fromEntries(marked.filter(([, ranges]) => ranges.length > 0)),
    built: joinRanges(outcomes.flatMap(({ built }) => built)),
    skipped: joinRanges(outcomes.flatMap(({ skipped }) => skipped)),
    kept: joinExplained(outcomes.flatMap(({ kept }) => kept)),
    failed: joinExplained(outcomes.flatMap(({ failed }) => failed)),
    planned: joinExplained(outcomes.flatMap(({ planned }) => planned)),
    tally: outcomes.map(({ tally }) => tally).reduce(addTallies, emptyTally()),
    roomDays: outcomes.reduce((sum, { roomDays }) => sum + roomDays, 0),
  };
}

/** The kept days that lack something, with their reasons. */
export function lackingOf({ kept, lacking = [] }: Outcome): ExplainedRange[] {
  return kept.filter((range) => lacking.some((days) => overlaps(days, range)));
}

/** Whether a day that was asked for is not built from all of its input, by the present settings. */
export function fallsShort({ failed, lacking, doubts }: Outcome): boolean {
  return failed.length > 0 || lacking !== undefined || doubts !== undefined;
}
