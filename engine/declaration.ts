import type { Options } from '../model/settings/option';
import type { BatchJob } from './batch/job';
import type { Command } from './commands/command';
import type { DayJob } from './days/job';
import type { Implementations } from './workflows/steps';

/** What a job's command says of itself. */
export interface Described {
  description?: string;
  examples?: readonly string[];
}

/**
 * What a job or a feature adds to slotflow. Its name in `runtime/built-in.ts` is also that of its section of the
 * settings file and of its workflow type. Every start loads all declarations, so each leaves its work to other files.
 */
export interface Declaration {
  /** It gets a command, a section and a workflow type, and can be built by day. */
  batchJob?: BatchJob & Described;
  /** It is only built by day, and gets a command and a section. */
  dayJob?: DayJob & Described;
  commands?: readonly Command[];
  /** What its section may hold, if it is neither kind of job. */
  section?: Options;
  /**
   * A workflow of its own, which `file`, or else `workflows/`, exports under its name. A worker may reach the paths in its
   * section. Only the type of `input` counts.
   */
  workflow?: { file?: string; input: Options; activities(roomsJob: () => Promise<DayJob>): Implementations };
  /** Only its type counts: what its workflow returns, or else what its command gives to the package's `run`. */
  result?: unknown;
}

export type Declarations = Readonly<Record<string, Declaration>>;
