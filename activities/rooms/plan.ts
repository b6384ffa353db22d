import { type DateRange, rangesOf } from '../../model/calendar';
import type { DayFacts } from '../../model/rooms/day-state';
import { type Outcome, oneDay, outcomeOf, type Run, sumOutcomes } from '../../model/rooms/outcome';
import { candidateDates, packInOrder, type Request, type Step, stepFor } from '../../model/rooms/planner';
import type { Attempt } from '../context';
import { readDays } from './facts';
import { inputsOf } from './inputs';
import { inFlightFor, ledgerOf } from './job';
import { PIPELINE_WEIGHT, weightOf } from './staged-days';

export interface Plan {
  /** The days of each `buildDays` activity. */
  batches: DateRange[][];
  /** The days that need no building. */
  settled: Outcome;
  /** Where the next page of the plan starts, if there is one. */
  next?: string;
  /** How many batches to have under way, where that is not the workflow's own number. */
  inFlight?: number;
}

/** An activity costs the server some ten milliseconds, so each takes a few pipelines. */
const BATCH_WEIGHT = 3 * PIPELINE_WEIGHT;
/** Bounds a workflow run's history, to at most 1,000 activities. */
const PAGE_DAYS = 1000;

export async function requestOf({ selection, job }: Run): Promise<Request> {
  const ranges = (await ledgerOf(job).folder())?.ranges ?? [];
  return { selection, readings: job.readings, ranges, force: job.force, allowLoss: job.allowLoss };
}

/** What a step comes to without a pipeline. A `build` is only planned. */
export function outcomeOfStep({ date, record }: DayFacts, { action, reason }: Step): Outcome {
  const days = [{ ...oneDay(date), reason }];
  if (action === 'skip')
    return outcomeOf({ skipped: [oneDay(date)], ...(record?.build && { tally: record.build.tally }) });
  return outcomeOf({ keep: { kept: days }, defer: { stale: days }, build: { planned: days }, ignore: {} }[action]);
}

export async function datesOfRun({ job }: Run, { selection, ranges }: Request): Promise<string[]> {
  return candidateDates(selection, await ledgerOf(job).dates(), ranges);
}

/** Decides what to do with the run's days from `start` on, a page at a time. */
export async function planDays(attempt: Attempt, { run, start = '' }: { run: Run; start?: string }): Promise<Plan> {
  const inputs = await inputsOf(attempt, run);
  const catalog = await inputs.catalog(attempt);
  const request = await requestOf(run);
  const dates = (await datesOfRun(run, request)).filter((date) => date >= start);
  const toBuild: string[] = [];
  const settled: Outcome[] = [];
  let next: string | undefined;
  for await (const facts of readDays(dates, (date) => inputs.factsOn(attempt, date))) {
    const { date } = facts;
    if (toBuild.length === PAGE_DAYS) {
      next = date;
      break;
    }
    const step = stepFor(request, facts);
    if (step.action === 'build') toBuild.push(date);
    else settled.push(outcomeOfStep(facts, step));
  }
  // The bar first counts the days of later pages as all to be built, and each page corrects that.
  const unplanned = next ? dates.length - dates.indexOf(next) : 0;
  attempt.progress.begin('Building', toBuild.length + unplanned - (start ? dates.length : 0), 'days');
  const batches = packInOrder(toBuild, (date) => weightOf(catalog, date), BATCH_WEIGHT).map(rangesOf);
  return { batches, settled: sumOutcomes(settled), next, inFlight: inFlightFor(run.job) };
}
