import { makeContinueAsNewFunc, setCurrentDetails } from '@temporalio/workflow';
import type { BatchInputs } from '../model/batch/inputs';
import type { BatchResult } from '../model/batch/outcome';
import type { BatchName } from '../model/batch/settings';
import { asMarkdownText, counted, grouped } from '../model/text';
import { failingWithReason, step } from './activities';
import { startingOverOnReset } from './reset';

/** Builds hourly rows from any 15-minute rows. */
export function hourly(input?: BatchInputs['hourly']): Promise<BatchResult> {
  return runOnce('hourly', input);
}

/** Gives the average, least or greatest value of each metric in each time bucket. */
export function metrics(input?: BatchInputs['metrics']): Promise<BatchResult> {
  return runOnce('metrics', input);
}

/** Analyses temperature and humidity readings by location, hour of day and sensor. */
export function iot(input?: BatchInputs['iot']): Promise<BatchResult> {
  return runOnce('iot', input);
}

/** Gives the current amount of each warehouse position, and statistics of the amounts. */
export function warehouse(input?: BatchInputs['warehouse']): Promise<BatchResult> {
  return runOnce('warehouse', input);
}

function runOnce(job: BatchName, input: unknown): Promise<BatchResult> {
  return startingOverOnReset([input], () =>
    failingWithReason(async () => {
      const checked = await step('Check the input').checkBatch({ job, input });
      if ('byDay' in checked) return makeContinueAsNewFunc({ workflowType: 'backfill' })({ ...(input as object), job });
      const { settings, files, bytes } = checked;
      setCurrentDetails(`**Reading** ${counted(files, 'file')}, ${grouped(bytes)} bytes.`);
      const result = await step('Read, combine and publish').buildBatch({ job, settings });
      setCurrentDetails(`**Finished.** Wrote ${asMarkdownText(Object.keys(result.files).join(', '))}.`);
      return result;
    }, `Once that is fixed, run "${job}" again with the same input.`),
  );
}
