import { addProductToSum, addToSum, mergeSums, roundedQuotient, sumOver } from '../exact';

/**
 * The kinds of measure. Each keeps a few doubles for a room and a slot, which merge in any order and grouping to the
 * same result. All zeros is the empty summary. Values are counted in ticks: millionths, times the measure's `scale`.
 */

export type KindName = 'gauge' | 'state' | 'amount' | 'meter';

export interface Measure {
  /** The `ChannelType`, in lower case. */
  name: string;
  kind: KindName;
  /** What its columns start with. */
  prefix: string;
  /** What readings that state a unit are converted to. */
  unit?: string;
  decimals: number;
  /** Ticks in a millionth. */
  scale: number;
  /** False for a built-in measure that the settings do not name. */
  isNamed: boolean;
  /** In millionths, and for temperature in °C. */
  plausible?: { min: number; max: number };
  holdMs?: number;
  /** In millionths. */
  above?: number;
  resets?: boolean | 'daily';
  maxGapMs?: number;
  /** In millionths an hour. */
  maxRate?: number;
  /** In millionths. */
  rollover?: number;
  net?: boolean;
  /** Where its doubles start among a room's. */
  at: number;
}

/** What a column tells of its measure. */
export type Figure =
  ('min' | 'max' | 'mean' | 'sum' | 'use') | ('count' | 'readings') | ('isOn' | 'onSeconds' | 'knownSeconds');

export interface Kind {
  /** The keys that its settings may have, besides `kind` and `unit`. */
  keys: readonly string[];
  usualDecimals: number;
  /** How many doubles it keeps. */
  width(measure: Measure): number;
  /** The end of each column's name, and its figure. */
  columns(measure: Measure): [suffix: string, figure: Figure][];
  /** Merges two parts of the same slot. */
  merge(into: Float64Array, from: Float64Array, at: number, measure: Measure): void;
  /** Adds a whole quarter of an hour to a longer slot, where that differs from merging. */
  fold?(into: Float64Array, from: Float64Array, at: number, measure: Measure): void;
  /** Puts its figures into a row. `places` has the place of each of its columns. */
  write(from: Float64Array, at: number, measure: Measure, row: unknown[], places: readonly number[]): void;
  /** Fills an empty summary from the figures of a written row, as numbers: millionths, counts, seconds, 0 or 1. */
  read(into: Float64Array, at: number, measure: Measure, figure: (name: Figure) => number | undefined): void;
}

/** `weight` is the readings, or for a held gauge the ms for which a value lasted. Only that has `readings`. */
export const GaugeField = { weight: 0, min: 1, max: 2, sum: 3, readings: 5 } as const;
/** `on` counts the readings that say so, or in a folded slot the quarters. Only a held state has the times. */
export const StateField = { on: 0, readings: 1, onMs: 2, knownMs: 3 } as const;
/** Only a meter has `steps`, which counts the pieces of its steps, and `knownMs`. */
export const TotalField = { readings: 0, sum: 1, steps: 3, knownMs: 4 } as const;

const { weight: WEIGHT, min: MIN, max: MAX, sum: SUM, readings: HELD_READINGS } = GaugeField;
const { on: ON, readings: STATE_READINGS, onMs: ON_MS, knownMs: KNOWN_MS } = StateField;
const { readings: READINGS, sum: TOTAL, steps: STEPS, knownMs: METERED_MS } = TotalField;

const MILLIONTHS_IN_LAST_PLACE = [1e6, 1e5, 1e4, 1e3, 100, 10, 1];

/** The ticks in one unit of a measure's last decimal place. */
export function ticksPerUnit({ scale, decimals }: Pick<Measure, 'scale' | 'decimals'>): number {
  return scale * MILLIONTHS_IN_LAST_PLACE[decimals]!;
}

function widen(into: Float64Array, at: number, weight: number, min: number, max: number): void {
  const isFirst = into[at + WEIGHT] === 0;
  into[at + WEIGHT]! += weight;
  if (isFirst || min < into[at + MIN]!) into[at + MIN] = min;
  if (isFirst || max > into[at + MAX]!) into[at + MAX] = max;
}

export function addGaugeReading(into: Float64Array, at: number, ticks: number): void {
  widen(into, at, 1, ticks, ticks);
  addToSum(into, at + SUM, ticks);
}

export function addHeldValue(into: Float64Array, at: number, ticks: number, ms: number): void {
  widen(into, at, ms, ticks, ticks);
  addProductToSum(into, at + SUM, ticks, ms);
}

export function addAmount(into: Float64Array, at: number, ticks: number): void {
  into[at + READINGS]!++;
  addToSum(into, at + TOTAL, ticks);
}

/** A register's two rounded values. Their difference alone might not fit a double. */
export function addRise(into: Float64Array, at: number, fromTicks: number, untilTicks: number): void {
  into[at + STEPS]!++;
  addToSum(into, at + TOTAL, untilTicks);
  addToSum(into, at + TOTAL, -fromTicks);
}

const gauge: Kind = {
  keys: ['decimals', 'plausible', 'hold'],
  usualDecimals: 2,
  width: ({ holdMs }) => (holdMs ? 6 : 5),
  columns: () => [
    ['Min', 'min'],
    ['Max', 'max'],
    ['Avg', 'mean'],
    ['Cnt', 'count'],
  ],
  merge(into, from, at, { holdMs }): void {
    if (holdMs) into[at + HELD_READINGS]! += from[at + HELD_READINGS]!;
    if (from[at + WEIGHT] === 0) return;
    widen(into, at, from[at + WEIGHT]!, from[at + MIN]!, from[at + MAX]!);
    mergeSums(into, at + SUM, from, at + SUM);
  },
  write(from, at, measure, row, places): void {
    const weight = from[at + WEIGHT]!;
    const unit = ticksPerUnit(measure);
    row[places[0]!] = weight === 0 ? null : roundedQuotient(from[at + MIN]!, unit);
    row[places[1]!] = weight === 0 ? null : roundedQuotient(from[at + MAX]!, unit);
    row[places[2]!] = weight === 0 ? null : sumOver(from, at + SUM, weight, unit);
    row[places[3]!] = measure.holdMs ? from[at + HELD_READINGS] : weight;
  },
  read(into, at, { holdMs, scale }, figure): void {
    const count = Number(figure('count') ?? 0);
    if (holdMs) into[at + HELD_READINGS] = count;
    // A row does not say for how long its values lasted, so held slots weigh equally.
    const weight = holdMs ? Number(figure('mean') !== undefined) : count;
    if (weight === 0) return;
    widen(into, at, weight, Number(figure('min')) * scale, Number(figure('max')) * scale);
    addProductToSum(into, at + SUM, figure('mean')!, weight * scale);
  },
};

function isOn(from: Float64Array, at: number, { holdMs }: Measure): boolean {
  return from[at + ON]! > 0 || (holdMs !== undefined && from[at + ON_MS]! > 0);
}

function addFields(into: Float64Array, from: Float64Array, start: number, end: number): void {
  for (let at = start; at < end; at++) into[at]! += from[at]!;
}

const STATE_COLUMNS: [string, Figure][] = [
  ['', 'isOn'],
  ['Cnt', 'count'],
  ['Readings', 'readings'],
  ['Seconds', 'onSeconds'],
  ['KnownSeconds', 'knownSeconds'],
];

const state: Kind = {
  keys: ['hold', 'above', 'plausible'],
  usualDecimals: 0,
  width: ({ holdMs, isNamed }) => (holdMs ? 4 : isNamed ? 2 : 1),
  columns: (measure) => STATE_COLUMNS.slice(0, 1 + state.width(measure)),
  merge: (into, from, at, measure) => addFields(into, from, at, at + state.width(measure)),
  fold(into, from, at, measure): void {
    if (isOn(from, at, measure)) into[at + ON]!++;
    addFields(into, from, at + STATE_READINGS, at + state.width(measure));
  },
  write(from, at, measure, row, places): void {
    row[places[0]!] = isOn(from, at, measure);
    row[places[1]!] = from[at + ON];
    if (measure.isNamed) row[places[2]!] = from[at + STATE_READINGS];
    if (!measure.holdMs) return;
    row[places[3]!] = from[at + ON_MS]! / 1000;
    row[places[4]!] = from[at + KNOWN_MS]! / 1000;
  },
  read(into, at, { holdMs, isNamed }, figure): void {
    into[at + ON] = Number(figure('isOn') ?? Number(figure('count') ?? 0) > 0);
    if (isNamed) into[at + STATE_READINGS] = Number(figure('readings') ?? 0);
    if (!holdMs) return;
    into[at + ON_MS] = Math.round(Number(figure('onSeconds') ?? 0) * 1000);
    into[at + KNOWN_MS] = Math.round(Number(figure('knownSeconds') ?? 0) * 1000);
  },
};

const amount: Kind = {
  keys: ['decimals', 'plausible'],
  usualDecimals: 3,
  width: () => TOTAL + 2,
  columns: () => [
    ['Sum', 'sum'],
    ['Cnt', 'count'],
  ],
  merge(into, from, at): void {
    into[at + READINGS]! += from[at + READINGS]!;
    mergeSums(into, at + TOTAL, from, at + TOTAL);
  },
  write(from, at, measure, row, places): void {
    row[places[0]!] = from[at + READINGS] === 0 ? null : sumOver(from, at + TOTAL, 1, ticksPerUnit(measure));
    row[places[1]!] = from[at + READINGS];
  },
  read(into, at, _, figure): void {
    into[at + READINGS] = Number(figure('count') ?? 0);
    addProductToSum(into, at + TOTAL, figure('sum') ?? 0, 1);
  },
};

const meter: Kind = {
  keys: [...amount.keys, 'resets', 'rollover', 'net', 'maxGap', 'maxRate'],
  usualDecimals: 3,
  width: () => METERED_MS + 1,
  columns: () => [
    ['Use', 'use'],
    ['Cnt', 'count'],
    ['KnownSeconds', 'knownSeconds'],
  ],
  merge(into, from, at, measure): void {
    amount.merge(into, from, at, measure);
    addFields(into, from, at + STEPS, at + METERED_MS + 1);
  },
  write(from, at, measure, row, places): void {
    row[places[0]!] = from[at + STEPS] === 0 ? null : sumOver(from, at + TOTAL, 1, ticksPerUnit(measure));
    row[places[1]!] = from[at + READINGS];
    row[places[2]!] = from[at + METERED_MS]! / 1000;
  },
  read(into, at, _, figure): void {
    into[at + STEPS] = Number(figure('use') !== undefined);
    into[at + READINGS] = Number(figure('count') ?? 0);
    into[at + METERED_MS] = Math.round(Number(figure('knownSeconds') ?? 0) * 1000);
    addProductToSum(into, at + TOTAL, figure('use') ?? 0, 1);
  },
};

export const KINDS: Readonly<Record<KindName, Kind>> = { gauge, state, amount, meter };

/** Whether a measure's readings count beyond their own slot, and so beyond their day. */
export function reachesAcrossDays({ kind, holdMs }: Measure): boolean {
  return kind === 'meter' || holdMs !== undefined;
}
