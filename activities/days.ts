import { buildDays, recordFailure } from '../days/build';
import { finishRun } from '../days/finish';
import { planDays } from '../days/plan';
import { checkRun, lookForReadings, prepareRun, type RunRequest, stageInput } from '../days/prepare';
import { previewRun } from '../days/preview';
import { ActiveRun, type RecentInputs } from '../days/run';
import type { DateRange } from '../model/calendar';
import type { Outcome, Run } from '../model/days/outcome';
import { dayJobNamed, jobOfInput } from '../pipelines/jobs';
import type { Attempt } from '../threads/attempt';

type With<More> = { run: Run } & More;

async function check(attempt: Attempt, request: RunRequest): Promise<Run> {
  const { job, input } = await jobOfInput(attempt.scope, request.kind, request.input);
  return checkRun(attempt, job, { ...request, input });
}

/** Opening a run checks the worker's access to its paths. */
export function openerOf(recent: RecentInputs): (attempt: Attempt, run: Run) => ActiveRun {
  return (attempt, run) => new ActiveRun(attempt, dayJobNamed(run.jobName), run, recent);
}

/** The activities of every job that is built by day. */
// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function dayActivities(recent: RecentInputs) {
  const open = openerOf(recent);
  return {
    prepareRun: async (attempt: Attempt, request: RunRequest) =>
      prepareRun(open(attempt, await check(attempt, request))),
    stageInput: (attempt: Attempt, { run, part, parts }: With<{ part: number; parts: number }>) =>
      stageInput(open(attempt, run), part, parts),
    lookForReadings: (attempt: Attempt, { run, date }: With<{ date: string }>) =>
      lookForReadings(open(attempt, run), date),
    planDays: (attempt: Attempt, { run, start }: With<{ start?: string }>) => planDays(open(attempt, run), start),
    buildDays: (attempt: Attempt, { run, days }: With<{ days: DateRange[] }>) => buildDays(open(attempt, run), days),
    recordFailure: (attempt: Attempt, { run, days, reason }: With<{ days: DateRange[]; reason: string }>) =>
      recordFailure(open(attempt, run), days, reason),
    finishRun: (attempt: Attempt, { run, outcome }: With<{ outcome: Outcome }>) =>
      finishRun(open(attempt, run), outcome),
    previewRun: (attempt: Attempt, run: Run) => previewRun(open(attempt, run)),
  };
}
