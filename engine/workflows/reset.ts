import { CancellationScope, condition, makeContinueAsNewFunc, patched, workflowInfo } from '@temporalio/workflow';

/**
 * Reset keeps a run's history up to some event, with the verdicts on files that have been fixed since. So a run that
 * finds itself reset starts over. The ledger makes that cheap: days that are done are skipped.
 */

let startsOver = false;

/** The history up to the reset must replay as it was, and `patched` is false for just as long as it does. */
export function isReset(): boolean {
  const { runId, originalExecutionRunId, historyLength, unsafe } = workflowInfo();
  // A history that is replayed from a file does not have its own run's id.
  const mayBe = unsafe.isReplaying || runId !== (originalExecutionRunId || runId);
  return startsOver && mayBe && patched(`reset-at-${historyLength}`);
}

/** Runs `work`, and after a reset continues as new with `args`. */
export async function startingOverOnReset<T>(args: unknown[], work: () => Promise<T>): Promise<T> {
  startsOver = true;
  try {
    return (await Promise.race([work(), CancellationScope.nonCancellable(() => condition(isReset))])) as T;
  } finally {
    // A command that started the run has ended, and its queue with it.
    if (isReset()) await makeContinueAsNewFunc({ memo: { activityQueue: '' } })(...args);
  }
}
