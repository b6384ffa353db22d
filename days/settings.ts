import { realpathSync } from 'node:fs';
import { FORMATS, type Format } from '../formats/table';
import { pathsOf, withColumns } from '../ingest/inputs';
import { type DaySettings, DEFAULT_CACHE_SIZE } from '../model/days/settings';
import { Refusal } from '../model/faults';
import type { Pull } from '../model/night/settings';
import { COMMON_DEFAULTS } from '../model/settings/common';
import { combineLayers, type Layer, type Layers } from '../model/settings/layers';
import { flagOf, pickSettings, requireSettings } from '../model/settings/option';
import { canonicalZone } from '../model/settings/zones';
import type { DayJob } from '../pipelines/day-job';
import { ifPresent } from '../storage/disk';
import { isS3 } from '../storage/location';
import { type DaysRecord, Ledger, type Origins } from './ledger';

/** The one place where a run's settings are resolved, whether a command, the UI, a schedule or `run` started it. */

type Some = Partial<DaySettings>;

/** What a run was given, with absolute paths. */
export interface Given {
  /** Flags, or a workflow's input. */
  typed: Some;
  /** The settings file of whoever does the work, and the job's section of it. */
  file?: { path?: string; section?: Some };
  pull?: Pull;
}

export interface Resolved {
  settings: DaySettings;
  /** For the folder to remember. */
  origins: Origins;
  /** The input paths that flags or the folder's own settings file give. */
  named: Layer;
  /** Why no run may use these settings: they still lead to the files of the site that this one was copied from. */
  moved?: string;
  folder?: DaysRecord;
}

const DEFAULTS: Layer = { ...COMMON_DEFAULTS, cacheSize: DEFAULT_CACHE_SIZE };
const FIXED = ['format', 'zone'] as const;

/** An output in a bucket may be served by a fleet. This many activities fill 16 small workers, or 32 cores. */
export function inFlightFor({ output }: DaySettings): number | undefined {
  return isS3(output) ? 64 : undefined;
}

/** A folder keeps the format of its first run, and the first zone that a run named. */
export function checkFixedSettings(asked: Some, fixed: Some): void {
  for (const key of FIXED) {
    const meaningOf = key === 'zone' ? canonicalZone : String;
    const isUnset = asked.unset?.includes(key);
    if (fixed[key] && (isUnset || (asked[key] && meaningOf(asked[key]) !== meaningOf(fixed[key])))) {
      const wanted = isUnset ? `another ${key}` : asked[key];
      throw new Refusal(
        `${asked.output} was built with --${key} ${fixed[key]}. For ${wanted}, use a new output folder.`,
      );
    }
  }
}

/** Output whose ledger is gone still shows its format. */
async function settingsWithoutLedger(job: DayJob, { store }: Ledger): Promise<Some> {
  const keyOn = (format: Format, date: string): string => job.dayFiles({ format })[0]!.keyOf(date);
  const folders = await store.list(keyOn(job.defaultFormat, '').split('/')[0]!);
  const date = folders.find((name) => name.startsWith('date='))?.slice('date='.length);
  for (const format of date ? FORMATS : []) if (await store.exists(keyOn(format, date!))) return { format };
  return {};
}

const realOf = (path: string): string => ifPresent(() => realpathSync(path)) ?? path;
const isSamePlace = (a: string, b: string): boolean => a === b || realOf(a) === realOf(b);

function without(layer: object, keys: readonly string[]): Layer {
  return Object.fromEntries(Object.entries(layer).filter(([key, value]) => !keys.includes(key) && value !== undefined));
}

/** A record without origins has only its last run's settings. They count as flags, over which a settings file wins. */
function layersOf(folder?: DaysRecord): Layers {
  const typed = Object.entries(folder?.settings ?? {}).filter(([key, value]) => value !== DEFAULTS[key]);
  return folder?.origins ?? { typed: Object.fromEntries(typed), filed: {} };
}

/** The folder that is pulled into counts among the last input's paths. */
function withPulled({ inputs }: DayJob, settings: Layer, pull?: Pull): Layer {
  const input = inputs.at(-1)!;
  const sources = settings[input.setting] as unknown[] | undefined;
  if (!pull || (sources && pathsOf(input, settings).includes(pull.into))) return settings;
  return { ...settings, [input.setting]: [...(sources ?? []), pull.into] };
}

function movedMessage(folder: DaysRecord, output: string, from: string, lacking: string[]): string {
  const paths = lacking.flatMap((key) => (folder.settings as Record<string, (string | { path: string })[]>)[key]!);
  const shown = paths.slice(0, 3).map((one) => (typeof one === 'string' ? one : one.path));
  return (
    `${output} was moved or copied from ${from}, and would still read ${shown.join(', ')}. ` +
    `Name its own files once, with ${lacking.map((key) => `${flagOf(key)} PATH`).join(' ')} or in its own slotflow.yaml.`
  );
}

/** Flags win, then earlier flags, then the settings file, then the defaults. */
export async function resolveSettings(job: DayJob, { typed, file = {}, pull }: Given): Promise<Resolved> {
  const given = { ...file.section, ...typed };
  const inputs = job.inputs.map(({ setting }) => setting);
  const pathKeys = job.inputs.flatMap(({ setting, corrections }) => [setting, ...(corrections ? [corrections] : [])]);
  if (given.output === undefined) requireSettings(withPulled(job, given, pull), [...inputs, 'output']);
  const output = given.output!;
  const ledger = new Ledger(job, output);
  const folder = await ledger.folder();
  const last = folder?.settings ?? (await settingsWithoutLedger(job, ledger));
  const from = folder?.movedFrom ?? last.output;
  const isMoved = from !== undefined && !isSamePlace(from, output);

  // Another site's settings file says nothing of this folder.
  const namesFolder = file.section !== undefined && isSamePlace(file.section.output ?? output, output);
  const lastFile = folder?.origins?.settingsFile;
  const isOwnFile = namesFolder || (lastFile ? lastFile === file.path : file.section !== undefined);
  const filed = isOwnFile ? pickSettings(job.options, file.section ?? {}) : undefined;
  checkFixedSettings({ ...filed, ...typed, output }, last);

  const named = pickSettings(
    Object.fromEntries(pathKeys.map((key) => [key, job.options[key]!])),
    without({ ...(isMoved && !namesFolder ? {} : filed), ...typed }, []),
  );
  const reached = withPulled(job, named, isMoved && !namesFolder ? undefined : pull);
  const lacking = isMoved ? pathKeys.filter((key) => key in last && !reached[key] && !given.unset?.includes(key)) : [];

  const apart = ['output', ...FIXED, ...inputs];
  const earlier = layersOf(folder);
  const replaced = [...apart, ...(isMoved ? Object.keys(named) : [])];
  const { settings: shaping, layers } = combineLayers(
    job.options,
    { typed: without(earlier.typed, replaced), filed: without(earlier.filed, apart) },
    {
      typed: without(pickSettings(job.options, typed), apart),
      filed: filed && without(filed, apart),
      unset: given.unset,
    },
  );
  // A flag's inputs serve one run where the settings file has its own: the next night must read the usual ones.
  const lastInputs = Object.entries(last).filter(([key]) => inputs.includes(key));
  const namedInputs = Object.entries(named).filter(([key]) => inputs.includes(key));
  const isPulledOnly = pull && (isMoved || folder?.origins?.filedInputs?.includes(inputs.at(-1)!));
  const merged = {
    ...DEFAULTS,
    ...without(given, Object.keys(job.options)),
    ...without(Object.fromEntries(lastInputs), isPulledOnly ? inputs.slice(-1) : []),
    ...shaping,
    ...Object.fromEntries(namedInputs),
    output,
    format: last.format ?? typed.format ?? filed?.format ?? job.defaultFormat,
    zone: last.zone ?? typed.zone ?? filed?.zone,
  };
  const settings = withPulled(job, merged, pull) as DaySettings;
  requireSettings(settings as Layer, inputs);
  const kept = isOwnFile
    ? { settingsFile: file.path, filedInputs: inputs.filter((key) => key in filed!) }
    : { settingsFile: lastFile, filedInputs: folder?.origins?.filedInputs };
  return {
    settings: withColumns(job.inputs, job.complete?.(settings) ?? settings),
    origins: { ...layers, ...kept },
    named: Object.fromEntries(namedInputs),
    folder,
    ...(lacking.length > 0 && { moved: movedMessage(folder!, output, from!, lacking) }),
  };
}
