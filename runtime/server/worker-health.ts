import { hostname } from 'node:os';
import { messageOf } from '../../model/faults';
import { DEFAULT_TASK_QUEUE } from '../../model/settings/common';
import { loadSettingsFile } from '../settings-file';
import { findTarget, requireTarget } from '../target';
import { connect } from '../temporal';

/** The worker container's health check: fails unless Temporal has lately been polled from this host. */

/** An idle worker renews its poll every minute. The server remembers a dead one for five. */
const LONGEST_SILENCE_SECONDS = 150;

async function checkWorker(): Promise<void> {
  const { address, taskQueue = DEFAULT_TASK_QUEUE } = loadSettingsFile();
  const { client, namespace } = await connect(requireTarget(findTarget(undefined, address), 'A worker'), false);
  const { pollers } = await client.workflowService.describeTaskQueue({ namespace, taskQueue: { name: taskQueue } });
  const isPolling = pollers.some(
    ({ identity, lastAccessTime }) =>
      identity?.endsWith(`@${hostname()}`) &&
      Date.now() / 1000 - Number(lastAccessTime?.seconds) < LONGEST_SILENCE_SECONDS,
  );
  if (!isPolling) throw new Error(`No worker on ${hostname()} polls the task queue "${taskQueue}".`);
}

checkWorker().then(
  () => process.exit(0),
  (error) => {
    console.error(messageOf(error));
    process.exit(1);
  },
);
