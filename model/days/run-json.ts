import { jsonOfRows, type RowsJson } from '../accounting';
import { countDays, type DateRange, datesOf, describeRange } from '../calendar';
import { escaped } from '../escapes';
import { slotsPerDay } from '../rooms/lengths';
import { DEFAULT_SHAPE } from '../rooms/shape';
import { DEFAULT_DAY_JOB } from '../settings/jobs';
import { counted } from '../text';
import { type ExplainedRange, type Published, plainRanges, type RunResult } from './outcome';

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
    stale: string[];
    /** Absent when there is none. */
    thin?: string[];
  };
  /** A dry run has these two, and any other run the next two. */
  dryRun?: true;
  plan?: { date: string; reason: string }[];
  rows?: RowsJson;
  written?: Record<string, number>;
  output: string;
  rangeFiles: string[];
  published?: PublishedJson;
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

export function warningsOf({ kept, stale, warnings, command = DEFAULT_DAY_JOB }: RunResult): string[] {
  const listed = (ranges: ExplainedRange[]): string =>
    explainedLines(ranges)
      .map((line) => `\n  ${line}`)
      .join('');
  return [
    ...warnings,
    ...(kept.length > 0
      ? [
          `Kept ${counted(countDays(kept), 'day')} as built, because a rebuild would lose readings. Only "slotflow ${command} --allow-loss" rebuilds a kept day.${listed(kept)}`,
        ]
      : []),
    ...(stale.length > 0
      ? [`Left ${counted(countDays(stale), 'stale day')} for a backfill with "slotflow ${command}".${listed(stale)}`]
      : []),
  ];
}

/** A worker of release 0.1 tells only the rooms. */
export function writtenBy({ written, roomDays }: RunResult): Record<string, number> {
  return written ?? Object.fromEntries(DEFAULT_SHAPE.lengths.map((one) => [one.name, roomDays * slotsPerDay(one)]));
}

export function publishedJsonOf(published: Published): PublishedJson {
  return { ...published, days: datesIn(published.days) };
}

export function runJsonOf(result: RunResult, isDryRun = false): RunJson {
  return {
    days: {
      built: datesIn(isDryRun ? plainRanges(result.planned) : result.built),
      skipped: datesIn(result.skipped),
      kept: datesIn(result.kept),
      failed: explainedDates(result.failed),
      stale: datesIn(result.stale),
      ...(result.thin && { thin: datesIn(result.thin) }),
    },
    ...(isDryRun
      ? { dryRun: true, plan: explainedDates(result.planned) }
      : {
          rows: jsonOfRows(result.tally.rows),
          written: writtenBy(result),
        }),
    output: result.output,
    rangeFiles: result.rangeFiles,
    ...(result.published && { published: publishedJsonOf(result.published) }),
    warnings: warningsOf(result),
  };
}
