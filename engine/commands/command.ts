import type { WorkflowHandle } from '@temporalio/client';
import type { TableSpec } from '../../formats/table';
import type { DayStatus } from '../../model/days/status-json';
import type { Nights } from '../../model/night/settings';
import type { Options, Settings } from '../../model/settings/option';
import type { DayJob } from '../days/job';
import type { Task } from '../threads/task';

/** A command, as a job or a feature declares it. Every start loads all of these, so `run` imports what it needs. */
export interface Command<Of extends Options = Options> {
  /** What follows `slotflow`, such as `report` or `generate iot`. */
  name: string;
  description: string;
  /** Its heading in `slotflow --help`. A subcommand has none. */
  group?: 'jobs' | 'days' | 'servers' | 'tools';
  examples?: readonly string[];
  /** Ends its help. */
  notes?: string;
  /** The help of the paths that follow its name, if it takes any. */
  paths?: string;
  /** Each gets a flag. */
  options: Of;
  /** Its section of the settings file. Without one, it reads no such file. */
  section?: string;
  /** It takes `--json`, and so the package's `run` can call it. */
  hasJson?: boolean;
  /** It prints rows, with `--json` or in its `format`. The package's `run` asks for JSON, and gives them as `rows`. */
  printsRows?: boolean;
  /** It takes the flags that choose a server, and `--remote`. */
  runsWorkflow?: boolean;
  /** One that only holds subcommands has none. */
  run?(invocation: Invocation<Of>, host: Host): Promise<void>;
}

/** Infers the type of the settings that `run` gets. */
export function defineCommand<Of extends Options>(command: Command<Of>): Command<Of> {
  return command;
}

export interface SettingsFile {
  /** Absent when there is no file. */
  path?: string;
  /** The file's folder, or without a file the current one. */
  directory: string;
  /** By section, with absolute paths. */
  jobs: Record<string, object | undefined>;
  nights: Nights;
  /** By job: the absolute path that the `jobs` setting names. */
  modules: Record<string, string>;
}

/** What a command was asked to do. */
export interface Invocation<Of extends Options> {
  paths: string[];
  /** Its flags, checked, with paths as they were typed. */
  typed: Settings<Of>;
  /** The flags over the settings file, with absolute paths. */
  settings: Settings<Of>;
  file: SettingsFile;
  remote: boolean;
  json: boolean;
}

/** The range in a settings file is a backfill's, and must not hide other days from the commands that share its section. */
export function withTypedRange<Of extends Options>(invocation: Invocation<Of>): Invocation<Of> {
  const { settings, typed } = invocation;
  return { ...invocation, settings: { ...settings, from: typed.from, until: typed.until } };
}

/** What a command may ask of the program that knows the servers and every job. */
export interface Host {
  /** Runs it on the server and the worker that the flags call for, and gives its result. */
  runWorkflow<Of extends Options, Result>(invocation: Invocation<Of>, run: WorkflowRun<Of>): Promise<Result>;
  /** The days of an output folder, as `slotflow status` finds them. */
  statusOf(asked: { output: string; from?: string; until?: string }): Promise<{
    days: DayStatus[];
    unreachable?: string;
    /** Set if the folder was moved or copied, and has not been given its own input files yet. */
    moved?: string;
  }>;
  /** The job that is named, or else the one whose results the output folder holds. It may be a user's. */
  dayJobOf(asked: { job?: string; output?: string }): Promise<DayJob>;
  /** The tables that the built-in jobs read under these settings. */
  inputTables(settings: object): Promise<TableSpec[]>;
}

export interface WorkflowRun<Of extends Options> {
  workflow: string;
  options: Of;
  /** Refuses a wrong run before a server starts. With `--remote`, only the worker can. */
  check(settings: Settings<Of>): Promise<CheckedRun<Of>>;
  /** It runs until it is stopped. */
  isEndless?: boolean;
  /** Cancels it as Ctrl-C does. */
  signal?: AbortSignal;
  /** Called once the workflow has started. */
  onStarted?(handle: WorkflowHandle): void;
}

export interface CheckedRun<Of extends Options> {
  input: Settings<Of>;
  /** Its whole settings, if those are more than its input. */
  settings?: object;
  /** What its input leaves to the settings file. */
  defaults?: object;
  /**
   * Tasks to load while the server starts, and into how many threads. The workflow's own thread must load the SDK, but
   * without it the sandbox hooks, and slows, every promise of the activities.
   */
  warm: { tasks: readonly Task[]; threads?: number; workflowThread?: boolean };
}
