/** The inputs of the batch workflows. What they leave out comes from the worker's settings. */
import type { BackfillInput } from '../rooms/inputs';
import type { ReadingInput, Sources } from '../settings/reading';

interface BatchInput extends ReadingInput {
  output?: string;
  /** Dates are written as `2018-09-01`, and both are included. */
  from?: string;
  until?: string;
  exclude?: string | string[];
  /** Globs for a folder's other files, such as `*.dat`. */
  include?: string | string[];
  /** @default 'json' for `hourly`, else 'csv' */
  format?: 'json' | 'csv' | 'parquet';
  /** @default '5%' */
  maxRejects?: string | number;
  /** @default true */
  formulaGuard?: boolean;
  /** Gives each day its own files. The workflow then runs as a `backfill` of this job, and has its result. */
  byDay?: boolean;
  allowLoss?: boolean;
  /** The rest are for `byDay`. */
  force?: boolean;
  keep?: boolean;
  unset?: string | string[];
  dryRun?: boolean;
  cacheSize?: string;
}

/** By workflow type. */
export interface BatchInputs {
  hourly: BatchInput & Pick<BackfillInput, 'measures' | 'measure'> & { input?: Sources };
  metrics: BatchInput & {
    input?: Sources;
    operationType?: 'AVG' | 'MIN' | 'MAX';
    /** Such as `24 hour` or `15m`. */
    windowDuration?: string;
  };
  iot: BatchInput & {
    input?: Sources;
    /** @default 18 */
    min?: number | string;
    /** @default 30 */
    max?: number | string;
    /** @default 5 */
    top?: number;
    inRangeOnly?: boolean;
    report?: boolean;
  };
  warehouse: BatchInput & { positions?: Sources; amounts?: Sources };
}

/** What `backfill`, `daily` and `retryFailed` take to build a batch job by day. */
export type ByDayInput = { [Job in keyof BatchInputs]: { job: Job } & BatchInputs[Job] }[keyof BatchInputs];
