import { accessSync, constants, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, Refusal } from '../model/faults';
import { Cache } from './cache';
import { statOf } from './disk';
import { LocalStore } from './local-store';
import { isS3 } from './location';
import { localStaging, type Staging } from './staging';
import { type Change, type Holder, type Lease, type Store, withLease } from './store';

/** Every record in `_slotflow/ledger/` carries this. Raising it calls for a migration. */
export const FORMAT_VERSION = 1;
export const LEDGER = '_slotflow/ledger';
const FOLDER_KEY = `${LEDGER}/folder.json`;

/** Says which job an output folder belongs to. Each job adds what it must remember. */
export interface FolderRecord {
  job: string;
}

/** The code for buckets is loaded only when one is named. */
export function openStore(output: string): Store {
  if (!isS3(output)) return new LocalStore(output);
  const { S3Store } = require('./s3/store') as typeof import('./s3/store');
  return new S3Store(output);
}

/** With `overlay`, the output's staged input is only read, and what is new goes to that local folder. */
export function openStaging(output: string, overlay?: string): Staging {
  if (!isS3(output)) return localStaging(overlay ? Cache.of(output).overlaidWith(overlay) : Cache.of(output));
  const { S3Staging } = require('./s3/staging') as typeof import('./s3/staging');
  return new S3Staging(output, overlay);
}

/** Refuses an output path at which no folder can be written. It creates nothing. A bucket is tried by its first lease. */
export function checkWritable(output: string): void {
  if (isS3(output)) return;
  try {
    let existing = output;
    while (!statOf(existing) && existing !== dirname(existing)) existing = dirname(existing);
    if (!statOf(existing)?.isDirectory()) throw new Error(`${existing} is a file`);
    accessSync(existing, constants.W_OK);
  } catch (error) {
    throw new Refusal(`--output ${output} cannot be written: ${messageOf(error)}.`);
  }
}

export async function readRecord<T>(store: Store, key: string): Promise<T | undefined> {
  const text = await store.readText(key);
  if (text === undefined) return undefined;
  let parsed: { formatVersion?: unknown } | undefined;
  try {
    parsed = JSON.parse(text);
  } catch {
    // Reported below, as a record without a version.
  }
  if (typeof parsed?.formatVersion !== 'number') {
    throw new Refusal(`${store.locationOf(key)} is damaged. Restore it from a backup, or delete it and run again.`);
  }
  const { formatVersion, ...record } = parsed;
  if (formatVersion > FORMAT_VERSION) {
    throw new Refusal(
      `${store.locationOf(key)} has format ${formatVersion}, and this slotflow reads up to ${FORMAT_VERSION}. Upgrade slotflow.`,
    );
  }
  return record as T;
}

let drafts = 0;

/** Writes a record into the lease, and gives the change that publishes it. */
export function draftRecord(lease: Lease, key: string, record: object): Change {
  const scratch = `record-${drafts++}.json`;
  writeFileSync(lease.scratchPath(scratch), `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...record })}\n`);
  return { key, scratch };
}

/** The folder's record, if it has one. Refuses a folder that is another job's. */
export async function readFolder<T extends FolderRecord>(store: Store, job: T['job']): Promise<T | undefined> {
  const record = await readRecord<T>(store, FOLDER_KEY);
  if (record && record.job !== job) {
    throw new Refusal(
      `${store.locationOf('')} holds the output of "slotflow ${record.job}". Give "${job}" a folder of its own.`,
    );
  }
  return record;
}

export function draftFolder(lease: Lease, record: FolderRecord): Change {
  return draftRecord(lease, FOLDER_KEY, record);
}

/** Runs `work` as the only writer of the folder's record, which it receives as it is now. */
export function withFolder<T extends FolderRecord, Result>(
  store: Store,
  job: T['job'],
  holder: Holder,
  work: (lease: Lease, record: T | undefined) => Promise<Result>,
): Promise<Result> {
  return withLease(store, 'folder', holder, async (lease) => work(lease, await readFolder<T>(store, job)));
}
