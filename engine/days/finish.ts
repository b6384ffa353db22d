import { addCounts, countsOfRejects } from '../../model/accounting';
import { boundedWarnings } from '../../model/bounded';
import { type DateRange, datesOf, unionOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { type DatedDoubt, isSameDoubt, joinDoubts } from '../../model/days/doubts';
import { type Outcome, oneDay, outcomeOf, type RunResult, sumOutcomes } from '../../model/days/outcome';
import { boundsOf } from '../../model/days/planner';
import { withRunEnded } from '../../model/days/recorded-ranges';
import { leftOutWarnings } from '../../model/left-out';
import type { Doubt } from '../../model/notices/table';
import { sizeBytes } from '../../model/settings/kinds';
import { readingWarnings, someOf } from '../ingest/warnings';
import type { Catalog } from './catalog';
import { damageWarnings, datesOutside, emptyDayWarnings, lostEdgeWarnings, thinDayWarnings } from './day-warnings';
import { builtEarlier } from './day-writer';
import { expireReadings } from './expire';
import type { Inputs } from './inputs';
import { listRejects } from './list-rejects';
import { writeRangeFiles } from './range-files';
import type { ActiveRun } from './run';
import { settleJudgedDays } from './settle';

/** What the user should know about the ledger and the input files themselves. */
export function inputWarnings(
  active: ActiveRun,
  { job, settings, leftOut }: Inputs,
  catalog: Catalog,
  outcome: Outcome,
): string[] {
  const { ledger } = active.folder;
  return [
    ...damageWarnings(ledger, outcome),
    ...leftOutWarnings(leftOut),
    ...job.warnings,
    ...readingWarnings(catalog.indexes, settings),
  ];
}

/** A day may have been published although its activity failed, as when the answer was lost. The ledger is the judge. */
async function reconcile({ run, folder }: ActiveRun, outcome: Outcome): Promise<Outcome> {
  const days = await mapConcurrently(
    outcome.failed.flatMap((range) => datesOf(range).map((date) => ({ ...range, ...oneDay(date) }))),
    8,
    async (day) => {
      return builtEarlier(run, await folder.factsOn(day.from)) ?? outcomeOf({ failed: [day] });
    },
  );
  return sumOutcomes([{ ...outcome, failed: [] }, ...days]);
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

/** A doubt about a whole file bears on every day that is built beside it. The folder keeps those days until it is settled. */
async function recordInputDoubts(
  { attempt, folder: { ledger } }: ActiveRun,
  inputs: Inputs,
  dates: DateRange[],
): Promise<Outcome> {
  const earlier = (await ledger.folder())?.doubts ?? [];
  const knownOf = (doubt: Doubt): DatedDoubt[] => earlier.filter((one) => isSameDoubt(one, doubt));
  const doubts = joinDoubts(
    (await inputs.doubts(attempt)).map((doubt) => ({
      ...doubt,
      dates,
      ...(knownOf(doubt).length > 0 && { isKnown: true as const }),
    })),
  );
  if (doubts.length + earlier.length > 0) {
    const all = joinDoubts([...doubts, ...doubts.flatMap(knownOf)]);
    await ledger.updateFolder(attempt, (record) => record && { ...record, doubts: all.length > 0 ? all : undefined });
  }
  return outcomeOf({ doubts });
}

/** Lists the rejects, writes the range files, tidies the folder and sums the run up. */
export async function finishRun(active: ActiveRun, reported: Outcome): Promise<RunResult> {
  const { attempt, run } = active;
  const ended = await reconcile(active, reported);
  const inputs = await active.listInputs();
  const catalog = await inputs.stage(attempt);
  const covered = unionOf([...ended.built, ...ended.skipped, ...ended.kept, ...ended.failed]);
  // First, since it may free the room that the rest needs.
  await inputs.stager.trim(sizeBytes(run.job.cacheSize)!, inputs.listedAt);
  const outcome = sumOutcomes([ended, await recordInputDoubts(active, inputs, covered)]);
  await listRejects(active, catalog, covered);
  const ranges = await writeRangeFiles(active, outcome);
  await recordEnd(active, outcome, ranges.written);
  await settleJudgedDays(active, inputs);
  await expireReadings(active);
  await active.folder.ledger.store.sweep();
  active.forgetInputs();

  const outside = datesOutside(catalog, covered);
  const outsideRange = outside.reduce((sum, date) => sum + catalog.rowsOn(date), 0);
  const uncounted = { ...countsOfRejects(catalog.undatedRejects()), outsideRange };
  const tally = { ...outcome.tally, rows: addCounts(outcome.tally.rows, uncounted) };
  const warnings = boundedWarnings([
    ...inputWarnings(active, inputs, catalog, outcome),
    ...inputs.job.warningsOf(tally, catalog.indexes),
    ...emptyDayWarnings({ ...outcome, tally }, catalog, run.selection.kind === 'backfill' ? outside : []),
    ...(await thinDayWarnings(active, catalog, outcome)),
    ...(await lostEdgeWarnings(active, inputs, outcome)),
    ...someOf(ranges.warnings),
  ]);
  const written = Object.fromEntries(
    active.folder.files.flatMap(({ name, rowsPerRoom }) =>
      rowsPerRoom ? [[name, rowsPerRoom * outcome.roomDays]] : [],
    ),
  );
  const { command } = active.job;
  return { ...outcome, tally, command, output: run.job.output, rangeFiles: ranges.files, written, warnings };
}
