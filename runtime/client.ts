import type { Client, WorkflowHandle } from '@temporalio/client';
import type { BatchInputs, ByDayInput } from '../model/batch/inputs';
import type { MonitorInputs } from '../model/monitor/inputs';
import type { BackfillInput, DailyInput, RetryInput } from '../model/rooms/inputs';
import { DEFAULT_TASK_QUEUE } from '../model/settings/common';

/** The package's exports. Whatever is here must keep working in every later release. */

export type { BackfillInput, ByDayInput, DailyInput, RetryInput };

/** Each workflow type's input. */
export interface WorkflowInputs extends BatchInputs, MonitorInputs {
  backfill: BackfillInput | (ByDayInput & Pick<BackfillInput, 'from' | 'until'>);
  daily: DailyInput | (ByDayInput & Pick<DailyInput, 'date' | 'since' | 'wait'>);
  retryFailed: RetryInput | ByDayInput;
}

export interface StartOptions {
  /** @default 'slotflow' */
  taskQueue?: string;
  /** @default a new one, made of the queue, the type and a random part */
  workflowId?: string;
}

/** Starts a workflow on whichever `slotflow worker` or `slotflow up` polls the task queue. */
export function startWorkflow<Type extends keyof WorkflowInputs>(
  client: Client,
  type: Type,
  input: WorkflowInputs[Type],
  { taskQueue = DEFAULT_TASK_QUEUE, workflowId = `${taskQueue}-${type}-${crypto.randomUUID()}` }: StartOptions = {},
): Promise<WorkflowHandle> {
  return client.workflow.start(type as string, { taskQueue, workflowId, args: [input] });
}
