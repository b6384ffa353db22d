import { DateTime } from 'luxon';
import { FORMATS, type Format } from '../formats/table';
import { listJobInputs, pathsOf, withColumns } from '../ingest/inputs';
import { addDays, checkRange } from '../model/calendar';
import type { Selection } from '../model/days/planner';
import { type DaySettings, DEFAULT_CACHE_SIZE } from '../model/days/settings';
import { Refusal } from '../model/faults';
import type { Pull } from '../model/night/settings';
import { COMMON_DEFAULTS } from '../model/settings/common';
import { requireSettings } from '../model/settings/option';
import { canonicalZone } from '../model/settings/zones';
import type { DayJob } from '../pipelines/day-job';
import { makeFolder } from '../storage/disk';
import type { InputFile } from '../storage/input-files';
import { isS3 } from '../storage/location';
import { checkWritable } from '../storage/output-folder';
import { checkAccess, type Scope } from '../storage/scope';
import { Ledger } from './ledger';

/** From the settings as given to those of a run. Commands call these too, to refuse a wrong run before a server starts. */

export type RunKind = Selection['kind'];

type Given = Partial<DaySettings>;

/** An output in a bucket may be served by a fleet. This many activities fill 16 small workers, or 32 cores. */
export function inFlightFor({ output }: DaySettings): number | undefined {
  return isS3(output) ? 64 : undefined;
}

/** A folder keeps the format of its first run, and the first zone that a run named. */
export function checkFixedSettings(asked: Given, fixed: Given): void {
  for (const key of ['format', 'zone'] as const) {
    const meaningOf = key === 'zone' ? canonicalZone : String;
    if (asked[key] && fixed[key] && meaningOf(asked[key]) !== meaningOf(fixed[key])) {
      throw new Refusal(
        `${asked.output} was built with --${key} ${fixed[key]}. For ${asked[key]}, use a new output folder.`,
      );
    }
  }
}

/** Output whose ledger is gone still shows its format. */
async function settingsWithoutLedger(job: DayJob, { store }: Ledger): Promise<Given> {
  const keyOn = (format: Format, date: string): string => job.dayFiles({ format })[0]!.keyOf(date);
  const folders = await store.list(keyOn(job.defaultFormat, '').split('/')[0]!);
  const date = folders.find((name) => name.startsWith('date='))?.slice('date='.length);
  for (const format of date ? FORMATS : []) if (await store.exists(keyOn(format, date!))) return { format };
  return {};
}

/** The folder that is pulled into counts among the last input's paths. */
function withPulled<Some extends object>({ inputs }: DayJob, settings: Some, pull?: Pull): Some {
  const input = inputs.at(-1)!;
  const sources = (settings as Record<string, unknown[] | undefined>)[input.setting];
  if (!pull || (sources && pathsOf(input, settings).includes(pull.into))) return settings;
  return { ...settings, [input.setting]: [...(sources ?? []), pull.into] };
}

/** Fills in what the output folder remembers, then the defaults. A backfill inherits only the format and the zone. */
export async function completeSettings(job: DayJob, kind: RunKind, given: Given, pull?: Pull): Promise<DaySettings> {
  const inputs = job.inputs.map(({ setting }) => setting);
  if (kind === 'backfill')
    requireSettings(withPulled(job, given, pull) as Record<string, unknown>, [...inputs, 'from', 'until', 'output']);
  requireSettings(given, ['output']);
  const ledger = new Ledger(job, given.output);
  const last = (await ledger.folder())?.settings ?? (await settingsWithoutLedger(job, ledger));
  checkFixedSettings(given, last);
  const merged = {
    ...COMMON_DEFAULTS,
    cacheSize: DEFAULT_CACHE_SIZE,
    ...(kind !== 'backfill' && last),
    ...given,
    format: given.format ?? last.format ?? job.defaultFormat,
    zone: last.zone ?? given.zone,
  };
  const settings = withPulled(job, merged, pull);
  requireSettings(settings as Record<string, unknown>, inputs);
  return withColumns(job.inputs, job.complete?.(settings) ?? settings);
}

export function requireZone({ zone }: Given): string {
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
export function selectionOf(kind: RunKind, settings: Given, startMs: number): Selection {
  const { from, until, since } = settings;
  if (kind === 'daily') {
    const yesterday = dayBefore(startMs, requireZone(settings));
    const date = settings.date ?? yesterday;
    // No readings would ever repair that day's failure.
    if (date > addDays(yesterday, 1)) throw new Refusal(`--date ${date} has not begun in ${settings.zone}.`);
    if (since && since < date) checkRange({ from: since, until: date });
    return { kind, date, since };
  }
  if (from && until) checkRange({ from, until });
  return kind === 'retry' ? { kind, from, until } : { kind, range: { from: from!, until: until! } };
}

/**
 * Refuses a wrong run, and makes nothing but the folder to pull into. A worker gives its `scope`, since the ledger may
 * name other paths.
 */
export async function checkSettings(
  job: DayJob,
  kind: RunKind,
  given: Given,
  { startMs, scope, pull = scope?.nights?.[job.name]?.pull }: { startMs: number; scope?: Scope; pull?: Pull },
): Promise<{ settings: DaySettings; selection: Selection; files: InputFile[] }> {
  if (kind === 'retry' && given.output !== undefined && !(await new Ledger(job, given.output).folder())) {
    throw new Refusal(`${given.output} holds no ${job.title}, so there is nothing to retry.`);
  }
  const settings = await completeSettings(job, kind, given, pull);
  if (scope) checkAccess(scope, job.options, settings);
  const selection = selectionOf(kind, settings, startMs);
  if (pull && !isS3(pull.into)) makeFolder(pull.into);
  const mayBeEmpty = kind === 'backfill' && !pull ? undefined : job.inputs.at(-1);
  const { files } = await listJobInputs(job.inputs, settings, { mayBeEmpty, checkFiles: scope?.access.checkFiles });
  if (!settings.dryRun) checkWritable(settings.output);
  return { settings, selection, files: files.at(-1)! };
}
