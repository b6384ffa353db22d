import { Refusal } from '../../model/faults';
import { clusterOf, type RunnerSettings } from '../beam/runner';
import type { Attempt } from '../threads/attempt';
import type { BatchJob } from './job';
import type { Assignment } from './scan';
import type { Spilled } from './spill';

/** Has a cluster reduce the shares of an assignment that `defers`. `part` ends the name of its job there. */
export type Submitter = (assignment: Assignment, shares: Spilled[], part: string) => Promise<Spilled[]>;

/** Only the steps of a chain can be sent to a cluster. */
export function checkPortable({ name, inputs }: BatchJob, { runner }: Pick<RunnerSettings, 'runner'>): void {
  if (runner === 'portable' && typeof inputs.at(-1)!.graphFile === 'string')
    throw new Refusal(`"${name}" runs only on --runner direct.`);
}

/** Nothing for the direct runner. */
export function submitterOf(attempt: Attempt, { name }: BatchJob, settings: RunnerSettings): Submitter | undefined {
  const cluster = clusterOf(attempt.scope, settings);
  if (!cluster) return undefined;
  return async (assignment, shares, part) =>
    (await import('../beam/portable/reduce.js')).reduceOnCluster(attempt, { cluster, name, part, assignment, shares });
}
