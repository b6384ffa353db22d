import type { Client } from '@temporalio/client';

const EVERY_MS = 5000;
/** A client that waits for the result goes from each run to the next, and may be a little behind. */
const KEPT_RUNS = 3;

export async function deleteOldRuns(client: Client, kept = KEPT_RUNS): Promise<void> {
  const { namespace } = client.options;
  let newer = 0;
  // The server lists those that ended last first.
  for await (const { workflowId, runId } of client.workflow.list({ query: 'ExecutionStatus = "ContinuedAsNew"' })) {
    if (newer++ < kept) continue;
    await client.workflowService.deleteWorkflowExecution({ namespace, workflowExecution: { workflowId, runId } });
  }
}

/**
 * A server without a database keeps each run's history in memory for a day, so a workflow that continues as new would
 * only move its growth there. This deletes such runs until the function that it gives is called.
 */
export function keepDeletingOldRuns(client: Client): () => void {
  // What one round fails to delete, the next one finds.
  const timer = setInterval(() => deleteOldRuns(client).catch(() => {}), EVERY_MS);
  return () => clearInterval(timer);
}
