import { setTimeout as sleep } from 'node:timers/promises';
import { ApplicationFailure, isGrpcServiceError, WorkflowFailedError, type WorkflowHandle } from '@temporalio/client';
import { messageOf, Refusal } from '../model/faults';
import { forTheForm } from '../model/form-advice';

const PICK_UP_TIMEOUT_MS = 7000;
/** After Ctrl-C, how long the workflow gets to end by itself. */
const CANCEL_TIMEOUT_MS = 10_000;

/** Ends a workflow that no worker takes up, so that it does not start unawares when one appears. */
export async function checkPickedUp(handle: WorkflowHandle, taskQueue: string, signal: AbortSignal): Promise<void> {
  for (
    const deadlineMs = Date.now() + PICK_UP_TIMEOUT_MS;
    Date.now() < deadlineMs && !signal.aborted;
    await sleep(100)
  ) {
    // The start and the first task's scheduling are the two events that need no worker.
    const { historyLength, raw } = await handle.describe();
    if (historyLength > 2 || raw.pendingWorkflowTask?.startedTime) return;
  }
  await handle.terminate('No worker took it up.');
  signal.throwIfAborted();
  throw new Refusal(
    `No worker polls the task queue "${taskQueue}". Start "slotflow worker" for it, or leave out --remote.`,
  );
}

/** A workflow that failed only in part carries its result in the failure. */
function resultOrError<Result>(error: unknown): Result {
  const cause = error instanceof WorkflowFailedError ? error.cause : undefined;
  if (!(cause instanceof ApplicationFailure)) {
    throw new Error(cause ? `The workflow did not finish: ${cause.message}.` : explainService(error), { cause: error });
  }
  if (cause.details?.length) return cause.details[0] as Result;
  // The workflow words its activity's reason for the UI, and a command's user needs the flags.
  const reason = (cause.cause as Error | undefined)?.cause;
  const message = reason
    ? cause.message.replace(forTheForm(messageOf(reason)), () => messageOf(reason))
    : cause.message;
  const [result] = (reason instanceof ApplicationFailure && reason.details) || [];
  throw Object.assign(new Error(message, { cause }), { name: cause.type ?? 'Error' }, result && { result });
}

/** The SDK wraps what the server said in a message that says little. */
export function explainService(error: unknown): string {
  const { cause } = error as Error;
  return isGrpcServiceError(cause) ? `${messageOf(error)}: ${cause.details || cause.message}` : messageOf(error);
}

/** Waits for the workflow's result. An abort cancels the workflow, and then throws. */
export async function follow<Result>(handle: WorkflowHandle, signal: AbortSignal): Promise<Result> {
  const ended = handle.result().catch(resultOrError<Result>);
  const aborted = new Promise<void>((resolve) => {
    if (signal.aborted) resolve();
    signal.addEventListener('abort', () => resolve(), { once: true });
  });
  await Promise.race([ended, aborted]);
  if (!signal.aborted) return ended;

  const inTime = await Promise.race([
    Promise.allSettled([handle.cancel(), ended]),
    sleep(CANCEL_TIMEOUT_MS, undefined, { ref: false }),
  ]);
  if (!inTime) await Promise.race([handle.terminate('It did not end when cancelled.').catch(() => {}), sleep(1000)]);
  throw signal.reason;
}
