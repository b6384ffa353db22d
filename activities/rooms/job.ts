import { DateTime } from 'luxon';
import { FORMATS, type ReadOptions } from '../../formats/table';
import { addDays, checkRange } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import type { Selection } from '../../model/rooms/planner';
import { DEFAULT_CACHE_SIZE, type RoomsJob, type RoomsSettings, type SiteSettings } from '../../model/rooms/settings';
import { DEFAULT_MAX_REJECTS, resolveColumns } from '../../model/settings/common';
import { requireSettings } from '../../model/settings/option';
import { canonicalZone } from '../../model/settings/zones';
import { DEVICES, READINGS } from '../../pipelines/rooms/tables';
import { type InputFile, listInputs } from '../../storage/input-files';
import { Ledger } from '../../storage/ledger';
import { isS3 } from '../../storage/location';
import { openStore } from '../../storage/output-folder';

/** From settings to a job. Commands call these too, to refuse a wrong run before a server starts. */

export type RunKind = Selection['kind'];

const COLUMN_NAMES = [...new Set([...DEVICES.columns, ...READINGS.columns].map(({ name }) => name))];

export function ledgerOf({ output }: { output: string }): Ledger {
  return new Ledger(openStore(output));
}

/** An output in a bucket may be served by a fleet. This many activities fill 16 small workers, or 32 cores. */
export function inFlightFor({ output }: RoomsJob): number | undefined {
  return isS3(output) ? 64 : undefined;
}

/** A folder keeps the format of its first run, and the first zone that a run named. */
export function checkFixedSettings(asked: SiteSettings, fixed: SiteSettings): void {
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
async function settingsWithoutLedger({ store }: Ledger): Promise<SiteSettings> {
  const day = (await store.list('15min')).find((name) => name.startsWith('date='));
  const names = day ? await store.list(`15min/${day}`) : [];
  return { format: FORMATS.find((format) => names.includes(`slots.${format}`)) };
}

/** Fills in what the output folder remembers, then the defaults. A backfill inherits only the format and the zone. */
export async function resolveJob(kind: RunKind, settings: RoomsSettings): Promise<RoomsJob> {
  if (kind === 'backfill') requireSettings(settings, ['devices', 'readings', 'from', 'until', 'output']);
  requireSettings(settings, ['output']);
  const ledger = ledgerOf(settings);
  const last = (await ledger.folder())?.settings ?? (await settingsWithoutLedger(ledger));
  checkFixedSettings(settings, last);
  const inherited: SiteSettings = kind === 'backfill' ? {} : last;
  const job = {
    formulaGuard: true,
    maxRejects: DEFAULT_MAX_REJECTS,
    cacheSize: DEFAULT_CACHE_SIZE,
    ...inherited,
    ...settings,
    format: settings.format ?? last.format ?? 'json',
    zone: last.zone ?? settings.zone,
  };
  requireSettings(job, ['devices', 'readings']);
  return { ...job, column: resolveColumns(job.column, COLUMN_NAMES) };
}

export async function checkRetryable(kind: RunKind, { output }: RoomsSettings): Promise<void> {
  if (kind !== 'retry' || output === undefined || (await ledgerOf({ output }).folder())) return;
  throw new Refusal(`${output} holds no room rollup, so there is nothing to retry.`);
}

export function requireZone({ zone }: RoomsSettings): string {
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
export function selectionOf(kind: RunKind, job: RoomsSettings, startMs: number): Selection {
  const { from, until, since } = job;
  if (kind === 'daily') {
    const yesterday = dayBefore(startMs, requireZone(job));
    const date = job.date ?? yesterday;
    // No readings would ever repair that day's failure.
    if (date > addDays(yesterday, 1)) throw new Refusal(`--date ${date} has not begun in ${job.zone}.`);
    if (since && since < date) checkRange({ from: since, until: date });
    return { kind, date, since };
  }
  if (from && until) checkRange({ from, until });
  return kind === 'retry' ? { kind, from, until } : { kind, range: { from: from!, until: until! } };
}

export function readOptionsOf({ zone, dateOrder, decimalMark, column }: RoomsJob): ReadOptions {
  return { zone, dateOrder, decimalMark, columns: column };
}

/** Each input leaves out the other, so the two may share a folder as long as one of them is named more closely. */
export async function listJobInputs(
  kind: RunKind,
  job: RoomsJob,
): Promise<{ devices: InputFile[]; readings: InputFile[] }> {
  const { output, exclude } = job;
  const shared = job.devices.find((path) => job.readings.includes(path));
  if (shared) throw new Refusal(`${shared} is given as both --devices and --readings.`);
  const devices = await listInputs({
    flag: '--devices',
    paths: job.devices,
    output,
    exclude,
    leaveOut: [output, ...job.readings],
  });
  const leaveOut = [output, ...devices.map(({ path }) => path)];
  const readings = await listInputs({
    flag: '--readings',
    paths: job.readings,
    output,
    exclude,
    leaveOut,
    mayBeEmpty: kind !== 'backfill',
  });
  return { devices, readings };
}
