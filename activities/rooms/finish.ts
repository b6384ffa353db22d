import { addCounts, countsOfRejects } from '../../model/accounting';
import { type DateRange, dateOfDay, datesOf, describeRanges, includesDate, rangesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { type Outcome, plainRanges, type Run, type RunResult } from '../../model/rooms/outcome';
import { boundsOf } from '../../model/rooms/planner';
import { withRunEnded } from '../../model/rooms/recorded-ranges';
import { warningsOf } from '../../model/rooms/warnings';
import { sizeBytes } from '../../model/settings/kinds';
import { counted } from '../../model/text';
import type { RoomsFolder } from '../../storage/ledger';
import { draftFolder, withFolder } from '../../storage/output-folder';
import type { Attempt } from '../context';
import type { Catalog } from './catalog';
import { forgetInputs, type Inputs, inputsOf } from './inputs';
import { ledgerOf } from './job';
import { listRejects } from './list-rejects';
import { settleRangeFiles } from './range-files';

const MAX_FILE_WARNINGS = 5;

function someOf(warnings: readonly string[]): string[] {
  const more = warnings.length - MAX_FILE_WARNINGS;
  return more > 0
    ? [...warnings.slice(0, MAX_FILE_WARNINGS), `The same goes for ${counted(more, 'more file')}.`]
    : [...warnings];
}

/** What the user should know about the input files themselves. */
export function inputWarnings({ job, deviceList }: Inputs, catalog: Catalog, { failed }: Outcome): string[] {
  const unreported = [...catalog.faults].filter(([path]) => !failed.some(({ reason }) => reason.includes(path)));
  const notices = new Map(
    catalog.indexes
      .flatMap(({ file, layout }) => (layout?.notices ?? []).map((notice) => [notice, file.path] as const))
      .reverse(),
  );
  const hasMovedTimes = catalog.indexes.some(({ splits }) => splits.some(({ movedTimes }) => movedTimes));
  return [
    ...deviceList.warnings,
    ...someOf(unreported.map(([, fault]) => fault)),
    ...someOf([...notices].reverse().map(([notice, path]) => `${path}: ${notice}`)),
    ...(hasMovedTimes && !job.zone
      ? ['Times with an offset, and epoch numbers, were taken to UTC. For local slots, add --zone.']
      : []),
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
  attempt: Attempt,
  { job, selection }: Run,
  { failed }: Outcome,
  written: DateRange[],
): Promise<void> {
  if (selection.kind === 'daily') return;
  const ledger = ledgerOf(job);
  const recorded = await mapConcurrently(failed.flatMap(datesOf), 8, async (date) =>
    Boolean((await ledger.day(date))?.failure),
  );
  const seenTo = recorded.includes(false)
    ? undefined
    : boundsOf(selection.kind === 'backfill' ? selection.range : selection);
  await withFolder(ledger.store, 'rooms', attempt, async (lease, folder: RoomsFolder | undefined) => {
    const record = folder && { ...folder, ranges: withRunEnded(folder.ranges, seenTo, written) };
    if (record && JSON.stringify(record) !== JSON.stringify(folder))
      await lease.publish([[draftFolder(lease, record)]]);
  });
}

/** Lists the rejects, writes the range files, tidies the folder and sums the run up. */
export async function finishRun(
  attempt: Attempt,
  { run, outcome }: { run: Run; outcome: Outcome },
): Promise<RunResult> {
  const { job } = run;
  const inputs = await inputsOf(attempt, run);
  const catalog = await inputs.catalog(attempt);
  const covered = plainRanges([...outcome.built, ...outcome.skipped, ...outcome.kept, ...outcome.failed]);
  // First, since it may free the room that the rest needs.
  await inputs.staging.trim(sizeBytes(job.cacheSize)!);
  await listRejects(attempt, run, catalog, covered);
  const ranges = await settleRangeFiles(attempt, run, outcome);
  await recordEnd(attempt, run, outcome, ranges.written);
  await ledgerOf(job).store.sweep();
  forgetInputs(run);

  const uncounted = { ...countsOfRejects(catalog.undatedRejects()), outsideRange: rowsOutside(catalog, covered) };
  const tally = { ...outcome.tally, rows: addCounts(outcome.tally.rows, uncounted) };
  const warnings = [
    ...inputWarnings(inputs, catalog, outcome),
    ...warningsOf(tally, inputs.deviceList.devices, job.unit !== undefined),
    ...emptyDayWarnings(run, catalog, outcome),
    ...someOf(ranges.warnings),
  ];
  return { ...outcome, tally, output: job.output, rangeFiles: ranges.files, warnings };
}
