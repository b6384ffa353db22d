/** The readings that each day was built from, in one file a day. It is replaced whole, under the day's lease. */
import { join } from 'node:path';
import { mapConcurrently } from '../../model/concurrency';
import type { FileStamp } from '../../model/file-stamp';
import { withScratchFolder } from '../../storage/scratch';
import type { Change, Lease, Store } from '../../storage/store';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { DamagedChunk } from './chunk-file';
import { readSources, type StoredSource } from './day-file';

export type { StoredSource };

const { writeDayFile } = tasksIn<typeof import('./day-file')>(require.resolve('./day-file'));

const READINGS = '_slotflow/readings';
/** A bucket takes as long to answer for this many days as for one. */
const DAYS_AT_ONCE = 16;

export class DamagedReadings extends Error {
  override readonly name = 'DamagedReadings';

  constructor(
    readonly date: string,
    location: string,
  ) {
    super(`${location} is damaged`);
  }
}

export function readingsKeyOf(date: string): string {
  return `${READINGS}/${date}.bin`;
}

const dateOfName = (name: string): string | undefined => /^(\d{4}-\d\d-\d\d)\.bin$/.exec(name)?.[1];

/** In order. */
export async function storedDates(store: Store): Promise<string[]> {
  return (await store.list(READINGS)).flatMap((name) => dateOfName(name) ?? []).sort();
}

/** Writes a day's readings into the lease, and gives the change that publishes them. The parts must have local paths. */
export async function draftStoredDay<Label>(
  { threads, signal }: Attempt,
  lease: Pick<Lease, 'scratchPath'>,
  date: string,
  sources: readonly StoredSource<Label>[],
): Promise<Required<Change> & { stamp: FileStamp }> {
  const scratch = `${date}.readings`;
  const stamp = await threads.run(writeDayFile, { path: lease.scratchPath(scratch), date, sources }, signal);
  return { key: readingsKeyOf(date), scratch, isRaw: true, stamp };
}

/**
 * Gives `run` each day's sources, if it has a file. Damage that is found, by `run` too, throws `DamagedReadings`.
 * `inPlace` gives the parts their locations in the output, which need not be local.
 */
export function withStoredDays<Label, T>(
  { signal }: Pick<Attempt, 'signal'>,
  store: Store,
  dates: readonly string[],
  run: (days: (StoredSource<Label>[] | undefined)[]) => Promise<T>,
  inPlace = false,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const paths = new Map<string, string>();
    const sourcesOn = async (date: string): Promise<StoredSource<Label>[] | undefined> => {
      signal?.throwIfAborted();
      const path = await store.fetch(readingsKeyOf(date), join(folder, date));
      paths.set(date, path);
      return readSources<Label>(path, date, inPlace ? store.locationOf(readingsKeyOf(date)) : path);
    };
    try {
      return await run(await mapConcurrently(dates, DAYS_AT_ONCE, sourcesOn));
    } catch (error) {
      const date = [...paths].find(([, path]) => DamagedChunk.isAbout(error, path))?.[0];
      throw date ? new DamagedReadings(date, store.locationOf(readingsKeyOf(date))) : error;
    }
  });
}
