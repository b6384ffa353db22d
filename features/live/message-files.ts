import { createReadStream, createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { groupedBy } from '../../model/grouped-by';
import { namesIn } from '../../storage/disk';
import { MESSAGES_ENDING } from '../../storage/file-names';
import { writeDurably } from '../../storage/whole-file';
import { ownFolderOf } from './inbox';

/** The files under `into`: one for each round of this minute, each minute of this hour and each earlier hour, by UTC. */

/** Of `2024-05-14_09` and `2024-05-14_0930`. */
const [HOUR_LENGTH, MINUTE_LENGTH] = [13, 15];
const ROUND_FILE = /^\d{4}-\d\d-\d\d_\d{9}$/;

/** `2024-05-14_093000250`. Names that differ only in digits let the later file win a conflict. */
export function fileNameOf(ms: number): string {
  return new Date(ms).toISOString().replace('T', '_').replace(/[:.Z]/g, '') + MESSAGES_ENDING;
}

/**
 * Joins the files of each hour and minute before that of `ms`, since a round pays for each file. A kill leaves some
 * readings twice, and a run drops such repeats.
 */
export async function joinFiles(into: string, ms: number): Promise<void> {
  const present = fileNameOf(ms);
  const isRound = (name: string): boolean =>
    name.endsWith(MESSAGES_ENDING) && ROUND_FILE.test(name.slice(0, -MESSAGES_ENDING.length));
  const past = namesIn(into).filter((name) => isRound(name) && name < present.slice(0, MINUTE_LENGTH));
  const spanOf = (name: string): string =>
    name.slice(0, name < present.slice(0, HOUR_LENGTH) ? HOUR_LENGTH : MINUTE_LENGTH);
  for (const [span, names] of groupedBy(past.sort(), spanOf)) {
    if (names.length === 1) continue;
    // It takes the first one's name, so that file only grows, and no reading is ever missing from the folder.
    const paths = names.map((name) => join(into, name));
    const joined = async function* (): AsyncGenerator<Buffer> {
      for (const path of paths) yield* createReadStream(path);
    };
    const draft = join(ownFolderOf(into), `draft-${span}`);
    await writeDurably(paths[0]!, () => pipeline(joined, createWriteStream(draft)), draft);
    for (const path of paths.slice(1)) rmSync(path, { force: true });
  }
}
