import { buildDays, recordFailure } from '../engine/days/build';
import { finishRun } from '../engine/days/finish';
import { planDays } from '../engine/days/plan';
import { checkRun, lookForReadings, prepareRun, type RunRequest, stageInput } from '../engine/days/prepare';
import { previewRun } from '../engine/days/preview';
import { ActiveRun, type RecentInputs } from '../engine/days/run';
import type { Attempt } from '../engine/threads/attempt';
import type { DateRange } from '../model/calendar';
import type { CheckedDaily } from '../model/days/checked-daily';
import type { Outcome, Run } from '../model/days/outcome';
import { dayJobNamed, jobOfInput } from '../pipelines/jobs';

type With<More> = { run: Run } & More;

async function check(attempt: Attempt, request: RunRequest): ReturnType<typeof checkRun> {
  const { job, input } = await jobOfInput(attempt.scope, request.kind, request.input);
  return checkRun(attempt, job, { ...request, input });
}

/** Opening a run checks the worker's access to its paths. */
export function openerOf(recent: RecentInputs): (attempt: Attempt, run: Run) => Promise<ActiveRun> {
  return (attempt, run) => ActiveRun.open(attempt, dayJobNamed(run.jobName), run, recent);
}

/** The activities of every job that is built by day. */
// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function dayActivities(recent: RecentInputs) {
  const open = openerOf(recent);
  return {
    async prepareRun(attempt: Attempt, request: RunRequest): ReturnType<typeof prepareRun> {
      const { run, origins } = await check(attempt, request);
      return prepareRun(await open(attempt, run), origins);
    },
    async checkDaily(attempt: Attempt, request: RunRequest): Promise<CheckedDaily> {
      const active = await openerOf(new Map())(attempt, (await check(attempt, request)).run);
      const { listed } = await active.listInputs();
      return { files: listed.at(-1)!.length, pulls: attempt.scope.nights?.[active.job.name]?.pull !== undefined };
    },
    stageInput: async (attempt: Attempt, { run, part, parts }: With<{ part: number; parts: number }>) =>
      stageInput(await open(attempt, run), part, parts),
    lookForReadings: async (attempt: Attempt, { run, date }: With<{ date: string }>) =>
      lookForReadings(await open(attempt, run), date),
    planDays: async (attempt: Attempt, { run, start, except }: With<{ start?: string; except?: DateRange[] }>) =>
      planDays(await open(attempt, run), start, except),
    buildDays: async (attempt: Attempt, { run, days }: With<{ days: DateRange[] }>) =>
      buildDays(await open(attempt, run), days),
    recordFailure: async (attempt: Attempt, { run, days, reason }: With<{ days: DateRange[]; reason: string }>) =>
      recordFailure(await open(attempt, run), days, reason),
    finishRun: async (attempt: Attempt, { run, outcome }: With<{ outcome: Outcome }>) =>
      finishRun(await open(attempt, run), outcome),
    previewRun: async (attempt: Attempt, run: Run) => previewRun(await open(attempt, run)),
  };
}
