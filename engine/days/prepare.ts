import { randomUUID } from 'node:crypto';
import { addDays } from '../../model/calendar';
import type { Run } from '../../model/days/outcome';
import { firstCaughtUp } from '../../model/days/planner';
import { type RecordedRange, withRange } from '../../model/days/recorded-ranges';
import { backfillOptionsOf, type DaySettings, dailyOptionsOf } from '../../model/days/settings';
import { durationMs } from '../../model/duration';
import { type NightSteps, stepsOf } from '../../model/night/settings';
import { pickSettings } from '../../model/settings/option';
import { identityOf } from '../../storage/identity';
import { expandLists, saveLists, shortenLists } from '../../storage/path-lists';
import { checkAccess, typedInput } from '../../storage/scope';
import { checkRunner, clusterOf } from '../beam/runner';
import { pathsOf } from '../ingest/inputs';
import type { JobFile } from '../ingest/job-file';
import { isSmall } from '../readings/packer';
import { piecesIn } from '../readings/stager';
import type { Attempt } from '../threads/attempt';
import { checkSettings, type RunKind } from './check-run';
import type { DayJob } from './job';
import type { Origins } from './ledger';
import type { ActiveRun } from './run';
import { checkFixedSettings, inFlightFor } from './settings';

export interface RunRequest {
  kind: RunKind;
  /** The workflow's. */
  input: unknown;
  /** When the run was due. */
  startMs: number;
  isScheduled?: boolean;
  /** It is a round of `live`: a daily run whose day is today. */
  isLive?: boolean;
}

export interface PreparedRun {
  run: Run;
  /** How long a daily run may wait for its day's readings. */
  waitMs?: number;
  /** How many `stageInput` activities share the files that are not staged yet. */
  stagingParts: number;
  /** Whether `readAhead` comes before those. */
  readsAhead?: true;
  /** How many activities to have under way, where that is not the workflow's own number. */
  inFlight?: number;
  /** What the worker's settings add to the run. */
  steps?: NightSteps;
}

const PART_BYTES = 256 << 20;
/** On a queue that others may serve. A worker takes four parts or more at once, so there must be many. */
const SHARED_PART_BYTES = 48 << 20;
const PART_FILES = 4000;
const MAX_PARTS = 100;
/** Less is staged by the planning, in about the time that an activity of its own would take to start. */
const LEAST_BYTES = 16 << 10;

/** Less is parsed in a fraction of the time that a cluster takes to start a job. */
const LEAST_CLUSTER_BYTES = 32 << 20;

/** To find a small file's layout is to read it, so a cluster would take little off the submitter. */
function filesForCluster({ run }: ActiveRun, unstaged: readonly JobFile[]): JobFile[] {
  const files = run.job.runner === 'portable' ? unstaged.filter((file) => !isSmall(file)) : [];
  return files.reduce((sum, { size }) => sum + size, 0) < LEAST_CLUSTER_BYTES ? [] : files;
}

/** A command's own worker has nobody to share a file with. */
function pieceBytesFor({ scope }: Attempt): number {
  return scope.isAlone ? Number.POSITIVE_INFINITY : SHARED_PART_BYTES;
}

function rangesToRecord(
  { selection, job: { rangeFiles } }: Run,
  readings: string[],
  hasTables: boolean,
): RecordedRange[] {
  if (selection.kind === 'retry') return [];
  if (selection.kind === 'backfill') {
    return [
      {
        kind: 'backfill',
        ...selection.range,
        readings,
        unfinished: true,
        ...(rangeFiles !== false && hasTables && { owesFiles: true }),
      },
    ];
  }
  const [date, since] = [selection.date, firstCaughtUp(selection)];
  const caughtUp: RecordedRange[] =
    since < date ? [{ kind: 'backfill', from: since, until: addDays(date, -1), readings }] : [];
  return [...caughtUp, { kind: 'daily', from: selection.since ? date : since, until: date }];
}

/** Comes before any work, so that `retry` can finish a run that is killed. */
function recordRun({ attempt, job, run, folder }: ActiveRun, origins: Origins): Promise<void> {
  return folder.ledger.updateFolder(
    attempt,
    (record) => {
      const settings = pickSettings(job.options, { ...run.job, zone: run.job.zone ?? record?.settings.zone });
      checkFixedSettings(settings, record?.settings ?? {});
      const ranges = rangesToRecord(run, pathsOf(job.inputs.at(-1)!, run.job), folder.tables.length > 0).reduce(
        withRange,
        record?.ranges ?? [],
      );
      const last = record && { settings: record.settings, origins: record.origins, movedFrom: record.movedFrom };
      const isChanged = last && JSON.stringify(last) !== JSON.stringify({ settings, origins });
      return {
        ...record,
        job: job.command,
        settings,
        origins,
        identity: identityOf(record, run.job.output),
        movedFrom: undefined,
        before: record?.before ?? (isChanged ? { ...last, ranges: record.ranges } : undefined),
        unrecordedSettings: folder.unrecordedSettingsIn(record),
        ranges,
      };
    },
    true,
  );
}

/** Checks a workflow's input, and completes it from the ledger and the worker's settings. */
export async function checkRun(
  { scope }: Attempt,
  job: DayJob,
  { kind, input, startMs, isScheduled, isLive }: RunRequest,
): Promise<{ run: Run; origins: Origins }> {
  const options = kind === 'daily' ? dailyOptionsOf(job.options) : backfillOptionsOf(job.options);
  const [flags, section] = [scope.flags?.[job.name], (scope.sections ?? scope.defaults)[job.name]].map(
    (some): Partial<DaySettings> | undefined => some && pickSettings(options, some),
  );
  const typed: Partial<DaySettings> = { ...flags, ...typedInput(scope, options, input) };
  const { output } = { ...section, ...typed };
  if (output !== undefined) scope.access.checkOutput(output);
  const given = {
    typed: await expandLists({ ...typed, ...(output && { output }) }, scope.lists),
    file: { path: scope.settingsFile, section },
    night: scope.nights?.[job.name],
  };
  checkAccess(scope, options, given.typed);
  const { settings, selection, origins } = await checkSettings(job, kind, given, {
    startMs,
    isScheduled,
    isLive,
    scope,
  });
  const run = { id: randomUUID(), jobName: job.name, job: settings, selection, listedAt: new Date().toISOString() };
  return { run, origins };
}

/** Records the run in the ledger, and finds how much there is to stage. */
export async function prepareRun(active: ActiveRun, origins: Origins): Promise<PreparedRun> {
  const { attempt, run } = active;
  // A dry run saves nothing, so only a command's own worker finds its lists again.
  const { settings, lists } = shortenLists(
    active.job.options,
    run.job,
    (path) => !run.job.dryRun || Boolean(attempt.scope.lists?.has(path)),
  );
  if (run.job.dryRun) return { run: { ...run, job: settings }, waitMs: 0, stagingParts: 0 };
  await checkRunner(attempt.scope, run.job);
  // Small inputs that cannot be read must not become the folder's remembered ones.
  const { stager, job } = await active.listInputs();
  await recordRun(active, origins);
  if (job.notes) await active.folder.ledger.keepNotes(attempt, await job.notes(attempt));
  await saveLists(run.job.output, lists, attempt);
  const unstaged = await stager.unstaged(attempt);
  const bytes = unstaged.reduce((sum, { size }) => sum + size, 0);
  attempt.progress.begin('Reading', bytes, 'bytes');
  const pieceBytes = pieceBytesFor(attempt);
  const pieces = unstaged.reduce((sum, file) => sum + piecesIn(file, pieceBytes), 0);
  const parts = Math.ceil(Math.max(bytes / Math.min(pieceBytes, PART_BYTES), unstaged.length / PART_FILES));
  return {
    run: { ...run, job: settings },
    waitMs: durationMs(run.job.wait ?? ''),
    stagingParts: bytes < LEAST_BYTES && parts <= 1 ? 0 : Math.min(parts, pieces, MAX_PARTS),
    ...(filesForCluster(active, unstaged).length > 0 && { readsAhead: true }),
    inFlight: inFlightFor(run.job),
    steps: stepsOf(attempt.scope.nights?.[active.job.name]),
  };
}

/** Has the run's cluster parse the input, in one job. */
export async function readAhead(active: ActiveRun): Promise<{ warnings: string[] }> {
  const { attempt, run } = active;
  const { stager, staging, job } = await active.listInputs();
  const files = filesForCluster(active, await stager.unstaged(attempt));
  const cluster = clusterOf(attempt.scope, run.job)!;
  const request = { cluster, name: active.job.name, recipe: job.recipeFor(run.job), stager, staging, files };
  return { warnings: await (await import('../beam/portable/read.js')).readOnCluster(attempt, request) };
}

/** Stages a share of the input files. They are dealt out by name, so that every worker deals alike. */
export async function stageInput(active: ActiveRun, part: number, parts: number): Promise<{ files: number }> {
  const { stager } = await active.listInputs();
  return { files: await stager.stagePart(active.attempt, part, parts, pieceBytesFor(active.attempt)) };
}

/** Looks at the input files anew, to see whether there is still a reason to wait for a day. */
export async function lookForReadings(active: ActiveRun, date: string): Promise<{ found: boolean; listedAt: string }> {
  const { attempt } = active;
  const renewed = active.listedAnew(`${new Date().toISOString()} ${randomUUID()}`);
  const inputs = await renewed.listInputs();
  const catalog = await inputs.stage(attempt);
  const { input, record } = await inputs.factsOn(attempt, date);
  const found = Boolean(input?.rows || input?.fault || catalog.blanketFault || record?.build?.channels.length);
  if (!found) {
    renewed.forgetInputs();
    attempt.progress.notice(`Waiting for the readings of ${date}.`);
  }
  return { found, listedAt: renewed.run.listedAt };
}
