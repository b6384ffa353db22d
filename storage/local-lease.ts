import { linkSync, renameSync, utimesSync } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ifPresent, isAbsent, makeFolder, statOf } from './disk';
import { flushFiles, flushFolder, flushFolders } from './flush';
import { Claim } from './local-claims';
import { takeMode } from './modes';
import { type Change, type Holder, type Lease, LeaseLost } from './store';

/**
 * A lease's holder writes in the folder of its claim, and renames files out. A takeover renames that folder away, after
 * which the old holder's renames find no source. So a wrong guess that a holder is dead costs a retry, never a wrong
 * file.
 */

const RENEW_MS = 2000;
/** A thread that has ended its task gets no other while this one renames files. */
const TURN_MS = 2;

/** One call of `publish`. It takes no further step once it has a fault. */
interface Publication {
  steps: readonly (readonly Change[])[];
  fault?: unknown;
}

export async function takeLocalLease(
  root: string,
  leases: string,
  names: readonly string[],
  holder: Holder,
): Promise<Lease> {
  await Promise.all(makeFolder(leases).map(flushFolder));
  const claim = new Claim(leases, names, holder);
  await claim.take();
  return new LocalLease(root, claim);
}

/** Does one thing for each publication that is still sound, and flushes the paths that this gives, each once. */
async function advance(
  all: readonly Publication[],
  act: (one: Publication) => string[],
  flush: typeof flushFiles,
): Promise<void> {
  const paths: string[][] = [];
  let turnMs = performance.now();
  for (const one of all) {
    try {
      paths.push(one.fault ? [] : act(one));
    } catch (error) {
      one.fault = error;
      paths.push([]);
    }
    if (performance.now() - turnMs < TURN_MS) continue;
    await nextTurn();
    turnMs = performance.now();
  }
  const faults = await flush([...new Set(paths.flat())]);
  for (const [i, one] of all.entries()) for (const path of paths[i]!) one.fault ??= faults.get(path);
}

class LocalLease implements Lease {
  private readonly renewal = setInterval(() => this.renew(), RENEW_MS).unref();
  private backups = 0;
  /** The paths of the backups that were made. */
  private readonly replaced: string[] = [];
  private next?: { all: Publication[]; done: Promise<void> };

  constructor(
    private readonly root: string,
    private readonly claim: Claim,
  ) {}

  scratchPath(name: string): string {
    return this.claim.folder + sep + name;
  }

  /** Calls in the same turn of the event loop go in step and share their flushes. Each still fails by itself. */
  async publish(steps: Publication['steps']): Promise<void> {
    const own: Publication = { steps };
    this.next ??= { all: [], done: this.publishNext() };
    this.next.all.push(own);
    await this.next.done;
    if (!own.fault) return;
    const isLost = isAbsent(own.fault) && !statOf(this.claim.folder);
    throw isLost ? new LeaseLost(`Another writer took over ${this.claim.name}.`) : own.fault;
  }

  async release(): Promise<void> {
    // Freeing a file's blocks may wait for the disk, so the replaced files go side by side, and off this thread.
    await Promise.allSettled(this.replaced.map((path) => unlink(path)));
    clearInterval(this.renewal);
    this.claim.giveUp();
  }

  private async publishNext(): Promise<void> {
    await nextTurn();
    const { all } = this.next!;
    this.next = undefined;
    const drafts = ({ steps }: Publication): string[] =>
      steps.flat().flatMap(({ scratch }) => (scratch ? this.scratchPath(scratch) : []));
    await advance(all, drafts, flushFiles);
    const made = new Set<string>();
    for (let step = 0; all.some(({ steps }) => step < steps.length); step++)
      await advance(all, ({ steps }) => this.apply(steps[step] ?? [], made), flushFolders);
  }

  /** Gives the folders whose entries changed. Those in `made` are known to exist. */
  private apply(changes: readonly Change[], made: Set<string>): string[] {
    const targets = changes.map(({ key }) => join(this.root, key));
    const touched = targets.map(dirname).flatMap((folder) => {
      const grown = made.has(folder) ? [] : makeFolder(folder);
      made.add(folder);
      return [...grown, folder];
    });
    const undo: (() => void)[] = [];
    try {
      for (const [index, { scratch, isRaw }] of changes.entries()) {
        const target = targets[index]!;
        const earlier = statOf(target);
        if (scratch !== undefined && earlier?.isFile()) takeMode(this.scratchPath(scratch), earlier, !isRaw);
        undo.push(this.replace(target, earlier !== undefined, scratch));
      }
    } catch (error) {
      for (const step of undo.reverse()) ifPresent(step);
      throw error;
    }
    return touched;
  }

  /** Gives the way back. */
  private replace(target: string, existed: boolean, scratch?: string): () => void {
    const backup = `.backup-${this.backups++}`;
    if (existed) this.replaced.push(this.scratchPath(backup));
    if (scratch !== undefined) {
      if (existed) this.link(target, this.scratchPath(backup));
      renameSync(this.scratchPath(scratch), target);
    } else if (existed) renameSync(target, this.scratchPath(backup));
    return () =>
      existed ? renameSync(this.scratchPath(backup), target) : renameSync(target, this.scratchPath(backup));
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
      utimesSync(this.claim.folder, new Date(), new Date());
    } catch {
      // The lease is lost, which the next publish reports.
    }
  }
}
