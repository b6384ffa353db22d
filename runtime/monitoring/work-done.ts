import type { JobActivities } from '../../activities/index';
import type { RowCounts } from '../../model/accounting';
import { countDays } from '../../model/calendar';
import type { Outcome, Run } from '../../model/days/outcome';
import { DEFAULT_DAY_JOB } from '../../model/settings/common';

export const DAY_OUTCOMES = ['built', 'skipped', 'kept', 'failed'] as const;

/** What calls for attention. Such a day has an outcome too. */
export const DAY_PROBLEMS = ['failed', 'doubtful', 'thin', 'lacking'] as const;

/** What one activity adds to a worker's counters. */
export interface WorkDone {
  job: string;
  days?: Record<(typeof DAY_OUTCOMES)[number], number>;
  problems?: Record<string, number>;
  rows?: RowCounts[];
}

function jobOf({ jobName = DEFAULT_DAY_JOB }: Run): string {
  return jobName;
}

function daysIn({ built, skipped, kept, failed }: Outcome): WorkDone['days'] {
  return { built: countDays(built), skipped: countDays(skipped), kept: countDays(kept), failed: countDays(failed) };
}

function difference(all: RowCounts, part: RowCounts): RowCounts {
  const rejected = Object.entries(all.rejected).map(([reason, count]) => [
    reason,
    count - (part.rejected[reason] ?? 0),
  ]);
  return {
    used: 0,
    repeats: 0,
    empty: 0,
    outsideRange: all.outsideRange - part.outsideRange,
    rejected: Object.fromEntries(rejected),
  };
}

type Readers = {
  [Name in keyof JobActivities]?: (
    input: Parameters<JobActivities[Name]>[1],
    result: Awaited<ReturnType<JobActivities[Name]>>,
  ) => WorkDone;
};

/** Each day and row is counted by the one activity that settles it, so the counters of a fleet add up. */
const READERS: Readers = {
  planDays: ({ run }, { settled }) => ({ job: jobOf(run), days: daysIn(settled) }),
  buildDays: ({ run }, outcome) => ({ job: jobOf(run), days: daysIn(outcome), rows: [outcome.tally.rows] }),
  recordFailure: ({ run }, outcome) => ({ job: jobOf(run), days: daysIn(outcome) }),
  // Its rows are those that belong to none of the run's days.
  finishRun: ({ run, outcome }, result) => ({
    job: jobOf(run),
    problems: Object.fromEntries(DAY_PROBLEMS.map((problem) => [problem, countDays(result[problem] ?? [])])),
    rows: [difference(result.tally.rows, outcome.tally.rows)],
  }),
  buildBatch: ({ job }, { inputs }) => ({ job, rows: Object.values(inputs).map(({ rows }) => rows) }),
};

export function workDoneBy(activity: string, input: unknown, result: unknown): WorkDone | undefined {
  return READERS[activity as keyof Readers]?.(input as never, result as never);
}
