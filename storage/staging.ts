import type { Cache, InUse } from './cache';
import { takeOver } from './whole-file';

export interface ByteRange {
  offset: number;
  bytes: number;
}

/** Where a run keeps staged input: the cache of a local output, or one in a bucket that a fleet shares. */
export interface Staging {
  /** Where threads write new chunks. */
  readonly folders: Cache['folders'];
  /** How many files to work on at once, beyond those that keep the threads busy. */
  readonly spareRequests: number;
  /** Gives a reader of the indexes that there are now. */
  indexes<T>(): Promise<(name: string) => Promise<T | undefined>>;
  writeIndex(name: string, index: object): Promise<void>;
  /** On a disk: closes the cache to those who may not read these files, before they are staged. */
  closeLike?(inputs: readonly string[]): void;
  /** Called once a thread has written a chunk. */
  keepChunk(name: string): Promise<void>;
  /** Makes a chunk of a file that another machine has left in the output. */
  adoptChunk(name: string, location: string): Promise<void>;
  removeChunk(name: string): Promise<void>;
  /** The paths that `find` gives hold at least the ranges that were asked for, until `work` ends. */
  withChunks<T>(work: (find: ChunkFinder) => Promise<T>): Promise<T>;
  /** Gives a chunk's location in the output, which any machine can read, and fetches nothing. */
  locateChunk(name: string): Promise<string | undefined>;
  trim(maxBytes: number, inUse?: InUse): Promise<void>;
}

export type ChunkFinder = (name: string, ranges: readonly ByteRange[]) => Promise<string | undefined>;

export function localStaging(cache: Cache): Staging {
  return {
    folders: cache.folders,
    spareRequests: 0,
    async indexes<T>(): Promise<(name: string) => Promise<T | undefined>> {
      const names = cache.indexNames();
      return async (name) => (names.has(name) ? cache.readIndex<T>(name) : undefined);
    },
    writeIndex: async (name, index) => cache.writeIndex(name, index),
    closeLike: (inputs) => cache.closeLike(inputs),
    keepChunk: async () => {},
    adoptChunk: (name, location) => cache.writeChunk(name, (draft) => takeOver(location, draft)),
    removeChunk: async (name) => cache.removeChunk(name),
    withChunks: (work) => work(async (name) => cache.findChunk(name)),
    locateChunk: async (name) => cache.findChunk(name),
    trim: async (maxBytes, inUse) => cache.trim(maxBytes, inUse),
  };
}
