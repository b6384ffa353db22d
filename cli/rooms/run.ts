import type { WorkflowHandle } from '@temporalio/client';
import type { Command } from 'commander';
import {
  checkRetryable,
  ledgerOf,
  listJobInputs,
  type RunKind,
  resolveJob,
  selectionOf,
} from '../../activities/rooms/job';
import { checkRange, countDays } from '../../model/calendar';
import type { RunResult } from '../../model/rooms/outcome';
import type { RoomsSettings } from '../../model/rooms/settings';
import { type Options, pickSettings } from '../../model/settings/option';
import type { OwnWorker } from '../../runtime/run-workflow';
import { checkWritable } from '../../storage/output-folder';
import type { RunProgress } from '../../workflows/progress';
import type { Invocation } from '../flags';
import type { ProgressBar } from '../progress-bar';
import { runJob } from '../run-job';
import { repairCommand } from './repair';
import { reportRun } from './summary';

const WORKFLOWS: Readonly<Record<RunKind, string>> = { backfill: 'backfill', daily: 'daily', retry: 'retryFailed' };
/** For less input than this, a second thread takes longer to load than it saves. */
const ONE_THREAD_BYTES = 50e6;
/** Days and input files. From about here, a thread for the workflow saves more than it takes to load. */
const MANY_FILES = 700;

async function check(
  kind: RunKind,
  options: Options,
  settings: RoomsSettings,
): Promise<{ input: RoomsSettings; warm: OwnWorker['warm'] }> {
  await checkRetryable(kind, settings);
  const job = await resolveJob(kind, settings);
  const selection = selectionOf(kind, job, Date.now());
  const { readings } = await listJobInputs(kind, job);
  if (!job.dryRun) checkWritable(job.output);
  const isNew = !(await ledgerOf(job).folder());
  const isLarge = isNew && readings.reduce((bytes, { size }) => bytes + size, 0) > ONE_THREAD_BYTES;
  const days = selection.kind === 'backfill' ? countDays([selection.range]) : 0;
  return {
    input: pickSettings(options, job),
    warm: {
      tasks: ['readDevices', 'stageSplit', 'rollUpDays'],
      threads: isLarge ? undefined : 1,
      workflowThread: days + readings.length > MANY_FILES,
    },
  };
}

async function poll(handle: WorkflowHandle, bar: ProgressBar): Promise<void> {
  const { built, kept, failed, remaining } = await handle.query<RunProgress>('progress');
  const settled = built + kept + countDays(failed);
  bar.set('Building', settled, settled + remaining, 'days');
}

/** Runs `rooms`, `daily` or `retry`. */
export async function runRooms(
  kind: RunKind,
  options: Options,
  invocation: Invocation<Options>,
  command: Command,
): Promise<void> {
  const { from, until, date, dryRun }: RoomsSettings = invocation.remote ? invocation.typed : invocation.settings;
  if (from && until) checkRange({ from, until });
  const result = await runJob<Options, RunResult>(invocation, {
    workflow: WORKFLOWS[kind],
    summary: `Rooms, ${from && until ? `${from} to ${until}` : (date ?? kind)}`,
    options,
    check: (settings) => check(kind, options, settings),
    poll,
  });
  reportRun(result, {
    json: invocation.json,
    isDryRun: dryRun === true,
    repair: repairCommand(result.output, command, invocation),
  });
}
