import { closeSync, copyFileSync, fstatSync, openSync, readSync } from 'node:fs';
import type { FileStamp } from '../../model/file-stamp';
import type { Change, Lease, Store } from '../../storage/store';

/** A file that slotflow did not write is never replaced, and one that somebody has altered is set aside first. */

export const REPLACED = '_replaced';

/** Long enough for the first column's name, and no longer, since later columns follow the settings. */
const HEAD_BYTES = 8;
const TAIL_BYTES = 1 << 12;
const PARQUET_WRITER = 'hyparquet';

function endsOf(path: string): { head: string; tail: string } {
  const file = openSync(path, 'r');
  try {
    const { size } = fstatSync(file);
    const read = (start: number, length: number): string => {
      const bytes = Buffer.alloc(length);
      return bytes.toString('latin1', 0, readSync(file, bytes, 0, length, start));
    };
    return { head: read(0, HEAD_BYTES), tail: read(Math.max(0, size - TAIL_BYTES), TAIL_BYTES) };
  } finally {
    closeSync(file);
  }
}

/** Where the ledger is lost, a file of slotflow's still starts as its successor does. */
export function isOfSameMake(earlier: string, made: string): boolean {
  const [old, fresh] = [endsOf(earlier), endsOf(made)];
  if (fresh.head.startsWith('PAR1')) return old.tail.includes(PARQUET_WRITER);
  return old.head === '' || old.head === fresh.head;
}

/** The change that keeps a copy of the file at `key`, under a name that no earlier copy has. */
export async function copyAside(store: Store, lease: Lease, key: string): Promise<Change> {
  const scratch = `aside-${key.replaceAll('/', '-')}`;
  const fetched = await store.fetch(key, lease.scratchPath(scratch));
  if (fetched !== lease.scratchPath(scratch)) copyFileSync(fetched, lease.scratchPath(scratch));
  return { key: `${REPLACED}/${store.now().replace(/\W/g, '')}/${key}`, scratch };
}

export interface Clearance {
  /** Why the files may not be published. */
  obstacle?: string;
  /** To be published first. */
  copies: Change[];
}

/** Looks at what `made` would replace. `recorded` are the stamps of what slotflow last wrote there. */
export async function clearanceFor(
  store: Store,
  lease: Lease,
  made: readonly { key: string; scratch: string }[],
  recorded: Readonly<Record<string, FileStamp>> = {},
): Promise<Clearance> {
  const copies: Change[] = [];
  for (const { key, scratch } of made) {
    const stamp = recorded[key];
    // Without a hash, a file that was only copied would pass for an altered one.
    if (stamp?.sha1) {
      if ((await store.compare(key, stamp)) === 'altered') copies.push(await copyAside(store, lease, key));
    } else if (await store.exists(key)) {
      const earlier = await store.fetch(key, lease.scratchPath(`${scratch}-earlier`));
      if (isOfSameMake(earlier, lease.scratchPath(scratch))) continue;
      return {
        obstacle: `${store.locationOf(key)} was not written by slotflow, which never replaces such a file. Move it away.`,
        copies,
      };
    }
  }
  return { copies };
}
