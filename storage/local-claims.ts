import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../model/faults';
import { ifPresent, namesIn, statOf } from './disk';
import { isOwnerDead, ownedName, shortDigest } from './owner';
import { type Holder, LeaseLost } from './store';

/**
 * Who may write which part of a local output. A claim is the folder `leases/NAME/OWNER/`, and one on a span of parts
 * has the name `FIRST..LAST`. A writer makes its claim and then looks for others that overlap it, so of two at least
 * one sees the other, and steps back.
 */

/** A holder that is suspended, or on a machine that died, is replaced after this long. */
const EXPIRY_MS = 20_000;
const POLL_MS = 50;
/** Starts the name of a folder that is on its way in or out. */
const LOOSE = '.';
const THROUGH = '..';

function overlap(a: string, b: string): boolean {
  const [[aFirst, aLast = aFirst], [bFirst, bLast = bFirst]] = [a.split(THROUGH), b.split(THROUGH)];
  return aFirst!.length === bFirst!.length && aFirst! <= bLast! && bFirst! <= aLast!;
}

function attemptOf(owner: string): { task: string; attempt: number } {
  const [, , , task = '', attempt] = owner.split('-');
  return { task, attempt: Number(attempt) };
}

function isAbandoned(path: string, owner: string): boolean {
  return isOwnerDead(owner) || Date.now() - (statOf(path)?.mtimeMs ?? Date.now()) > EXPIRY_MS;
}

/** For `rmdirSync`, which leaves a claim as it is, and `unlinkSync`, which leaves any folder. */
function tryTo(remove: (path: string) => void, path: string): void {
  try {
    remove(path);
  } catch {
    // Someone else has taken or removed it.
  }
}

function evict(leases: string, name: string, owner: string): void {
  const loose = join(leases, LOOSE + ownedName());
  ifPresent(() => renameSync(join(leases, name, owner), loose));
  tryTo(rmdirSync, join(leases, name));
  rmSync(loose, { recursive: true, force: true, maxRetries: 3 });
}

export class Claim {
  readonly name: string;
  /** A takeover renames this away. */
  readonly folder: string;
  private readonly owner: string;

  /** `parts` are in order, and their names have one length. */
  constructor(
    private readonly leases: string,
    parts: readonly string[],
    private readonly holder: Holder,
  ) {
    this.name = parts.length === 1 ? parts[0]! : `${parts[0]}${THROUGH}${parts.at(-1)}`;
    this.owner = `${ownedName()}-${shortDigest(holder.task)}-${holder.attempt}`;
    this.folder = join(leases, this.name, this.owner);
  }

  /** It holds nothing while it waits, so two writers never wait for each other. */
  async take(): Promise<void> {
    for (let hasWaited = false; ; ) {
      const isPlaced = this.place();
      const rivals = this.rivals();
      if (isPlaced && rivals.length === 0) return;
      if (isPlaced) this.giveUp();
      // A file is no claim, and would block the name for ever.
      else if (rivals.length === 0) tryTo(unlinkSync, join(this.leases, this.name));
      if (rivals.filter(({ name, owner }) => !this.displace(name, owner)).length === 0) continue;
      if (!hasWaited) this.holder.onWait?.();
      hasWaited = true;
      // Two that stepped back together must not come back together.
      await sleep(POLL_MS * (0.5 + Math.random()), undefined, { signal: this.holder.signal });
    }
  }

  giveUp(): void {
    for (const name of namesIn(this.folder)) rmSync(join(this.folder, name), { recursive: true, force: true });
    tryTo(rmdirSync, this.folder);
    tryTo(rmdirSync, join(this.leases, this.name));
  }

  /** A folder cannot be renamed onto one that has entries, so only one claim of a name is placed. */
  private place(): boolean {
    const loose = join(this.leases, LOOSE + this.owner);
    mkdirSync(join(loose, this.owner), { recursive: true });
    try {
      renameSync(loose, join(this.leases, this.name));
      return true;
    } catch (error) {
      rmSync(loose, { recursive: true, force: true });
      const isTaken = ['ENOTEMPTY', 'EEXIST', 'ENOTDIR'].includes(codeOf(error) ?? '');
      if (isTaken || (process.platform === 'win32' && codeOf(error) === 'EPERM')) return false;
      throw error;
    }
  }

  private rivals(): { name: string; owner: string }[] {
    return readdirSync(this.leases).flatMap((name) => {
      if (name.startsWith(LOOSE) || !overlap(name, this.name)) return [];
      const owners = namesIn(join(this.leases, name));
      if (owners.length === 0) tryTo(rmdirSync, join(this.leases, name));
      return owners.filter((owner) => owner !== this.owner).map((owner) => ({ name, owner }));
    });
  }

  /** Tells whether the rival has been put out of the way. */
  private displace(name: string, owner: string): boolean {
    const [mine, theirs] = [attemptOf(this.owner), attemptOf(owner)];
    const attemptsAhead = theirs.task === mine.task ? mine.attempt - theirs.attempt : 0;
    if (attemptsAhead < 0) throw new LeaseLost(`A later attempt writes ${name}.`);
    if (attemptsAhead === 0 && !isAbandoned(join(this.leases, name, owner), owner)) return false;
    evict(this.leases, name, owner);
    return true;
  }
}

/** Clears away what killed writers left. */
export function sweepClaims(leases: string): void {
  for (const name of namesIn(leases)) {
    const path = join(leases, name);
    if (name.startsWith(LOOSE)) {
      if (isAbandoned(path, name.slice(LOOSE.length))) rmSync(path, { recursive: true, force: true });
      continue;
    }
    for (const owner of namesIn(path)) if (isAbandoned(join(path, owner), owner)) evict(leases, name, owner);
    tryTo(rmdirSync, path);
  }
}
