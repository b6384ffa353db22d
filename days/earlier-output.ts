import { join } from 'node:path';
import type { DayFacts } from '../model/days/day-state';
import { withScratchFolder } from '../storage/scratch';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import type { DayFolder } from './folder';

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
  return files.some(({ counts }) => counts) && (facts.files === 'unrecorded' || lacksQuarters(facts));
}

/** Names a row of the day's output that a rebuild would take readings from. `pathOf` gives the rebuilt files. */
export async function compareWithEarlier(
  { threads, signal }: Attempt,
  folder: DayFolder,
  facts: DayFacts,
  pathOf: (name: string) => string,
): Promise<string | undefined> {
  if (!needsComparing(folder, facts)) return undefined;
  const { store } = folder.ledger;
  const onlyEmptied = facts.files !== 'unrecorded';
  for (const { name, keyOf, columns = [], counts } of folder.files) {
    const key = keyOf(facts.date);
    if (!counts || !(await store.exists(key))) continue;
    const compared = { columns, onlyEmptied, counts: [...counts.ofAll, ...(onlyEmptied ? [] : counts.ofSome)] };
    return withScratchFolder(async (scratch) => {
      const earlier = await store.fetch(key, join(scratch, name));
      return threads.run(findShrunkRow, { ...compared, earlier, rebuilt: pathOf(name) }, signal);
    });
  }
  return undefined;
}
