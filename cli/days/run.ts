import type { WorkflowHandle } from '@temporalio/client';
import type { Command } from 'commander';
import { Ledger } from '../../days/ledger';
import { checkSettings, type RunKind } from '../../days/settings';
import { checkRange, countDays } from '../../model/calendar';
import type { RunResult } from '../../model/days/outcome';
import type { DaySettings } from '../../model/days/settings';
import { type Options, pickSettings } from '../../model/settings/option';
import type { OwnWorker } from '../../runtime/run-workflow';
import type { RunProgress } from '../../workflows/progress';
import type { ProgressBar } from '../progress-bar';
import { runJob } from '../run-job';
import { alertUnlessSent } from './alert';
import { type DayInvocation, withJob } from './job-flags';
import { repairCommand } from './repair';
import { reportRun } from './summary';

const WORKFLOWS: Readonly<Record<RunKind, string>> = { backfill: 'backfill', daily: 'daily', retry: 'retryFailed' };
/** For less input than this, a second thread takes longer to load than it saves. */
const ONE_THREAD_BYTES = 50e6;
/** Days and input files. From about here, a thread for the workflow saves more than it takes to load. */
const MANY_FILES = 700;

async function check(
  kind: RunKind,
  { job, options, file }: DayInvocation,
  given: Partial<DaySettings>,
): Promise<{ input: Record<string, unknown>; warm: OwnWorker['warm'] }> {
  const context = { startMs: Date.now(), pull: file.nights[job.name]?.pull };
  const { settings, selection, files: readings } = await checkSettings(job, kind, given, context);
  const isNew = !(await new Ledger(job, settings.output).folder());
  const isLarge = isNew && readings.reduce((bytes, { size }) => bytes + size, 0) > ONE_THREAD_BYTES;
  const days = selection.kind === 'backfill' ? countDays([selection.range]) : 0;
  return {
    input: withJob(job, pickSettings(options, settings)),
    warm: {
      tasks: job.tasks,
      threads: isLarge ? undefined : 1,
      workflowThread: days + readings.length > MANY_FILES,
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
  const { from, until, date, dryRun }: Partial<DaySettings> = invocation.remote
    ? invocation.typed
    : invocation.settings;
  if (from && until) checkRange({ from, until });
  const result = await runJob<Options, RunResult>(
    { ...invocation, typed: withJob(job, typed) },
    {
      workflow: WORKFLOWS[kind],
      summary: `${job.name[0]!.toUpperCase()}${job.name.slice(1)}, ${from && until ? `${from} to ${until}` : (date ?? kind)}`,
      options,
      check: (settings) => check(kind, invocation, settings),
      poll,
    },
  ).catch(async (error: unknown) => {
    await alertUnlessSent(invocation, error);
    throw error;
  });
  reportRun(result, {
    json: invocation.json,
    isDryRun: dryRun === true,
    repair: repairCommand(result.output, command, invocation),
  });
}
