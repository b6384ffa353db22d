import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent, namesIn, statOf } from './disk';
import type { ByteRange } from './staging';
import { moveToDraft, writeWhole } from './whole-file';

/** A file, and the parts of it that are needed if not all. */
export interface Wanted {
  location: string;
  ranges?: ByteRange[];
}

/** Files that machines hand to each other, by location. Each appears whole. None is published, so none needs a lease. */
export interface SharedFiles {
  makeFolder(folder: string): void;
  read(location: string): Promise<Buffer | undefined>;
  write(location: string, content: Buffer): Promise<void>;
  /** Puts a local file there. It may be moved. */
  send(path: string, location: string): Promise<void>;
  /** A local path that holds the file, or at least these ranges of it. If that takes a copy, it is `copy`. */
  fetch(location: string, copy: string, ranges?: readonly ByteRange[]): Promise<string | undefined>;
  /** The folders within one, and how long ago each was last written to. */
  idleMsIn(folder: string): Promise<Map<string, number>>;
  remove(location: string): Promise<void>;
  removeFolder(folder: string): Promise<void>;
}

export const ON_DISK: SharedFiles = {
  makeFolder: (folder) => mkdirSync(folder, { recursive: true }),
  read: async (location) => ifPresent(() => readFileSync(location)),
  write: async (location, content) => writeWhole(location, (draft) => writeFileSync(draft, content)),
  send: async (path, location) => writeWhole(location, (draft) => moveToDraft(path, draft)),
  fetch: async (location) => statOf(location) && location,
  async idleMsIn(folder): Promise<Map<string, number>> {
    const nowMs = Date.now();
    return new Map(namesIn(folder).map((name) => [name, nowMs - (statOf(join(folder, name))?.mtimeMs ?? nowMs)]));
  },
  remove: async (location) => rmSync(location, { force: true }),
  removeFolder: async (folder) => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }),
};
