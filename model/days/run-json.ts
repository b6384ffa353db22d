import { jsonOfRows, type RowsJson } from '../accounting';
import { countDays, type DateRange, datesOf, describeRange, unionOf } from '../calendar';
import { escaped } from '../escapes';
import type { Alert } from '../night/alert-rules';
import { warningOf } from '../notices/table';
import { counted } from '../text';
import { type DoubtJson, doubtJsonOf } from './doubts';
import { type ExplainedRange, lackingOf, type Published, type RunResult } from './outcome';

/** A run's result as users get it: from `--json`, from `run`, and in an alert. */

export interface PublishedJson extends Omit<Published, 'days'> {
  days: string[];
}

export interface RunJson {
  days: {
    /** In a dry run, those that it would build. */
    built: string[];
    skipped: string[];
    kept: string[];
    failed: { date: string; reason: string }[];
    /** Always empty: every run rebuilds the stale days that it looks at. */
    stale: string[];
    /** These four are absent when there is none. */
    thin?: string[];
    doubtful?: string[];
    /** Those that had not ended. */
    open?: string[];
    /** The kept days that lack readings or settings. */
    lacking?: string[];
  };
  doubts: DoubtJson[];
  /** A dry run has these two, and any other run the next two. */
  dryRun?: true;
  plan?: { date: string; reason: string }[];
  rows?: RowsJson;
  written?: Record<string, number>;
  output: string;
  rangeFiles: string[];
  published?: PublishedJson;
  /** In a daily run that has rules or `notify`: the first 1,000 beginnings and ends. */
  alerts?: Alert[];
  warnings: string[];
}

const SHOWN_RANGES = 10;

function datesIn(ranges: readonly DateRange[]): string[] {
  return ranges.flatMap(datesOf);
}

function explainedDates(ranges: readonly ExplainedRange[]): { date: string; reason: string }[] {
  return ranges.flatMap((range) =>
    datesOf(range).map((date) => ({ date, reason: range.reason || 'see slotflow status' })),
  );
}

/** One line for each range, up to a screenful. */
export function explainedLines(ranges: readonly ExplainedRange[]): string[] {
  const lines = ranges.slice(0, SHOWN_RANGES).map((range) => `${describeRange(range)}: ${escaped(range.reason)}`);
  const more = countDays(ranges.slice(SHOWN_RANGES));
  return more > 0 ? [...lines, `and ${counted(more, 'more day')}`] : lines;
}

export function warningsOf(result: RunResult): string[] {
  const { warnings, command } = result;
  const lacking = lackingOf(result);
  const archived = result.kept.filter((range) => !lacking.includes(range));
  if (archived.length === 0) return warnings;
  return [...warnings, warningOf('kept', { days: countDays(archived), lines: explainedLines(archived), command })];
}

export function publishedJsonOf(published: Published): PublishedJson {
  return { ...published, days: datesIn(published.days) };
}

export function runJsonOf(result: RunResult, isDryRun = false): RunJson {
  return {
    days: {
      built: datesIn(isDryRun ? unionOf(result.planned) : result.built),
      skipped: datesIn(result.skipped),
      kept: datesIn(result.kept),
      failed: explainedDates(result.failed),
      stale: [],
      ...(result.thin && { thin: datesIn(result.thin) }),
      ...(result.doubtful && { doubtful: datesIn(result.doubtful) }),
      ...(result.open && { open: datesIn(result.open) }),
      ...(result.lacking && { lacking: datesIn(result.lacking) }),
    },
    doubts: (result.doubts ?? []).map(doubtJsonOf),
    ...(isDryRun
      ? { dryRun: true, plan: explainedDates(result.planned) }
      : {
          rows: jsonOfRows(result.tally.rows),
          written: result.written ?? {},
        }),
    output: result.output,
    rangeFiles: result.rangeFiles,
    ...(result.published && { published: publishedJsonOf(result.published) }),
    ...(result.alerts && { alerts: result.alerts }),
    warnings: warningsOf(result),
  };
}
