import { realpathSync } from 'node:fs';
import { FORMATS, type Format } from '../../formats/table';
import { type DaySettings, DEFAULT_CACHE_SIZE } from '../../model/days/settings';
import { Refusal } from '../../model/faults';
import { filledFoldersOf, type Night } from '../../model/night/settings';
import { COMMON_DEFAULTS, type Source } from '../../model/settings/common';
import { combineLayers, type Layer, type Layers } from '../../model/settings/layers';
import { flagOf, pickSettings, requireSettings } from '../../model/settings/option';
import { canonicalZone } from '../../model/settings/zones';
import { ifPresent } from '../../storage/disk';
import { isS3 } from '../../storage/location';
import { pathsOf, withColumns } from '../ingest/inputs';
import { pathOf } from '../ingest/sources';
import type { DayJob } from './job';
import { type DaysRecord, Ledger, type Origins } from './ledger';

/** The one place where a run's settings are resolved, whether a command, the UI, a schedule or `run` started it. */

type Some = Partial<DaySettings>;

/** What a run was given, with absolute paths. */
export interface Given {
  /** Flags, or a workflow's input. */
  typed: Some;
  /** The settings file of whoever does the work, and the job's section of it. */
  file?: { path?: string; section?: Some };
  /** Its `pull` and its `live` fill folders with readings. */
  night?: Partial<Night>;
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

function only(layer: object, keys: readonly string[]): Layer {
  const entries = keys.map((key) => [key, (layer as Layer)[key]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** A record without origins has only its last run's settings. They count as flags, over which a settings file wins. */
function layersOf(folder?: DaysRecord): Layers {
  const typed = Object.entries(folder?.settings ?? {}).filter(([key, value]) => value !== DEFAULTS[key]);
  return folder?.origins ?? { typed: Object.fromEntries(typed), filed: {} };
}

/** The folders that slotflow fills count among the last input's paths. */
function withFilled({ inputs }: DayJob, settings: Layer, filled: readonly string[]): Layer {
  const input = inputs.at(-1)!;
  const sources = settings[input.setting] as unknown[] | undefined;
  const more = filled.filter((folder) => !(sources && pathsOf(input, settings).includes(folder)));
  return more.length > 0 ? { ...settings, [input.setting]: [...(sources ?? []), ...more] } : settings;
}

type SettingsFile = NonNullable<Given['file']>;

/**
 * Another site's settings file says nothing of this folder. One that names another output still serves a trial: a new
 * folder, one that it has served before, or one that reads just the inputs that it names.
 */
function servesFolder(job: DayJob, { path, section }: SettingsFile, folder?: DaysRecord): boolean {
  if (folder?.origins?.settingsFile) return folder.origins.settingsFile === path;
  if (!section || !folder) return section !== undefined;
  return job.inputs
    .filter(({ setting }) => setting in section)
    .every((input) => pathsOf(input, section).every((one) => pathsOf(input, folder.settings).includes(one)));
}

/** Why a moved folder may not run yet, if any of the paths that it remembers are not `named` anew. */
function refusalOfMoved(output: string, from: string, remembered: Layer, named: Layer): string | undefined {
  const lacking = Object.keys(remembered).filter((key) => !(key in named));
  if (lacking.length === 0) return undefined;
  const shown = lacking.flatMap((key) => (remembered[key] as Source[]).map(pathOf)).slice(0, 3);
  return (
    `${output} was moved or copied from ${from}, and would still read ${shown.join(', ')}. ` +
    `Name its own files once, with ${lacking.map((key) => `${flagOf(key)} PATH`).join(' ')} or in its own slotflow.yaml.`
  );
}

/** Flags win, then earlier flags, then the settings file, then the defaults. */
export async function resolveSettings(job: DayJob, { typed, file = {}, night }: Given): Promise<Resolved> {
  const given = { ...file.section, ...typed };
  const inputs = job.inputs.map(({ setting }) => setting);
  if (given.output === undefined)
    requireSettings(withFilled(job, given, filledFoldersOf(night)), [...inputs, 'output']);
  const { output, unset = [] } = given as Some & { output: string };
  const needed = unset.find((key) => key === 'output' || inputs.includes(key));
  if (needed) throw new Refusal(`--unset ${needed}: every run needs it. For another, give ${flagOf(needed)} PATH.`);

  const ledger = new Ledger(job, output);
  const folder = await ledger.folder();
  const last = folder?.settings ?? (await settingsWithoutLedger(job, ledger));
  const from = folder?.movedFrom ?? last.output ?? output;
  const isMoved = !isSamePlace(from, output);
  const namesFolder = file.section !== undefined && isSamePlace(file.section.output ?? output, output);
  const isOwnFile = namesFolder || (!isMoved && servesFolder(job, file, folder));
  const filed = isOwnFile ? pickSettings(job.options, file.section ?? {}) : undefined;
  const filled = isOwnFile || !file.section ? filledFoldersOf(night) : [];
  checkFixedSettings({ ...filed, ...typed, output }, last);

  const pathKeys = job.inputs.flatMap(({ setting, corrections }) => [setting, ...(corrections ? [corrections] : [])]);
  const named = { ...only(filed ?? {}, pathKeys), ...only(typed, pathKeys) };
  const moved = isMoved
    ? refusalOfMoved(output, from, without(only(last, pathKeys), unset), withFilled(job, named, filled))
    : undefined;

  // A moved folder's earlier paths lead to the other site.
  const apart = ['output', ...FIXED, ...inputs];
  const forgotten = [...apart, ...(isMoved ? Object.keys(named) : [])];
  const earlier = layersOf(folder);
  const { settings: shaping, layers } = combineLayers(
    job.options,
    { ...earlier, typed: without(earlier.typed, forgotten), filed: without(earlier.filed, forgotten) },
    { typed: without(pickSettings(job.options, typed), apart), filed: filed && without(filed, apart), unset },
  );

  // A flag's inputs serve one run where the settings file has its own: the next night must read the usual ones.
  const remembered = isMoved ? undefined : folder?.origins;
  const source = filed
    ? {
        settingsFile: file.path,
        filedInputs: only(
          withFilled(job, filed, filled),
          inputs.filter((key) => key in filed),
        ),
      }
    : { settingsFile: remembered?.settingsFile, filedInputs: remembered?.filedInputs };
  const isFilledOnly = filled.length > 0 && (isMoved || remembered?.filedInputs?.[inputs.at(-1)!]);
  const merged = {
    ...DEFAULTS,
    ...without(given, Object.keys(job.options)),
    ...only(last, isFilledOnly ? inputs.slice(0, -1) : inputs),
    ...shaping,
    ...source.filedInputs,
    ...only(typed, inputs),
    output,
    format: last.format ?? typed.format ?? filed?.format ?? job.defaultFormat,
    zone: last.zone ?? typed.zone ?? filed?.zone,
  };
  const settings = withFilled(job, merged, filled) as DaySettings;
  requireSettings(settings as Layer, inputs);
  return {
    settings: withColumns(job.inputs, job.complete?.(settings) ?? settings),
    origins: { ...layers, ...source },
    named: only(named, inputs),
    folder,
    moved,
  };
}
