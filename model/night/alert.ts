import { countDays, describeRange, describeRanges } from '../calendar';
import { type DatedDoubt, describeDoubt } from '../days/doubts';
import { type ExplainedRange, lackingOf, type RunResult } from '../days/outcome';
import { runJsonOf } from '../days/run-json';
import { escaped } from '../escapes';
import { DEFAULT_DAY_JOB } from '../settings/common';
import { clipped, counted } from '../text';

/** Where Temporal has a run. */
export interface RunLink {
  workflowId: string;
  runId: string;
  url?: string;
}

/** How a run ended: with a result, or with the reason why it has none. */
export type Notice = { job?: string; output?: string; run?: RunLink } & (
  | { result: RunResult; error?: undefined }
  | { result?: undefined; error: string }
);

const SHOWN_RANGES = 5;

function linesOf(title: string, ranges: readonly ExplainedRange[]): string[] {
  const lines = ranges.slice(0, SHOWN_RANGES).map((range) => `${title} ${describeRange(range)}: ${range.reason}`);
  const more = countDays(ranges.slice(SHOWN_RANGES));
  return more > 0 ? [...lines, `${title} ${counted(more, 'more day')}.`] : lines;
}

/** Doubts that were told before take one line, after the news. */
function doubtLines(doubts: readonly DatedDoubt[]): string[] {
  const [fresh, known] = [doubts.filter(({ isKnown }) => !isKnown), doubts.filter(({ isKnown }) => isKnown)];
  const named = known.slice(0, SHOWN_RANGES).map(({ code, subject }) => `${code} (${clipped(subject, 80)})`);
  return [
    ...fresh.slice(0, SHOWN_RANGES).map((doubt) => `Doubt ${describeDoubt(doubt)}`),
    ...(fresh.length > SHOWN_RANGES ? [`And ${counted(fresh.length - SHOWN_RANGES, 'more doubt')}.`] : []),
    ...(known.length > 0 ? [`Still open: ${counted(known.length, 'doubt')} from before: ${named.join(', ')}.`] : []),
  ];
}

export function problemsOf({ result, error }: Notice): string[] {
  if (!result) return [error];
  return [
    ...linesOf('Failed', result.failed),
    ...linesOf('Kept', lackingOf(result)),
    ...(result.thin?.length
      ? [`Thin ${describeRanges(result.thin)}: the coverage is below what is usual or expected.`]
      : []),
    ...(result.published?.error ? [`Not published: ${result.published.error}`] : []),
    ...doubtLines(result.doubts ?? []),
  ];
}

/** What `notify` sends. The first line of its text can serve as a subject. */
export function alertOf(notice: Notice): { text: string } {
  const { job = DEFAULT_DAY_JOB, result, error, run, output = result?.output } = notice;
  const problems = problemsOf(notice);
  const isOld = problems.length === 1 && result?.doubts?.every(({ isKnown }) => isKnown);
  const attention = isOld ? 'has no news, but doubts are still open' : 'needs attention';
  const verdict = result ? (problems.length > 0 ? attention : 'went well') : 'failed';
  const built = result ? [result.built.length > 0 ? `Built ${describeRanges(result.built)}.` : 'Built nothing.'] : [];
  // It comes early, since a chat drops the last lines of a long text.
  const link = run ? [`Run: ${run.url ?? run.workflowId}`] : [];
  const text = [
    `slotflow: a run of ${job}${output ? ` into ${output}` : ''} ${verdict}.`,
    ...link,
    ...problems,
    ...built,
  ];
  return {
    text: text.map(escaped).join('\n'),
    ...(result ? runJsonOf(result) : { error, output }),
    ...(run && { run }),
  };
}
