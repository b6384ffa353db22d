import { readingWarnings, someOf } from '../ingest/warnings';
import { addCounts, countsOfRejects } from '../model/accounting';
import { type DateRange, dateOfDay, datesOf, describeRanges, includesDate, rangesOf } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import { type Outcome, plainRanges, type Run, type RunResult } from '../model/days/outcome';
import { boundsOf } from '../model/days/planner';
import { withRunEnded } from '../model/days/recorded-ranges';
import { sizeBytes } from '../model/settings/kinds';
import type { Catalog } from './catalog';
import type { Inputs } from './inputs';
import { listRejects } from './list-rejects';
import { writeRangeFiles } from './range-files';
import type { ActiveRun } from './run';

/** What the user should know about the input files themselves. */
export function inputWarnings({ job, settings }: Inputs, catalog: Catalog, { failed }: Outcome): string[] {
  const unreported = [...catalog.faults].filter(([path]) => !failed.some(({ reason }) => reason.includes(path)));
  return [
    ...job.warnings,
    ...someOf(unreported.map(([, fault]) => fault)),
    ...readingWarnings(catalog.indexes, settings),
  ];
}

/** No one watches a daily run, so it says when days that it caught up on are empty. */
function emptyDayWarnings({ selection }: Run, catalog: Catalog, { built }: Outcome): string[] {
  const empty = selection.kind === 'daily' ? built.flatMap(datesOf).filter((date) => catalog.rowsOn(date) === 0) : [];
  return empty.length > 0
    ? [`No file has readings for ${describeRanges(rangesOf(empty))}, so all slots there are empty.`]
    : [];
}

function rowsOutside(catalog: Catalog, covered: readonly DateRange[]): number {
  const outside = catalog
    .days()
    .map(dateOfDay)
    .filter((date) => !covered.some((range) => includesDate(range, date)));
  return outside.reduce((sum, date) => sum + catalog.rowsOn(date), 0);
}

/** A failure that could not be recorded, as on a full disk, leaves the run unfinished, so that `retry` finds its days. */
async function recordEnd(
  { attempt, run: { selection }, folder: { ledger } }: ActiveRun,
  { failed }: Outcome,
  written: DateRange[],
): Promise<void> {
  if (selection.kind === 'daily') return;
  const recorded = await mapConcurrently(failed.flatMap(datesOf), 8, async (date) =>
    Boolean((await ledger.day(date))?.failure),
  );
  const seenTo = recorded.includes(false)
    ? undefined
    : boundsOf(selection.kind === 'backfill' ? selection.range : selection);
  await ledger.updateFolder(
    attempt,
    (folder) => folder && { ...folder, ranges: withRunEnded(folder.ranges, seenTo, written) },
  );
}

/** Lists the rejects, writes the range files, tidies the folder and sums the run up. */
export async function finishRun(active: ActiveRun, outcome: Outcome): Promise<RunResult> {
  const { attempt, run } = active;
  const inputs = await active.listInputs();
  const catalog = await inputs.stage(attempt);
  const covered = plainRanges([...outcome.built, ...outcome.skipped, ...outcome.kept, ...outcome.failed]);
  // First, since it may free the room that the rest needs.
  await inputs.staging.trim(sizeBytes(run.job.cacheSize)!);
  await listRejects(active, catalog, covered);
  const ranges = await writeRangeFiles(active, outcome);
  await recordEnd(active, outcome, ranges.written);
  await active.folder.ledger.store.sweep();
  active.forgetInputs();

  const uncounted = { ...countsOfRejects(catalog.undatedRejects()), outsideRange: rowsOutside(catalog, covered) };
  const tally = { ...outcome.tally, rows: addCounts(outcome.tally.rows, uncounted) };
  const warnings = [
    ...inputWarnings(inputs, catalog, outcome),
    ...inputs.job.warningsOf(tally, catalog.indexes),
    ...emptyDayWarnings(run, catalog, outcome),
    ...someOf(ranges.warnings),
  ];
  const written = Object.fromEntries(
    active.folder.files.flatMap(({ name, rowsPerRoom }) =>
      rowsPerRoom ? [[name, rowsPerRoom * outcome.roomDays]] : [],
    ),
  );
  const { command } = active.job;
  return { ...outcome, tally, command, output: run.job.output, rangeFiles: ranges.files, written, warnings };
}
