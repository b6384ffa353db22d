import type { WorkflowHandle } from '@temporalio/client';
import type { Command } from 'commander';
import { Ledger } from '../../days/ledger';
import { checkSettings, type RunKind } from '../../days/settings';
import { STAGE_READINGS } from '../../ingest/staging/stager';
import { checkRange, countDays } from '../../model/calendar';
import type { RunResult } from '../../model/days/outcome';
import type { RoomsSettings } from '../../model/rooms/settings';
import { type Options, pickSettings } from '../../model/settings/option';
import { ROLLUP, ROOMS, readDevices } from '../../pipelines/rooms/job';
import type { OwnWorker } from '../../runtime/run-workflow';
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
  const {
    settings: job,
    selection,
    files: readings,
  } = await checkSettings(ROOMS, kind, settings, { startMs: Date.now() });
  const isNew = !(await new Ledger(ROOMS, job.output).folder());
  const isLarge = isNew && readings.reduce((bytes, { size }) => bytes + size, 0) > ONE_THREAD_BYTES;
  const days = selection.kind === 'backfill' ? countDays([selection.range]) : 0;
  return {
    input: pickSettings(options, job),
    warm: {
      tasks: [readDevices, STAGE_READINGS, ROLLUP.rollUpDays],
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
