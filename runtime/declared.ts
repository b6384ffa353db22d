import type { Declaration, Declarations } from '../engine/declaration';
import { Jobs } from '../engine/jobs';
import { sectionOptionsOf } from '../model/days/settings';
import type { Options } from '../model/settings/option';
import * as builtIn from './built-in';

/** What follows from the list of jobs and features. */

export const DECLARED: Declarations = builtIn;

export const BUILT_IN_JOBS = new Jobs(DECLARED);

/** What its section of the settings file may hold, if it has one. */
export function sectionOf({ batchJob, dayJob, section }: Declaration): Options | undefined {
  const job = batchJob ?? dayJob;
  return job ? sectionOptionsOf(job.options) : section;
}

/** The commands that take `--job`, and that job's flags. */
export const DAY_COMMANDS = ['status', 'retry', 'daily', 'schedule'];

const TAKEN_NAMES = new Set(
  [
    ...DAY_COMMANDS,
    ...['up', 'worker', 'beam-worker', 'help'],
    ...['jobs', 'address', 'taskQueue', 'uiUrl'],
    // Temporal looks a workflow type up among an object's properties.
    ...['default', ...Object.getOwnPropertyNames(Object.prototype)],
    ...BUILT_IN_JOBS.workflowTypes,
    ...Object.entries(DECLARED).flatMap(([name, { commands = [] }]) => [name, ...commands.map((one) => one.name)]),
  ].map((name) => name.toLowerCase()),
);

/** Whether slotflow has a command, a section or a workflow type of that name, in any letter case. */
export function isTaken(name: string): boolean {
  return TAKEN_NAMES.has(name.toLowerCase());
}
