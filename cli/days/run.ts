import type { WorkflowHandle } from '@temporalio/client';
import type { Command } from 'commander';
import { checkSettings, type RunKind } from '../../engine/days/check-run';
import { checkRange, countDays } from '../../model/calendar';
import type { RunResult } from '../../model/days/outcome';
import type { DaySettings } from '../../model/days/settings';
import { type Options, pickSettings } from '../../model/settings/option';
import type { RunProgress } from '../../workflows/progress';
import type { ProgressBar } from '../progress-bar';
import { type JobRun, runJob } from '../run-job';
import { alertUnlessSent } from './alert';
import { type DayInvocation, givenOf, withJob } from './job-flags';
import { repairCommand } from './repair';
import { reportRun } from './summary';

const WORKFLOWS: Readonly<Record<RunKind, string>> = { backfill: 'backfill', daily: 'daily', retry: 'retryFailed' };
/** For less input than this, a second thread takes longer to load than it saves. */
const ONE_THREAD_BYTES = 50e6;
/** Days and input files. From about here, a thread for the workflow saves more than it takes to load. */
const MANY_FILES = 700;

type Checked = Awaited<ReturnType<JobRun<Options>['check']>> & { hasFile: boolean };

/** The input holds the flags and the paths, and no other setting, so that a run that is reset follows the settings file. */
async function check(kind: RunKind, invocation: DayInvocation): Promise<Checked> {
  const { job, options } = invocation;
  const given = givenOf(invocation);
  const {
    settings,
    selection,
    files: readings,
    named,
    folder,
    origins,
  } = await checkSettings(job, kind, given, { startMs: Date.now(), enough: kind === 'backfill' ? MANY_FILES + 1 : 1 });
  const bytes = readings.reduce((sum, { size }) => sum + size, 0);
  const isLarge = !folder && (bytes > ONE_THREAD_BYTES || readings.length > MANY_FILES);
  const ofRun = Object.entries(pickSettings(options, settings)).filter(
    ([key]) => key === 'output' || !(key in job.options),
  );
  const days = selection.kind === 'backfill' ? countDays([selection.range]) : 0;
  return {
    input: withJob(job, { ...named, ...given.typed, ...Object.fromEntries(ofRun) }),
    settings,
    hasFile: origins.filedInputs !== undefined,
    warm: {
      tasks: job.tasks,
      threads: isLarge ? undefined : 1,
      workflowThread: days + (folder ? 0 : readings.length) > MANY_FILES,
    },
  };
}

async function poll(handle: WorkflowHandle, bar: ProgressBar): Promise<void> {
  const { built, kept, failed, remaining } = await handle.query<RunProgress>('progress');
  const ended = built + kept + countDays(failed);
  bar.set('Building', ended, ended + remaining, 'days');
}

/** Runs a backfill, `daily` or `retry`. */
export async function runDays(kind: RunKind, invocation: DayInvocation, command: Command): Promise<void> {
  const { job, options, typed } = invocation;
  const { from, until, dryRun }: Partial<DaySettings> = invocation.remote
    ? typed
    : { ...invocation.settings, ...(kind === 'retry' && { from: typed.from, until: typed.until }) };
  if (from && until) checkRange({ from, until });
  // A remote run is checked by its worker, whose settings file is not known here.
  let checked: Checked | undefined;
  const result = await runJob<Options, RunResult>(
    { ...invocation, typed: withJob(job, typed) },
    {
      workflow: WORKFLOWS[kind],
      options,
      check: async () => {
        checked = await check(kind, invocation);
        return checked;
      },
      poll,
    },
  ).catch(async (error: unknown) => {
    await alertUnlessSent(invocation, error);
    throw error;
  });
  reportRun(result, {
    json: invocation.json,
    isDryRun: dryRun === true,
    repair: repairCommand(result.output, command, invocation, checked?.hasFile ?? true),
  });
}
