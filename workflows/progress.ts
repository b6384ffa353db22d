import { defineQuery, setCurrentDetails, setHandler } from '@temporalio/workflow';
import { countDays, describeRange } from '../model/calendar';
import { describeDoubt } from '../model/days/doubts';
import type { ExplainedRange, Outcome } from '../model/days/outcome';
import { forTheForm } from '../model/form-advice';
import { asMarkdownText, grouped } from '../model/text';

export interface RunProgress {
  phase: string;
  built: number;
  skipped: number;
  kept: number;
  failed: ExplainedRange[];
  /** Days that are not yet built, kept, failed or found done. */
  remaining: number;
}

interface Notes {
  remaining?: number;
  warnings?: readonly string[];
  repair?: { workflowType: string; input: object };
}

const SHOWN_LINES = 20;

let isHidden = false;
let subject: string | undefined;
let latest: { phase: string; outcome: Outcome; notes: Notes } | undefined;

export function listOf(title: string, lines: readonly string[]): string[] {
  const items = lines.slice(0, SHOWN_LINES).map((line) => `- ${line}`);
  return items.length > 0 ? [`${title}:`, items.join('\n')] : [];
}

function markdownOf(
  progress: RunProgress,
  { failed, kept, doubts = [] }: Outcome,
  { warnings = [], repair }: Notes,
): string {
  const shown = (text: string): string => asMarkdownText(forTheForm(text));
  const explained = (range: ExplainedRange): string => `**${describeRange(range)}**: ${shown(range.reason)}`;
  const counts = [
    `${grouped(progress.built)} built`,
    `${grouped(progress.skipped)} already done`,
    `${grouped(progress.kept)} kept`,
    `${grouped(countDays(failed))} failed`,
    `${grouped(progress.remaining)} to go`,
  ];
  return [
    ...(subject ? [asMarkdownText(subject)] : []),
    `**${progress.phase}**`,
    `Days: ${counts.join(', ')}.`,
    ...listOf('Failed', failed.slice(0, SHOWN_LINES).map(explained)),
    ...listOf('Kept as built, because a rebuild would lose readings', kept.slice(0, SHOWN_LINES).map(explained)),
    ...listOf(
      'Doubts, whose readings are left out',
      doubts.slice(0, SHOWN_LINES).map((doubt) => shown(describeDoubt(doubt))),
    ),
    ...listOf('Warnings', warnings.map(shown)),
    ...(repair
      ? [
          `To repair, press Reset, or start the workflow \`${repair.workflowType}\` with this input:`,
          `\`\`\`json\n${JSON.stringify(repair.input, null, 2)}\n\`\`\``,
        ]
      : []),
  ].join('\n\n');
}

/** Shows where a run stands: in the UI's current details, and to the `progress` query. */
export function showProgress(phase: string, outcome: Outcome, notes: Notes = {}): void {
  if (isHidden) return;
  latest = { phase, outcome, notes };
  const [built, skipped, kept] = [countDays(outcome.built), countDays(outcome.skipped), countDays(outcome.kept)];
  const { remaining = 0 } = notes;
  const progress: RunProgress = { phase, built, skipped, kept, failed: outcome.failed, remaining };
  setHandler(defineQuery<RunProgress>('progress'), () => progress, {
    description: 'Days by outcome, and why any failed',
  });
  setCurrentDetails(markdownOf(progress, outcome, notes));
}

/** The job and its days. A workflow's own summary cannot change, so a copy of a run would show the other run's. */
export function showSubject(text: string): void {
  subject = text;
  if (latest) showProgress(latest.phase, latest.outcome, latest.notes);
}

/** Keeps the latest counts of a run that ends early. */
export function showEnd(phase: 'Cancelled' | 'Failed', reason?: string): void {
  if (latest) showProgress(phase, latest.outcome, { ...latest.notes, warnings: reason ? [reason] : [] });
}

/** For a workflow that shows details of its own. */
export function hideProgress(): void {
  isHidden = true;
}
