import { existsSync } from 'node:fs';
import { deleteOldRuns } from '../../runtime/server/old-runs';
import { until } from '../support/command';
import { message, Ward } from '../support/monitor';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();

test('a run that has continued as new is deleted, and its workflow goes on and can be cancelled', async () => {
  const ward = new Ward({ 'in.txt': Array(101).fill(message('08:45', 36)) });
  const input = ward.input({ input: ward.path('in.txt'), batchSize: 1, once: false });
  const handle = await temporal.start('monitor', input);
  const ended = handle.result().catch((error) => error.cause.name);
  await until(() => existsSync(ward.path('out/batch-000000100.json')));

  const first = temporal.client.workflow.getHandle(handle.workflowId, handle.firstExecutionRunId);
  await deleteOldRuns(temporal.client);
  expect((await first.describe()).status.name).toBe('CONTINUED_AS_NEW');
  await until(async () => {
    await deleteOldRuns(temporal.client, 0);
    return first.describe().then(
      () => false,
      ({ name }) => name === 'WorkflowNotFoundError',
    );
  });

  await until(async () => (await handle.query('progress')).batches === 101);
  await handle.cancel();
  expect(await ended).toBe('CancelledFailure');
});
