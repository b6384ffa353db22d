/**
 * The readings that each day was built from, in one file a day. It is replaced whole, under the day's lease. An open day
 * is built again and again, so each of its large sources is written once, into an annex, which the day's file names.
 */
import { basename, join } from 'node:path';
import type { ChannelKey } from '../../model/channels';
import { mapConcurrently } from '../../model/concurrency';
import type { FileStamp } from '../../model/file-stamp';
import { statOf } from '../../storage/disk';
import { shortDigest } from '../../storage/owner';
import { withScratchFolder } from '../../storage/scratch';
import type { Change, Lease, Store } from '../../storage/store';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { checkSegment, DamagedChunk } from './chunk-file';
import { readSources, type StoredSource } from './day-file';
import { readingsIn } from './dealer';

export type { StoredSource };

const { writeDayFile } = tasksIn<typeof import('./day-file')>(require.resolve('./day-file'));

export const READINGS = '_slotflow/readings';
/** A bucket takes as long to answer for this many days as for one. */
const DAYS_AT_ONCE = 16;
/** Fewer are copied in about the time that a file of their own takes to flush. */
const ANNEX_ROWS = 100_000;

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

const annexKeyOf = (date: string, label: unknown): string =>
  `${READINGS}/${date}.${shortDigest(JSON.stringify(label))}.bin`;

const dateOfAnnex = (name: string): string | undefined => /^(\d{4}-\d\d-\d\d)\.[\da-f]{16}\.bin$/.exec(name)?.[1];

export async function annexKeysOn(store: Store, date: string): Promise<string[]> {
  return (await store.list(READINGS)).flatMap((name) => (dateOfAnnex(name) === date ? `${READINGS}/${name}` : []));
}

const dateOfName = (name: string): string | undefined => /^(\d{4}-\d\d-\d\d)\.bin$/.exec(name)?.[1];

/** In order. */
export async function storedDates(store: Store): Promise<string[]> {
  return (await store.list(READINGS)).flatMap((name) => dateOfName(name) ?? []).sort();
}

/** How many days have readings, and their bytes. */
export async function storedSize(
  store: Store,
  known?: ReadonlyMap<string, number>,
): Promise<{ days: number; bytes: number }> {
  const sizes = [...(await store.sizesIn(READINGS, known))].filter(([name]) => dateOfName(name) ?? dateOfAnnex(name));
  return {
    days: sizes.filter(([name]) => dateOfName(name)).length,
    bytes: sizes.reduce((sum, [, size]) => sum + size, 0),
  };
}

/** What publishes a day's readings. Each of these steps must be durable before the next. */
export interface DraftedReadings {
  annexes: Change[];
  file: Change & { stamp: FileStamp };
  /** Removes the annexes that the new file has no use for. */
  spent: Change[];
}

export interface Drafting {
  twins?: ReadonlySet<ChannelKey>;
  isOpen: boolean;
  /** The keys of the annexes that the day has, and whether they are taken to be sound. */
  annexes: readonly string[];
  isSound: boolean;
}

/** Writes a day's readings into the lease. The parts must have local paths. */
export async function draftStoredDay<Label>(
  { threads, signal }: Attempt,
  lease: Pick<Lease, 'scratchPath'>,
  date: string,
  sources: readonly StoredSource<Label>[],
  { twins, isOpen, annexes, isSound }: Drafting,
): Promise<DraftedReadings> {
  async function draft(key: string, own: readonly StoredSource<Label>[]): Promise<DraftedReadings['file']> {
    const scratch = `${basename(key)}.readings`;
    const stamp = await threads.run(
      writeDayFile,
      { path: lease.scratchPath(scratch), date, sources: own, twins },
      signal,
    );
    return { key, scratch, isRaw: true, stamp };
  }
  // A correction may erase a value of any source.
  const mayAnnex = isOpen && !sources.some(({ parts }) => parts[0]?.corrects);
  const isAnnexed = ({ parts }: StoredSource<Label>): boolean => mayAnnex && readingsIn(parts) >= ANNEX_ROWS;
  const wanted = new Map(sources.filter(isAnnexed).map((source) => [annexKeyOf(date, source.label), source]));
  const lacking = [...wanted].filter(([key]) => !(isSound && annexes.includes(key)));
  return {
    annexes: await mapConcurrently(lacking, threads.count, ([key, source]) => draft(key, [source])),
    file: await draft(
      readingsKeyOf(date),
      sources.map((source) => (isAnnexed(source) ? { ...source, parts: [] } : source)),
    ),
    spent: annexes.filter((key) => !wanted.has(key)).map((key) => ({ key })),
  };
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
  /** `isStale` tells whether the day's file may have been replaced since. */
  const opened: { date: string; key: string; path: string; isStale(): boolean }[] = [];
  const missed = new Set<string>();
  // The copy of a bucket's file never changes, so there only a second look tells why an annex is gone.
  function isFirstMiss(key: string): boolean {
    const isFirst = !missed.has(key);
    missed.add(key);
    return isFirst;
  }
  async function sourcesOn(date: string, folder: string): Promise<StoredSource<Label>[] | undefined> {
    signal?.throwIfAborted();
    const key = readingsKeyOf(date);
    const path = await store.fetch(key, join(folder, date));
    const identity = identityOf(path);
    const isStale = (): boolean => identityOf(path) !== identity;
    const sources = read({ date, key, path, isStale });
    for (const source of sources?.filter(({ parts }) => parts.length === 0) ?? []) {
      const key = annexKeyOf(date, source.label);
      const path = await store.fetch(key, join(folder, basename(key)));
      const [annexed] = read({ date, key, path, isStale: () => isStale() || isFirstMiss(key) }) ?? [];
      if (JSON.stringify(annexed?.label) !== JSON.stringify(source.label)) throw new DamagedChunk(path);
      source.parts = annexed!.parts;
    }
    return sources;
  }
  function read(file: (typeof opened)[number]): StoredSource<Label>[] | undefined {
    opened.push(file);
    const sources = readSources<Label>(file.path, file.date);
    if (!inPlace) return sources;
    // Another machine's error would not tell whose bytes it had read.
    for (const { segment } of sources?.flatMap(({ parts }) => parts) ?? []) checkSegment(file.path, segment);
    const chunkPath = store.locationOf(file.key);
    return sources?.map(({ label, parts }) => ({ label, parts: parts.map((part) => ({ ...part, chunkPath })) }));
  }
  return withScratchFolder(async (folder) => {
    for (; ; opened.length = 0) {
      try {
        return await run(await mapConcurrently(dates, DAYS_AT_ONCE, (date) => sourcesOn(date, folder)));
      } catch (error) {
        const file = opened.find(({ path }) => DamagedChunk.isAbout(error, path));
        if (!file) throw error;
        if (!file.isStale()) throw new DamagedReadings(file.date, store.locationOf(file.key));
      }
    }
  });
}
