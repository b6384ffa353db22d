/** A batch job counts every row, so a file that was downloaded twice would count twice. */

import { mapConcurrently } from '../../model/concurrency';
import { type Doubt, doubtOf } from '../../model/notices/table';
import type { CommonSettings } from '../../model/settings/common';
import { rowsOf } from '../ingest/file-account';
import { OPENING } from '../ingest/inputs';
import type { Attempt } from '../threads/attempt';
import type { ScannedFile } from './scan';

function alike<Item>(items: readonly Item[], keys: readonly string[]): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const [i, item] of items.entries()) if (!groups.get(keys[i]!)?.push(item)) groups.set(keys[i]!, [item]);
  return [...groups.values()].filter((group) => group.length > 1);
}

/** Only files that start alike and have as many rows are read again, to be compared. A gzipped copy is one too. */
export async function copyDoubts(
  { threads, signal }: Attempt,
  files: readonly ScannedFile[],
  { exclude }: CommonSettings,
): Promise<Doubt[]> {
  const used = files.filter((read) => rowsOf(read).used > 0);
  const keys = used.map((read) =>
    JSON.stringify([read.splits[0]!.firstRow, rowsOf(read).used, read.file.given, read.file.settings]),
  );
  const doubts: Doubt[] = [];
  for (const suspects of alike(used, keys)) {
    const digests = await mapConcurrently(suspects, threads.count, ({ file, layout }) =>
      threads.run(OPENING.digestOfContent, { file, container: layout!.container }, signal),
    );
    for (const [first, ...copies] of alike(suspects, digests)) {
      for (const {
        file: { path },
      } of copies)
        doubts.push(doubtOf('copied-file', path, { path, exclude, original: first!.file.path }));
    }
  }
  return doubts;
}
