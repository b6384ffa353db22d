import * as v from 'valibot';
import { DAY_MS, dayOfDate } from '../calendar';
import { durationMs } from '../duration';
import { type CommonSettings, RANGE_OPTIONS } from '../settings/common';
import {
  choiceOption,
  dateOption,
  durationOption,
  listOption,
  negatedOption,
  pairsOption,
  sizeBytes,
  switchOption,
  textOption,
} from '../settings/kinds';
import type { Option, Options, Settings } from '../settings/option';

/** The settings of every job that is built by day. */

export const DEFAULT_CACHE_SIZE = '10GB';

export const CACHE_OPTIONS = {
  keepReadings: textOption(
    'duration',
    "how long the folder keeps each day's readings, such as 400d, or 0 (default: forever)",
    '"forever", 0 or a duration such as 400d',
    (text) => text === 'forever' || durationMs(text) !== undefined,
  ),
  cacheSize: textOption(
    'size',
    `how much staged input to keep between runs (default: ${DEFAULT_CACHE_SIZE})`,
    'a size such as 500MB or 10GB',
    (size) => sizeBytes(size) !== undefined,
  ),
} satisfies Options;

/** Whether a day's readings are within `keepReadings`, which runs from the day's end in UTC. */
export function keepsReadingsOf(
  { keepReadings = 'forever' }: { keepReadings?: string },
  date: string,
  nowMs: number,
): boolean {
  const keptMs = durationMs(keepReadings) ?? Number.POSITIVE_INFINITY;
  return keptMs > 0 && nowMs < (dayOfDate(date) + 1) * DAY_MS + keptMs;
}

const share = v.pipe(
  v.string(),
  v.check((text) => /^\d+(\.\d+)?%$/.test(text) && Number.parseFloat(text) <= 100),
);
const pairs = pairsOption(
  'coverage=80%',
  "mark a day as thin if fewer of its rooms' hours have a reading or a held value",
);

export const EXPECT_OPTIONS = {
  expect: {
    ...pairs,
    expected: 'a coverage such as 80%',
    schema: v.pipe(
      pairs.schema,
      v.transform((all): unknown => all),
      v.strictObject({ coverage: share }),
    ),
  },
} satisfies Options;

function addressOption(help: string, example: string): Option<string> {
  return textOption(
    'host:port',
    help,
    `a host and a port, such as ${example}`,
    (address) => /^([\w.-]+|\[[\da-f:]+\]):[1-9]\d*$/i.test(address) && Number(address.split(':').at(-1)) < 65_536,
  );
}

const namedValues = pairsOption('name=value', "Beam's pipeline options for its jobs, such as parallelism=8");

/** A shared worker takes these only from its own flags or settings. */
export const CLUSTER_OPTIONS = {
  jobEndpoint: addressOption('the job server of --runner portable', '127.0.0.1:8073'),
  workerPool: addressOption(
    'where each of the cluster\'s workers finds its "slotflow beam-worker" (default: steps run here)',
    '127.0.0.1:50000',
  ),
  pipelineOptions: {
    ...namedValues,
    expected: 'names in camel case with their values, such as parallelism=8',
    schema: v.pipe(
      namedValues.schema,
      v.check((all) => Object.keys(all).every((name) => /^[a-z][a-zA-Z\d]*$/.test(name))),
      v.check(({ parallelism = '1' }) => /^[1-9]\d{0,3}$/.test(parallelism)),
    ),
  },
} satisfies Options;

export type ClusterSettings = Settings<typeof CLUSTER_OPTIONS>;

/** The ledger does not remember these, since every runner gives the same bytes. */
export const RUNNER_OPTIONS = {
  runner: choiceOption(['direct', 'portable'], 'the Beam runner: its own, or a job server (default: direct)'),
  ...CLUSTER_OPTIONS,
} satisfies Options;

export const REBUILD_OPTIONS = {
  force: switchOption('rebuild days that are done, too'),
  allowLoss: switchOption('rebuild days from the input alone, or replace results, even when that loses readings'),
  keep: switchOption('count the stored readings that kept days have in dispute, and accept what those days lack'),
  unset: listOption('key', 'forget a setting that an earlier flag gave, such as unit or measures.co2 (repeatable)'),
  dryRun: switchOption('show which days would be built and why, and change nothing'),
} satisfies Options;

const RUN_OPTIONS = {
  ...REBUILD_OPTIONS,
  rangeFiles: negatedOption('do not write the files that hold the whole range'),
  ...RUNNER_OPTIONS,
} satisfies Options;

const CATCH_UP_OPTIONS = {
  since: dateOption('build the missing days from this one on (default: since the last that is built)'),
  wait: durationOption('how long to wait for a day that has no readings yet (default: 4h on a schedule, else none)'),
} satisfies Options;

const DAY_OPTIONS = {
  date: dateOption('the day to build (default: yesterday)'),
  ...CATCH_UP_OPTIONS,
} satisfies Options;

export const SCHEDULE_OPTIONS = {
  at: textOption('hh:mm', 'the time of day, in --zone (default: 04:30)', 'a time such as 04:30', (time) =>
    /^([01]?\d|2[0-3]):[0-5]\d$/.test(time),
  ),
  ...CATCH_UP_OPTIONS,
} satisfies Options;

/** Those of a backfill or a retry. `remembered` are the job's own, which the ledger keeps. */
export function backfillOptionsOf<Of extends Options>(remembered: Of): typeof RANGE_OPTIONS & Of & typeof RUN_OPTIONS {
  return { ...RANGE_OPTIONS, ...remembered, ...RUN_OPTIONS };
}

export function dailyOptionsOf<Of extends Options>(remembered: Of): typeof DAY_OPTIONS & Of & typeof RUN_OPTIONS {
  return { ...DAY_OPTIONS, ...remembered, ...RUN_OPTIONS };
}

/** All that the section of such a job in the settings file may hold. */
export function sectionOptionsOf(remembered: Options): Options {
  return { ...backfillOptionsOf(remembered), ...dailyOptionsOf(remembered), ...SCHEDULE_OPTIONS };
}

/** What the engine knows of a run's settings, with the defaults filled in. The job's own are there too. */
export type DaySettings = CommonSettings &
  Settings<typeof RUN_OPTIONS & typeof DAY_OPTIONS & typeof EXPECT_OPTIONS & typeof CACHE_OPTIONS> & {
    cacheSize: string;
  };
