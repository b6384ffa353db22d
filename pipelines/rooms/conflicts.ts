import { Fate } from '../../ingest/fates';
import { type Conflicts, commonestConflicts } from '../../model/days/conflicts';
import type { MeasuredDay } from './measure-devices';

/** Of a day with more, an even sample is traced. */
const MAX_TRACED = 100_000;

/** Which files lost to which. It costs two passes, on days with a conflict only. */
export function conflictsOf({ origins, channels, times, fates, fateCounts }: MeasuredDay): Conflicts[] | undefined {
  const stride = Math.ceil(fateCounts[Fate.conflict]! / MAX_TRACED);
  if (stride === 0) return undefined;
  const keyOf = (reading: number): number => channels[reading]! * 2 ** 32 + times[reading]!;
  const losers = new Map<number, string[]>();
  const hasLosers = new Set<number>();
  const found = new Map<string, Conflicts>();
  let seen = 0;
  // A winner is the last of its readings, so its losers have been met by then.
  for (const { file, start, end } of origins) {
    for (let reading = start; reading < end; reading++) {
      if (fates[reading] === Fate.conflict && seen++ % stride === 0) {
        if (!losers.get(keyOf(reading))?.push(file)) losers.set(keyOf(reading), [file]);
        hasLosers.add(channels[reading]!);
      } else if (fates[reading] === Fate.used && hasLosers.has(channels[reading]!)) {
        for (const lost of losers.get(keyOf(reading)) ?? []) {
          const pair = `${lost}\0${file}`;
          found.set(pair, { lost, won: file, count: (found.get(pair)?.count ?? 0) + stride });
        }
      }
    }
  }
  return commonestConflicts([...found.values()]);
}
