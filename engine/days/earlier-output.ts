import { join } from 'node:path';
import { isSameDoubt } from '../../model/days/doubts';
import type { DayFacts } from '../../model/days/facts';
import { stampOf } from '../../storage/disk';
import { LEDGER } from '../../storage/output-folder';
import { withScratchFolder } from '../../storage/scratch';
import type { DayFolder } from './folder';
import { isOfSameMake } from './foreign-files';
import type { RolledUpDay } from './job';

/** Compares a rollup with the files that its day has. */

/** A day that has lost both its record and its readings has only its files to show what it was built from. */
export function needsComparing({ files, input }: DayFacts): boolean {
  return files === 'unrecorded' && !input?.stored.isRead;
}

/** Any change to such a day may be a loss. `pathOf` gives the rebuilt files. */
export async function compareWithEarlier(
  { files, tables, ledger: { store } }: DayFolder,
  facts: DayFacts,
  pathOf: (name: string) => string,
): Promise<string | undefined> {
  for (const { name, keyOf } of !needsComparing(facts) || facts.audit?.fault
    ? []
    : tables.length > 0
      ? tables
      : files) {
    const key = keyOf(facts.date);
    if ((await store.compare(key, { ...stampOf(pathOf(name)), modifiedMs: 0 })) !== 'altered') continue;
    // Somebody else's file is refused when the day is published.
    const isOwn = await withScratchFolder(async (scratch) =>
      isOfSameMake(await store.fetch(key, join(scratch, name)), pathOf(name)),
    );
    if (isOwn) return `the ledger does not know ${key}, and a rebuild would change that`;
  }
  return undefined;
}

/** Whether a trial gave the bytes and the doubts that the day has. */
export function isSameResult(
  { files }: DayFolder,
  { date, record }: DayFacts,
  { stamps, audit }: RolledUpDay,
): boolean {
  const { files: recorded, doubts = [] } = record!.build!;
  const tables = Object.keys(recorded).filter((key) => !key.startsWith(LEDGER));
  const found = audit.doubts ?? [];
  return (
    tables.length === files.length &&
    files.every(({ name, keyOf }) => recorded[keyOf(date)]?.sha1 === stamps[name]!.sha1) &&
    doubts.length > 0 === found.length > 0 &&
    doubts.every((doubt) => found.some((one) => isSameDoubt(one, doubt)))
  );
}
