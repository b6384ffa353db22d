import { randomUUID } from 'node:crypto';
import { addDays } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import type { Run } from '../../model/rooms/outcome';
import { type RecordedRange, withRange } from '../../model/rooms/recorded-ranges';
import { BACKFILL_OPTIONS, DAILY_OPTIONS, type RoomsSettings, SITE_OPTIONS } from '../../model/rooms/settings';
import { pickSettings } from '../../model/settings/option';
import type { RoomsFolder } from '../../storage/ledger';
import { checkWritable, draftFolder, openStore, withFolder } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import type { Attempt } from '../context';
import { checkRunner } from '../runner';
import { checkAccess, settingsFor } from '../site';
import { forgetInputs, inputsOf } from './inputs';
import {
  checkFixedSettings,
  checkRetryable,
  inFlightFor,
  listJobInputs,
  type RunKind,
  resolveJob,
  selectionOf,
} from './job';

export interface PreparedRun {
  run: Run;
  /** How long a daily run may wait for its day's readings. */
  waitMs?: number;
  /** How many `stageInput` activities share the files that are not staged yet. */
  stagingParts: number;
  /** How many activities to have under way, where that is not the workflow's own number. */
  inFlight?: number;
}

const PART_BYTES = 256 << 20;
const PART_FILES = 250;
const MAX_PARTS = 100;

function rangesToRecord({ selection, job: { readings, rangeFiles } }: Run): RecordedRange[] {
  if (selection.kind === 'retry') return [];
  if (selection.kind === 'backfill') {
    return [
      {
        kind: 'backfill',
        ...selection.range,
        readings,
        unfinished: true,
        ...(rangeFiles !== false && { owesFiles: true }),
      },
    ];
  }
  const { date, since = date } = selection;
  const caughtUp: RecordedRange[] =
    since < date ? [{ kind: 'backfill', from: since, until: addDays(date, -1), readings }] : [];
  return [...caughtUp, { kind: 'daily', from: date, until: date }];
}

/** Comes before any work, so that `retry` can finish a run that is killed. */
function recordRun(attempt: Attempt, run: Run): Promise<void> {
  return withFolder(openStore(run.job.output), 'rooms', attempt, async (lease, folder: RoomsFolder | undefined) => {
    const settings = pickSettings(SITE_OPTIONS, { ...run.job, zone: run.job.zone ?? folder?.settings.zone });
    checkFixedSettings(settings, folder?.settings ?? {});
    const ranges = rangesToRecord(run).reduce(withRange, folder?.ranges ?? []);
    const record: RoomsFolder = { job: 'rooms', settings, ranges };
    if (JSON.stringify(record) !== JSON.stringify(folder)) await lease.publish([[draftFolder(lease, record)]]);
  });
}

/** Checks a workflow's input, completes it from the worker's settings, and records the run in the ledger. */
export async function prepareRun(
  attempt: Attempt,
  { kind, input, startMs }: { kind: RunKind; input: unknown; startMs: number },
): Promise<PreparedRun> {
  const { site } = attempt;
  const settings: RoomsSettings = settingsFor(
    site,
    'rooms',
    kind === 'daily' ? DAILY_OPTIONS : BACKFILL_OPTIONS,
    input,
  );
  // The range in a worker's settings is a backfill's, and must not hide other failed days from a retry.
  const { from, until } = kind === 'retry' ? ((input ?? {}) as RoomsSettings) : settings;
  await checkRetryable(kind, settings);
  const job = await resolveJob(kind, { ...settings, from: from ?? undefined, until: until ?? undefined });
  checkAccess(site, SITE_OPTIONS, job);
  const run = { id: randomUUID(), job, selection: selectionOf(kind, job, startMs), listedAt: new Date().toISOString() };
  const { devices, readings } = await listJobInputs(kind, job);
  site.access.checkFiles([...devices, ...readings]);
  if (job.dryRun) return { run, waitMs: 0, stagingParts: 0 };

  checkWritable(job.output);
  await checkRunner(site, job);
  // Devices that cannot be read must not become the folder's remembered ones.
  const { readings: files, stager } = await inputsOf(attempt, run);
  await recordRun(attempt, run);
  const unstaged = await stager.unstaged(attempt, files);
  const bytes = unstaged.reduce((sum, { size }) => sum + size, 0);
  attempt.progress.begin('Reading', bytes, 'bytes');
  const parts = Math.ceil(Math.max(bytes / PART_BYTES, unstaged.length / PART_FILES));
  return {
    run,
    waitMs: durationMs(job.wait ?? ''),
    stagingParts: Math.min(parts, unstaged.length, MAX_PARTS),
    inFlight: inFlightFor(job),
  };
}

/** Stages a share of the input files. They are dealt out by name, so that every worker deals alike. */
export async function stageInput(
  attempt: Attempt,
  { run, part, parts }: { run: Run; part: number; parts: number },
): Promise<{ files: number }> {
  const { readings, stager } = await inputsOf(attempt, run);
  const share = readings.filter(({ path }) => Number.parseInt(shortDigest(path).slice(0, 8), 16) % parts === part);
  return { files: (await stager.indexAll(attempt, share)).length };
}

/** Looks at the input files anew, to see whether there is still a reason to wait for a day. */
export async function lookForReadings(
  attempt: Attempt,
  { run, date }: { run: Run; date: string },
): Promise<{ found: boolean; listedAt: string }> {
  const renewed = { ...run, listedAt: `${new Date().toISOString()} ${randomUUID()}` };
  const inputs = await inputsOf(attempt, renewed);
  const catalog = await inputs.catalog(attempt);
  const { input, record } = await inputs.factsOn(attempt, date);
  const found = Boolean(input?.rows || input?.fault || catalog.blanketFault || record?.build?.channels.length);
  if (!found) {
    forgetInputs(renewed);
    attempt.progress.notice(`Waiting for the readings of ${date}.`);
  }
  return { found, listedAt: renewed.listedAt };
}
