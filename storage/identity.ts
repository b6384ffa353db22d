import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { realOf, statOf } from './disk';
import { isS3 } from './location';
import { type FolderRecord, LEDGER, openStore, ownerOfFolder, readFolder } from './output-folder';

/** What tells an output folder from every other, but for its copies. It goes along when the folder is moved. */
export interface Identity {
  id: string;
  /** The folder had runs before it had an id, so tables that name no owner may be its own. */
  hadRuns?: true;
}

export interface IdentifiedRecord extends FolderRecord {
  settings: { output?: string };
  identity?: Identity;
}

/** Of the folder at `output` that has this record. A new one is for the caller to store. */
export function identityOf(record: IdentifiedRecord | undefined, output: string): Identity {
  if (record?.identity) return record.identity;
  const first = record?.settings.output ?? output;
  const isCopy = realOf(first) !== realOf(output) && (isS3(first) || statOf(join(first, LEDGER)) !== undefined);
  return { id: randomUUID(), ...(record && !isCopy && { hadRuns: true }) };
}

/** Whether the folder with this id is still at `first`, so that the one at `output` is a copy. In doubt it is. */
export async function isCopyOf(first: string, id: string, output: string): Promise<boolean> {
  try {
    if (realOf(first) === realOf(output)) return false;
    const store = openStore(first);
    const job = await ownerOfFolder(store);
    return job !== undefined && (await readFolder<IdentifiedRecord>(store, job))?.identity?.id === id;
  } catch {
    return true;
  }
}
