import { type DateRange, datesOf, describeRange, isSameRange, overlaps } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { dayFileKey, rangeFileKey, SLOT_LENGTHS } from '../../model/rooms/day-record';
import type { Outcome, Run } from '../../model/rooms/outcome';
import { boundsOf } from '../../model/rooms/planner';
import type { Ledger } from '../../storage/ledger';
import { shortDigest } from '../../storage/owner';
import { withLease } from '../../storage/store';
import type { Attempt } from '../context';
import { factsOf, readDays } from './facts';
import { ledgerOf } from './job';

/** How often a range's files are made again because another run replaced one of its days meanwhile. */
const MAX_JOINS = 5;
const FETCHES_AT_ONCE = 8;

/** A digest of the range's day files, or the first day that has none to give. */
async function surveyRange(
  ledger: Ledger,
  format: string,
  range: DateRange,
): Promise<{ digest?: string; gap?: string }> {
  const hashes: (string | undefined)[] = [];
  for await (const { date, record, files } of readDays(datesOf(range), (day) => factsOf(ledger, format, day))) {
    const isWhole =
      files === 'unrecorded'
        ? !(
            await Promise.all(SLOT_LENGTHS.map((length) => ledger.store.exists(dayFileKey(length, date, format))))
          ).includes(false)
        : files === 'intact';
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
function writeRange(attempt: Attempt, { job }: Run, range: DateRange): Promise<string | undefined> {
  const { format } = job;
  const ledger = ledgerOf(job);
  const { store } = ledger;
  // A day that another run is publishing is whole again once its lease is free.
  const settledSurvey = async (): ReturnType<typeof surveyRange> => {
    for (let lastGap: string | undefined; ; ) {
      const survey = await surveyRange(ledger, format, range);
      if (!survey.gap || survey.gap === lastGap) return survey;
      lastGap = survey.gap;
      await withLease(store, survey.gap, attempt, async () => {});
    }
  };
  return withLease(store, `${range.from}_${range.until}`, attempt, async (lease) => {
    for (let join = 0; join < MAX_JOINS; join++) {
      const { digest, gap } = await settledSurvey();
      if (digest === undefined || (await isUpToDate(ledger, range, digest))) return gap;
      const stamps = await Promise.all(
        SLOT_LENGTHS.map(async (length) => {
          const paths = await mapConcurrently(datesOf(range), FETCHES_AT_ONCE, (date) =>
            store.fetch(dayFileKey(length, date, format), lease.scratchPath(`${length}-${date}`)),
          );
          const stamp = await attempt.threads.run(
            'joinDays',
            { paths, target: lease.scratchPath(length), format },
            attempt.signal,
          );
          return [rangeFileKey(length, range, format), stamp] as const;
        }),
      );
      if ((await surveyRange(ledger, format, range)).digest !== digest) continue;
      await lease.publish([
        SLOT_LENGTHS.map((length) => ({ key: rangeFileKey(length, range, format), scratch: length })),
        [ledger.draftSnapshot(lease, { ...range, digest, files: Object.fromEntries(stamps) })],
      ]);
      return undefined;
    }
    throw new Error(`The days of ${describeRange(range)} kept changing while their range files were written.`);
  });
}

async function wantedRanges({ job, selection }: Run, { failed }: Outcome): Promise<DateRange[]> {
  if (job.rangeFiles === false || selection.kind === 'daily') return [];
  if (selection.kind === 'backfill') return failed.length === 0 ? [selection.range] : [];
  const within = boundsOf(selection);
  const recorded = (await ledgerOf(job).folder())?.ranges ?? [];
  return recorded
    .filter((range) => range.owesFiles && overlaps(range, within) && !failed.some((days) => overlaps(days, range)))
    .map(({ from, until }) => ({ from, until }));
}

/** Writes the range files that are due, and warns of those that this run has outdated. */
export async function settleRangeFiles(
  attempt: Attempt,
  run: Run,
  outcome: Outcome,
): Promise<{ written: DateRange[]; files: string[]; warnings: string[] }> {
  const { format } = run.job;
  const ledger = ledgerOf(run.job);
  const written: DateRange[] = [];
  const warnings: string[] = [];
  const wanted = await wantedRanges(run, outcome);
  for (const range of wanted) {
    const gap = await writeRange(attempt, run, range);
    if (gap) warnings.push(`The range files of ${describeRange(range)} are held back, because ${gap} is not built.`);
    else written.push(range);
  }

  for (const range of await ledger.snapshotRanges()) {
    const isAffected =
      outcome.built.some((days) => overlaps(days, range)) && !wanted.some((one) => isSameRange(one, range));
    if (!isAffected || !(await ledger.store.exists(rangeFileKey('15min', range, format)))) continue;
    warnings.push(
      `The range files of ${describeRange(range)} are now out of date. Run --from ${range.from} --until ${range.until} again to refresh them.`,
    );
  }
  const files = written.flatMap((range) =>
    SLOT_LENGTHS.map((length) => ledger.store.locationOf(rangeFileKey(length, range, format))),
  );
  return { written, files, warnings };
}
