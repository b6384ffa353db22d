import { Fate } from '../../ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../ingest/staging/columns';
import { Mark, Pass } from '../../model/cells';
import type { JoinedDay } from './join-devices';

const TAKEN: readonly number[] = [Fate.used, Fate.empty];
const COUNTED: readonly number[] = [Fate.used, Fate.implausible, Fate.flagged, Fate.doubtful];

/**
 * Lets each correction replace every earlier row of its channel and time, whatever that row holds. Corrections come
 * last in a day. In a repeated hour, one without an offset is for both passes.
 */
export function correctedFates(day: JoinedDay): Uint8Array {
  const { origins, channels, times, values, devices, periods, fates: judged } = day;
  const first = origins.find(({ corrects }) => corrects)?.start;
  if (first === undefined) return judged;
  const fates = judged.slice();
  const keyOf = (reading: number): number => channels[reading]! * 2 ** PASS_SHIFT + (times[reading]! & MS_MASK);
  const passOf = (reading: number): number => times[reading]! >>> PASS_SHIFT;
  const corrections = new Map<number, number[]>();
  const corrected = new Set<number>();

  for (let reading = fates.length - 1; reading >= 0; reading--) {
    const fate = fates[reading]!;
    if ((reading < first && !corrected.has(channels[reading]!)) || fate === Fate['unknown-channel']) continue;
    const later = corrections.get(keyOf(reading)) ?? [];
    const winner = later.find(
      (one) => passOf(one) === passOf(reading) || [passOf(one), passOf(reading)].includes(Pass.either),
    );
    if (winner !== undefined) {
      // An empty reading counts where it ends a held value.
      const counts = fate === Fate.empty ? periods.measures[devices[reading]!]?.holdMs : COUNTED.includes(fate);
      fates[reading] = counts && fates[winner] !== Fate.used ? Fate.deleted : Fate.corrected;
    } else if (reading >= first && (TAKEN.includes(fate) || values[reading] === Mark.deleted)) {
      if (values[reading] === Mark.deleted) fates[reading] = Fate.corrected;
      corrections.set(keyOf(reading), [...later, reading]);
      corrected.add(channels[reading]!);
    }
  }
  return fates;
}
