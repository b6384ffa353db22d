import { join } from 'node:path';
import { totalRejected } from '../../model/accounting';
import { countDays, type DateRange, datesOf, describeRange, describeRanges } from '../../model/calendar';
import { type ExplainedRange, plainRanges, type RunResult } from '../../model/days/outcome';
import { escaped } from '../../model/escapes';
import { slotsPerDay } from '../../model/rooms/lengths';
import { DEFAULT_SHAPE } from '../../model/rooms/shape';
import { DEFAULT_DAY_JOB } from '../../model/settings/jobs';
import { counted, grouped } from '../../model/text';
import { describeRows, jsonOfRows } from '../row-counts';
import { colours, complain, print, printable, printFacts, printJson, shortPath, warn } from '../terminal';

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

function warningsOf({ kept, stale, warnings, command = DEFAULT_DAY_JOB }: RunResult): string[] {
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

function describeDays({ built, skipped, kept, failed, planned }: RunResult, isDryRun: boolean): string {
  const parts = [
    isDryRun ? `${grouped(countDays(planned))} to build` : `${grouped(countDays(built))} built`,
    skipped.length > 0 && `${grouped(countDays(skipped))} already done`,
    kept.length > 0 && colours.yellow(`${grouped(countDays(kept))} kept`),
    failed.length > 0 && colours.red(`${grouped(countDays(failed))} ${isDryRun ? 'would fail' : 'failed'}`),
  ];
  return parts.filter(Boolean).join(', ');
}

function printPlan(result: RunResult): void {
  print(`Dry run, so nothing was changed. Days: ${describeDays(result, true)}.`);
  for (const range of result.planned) print(`  build  ${describeRange(range)}: ${printable(range.reason)}`);
  for (const range of result.failed) print(`  fail   ${describeRange(range)}: ${printable(range.reason)}`);
}

/** A worker of release 0.1 tells only the rooms. */
function writtenBy({ written, roomDays }: RunResult): Record<string, number> {
  return written ?? Object.fromEntries(DEFAULT_SHAPE.lengths.map((one) => [one.name, roomDays * slotsPerDay(one)]));
}

function describeWritten(written: Record<string, number>): string {
  const parts = Object.entries(written).map(([length, rows]) => {
    const spoken = length.replace(/^(\d+)(min|h)$/, (_, count, unit) =>
      counted(Number(count), unit === 'h' ? 'hour' : 'minute'),
    );
    return spoken === length ? counted(rows, `${length} row`) : `${counted(rows, 'row')} of ${spoken}`;
  });
  return [parts.slice(0, -1).join(', '), parts.at(-1)].filter(Boolean).join(' and ');
}

function printRun(result: RunResult): void {
  const { built, failed, tally, roomDays, output, rangeFiles } = result;
  const nothing = failed.length > 0 ? 'Built nothing.' : 'Nothing to build.';
  print(colours.bold(built.length > 0 ? `Built ${describeRanges(built)}.` : nothing));
  printFacts([
    ['Days', describeDays(result, false)],
    ['Input', describeRows(tally.rows)],
    ['Wrote', roomDays > 0 && describeWritten(writtenBy(result))],
    ['Output', shortPath(output)],
    ...rangeFiles.slice(0, SHOWN_RANGES).map((path, i) => [i === 0 ? 'Range' : '', shortPath(path)] as const),
    ['Rejects', totalRejected(tally.rows) > 0 && shortPath(join(output, 'rejects'))],
  ]);
}

/** A dry run's `built` days are those that it would build. */
function jsonOf(result: RunResult, isDryRun: boolean, warnings: string[]): object {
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
    warnings,
  };
}

/** Reports a run, and sets the exit status. */
export function reportRun(
  result: RunResult,
  { json, isDryRun, repair }: { json: boolean; isDryRun: boolean; repair: string },
): void {
  const warnings = warningsOf(result);
  // Only the lists of days have line breaks of their own.
  for (const warning of warnings) warn(result.warnings.includes(warning) ? warning : warning.split('\n'));
  if (json) printJson(jsonOf(result, isDryRun, warnings));
  else if (isDryRun) printPlan(result);
  else printRun(result);
  if (isDryRun || result.failed.length === 0) return;

  const lines = explainedLines(result.failed).map((line) => `  ${line}`);
  complain([`${counted(countDays(result.failed), 'day')} failed.`, ...lines, `Once that is fixed, run: ${repair}`]);
  process.exitCode = 1;
}
