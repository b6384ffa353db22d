import {
  ActivityCancellationType,
  ActivityFailure,
  ApplicationFailure,
  isCancellation,
  proxyActivities,
  TimeoutFailure,
  workflowInfo,
} from '@temporalio/workflow';
import { messageOf } from '../../model/faults';
import { forTheForm } from '../../model/form-advice';
import { FIRST_PAUSE_MS, HEARTBEAT_TIMEOUT_MS, MAX_ATTEMPTS } from '../../model/retries';
import type { Attempt } from '../threads/attempt';
import { isReset } from './reset';

export type Implementations = Record<string, (attempt: Attempt, input: never) => Promise<unknown>>;

/** The activities as workflows call them. */
export type Activities<Of extends Implementations> = {
  [Name in keyof Of]: (input: Parameters<Of[Name]>[1]) => ReturnType<Of[Name]>;
};

/** The activities, with a label for the UI's timeline: `step('Plan').planDays(…)`. */
export function anyStep<Of extends Implementations>(
  summary: string,
  maximumAttempts = MAX_ATTEMPTS,
  maxQueuedMs?: number,
): Activities<Of> {
  if (isReset()) throw new Error('The run starts over.');
  return proxyActivities<object>({
    summary,
    // A command does its run's work itself, whichever worker has the workflow.
    taskQueue: (workflowInfo().memo?.activityQueue as string | undefined) || undefined,
    scheduleToStartTimeout: maxQueuedMs,
    // Work grows with the input, which has no limit. Heartbeats are what finds a dead worker.
    startToCloseTimeout: '24 hours',
    heartbeatTimeout: HEARTBEAT_TIMEOUT_MS,
    retry: { maximumAttempts, initialInterval: FIRST_PAUSE_MS, backoffCoefficient: 2 },
    // A cancelled workflow ends only when nothing writes any more.
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  }) as Activities<Of>;
}

/** Why an activity failed, in words for people. Anything else, a cancellation included, is thrown on. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof ActivityFailure) || isCancellation(error)) throw error;
  return error.cause instanceof TimeoutFailure ? 'Its worker stopped answering.' : messageOf(error.cause);
}

/** Without a stack trace, which would push the details out of sight in the UI. */
export function plainFailure(parts: {
  message: string;
  type: string;
  details?: unknown[];
  cause?: Error;
}): ApplicationFailure {
  return Object.assign(ApplicationFailure.create({ ...parts, nonRetryable: true }), { stack: '' });
}

/** Makes an activity's reason the workflow's own, where the UI would show only "Activity task failed". */
export async function failingWithReason<T>(work: () => Promise<T>, remedy = ''): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const reason = reasonOf(error);
    const { cause } = error as ActivityFailure;
    const type = (cause instanceof ApplicationFailure && cause.type) || 'Error';
    const message = `${forTheForm(reason)} ${type === 'Refusal' ? '' : remedy}`.trim();
    throw plainFailure({ message, type, cause: error as Error });
  }
}
