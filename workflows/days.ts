import { ApplicationFailure, isCancellation, makeContinueAsNewFunc, workflowInfo } from '@temporalio/workflow';
import { currentAttributes, setAttributes, takingAttributes } from '../engine/workflows/attributes';
import { startingOverOnReset } from '../engine/workflows/reset';
import { failingWithReason, reasonOf } from '../engine/workflows/steps';
import { type DateRange, describeRange, HOUR_MS, includesDate, unionOf } from '../model/calendar';
import type { CheckedDaily } from '../model/days/checked-daily';
import { type Outcome, oneDay, outcomeOf, type Run, type RunResult, sumOutcomes } from '../model/days/outcome';
import type { Selection } from '../model/days/planner';
import type { NightSteps } from '../model/night/settings';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import { buildAll, stageAll } from './build';
import { failureOf, repairOf } from './failure';
import { notify, notifyOfFailure, publish, pull } from './night';
import { showEnd, showProgress, showSubject } from './progress';
import { step } from './step';
import { handOver, waitForReadings } from './wait';

/** The runbook of every job that is built by day. */

/** How long a run that a schedule started waits for its day's readings, unless its settings say otherwise. */
const SCHEDULED_WAIT_MS = 4 * HOUR_MS;
const REPEAT = 'Once that is fixed, run it again with the same input.';

/** How far a run has come. A long one hands this to its continuation, and one that starts over only its time. */
export interface Carried {
  /** When the run was due. */
  startMs: number;
  run: Run;
  steps: NightSteps;
  waitMs: number;
  outcome: Outcome;
  /** The days that are yet to be pulled. */
  toPull?: DateRange[];
  /** The first day that is not yet planned, and how many days there are from it on. */
  start?: string;
  remaining?: number;
  /** About the reading of the input. */
  warnings?: string[];
}

/** Builds the missing, failed and stale days from `from` until `until`. */
export function backfill(input: unknown, carried?: Partial<Carried>): Promise<RunResult> {
  return runByDay('backfill', input, carried);
}

/** Builds yesterday, and earlier days that were missed or whose readings changed. */
export function daily(input?: unknown, carried?: Partial<Carried>): Promise<RunResult> {
  return runByDay('daily', input, carried);
}

/** Builds the failed and missing days of earlier runs. */
export function retryFailed(input?: unknown, carried?: Partial<Carried>): Promise<RunResult> {
  return runByDay('retry', input, carried);
}

/** Refuses an input that `daily` would refuse, and changes nothing. */
export function checkDaily(input?: unknown): Promise<CheckedDaily> {
  return failingWithReason(() => step('Check the input', 1).checkDaily({ kind: 'daily', input, startMs: Date.now() }));
}

function scheduledAt(): Date | undefined {
  return workflowInfo().searchAttributes.TemporalScheduledStartTime?.[0] as Date | undefined;
}

/** A schedule ends the ids of its workflows with their time. */
const SCHEDULED_ID = /-daily-(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)/;

/**
 * A night's input has no date, so a copy of it would build yesterday. The UI's "Start Workflow Like This One" also
 * copies the id and the search attributes, and either of those tells the night.
 */
function nightOfCopy(input: unknown): { input: unknown; startMs?: number } {
  const isOpen =
    (input ?? null) === null || (typeof input === 'object' && !Array.isArray(input) && !Object(input).date);
  if (!isOpen || scheduledAt()) return { input };
  const date = currentAttributes()?.until;
  if (date) return { input: { ...(input as object), date } };
  return { input, startMs: Date.parse(SCHEDULED_ID.exec(workflowInfo().workflowId)?.[1] ?? '') || undefined };
}

function runByDay(kind: Selection['kind'], given: unknown, carried: Partial<Carried> = {}): Promise<RunResult> {
  const { input, startMs = (scheduledAt() ?? workflowInfo().startTime).getTime() } =
    kind === 'daily' && !carried.startMs ? nightOfCopy(given) : { input: given, startMs: carried.startMs };
  return startingOverOnReset([input, { startMs }], () => followRunbook(kind, input, { ...carried, startMs }));
}

export function followRunbook(kind: Selection['kind'], input: unknown, carried: Partial<Carried>): Promise<RunResult> {
  const runbook = new Runbook(kind, input, { steps: {}, outcome: outcomeOf(), ...carried } as Carried);
  return failingWithReason(() => runbook.follow().catch((error: unknown) => runbook.giveUp(error)), REPEAT).catch(
    showWhy,
  );
}

function subjectOf({ jobName = DEFAULT_DAY_JOB, selection }: Run): string {
  if (selection.kind === 'backfill') return `${jobName}, ${describeRange(selection.range)}`;
  return `${jobName}, ${selection.kind === 'daily' ? `the night that builds ${selection.date}` : 'a retry'}`;
}

function showWhy(error: unknown): never {
  if (isCancellation(error)) showEnd('Cancelled');
  else if (error instanceof ApplicationFailure && !error.details?.length) showEnd('Failed', error.message);
  throw error;
}

class Runbook {
  constructor(
    private readonly kind: Selection['kind'],
    private readonly input: unknown,
    /** It has no `run` until the input is read. */
    private readonly state: Carried,
  ) {}

  async follow(): Promise<RunResult> {
    const { state } = this;
    showProgress(state.start ? 'Building' : 'Reading the input', state.outcome, state);
    if (state.run) showSubject(subjectOf(state.run));
    else await this.readInput();
    if (state.run.job.dryRun) return step('Preview the run').previewRun(state.run);
    if (!state.start) {
      if (state.steps.pull) await this.pull(state.steps.pull.concurrency);
      const handedOver = await this.waitForReadings();
      if (handedOver) return handedOver;
    }
    await this.rollUp();
    let result = await this.finish();
    result.warnings.push(...(state.warnings ?? []));
    if (state.steps.publish) result = await publish(state.run, result);
    const { run, steps } = state;
    if (steps.alerts) result.alerts = (await step('Judge the alerts').judgeAlerts({ run, built: result.built })).alerts;
    const notice = { job: run.jobName, output: run.job.output, result, hasAlerts: steps.alerts };
    if (steps.notify) result.warnings.push(...(await notify(steps.notify, notice)));
    return this.end(result);
  }

  /** What is no activity's failure, `reasonOf` throws on. */
  async giveUp(error: unknown): Promise<never> {
    await notifyOfFailure(this.input, reasonOf(error), this.state.run);
    throw error;
  }

  /** Checks and records the run, and stages its input. */
  private async readInput(): Promise<void> {
    const { kind, input, state } = this;
    const isScheduled = scheduledAt() !== undefined;
    const prepared = await takingAttributes(
      step('Check the input').prepareRun({ kind, input, startMs: state.startMs, isScheduled }),
    );
    const { run, steps = {}, waitMs = isScheduled ? SCHEDULED_WAIT_MS : 0 } = prepared;
    Object.assign(state, { run, steps, waitMs });
    showSubject(subjectOf(run));
    state.warnings = await stageAll(prepared);
  }

  /** All days are pulled before any is built, since a day may need its neighbours' readings. */
  private async pull(concurrency: number): Promise<void> {
    const { state } = this;
    const days = state.toPull ?? (await step('Choose the days to pull').choosePulls(state.run));
    if (days.length === 0) return;
    const { outcome, left } = await pull(state.run, days, concurrency, state.outcome);
    Object.assign(state, { outcome, toPull: undefined });
    if (left.length > 0) await this.continueAsNew({ toPull: left });
    showProgress('Reading the input', outcome);
    await this.readInput();
  }

  /** Gives a result if another workflow takes the run over. */
  private async waitForReadings(): Promise<RunResult | undefined> {
    const { state } = this;
    if (state.run.selection.kind !== 'daily') return undefined;
    const { date } = state.run.selection;
    const isPulled = (): boolean => !state.outcome.failed.some((range) => includesDate(range, date));
    const fetchAgain = async (): Promise<boolean> => {
      if (state.steps.pull) state.outcome = (await pull(state.run, [oneDay(date)], 1, state.outcome)).outcome;
      return isPulled();
    };
    const wait = { date, deadlineMs: state.startMs + state.waitMs, fetchAgain };
    const run = isPulled() ? await waitForReadings(state.run, wait) : state.run;
    if (!run) return handOver(state.run, this.input, wait);
    state.run = run;
    return undefined;
  }

  /** Plans and builds a page of days, and continues as new if there is another. */
  private async rollUp(): Promise<void> {
    const { state } = this;
    const { run, start } = state;
    const plan = await step('Plan the days').planDays({ run, start, except: unionOf(state.outcome.failed) });
    this.widenAttributes([...plan.batches.flat(), ...state.outcome.failed]);
    state.outcome = await buildAll(run, plan, sumOutcomes([state.outcome, plan.settled]));
    if (plan.next) await this.continueAsNew({ start: plan.next, remaining: plan.unplanned });
  }

  private widenAttributes(days: DateRange[]): void {
    const known = currentAttributes();
    if (!known) return;
    const dates = [known, ...days].flatMap(({ from, until }) => [from ?? [], until ?? []].flat()).sort();
    // A night's last day stays its own, since a copy of the run goes by that.
    const [from, until] = [dates[0], this.kind === 'daily' ? known.until : dates.at(-1)];
    if (from !== known.from || until !== known.until) setAttributes({ ...known, from, until });
  }

  /** A batch job's own type does not take what is carried. */
  private continueAsNew(more: Partial<Carried>): Promise<never> {
    const options = this.kind === 'backfill' ? { workflowType: 'backfill' } : {};
    return makeContinueAsNewFunc(options)(this.input, { ...this.state, ...more });
  }

  private finish(): Promise<RunResult> {
    const { run, outcome } = this.state;
    showProgress('Finishing', outcome);
    return step('Write the range files and the rejects').finishRun({ run, outcome });
  }

  private end(result: RunResult): RunResult {
    const repair = repairOf(result, this.input);
    const unpublished = result.published?.error;
    showProgress('Finished', result, { warnings: [...(unpublished ? [unpublished] : []), ...result.warnings], repair });
    if (repair || unpublished) throw failureOf(result, repair);
    return result;
  }
}
