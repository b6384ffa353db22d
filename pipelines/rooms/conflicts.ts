import { Fate } from '../../ingest/fates';
import type { Conflicts } from '../../model/days/conflicts';
import type { MeasuredDay } from './measure-devices';
import { ReadingSet } from './repeats';

/** Which files lost to which. It costs a pass, on days with a conflict only. */
export function conflictsOf(day: MeasuredDay): Conflicts[] {
  const { origins, fates, fateCounts } = day;
  if (fateCounts[Fate.conflict] === 0) return [];
  const files = [...new Set(origins.map(({ file }) => file))];
  const numbers = new Map(files.map((file, number) => [file, number]));
  const fileOf = new Uint32Array(fates.length);
  for (const { file, start, end } of origins) fileOf.fill(numbers.get(file)!, start, end);

  const latest = new ReadingSet(day, fateCounts[Fate.used]! + fateCounts[Fate.conflict]!, -1, false);
  const counts = new Map<number, number>();
  // A winner is the last of its readings, so it is met before its losers.
  for (let reading = fates.length - 1; reading >= 0; reading--) {
    if (fates[reading] !== Fate.used && fates[reading] !== Fate.conflict) continue;
    const winner = latest.findOrAdd(reading);
    if (fates[reading] !== Fate.conflict || fates[winner] !== Fate.used) continue;
    const pair = fileOf[reading]! * files.length + fileOf[winner]!;
    counts.set(pair, (counts.get(pair) ?? 0) + 1);
  }
  return [...counts].map(([pair, count]) => ({
    lost: files[Math.floor(pair / files.length)]!,
    won: files[pair % files.length]!,
    count,
  }));
}
