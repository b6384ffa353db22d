import type { Command } from 'commander';
import { resolvePaths } from '../../activities/site';
import { WORKER_OPTIONS } from '../../model/rooms/settings';
import type { ServeOptions } from '../../runtime/serve';
import { requireTarget, type Target } from '../../runtime/target';
import { resolveLocation } from '../../storage/location';
import { invocationOf } from '../flags';
import { interruption } from '../interrupt';
import { note, print, printable, warn } from '../terminal';

/** What `up` and `worker` have in common. */
export function workerOptionsOf(command: Command): Omit<ServeOptions, 'target' | 'onReady'> & { target?: Target } {
  const { typed, file, target, taskQueue, verbose } = invocationOf(command, 'rooms', WORKER_OPTIONS);
  const { config, allow = [] } = command.opts<{ config?: string; allow?: string[] }>();
  if (Object.keys(file.jobs).length === 0 && !typed.output && allow.length === 0) {
    warn('This worker has no paths to work on, and will refuse every run. Write a slotflow.yaml, or give it --allow.');
  }
  const rooms = resolvePaths(WORKER_OPTIONS, typed, process.cwd());
  const signal = interruption(() => note('Stopping…'));
  return {
    target,
    taskQueue,
    verbose,
    config,
    rooms,
    allow: allow.map((path) => resolveLocation(process.cwd(), path)),
    signal,
  };
}

export async function runWorker(command: Command): Promise<void> {
  const options = workerOptionsOf(command);
  const target = requireTarget(options.target, 'A worker');
  const { serve } = await import('../../runtime/serve.js');
  const onReady = (): void =>
    print(printable(`Serving the task queue "${options.taskQueue}" at ${target.address}. Ctrl-C stops it.`));
  await serve({ ...options, target, onReady });
}
