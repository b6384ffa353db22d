import { type DateRange, datesOf, rangesOf } from '../../model/calendar';
import type { DayFacts } from '../../model/days/facts';
import { type Outcome, oneDay, outcomeOf, type Run, sumOutcomes } from '../../model/days/outcome';
import { packInOrder, type Step, stepFor } from '../../model/days/planner';
import { admitRun } from './check-input';
import { outcomeOfKept, outcomeOfSkipped } from './day-writer';
import { readDays } from './folder';
import { markOutdated } from './range-files';
import type { ActiveRun } from './run';
import { inFlightFor } from './settings';
import { JOB_WEIGHT, PIPELINE_WEIGHT } from './staged-days';
import { dayStatusOf } from './status';

export interface Plan {
  /** The days of each `buildDays` activity. */
  batches: DateRange[][];
  /** The days that need no building. */
  settled: Outcome;
  /** Where the next page of the plan starts, if there is one. */
  next?: string;
  /** How many days the later pages look at. */
  unplanned?: number;
  /** How many batches to have under way, where that is not the workflow's own number. */
  inFlight?: number;
}

/** An activity costs the server some ten milliseconds, so each takes a few pipelines. */
const BATCH_WEIGHT = 3 * PIPELINE_WEIGHT;
/** A run's progress moves a batch at a time. */
const BATCH_DAYS = 125;
/** A cluster's job covers a run's days, up to this many. In a bucket, each has a lease to renew. */
const JOB_DAYS = 400;
/** On a cluster: one job runs while the next is made ready, or the last is published. */
const JOBS_IN_FLIGHT = 2;
/**
 * A page bounds a workflow run's history to 1,000 activities. Cores idle at its end, so light days, which share
 * activities, may make it longer.
 */
const PAGE = { days: 1000, lightDays: 4000, lightWeight: 400 * BATCH_WEIGHT };

/** What a step comes to without a pipeline. A `build` is only planned. */
export function outcomeOfStep(run: Run, facts: DayFacts, { action, reason, lacking }: Step): Outcome {
  const { date, record } = facts;
  if (action === 'skip') return outcomeOfSkipped(run, facts, record!.build!);
  if (action === 'keep') return outcomeOfKept(date, { reason, lacking });
  return outcomeOf(action === 'build' ? { planned: [{ ...oneDay(date), reason }] } : {});
}

/** Decides what to do with the run's days from `start` on, a page at a time. Those of `except` have failed already. */
export async function planDays(active: ActiveRun, start = '', except: readonly DateRange[] = []): Promise<Plan> {
  const { attempt, run } = active;
  const inputs = await active.listInputs();
  const catalog = await inputs.stage(attempt);
  if (!start) await admitRun(active, inputs);
  const request = await active.readRequest();
  const excepted = new Set(except.flatMap(datesOf));
  const dates = (await active.readReachedDates(request, inputs)).filter((date) => date >= start && !excepted.has(date));
  const toBuild: string[] = [];
  const weights = new Map<string, number>();
  const toRebuild: string[] = [];
  const settled: Outcome[] = [];
  const known = await active.settledDays(inputs);
  let next: string | undefined;
  let weight = 0;
  for await (const facts of readDays(dates, (date) => inputs.factsOn(attempt, date))) {
    const { date } = facts;
    if (toBuild.length >= (weight < PAGE.lightWeight ? PAGE.lightDays : PAGE.days)) {
      next = date;
      break;
    }
    const step = stepFor(request, facts);
    if (run.selection.kind === 'daily')
      known?.learn(facts, dayStatusOf(facts, run.job), step.action !== 'build' && !step.amends, run.selection.date);
    if (step.action === 'build' || step.amends) {
      toBuild.push(date);
      if (!step.amends && (facts.record || facts.files !== 'absent')) toRebuild.push(date);
      weights.set(date, catalog.weightOn(date, facts.input.rows));
      weight += weights.get(date)!;
    } else settled.push(outcomeOfStep(run, facts, step));
    if (facts.damagedRecord) settled.push(outcomeOf({ damaged: [oneDay(date)] }));
  }
  await known?.save(attempt);
  await markOutdated(active, rangesOf(toRebuild));
  // The bar first counts the days of later pages as all to be built, and each page corrects that.
  const unplanned = next ? dates.length - dates.indexOf(next) : 0;
  attempt.progress.begin('Building', toBuild.length + unplanned - (start ? dates.length : 0), 'days');
  const isPortable = run.job.runner === 'portable';
  const [batchWeight, batchDays] = isPortable ? [JOB_WEIGHT, JOB_DAYS] : [BATCH_WEIGHT, BATCH_DAYS];
  const weightOf = (date: string): number => Math.max(weights.get(date)!, batchWeight / batchDays);
  const batches = packInOrder(toBuild, weightOf, batchWeight).map(rangesOf);
  const inFlight = isPortable && run.job.workerPool ? JOBS_IN_FLIGHT : inFlightFor(run.job);
  return { batches, settled: sumOutcomes(settled), next, unplanned, inFlight };
}
