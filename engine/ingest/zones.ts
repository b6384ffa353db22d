import { quoted } from '../../formats/cell-text';
import type { Clocks } from '../../formats/table';
import { Refusal } from '../../model/faults';
import type { ReadFile } from './file-account';

/** The first time of a kind, as a message shows it. */
function firstTime(files: readonly ReadFile[], clock: keyof Clocks): string | undefined {
  for (const { file, splits } of files) {
    const split = splits.find(({ clocks }) => clocks?.[clock]);
    const time = split?.clocks?.[clock];
    if (time) return `${quoted(time.text)} at ${file.path}:${split.lineOffset + time.line}`;
  }
  return undefined;
}

/** Without a zone, instants go to UTC and other times stay as written. Refuses input for which that is no safe default. */
export function checkZone(files: readonly ReadFile[], { zone }: { zone?: string }): void {
  if (zone !== undefined) return;
  const offset = firstTime(files, 'offset');
  const instant = offset ?? firstTime(files, 'utc');
  // Corrections are written by the clock of the output.
  const readings = files.filter(({ file }) => !file.corrects);
  const wall = firstTime(readings, 'wall');
  const remedy = "Name the building's zone with --zone, as in --zone Europe/Berlin. For slots in UTC, add --zone UTC.";
  if (instant && wall)
    throw new Refusal(
      `${instant} would be moved to UTC, but ${wall} has no offset and would stay as written. ${remedy}`,
    );
  if (offset) throw new Refusal(`${offset} has an offset, so its day and slot depend on the zone. ${remedy}`);
}
