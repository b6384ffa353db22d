import { ApplicationFailure, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import { takingAttributes } from '../engine/workflows/attributes';
import { startingOverOnReset } from '../engine/workflows/reset';
import { failingWithReason } from '../engine/workflows/steps';
import type { BatchResult } from '../model/batch/outcome';
import type { RunResult } from '../model/days/outcome';
import { forTheForm } from '../model/form-advice';
import { asMarkdownText, counted, grouped } from '../model/text';
import { followRunbook } from './days';
import { listOf } from './progress';
import { step } from './step';

/** Runs the batch job that the workflow's type names. Only the worker of its activities knows which there are. */
export function runBatchJob(input?: unknown): Promise<BatchResult | RunResult> {
  const { workflowType: job, startTime } = workflowInfo();
  let subject = job;
  const show = (...parts: string[]): void => setCurrentDetails([asMarkdownText(subject), ...parts].join('\n\n'));
  const plainly = <T>(work: () => Promise<T>): Promise<T> =>
    failingWithReason(work, `Once that is fixed, run "${job}" again with the same input.`).catch((error: unknown) => {
      if (error instanceof ApplicationFailure) show(`**Failed.** ${asMarkdownText(error.message)}`);
      throw error;
    });

  return startingOverOnReset([input], async () => {
    const checked = await plainly(() => takingAttributes(step('Check the input').checkBatch({ job, input })));
    if ('byDay' in checked)
      return followRunbook('backfill', { ...(input as object), job }, { startMs: startTime.getTime() });
    const { settings, digest, files, bytes } = checked;
    const { from, until } = settings;
    subject = [job, from && `from ${from}`, until && `until ${until}`].filter(Boolean).join(' ');
    show(`**Reading** ${counted(files, 'file')}, ${grouped(bytes)} bytes.`);
    const result = await plainly(() => step('Read, combine and publish').buildBatch({ job, settings, digest }));
    const warnings = result.warnings.map((warning) => asMarkdownText(forTheForm(warning)));
    show(
      `**Finished.** Wrote ${asMarkdownText(Object.keys(result.files).join(', '))}.`,
      ...listOf('Warnings', warnings),
    );
    return result;
  });
}
