import { QUARTER_MS } from '../../model/rooms/lengths';

/**
 * A page cuts time into steps, from midnight on its first day. A room has totals for each bin: the closed time of a
 * step, or its open time. So any period, within opening hours or not, merges exactly from whole bins.
 */
export interface Bins {
  stepMs: number;
  /** Each step's first bin, and at the end the number of bins. */
  firsts: number[];
  /** By bin: 1 or 0. */
  isOpen: number[];
}

/** `days` has, for each quarter of an hour, 1 if it is open. */
export function binsOf(days: readonly Uint8Array[], stepMs: number): Bins {
  const kinds: Set<number>[] = [];
  let quarter = 0;
  for (const day of days) {
    for (const isOpen of day) {
      const step = Math.floor((quarter++ * QUARTER_MS) / stepMs);
      kinds[step] = (kinds[step] ?? new Set()).add(isOpen);
    }
  }
  const bins: Bins = { stepMs, firsts: [0], isOpen: [] };
  for (const kind of kinds) bins.firsts.push(bins.isOpen.push(...[...kind].sort()));
  return bins;
}

/** `quarter` counts from the page's first. */
export function binAt({ stepMs, firsts }: Bins, quarter: number, isOpen: number): number {
  const step = Math.floor((quarter * QUARTER_MS) / stepMs);
  return isOpen ? firsts[step + 1]! - 1 : firsts[step]!;
}
