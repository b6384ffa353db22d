import { DAY_MS } from './calendar';

/** Held values and meters run in real time, while slots are on the wall clock. An instant is ms since 1970 in UTC. */

/** A zone's offsets in the three days around one day. No zone changes its clocks twice in that time. */
export interface Offsets {
  beforeMs: number;
  afterMs: number;
  /** The instant at which the clocks change, or Infinity. */
  changeMs: number;
}

export const UTC_OFFSETS: Offsets = { beforeMs: 0, afterMs: 0, changeMs: Number.POSITIVE_INFINITY };

/** A time that the clocks skip counts as the instant of their change. */
export function instantOf({ beforeMs, afterMs, changeMs }: Offsets, wallMs: number, isSecondPass = false): number {
  return wallMs - beforeMs < changeMs && !isSecondPass ? wallMs - beforeMs : Math.max(changeMs, wallMs - afterMs);
}

export function wallMsOf({ beforeMs, afterMs, changeMs }: Offsets, atMs: number): number {
  return atMs + (atMs < changeMs ? beforeMs : afterMs);
}

/** The instant at which an instant's day began. */
export function dayStartOf(offsets: Offsets, atMs: number): number {
  return instantOf(offsets, Math.floor(wallMsOf(offsets, atMs) / DAY_MS) * DAY_MS);
}

/** The instant after a day's last reading. That is the next day's start, unless the clocks then go back into it. */
export function lastEndOf(offsets: Offsets, day: number): number {
  const midnightMs = (day + 1) * DAY_MS;
  return instantOf(offsets, midnightMs, midnightMs > offsets.changeMs + offsets.afterMs);
}

/** A day's real time, cut where it enters another slot. Stretch `i` runs from `edges[i]` up to `edges[i + 1]`. */
export interface Stretches {
  edges: Float64Array;
  /** A repeated slot comes twice, and a skipped one not at all. */
  slots: Uint16Array;
}

export function stretchesOf(offsets: Offsets, day: number, lengthMs: number): Stretches {
  const { changeMs } = offsets;
  const [midnightMs, endMs] = [day * DAY_MS, instantOf(offsets, (day + 1) * DAY_MS)];
  const edges = [instantOf(offsets, midnightMs)];
  const slots: number[] = [];
  for (let atMs = edges[0]!; atMs < endMs; edges.push(atMs)) {
    const msOfDay = wallMsOf(offsets, atMs) - midnightMs;
    const slot = Math.floor(msOfDay / lengthMs);
    // A few zones once went back from just after midnight into the day before.
    slots.push(Math.max(slot, 0));
    atMs = Math.min(atMs + (slot + 1) * lengthMs - msOfDay, atMs < changeMs ? changeMs : endMs, endMs);
  }
  return { edges: Float64Array.from(edges), slots: Uint16Array.from(slots) };
}
