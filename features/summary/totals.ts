import { mergeFields, type PlacedFields, placeFields } from '../../engine/aggregates/fields';
import { HOUR_MS } from '../../model/calendar';
import { roundedQuotient, sumOver, type Units } from '../../model/exact';
import { type FieldName, type Kind, kindOf, type Measure } from '../../model/rooms/measures';

/**
 * What some 15-minute rows add up to: a row of whole numbers, which merge in any order and grouping to the same result.
 * All zeros is the total of no rows. `slotflow summary` and the report's page both get their figures here.
 */

/** `slots` and `ms` are the chosen time, built or not. `rows` are the slots that are built. */
export const Head = { slots: 0, ms: 1, rows: 2 } as const;
const HEAD = placeFields(Object.keys(Head), 0);

/** A measure, and its place among the totals. Its `weight` is how much of it is known: slots, or for a share ms. */
export interface MeasureTotals extends Named, PlacedFields<FieldName> {
  /** It should be known all the time, as a meter's use is, and rain that is sent when it falls is not. */
  isSteady?: true;
}

type Named = Pick<Measure, 'name' | 'kind' | 'prefix' | 'unit' | 'decimals'>;

/** A named condition: for how long it held, and for how long it was either true or false. */
export interface Count extends PlacedFields<'knownMs' | 'onMs'> {
  name: string;
  condition: string;
}

/** Plain data, so that a page can carry it. */
export interface TotalsPlan {
  measures: MeasureTotals[];
  counts: Count[];
  width: number;
}

export interface Statistic {
  /** Its column in a summary. */
  name: string;
  decimals: number;
  /** Whole units of its last decimal place. Null when there is nothing to tell. */
  of(totals: Float64Array): Units | null;
}

const FIELDS: Record<Kind['summary']['as'], FieldName[]> = {
  mean: ['weight', 'sum', 'min', 'max', 'count', 'knownMs'],
  share: ['weight', 'onMs'],
  total: ['weight', 'sum', 'knownMs'],
};

function isAlwaysKnown(measure: Measure): boolean {
  const columns = kindOf(measure).columns(measure);
  return measure.formula !== undefined || columns.some(([, figure]) => figure === 'knownSeconds');
}

export function layoutOf(
  measures: readonly (Measure | MeasureTotals)[],
  conditions: Readonly<Record<string, string>>,
): TotalsPlan {
  let width = HEAD.end;
  const place = <Name extends string>(names: readonly Name[]): PlacedFields<Name> => {
    const placed = placeFields(names, width);
    width = placed.end;
    return placed;
  };
  const placed = measures.map((measure): MeasureTotals => {
    const { name, kind, prefix, unit, decimals } = measure;
    const isSteady = 'places' in measure ? measure.isSteady : isAlwaysKnown(measure) || undefined;
    return { name, kind, prefix, unit, decimals, isSteady, ...place(FIELDS[kindOf({ kind }).summary.as]) };
  });
  const counts = Object.entries(conditions).map(([name, condition]) => ({
    name,
    condition,
    ...place(['knownMs', 'onMs']),
  }));
  return { measures: placed, counts, width };
}

export function isKnown({ places }: MeasureTotals, totals: Float64Array, start = 0): boolean {
  return totals[start + places.weight!] !== 0;
}

/** Adds the totals that start at `start` of `from`. A layout with fewer measures merges only those. */
export function mergeTotals({ measures, counts }: TotalsPlan, into: Float64Array, from: Float64Array, start = 0): void {
  mergeFields(HEAD.fields, into, 0, from, start);
  for (const measure of measures) if (isKnown(measure, from, start)) mergeFields(measure.fields, into, 0, from, start);
  for (const { fields } of counts) mergeFields(fields, into, 0, from, start);
}

function ratio(part: number, whole: number, times: number): Units | null {
  return whole === 0 ? null : roundedQuotient(BigInt(part) * BigInt(times), whole);
}

/** A measure's own columns in a summary, by the ends of their names. The kind's own suffix has the main one. */
export function statisticsOf(measure: MeasureTotals): Record<string, Statistic> {
  const { weight, sum, min, max, onMs, knownMs = weight } = measure.places as Record<FieldName, number>;
  const { as, suffix } = kindOf(measure).summary;
  const statistics: Record<string, Statistic> = {};
  const add = (end: string, of: Statistic['of'], decimals = measure.decimals): void => {
    statistics[end] = {
      name: measure.prefix + end,
      decimals,
      of: (totals) => (isKnown(measure, totals) ? of(totals) : null),
    };
  };
  if (as === 'mean') {
    add('Min', (totals) => totals[min]!);
    add('Max', (totals) => totals[max]!);
  }
  if (as === 'share') add(suffix, (totals) => ratio(totals[onMs]!, totals[weight]!, 10_000), 2);
  else add(suffix, (totals) => sumOver(totals, sum, as === 'mean' ? totals[weight]! : 1, 1));
  const of: Statistic['of'] = (totals) => ratio(totals[knownMs]!, totals[Head.ms]!, 10_000);
  return { ...statistics, KnownPercent: { name: `${measure.prefix}KnownPercent`, decimals: 2, of } };
}

/** A condition that could never be tested has no hours, since 0 would say that it was false. */
export function hoursOf({ name, places: { onMs, knownMs } }: Count): [held: Statistic, known: Statistic] {
  const hours = (suffix: string, place: number, evidence: number): Statistic => ({
    name: name + suffix,
    decimals: 2,
    of: (totals) => (totals[evidence] === 0 ? null : ratio(totals[place]!, HOUR_MS, 100)),
  });
  return [hours('Hours', onMs!, knownMs!), hours('KnownHours', knownMs!, Head.rows)];
}

export const isTotal = (measure: Pick<Measure, 'kind'>): boolean => kindOf(measure).summary.as === 'total';

/** A group's size, such as its area: the sum of its rooms' in millionths over the days on which it has rows. */
export interface Size {
  /** NaN if a room has none. */
  sum: number;
  days: number;
}

/** A quotient is often much smaller than its total. */
const LEAST_DECIMALS_PER_SIZE = 3;

/** A total over the group's mean size. */
export function perSize(total: Statistic): { decimals: number; of(totals: Float64Array, size: Size): Units | null } {
  const decimals = Math.max(total.decimals, LEAST_DECIMALS_PER_SIZE);
  const scale = 10n ** BigInt(6 + decimals - total.decimals);
  return {
    decimals,
    of(totals, { sum, days }): Units | null {
      const units = total.of(totals);
      return units !== null && sum > 0 ? roundedQuotient(BigInt(units) * BigInt(days) * scale, BigInt(sum)) : null;
    },
  };
}

/** The share of the chosen time for which a measure is known. */
export function coverageOf(
  { places: { weight, knownMs = weight } }: MeasureTotals,
  totals: Float64Array,
): number | null {
  return totals[Head.ms] === 0 ? null : totals[knownMs!]! / totals[Head.ms]!;
}
