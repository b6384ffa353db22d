import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { namesIn, statOf, textOf } from './disk';
import { closeLike, takeMode } from './modes';
import { isOwnerDead, ownedName } from './owner';
import { parseSealed, sealedJson } from './sealed-json';

const CHUNKS = 'chunks';
const INDEXES = 'index';
const DRAFTS = 'drafts';
const DEALS = 'deals';
/** A draft from another machine is taken as abandoned after this long without a write. */
const DRAFT_EXPIRY_MS = 3_600_000;
/** By then its day has ended. */
const DEAL_EXPIRY_MS = 48 * 3_600_000;

export interface CacheEntry {
  name: string;
  isIndex: boolean;
  size: number;
  writtenMs: number;
}

/** The entries that a listing of the input has a use for. One that was written since may serve a later listing. */
export interface InUse {
  names: ReadonlySet<string>;
  listedMs: number;
}

/** Those that are of no use, then the oldest chunks, then the oldest indexes, until the rest fits. */
export function evictedAmong<Entry extends CacheEntry>(
  all: readonly Entry[],
  maxBytes: number,
  inUse?: InUse,
): Entry[] {
  const isSpent = ({ name, writtenMs }: Entry): boolean =>
    inUse !== undefined && !inUse.names.has(name) && writtenMs < inUse.listedMs;
  const evicted = all.filter(isSpent);
  const rest = all
    .filter((entry) => !isSpent(entry))
    .sort((a, b) => Number(a.isIndex) - Number(b.isIndex) || a.writtenMs - b.writtenMs);
  let bytes = rest.reduce((sum, { size }) => sum + size, 0);
  for (const entry of rest) {
    if (bytes > maxBytes) evicted.push(entry);
    bytes -= entry.size;
  }
  return evicted;
}

/**
 * Staged input: large chunk files, a small index for each input file, and an open day's readings as they were dealt. Any
 * of it may vanish at any time, and its format is no promise. The first folder is written; the others are only read.
 */
export class Cache {
  /** Chunks that were removed, and so no longer count in the folders that are only read. */
  private readonly disowned = new Set<string>();

  constructor(readonly folders: readonly [string, ...string[]]) {}

  static of(output: string): Cache {
    return new Cache([join(output, '_slotflow', 'cache')]);
  }

  /** A cache that reads this one too, and writes only to `folder`. */
  overlaidWith(folder: string): Cache {
    return new Cache([folder, ...this.folders]);
  }

  /** Comes before these files are staged. One mode for the whole folder also covers packs, drafts and earlier chunks. */
  closeLike(inputs: readonly string[]): void {
    if (inputs.length === 0) return;
    mkdirSync(this.folders[0], { recursive: true });
    closeLike(this.folders[0], inputs);
  }

  /** One look at the folders costs less than one for each index that they lack. */
  indexNames(): Set<string> {
    return new Set(this.folders.flatMap((folder) => namesIn(join(folder, INDEXES))));
  }

  readIndex<T>(name: string): T | undefined {
    const path = this.find(INDEXES, name);
    return path === undefined ? undefined : parseSealed(textOf(path));
  }

  writeIndex(name: string, index: object): void {
    const draft = this.draftPath();
    try {
      writeFileSync(draft, sealedJson(index));
      this.keep(draft, INDEXES, name);
    } finally {
      rmSync(draft, { force: true });
    }
  }

  findChunk(name: string): string | undefined {
    return this.find(CHUNKS, name, this.disowned.has(name) ? this.folders.slice(0, 1) : this.folders);
  }

  /** `write` fills a file that appears under its name only when whole. */
  async writeChunk<T>(name: string, write: (path: string) => Promise<T>, kind = CHUNKS): Promise<T> {
    const draft = this.draftPath();
    try {
      const result = await write(draft);
      this.keep(draft, kind, name);
      return result;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  /** The path of a deal, which `write` fills unless it is there. */
  async dealAt(name: string, write: (path: string) => Promise<unknown>): Promise<string> {
    const found = this.find(DEALS, name);
    if (!found) await this.writeChunk(name, write, DEALS);
    return found ?? join(this.folders[0], DEALS, name);
  }

  removeDeals(isSpent: (name: string) => boolean): void {
    const folder = join(this.folders[0], DEALS);
    for (const name of namesIn(folder).filter(isSpent)) rmSync(join(folder, name), { force: true });
  }

  /** Lends `work` paths for files of its own, which are removed when it ends or its process is found dead. */
  async withDrafts<T>(work: (newPath: () => string) => Promise<T>): Promise<T> {
    const drafts: string[] = [];
    try {
      return await work(() => drafts[drafts.push(this.draftPath()) - 1]!);
    } finally {
      await Promise.all(drafts.map((draft) => rm(draft, { force: true })));
    }
  }

  /** Moves a chunk out of the cache, and tells whether it was there. */
  takeChunk(name: string, target: string): boolean {
    const path = this.findChunk(name);
    if (path) renameSync(path, target);
    return path !== undefined;
  }

  removeChunk(name: string): void {
    this.disowned.add(name);
    rmSync(join(this.folders[0], CHUNKS, name), { force: true });
  }

  /** Also removes dead processes' drafts. */
  trim(maxBytes: number, inUse?: InUse): void {
    const abandoned = this.filesIn(DRAFTS).filter(
      ({ name, writtenMs }) => isOwnerDead(name) || Date.now() - writtenMs > DRAFT_EXPIRY_MS,
    );
    const [staged, deals] = [[...this.filesIn(CHUNKS), ...this.filesIn(INDEXES)], this.filesIn(DEALS)];
    const evicted = new Set(evictedAmong(staged, maxBytes, inUse));
    // Dealing again costs less than parsing again, so deals have only the room that is left.
    const roomBytes = staged.reduce((left, entry) => left - (evicted.has(entry) ? 0 : entry.size), maxBytes);
    const spent = evictedAmong(deals, roomBytes, { names: new Set(), listedMs: Date.now() - DEAL_EXPIRY_MS });
    for (const { path } of [...abandoned, ...evicted, ...spent]) rmSync(path, { force: true });
  }

  private find(kind: string, name: string, folders: readonly string[] = this.folders): string | undefined {
    return folders.map((folder) => join(folder, kind, name)).find((path) => statOf(path));
  }

  private draftPath(): string {
    mkdirSync(join(this.folders[0], DRAFTS), { recursive: true });
    return join(this.folders[0], DRAFTS, ownedName());
  }

  private keep(draft: string, kind: string, name: string): void {
    const path = join(this.folders[0], kind, name);
    mkdirSync(dirname(path), { recursive: true });
    // So it stays closed when it is copied out of the folder, or the folder is opened by mistake.
    takeMode(draft, statSync(this.folders[0]), false);
    renameSync(draft, path);
  }

  private filesIn(kind: string): (CacheEntry & { path: string })[] {
    const folder = join(this.folders[0], kind);
    return namesIn(folder).flatMap((name) => {
      const path = folder + sep + name;
      const stats = statOf(path);
      return stats ? { name, path, isIndex: kind === INDEXES, size: stats.size, writtenMs: stats.mtimeMs } : [];
    });
  }
}
