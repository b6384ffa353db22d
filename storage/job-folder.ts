import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isS3 } from './location';
import { isOwnerDead, ownedName, shortDigest } from './owner';
import { ON_DISK, type SharedFiles, type Wanted } from './shared-files';
import type { Holder } from './store';
import { takeOver } from './whole-file';

/**
 * The folder `_slotflow/jobs/NAME/` of an output, through which an attempt and a cluster's workers hand each other
 * files. The attempt keeps rewriting a marker there, and workers stop when that is gone or stays the same. So a job
 * ends with its attempt, whatever the cluster makes of a cancellation. No two attempts share a folder, so a wrong
 * guess that one is dead costs a retry, never a wrong file.
 */

/** How many of a job's files to move at a time. */
export const FILES_AT_ONCE = 16;
const MARKER = 'open';
const RENEW_MS = 5000;
const WATCH_MS = 1000;
const EXPIRY_MS = 60_000;

/** The code for buckets is loaded only when one is named. */
function sharedFilesAt(location: string): SharedFiles {
  return isS3(location) ? (require('./s3/shared-files') as typeof import('./s3/shared-files')).IN_BUCKETS : ON_DISK;
}

export const jobsOf = (output: string): string => `${output}/_slotflow/jobs`;

const digestOf = (key: string): string => createHash('sha256').update(key).digest('hex');

async function sweep(files: SharedFiles, jobs: string, task: string, attempt: number): Promise<void> {
  for (const [name, idleMs] of await files.idleMsIn(jobs)) {
    const [, , , theirTask, theirAttempt] = name.split('-');
    const isOutdone = theirTask === task && Number(theirAttempt) < attempt;
    if (isOutdone || isOwnerDead(name) || idleMs > EXPIRY_MS) await files.removeFolder(`${jobs}/${name}`);
  }
}

export class JobFolder {
  readonly files: SharedFiles;
  private renewal?: NodeJS.Timeout;
  private renewing?: Promise<unknown>;

  /** The marker starts with the digest of `key`. So whoever shows the key has written here, and not only read. */
  constructor(
    readonly location: string,
    readonly key: string = randomUUID(),
  ) {
    this.files = sharedFilesAt(location);
  }

  at(name: string): string {
    return `${this.location}/${name}`;
  }

  /** A local path for a file of the job's, or a chunk that it reads. If that takes a copy, it is `copy`. */
  async fetch({ location, ranges }: Wanted, copy: string): Promise<string> {
    const path = await this.files.fetch(location, copy, ranges);
    if (!path) throw new Error(`${location} was removed during the run.`);
    return path;
  }

  /** Makes a file of the job's the local file `path`, which outlasts the folder. */
  async take(location: string, path: string): Promise<string> {
    const found = await this.fetch({ location }, path);
    if (found !== path) await takeOver(found, path);
    return path;
  }

  async open(): Promise<void> {
    const mark = (): Promise<void> =>
      this.files.write(this.at(MARKER), Buffer.from(`${digestOf(this.key)} ${ownedName()}`));
    this.files.makeFolder(this.location);
    await mark();
    this.renewal = setInterval(() => {
      this.renewing ??= Promise.allSettled([mark()]).then(() => {
        this.renewing = undefined;
      });
    }, RENEW_MS);
  }

  /** Stops the workers. The marker goes before the other files, so that none is written after them. */
  async close(): Promise<void> {
    clearInterval(this.renewal);
    await this.renewing;
    await this.files.remove(this.at(MARKER));
    await this.files.removeFolder(this.location);
  }

  async isOpen(): Promise<boolean> {
    return (await this.files.read(this.at(MARKER))) !== undefined;
  }

  async isOpenedWithKey(): Promise<boolean> {
    return String(await this.files.read(this.at(MARKER))).startsWith(`${digestOf(this.key)} `);
  }

  /** For a worker: it takes its file back if the folder was closed meanwhile, since no one else may see that. */
  async whileOpen(location: string, write: () => Promise<void>): Promise<void> {
    await write();
    if (await this.isOpen()) return;
    await this.files.remove(location);
    throw new Error('The run that this job belongs to has ended.');
  }

  /** For a worker. It compares no clocks, and a store that does not answer counts as an attempt that is silent. */
  async untilClosed(): Promise<void> {
    let last = { marker: '', seenMs: performance.now() };
    while (performance.now() - last.seenMs < EXPIRY_MS) {
      await sleep(WATCH_MS);
      const marker = await this.files.read(this.at(MARKER)).catch(() => last.marker);
      if (marker === undefined) return;
      if (String(marker) !== last.marker) last = { marker: String(marker), seenMs: performance.now() };
    }
  }
}

/** Clears away what dead and earlier attempts left, and keeps a new folder open until `work` ends. */
export async function withJobFolder<T>(
  output: string,
  { task, attempt }: Holder,
  work: (folder: JobFolder) => Promise<T>,
): Promise<T> {
  const jobs = jobsOf(output);
  const folder = new JobFolder(`${jobs}/${ownedName()}-${shortDigest(task)}-${attempt}`);
  await sweep(folder.files, jobs, shortDigest(task), attempt);
  await folder.open();
  try {
    return await work(folder);
  } finally {
    // What is left, a later job clears away.
    await folder.close().catch(() => {});
  }
}
