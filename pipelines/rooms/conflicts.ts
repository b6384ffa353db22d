import { Fate } from '../../engine/ingest/fates';
import type { Conflicts } from '../../model/days/conflicts';
import type { JoinedDay } from './join-devices';
import { originOf } from './leave-out';
import type { Measured } from './measure-devices';
import { ReadingSet } from './repeats';

/** Meets each reading that lost to another, the latest first. It costs a pass, on days with a conflict only. */
export function forEachConflict(
  day: JoinedDay & Measured,
  onConflict: (loser: number, winner: number, files: Omit<Conflicts, 'count'>) => void,
): void {
  const { fates, fateCounts } = day;
  if (fateCounts[Fate.conflict] === 0) return;
  const latest = new ReadingSet(day, fateCounts[Fate.used]! + fateCounts[Fate.conflict]!, -1, false);
  // A winner is the last of its readings, so it is met before its losers.
  for (let reading = fates.length - 1; reading >= 0; reading--) {
    if (fates[reading] !== Fate.used && fates[reading] !== Fate.conflict) continue;
    const winner = latest.findOrAdd(reading);
    if (fates[reading] === Fate.conflict && fates[winner] === Fate.used)
      onConflict(reading, winner, { lost: originOf(day, reading).file, won: originOf(day, winner).file });
  }
}

/** Which files lost to which. */
export function conflictsOf(day: JoinedDay & Measured): Conflicts[] {
  const byLoser = new Map<string, Map<string, number>>();
  forEachConflict(day, (_, __, { lost, won }) => {
    const counts = byLoser.get(lost) ?? new Map<string, number>();
    byLoser.set(lost, counts.set(won, (counts.get(won) ?? 0) + 1));
  });
  return [...byLoser].flatMap(([lost, counts]) => [...counts].map(([won, count]) => ({ lost, won, count })));
}
