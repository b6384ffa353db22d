import { type Doubt, doubtOf } from '../../../model/notices/table';
import { type ContentHash, concatenateHashes, EMPTY_HASH, textOfHash } from '../../readings/content-hash';
import type { DayPart } from '../../readings/read-day';

/** By path, the doubts that leave a file's rows of a day out: its own, and that an earlier file has the very same. */
export function doubtsByFile(parts: readonly DayPart[]): Map<string, Doubt[]> {
  const doubts = new Map<string, Doubt[]>();
  const hashes = new Map<string, ContentHash>();
  for (const { file, segment, subset, doubts: own } of parts) {
    if (own)
      doubts.set(
        file,
        own.map(({ channels: _, ...doubt }) => doubt),
      );
    else if (segment.count > 0 && !subset)
      hashes.set(file, concatenateHashes(hashes.get(file) ?? EMPTY_HASH, segment.hash));
  }
  const originals = new Map<string, string>();
  for (const [path, hash] of hashes) {
    const original = originals.get(textOfHash(hash));
    if (original === undefined) originals.set(textOfHash(hash), path);
    else doubts.set(path, [doubtOf('copied-file', path, { path, original })]);
  }
  return doubts;
}
