import { ApplicationFailure, continueAsNew, isCancellation, workflowInfo } from '@temporalio/workflow';
import { HOUR_MS } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import { type Outcome, outcomeOf, type Run, type RunResult, sumOutcomes } from '../model/days/outcome';
import type { Selection } from '../model/days/planner';
import type { BackfillInput, DailyInput, RetryInput } from '../model/rooms/inputs';
import { failingWithReason, step } from './activities';
import { ACTIVITIES_IN_FLIGHT, buildAll } from './build';
import { failureOf, repairOf } from './failure';
import { showEnd, showProgress } from './progress';
import { startingOverOnReset } from './reset';
import { handOver, waitForReadings } from './wait';

/** The runbook of every job that is built by day. */

/** How long a run that a schedule started waits for its day's readings, unless its settings say otherwise. */
const SCHEDULED_WAIT_MS = 4 * HOUR_MS;
const REPEAT = 'Once that is fixed, run it again with the same input.';

/** What a run hands to its continuation. One that starts over hands on only its time. */
export interface Carried {
  /** When the run was due. */
  startMs?: number;
  run?: Run;
  outcome?: Outcome;
  /** The first day that is not yet planned, and how many days there are from it on. */
  start?: string;
  remaining?: number;
}

interface Request extends Carried {
  kind: Selection['kind'];
  input: unknown;
  startMs: number;
}

/** Builds the missing, failed and stale days from `from` until `until`. */
export function backfill(input: BackfillInput, carried?: Carried): Promise<RunResult> {
  return runByDay('backfill', input, carried);
}

/** Builds yesterday, and earlier days that were missed or whose readings changed. */
export function daily(input?: DailyInput, carried?: Carried): Promise<RunResult> {
  return runByDay('daily', input, carried);
}

/** Builds the failed and missing days of earlier runs. */
export function retryFailed(input?: RetryInput, carried?: Carried): Promise<RunResult> {
  return runByDay('retry', input, carried);
}

function scheduledAt(): Date | undefined {
  return workflowInfo().searchAttributes.TemporalScheduledStartTime?.[0] as Date | undefined;
}

function runByDay(kind: Selection['kind'], input: unknown, carried: Carried = {}): Promise<RunResult> {
  const { startMs = (scheduledAt() ?? workflowInfo().startTime).getTime() } = carried;
  return startingOverOnReset([input, { startMs }], () =>
    failingWithReason(() => runSteps({ ...carried, kind, input, startMs }), REPEAT).catch(endEarly),
  );
}

async function runSteps(request: Request): Promise<RunResult> {
  let { run, outcome = outcomeOf() } = request;
  showProgress(run ? 'Building' : 'Reading the input', outcome, { remaining: request.remaining });
  if (!run) {
    const { waitMs, ...read } = await readInput(request);
    if (read.run.job.dryRun) return step('Preview the run').previewRun(read.run);
    run = read.run;
    if (run.selection.kind === 'daily') {
      const wait = { date: run.selection.date, deadlineMs: request.startMs + waitMs };
      run = await waitForReadings(run, wait);
      if (!run) return handOver(read.run, request.input, wait);
    }
  }
  outcome = await rollUp(request, run, outcome);
  showProgress('Finishing', outcome);
  const result = await step('Write the range files and the rejects').finishRun({ run, outcome });
  return end(request, result);
}

/** Checks and records the run, and stages its input. */
async function readInput({ kind, input, startMs }: Request): Promise<{ run: Run; waitMs: number }> {
  const prepared = await step('Check the input').prepareRun({ kind, input, startMs });
  const { run, stagingParts: parts, waitMs = scheduledAt() ? SCHEDULED_WAIT_MS : 0 } = prepared;
  await mapConcurrently([...Array(parts).keys()], prepared.inFlight ?? ACTIVITIES_IN_FLIGHT, (part) =>
    step(`Read the input files, part ${part + 1} of ${parts}`).stageInput({ run, part, parts }),
  );
  return { run, waitMs };
}

/** Plans and builds a page of days, and continues as new if there is another. */
async function rollUp({ input, startMs, start }: Request, run: Run, earlier: Outcome): Promise<Outcome> {
  const plan = await step('Plan the days').planDays({ run, start });
  const outcome = await buildAll(run, plan, sumOutcomes([earlier, plan.settled]));
  if (plan.next) await continueAsNew(input, { startMs, run, outcome, start: plan.next, remaining: plan.unplanned });
  return outcome;
}

function end({ input }: Request, result: RunResult): RunResult {
  const repair = repairOf(result, input);
  showProgress('Finished', result, { warnings: result.warnings, repair });
  if (repair) throw failureOf(result, repair);
  return result;
}

function endEarly(error: unknown): never {
  if (isCancellation(error)) showEnd('Cancelled');
  else if (error instanceof ApplicationFailure && !error.details?.length) showEnd('Failed', error.message);
  throw error;
}
