import { reasonOf } from '../engine/workflows/steps';
import { countDays, type DateRange, datesOf, rangesOf } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import { type Outcome, oneDay, type Run, type RunResult, sumOutcomes } from '../model/days/outcome';
import type { Notice } from '../model/night/alert';
import type { Channel } from '../model/night/settings';
import { warningOf } from '../model/notices/table';
import { recording } from './build';
import { showProgress } from './progress';
import { step } from './step';

/** The steps that a worker's settings add to a run. What they hold stays with the worker. */

/** Bounds a workflow run's history. */
const PAGE_DAYS = 1000;

/** Pulls a page of some days, and adds to `outcome` those that could not be pulled. Gives the days that are `left`. */
export async function pull(
  run: Run,
  days: readonly DateRange[],
  concurrency: number,
  outcome: Outcome,
): Promise<{ outcome: Outcome; left: DateRange[] }> {
  const dates = days.flatMap(datesOf);
  let remaining = countDays(days);
  await mapConcurrently(dates.slice(0, PAGE_DAYS), concurrency, async (date) => {
    showProgress('Pulling', outcome, { remaining });
    try {
      await step(`Pull ${date}`).pullDay({ run, date });
    } catch (error) {
      const reason = `The pull failed. ${reasonOf(error)}`;
      const failure = await recording([oneDay(date)], reason, (steps) => steps.recordFailedPull({ run, date, reason }));
      outcome = sumOutcomes([outcome, failure]);
    }
    remaining--;
  });
  return { outcome, left: rangesOf(dates.slice(PAGE_DAYS)) };
}

/** A failed load leaves the days done, and is part of the result. */
export async function publish(run: Run, result: RunResult, attempts?: number): Promise<RunResult> {
  showProgress('Publishing', result);
  const { published, warnings } = await step('Publish to PostgreSQL', attempts)
    .publishRun(run)
    .catch((error: unknown) => ({ published: { days: [], rows: 0, error: reasonOf(error) }, warnings: [] }));
  return { ...result, published, warnings: [...result.warnings, ...warnings] };
}

/** Never fails, so that the run's own result stands. Each channel is retried by itself. Gives warnings. */
export async function notify(channels: readonly Channel[], notice: Notice): Promise<string[]> {
  const faults = await Promise.all(
    channels.map((channel) => step(`Alert the ${channel}, if need be`).notify({ channel, notice }).catch(reasonOf)),
  );
  return faults.flatMap((fault) => (fault ? [warningOf('alert-not-sent', { fault })] : []));
}

/** A run may fail before it has learnt its steps, so this asks for every channel. */
export async function notifyOfFailure(input: unknown, error: string, run?: Run): Promise<void> {
  const { job, dryRun } = Object(input) as { job?: unknown; dryRun?: unknown };
  if (dryRun === true) return;
  const named = run?.jobName ?? (typeof job === 'string' ? job : undefined);
  await notify(['webhook', 'command'], { job: named, output: run?.job.output, error });
}
