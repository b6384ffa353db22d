import { compareDecimals, copyDecimal, type Decimals, hasDecimal } from '../../model/batch/decimals';
import { HOUR_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import type { Hot } from './by-group';

/** What the rows of a group's latest time have, as bits. */
export const Tie = { valuesDiffer: 1, piecesDiffer: 2 } as const;

/** For each row: a value, when it held, and where in the input it stands. */
export type Latest = {
  latest: Decimals;
  /** Wall ms, and each one's `Pass`. */
  times: Float64Array;
  passes: Uint8Array;
  pieces: Float64Array;
  lines: Float64Array;
  /** The bits of `Tie`. */
  ties: Uint8Array;
};

/** No zone puts its clocks back by more. */
const LONGEST_REPEAT_MS = 3 * HOUR_MS;
const NO_PASS = Pass.none;

/** When the clocks go back, 01:10 of the second pass comes after 01:50 of the first. */
export function compareTimes(wallMs: number, pass: number, otherMs: number, otherPass: number): number {
  const leadMs = wallMs - otherMs;
  if (pass === NO_PASS || otherPass === NO_PASS || Math.abs(leadMs) > LONGEST_REPEAT_MS) return leadMs;
  return Number(pass === Pass.second) - Number(otherPass === Pass.second) || leadMs;
}

/** Says whether a row replaces its group's value, and notes a tie. */
function wins(from: Latest, row: number, into: Latest, group: number): boolean {
  const lead = hasDecimal(into.latest, group)
    ? compareTimes(from.times[row]!, from.passes[row]!, into.times[group]!, into.passes[group]!)
    : 1;
  if (lead > 0) into.ties[group] = from.ties[row]!;
  if (lead !== 0) return lead > 0;
  into.ties[group]! |= from.ties[row]!;
  if (compareDecimals(from.latest, row, into.latest, group) !== 0) into.ties[group]! |= Tie.valuesDiffer;
  if (from.pieces[row] !== into.pieces[group]) into.ties[group]! |= Tie.piecesDiffer;
  return (from.pieces[row]! - into.pieces[group]! || from.lines[row]! - into.lines[group]!) > 0;
}

/**
 * Keeps each group's value with the latest time, and of those the last in the input. The hot double is that time, or 0
 * where it is not known.
 */
export function keepLatest(into: Latest, { records, width, at: first }: Hot, groups: Uint32Array, from: Latest): void {
  const { latest, times, passes, pieces, lines, ties } = into;
  const {
    latest: values,
    times: newTimes,
    passes: newPasses,
    pieces: newPieces,
    lines: newLines,
    ties: newTies,
  } = from;
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row]!;
    const at = group * width + first;
    const leadMs = newTimes[row]! - records[at]!;
    // Where the times alone decide, `wins` is spared.
    const isDecided = leadMs !== 0 && newPasses[row] === NO_PASS && records[at] !== 0;
    if ((isDecided && leadMs < 0) || values.limbs[3 * row + 2] === 0) continue;
    if (isDecided) ties[group] = newTies[row]!;
    else if (!wins(from, row, into, group)) {
      records[at] = times[group]!;
      continue;
    }
    records[at] = newTimes[row]!;
    copyDecimal(latest, group, values, row);
    times[group] = newTimes[row]!;
    passes[group] = newPasses[row]!;
    pieces[group] = newPieces[row]!;
    lines[group] = newLines[row]!;
  }
}
