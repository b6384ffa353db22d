import { FATE_NAMES, Fate, FIRST_REJECT } from '../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../engine/readings/columns';
import { Mark, Pass } from '../../model/cells';
import { type Doubt, doubtOf } from '../../model/notices/table';
import type { JoinedDay } from './join-devices';
import { firstCorrectionOf, leaveOut, orderedDoubts, seenAt } from './leave-out';

const COUNTED: readonly number[] = [Fate.used, Fate.implausible, Fate.flagged, Fate.doubtful];

/**
 * Lets each correction replace every earlier row of its channel and time, whatever that row holds. One that is rejected
 * leaves those rows in doubt. In a repeated hour, one without an offset is for both passes.
 */
export function withCorrections(judged: JoinedDay): JoinedDay {
  const first = firstCorrectionOf(judged);
  if (first === judged.fates.length) return judged;
  const day = { ...judged, fates: judged.fates.slice() };
  const { channels, times, values, devices, periods, fates } = day;
  const keyOf = (reading: number): number => channels[reading]! * 2 ** PASS_SHIFT + (times[reading]! & MS_MASK);
  const passOf = (reading: number): number => times[reading]! >>> PASS_SHIFT;
  const corrections = new Map<number, number[]>();
  const corrected = new Set<number>();
  const unmatched = new Set<number>();

  for (let reading = fates.length - 1; reading >= 0; reading--) {
    if (reading < first && !corrected.has(channels[reading]!)) continue;
    const fate = fates[reading]!;
    const later = corrections.get(keyOf(reading)) ?? [];
    const winner = later.find(
      (one) => passOf(one) === passOf(reading) || [passOf(one), passOf(reading)].includes(Pass.either),
    );
    if (winner !== undefined && fate !== Fate['unknown-channel']) {
      if (values[reading] !== Mark.deleted) unmatched.delete(winner);
      // An empty reading counts where it ends a held value.
      const counts = fate === Fate.empty ? periods.measures[devices[reading]!]?.holdMs : COUNTED.includes(fate);
      if (fates[winner]! >= FIRST_REJECT) leaveOut(day, reading);
      else fates[reading] = counts && fates[winner] !== Fate.used ? Fate.deleted : Fate.corrected;
    } else if (reading >= first) {
      if (values[reading] === Mark.deleted && fate !== Fate['unknown-channel']) {
        fates[reading] = Fate.corrected;
        unmatched.add(reading);
      }
      corrections.set(keyOf(reading), [...later, reading]);
      corrected.add(channels[reading]!);
    }
  }

  const standing = [...corrections.values()].flat();
  const doubts = standing.flatMap((reading): Doubt | never[] => {
    const fate = fates[reading]!;
    // A doubtful one has its doubt already.
    if (!unmatched.has(reading) && (fate < FIRST_REJECT || fate === Fate.doubtful)) return [];
    const seen = seenAt(day, reading);
    if (fate >= FIRST_REJECT)
      return doubtOf('rejected-correction', seen.channel, { ...seen, reason: FATE_NAMES[fate]! });
    fates[reading] = Fate.doubtful;
    return doubtOf('unmatched-delete', seen.channel, seen);
  });
  return { ...day, doubts: [...day.doubts, ...orderedDoubts(doubts)] };
}
