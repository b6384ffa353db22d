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
