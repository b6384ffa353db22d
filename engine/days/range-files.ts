import { type DateRange, datesOf, describeRange, isSameRange, overlaps, rangesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { standingOf } from '../../model/days/day-state';
import { changedSettings, settingsOfDay } from '../../model/days/kept';
import type { Outcome } from '../../model/days/outcome';
import { boundsOf } from '../../model/days/planner';
import { shellWord } from '../../model/escapes';
import { Refusal } from '../../model/faults';
import type { FileStamp } from '../../model/file-stamp';
import { warningOf } from '../../model/notices/table';
import { shortDigest } from '../../storage/owner';
import { withLease } from '../../storage/store';
import { tasksIn } from '../threads/task';
import { type DayFolder, readDays } from './folder';
import { clearanceFor, copyAside, REPLACED } from './foreign-files';
import type { ActiveRun } from './run';
import { judgeDays, withScratchInputs } from './trial';

const { concatenateDays } = tasksIn<typeof import('./concatenate-days')>(require.resolve('./concatenate-days'));

/** How often a range's files are made again because another run replaced one of its days meanwhile. */
const MAX_TRIES = 5;
const FETCHES_AT_ONCE = 8;

function rangeFileKey(name: string, { from, until }: DateRange, format: string): string {
  return `ranges/${from}_${until}/${name}.${format}`;
}

interface Wanted extends DateRange {
  isRefresh?: true;
}

/** The day files of a range. */
interface RangeDays {
  digest?: string;
  /** The first day that has none to give. */
  gap?: string;
  /** The days that may have been built with other columns. */
  reshaped: Set<string>;
  /** The files that days lack, because they were built before those were asked for. */
  lacking: Set<string>;
  /** Those of the files, by key, unless a day has no record. */
  stamps?: Map<string, FileStamp>;
}

/** A failed day holds back new files. Files that are there already go on with its earlier rows. */
async function digestRange({ folder, job, run }: ActiveRun, range: Wanted): Promise<RangeDays> {
  const columns = job.columnsDigest?.(run.job);
  const hashes: (string | undefined)[] = columns ? [columns] : [];
  const days: RangeDays = { reshaped: new Set(), lacking: new Set(), stamps: new Map() };
  for await (const { date, record, files } of readDays(datesOf(range), (day) => folder.factsOn(day))) {
    const isWhole = files === 'unrecorded' ? !(await folder.findTables(date)).includes(false) : files === 'intact';
    if (!isWhole || (record?.failure && !range.isRefresh) || record?.unfinished) return { ...days, gap: date };
    const build = record?.build;
    hashes.push(...Object.values(build?.files ?? {}).map(({ sha1 }) => sha1));
    if (job.columnsDigest && (!build || build.columns !== columns)) days.reshaped.add(date);
    if (!build) days.stamps = undefined;
    for (const key of build ? folder.tables.map(({ keyOf }) => keyOf(date)) : []) {
      if (build!.files[key]) days.stamps?.set(key, build!.files[key]);
      else days.lacking.add(key);
    }
  }
  return { ...days, digest: shortDigest([...hashes, ...days.lacking].join()) };
}

function lackingWarnings({ tables }: DayFolder, range: DateRange, { lacking }: RangeDays): string[] {
  return tables.flatMap(({ name, keyOf }) => {
    const days = rangesOf(datesOf(range).filter((date) => lacking.has(keyOf(date))));
    if (days.length === 0) return [];
    return warningOf('range-lacks-days', { table: name, range, days });
  });
}

async function isUpToDate({ ledger, tables }: DayFolder, range: DateRange, digest: string): Promise<boolean> {
  const snapshot = await ledger.snapshot(range);
  if (snapshot?.digest !== digest || Object.keys(snapshot.files).length !== tables.length) return false;
  const states = await Promise.all(
    Object.entries(snapshot.files).map(([key, stamp]) => ledger.store.compare(key, stamp)),
  );
  return states.every((state) => state === 'intact');
}

/** Whether the files that were joined are still the days' own. */
async function areUnchanged(active: ActiveRun, range: Wanted, { digest, stamps }: RangeDays): Promise<boolean> {
  if (!stamps) return (await digestRange(active, range)).digest === digest;
  const { store } = active.folder.ledger;
  for await (const state of readDays([...stamps.keys()], (key) => store.compare(key, stamps.get(key)!)))
    if (state !== 'intact') return false;
  return true;
}

/** Writes nothing if there is a gap. */
function writeRange(active: ActiveRun, range: Wanted): Promise<RangeDays> {
  const { attempt, run, folder } = active;
  const { format } = run.job;
  const { ledger, tables } = folder;
  const { store } = ledger;
  // A day that another run is publishing is whole again once its lease is free.
  const steadyDigest = async (): ReturnType<typeof digestRange> => {
    for (let lastGap: string | undefined; ; ) {
      const found = await digestRange(active, range);
      if (!found.gap || found.gap === lastGap) return found;
      lastGap = found.gap;
      await withLease(store, found.gap, attempt, async () => {});
    }
  };
  return withLease(store, `${range.from}_${range.until}`, attempt, async (lease) => {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const found = await steadyDigest();
      const { digest, reshaped, lacking } = found;
      if (digest === undefined || (await isUpToDate(folder, range, digest))) return found;
      const stamps = await Promise.all(
        tables.map(async ({ name, keyOf, columns }) => {
          const dates = datesOf(range).filter((date) => !lacking.has(keyOf(date)));
          const days = await mapConcurrently(dates, FETCHES_AT_ONCE, async (date) => ({
            path: await store.fetch(keyOf(date), lease.scratchPath(`${name}-${date}`)),
            ...(reshaped.has(date) && { scratch: lease.scratchPath(`${name}-${date}-reshaped`) }),
          }));
          const stamp = await attempt.threads.run(
            concatenateDays,
            { days, target: lease.scratchPath(name), columns, format },
            attempt.signal,
          );
          return [rangeFileKey(name, range, format), stamp] as const;
        }),
      );
      if (!(await areUnchanged(active, range, found))) continue;
      const made = tables.map(({ name }) => ({ key: rangeFileKey(name, range, format), scratch: name }));
      const { obstacle, copies } = await clearanceFor(store, lease, made, (await ledger.snapshot(range))?.files);
      if (obstacle) throw new Refusal(obstacle);
      const { from, until } = range;
      await lease.publish([
        copies,
        made,
        [ledger.draftSnapshot(lease, { from, until, digest, files: Object.fromEntries(stamps) })],
      ]);
      return found;
    }
    throw new Error(`The days of ${describeRange(range)} kept changing while their range files were written.`);
  });
}

async function wantedRanges({ run: { job, selection }, folder }: ActiveRun, { failed }: Outcome): Promise<DateRange[]> {
  if (job.rangeFiles === false || folder.tables.length === 0 || selection.kind === 'daily') return [];
  if (selection.kind === 'backfill') return failed.length === 0 ? [selection.range] : [];
  const within = boundsOf(selection);
  const recorded = (await folder.ledger.folder())?.ranges ?? [];
  return recorded
    .filter((range) => range.owesFiles && overlaps(range, within) && !failed.some((days) => overlaps(days, range)))
    .map(({ from, until }) => ({ from, until }));
}

async function rangesHolding({ ledger }: DayFolder, days: readonly DateRange[]): Promise<DateRange[]> {
  if (days.length === 0) return [];
  return (await ledger.snapshotRanges()).filter((range) => days.some((some) => overlaps(some, range)));
}

const without = (ranges: readonly DateRange[], others: readonly DateRange[]): DateRange[] =>
  ranges.filter((range) => !others.some((other) => isSameRange(other, range)));

/** Comes before the days are rebuilt, so that the next run refreshes their range files if this one is killed. */
export async function markOutdated({ attempt, folder }: ActiveRun, days: readonly DateRange[]): Promise<void> {
  const ranges = await rangesHolding(folder, days);
  if (ranges.length === 0) return;
  await folder.ledger.updateFolder(
    attempt,
    (record) => record && { ...record, outdated: [...without(record.outdated ?? [], ranges), ...ranges] },
  );
}

/** Files that can be neither trusted nor made again leave their place. They may hold the only rows of some day. */
function withdraw({ attempt, run, folder }: ActiveRun, range: DateRange): Promise<void> {
  const { store } = folder.ledger;
  return withLease(store, `${range.from}_${range.until}`, attempt, async (lease) => {
    const keys: string[] = [];
    for (const { name } of folder.tables) {
      const key = rangeFileKey(name, range, run.job.format);
      if (await store.exists(key)) keys.push(key);
    }
    const copies = await Promise.all(keys.map((key) => copyAside(store, lease, key)));
    await lease.publish([copies, keys.map((key) => ({ key }))]);
  });
}

/** The days that other settings, such as another unit, gave other rows than the present ones would. */
async function outmodedDays({ attempt, job, run, folder }: ActiveRun, range: DateRange): Promise<DateRange[]> {
  const usual = folder.unrecordedSettingsIn(await folder.ledger.folder());
  const suspects: string[] = [];
  for await (const record of readDays(datesOf(range), (date) => folder.ledger.day(date)))
    if (changedSettings(settingsOfDay({ record }, usual), folder.figureSettings).length > 0)
      suspects.push(record!.date);
  if (suspects.length === 0) return [];
  const stale = await withScratchInputs(attempt, job, { job: run.job }, (inputs) =>
    judgeDays(attempt, inputs, suspects, (facts) => (standingOf(facts).state === 'stale' ? [facts.date] : [])),
  );
  return rangesOf(stale.flat());
}

/** Writes the range files that are due, and refreshes those whose days were rebuilt. */
export async function writeRangeFiles(
  active: ActiveRun,
  outcome: Outcome,
): Promise<{ written: DateRange[]; files: string[]; warnings: string[] }> {
  const { attempt, folder } = active;
  const { format } = active.run.job;
  const { ledger, tables } = folder;
  const movedTo = ledger.store.locationOf(REPLACED);
  const commandFor = ({ from, until }: DateRange): string =>
    `slotflow ${active.job.command} --output ${shellWord(active.run.job.output)} --from ${from} --until ${until}`;
  const written: DateRange[] = [];
  const warnings: string[] = [];
  for (const range of await wantedRanges(active, outcome)) {
    const outmoded = active.run.selection.kind === 'retry' ? await outmodedDays(active, range) : [];
    if (outmoded.length > 0) {
      warnings.push(warningOf('range-mixed', { range, days: outmoded, command: commandFor(range) }));
      continue;
    }
    const days = await writeRange(active, range);
    const { gap } = days;
    if (!gap) written.push(range);
    warnings.push(...(gap ? [warningOf('range-held-back', { range, gap })] : lackingWarnings(folder, range, days)));
  }

  const marked = (await ledger.folder())?.outdated ?? [];
  const affected = await rangesHolding(folder, outcome.built);
  const refreshed: DateRange[] = [];
  for (const range of without([...marked, ...without(affected, marked)], written)) {
    if (!(await ledger.store.exists(rangeFileKey(tables[0]!.name, range, format)))) continue;
    const outmoded = await outmodedDays(active, range);
    if (outmoded.length > 0) {
      await withdraw(active, range);
      warnings.push(warningOf('range-mixed', { range, days: outmoded, command: commandFor(range), movedTo }));
      continue;
    }
    const { gap } = await writeRange(active, { ...range, isRefresh: true });
    if (!gap) refreshed.push(range);
    else if (affected.some((one) => isSameRange(one, range))) {
      await withdraw(active, range);
      warnings.push(warningOf('range-withdrawn', { range, gap, folder: movedTo }));
    }
  }
  if (marked.length > 0) {
    await ledger.updateFolder(attempt, (record) => {
      const outdated = without(record?.outdated ?? [], marked);
      return record && { ...record, outdated: outdated.length > 0 ? outdated : undefined };
    });
  }
  const files = [...written, ...refreshed].flatMap((range) =>
    tables.map(({ name }) => ledger.store.locationOf(rangeFileKey(name, range, format))),
  );
  return { written, files, warnings };
}
