import { Refusal } from '../../model/faults';
import type { Scope } from '../../storage/scope';
import type { Attempt } from '../../threads/attempt';
import type { Lane } from './portable/protocol';

export interface RunnerSettings {
  runner?: 'direct' | 'portable';
  jobEndpoint?: string;
}

/** The job server to use, if any. It decides what code the worker runs, so a workflow's input cannot choose one. */
function endpointOf(scope: Scope, { runner, jobEndpoint }: RunnerSettings): string | undefined {
  if (jobEndpoint && !runner)
    throw new Refusal('--job-endpoint needs --runner portable, or --runner direct to ignore it.');
  if (runner !== 'portable') return undefined;
  if (!jobEndpoint) throw new Refusal('--runner portable needs --job-endpoint, such as 127.0.0.1:8073.');
  if (jobEndpoint === scope.jobEndpoint) return jobEndpoint;
  const own = scope.jobEndpoint ? `only the one at ${scope.jobEndpoint}` : 'none';
  throw new Refusal(
    `This worker may not reach a Beam job server at ${jobEndpoint}: its settings name ${own}. ` +
      'Start it with --job-endpoint, or set "jobEndpoint" in its slotflow.yaml.',
  );
}

/** Refuses a run whose job server does not answer, before any work. One that goes away later is a transient fault. */
export async function checkRunner(scope: Scope, settings: RunnerSettings): Promise<void> {
  const endpoint = endpointOf(scope, settings);
  if (endpoint) await (await import('./portable/job-server.js')).checkJobServer(endpoint);
}

/** Runs a pipeline's task: once for the direct runner, or in each of the worker's threads for a job server. */
export async function onRunner<Result>(
  { scope, threads, signal }: Attempt,
  settings: RunnerSettings,
  name: string,
  runLane: (lane: Lane | undefined, signal?: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const endpoint = endpointOf(scope, settings);
  if (!endpoint) return runLane(undefined, signal);
  const { submitJob } = await import('./portable/submit.js');
  return submitJob({ endpoint, name, threadCount: threads.count, runLane, signal });
}
