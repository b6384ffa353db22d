/** The readings that each day was built from, in one file a day. It is replaced whole, under the day's lease. */
import { join } from 'node:path';
import type { ChannelKey } from '../../model/channels';
import { mapConcurrently } from '../../model/concurrency';
import type { FileStamp } from '../../model/file-stamp';
import { statOf } from '../../storage/disk';
import { withScratchFolder } from '../../storage/scratch';
import type { Change, Lease, Store } from '../../storage/store';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { checkSegment, DamagedChunk } from './chunk-file';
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

/** How many days have readings, and their bytes. */
export async function storedSize(store: Store): Promise<{ days: number; bytes: number }> {
  const sizes = [...(await store.sizesIn(READINGS))].filter(([name]) => dateOfName(name));
  return { days: sizes.length, bytes: sizes.reduce((sum, [, size]) => sum + size, 0) };
}

/** Writes a day's readings into the lease, and gives the change that publishes them. The parts must have local paths. */
export async function draftStoredDay<Label>(
  { threads, signal }: Attempt,
  lease: Pick<Lease, 'scratchPath'>,
  date: string,
  sources: readonly StoredSource<Label>[],
  twins?: ReadonlySet<ChannelKey>,
): Promise<Required<Change> & { stamp: FileStamp }> {
  const scratch = `${date}.readings`;
  const stamp = await threads.run(writeDayFile, { path: lease.scratchPath(scratch), date, sources, twins }, signal);
  return { key: readingsKeyOf(date), scratch, isRaw: true, stamp };
}

/** Differs once the file has been replaced. */
function identityOf(path: string): string {
  const { ino, size, mtimeMs } = statOf(path) ?? {};
  return `${ino} ${size} ${mtimeMs}`;
}

/**
 * Gives `run` each day's sources, if it has a file. Damage that is found, by `run` too, throws `DamagedReadings`.
 * It needs no lease: if a file is replaced while it is read, `run` starts again. `inPlace` gives the parts their
 * locations in the output, which need not be local.
 */
export async function withStoredDays<Label, T>(
  { signal }: Pick<Attempt, 'signal'>,
  store: Store,
  dates: readonly string[],
  run: (days: (StoredSource<Label>[] | undefined)[]) => Promise<T>,
  inPlace = false,
): Promise<T> {
  const opened: { date: string; path: string; identity: string }[] = [];
  const sourcesOn = async (date: string, folder: string): Promise<StoredSource<Label>[] | undefined> => {
    signal?.throwIfAborted();
    const path = await store.fetch(readingsKeyOf(date), join(folder, date));
    opened.push({ date, path, identity: identityOf(path) });
    const sources = readSources<Label>(path, date);
    if (!inPlace) return sources;
    // Another machine's error would not tell whose bytes it had read.
    for (const { segment } of sources?.flatMap(({ parts }) => parts) ?? []) checkSegment(path, segment);
    const chunkPath = store.locationOf(readingsKeyOf(date));
    return sources?.map(({ label, parts }) => ({ label, parts: parts.map((part) => ({ ...part, chunkPath })) }));
  };
  return withScratchFolder(async (folder) => {
    for (; ; opened.length = 0) {
      try {
        return await run(await mapConcurrently(dates, DAYS_AT_ONCE, (date) => sourcesOn(date, folder)));
      } catch (error) {
        const day = opened.find(({ path }) => DamagedChunk.isAbout(error, path));
        if (!day) throw error;
        if (identityOf(day.path) === day.identity)
          throw new DamagedReadings(day.date, store.locationOf(readingsKeyOf(day.date)));
      }
    }
  });
}
