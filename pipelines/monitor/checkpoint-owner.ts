import { durationMs } from '../../model/duration';
import { Refusal } from '../../model/faults';
import { draftRecord, readRecord } from '../../storage/output-folder';
import { isOwnerDead, ownedName } from '../../storage/owner';
import type { Change, Lease, Store } from '../../storage/store';
import type { MonitorId } from './status';

/**
 * A checkpoint has one monitor, also between triggers, when no activity runs to hold a lease. So the monitor leaves a
 * claim and renews it at each trigger. One whose claim was taken over stops, so a wrong guess that it is dead is safe.
 */

const OWNER_KEY = 'owner.json';

/** How long after a trigger was due its monitor is taken to have died. */
const GRACE_MS = 30_000;

export interface Owner extends MonitorId {
  /** Tells its checkpoint from an earlier one in the same folder. */
  checkpointId: string;
  firstBatch: number;
  /** With `once`: the offsets at which it ends. */
  ends?: number[];
}

interface Claim extends Owner {
  /** The process that last worked for it. */
  worker: string;
  expiresMs: number;
}

export function readClaim(store: Store): Promise<Claim | undefined> {
  return readRecord<Claim>(store, OWNER_KEY);
}

/** The claim lasts beyond the next `trigger`. Without one, it has run out. */
export function draftClaim(lease: Lease, owner: Owner, trigger?: string): Change {
  const expiresMs = trigger === undefined ? 0 : Date.now() + durationMs(trigger)! + GRACE_MS;
  return draftRecord(lease, OWNER_KEY, { ...owner, worker: ownedName(), expiresMs } satisfies Claim);
}

/** Refuses a checkpoint that a monitor other than `monitor` is using. */
export async function checkUnclaimed(store: Store, monitor?: MonitorId): Promise<void> {
  const claim = await readClaim(store);
  if (!claim || claim.firstRunId === monitor?.firstRunId) return;
  const seconds = Math.ceil((claim.expiresMs - Date.now()) / 1000);
  if (seconds <= 0 || isOwnerDead(claim.worker)) return;
  throw new Refusal(
    `Another monitor (the workflow ${claim.workflowId}) is using the checkpoint ${store.locationOf('')}. ` +
      `Stop it, or give another --checkpoint. If it has died, the checkpoint is free in ${seconds} s.`,
  );
}
