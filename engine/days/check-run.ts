import { DateTime } from 'luxon';
import { addDays, checkRange, datesOf, MAX_RANGE_DAYS } from '../../model/calendar';
import type { Selection } from '../../model/days/planner';
import type { DaySettings } from '../../model/days/settings';
import { isRefusal, messageOf, Refusal } from '../../model/faults';
import { filledFoldersOf } from '../../model/night/settings';
import type { Source } from '../../model/settings/common';
import { flagOf, requireSettings } from '../../model/settings/option';
import { makeFolder } from '../../storage/disk';
import type { InputFile } from '../../storage/input-files';
import { isS3 } from '../../storage/location';
import { checkWritable } from '../../storage/output-folder';
import { checkAccess, type Scope } from '../../storage/scope';
import { listJobInputs } from '../ingest/inputs';
import { pathOf } from '../ingest/sources';
import type { DayJob } from './job';
import { Ledger } from './ledger';
import { type Given, type Resolved, resolveSettings } from './settings';

/** Which days a run is about, and whether it may start. Commands ask too, to refuse a wrong run before a server starts. */

export type RunKind = Selection['kind'];

export function requireZone({ zone }: Partial<DaySettings>): string {
  if (zone) return zone;
  throw new Refusal('A daily run needs --zone, such as Europe/London, to know when a day ends.');
}

export function dayBefore(instantMs: number, zone: string): string {
  return DateTime.fromMillis(instantMs, { zone })
    .setZone('utc', { keepLocalTime: true })
    .minus({ days: 1 })
    .toISODate()!;
}

/** `startMs` is when the run was due: a daily run builds the day before. */
export function selectionOf(kind: RunKind, settings: Partial<DaySettings>, startMs: number): Selection {
  const { from, until, since } = settings;
  if (kind === 'daily') {
    const yesterday = dayBefore(startMs, requireZone(settings));
    const date = settings.date ?? yesterday;
    // No readings would ever repair that day's failure.
    if (date > addDays(yesterday, 1)) throw new Refusal(`--date ${date} has not begun in ${settings.zone}.`);
    if (since && since < date) checkRange({ from: since, until: date });
    return { kind, date, since };
  }
  if (kind === 'backfill') requireSettings(settings, ['from', 'until']);
  if (from && until) checkRange({ from, until });
  return kind === 'retry' ? { kind, from, until } : { kind, range: { from: from!, until: until! } };
}

/**
 * The first day that a night may have missed: the one after the last that is built, or the first that a daily run set
 * out to build, since one that is killed may leave a gap behind its last day.
 */
export async function firstMissedDay(ledger: Ledger, date: string): Promise<string | undefined> {
  const starts = ((await ledger.folder())?.ranges ?? []).filter(({ kind }) => kind === 'daily').map(({ from }) => from);
  for (const earlier of (await ledger.dates()).filter((one) => one < date).reverse()) {
    if (!(await ledger.day(earlier))?.build) continue;
    starts.push(addDays(earlier, 1));
    break;
  }
  const [first] = starts.filter((start) => start < date).sort();
  return first && [first, addDays(date, -MAX_RANGE_DAYS)].sort()[1];
}

/** Corrections that an earlier flag named may have gone since, and leaving the flag out does not help. */
function withWayToForget({ inputs }: DayJob, { folder }: Resolved, error: unknown): unknown {
  const key = inputs.at(-1)!.corrections;
  const paths = ((key && folder?.origins?.typed[key]) || []) as Source[];
  const message = messageOf(error);
  if (!isRefusal(error) || !paths.some((one) => message.startsWith(`${flagOf(key!)} ${pathOf(one)}`))) return error;
  return new Refusal(`${message} An earlier run named it. Bring it back, or go on without it: add --unset ${key}`);
}

export interface CheckedRun extends Resolved {
  selection: Selection;
  /** At least `enough` of them, if there are so many. The run makes a listing of its own. */
  files: InputFile[];
}

interface Circumstances {
  startMs: number;
  isScheduled?: boolean;
  isLive?: boolean;
  scope?: Scope;
  enough?: number;
}

/**
 * Refuses a wrong run, and makes nothing but the folders that slotflow fills. A worker gives its `scope`, since the ledger may
 * name other paths.
 */
export async function checkSettings(
  job: DayJob,
  kind: RunKind,
  given: Given,
  { startMs, isScheduled, isLive, scope, enough = 1 }: Circumstances,
): Promise<CheckedRun> {
  const { typed, file, night } = given;
  const { output } = { ...file?.section, ...typed };
  if (kind === 'retry' && output !== undefined && !(await new Ledger(job, output).folder()))
    throw new Refusal(`${output} holds no ${job.title}, so there is nothing to retry.`);
  const resolved = await resolveSettings(job, given);
  if (resolved.moved) throw new Refusal(resolved.moved);
  // The range in a settings file is a backfill's, and must not hide other failed days from a retry.
  const settings =
    kind === 'retry' ? { ...resolved.settings, from: typed.from, until: typed.until } : resolved.settings;
  if (settings.keep && settings.allowLoss)
    throw new Refusal("--keep holds on to a kept day's readings, and --allow-loss drops them. Give one of them.");
  if (scope) checkAccess(scope, job.options, settings);
  const selection: Selection = isLive
    ? { kind: 'daily', date: addDays(dayBefore(startMs, requireZone(settings)), 1), isLive }
    : selectionOf(kind, settings, startMs);
  const ledger = new Ledger(job, settings.output);
  // Every schedule has a `since`, its first day, which must not hide the nights between a backfill and that day.
  if (selection.kind === 'daily' && (isScheduled || !selection.since))
    selection.missedFrom = await firstMissedDay(ledger, selection.date);
  for (const folder of filledFoldersOf(night)) if (!isS3(folder)) makeFolder(folder);
  // A new backfill without a file is a mistake. Days that were built may all have been archived since.
  const recorded = new Set(selection.kind === 'backfill' && resolved.folder ? await ledger.dates() : []);
  const isNew = selection.kind === 'backfill' && !datesOf(selection.range).every((date) => recorded.has(date));
  const mayBeEmpty = isNew && !night?.pull ? undefined : job.inputs.at(-1);
  const { files } = await listJobInputs(job.inputs, settings, {
    mayBeEmpty,
    enough,
    checkFiles: scope?.access.checkFiles,
  }).catch((error: unknown) => {
    throw withWayToForget(job, resolved, error);
  });
  if (!settings.dryRun) checkWritable(settings.output);
  return { ...resolved, settings, selection, files: files.at(-1)! };
}
