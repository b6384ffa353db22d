import { join } from 'node:path';
import {
  colours,
  complain,
  print,
  printable,
  printFacts,
  printJson,
  shortPath,
  warn,
} from '../../engine/commands/terminal';
import { totalRejected } from '../../model/accounting';
import { countDays, describeRange, describeRanges } from '../../model/calendar';
import { describeDoubt } from '../../model/days/doubts';
import { fallsShort, lackingOf, type RunResult } from '../../model/days/outcome';
import { explainedLines, runJsonOf, warningsOf } from '../../model/days/run-json';
import { counted, grouped } from '../../model/text';
import { describeRows } from '../row-counts';

const SHOWN_RANGES = 10;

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
  const { built, failed, tally, roomDays, output, rangeFiles, published } = result;
  const nothing = failed.length > 0 ? 'Built nothing.' : 'Nothing to build.';
  print(colours.bold(built.length > 0 ? `Built ${describeRanges(built)}.` : nothing));
  printFacts([
    ['Days', describeDays(result, false)],
    ['Input', describeRows(tally.rows)],
    ['Wrote', roomDays > 0 && describeWritten(result.written ?? {})],
    ['Output', shortPath(output)],
    ...rangeFiles.slice(0, SHOWN_RANGES).map((path, i) => [i === 0 ? 'Range' : '', shortPath(path)] as const),
    ['Rejects', totalRejected(tally.rows) > 0 && shortPath(join(output, 'rejects'))],
    ['Database', published && !published.error && `${counted(countDays(published.days), 'day')} published`],
  ]);
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function failureLines({ failed }: RunResult, repair: string): string[] {
  if (failed.length === 0) return [];
  return [
    `${counted(countDays(failed), 'day')} failed.`,
    ...indented(explainedLines(failed)),
    `Once that is fixed, run: ${repair}`,
  ];
}

function doubtLines({ doubts, failed }: RunResult, repair: string): string[] {
  // An unreadable file is told once.
  const untold = (doubts ?? []).filter(
    ({ code, subject }) => code !== 'unreadable-file' || !failed.some(({ reason }) => reason.includes(subject)),
  );
  if (untold.length === 0) return [];
  return [
    `${counted(untold.length, 'doubt')} left readings out.`,
    ...indented(untold.map(describeDoubt)),
    `To settle ${untold.length === 1 ? 'it' : 'them'}, mend the input or add the flag, and run: ${repair}`,
  ];
}

function lackingLines(result: RunResult, repair: string): string[] {
  const lacking = lackingOf(result);
  if (lacking.length === 0) return [];
  const range = `--from ${lacking[0]!.from} --until ${lacking.at(-1)!.until}`;
  return [
    `${counted(countDays(lacking), 'day')} cannot be rebuilt without losing readings, and ${countDays(lacking) === 1 ? 'is' : 'are'} kept.`,
    ...indented(explainedLines(lacking)),
    `Mend the input, or bring its files back. Or keep all that the day has with: ${repair} ${range} --keep`,
    'With --allow-loss in place of --keep, it is rebuilt from what the input holds.',
  ];
}

/** Reports a run, and sets the exit status. */
export function reportRun(
  result: RunResult,
  { json, isDryRun, repair }: { json: boolean; isDryRun: boolean; repair: string },
): void {
  // Only the lists of days have line breaks of their own.
  for (const warning of warningsOf(result)) warn(result.warnings.includes(warning) ? warning : warning.split('\n'));
  if (json) printJson(runJsonOf(result, isDryRun));
  else if (isDryRun) printPlan(result);
  else printRun(result);
  if (result.published?.error) {
    complain([`The database is behind. ${result.published.error}`, 'Once that is fixed, run: slotflow publish']);
    process.exitCode = 1;
  }
  if (isDryRun) {
    for (const doubt of result.doubts ?? []) warn(describeDoubt(doubt));
    return;
  }
  for (const lines of [doubtLines(result, repair), lackingLines(result, repair), failureLines(result, repair)])
    if (lines.length > 0) complain(lines);
  if (fallsShort(result)) process.exitCode = 1;
}
