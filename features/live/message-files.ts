import { createReadStream, createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { groupedBy } from '../../model/grouped-by';
import { namesIn } from '../../storage/disk';
import { MESSAGES_ENDING } from '../../storage/file-names';
import { writeDurably } from '../../storage/whole-file';
import { ownFolderOf } from './inbox';

/** The files under `into`: one for each round of this hour, and one for each earlier hour, named by UTC. */

/** `2024-05-14_09` */
const HOUR_LENGTH = 13;
const ROUND_FILE = /^\d{4}-\d\d-\d\d_\d{9}$/;

/** `2024-05-14_093000250`. Names that differ only in digits let the later file win a conflict. */
export function fileNameOf(ms: number): string {
  return new Date(ms).toISOString().replace('T', '_').replace(/[:.Z]/g, '') + MESSAGES_ENDING;
}

/** Joins the files of each hour before that of `ms`. A kill leaves some readings twice, and a run drops such repeats. */
export async function joinHours(into: string, ms: number): Promise<void> {
  const present = fileNameOf(ms).slice(0, HOUR_LENGTH);
  const hourOf = (name: string): string => name.slice(0, HOUR_LENGTH);
  const isRound = (name: string): boolean =>
    name.endsWith(MESSAGES_ENDING) && ROUND_FILE.test(name.slice(0, -MESSAGES_ENDING.length));
  const past = namesIn(into).filter((name) => isRound(name) && hourOf(name) < present);
  const byHour = groupedBy(past.sort(), hourOf);
  for (const [hour, names] of byHour) {
    if (names.length === 1) continue;
    // It takes the first one's name, so that file only grows, and no reading is ever missing from the folder.
    const paths = names.map((name) => join(into, name));
    const joined = async function* (): AsyncGenerator<Buffer> {
      for (const path of paths) yield* createReadStream(path);
    };
    const draft = join(ownFolderOf(into), `draft-${hour}`);
    await writeDurably(paths[0]!, () => pipeline(joined, createWriteStream(draft)), draft);
    for (const path of paths.slice(1)) rmSync(path, { force: true });
  }
}
