import {
  backfillOptionsOf,
  CACHE_OPTIONS,
  type DaySettings,
  dailyOptionsOf,
  EXPECT_OPTIONS,
  RUNNER_OPTIONS,
  SCHEDULE_OPTIONS,
} from '../days/settings';
import { inputOption, READING_OPTIONS, WRITING_OPTIONS } from '../settings/common';
import { choiceOption, textOption } from '../settings/kinds';
import type { Options, Settings } from '../settings/option';
import { SHAPE_OPTIONS } from './shape-options';
import { plausibleTicks, UNITS } from './temperature';

const unit = choiceOption(UNITS, 'the unit of temperatures whose channel names none (default: F)');
const sensor = textOption('id', 'the sensor of wide files (default: the one that starts the file name)');

/** What a site's rollup is made from, and how. The ledger remembers these. */
export const SITE_OPTIONS = {
  devices: inputOption('which channel is in which room'),
  readings: inputOption('the sensor readings', { sensor, unit }),
  corrections: inputOption('readings that win over all others, where the value "delete" removes one', { sensor }),
  ...WRITING_OPTIONS,
  unit,
  plausible: textOption(
    'min..max',
    'reject temperatures outside this range, in °C',
    'two numbers in rising order, such as -40..60',
    (range) => plausibleTicks(range) !== undefined,
  ),
  sensor,
  ...READING_OPTIONS,
  ...SHAPE_OPTIONS,
  ...EXPECT_OPTIONS,
  ...CACHE_OPTIONS,
} satisfies Options;

export const BACKFILL_OPTIONS = backfillOptionsOf(SITE_OPTIONS);
export const DAILY_OPTIONS = dailyOptionsOf(SITE_OPTIONS);

/** The flags of `up` and `worker` that stand in for the settings file. */
export const WORKER_OPTIONS = { ...SITE_OPTIONS, ...RUNNER_OPTIONS } satisfies Options;

/** All that the `rooms` section of the settings file may hold. */
export const ROOMS_OPTIONS = { ...BACKFILL_OPTIONS, ...DAILY_OPTIONS, ...SCHEDULE_OPTIONS } satisfies Options;

export type SiteSettings = Settings<typeof SITE_OPTIONS>;
export type RoomsSettings = Settings<typeof ROOMS_OPTIONS>;

/** Settings with their defaults filled in, and absolute paths. */
export type RoomsJob = RoomsSettings & DaySettings & { devices: string[]; readings: string[] };
