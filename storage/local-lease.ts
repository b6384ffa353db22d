import { linkSync, mkdirSync, renameSync, rmdirSync, rmSync, utimesSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../model/faults';
import { flushFile, flushFolder, ifPresent, isAbsent, makeFolder, namesIn, statOf } from './disk';
import { isOwnerDead, ownedName, shortDigest } from './owner';
import { type Change, type Holder, type Lease, LeaseLost } from './store';

/**
 * A lease is the folder `leases/NAME/OWNER/`. Its holder writes there and renames files out. A takeover renames that
 * folder away, after which the old holder's renames find no source. So a wrong guess that a holder is dead costs a
 * retry, never a wrong file.
 */

const RENEW_MS = 2000;
/** A holder that is suspended, or on a machine that died, is replaced after this long. */
const EXPIRY_MS = 20_000;
const POLL_MS = 50;
/** Starts the name of a folder that is on its way in or out. */
const LOOSE = '.';

function attemptOf(owner: string): { task: string; attempt: number } {
  const [, , , task = '', attempt] = owner.split('-');
  return { task, attempt: Number(attempt) };
}

function isAbandoned(path: string, owner: string): boolean {
  return isOwnerDead(owner) || Date.now() - (statOf(path)?.mtimeMs ?? Date.now()) > EXPIRY_MS;
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // Someone else has taken or removed it.
  }
}

function evict(leases: string, name: string, owner: string): void {
  const loose = join(leases, LOOSE + ownedName());
  ifPresent(() => renameSync(join(leases, name, owner), loose));
  removeIfEmpty(join(leases, name));
  rmSync(loose, { recursive: true, force: true, maxRetries: 3 });
}

/** A folder cannot be renamed onto one that has entries, so only one claim succeeds. */
function claim(leases: string, name: string, owner: string): boolean {
  const loose = join(leases, LOOSE + owner);
  mkdirSync(join(loose, owner), { recursive: true });
  try {
    renameSync(loose, join(leases, name));
    return true;
  } catch (error) {
    rmSync(loose, { recursive: true, force: true });
    const isTaken = ['ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '');
    if (isTaken || (process.platform === 'win32' && codeOf(error) === 'EPERM')) return false;
    throw error;
  }
}

export async function takeLocalLease(root: string, leases: string, name: string, holder: Holder): Promise<Lease> {
  const owner = `${ownedName()}-${shortDigest(holder.task)}-${holder.attempt}`;
  const mine = attemptOf(owner);
  await Promise.all(makeFolder(leases).map(flushFolder));
  let hasWaited = false;
  while (!claim(leases, name, owner)) {
    const [current] = namesIn(join(leases, name));
    if (current === undefined) {
      removeIfEmpty(join(leases, name));
      continue;
    }
    const theirs = attemptOf(current);
    if (theirs.task === mine.task && theirs.attempt > mine.attempt)
      throw new LeaseLost(`A later attempt writes ${name}.`);
    if (
      (theirs.task === mine.task && theirs.attempt < mine.attempt) ||
      isAbandoned(join(leases, name, current), current)
    ) {
      evict(leases, name, current);
      continue;
    }
    if (!hasWaited) holder.onWait?.();
    hasWaited = true;
    await sleep(POLL_MS, undefined, { signal: holder.signal });
  }
  return new LocalLease(root, join(leases, name, owner));
}

export function sweepLocalLeases(leases: string): void {
  for (const name of namesIn(leases)) {
    const path = join(leases, name);
    if (name.startsWith(LOOSE)) {
      if (isAbandoned(path, name.slice(LOOSE.length))) rmSync(path, { recursive: true, force: true });
      continue;
    }
    for (const owner of namesIn(path)) if (isAbandoned(join(path, owner), owner)) evict(leases, name, owner);
    removeIfEmpty(path);
  }
}

class LocalLease implements Lease {
  private readonly renewal = setInterval(() => this.renew(), RENEW_MS).unref();
  private backups = 0;

  constructor(
    private readonly root: string,
    private readonly folder: string,
  ) {}

  scratchPath(name: string): string {
    return join(this.folder, name);
  }

  async publish(steps: readonly (readonly Change[])[]): Promise<void> {
    try {
      await Promise.all(steps.flat().map(({ scratch }) => scratch && flushFile(this.scratchPath(scratch))));
      for (const changes of steps) await Promise.all([...new Set(this.apply(changes))].map(flushFolder));
    } catch (error) {
      if (isAbsent(error) && !statOf(this.folder)) {
        throw new LeaseLost(`Another writer took over ${basename(dirname(this.folder))}.`);
      }
      throw error;
    }
  }

  async release(): Promise<void> {
    clearInterval(this.renewal);
    for (const name of namesIn(this.folder)) rmSync(this.scratchPath(name), { recursive: true, force: true });
    removeIfEmpty(this.folder);
    removeIfEmpty(dirname(this.folder));
  }

  /** Gives the folders whose entries changed. */
  private apply(changes: readonly Change[]): string[] {
    const touched = changes.flatMap(({ key }) => [
      ...makeFolder(dirname(join(this.root, key))),
      dirname(join(this.root, key)),
    ]);
    const undo: (() => void)[] = [];
    try {
      for (const [index, { key, scratch }] of changes.entries()) {
        const target = join(this.root, key);
        const backup = this.scratchPath(`.backup-${this.backups++}`);
        const existed = statOf(target) !== undefined;
        if (scratch === undefined) {
          if (existed) renameSync(target, backup);
        } else {
          if (existed && index < changes.length - 1) this.link(target, backup);
          renameSync(this.scratchPath(scratch), target);
        }
        undo.push(() => (existed ? renameSync(backup, target) : renameSync(target, backup)));
      }
    } catch (error) {
      for (const step of undo.reverse()) ifPresent(step);
      throw error;
    }
    return touched;
  }

  private link(target: string, backup: string): void {
    try {
      linkSync(target, backup);
    } catch {
      // Without hard links there is no way back. The ledger's "unfinished" mark still tells the truth.
    }
  }

  private renew(): void {
    try {
      utimesSync(this.folder, new Date(), new Date());
    } catch {
      // The lease is lost, which the next publish reports.
    }
  }
}
