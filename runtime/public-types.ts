import type { BatchJson, BatchResult } from '../model/batch/outcome';
import type { BATCH_OPTIONS } from '../model/batch/settings';
import type { RunResult } from '../model/days/outcome';
import type { RunJson } from '../model/days/run-json';
import type { backfillOptionsOf, dailyOptionsOf, SCHEDULE_OPTIONS } from '../model/days/settings';
import type { StatusJson } from '../model/days/status-json';
import type { SITE_OPTIONS } from '../model/rooms/settings';
import type { RANGE_OPTIONS } from '../model/settings/common';
import type { Inputs, Options } from '../model/settings/option';
import type * as builtIn from './built-in';
import type { ScheduleState } from './schedule';
import type { SERVER_OPTIONS } from './settings-file';

/** The types of the package's inputs and results. They follow from the options that jobs and features declare. */

type BuiltIn = typeof builtIn;

/** The names of the declarations that have some parts. */
type NamesWith<Parts> = { [Name in keyof BuiltIn]: BuiltIn[Name] extends Parts ? Name : never }[keyof BuiltIn];

type BatchName = NamesWith<{ batchJob: unknown }>;
type WorkflowName = NamesWith<{ workflow: unknown }>;
type FeatureName = Exclude<NamesWith<{ result: unknown }>, WorkflowName>;
type DeclaredResult<Name extends FeatureName | WorkflowName> = NonNullable<BuiltIn[Name]['result']>;

type Range = Required<Inputs<typeof RANGE_OPTIONS>>;
type Retry<Of extends Options> = Inputs<ReturnType<typeof backfillOptionsOf<Of>>>;
type Daily<Of extends Options> = Inputs<ReturnType<typeof dailyOptionsOf<Of>>>;

export type RetryInput = Retry<typeof SITE_OPTIONS> & { job?: 'rooms' };
export type BackfillInput = RetryInput & Range;
export type DailyInput = Daily<typeof SITE_OPTIONS> & { job?: 'rooms' };

export type BatchInputs = { [Name in BatchName]: Inputs<BuiltIn[Name]['batchJob']['options']> };

/** What `backfill`, `daily` and `retryFailed` take to build a batch job by day. */
export type ByDayInput = { [Name in BatchName]: { job: Name } & BatchInputs[Name] }[BatchName];

/** What a job of the `jobs` setting takes. Its inputs and its own settings are known only to its module. */
export type OwnJobInput = Inputs<typeof BATCH_OPTIONS> & Record<string, unknown>;

type AnyDailyInput = DailyInput | (ByDayInput & Pick<DailyInput, 'date' | 'since' | 'wait'>);
type DeclaredInputs = { [Name in WorkflowName]: Inputs<BuiltIn[Name]['workflow']['input']> };
type DeclaredResults = { [Name in WorkflowName]: DeclaredResult<Name> };

/** Each workflow type's input. What it leaves out comes from the worker's settings. */
export interface WorkflowInputs extends BatchInputs, DeclaredInputs {
  backfill: BackfillInput | (ByDayInput & Range);
  /** The same as `backfill`. */
  rooms: BackfillInput;
  daily: AnyDailyInput;
  retryFailed: RetryInput | ByDayInput;
}

/** Each workflow type's result. */
export interface WorkflowResults extends Record<BatchName, BatchResult>, DeclaredResults {
  backfill: RunResult;
  rooms: RunResult;
  daily: RunResult;
  retryFailed: RunResult;
}

export type MonitorStatus = WorkflowResults extends { monitor: infer Status } ? Status : never;

interface General {
  /** The settings file. @default 'slotflow.yaml', if there is one */
  config?: string;
}

export interface OnServer extends General, Inputs<typeof SERVER_OPTIONS> {
  /** Leaves the work to the queue's workers. Paths are then theirs. */
  remote?: boolean;
}

type OnSchedule = General & Inputs<typeof SERVER_OPTIONS> & { job?: string };

type BatchCommands = { [Name in BatchName]: { settings: BatchInputs[Name] & OnServer; result: BatchJson } };
type FeatureCommands = {
  [Name in FeatureName]: {
    settings: General &
      Omit<
        Inputs<BuiltIn[Name]['commands'][number]['options']>,
        DeclaredResult<Name> extends { rows: unknown[] } ? 'format' : never
      > &
      (Name extends 'init' | 'inspect' ? { paths: string[] } : unknown);
    result: DeclaredResult<Name>;
  };
};

/** `run` ends after one round of a command that could go on for ever. */
type Once<Name extends WorkflowName> = Omit<DeclaredInputs[Name], 'once'> & OnServer & { once?: true };

/** The settings and the results of the commands that `run` takes. */
export interface Commands
  extends BatchCommands,
    FeatureCommands,
    Record<`schedule ${'show' | 'pause' | 'resume'}`, { settings: OnSchedule; result: ScheduleState }> {
  'schedule create': {
    settings: OnSchedule & Inputs<typeof SCHEDULE_OPTIONS> & (Inputs<typeof SITE_OPTIONS> | ByDayInput);
    result: ScheduleState;
  };
  'schedule delete': { settings: OnSchedule; result: { id: string; deleted: true } };
  rooms: { settings: Retry<typeof SITE_OPTIONS> & OnServer; result: RunJson };
  daily: { settings: AnyDailyInput & OnServer; result: RunJson };
  retry: { settings: (RetryInput | ByDayInput) & OnServer; result: RunJson };
  live: { settings: Once<'live'>; result: Partial<RunJson> & Omit<DeclaredResult<'live'>, 'result'> };
  monitor: {
    settings: Once<'monitor'>;
    result: { rows: { SensorID: string; start: string; end: string; MaxReading: number }[]; warnings: string[] };
  };
  status: {
    settings: General & Inputs<typeof RANGE_OPTIONS & typeof SITE_OPTIONS> & { job?: string; check?: boolean };
    result: StatusJson;
  };
}

/** A batch job that is built by day has the result of `rooms`. */
export type ResultOf<Name extends string, Given = unknown> = Given extends { byDay: true }
  ? RunJson
  : Name extends keyof Commands
    ? Commands[Name]['result']
    : BatchJson;

/** `Name`, unless slotflow itself has that name. */
export type OwnName<Name, Taken> = Name & (Name extends Taken ? never : unknown);

/** Names a job of the `jobs` setting, for a command or a workflow that serves any job. */
export type OfOwnJob<Name> = OwnJobInput & { job: OwnName<Name, 'rooms' | BatchName> };
