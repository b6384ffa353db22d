import type { Client, WorkflowHandle } from '@temporalio/client';
import type { BatchResult } from '../model/batch/outcome';
import type { RunResult } from '../model/days/outcome';
import { DEFAULT_TASK_QUEUE } from '../model/settings/common';
import type { BatchInputs, OfOwnJob, OwnJobInput, OwnName, WorkflowInputs, WorkflowResults } from './public-types';

/** The package's exports. Whatever is here must keep working in every later release. */

export * from '../engine/chain';
export type { BatchJson } from '../model/batch/outcome';
export type { RunJson } from '../model/days/run-json';
export type { StatusJson } from '../model/days/status-json';
export type {
  BackfillInput,
  ByDayInput,
  Commands,
  DailyInput,
  MonitorStatus,
  ResultOf,
  RetryInput,
} from './public-types';
export { RunError, type RunOptions, run } from './run';
export type { BatchResult, OwnJobInput, RunResult, WorkflowInputs, WorkflowResults };

export interface StartOptions {
  /** @default 'slotflow' */
  taskQueue?: string;
  /** @default a new one, made of the queue, the type and a random part */
  workflowId?: string;
}

/** Starts a job of the `jobs` setting. The compiler reports on the last overload, so these come first. */
export function startWorkflow<Job extends string>(
  client: Client,
  type: 'backfill' | 'daily' | 'retryFailed',
  input: OfOwnJob<Job>,
  options?: StartOptions,
): Promise<WorkflowHandle<() => Promise<RunResult>>>;
export function startWorkflow<Job extends string, const Given extends OwnJobInput>(
  client: Client,
  type: OwnName<Job, keyof WorkflowInputs>,
  input: Given,
  options?: StartOptions,
): Promise<WorkflowHandle<() => Promise<Given extends { byDay: true } ? RunResult : BatchResult>>>;
/** Starts a workflow on whichever `slotflow worker` or `slotflow up` polls the task queue. */
export function startWorkflow<Type extends keyof BatchInputs>(
  client: Client,
  type: Type,
  input: WorkflowInputs[Type] & { byDay: true },
  options?: StartOptions,
): Promise<WorkflowHandle<() => Promise<RunResult>>>;
export function startWorkflow<Type extends keyof WorkflowInputs>(
  client: Client,
  type: Type,
  input: WorkflowInputs[Type],
  options?: StartOptions,
): Promise<WorkflowHandle<() => Promise<WorkflowResults[Type]>>>;
export function startWorkflow(
  client: Client,
  type: string,
  input: object,
  { taskQueue = DEFAULT_TASK_QUEUE, workflowId = `${taskQueue}-${type}-${crypto.randomUUID()}` }: StartOptions = {},
): Promise<WorkflowHandle> {
  return client.workflow.start(type, { taskQueue, workflowId, args: [input] });
}
