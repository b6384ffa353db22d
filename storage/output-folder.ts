import { accessSync, constants, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { type GenericSchema, is, object, string } from 'valibot';
import { codeOf, messageOf, Refusal } from '../model/faults';
import { Cache } from './cache';
import { statOf } from './disk';
import { LocalStore } from './local-store';
import { isS3 } from './location';
import { createLike } from './modes';
import { sealedJson, unsealJson } from './sealed-json';
import { localStaging, type Staging } from './staging';
import { type Change, type Holder, type Lease, type Store, withLease } from './store';

/** Every record in `_slotflow/ledger/` carries this. Raising it calls for a migration, in engine/days/upgrades.ts. */
export const FORMAT_VERSION = 2;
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

/** Stands for a record that is there, and is not what was written. */
export const DAMAGED = Symbol('damaged');

/** A record without a checksum, as the first release wrote them, must at least have its `shape`. */
export async function inspectRecord<T>(
  store: Store,
  key: string,
  shape?: GenericSchema,
  upgrade = (record: object, _format: number): T => record as T,
): Promise<T | typeof DAMAGED | undefined> {
  const text = await store
    .readText(key)
    .catch((error: unknown) => (codeOf(error) === 'EISDIR' ? '' : Promise.reject(error)));
  if (text === undefined) return undefined;
  const found = unsealJson(text);
  const { formatVersion, ...record } = found?.value ?? {};
  if (typeof formatVersion !== 'number') return DAMAGED;
  if (formatVersion > FORMAT_VERSION) {
    throw new Refusal(
      `${store.locationOf(key)} has format ${formatVersion}, and this slotflow reads up to ${FORMAT_VERSION}. Upgrade slotflow.`,
    );
  }
  return found!.isSealed || !shape || is(shape, record) ? upgrade(record, formatVersion) : DAMAGED;
}

/** For a record that nothing else can stand in for. */
export async function readRecord<T>(store: Store, key: string, shape?: GenericSchema): Promise<T | undefined> {
  const record = await inspectRecord<T>(store, key, shape);
  if (record !== DAMAGED) return record;
  throw new Refusal(`${store.locationOf(key)} is damaged. Restore it from a backup, or delete it and run again.`);
}

/** For a record that the next run makes again. */
export async function readIfSound<T>(store: Store, key: string, shape: GenericSchema): Promise<T | undefined> {
  const record = await inspectRecord<T>(store, key, shape);
  return record === DAMAGED ? undefined : record;
}

let drafts = 0;

/** Writes a record into the lease, and gives the change that publishes it. `input` is the file whose rows it holds. */
export function draftRecord(lease: Lease, key: string, record: object, input?: string): Change {
  const scratch = `record-${drafts++}.json`;
  if (input) createLike(lease.scratchPath(scratch), input);
  writeFileSync(lease.scratchPath(scratch), sealedJson({ formatVersion: FORMAT_VERSION, ...record }));
  return { key, scratch, isRaw: input !== undefined };
}

/** The `job` of the folder's record, if it has one. */
export async function ownerOfFolder(store: Store): Promise<string | undefined> {
  return (await readRecord<FolderRecord>(store, FOLDER_KEY, object({ job: string() })))?.job;
}

/** The folder's record, if it has one. Refuses a folder that is another job's. */
export async function readFolder<T extends FolderRecord>(
  store: Store,
  job: T['job'],
  shape?: GenericSchema,
): Promise<T | undefined> {
  const record = await readRecord<T>(store, FOLDER_KEY, object({ job: string() }));
  if (record && record.job !== job) {
    throw new Refusal(
      `${store.locationOf('')} holds the output of "slotflow ${record.job}". Give "${job}" a folder of its own.`,
    );
  }
  return shape && record && !is(shape, record) ? readRecord<T>(store, FOLDER_KEY, shape) : record;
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
