import { setTimeout as sleep } from 'node:timers/promises';
import { mapConcurrently } from '../../model/concurrency';
import { isOwnerDead, ownedName, shortDigest } from '../owner';
import { type Holder, LeaseLost } from '../store';
import { type Bucket, REQUESTS_AT_ONCE } from './bucket';
import { unsafeStore } from './faults';
import { put } from './upload';

/** A lock is an object that names its holder, who writes it anew every few seconds. Its age is by the store's clock. */

const RENEW_MS = 5000;
/** A holder that is suspended, or on a machine that died, is replaced after this long. */
const EXPIRY_MS = 30_000;
const POLL_MS = 250;

interface Claim {
  owner: string;
  task: string;
  attempt: number;
}

type Found = Partial<Claim> & { etag: string; isAbandoned: boolean };

async function readClaim(bucket: Bucket, key: string): Promise<Found | undefined> {
  const found = await bucket.read(key);
  if (!found) return undefined;
  let claim: Partial<Claim> = {};
  try {
    claim = { ...JSON.parse(found.body.toString()) };
  } catch {
    // It is no one's, and expires.
  }
  const isAbandoned = isOwnerDead(String(claim.owner)) || bucket.clockMs - found.writtenMs > EXPIRY_MS;
  return { ...claim, etag: found.etag, isAbandoned };
}

export class Lock {
  private renewal?: NodeJS.Timeout;
  private renewing: Promise<void> = Promise.resolve();
  private writes = 0;
  /** Absent when the lock is not held. */
  private etag?: string;

  private constructor(
    private readonly bucket: Bucket,
    private readonly key: string,
    readonly name: string,
    private readonly claim: Claim,
  ) {}

  static async take(bucket: Bucket, folder: string, name: string, holder: Holder): Promise<Lock> {
    const mine = { owner: ownedName(), task: shortDigest(holder.task), attempt: holder.attempt };
    const lock = new Lock(bucket, folder + name, name, mine);
    let hasWaited = false;
    for (let replaces: string | null | undefined = null; ; ) {
      holder.signal?.throwIfAborted();
      if (replaces !== undefined) await lock.write(replaces);
      // Read back even after a success: under contention, some stores tell one writer yes and keep another's body.
      const theirs = await readClaim(bucket, lock.key);
      if (theirs?.owner === mine.owner) return lock.hold(theirs.etag);
      const attemptsAhead = theirs?.task === mine.task ? mine.attempt - theirs.attempt! : 0;
      if (attemptsAhead < 0) throw new LeaseLost(`A later attempt writes ${name}.`);
      if (!theirs) replaces = null;
      else if (attemptsAhead > 0 || theirs.isAbandoned) replaces = theirs.etag;
      else {
        replaces = undefined;
        if (!hasWaited) holder.onWait?.();
        hasWaited = true;
        await sleep(POLL_MS, undefined, { signal: holder.signal });
      }
    }
  }

  async confirm(): Promise<void> {
    if ((await readClaim(this.bucket, this.key))?.owner !== this.claim.owner) throw this.lost();
  }

  lost(): LeaseLost {
    return new LeaseLost(`Another writer took over ${this.name}.`);
  }

  /** Never fails: a lock that stays behind expires. */
  async release(): Promise<void> {
    clearInterval(this.renewal);
    await this.renewing;
    try {
      // Not every store honours the condition on a delete.
      const found = await readClaim(this.bucket, this.key);
      if (found?.owner === this.claim.owner) await this.bucket.remove(this.key, found.etag);
    } catch {
      // The store is away, which the caller has been told or soon will be.
    }
  }

  private hold(etag: string): this {
    this.etag = etag;
    this.renewal = setInterval(() => {
      this.renewing = this.renewing.then(() => this.renew());
    }, RENEW_MS).unref();
    return this;
  }

  private async renew(): Promise<void> {
    // While the store is away, the lock may well be kept. Whether it was is found out before each write.
    if (this.etag) this.etag = await this.write(this.etag).catch(() => this.etag);
  }

  /** The count gives each write an ETag of its own. */
  private write(replaces: string | null): Promise<string | undefined> {
    return put(this.bucket, this.key, JSON.stringify({ ...this.claim, writes: ++this.writes }), { replaces });
  }
}

export async function sweepLocks(bucket: Bucket, folder: string): Promise<void> {
  await mapConcurrently([...(await bucket.list(folder)).objects.keys()], REQUESTS_AT_ONCE, async (name) => {
    const found = await readClaim(bucket, folder + name);
    if (found?.isAbandoned) await bucket.remove(folder + name, found.etag);
  });
}

/** Makes two writes that must be turned down. The probe looks like a lock, so a sweep clears one that is left. */
export async function checkConditions(bucket: Bucket, folder: string): Promise<void> {
  const owner = ownedName();
  const key = `${folder}.probe-${owner}`;
  const write = (step: number, replaces: string | null): Promise<string | undefined> =>
    put(bucket, key, JSON.stringify({ owner, step }), { replaces });
  await write(1, null);
  const isIgnored = (await write(2, null)) || (await write(3, `"${'0'.repeat(32)}"`));
  await bucket.remove(key);
  if (isIgnored) throw unsafeStore(`s3://${bucket.name}`, 'ignores');
}
