import { isDeepStrictEqual } from 'node:util';
import type { ClusterSettings } from '../../model/days/settings';
import { Refusal } from '../../model/faults';
import { flagOf } from '../../model/settings/option';
import type { Scope } from '../../storage/scope';

export type RunnerSettings = ClusterSettings & { runner?: 'direct' | 'portable'; output: string };

/** Where a run's jobs go. */
export interface Cluster {
  jobEndpoint: string;
  /** As the cluster's own workers reach it. Without, the submitter is the pool. */
  workerPool?: string;
  options: Record<string, string>;
  output: string;
}

const SERVERS = { jobEndpoint: 'a Beam job server', workerPool: 'a pool of Beam workers' };

function checkAddress(key: keyof typeof SERVERS, asked: ClusterSettings, own: ClusterSettings): void {
  if (!asked[key] || asked[key] === own[key]) return;
  const named = own[key] ? `only the one at ${own[key]}` : 'none';
  throw new Refusal(
    `This worker may not reach ${SERVERS[key]} at ${asked[key]}: its settings name ${named}. ` +
      `Start it with ${flagOf(key)}, or set "${key}" in its slotflow.yaml.`,
  );
}

/** Some options name servers and classes, so a workflow's input may change only the parallelism. */
function optionsOf(
  { pipelineOptions: asked = {} }: ClusterSettings,
  own: Record<string, string> = {},
): Cluster['options'] {
  for (const [name, value] of Object.entries(asked)) {
    if (name === 'parallelism' || value === own[name]) continue;
    throw new Refusal(
      `This worker may not send the pipeline option "${name}": a workflow can choose only "parallelism". ` +
        'Start it with --pipeline-options, or set "pipelineOptions" in its slotflow.yaml.',
    );
  }
  return { ...own, ...asked };
}

/** Each job's section may name a cluster. This is the one that is most like the one asked for. */
function ownClusterOf({ cluster = {}, defaults }: Scope, asked: ClusterSettings): ClusterSettings {
  const named = [cluster, ...(Object.values(defaults) as (ClusterSettings | undefined)[])].filter(
    (one) => one?.jobEndpoint === asked.jobEndpoint && (!asked.workerPool || one?.workerPool === asked.workerPool),
  );
  return named.find((one) => isDeepStrictEqual(one!.pipelineOptions, asked.pipelineOptions)) ?? named[0] ?? cluster;
}

/** Nothing for the direct runner. A job server decides what code runs, so a workflow's input cannot choose one. */
export function clusterOf(scope: Scope, settings: RunnerSettings): Cluster | undefined {
  const { runner, jobEndpoint, workerPool, output } = settings;
  const idle = (['jobEndpoint', 'workerPool', 'pipelineOptions'] as const).find((key) => settings[key]);
  if (idle && !runner) throw new Refusal(`${flagOf(idle)} needs --runner portable, or --runner direct to ignore it.`);
  if (runner !== 'portable') return undefined;
  if (!jobEndpoint) throw new Refusal('--runner portable needs --job-endpoint, such as 127.0.0.1:8073.');
  const own = ownClusterOf(scope, settings);
  checkAddress('jobEndpoint', settings, own);
  checkAddress('workerPool', settings, own);
  return { jobEndpoint, workerPool, options: optionsOf(settings, own.pipelineOptions), output };
}

/** Refuses a run whose job server does not answer, before any work. One that goes away later is a transient fault. */
export async function checkRunner(scope: Scope, settings: RunnerSettings): Promise<void> {
  const cluster = clusterOf(scope, settings);
  if (cluster) await (await import('./portable/job-server.js')).checkJobServer(cluster.jobEndpoint);
}
