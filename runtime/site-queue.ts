import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '@temporalio/client';
import { type Link, RELEASE_MARK } from './temporal';

/**
 * The UI repeats and resets a workflow on the queue that it ran on, and a command's own queue dies with the command.
 * So where the site's queue has workers, the workflow runs there, and only its activities go to the command.
 */

/** A poller asks again at least once a minute, and the server remembers it for longer. */
const POLLER_SILENCE_MS = 90_000;
const WORKFLOW_QUEUE = 1;
const LOOK_MS = 4000;

/** The identities of the workers that have lately asked for a queue's workflows. */
export async function pollersOf({ connection, namespace }: Link, taskQueue: string): Promise<string[]> {
  const { pollers } = await connection.workflowService.describeTaskQueue({
    namespace,
    taskQueue: { name: taskQueue },
    taskQueueType: WORKFLOW_QUEUE,
  });
  return (pollers ?? [])
    .filter(({ lastAccessTime }) => Date.now() - Number(lastAccessTime?.seconds ?? 0) * 1000 < POLLER_SILENCE_MS)
    .map(({ identity }) => identity ?? '');
}

/** A worker of another release might keep the activities for itself, or call others than the command has. */
export async function isServedByThisRelease(link: Link, taskQueue: string): Promise<boolean> {
  const pollers = await pollersOf(link, taskQueue).catch(() => []);
  return pollers.length > 0 && pollers.every((identity) => identity.endsWith(RELEASE_MARK));
}

/** Ends when the workflow has waited for a worker from one look to the next. */
export async function untilDeserted(handle: WorkflowHandle): Promise<void> {
  for (let waitedAt: number | undefined; ; ) {
    await sleep(LOOK_MS, undefined, { ref: false });
    const state = await handle.describe().catch(() => undefined);
    const task = state?.raw.pendingWorkflowTask;
    const waitsAt = task && !task.startedTime ? state.historyLength : undefined;
    if (waitsAt !== undefined && waitsAt === waitedAt) return;
    waitedAt = waitsAt;
  }
}
