import { setMaxListeners } from 'node:events';
import { ApplicationFailure, Context } from '@temporalio/activity';
import type { Attempt, Progress } from '../engine/threads/attempt';
import type { Threads } from '../engine/threads/task';
import type { Activities, Implementations } from '../engine/workflows/steps';
import { boundedMessage } from '../model/bounded';
import { isBadInput, isRefusal } from '../model/faults';
import { explain } from '../storage/explain';
import type { Scope } from '../storage/scope';

/** What activities depend on. */
export interface Dependencies {
  threads: Threads;
  /** Called for each activity, so that a change to the settings file takes effect without a restart. */
  scope(): Scope;
  progress: Progress;
  /** Absent where the server ends with the command, and leaves no run to look at. */
  server?: { uiUrl?: string };
}

/** Cancellation reaches an activity in the answer to a heartbeat. */
const HEARTBEAT_MS = 500;

function failureOf(error: unknown): ApplicationFailure {
  const {
    name = 'Error',
    stack,
    result,
    attributes,
  } = error as Partial<Error> & { result?: object; attributes?: object };
  const failure = ApplicationFailure.create({
    message: boundedMessage(explain(error)),
    type: name,
    details: attributes ? [result ?? null, attributes] : result && [result],
    nonRetryable: isRefusal(error) || isBadInput(error),
  });
  failure.stack = stack && boundedMessage(stack);
  return failure;
}

async function attempt<T>(
  { threads, scope, progress }: Dependencies,
  work: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  const context = Context.current();
  const { info, cancellationSignal: signal } = context;
  // Every task that waits for a thread listens.
  setMaxListeners(0, signal);
  const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
  try {
    return await work({
      threads,
      scope: scope(),
      progress,
      signal,
      task: `${info.workflowExecution?.runId} ${info.activityId}`,
      attempt: info.attempt,
      onWait: () => progress.notice('Waiting for another run that is writing to the same place.'),
    });
  } catch (error) {
    if (signal.aborted) await context.cancelled;
    throw failureOf(error);
  } finally {
    clearInterval(heartbeat);
  }
}

/** Turns plain functions into activities that heartbeat, stop when cancelled, and are not retried on bad input. */
export function defineActivities<Of extends Implementations>(
  dependencies: Dependencies,
  implementations: Of,
): Activities<Of> {
  const entries = Object.entries(implementations).map(([name, run]) => [
    name,
    (input: never) => attempt(dependencies, (current) => run(current, input)),
  ]);
  return Object.fromEntries(entries);
}
