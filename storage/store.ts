import type { FileStamp } from '../model/file-stamp';

/** Who asks for a lease. A later attempt at the same task takes over from an earlier one without waiting. */
export interface Holder {
  task: string;
  attempt: number;
  signal?: AbortSignal;
  /** Called once, when another writer has the lease. */
  onWait?: () => void;
}

/** Puts a file of the lease's scratch folder at `key`, or without `scratch` removes `key`. */
export interface Change {
  key: string;
  scratch?: string;
  /** It holds raw rows, so it does not take a more open mode from the file that it replaces. */
  isRaw?: boolean;
}

/** The right to write one part of an output folder. Once it is lost, nothing can be published through it. */
export interface Lease {
  /** A local path at which to write a file that is to be published. */
  scratchPath(name: string): string;
  /**
   * Applies the steps in order, each durably before the next begins. A reader sees every file whole. When a change
   * fails, the files that its step had replaced are put back.
   */
  publish(steps: readonly (readonly Change[])[]): Promise<void>;
  release(): Promise<void>;
}

/** An output folder. Keys are paths within it, with `/` between their parts. */
export interface Store {
  /** Where a key is, for people. */
  locationOf(key: string): string;
  /** The time by the clock that the folder's writers share. It may lag, but not behind an answer already given. */
  now(): string;
  readText(key: string): Promise<string | undefined>;
  exists(key: string): Promise<boolean>;
  compare(key: string, stamp: FileStamp): Promise<'intact' | 'altered' | 'absent'>;
  /** The names directly within a folder, in no order. */
  list(folder: string): Promise<string[]>;
  /** The bytes of each file directly within a folder, by name. Those that are `known`, by key, need no look. */
  sizesIn(folder: string, known?: ReadonlyMap<string, number>): Promise<Map<string, number>>;
  /** For each of those files, a text that differs once it has been written again. */
  versionsIn(folder: string): Promise<Map<string, string>>;
  /** A local path from which the key's file can be read. If that takes a copy, it is `copy`, or lasts until exit. */
  fetch(key: string, copy?: string): Promise<string>;
  /** Waits until no one else writes the part called `name`. */
  lease(name: string, holder: Holder): Promise<Lease>;
  /** One lease for several parts, where a store has that. Their names are in order and of one length, as dates are. */
  leaseSpan?(names: readonly string[], holder: Holder): Promise<Lease>;
  /** Clears away what killed writers left. */
  sweep(): Promise<void>;
}

/** Another writer took over. Trying again is safe. */
export class LeaseLost extends Error {
  override readonly name = 'LeaseLost';
}

export async function withLease<T>(
  store: Store,
  name: string,
  holder: Holder,
  work: (lease: Lease) => Promise<T>,
): Promise<T> {
  const lease = await store.lease(name, holder);
  try {
    return await work(lease);
  } finally {
    await lease.release();
  }
}
