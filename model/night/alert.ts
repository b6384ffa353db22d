import { countDays, describeRange, describeRanges } from '../calendar';
import { type DatedDoubt, describeDoubt } from '../days/doubts';
import { type ExplainedRange, lackingOf, type RunResult } from '../days/outcome';
import { runJsonOf } from '../days/run-json';
import { escaped } from '../escapes';
import { DEFAULT_DAY_JOB } from '../settings/common';
import { clipped, counted } from '../text';
import { type Alert, alertLines } from './alert-rules';
import type { Notify } from './settings';

/** Where Temporal has a run. */
export interface RunLink {
  workflowId: string;
  runId: string;
  url?: string;
}

/** How a run ended: with a `result`, or with the `error` for which it has none. */
export interface Notice {
  job?: string;
  output?: string;
  run?: RunLink;
  result?: RunResult;
  error?: string;
  /** The alerts that wait in the output folder go with it. */
  hasAlerts?: boolean;
  /** It is about a round of `live`, whose `problems` are given only when they are news. */
  round?: { problems?: string[] };
}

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

export function problemsOf({ result, error, round }: Notice): string[] {
  if (round || !result) return round?.problems ?? (error ? [error] : []);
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

export function isWorthTelling(notice: Notice, on: Notify['on']): boolean {
  return notice.round ? notice.round.problems !== undefined : on === 'always' || problemsOf(notice).length > 0;
}

function verdictOf({ result, round }: Notice, problems: readonly string[], alerts: readonly Alert[]): string {
  if (!result && !round) return 'failed';
  const isOld = !round && problems.length === 1 && result?.doubts?.every(({ isKnown }) => isKnown);
  if (problems.length > 0 && !isOld) return 'needs attention';
  if (alerts.length > 0) return `has ${counted(alerts.length, 'alert')}`;
  if (isOld) return 'has no news, but doubts are still open';
  return round ? 'is well again' : 'went well';
}

/** What `notify` sends. The first line of its text can serve as a subject. A message that is sent again has its `id`. */
export function alertOf(notice: Notice, id: string, alerts: readonly Alert[] = []): { text: string } {
  const { job = DEFAULT_DAY_JOB, result, error, run, round, output = result?.output } = notice;
  const problems = problemsOf(notice);
  const built = result?.built.length ? `Built ${describeRanges(result.built)}.` : 'Built nothing.';
  const subject = round ? `${output ?? job}` : `a run of ${job}${output ? ` into ${output}` : ''}`;
  // A chat drops the last lines of a long text, and an alert is told only once.
  const text = [
    `slotflow: ${subject} ${verdictOf(notice, problems, alerts)}.`,
    ...(run ? [`Run: ${run.url ?? run.workflowId}`] : []),
    ...alertLines(alerts),
    ...problems,
    ...(result && !round ? [built] : []),
    ...(alerts.length > 0 ? [`Message ${id}`] : []),
  ];
  return {
    text: text.map(escaped).join('\n'),
    ...{ id, ...(result ? runJsonOf(result) : { error, output }), ...round, run },
    ...((notice.hasAlerts || alerts.length > 0) && { alerts }),
  };
}
