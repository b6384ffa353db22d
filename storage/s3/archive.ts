import { DAY_MS } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { type Bucket, type ObjectFacts, REQUESTS_AT_ONCE } from './bucket';

/** An archived object is listed like any other, but cannot be read until it is restored. */

/** `GLACIER_IR` is not among them: it is read at once. */
const ARCHIVE_CLASSES = ['GLACIER', 'DEEP_ARCHIVE'];
/** Intelligent-Tiering archives nothing that is younger. */
const YOUNGEST_TIERED_MS = 90 * DAY_MS;

export function isArchived({ storageClass = '', isRestored, archiveTier }: ObjectFacts): boolean {
  return archiveTier !== undefined || (ARCHIVE_CLASSES.includes(storageClass) && !isRestored);
}

/** Which of some listed objects, by their names under `prefix`. A bucket without archives is asked nothing more. */
export async function archivedAmong(
  bucket: Bucket,
  prefix: string,
  listed: readonly (readonly [name: string, facts: ObjectFacts])[],
): Promise<Set<string>> {
  const cold = listed.filter(([, facts]) => isArchived(facts));
  const again = cold.length > 0 ? (await bucket.list(prefix, { tellRestored: true })).objects : undefined;
  const archived = new Set(cold.map(([name]) => name).filter((name) => !again?.get(name)?.isRestored));

  const tiered = listed.filter(
    ([, { storageClass, writtenMs }]) =>
      storageClass === 'INTELLIGENT_TIERING' && bucket.clockMs - writtenMs >= YOUNGEST_TIERED_MS,
  );
  await mapConcurrently(tiered, REQUESTS_AT_ONCE, async ([name]) => {
    const facts = await bucket.head(prefix + name);
    if (facts && isArchived(facts)) archived.add(name);
  });
  return archived;
}
