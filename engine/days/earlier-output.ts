import { join } from 'node:path';
import { isSameDoubt } from '../../model/days/doubts';
import type { DayFacts } from '../../model/days/facts';
import { clipped } from '../../model/text';
import { stampOf } from '../../storage/disk';
import { LEDGER } from '../../storage/output-folder';
import { withScratchFolder } from '../../storage/scratch';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import type { DayFolder } from './folder';
import type { RolledUpDay } from './job';

/** Where the ledger knows too little of a day to rule a loss out, its output is the witness. */

const { findShrunkRow } = tasksIn<typeof import('./compare-counts')>(require.resolve('./compare-counts'));

/** The first release's records lack the quarters of an hour. Its rows show them, while they hold the same channels. */
function lacksQuarters({ record, files, input }: DayFacts): boolean {
  if (!record?.build || !input || files !== 'intact' || input.sources === 'unchanged') return false;
  const { basis, channels } = record.build;
  const isAlike =
    !input.isRezoned && (['devices', 'settings', 'rules'] as const).every((part) => basis[part] === input.basis[part]);
  return isAlike && basis.readings !== input.basis.readings && channels.some(([, , , , quarters]) => !quarters);
}

export function needsComparing({ files }: DayFolder, facts: DayFacts): boolean {
  return facts.files === 'unrecorded' || (files.some(({ counts }) => counts) && lacksQuarters(facts));
}

/** Output that counts no rows cannot tell a loss from a gain, so any change may be a loss. */
async function findChange(
  { files, ledger }: DayFolder,
  date: string,
  pathOf: (name: string) => string,
): Promise<string | undefined> {
  for (const { name, keyOf } of files) {
    if ((await ledger.store.compare(keyOf(date), { ...stampOf(pathOf(name)), modifiedMs: 0 })) === 'altered')
      return `the ledger does not know its ${name}, and a rebuild would change that`;
  }
  return undefined;
}

/** Says what a rebuild would take from the day's output. `pathOf` gives the rebuilt files. */
export async function compareWithEarlier(
  { threads, signal }: Attempt,
  folder: DayFolder,
  facts: DayFacts,
  pathOf: (name: string) => string,
): Promise<string | undefined> {
  if (!needsComparing(folder, facts)) return undefined;
  if (!folder.files.some(({ counts }) => counts)) return findChange(folder, facts.date, pathOf);
  const { store } = folder.ledger;
  const onlyEmptied = facts.files !== 'unrecorded';
  for (const { name, keyOf, columns = [], counts, carried = [] } of folder.files) {
    const key = keyOf(facts.date);
    if (!counts || !(await store.exists(key))) continue;
    const compared = onlyEmptied
      ? { columns, onlyEmptied, counts: counts.ofAll, carried: [] }
      : { columns, onlyEmptied, counts: [...counts.ofAll, ...counts.ofSome], carried };
    return withScratchFolder(async (scratch) => {
      const earlier = await store.fetch(key, join(scratch, name));
      const row = await threads.run(findShrunkRow, { ...compared, earlier, rebuilt: pathOf(name) }, signal);
      return row && `its row for ${clipped(row, 120)} counts more readings than a rebuild would`;
    });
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
