import { HOUR_MS } from '../../model/calendar';
import { mergeSums, roundedQuotient, sumOver, type Units } from '../../model/exact';
import type { KindName, Measure } from '../../model/rooms/measures';

/**
 * What some 15-minute rows add up to: a few doubles, all whole numbers, which merge in any order and grouping to the
 * same result. All zeros is the total of no rows. `slotflow summary` and the report's page both get their figures here.
 */

/** `slots` and `ms` are the chosen time, built or not. `rows` are the slots that are built. */
export const Head = { slots: 0, ms: 1, rows: 2 } as const;

/** Every measure starts with how much of it is known: slots, or for a state ms. Sums take two doubles. */
export const KNOWN = 0;
export const GaugeTotal = { min: 1, max: 2, readings: 3, knownMs: 4, sum: 5 } as const;
export const StateTotal = { onMs: 1 } as const;
export const AmountTotal = { knownMs: 1, sum: 2 } as const;
/** For how long a condition held, and for how long it was either true or false. */
export const CountTotal = { ms: 0, knownMs: 1 } as const;

/** A measure, and where its doubles start among the totals. */
export interface Part extends Pick<Measure, 'name' | 'kind' | 'prefix' | 'unit' | 'decimals'> {
  at: number;
}

/** A named condition, and where its doubles start. */
export interface Count {
  name: string;
  condition: string;
  at: number;
}

/** Plain data, so that a page can carry it. */
export interface Layout {
  parts: Part[];
  counts: Count[];
  width: number;
}

export interface Figure {
  /** Its column in a summary. */
  name: string;
  decimals: number;
  /** Whole units of its last decimal place. Null when there is nothing to tell. */
  of(totals: Float64Array): Units | null;
}

interface Rules {
  width: number;
  /** The place of the ms for which it is known. */
  knownMs: number;
  /** `from` has something known. */
  merge(into: Float64Array, to: number, from: Float64Array, at: number): void;
  /** By the end of the column's name. */
  figures(part: Part): Record<string, Omit<Figure, 'name'>>;
}

function ratio(part: number, whole: number, times: number): Units | null {
  return whole === 0 ? null : roundedQuotient(BigInt(part) * BigInt(times), BigInt(whole));
}

function ifKnown({ at, decimals }: Part, of: Figure['of']): Omit<Figure, 'name'> {
  return { decimals, of: (totals) => (totals[at + KNOWN] === 0 ? null : of(totals)) };
}

const { min: MIN, max: MAX, readings: READINGS, sum: MEANS } = GaugeTotal;

const gauge: Rules = {
  width: MEANS + 2,
  knownMs: GaugeTotal.knownMs,
  merge(into, to, from, at): void {
    const isFirst = into[to + KNOWN] === 0;
    if (isFirst || from[at + MIN]! < into[to + MIN]!) into[to + MIN] = from[at + MIN]!;
    if (isFirst || from[at + MAX]! > into[to + MAX]!) into[to + MAX] = from[at + MAX]!;
    into[to + READINGS]! += from[at + READINGS]!;
    mergeSums(into, to + MEANS, from, at + MEANS);
  },
  figures: (part) => ({
    Min: ifKnown(part, (totals) => totals[part.at + MIN]!),
    Max: ifKnown(part, (totals) => totals[part.at + MAX]!),
    Avg: ifKnown(part, (totals) => sumOver(totals, part.at + MEANS, totals[part.at + KNOWN]!, 1)),
  }),
};

const state: Rules = {
  width: 2,
  knownMs: KNOWN,
  merge(into, to, from, at): void {
    into[to + StateTotal.onMs]! += from[at + StateTotal.onMs]!;
  },
  figures: ({ at }) => ({
    Percent: { decimals: 2, of: (totals) => ratio(totals[at + StateTotal.onMs]!, totals[at + KNOWN]!, 10_000) },
  }),
};

function quantity(suffix: string): Rules {
  return {
    width: AmountTotal.sum + 2,
    knownMs: AmountTotal.knownMs,
    merge: (into, to, from, at) => mergeSums(into, to + AmountTotal.sum, from, at + AmountTotal.sum),
    figures: (part) => ({ [suffix]: ifKnown(part, (totals) => sumOver(totals, part.at + AmountTotal.sum, 1, 1)) }),
  };
}

const RULES: Readonly<Record<KindName, Rules>> = { gauge, state, amount: quantity('Sum'), meter: quantity('Use') };

export function layoutOf(measures: readonly Omit<Part, 'at'>[], conditions: Readonly<Record<string, string>>): Layout {
  let width = Object.keys(Head).length;
  const place = (doubles: number): number => {
    width += doubles;
    return width - doubles;
  };
  const parts = measures.map(({ name, kind, prefix, unit, decimals }) => {
    return { name, kind, prefix, unit, decimals, at: place(RULES[kind].width) };
  });
  const counts = Object.entries(conditions).map(([name, condition]) => ({ name, condition, at: place(2) }));
  return { parts, counts, width };
}

/** Adds the totals that start at `start` of `from`. A layout with fewer parts merges only those. */
export function mergeTotals({ parts, counts }: Layout, into: Float64Array, from: Float64Array, start = 0): void {
  into[Head.slots]! += from[start + Head.slots]!;
  into[Head.ms]! += from[start + Head.ms]!;
  into[Head.rows]! += from[start + Head.rows]!;
  for (const { kind, at } of parts) {
    if (from[start + at + KNOWN] === 0) continue;
    const { merge, knownMs } = RULES[kind];
    merge(into, at, from, start + at);
    if (knownMs !== KNOWN) into[at + knownMs]! += from[start + at + knownMs]!;
    into[at + KNOWN]! += from[start + at + KNOWN]!;
  }
  for (const { at } of counts) {
    into[at + CountTotal.ms]! += from[start + at + CountTotal.ms]!;
    into[at + CountTotal.knownMs]! += from[start + at + CountTotal.knownMs]!;
  }
}

/** By the end of the column's name, such as `Avg`. */
export function figuresOf(part: Part): Record<string, Figure> {
  const { figures, knownMs } = RULES[part.kind];
  const of: Figure['of'] = (totals) => ratio(totals[part.at + knownMs]!, totals[Head.ms]!, 10_000);
  const named = Object.entries({ ...figures(part), KnownPercent: { decimals: 2, of } });
  return Object.fromEntries(named.map(([suffix, figure]) => [suffix, { ...figure, name: part.prefix + suffix }]));
}

/** A condition that could never be tested has no hours, since 0 would say that it was false. */
export function hoursOf({ name, at }: Count): [held: Figure, known: Figure] {
  const hours = (suffix: string, place: number, evidence: number): Figure => ({
    name: name + suffix,
    decimals: 2,
    of: (totals) => (totals[evidence] === 0 ? null : ratio(totals[at + place]!, HOUR_MS, 100)),
  });
  return [hours('Hours', CountTotal.ms, at + CountTotal.knownMs), hours('KnownHours', CountTotal.knownMs, Head.rows)];
}

export function allFigures({ parts, counts }: Layout): Figure[] {
  return [...parts.flatMap((part) => Object.values(figuresOf(part))), ...counts.flatMap(hoursOf)];
}

/** The share of the chosen time for which a measure is known. */
export function coverageOf({ kind, at }: Part, totals: Float64Array): number | null {
  return totals[Head.ms] === 0 ? null : totals[at + RULES[kind].knownMs]! / totals[Head.ms]!;
}
