import { DAY_MS, MAX_RANGE_DAYS } from '../calendar';
import { CACHE_OPTIONS, REBUILD_OPTIONS } from '../days/settings';
import { DURATION_FORMS, durationMs } from '../duration';
import { MEASURE_OPTIONS } from '../rooms/shape-options';
import { type CommonSettings, inputOption, RANGE_OPTIONS, READING_OPTIONS, WRITING_OPTIONS } from '../settings/common';
import { choiceOption, numberOption, switchOption, textOption } from '../settings/kinds';
import type { Option, Options, Settings } from '../settings/option';
import { compareCodePoints } from '../text';

/** What every batch job takes, besides its inputs. */
export const BATCH_OPTIONS = {
  ...WRITING_OPTIONS,
  ...RANGE_OPTIONS,
  ...READING_OPTIONS,
  byDay: switchOption('give each day its own files, and build only the days that need it'),
  ...REBUILD_OPTIONS,
  ...CACHE_OPTIONS,
} satisfies Options;

/** What the ledger of a job that is built by day remembers: all that is not about one run. */
export function rememberedOptionsOf(options: Options): Options {
  return Object.fromEntries(
    Object.entries(options).filter(([key]) => !(key in RANGE_OPTIONS || key in REBUILD_OPTIONS)),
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

export const IOT_DEFAULTS = { min: '18', max: '30', top: '5' } as const;

function isBucketLength(duration: string): boolean {
  const ms = durationMs(duration) ?? 0;
  return ms > 0 && ms <= MAX_RANGE_DAYS * DAY_MS;
}

function degreesOption(help: string): Option<string, string | number> {
  return numberOption('degrees', help, 'a number such as 18 or -2.5', (text) => /^-?\d+(\.\d+)?$/.test(text));
}

/** By job, which is also the name of its command, its workflow type and its section of the settings file. */
export const BATCH_SECTIONS = {
  hourly: { input: inputOption('the 15-minute rows'), ...MEASURE_OPTIONS, ...BATCH_OPTIONS },
  metrics: {
    operationType: {
      ...choiceOption(['AVG', 'MIN', 'MAX'], 'what to compute for each bucket and metric'),
      hasCamelCaseFlag: true,
    },
    windowDuration: {
      ...textOption(
        'duration',
        'the length of a bucket, such as "24 hour" or 15m',
        `${DURATION_FORMS}, above 0 and up to 36,600 days`,
        isBucketLength,
      ),
      hasCamelCaseFlag: true,
    },
    input: inputOption('the metric values'),
    ...BATCH_OPTIONS,
  },
  iot: {
    input: inputOption('the sensor readings'),
    min: degreesOption(`the least temperature that is in range (default: ${IOT_DEFAULTS.min})`),
    max: degreesOption(`the greatest temperature that is in range (default: ${IOT_DEFAULTS.max})`),
    top: numberOption(
      'n',
      `how many of the hottest sensors to list (default: ${IOT_DEFAULTS.top})`,
      'a whole number above 0',
      (count) => /^[1-9]\d{0,14}$/.test(count),
    ),
    inRangeOnly: switchOption('average each location over its in-range rows only'),
    report: switchOption('also write report.html, with a heat map of location by hour'),
    ...BATCH_OPTIONS,
  },
  warehouse: {
    positions: inputOption('which position holds which product in which warehouse'),
    amounts: inputOption("the positions' amounts over time"),
    ...BATCH_OPTIONS,
  },
} satisfies Record<string, Options>;

export type BatchName = keyof typeof BATCH_SECTIONS;

export type SettingsOf<Name extends BatchName> = CommonSettings & Settings<(typeof BATCH_SECTIONS)[Name]>;
