import { ApplicationFailure, continueAsNew, isCancellation, sleep, workflowInfo } from '@temporalio/workflow';
import { countDays, type DateRange, describeRange, describeRanges, HOUR_MS, MINUTE_MS } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import { type Outcome, outcomeOf, plainRanges, type Run, type RunResult, sumOutcomes } from '../model/days/outcome';
import type { Selection } from '../model/days/planner';
import type { BackfillInput, DailyInput, RetryInput } from '../model/rooms/inputs';
import { failingWithReason, reasonOf, step } from './activities';
import { showProgress } from './progress';

/** More than most workers have cores, so that none idles between activities. */
const ACTIVITIES_IN_FLIGHT = 8;
/** How long a run that a schedule started waits for its day's readings, unless its settings say otherwise. */
const SCHEDULED_WAIT_MS = 4 * HOUR_MS;
const REPEAT = 'Once that is fixed, run it again with the same input.';

/** What a long run hands to its continuation. */
interface Carried {
  run: Run;
  outcome: Outcome;
  /** The first day that is not yet planned. */
  start?: string;
}

/** Builds the missing, failed and stale days from `from` until `until`. */
export function backfill(input: BackfillInput, carried?: Carried): Promise<RunResult> {
  return rollUp('backfill', input, carried);
}

/** Builds yesterday, and earlier days that were missed or whose readings changed. */
export function daily(input?: DailyInput, carried?: Carried): Promise<RunResult> {
  return rollUp('daily', input, carried);
}

/** Builds the failed and missing days of earlier runs. */
export function retryFailed(input?: RetryInput, carried?: Carried): Promise<RunResult> {
  return rollUp('retry', input, carried);
}

async function rollUp(kind: Selection['kind'], input: unknown, carried?: Carried): Promise<RunResult> {
  const {
    run,
    start,
    outcome: earlier,
  } = carried ?? { run: await failingWithReason(() => begin(kind, input), REPEAT), outcome: outcomeOf() };
  if (run.job.dryRun) return failingWithReason(() => step('Preview the run').previewRun(run));

  const result = await failingWithReason(async () => {
    const { batches, settled, next, inFlight } = await step('Plan the days').planDays({ run, start });
    const outcome = await buildAll(run, batches, sumOutcomes([earlier, settled]), inFlight);
    if (next) await continueAsNew(input, { run, outcome, start: next });
    showProgress('Finishing', outcome);
    return step('Write the range files and the rejects').finishRun({ run, outcome });
  }, REPEAT);

  showProgress('Finished', result);
  if (result.failed.length > 0) throw failureOf(result, input);
  return result;
}

/** Checks and records the run, stages its input, and lets a daily run wait for its day. */
async function begin(kind: Selection['kind'], input: unknown): Promise<Run> {
  const { startTime, searchAttributes } = workflowInfo();
  const scheduledAt = searchAttributes.TemporalScheduledStartTime?.[0] as Date | undefined;
  const startMs = (scheduledAt ?? startTime).getTime();

  showProgress('Reading the input', outcomeOf());
  const prepared = await step('Check the input').prepareRun({ kind, input, startMs });
  const { run, stagingParts: parts, waitMs = scheduledAt ? SCHEDULED_WAIT_MS : 0 } = prepared;
  await mapConcurrently([...Array(parts).keys()], prepared.inFlight ?? ACTIVITIES_IN_FLIGHT, (part) =>
    step(`Read the input files, part ${part + 1} of ${parts}`).stageInput({ run, part, parts }),
  );
  return run.selection.kind === 'daily' ? waitForReadings(run, run.selection.date, startMs + waitMs) : run;
}

async function waitForReadings(run: Run, date: string, deadlineMs: number): Promise<Run> {
  // Few enough looks that a wait of any length fits in the workflow's history.
  const longestPauseMs = Math.max(5 * MINUTE_MS, (deadlineMs - Date.now()) / 500);
  if (Date.now() >= deadlineMs) return run;
  for (let pauseMs = 2000; ; pauseMs = Math.min(pauseMs * 1.5, longestPauseMs)) {
    const { found, listedAt } = await step(`Look for the readings of ${date}`).lookForReadings({ run, date });
    if (found || Date.now() >= deadlineMs) return { ...run, listedAt };
    showProgress(`Waiting for the readings of ${date}, until ${new Date(deadlineMs).toISOString()}`, outcomeOf());
    await sleep(Math.ceil(Math.min(pauseMs, deadlineMs - Date.now())));
  }
}

async function buildAll(
  run: Run,
  batches: DateRange[][],
  settled: Outcome,
  inFlight = ACTIVITIES_IN_FLIGHT,
): Promise<Outcome> {
  let outcome = settled;
  let remaining = countDays(batches.flat());
  showProgress('Building', outcome, remaining);
  await mapConcurrently(batches, inFlight, async (days) => {
    const built = await build(run, days);
    outcome = sumOutcomes([outcome, built]);
    remaining -= countDays(days);
    showProgress('Building', outcome, remaining);
  });
  return outcome;
}

/** Never fails, so that one batch does not stop the others. */
async function build(run: Run, days: DateRange[]): Promise<Outcome> {
  const dates = describeRanges(days, 3);
  try {
    return await step(`Build ${dates}`).buildDays({ run, days });
  } catch (error) {
    const reason = reasonOf(error);
    return step(`Record the failure of ${dates}`, 1)
      .recordFailure({ run, days, reason })
      .catch((second: unknown) => {
        if (isCancellation(second)) throw second;
        return outcomeOf({ failed: days.map((range) => ({ ...range, reason })) });
      });
  }
}

function failureOf(result: RunResult, input: unknown): ApplicationFailure {
  const { failed } = result;
  const first = failed[0]!;
  // The paths and settings that the run was given apply to its repair too.
  const { date, since, wait, force, ...given } = (input ?? {}) as DailyInput;
  const repair = JSON.stringify({ ...given, from: first.from, until: failed.at(-1)!.until });
  const message =
    `Failed: ${describeRanges(plainRanges(failed), 10)}. ${failed.length > 1 ? `On ${describeRange(first)}: ` : ''}${first.reason} ` +
    `To repair, start the workflow retryFailed with the input ${repair}`;
  return ApplicationFailure.create({ message, type: 'DaysFailed', nonRetryable: true, details: [result] });
}
