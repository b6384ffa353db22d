import { durationMs } from '../model/duration';
import { draftRecord, readRecord } from './output-folder';
import { isOwnerDead, ownedName } from './owner';
import type { Change, Lease, Store } from './store';

/**
 * A lasting workflow has a folder to itself, also between its activities, when none runs to hold a lease. So it leaves a
 * claim and renews it each time. One whose claim was taken over stops, so a wrong guess that it is dead is safe.
 */

const CLAIM_KEY = 'owner.json';

/** How long after a renewal was due its workflow is taken to have died. */
const GRACE_MS = 30_000;

export interface Claimant {
  workflowId: string;
  firstRunId: string;
}

interface Claim extends Claimant {
  /** The process that last worked for it. */
  worker: string;
  expiresMs: number;
}

export function readClaim<Owner extends Claimant>(store: Store): Promise<(Owner & Claim) | undefined> {
  return readRecord(store, CLAIM_KEY);
}

/** The claim lasts beyond the next renewal, which is due in the duration `next`. Without one, it has run out. */
export function draftClaim(lease: Lease, owner: Claimant, next?: string): Change {
  const expiresMs = next === undefined ? 0 : Date.now() + durationMs(next)! + GRACE_MS;
  return draftRecord(lease, CLAIM_KEY, { ...owner, worker: ownedName(), expiresMs } satisfies Claim);
}

/** The workflow other than `own` that has the folder, and in how many seconds its claim runs out. */
export async function rivalOf(
  store: Store,
  own?: Claimant,
): Promise<{ workflowId: string; seconds: number } | undefined> {
  const claim = await readClaim(store);
  if (!claim || claim.firstRunId === own?.firstRunId) return undefined;
  const seconds = Math.ceil((claim.expiresMs - Date.now()) / 1000);
  return seconds <= 0 || isOwnerDead(claim.worker) ? undefined : { workflowId: claim.workflowId, seconds };
}
