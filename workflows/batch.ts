import { makeContinueAsNewFunc, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import { startingOverOnReset } from '../engine/workflows/reset';
import { failingWithReason } from '../engine/workflows/steps';
import type { BatchResult } from '../model/batch/outcome';
import { asMarkdownText, counted, grouped } from '../model/text';
import { step } from './step';

/** Runs the batch job that the workflow's type names. Only the worker of its activities knows which there are. */
export function runBatchJob(input?: unknown): Promise<BatchResult> {
  const job = workflowInfo().workflowType;
  return startingOverOnReset([input], () =>
    failingWithReason(async () => {
      const checked = await step('Check the input').checkBatch({ job, input });
      if ('byDay' in checked) return makeContinueAsNewFunc({ workflowType: 'backfill' })({ ...(input as object), job });
      const { settings, digest, files, bytes } = checked;
      setCurrentDetails(`**Reading** ${counted(files, 'file')}, ${grouped(bytes)} bytes.`);
      const result = await step('Read, combine and publish').buildBatch({ job, settings, digest });
      setCurrentDetails(`**Finished.** Wrote ${asMarkdownText(Object.keys(result.files).join(', '))}.`);
      return result;
    }, `Once that is fixed, run "${job}" again with the same input.`),
  );
}
