import { borrow } from '../../formats/columns/borrowed';
import { HOUR_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { compareDecimals, copyDecimal, type Decimals, hasDecimal, noDecimals } from '../../model/decimals';
import type { RowWise } from './row-loop';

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

export function noLatest(size: number): Latest {
  const [times, pieces, lines] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  return { latest: noDecimals(size), times, passes: new Uint8Array(size), pieces, lines, ties: new Uint8Array(size) };
}

function offer(from: Latest, row: number, into: Latest, group: number): void {
  if (!wins(from, row, into, group)) return;
  copyDecimal(into.latest, group, from.latest, row);
  into.times[group] = from.times[row]!;
  into.passes[group] = from.passes[row]!;
  into.pieces[group] = from.pieces[row]!;
  into.lines[group] = from.lines[row]!;
}

/**
 * Keeps each group's value with the latest time, and of those the last in the input. The record has the latest of the
 * rows that their times alone decide on: its form, time, limbs, piece and line.
 */
export const keepingLatest: RowWise<Latest, Latest & { into: Latest }> = {
  width: 6,
  laneOf(into, { values, times, passes, pieces, lines, ties }): Latest & { into: Latest } {
    ties ??= borrow(Uint8Array, times!.length).fill(0);
    return { latest: values!, times: times!, passes: passes ?? ties, pieces: pieces!, lines: lines!, ties, into };
  },
  step(records, at, high, low, form, { times, passes, pieces, lines, ties }, row): boolean {
    const wallMs = times[row]!;
    if (passes[row] !== NO_PASS) return false;
    if (records[at] !== 0 && wallMs <= records[at + 1]!) return wallMs < records[at + 1]!;
    if (form < 0 || ties[row] !== 0) return false;
    records[at] = form;
    records[at + 1] = wallMs;
    records[at + 2] = high;
    records[at + 3] = low;
    records[at + 4] = pieces[row]!;
    records[at + 5] = lines[row]!;
    return true;
  },
  settle: (lane, row, group) => offer(lane, row, lane.into, group),
  flush(columns, { records, width, at: first }, size): void {
    const held = noLatest(1);
    const {
      latest: { limbs },
      times,
      pieces,
      lines,
    } = held;
    for (let group = 0, at = first; group < size; group++, at += width) {
      if (records[at] === 0) continue;
      limbs[2] = records[at]!;
      times[0] = records[at + 1]!;
      limbs[0] = records[at + 2]!;
      limbs[1] = records[at + 3]!;
      pieces[0] = records[at + 4]!;
      lines[0] = records[at + 5]!;
      offer(held, 0, columns, group);
    }
  },
  inputOf: ({ latest, ...order }) => ({ values: latest, ...order }),
};
