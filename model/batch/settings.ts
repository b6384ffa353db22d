import { CACHE_OPTIONS, REBUILD_OPTIONS, RUNNER_OPTIONS } from '../days/settings';
import { MEASURE_OPTIONS } from '../rooms/shape-options';
import { type CommonSettings, inputOption, RANGE_OPTIONS, READING_OPTIONS, WRITING_OPTIONS } from '../settings/common';
import { switchOption } from '../settings/kinds';
import type { Options, Settings } from '../settings/option';
import { compareCodePoints } from '../text';

/** What every batch job takes, besides its inputs. */
const DIRECT_OPTIONS = {
  ...WRITING_OPTIONS,
  ...RANGE_OPTIONS,
  ...READING_OPTIONS,
  byDay: switchOption('give each day its own files, and build only the days that need it'),
  ...REBUILD_OPTIONS,
  ...CACHE_OPTIONS,
} satisfies Options;

/** Those of a chain, which a cluster can run too. */
export const BATCH_OPTIONS = { ...DIRECT_OPTIONS, ...RUNNER_OPTIONS } satisfies Options;

/** What the ledger of a job that is built by day remembers: all that is not about one run. */
export function rememberedOptionsOf(options: Options): Options {
  return Object.fromEntries(
    Object.entries(options).filter(
      ([key]) => !(key in RANGE_OPTIONS || key in REBUILD_OPTIONS || key in RUNNER_OPTIONS),
    ),
  );
}

/** The settings that only this job has, but for its inputs. They bear on every day's results. */
export function ownSettingsOf(options: Options, settings: object): [string, unknown][] {
  return Object.entries(settings)
    .filter(
      ([key, value]) => key in options && !(key in BATCH_OPTIONS) && !options[key]!.path && (value ?? false) !== false,
    )
    .sort(([a], [b]) => compareCodePoints(a, b));
}

/** By job, which is also the name of its command, its workflow type and its section of the settings file. */
export const BATCH_SECTIONS = {
  hourly: { input: inputOption('the 15-minute rows'), ...MEASURE_OPTIONS, ...DIRECT_OPTIONS },
} satisfies Record<string, Options>;

export type BatchName = keyof typeof BATCH_SECTIONS;

export type SettingsOf<Name extends BatchName> = CommonSettings & Settings<(typeof BATCH_SECTIONS)[Name]>;
