/** The inputs of the room workflows. What they leave out comes from the worker's settings. */
import type { ReadingInput, SourceInput, Sources } from '../settings/reading';

export interface MeasureInput {
  /** `temperature` and `presence` need none. */
  kind?: 'gauge' | 'state' | 'amount' | 'meter';
  /** What readings that state a unit are converted to. */
  unit?: string;
  /** @default 2 for a gauge, else 3 */
  decimals?: number;
  /** Such as `300..10000`. */
  plausible?: string;
  /** For a gauge or a state: how long a reading may last, up to `31d`. */
  hold?: string;
  /** For a state: it takes any number, and one above this is on. */
  above?: number;
  /** For a meter that returns to zero. `daily` also says that it is zero at midnight. */
  resets?: boolean | 'daily';
  /** For a meter that goes on from zero at this value. */
  rollover?: number;
  /** For a meter whose fall is a negative use. */
  net?: boolean;
  /** For a meter: the most that it can rise in an hour. */
  maxRate?: number;
  /** For a meter: the longest step that counts, up to `62d`. @default '7d' */
  maxGap?: string;
}

interface SiteInput extends ReadingInput {
  job?: 'rooms';
  devices?: Sources;
  readings?: Sources<SourceInput & { sensor?: string; unit?: 'F' | 'C' | 'K' }>;
  /** Readings that win over all others. The value `delete` removes one. */
  corrections?: Sources<SourceInput & { sensor?: string; unit?: 'F' | 'C' | 'K' }>;
  exclude?: string | string[];
  /** Globs for a folder's other files, such as `*.dat`. */
  include?: string | string[];
  output?: string;
  /** @default 'json' */
  format?: 'json' | 'csv' | 'parquet';
  /** @default 'F' */
  unit?: 'F' | 'C' | 'K';
  /** In °C, such as `-40..60`. */
  plausible?: string;
  /** By `ChannelType`. A word alone is the kind. */
  measures?: Record<string, MeasureInput | MeasureInput['kind']>;
  /** As on the command line: `co2=gauge`, `presence.hold=3d`. These win over `measures`. */
  measure?: string | string[] | Record<string, string | number>;
  /** `daily`, or whole minutes or hours that divide a day, such as `5min` or `6h`. */
  extraSlots?: string | string[];
  sensor?: string;
  /** @default '5%' */
  maxRejects?: string | number;
  /** A day with less coverage, such as `80%`, is thin. */
  expect?: { coverage: string };
  /** @default '10GB' */
  cacheSize?: string;
  /** @default true */
  formulaGuard?: boolean;
  /** @default true */
  rangeFiles?: boolean;
  force?: boolean;
  allowLoss?: boolean;
  /** Accepts kept days as they are. */
  keep?: boolean;
  /** Settings that the folder is to forget, such as `unit` or `measures.co2`. */
  unset?: string | string[];
  dryRun?: boolean;
  /** @default 'direct' */
  runner?: 'direct' | 'portable';
  /** `host:port`. A worker accepts only the one in its own settings. */
  jobEndpoint?: string;
  /** Likewise. */
  workerPool?: string;
  /** Beam's. A worker accepts only `parallelism`, and those in its own settings. */
  pipelineOptions?: Record<string, string | number>;
}

/** Dates are written as `2018-09-01`, and both are included. */
export interface BackfillInput extends SiteInput {
  from: string;
  until: string;
}

export interface RetryInput extends SiteInput {
  from?: string;
  until?: string;
}

export interface DailyInput extends SiteInput {
  /** @default the day before the run's scheduled time, or its start */
  date?: string;
  since?: string;
  /** A duration. @default '4h' on a schedule, else none */
  wait?: string;
}
