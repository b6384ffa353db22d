import { borrow } from '../../formats/columns/borrowed';
import { HOUR_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { compareDecimals, copyDecimal, type Decimals, hasDecimal } from '../../model/decimals';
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

/** Makes the given rows their groups' latest, one after the other. */
function replace(into: Latest, groups: Uint32Array, from: Latest, rows: Uint32Array, start: number, end: number): void {
  if (into.latest.long.size > 0 || from.latest.long.size > 0)
    for (let i = start; i < end; i++) copyDecimal(into.latest, groups[rows[i]!]!, from.latest, rows[i]!);
  const {
    latest: { limbs },
    times,
    passes,
    pieces,
    lines,
  } = into;
  const {
    latest: { limbs: newLimbs },
    times: newTimes,
    passes: newPasses,
    pieces: newPieces,
    lines: newLines,
  } = from;
  for (let i = start; i < end; i++) {
    const row = rows[i]!;
    const group = groups[row]!;
    // Reading all first spares each read the wait for a write.
    const high = newLimbs[3 * row]!;
    const low = newLimbs[3 * row + 1]!;
    const form = newLimbs[3 * row + 2]!;
    const wallMs = newTimes[row]!;
    const pass = newPasses[row]!;
    const piece = newPieces[row]!;
    const line = newLines[row]!;
    limbs[3 * group] = high;
    limbs[3 * group + 1] = low;
    limbs[3 * group + 2] = form;
    times[group] = wallMs;
    passes[group] = pass;
    pieces[group] = piece;
    lines[group] = line;
  }
}

/**
 * Keeps each group's value with the latest time, and of those the last in the input. The hot double is that time, or 0
 * where it is not known.
 */
export function keepLatest(into: Latest, { records, width, at: first }: Hot, groups: Uint32Array, from: Latest): void {
  const [{ ties }, { latest, times, passes, ties: newTies }] = [into, from];
  const [{ limbs }, later, open] = [latest, borrow(Uint32Array, groups.length), borrow(Uint32Array, groups.length)];
  let laterCount = 0;
  let openCount = 0;
  // Where the times alone decide, `wins` is spared. The other rows wait, since a call would slow this loop down.
  for (let row = 0; row < groups.length; row++) {
    const at = groups[row]! * width + first;
    const keptMs = records[at]!;
    const wallMs = times[row]!;
    const isDecided = keptMs !== 0 && passes[row] === NO_PASS;
    if ((isDecided && wallMs < keptMs) || limbs[3 * row + 2] === 0) continue;
    if (isDecided && wallMs !== keptMs) {
      records[at] = wallMs;
      ties[groups[row]!] = newTies[row]!;
      later[laterCount++] = row;
    } else open[openCount++] = row;
  }
  replace(into, groups, from, later, 0, laterCount);
  for (let i = 0; i < openCount; i++) {
    const group = groups[open[i]!]!;
    if (wins(from, open[i]!, into, group)) replace(into, groups, from, open, i, i + 1);
    records[group * width + first] = into.times[group]!;
  }
}
