/** The inputs of the room workflows. What they leave out comes from the worker's settings. */
import type { ReadingInput, SourceInput, Sources } from '../settings/reading';

interface SiteInput extends ReadingInput {
  job?: 'rooms';
  devices?: Sources;
  readings?: Sources<SourceInput & { sensor?: string }>;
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
  sensor?: string;
  /** @default '5%' */
  maxRejects?: string | number;
  /** @default '10GB' */
  cacheSize?: string;
  /** @default true */
  formulaGuard?: boolean;
  /** @default true */
  rangeFiles?: boolean;
  force?: boolean;
  allowLoss?: boolean;
  dryRun?: boolean;
  /** @default 'direct' */
  runner?: 'direct' | 'portable';
  /** `host:port`. A worker accepts only the one in its own settings. */
  jobEndpoint?: string;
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
