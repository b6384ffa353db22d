import { type DateRange, datesOf, describeRange, isSameRange, overlaps } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import type { Outcome } from '../model/days/outcome';
import { boundsOf } from '../model/days/planner';
import { shortDigest } from '../storage/owner';
import { withLease } from '../storage/store';
import { tasksIn } from '../threads/task';
import { type DayFolder, readDays } from './folder';
import type { Ledger } from './ledger';
import type { ActiveRun } from './run';

const { concatenateDays } = tasksIn<typeof import('./concatenate-days')>(require.resolve('./concatenate-days'));

/** How often a range's files are made again because another run replaced one of its days meanwhile. */
const MAX_TRIES = 5;
const FETCHES_AT_ONCE = 8;

function rangeFileKey(name: string, { from, until }: DateRange, format: string): string {
  return `ranges/${from}_${until}/${name}.${format}`;
}

/** A digest of the range's day files, or the first day that has none to give. */
async function digestRange(folder: DayFolder, range: DateRange): Promise<{ digest?: string; gap?: string }> {
  const hashes: (string | undefined)[] = [];
  for await (const { date, record, files } of readDays(datesOf(range), (day) => folder.factsOn(day))) {
    const isWhole = files === 'unrecorded' ? !(await folder.findTables(date)).includes(false) : files === 'intact';
    if (!isWhole || record?.failure || record?.unfinished) return { gap: date };
    hashes.push(...Object.values(record?.build?.files ?? {}).map(({ sha1 }) => sha1));
  }
  return { digest: shortDigest(hashes.join()) };
}

async function isUpToDate(ledger: Ledger, range: DateRange, digest: string): Promise<boolean> {
  const snapshot = await ledger.snapshot(range);
  if (snapshot?.digest !== digest) return false;
  const states = await Promise.all(
    Object.entries(snapshot.files).map(([key, stamp]) => ledger.store.compare(key, stamp)),
  );
  return states.every((state) => state === 'intact');
}

/** Gives the day that stands in the way, if one does. */
function writeRange({ attempt, run, folder }: ActiveRun, range: DateRange): Promise<string | undefined> {
  const { format } = run.job;
  const { ledger, tables } = folder;
  const { store } = ledger;
  // A day that another run is publishing is whole again once its lease is free.
  const steadyDigest = async (): ReturnType<typeof digestRange> => {
    for (let lastGap: string | undefined; ; ) {
      const found = await digestRange(folder, range);
      if (!found.gap || found.gap === lastGap) return found;
      lastGap = found.gap;
      await withLease(store, found.gap, attempt, async () => {});
    }
  };
  return withLease(store, `${range.from}_${range.until}`, attempt, async (lease) => {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const { digest, gap } = await steadyDigest();
      if (digest === undefined || (await isUpToDate(ledger, range, digest))) return gap;
      const stamps = await Promise.all(
        tables.map(async ({ name, keyOf, columns }) => {
          const paths = await mapConcurrently(datesOf(range), FETCHES_AT_ONCE, (date) =>
            store.fetch(keyOf(date), lease.scratchPath(`${name}-${date}`)),
          );
          const stamp = await attempt.threads.run(
            concatenateDays,
            { paths, target: lease.scratchPath(name), columns, format },
            attempt.signal,
          );
          return [rangeFileKey(name, range, format), stamp] as const;
        }),
      );
      if ((await digestRange(folder, range)).digest !== digest) continue;
      await lease.publish([
        tables.map(({ name }) => ({ key: rangeFileKey(name, range, format), scratch: name })),
        [ledger.draftSnapshot(lease, { ...range, digest, files: Object.fromEntries(stamps) })],
      ]);
      return undefined;
    }
    throw new Error(`The days of ${describeRange(range)} kept changing while their range files were written.`);
  });
}

async function wantedRanges({ run: { job, selection }, folder }: ActiveRun, { failed }: Outcome): Promise<DateRange[]> {
  if (job.rangeFiles === false || selection.kind === 'daily') return [];
  if (selection.kind === 'backfill') return failed.length === 0 ? [selection.range] : [];
  const within = boundsOf(selection);
  const recorded = (await folder.ledger.folder())?.ranges ?? [];
  return recorded
    .filter((range) => range.owesFiles && overlaps(range, within) && !failed.some((days) => overlaps(days, range)))
    .map(({ from, until }) => ({ from, until }));
}

/** Writes the range files that are due, and warns of those that this run has outdated. */
export async function writeRangeFiles(
  active: ActiveRun,
  outcome: Outcome,
): Promise<{ written: DateRange[]; files: string[]; warnings: string[] }> {
  const { format } = active.run.job;
  const { ledger, tables } = active.folder;
  const written: DateRange[] = [];
  const warnings: string[] = [];
  const wanted = await wantedRanges(active, outcome);
  for (const range of wanted) {
    const gap = await writeRange(active, range);
    if (gap) warnings.push(`The range files of ${describeRange(range)} are held back, because ${gap} is not built.`);
    else written.push(range);
  }

  for (const range of await ledger.snapshotRanges()) {
    const isAffected =
      outcome.built.some((days) => overlaps(days, range)) && !wanted.some((one) => isSameRange(one, range));
    if (!isAffected || !(await ledger.store.exists(rangeFileKey(tables[0]!.name, range, format)))) continue;
    warnings.push(
      `The range files of ${describeRange(range)} are now out of date. Run --from ${range.from} --until ${range.until} again to refresh them.`,
    );
  }
  const files = written.flatMap((range) =>
    tables.map(({ name }) => ledger.store.locationOf(rangeFileKey(name, range, format))),
  );
  return { written, files, warnings };
}
