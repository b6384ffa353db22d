import { Context } from '@temporalio/activity';
import { withAttributes } from '../engine/attributes';
import { buildDays, recordFailure } from '../engine/days/build';
import { selectionOf } from '../engine/days/check-run';
import { findBuiltDays } from '../engine/days/find-built';
import { finishRun } from '../engine/days/finish';
import { planDays } from '../engine/days/plan';
import { checkRun, lookForReadings, prepareRun, type RunRequest, readAhead, stageInput } from '../engine/days/prepare';
import { previewRun } from '../engine/days/preview';
import { choosePulls, pullDay, recordFailedPull } from '../engine/days/pull';
import { ActiveRun, type RecentInputs } from '../engine/days/run';
import type { Declarations } from '../engine/declaration';
import { Jobs } from '../engine/jobs';
import type { Attempt } from '../engine/threads/attempt';
import { checkAlerts, type JudgeRequest, judgeAlerts } from '../features/alerts/judge';
import { publishRun } from '../features/publish/jobs';
import type { DateRange } from '../model/calendar';
import type { CheckedDaily } from '../model/days/checked-daily';
import { type Outcome, oneDay, type Run } from '../model/days/outcome';
import type { Selection } from '../model/days/planner';
import { Refusal } from '../model/faults';
import { unsetVariablesOf } from '../model/night/secrets';
import { warningOf } from '../model/notices/table';
import { attributesOf, type RunAttributes } from '../model/run-attributes';
import { DEFAULT_DAY_JOB, WRITING_OPTIONS } from '../model/settings/common';
import { settingsFor } from '../storage/scope';

/** A run keeps to the version of a user's module that it started with. */
type PinnedRun = Run & { digest?: string };

type With<More> = { run: Run } & More;

/** A nightly run's plan may add earlier days, and a retry's plan says which it has. */
function attributesOfDays(job: string, selection: Selection): RunAttributes {
  if (selection.kind === 'daily') return { job, ...oneDay(selection.date) };
  return attributesOf(job, selection.kind === 'backfill' ? selection.range : selection);
}

/** As much as the input and the worker's settings tell of a run that was refused. */
async function attributesOfRefused(
  jobs: Jobs,
  { scope }: Attempt,
  { kind, input, startMs }: RunRequest,
): Promise<RunAttributes> {
  const typed = Object(input);
  let job = jobs.names.includes(typed.job) ? typed.job : DEFAULT_DAY_JOB;
  try {
    job = await nameOf(jobs, scope, { kind, input });
    const settings = kind === 'retry' ? typed : { ...scope.defaults[job], ...typed };
    return attributesOf(job, attributesOfDays(job, selectionOf(kind, settings, startMs)));
  } catch {
    return attributesOf(job, typed);
  }
}

/** A backfill's job is never found from its output. */
function nameOf(
  jobs: Jobs,
  scope: Attempt['scope'],
  { kind, input }: Pick<RunRequest, 'kind' | 'input'>,
): Promise<string> {
  const { job, output } = Object(input);
  const options = { ...jobs.choice, output: WRITING_OPTIONS.output };
  return jobs.nameOf(settingsFor(scope, '', options, { job, output: kind === 'backfill' ? undefined : output }));
}

/** The activities of every job that is built by day. */
// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function dayActivities(declared: Declarations) {
  const recent: RecentInputs = new Map();

  /** Takes `job` off the workflow's input. */
  async function check(attempt: Attempt, request: RunRequest): ReturnType<typeof checkRun> {
    const isObject = typeof request.input === 'object' && request.input !== null && !Array.isArray(request.input);
    const { job, ...input } = (isObject ? request.input : {}) as { job?: unknown };
    const jobs = new Jobs(declared, attempt.scope.modules);
    const opened = await jobs.open(attempt, await nameOf(jobs, attempt.scope, request));
    const { run, origins } = await checkRun(opened.attempt, opened.dayJob, isObject ? { ...request, input } : request);
    const pinned: PinnedRun = { ...run, digest: opened.digest };
    return { run: pinned, origins };
  }

  /** Opening a run checks the worker's access to its paths. */
  async function open(attempt: Attempt, run: PinnedRun, listings = recent): Promise<ActiveRun> {
    const opened = await new Jobs(declared, attempt.scope.modules).open(attempt, run.jobName, run.digest);
    return ActiveRun.open(opened.attempt, opened.dayJob, run, listings);
  }

  return {
    prepareRun: (attempt: Attempt, request: RunRequest) =>
      withAttributes(
        async () => {
          const { run, origins } = await check(attempt, request);
          const hasAlerts = checkAlerts(attempt.scope.nights?.[run.jobName!], run);
          const prepared = await prepareRun(await open(attempt, run), origins);
          if (hasAlerts && prepared.steps) prepared.steps.alerts = true;
          return prepared;
        },
        (prepared) => {
          if (!prepared) return attributesOfRefused(new Jobs(declared, attempt.scope.modules), attempt, request);
          const { jobName, job, selection } = prepared.run;
          return job.dryRun ? { job: jobName! } : attributesOfDays(jobName!, selection);
        },
      ),
    async checkDaily(attempt: Attempt, request: RunRequest): Promise<CheckedDaily> {
      const active = await open(attempt, (await check(attempt, request)).run, new Map());
      const { listed } = await active.listInputs();
      const night = attempt.scope.nights?.[active.job.name];
      // Without them a night would load nothing, and could tell no one.
      const names = unsetVariablesOf(night, process.env);
      if (names.length > 0) throw new Refusal(warningOf('unset-variables', { job: active.job.name, names }));
      return { files: listed.at(-1)!.length, pulls: night?.pull !== undefined };
    },
    readAhead: async (attempt: Attempt, run: Run) => readAhead(await open(attempt, run)),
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
    choosePulls: async (attempt: Attempt, run: Run) => choosePulls(await open(attempt, run)),
    pullDay: async (attempt: Attempt, { run, date }: With<{ date: string }>) => pullDay(await open(attempt, run), date),
    recordFailedPull: async (attempt: Attempt, { run, date, reason }: With<{ date: string; reason: string }>) =>
      recordFailedPull(await open(attempt, run), date, reason),
    findBuiltDays: async (attempt: Attempt, { run, days }: With<{ days: DateRange[] }>) =>
      findBuiltDays(await open(attempt, run), days),
    async publishRun(attempt: Attempt, run: Run): ReturnType<typeof publishRun> {
      const { job } = await open(attempt, run);
      const { scope, signal } = attempt;
      const allowLoss = run.job.allowLoss && (run.selection.kind !== 'backfill' || run.selection.range);
      return publishRun({ job, allowLoss, output: run.job.output, publish: scope.nights?.[job.name]?.publish, signal });
    },
    async judgeAlerts(attempt: Attempt, request: JudgeRequest): ReturnType<typeof judgeAlerts> {
      const { job } = await open(attempt, request.run);
      return judgeAlerts(attempt, attempt.scope.nights?.[job.name] ?? {}, request);
    },
    /** How many runs the schedule holds back until the running one ends. */
    async countQueuedRuns(_: Attempt, scheduleId: string): Promise<number> {
      const { raw } = await Context.current().client.schedule.getHandle(scheduleId).describe();
      return Number(raw.info?.bufferSize ?? 0);
    },
  };
}
