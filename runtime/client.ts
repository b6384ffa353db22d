import type { Client, WorkflowHandle } from '@temporalio/client';
import type { BatchInputs, ByDayInput } from '../model/batch/inputs';
import type { BatchResult } from '../model/batch/outcome';
import type { RunResult } from '../model/days/outcome';
import type { BackfillInput, DailyInput, RetryInput } from '../model/rooms/inputs';
import { DEFAULT_TASK_QUEUE } from '../model/settings/common';
import type { MonitorInputs } from '../pipelines/monitor/inputs';
import type { MonitorStatus } from '../pipelines/monitor/status';

/** The package's exports. Whatever is here must keep working in every later release. */

export type { BatchJson } from '../model/batch/outcome';
export type { RunJson } from '../model/days/run-json';
export type { StatusJson } from '../model/days/status-json';
export type { Commands, ResultOf } from './commands';
export { RunError, type RunOptions, run } from './run';
export type { BackfillInput, BatchResult, ByDayInput, DailyInput, MonitorStatus, RetryInput, RunResult };

/** Each workflow type's input. */
export interface WorkflowInputs extends BatchInputs, MonitorInputs {
  backfill: BackfillInput | (ByDayInput & Pick<BackfillInput, 'from' | 'until'>);
  /** The same as `backfill`. */
  rooms: BackfillInput;
  daily: DailyInput | (ByDayInput & Pick<DailyInput, 'date' | 'since' | 'wait'>);
  retryFailed: RetryInput | ByDayInput;
}

/** Each workflow type's result. */
export interface WorkflowResults extends Record<keyof BatchInputs, BatchResult> {
  backfill: RunResult;
  rooms: RunResult;
  daily: RunResult;
  retryFailed: RunResult;
  monitor: MonitorStatus;
}

export interface StartOptions {
  /** @default 'slotflow' */
  taskQueue?: string;
  /** @default a new one, made of the queue, the type and a random part */
  workflowId?: string;
}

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
