import { type DateRange, describeRange } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { draftFolder, type FolderRecord } from '../../storage/output-folder';
import type { Change, Lease, Store } from '../../storage/store';

export interface BatchFolder extends FolderRecord {
  /** The keys of the files that slotflow has written here, or was about to. */
  files: string[];
  /** Absent in a folder of release 0.1. */
  last?: LastRun;
  /** By key: what the results are of that the last run did not replace, such as those in another format. */
  earlier?: Record<string, LastRun | undefined>;
}

/** What the folder's results are of. */
interface LastRun {
  from?: string;
  until?: string;
  hasRows: boolean;
  /** From the first day with rows to the last. */
  days?: DateRange;
}

const runOf = ({ last, earlier = {} }: BatchFolder, key: string): LastRun | undefined => earlier[key] ?? last;

function describeDays({ from, until }: Partial<LastRun>): string {
  if (from && until) return describeRange({ from, until });
  return from ? `the days from ${from}` : until ? `the days until ${until}` : 'all days';
}

function lossOf(earlier: LastRun | undefined, now: Partial<LastRun>): string | undefined {
  if (earlier?.hasRows === false) return undefined;
  if (now.hasRows === false) return 'This run has no rows to put in their place.';
  if (!earlier) return undefined;
  const startsLater = now.from !== undefined && (earlier.from ?? '') < now.from;
  const endsSooner = now.until !== undefined && (earlier.until ?? '~') > now.until;
  if (startsLater || endsSooner) return `This run would replace them with those of ${describeDays(now)}.`;
  // As when each run is given one day's file, or the first files have been archived.
  if (!earlier.days || !now.days) return undefined;
  if (now.days.from <= earlier.days.from && earlier.days.until <= now.days.until) return undefined;
  return `Their rows are of ${describeRange(earlier.days)}, and this run's are of ${describeRange(now.days)}.`;
}

/**
 * Whoever runs a job for one day after another expects the earlier days to stay. `keys` are the run's results, and
 * `now` has only its range until it has read its input.
 */
export async function checkLoss(
  store: Store,
  folder: BatchFolder | undefined,
  keys: readonly string[],
  now: Partial<LastRun>,
): Promise<void> {
  for (const key of keys.filter((one) => folder?.files.includes(one))) {
    const earlier = runOf(folder!, key);
    const loss = lossOf(earlier, now);
    if (!loss || !(await store.exists(key))) continue;
    throw new Refusal(
      `${store.locationOf(key)} holds ${earlier ? `the results of ${describeDays(earlier)}` : 'earlier results'}. ${loss} ` +
        "To keep each day's results, use --by-day with a new --output. To replace them, add --allow-loss.",
    );
  }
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
  last: LastRun,
): Promise<string[]> {
  const keys = new Set(changes.map(({ key }) => key));
  await checkReplaceable(store, folder, [...keys]);
  const earlier = folder.files.filter((key) => !keys.has(key));
  const oldRejects = earlier.filter((key) => /^rejects\/[^/\\]+\.csv$/.test(key));
  const remaining: string[] = [];
  for (const key of earlier) if (!key.startsWith('rejects/') && (await store.exists(key))) remaining.push(key);

  const runs = { last, earlier: Object.fromEntries(remaining.map((key) => [key, runOf(folder, key)])) };
  const record = (files: string[], more = {}): Change[] => [
    draftFolder(lease, { ...folder, ...more, files: files.sort() } as BatchFolder),
  ];
  await lease.publish([
    record([...keys, ...earlier]),
    [...changes, ...oldRejects.map((key) => ({ key }))],
    record([...keys, ...remaining], runs),
  ]);
  return remaining;
}
