import { defineQuery, setCurrentDetails, setHandler } from '@temporalio/workflow';
import { countDays, describeRange } from '../model/calendar';
import type { ExplainedRange, Outcome } from '../model/days/outcome';
import { asMarkdownText } from '../model/text';

export interface RunProgress {
  phase: string;
  built: number;
  skipped: number;
  kept: number;
  failed: ExplainedRange[];
  /** Days that are planned and not yet built, kept or failed. */
  remaining: number;
}

const SHOWN_FAILURES = 20;

function markdownOf({ phase, built, skipped, kept, failed, remaining }: RunProgress): string {
  const counts = `${built} built, ${skipped} already done, ${kept} kept, ${countDays(failed)} failed, ${remaining} to go`;
  const failures = failed
    .slice(0, SHOWN_FAILURES)
    .map((range) => `- **${describeRange(range)}**: ${asMarkdownText(range.reason)}`);
  return [`**${phase}**`, `Days: ${counts}.`, failures.join('\n')].join('\n\n').trim();
}

/** Shows where a run stands: in the UI's current details, and to the `progress` query. */
export function showProgress(phase: string, outcome: Outcome, remaining = 0): void {
  const [built, skipped, kept] = [countDays(outcome.built), countDays(outcome.skipped), countDays(outcome.kept)];
  const progress: RunProgress = { phase, built, skipped, kept, failed: outcome.failed, remaining };
  setHandler(defineQuery<RunProgress>('progress'), () => progress, {
    description: 'Days by outcome, and why any failed',
  });
  setCurrentDetails(markdownOf(progress));
}
