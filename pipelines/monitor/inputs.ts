/** The flags of `slotflow monitor`. What is left out comes from the worker's settings. */
export interface MonitorInput {
  /** `HOST:PORT` of brokers that the worker's settings name. */
  bootstrapServers?: string | string[];
  topic?: string;
  /** A file of `KEY:VALUE` lines, instead of a topic. */
  input?: string;
  checkpoint?: string;
  output?: string;
  /** @default 'json' */
  format?: 'json' | 'csv' | 'parquet';
  /** @default true */
  formulaGuard?: boolean;
  /** @default '15 minutes' */
  window?: string;
  /** @default '5 minutes' */
  slide?: string;
  /** @default '30 minutes' */
  watermark?: string;
  /** @default '1 minute' */
  trigger?: string;
  /** @default 'earliest' */
  startingOffsets?: 'earliest' | 'latest';
  /** Dates are written as `2021-01-05`, and both are included. */
  from?: string;
  until?: string;
  /** An IANA zone. @default 'UTC' */
  zone?: string;
  /** @default 200000 */
  batchSize?: number | string;
  allowLoss?: boolean;
  once?: boolean;
}

/** By workflow type. */
export interface MonitorInputs {
  monitor: MonitorInput;
}
