import { planBatch } from '../../engine/batch/check';
import type { BatchJob } from '../../engine/batch/job';
import { finishInput, scanPieces } from '../../engine/batch/tasks';
import type { BatchResult } from '../../model/batch/outcome';
import { checkRange } from '../../model/calendar';
import type { RunResult } from '../../model/days/outcome';
import type { CommonSettings } from '../../model/settings/common';
import type { Options } from '../../model/settings/option';
import { openStore } from '../../storage/output-folder';
import { retryCommand } from '../days/repair';
import { reportRun } from '../days/summary';
import type { Invocation } from '../flags';
import { runJob } from '../run-job';
import { reportBatch } from './summary';

/** Less input than this is one share, which a second thread cannot help with. */
const ONE_THREAD_BYTES = 32 << 20;

async function withSummary(result: BatchResult): Promise<BatchResult> {
  const text = result.summaryFile && (await openStore(result.output).readText(result.summaryFile));
  return text ? { ...result, summary: JSON.parse(text) } : result;
}

export async function runBatch(job: BatchJob, invocation: Invocation<Options>): Promise<void> {
  const { from, until }: Partial<CommonSettings> = invocation.remote ? invocation.typed : invocation.settings;
  if (from && until) checkRange({ from, until });
  const result = await runJob<Options, BatchResult | RunResult>(invocation, {
    workflow: job.name,
    options: job.options,
    async check(given) {
      const { settings, files } = await planBatch(job, given);
      const isLarge = files.flat().reduce((bytes, { size }) => bytes + size, 0) > ONE_THREAD_BYTES;
      // The input holds the flags and the paths, and no other setting, so that a run that is reset follows the settings file.
      const isNamed = (key: string): boolean =>
        key in invocation.typed || key === 'output' || job.inputs.some(({ setting }) => setting === key);
      const input = Object.fromEntries(Object.entries(given).filter(([key]) => isNamed(key)));
      return {
        input,
        settings,
        defaults: given,
        warm: { tasks: [scanPieces, finishInput], threads: isLarge ? undefined : 1 },
      };
    },
  }).catch((error: Error & { result?: BatchResult }) => {
    if (error.result && invocation.json) reportBatch(error.result, invocation);
    throw error;
  });
  // A remote worker's own settings may ask for --by-day.
  if (!('built' in result)) return reportBatch(invocation.json ? await withSummary(result) : result, invocation);
  const repair = `${retryCommand(result.output)} --remote`;
  reportRun(result, { json: invocation.json, isDryRun: invocation.typed.dryRun === true, repair });
}
