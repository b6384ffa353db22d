import type { Command } from 'commander';
import { interruption } from '../../engine/commands/interrupt';
import { note, print, printable, warn } from '../../engine/commands/terminal';
import { isRefusal } from '../../model/faults';
import { unsetVariablesOf } from '../../model/night/secrets';
import { warningOf } from '../../model/notices/table';
import { WORKER_OPTIONS } from '../../model/rooms/settings';
import { logAsJson } from '../../runtime/monitoring/log';
import type { ServeOptions } from '../../runtime/serve';
import { requireTarget, type Target } from '../../runtime/target';
import { explain } from '../../storage/explain';
import { resolveLocation } from '../../storage/location';
import { resolvePaths } from '../../storage/scope';
import { invocationOf } from '../flags';

type WorkerFlags = Pick<ServeOptions, 'config' | 'allowLoss' | 'healthAddress' | 'metricsAddress'> & {
  allow?: string[];
  logJson?: boolean;
};

/** What `up` and `worker` have in common. */
export function workerOptionsOf(command: Command): Omit<ServeOptions, 'target' | 'onReady'> & { target?: Target } {
  const { typed, file, target, taskQueue, verbose } = invocationOf(command, 'rooms', WORKER_OPTIONS);
  const { config, allow = [], allowLoss, healthAddress, metricsAddress, logJson } = command.opts<WorkerFlags>();
  const log = logJson ? logAsJson : undefined;
  const caution = (text: string): void => (log ? log('warn', text) : warn(text));
  if (Object.keys(file.jobs).length === 0 && !typed.output && allow.length === 0)
    caution(warningOf('no-paths', { server: 'worker' }));
  for (const [job, night] of Object.entries(file.nights)) {
    const names = unsetVariablesOf(night, process.env);
    if (names.length > 0) caution(warningOf('unset-variables', { job, names }));
  }
  const rooms = resolvePaths(WORKER_OPTIONS, typed, process.cwd());
  const signal = interruption(() => (log ? log('info', 'Worker draining') : note('Stopping…')));
  return {
    target,
    taskQueue,
    verbose,
    config,
    rooms,
    allow: allow.map((path) => resolveLocation(process.cwd(), path)),
    allowLoss,
    healthAddress,
    metricsAddress,
    log,
    signal,
  };
}

async function work(command: Command): Promise<void> {
  const options = workerOptionsOf(command);
  const { taskQueue, log } = options;
  const target = requireTarget(options.target, 'A worker');
  const { serve } = await import('../../runtime/serve.js');
  const onReady = (): void =>
    log
      ? log('info', 'Worker started', { taskQueue, address: target.address })
      : print(printable(`Serving the task queue "${taskQueue}" at ${target.address}. Ctrl-C stops it.`));
  await serve({ ...options, target, onReady });
  log?.('info', 'Worker stopped');
}

export async function runWorker(command: Command): Promise<void> {
  try {
    await work(command);
  } catch (error) {
    if (!command.opts<WorkerFlags>().logJson) throw error;
    logAsJson('error', 'Worker failed', { error: explain(error) });
    process.exitCode = isRefusal(error) ? 2 : 1;
  }
}
