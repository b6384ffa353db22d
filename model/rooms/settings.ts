import { RANGE_OPTIONS, READING_OPTIONS, WRITING_OPTIONS } from '../settings/common';
import {
  choiceOption,
  dateOption,
  durationOption,
  inputOption,
  negatedOption,
  sizeBytes,
  switchOption,
  textOption,
} from '../settings/kinds';
import type { Options, Settings } from '../settings/option';
import { plausibleTicks, UNITS } from './temperature';

export const DEFAULT_CACHE_SIZE = '10GB';

/** What a site's rollup is made from, and how. The ledger remembers these. */
export const SITE_OPTIONS = {
  devices: inputOption('which channel is in which room'),
  readings: inputOption('the sensor readings'),
  ...WRITING_OPTIONS,
  unit: choiceOption(UNITS, 'the unit of temperatures whose channel names none (default: F)'),
  plausible: textOption(
    'min..max',
    'reject temperatures outside this range, in °C',
    'two numbers in rising order, such as -40..60',
    (range) => plausibleTicks(range) !== undefined,
  ),
  sensor: textOption('id', 'the sensor of wide files (default: the one that starts the file name)'),
  ...READING_OPTIONS,
  cacheSize: textOption(
    'size',
    `how much staged input to keep between runs (default: ${DEFAULT_CACHE_SIZE})`,
    'a size such as 500MB or 10GB',
    (size) => sizeBytes(size) !== undefined,
  ),
} satisfies Options;

/** The ledger does not remember these, since every runner gives the same bytes. */
const RUNNER_OPTIONS = {
  runner: choiceOption(['direct', 'portable'], 'the Beam runner: its own, or a job server (default: direct)'),
  jobEndpoint: textOption(
    'host:port',
    'the job server of --runner portable',
    'a host and a port, such as 127.0.0.1:8073',
    (endpoint) => /^([\w.-]+|\[[\da-f:]+\]):[1-9]\d*$/i.test(endpoint) && Number(endpoint.split(':').at(-1)) < 65_536,
  ),
} satisfies Options;

const RUN_OPTIONS = {
  force: switchOption('rebuild days that are done, too'),
  allowLoss: switchOption('rebuild days even when that loses readings'),
  dryRun: switchOption('show which days would be built and why, and change nothing'),
  rangeFiles: negatedOption('do not write the two files that hold the whole range'),
  ...RUNNER_OPTIONS,
} satisfies Options;

export const BACKFILL_OPTIONS = { ...RANGE_OPTIONS, ...SITE_OPTIONS, ...RUN_OPTIONS } satisfies Options;

const CATCH_UP_OPTIONS = {
  since: dateOption('also build the missing days from this one on'),
  wait: durationOption('how long to wait for a day that has no readings yet (default: 4h on a schedule, else none)'),
} satisfies Options;

export const DAILY_OPTIONS = {
  date: dateOption('the day to build (default: yesterday)'),
  ...CATCH_UP_OPTIONS,
  ...SITE_OPTIONS,
  ...RUN_OPTIONS,
} satisfies Options;

export const SCHEDULE_OPTIONS = {
  at: textOption('hh:mm', 'the time of day, in --zone (default: 04:30)', 'a time such as 04:30', (time) =>
    /^([01]?\d|2[0-3]):[0-5]\d$/.test(time),
  ),
  ...CATCH_UP_OPTIONS,
} satisfies Options;

/** The flags of `up` and `worker` that stand in for the settings file. */
export const WORKER_OPTIONS = { ...SITE_OPTIONS, ...RUNNER_OPTIONS } satisfies Options;

/** All that the `rooms` section of the settings file may hold. */
export const ROOMS_OPTIONS = { ...BACKFILL_OPTIONS, ...DAILY_OPTIONS, ...SCHEDULE_OPTIONS } satisfies Options;

export type SiteSettings = Settings<typeof SITE_OPTIONS>;
export type RoomsSettings = Settings<typeof ROOMS_OPTIONS>;

type Defaulted = 'devices' | 'readings' | 'output' | 'format' | 'formulaGuard' | 'maxRejects' | 'cacheSize';

/** Settings with their defaults filled in, and absolute paths. */
export type RoomsJob = RoomsSettings & Required<Pick<RoomsSettings, Defaulted>>;
