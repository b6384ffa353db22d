import type { Rejected } from '../../model/accounting';
import { type DateRange, datesOf, includesDate, overlaps } from '../../model/calendar';
import { LISTINGS_RECORD, REJECTS_RECORD } from '../../model/days/record-shapes';
import { closeLike } from '../../storage/modes';
import { draftRecord, LEDGER, readIfSound } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import { type Change, type Lease, type Store, withLease } from '../../storage/store';
import { draftRejects, firstRejects, type RejectedRow, rejectsKeyOf, withRowText } from '../ingest/rejects';
import type { FileIndex } from '../readings/file-index';
import type { Catalog } from './catalog';
import { readDays } from './folder';
import type { Ledger } from './ledger';
import type { ActiveRun } from './run';

/**
 * An input file may span days that different runs build, while its rejects are one file. So a run replaces the rows
 * of its own days and keeps the others. It works from the ledger, so that it also completes a run that was cut off.
 */

export interface DatedRow extends RejectedRow {
  /** Absent for a row without a readable time. */
  date?: string;
}

/** Lets a run pass over the listings that it cannot affect. */
export interface Listing {
  file: string;
  version?: string;
  days?: DateRange;
  /** Of all that a round of `live` made it from. */
  digest?: string;
}

const LISTINGS_KEY = `${LEDGER}/rejects.json`;

function rowsKeyOf(file: string): string {
  return `${LEDGER}/rejects/${shortDigest(file)}.json`;
}

export async function readListings(store: Store): Promise<Listing[]> {
  return (await readIfSound<{ listings: Listing[] }>(store, LISTINGS_KEY, LISTINGS_RECORD))?.listings ?? [];
}

export function readListedRows(
  store: Store,
  file: string,
): Promise<{ formulaGuard: boolean; rows: DatedRow[] } | undefined> {
  return readIfSound(store, rowsKeyOf(file), REJECTS_RECORD);
}

/** By input file. */
async function currentRejects(
  ledger: Ledger,
  catalog: Catalog,
  days: readonly DateRange[],
): Promise<Map<string, DatedRow[]>> {
  const byFile = new Map<string, DatedRow[]>();
  const add = ({ file, version, reason, lines }: Rejected, date?: string): void => {
    byFile.set(
      file,
      firstRejects([...(byFile.get(file) ?? []), ...lines.map((line) => ({ version, line, reason, date }))]),
    );
  };
  for (const rejected of catalog.undatedRejects()) add(rejected);
  for await (const record of readDays(days.flatMap(datesOf), (date) => ledger.day(date))) {
    for (const rejected of record?.failure?.rejects ?? record?.build?.rejects ?? []) add(rejected, record?.date);
  }
  return byFile;
}

function listingOf(file: string, rows: readonly DatedRow[], index?: FileIndex): Listing {
  const dates = rows.flatMap(({ date }) => date ?? []).sort();
  return {
    file,
    version: index?.file.version,
    ...(dates.length > 0 && { days: { from: dates[0]!, until: dates.at(-1)! } }),
  };
}

async function relist(
  { attempt, run: { job }, folder }: ActiveRun,
  lease: Lease,
  { file, index, fresh, days }: { file: string; index?: FileIndex; fresh: DatedRow[]; days: readonly DateRange[] },
): Promise<{ rows: DatedRow[]; files: Change[]; records: Change[] }> {
  const { store } = folder.ledger;
  const earlier = await readListedRows(store, file);
  const texts = new Map(earlier?.rows.map(({ version, line, row, cells }) => [`${version} ${line}`, { row, cells }]));
  const standing = (earlier?.rows ?? []).filter(({ date }) =>
    date ? !days.some((range) => includesDate(range, date)) : !index,
  );
  const merged = firstRejects([
    ...standing,
    ...fresh.map((row) => ({ ...row, ...texts.get(`${row.version} ${row.line}`) })),
  ]);
  const rows = await withRowText(attempt, merged, index);
  if (rows.length === 0) return { rows, files: [{ key: rejectsKeyOf(file) }], records: [{ key: rowsKeyOf(file) }] };

  const record = { formulaGuard: job.formulaGuard, rows };
  if (JSON.stringify(record) === JSON.stringify(earlier) && (await store.exists(rejectsKeyOf(file)))) {
    // Their input may have been closed since they were written.
    for (const key of [rejectsKeyOf(file), rowsKeyOf(file)]) closeLike(store.locationOf(key), [file]);
    return { rows, files: [], records: [] };
  }
  return {
    rows,
    files: [await draftRejects(lease, file, rows, job.formulaGuard)],
    records: [draftRecord(lease, rowsKeyOf(file), record, file)],
  };
}

/** Brings `rejects/` up to date for some days. A round of `live` trusts the last one's listings, and any other run mends them. */
export function listRejects(active: ActiveRun, catalog: Catalog, days: readonly DateRange[]): Promise<void> {
  const { ledger } = active.folder;
  const { job, selection } = active.run;
  const isLive = selection.kind === 'daily' && selection.isLive;
  return withLease(ledger.store, 'rejects', active.attempt, async (lease) => {
    const current = await currentRejects(ledger, catalog, days);
    const indexes = new Map(catalog.indexes.map((index) => [index.file.path, index]));
    const earlier = await readListings(ledger.store);
    const listings = new Map(earlier.map((listing) => [listing.file, listing]));
    const affected = earlier.filter(
      (listing) =>
        days.some((range) => listing.days && overlaps(range, listing.days)) ||
        (indexes.has(listing.file) && indexes.get(listing.file)?.file.version !== listing.version),
    );

    const steps = { files: [] as Change[], records: [] as Change[] };
    for (const file of new Set([...current.keys(), ...affected.map((listing) => listing.file)])) {
      const index = indexes.get(file);
      const fresh = current.get(file) ?? [];
      const digest = isLive
        ? shortDigest(JSON.stringify([index?.file.version, job.formulaGuard, days, fresh]))
        : undefined;
      if (digest && digest === listings.get(file)?.digest) continue;
      const { rows, files, records } = await relist(active, lease, { file, index, fresh, days });
      steps.files.push(...files);
      steps.records.push(...records);
      if (rows.length > 0) listings.set(file, { ...listingOf(file, rows, index), digest });
      else listings.delete(file);
    }
    const updated = [...listings.values()];
    if (JSON.stringify(updated) !== JSON.stringify(earlier))
      steps.records.push(draftRecord(lease, LISTINGS_KEY, { listings: updated }));
    await lease.publish([steps.files, steps.records]);
  });
}
