import { describeRange } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { draftFolder, type FolderRecord } from '../../storage/output-folder';
import type { Change, Lease, Store } from '../../storage/store';

export interface BatchFolder extends FolderRecord {
  /** The keys of the files that slotflow has written here, or was about to. */
  files: string[];
  /** Absent in a folder of release 0.1. */
  last?: LastRun;
}

/** What the folder's results are of. */
interface LastRun {
  from?: string;
  until?: string;
  hasRows: boolean;
}

function describeDays({ from, until }: LastRun): string {
  if (from && until) return describeRange({ from, until });
  return from ? `the days from ${from}` : until ? `the days until ${until}` : 'all days';
}

/** Whoever runs a job for one day after another expects the earlier days to stay. */
export function replacementWarnings(earlier: LastRun | undefined, now: LastRun): string[] {
  const remedy = "To keep each day's results, use --by-day with a new --output.";
  if (earlier && describeDays(earlier) !== describeDays(now))
    return [`The results of ${describeDays(earlier)} were replaced with those of ${describeDays(now)}. ${remedy}`];
  if (now.hasRows || earlier?.hasRows === false) return [];
  return [`The earlier results were replaced with those of no rows. ${remedy}`];
}

export async function checkReplaceable(
  store: Store,
  folder: BatchFolder | undefined,
  keys: readonly string[],
): Promise<void> {
  const own = new Set(folder?.files);
  for (const key of keys) {
    if (own.has(key) || !(await store.exists(key))) continue;
    throw new Refusal(
      `${store.locationOf(key)} was not written by slotflow, which will not replace it. Move it, or choose another --output.`,
    );
  }
}

/**
 * Replaces the earlier run's results and rejects in one step. The files are recorded first, so that a run that is
 * killed halfway leaves none that the next would take for the user's. Gives the earlier results that remain.
 */
export async function publishAll(
  store: Store,
  lease: Lease,
  folder: BatchFolder,
  changes: readonly Change[],
): Promise<string[]> {
  const keys = new Set(changes.map(({ key }) => key));
  await checkReplaceable(store, folder, [...keys]);
  const earlier = folder.files.filter((key) => !keys.has(key));
  const oldRejects = earlier.filter((key) => /^rejects\/[^/\\]+\.csv$/.test(key));
  const remaining: string[] = [];
  for (const key of earlier) if (!key.startsWith('rejects/') && (await store.exists(key))) remaining.push(key);

  const record = (files: string[]): Change[] => [draftFolder(lease, { ...folder, files: files.sort() } as BatchFolder)];
  await lease.publish([
    record([...keys, ...earlier]),
    [...changes, ...oldRejects.map((key) => ({ key }))],
    ...(earlier.length > remaining.length ? [record([...keys, ...remaining])] : []),
  ]);
  return remaining;
}
