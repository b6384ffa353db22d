import { DAY_MS } from '../calendar';

/**
 * The kinds of measure. Each is one entry of `KINDS`, and other code goes by what the entry says, not by its name.
 * Values are counted in ticks: millionths, times the measure's `scale`.
 */

export type KindName = 'gauge' | 'state' | 'amount' | 'meter';

/** A day's basis holds all that is here, apart from the names and the decimals. So a new field makes days stale. */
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
  /** How long each amount took, unless its file says. Whole days are those of the calendar. */
  intervalMs?: number;
  /** Which end of its interval an amount's time is, whatever its file says. */
  stamp?: 'start' | 'end';
  /** An expression over a 15-minute row. Such a measure has no channels. */
  formula?: string;
}

/** Two months, for a bill. */
export const MAX_INTERVAL_MS = 62 * DAY_MS;

/** What a column tells of its measure. */
export type Figure =
  'min' | 'max' | 'mean' | 'sum' | 'use' | 'count' | 'readings' | 'isOn' | 'onSeconds' | 'knownSeconds';

/**
 * An aggregate that is kept of a measure. `weight` is how much went into `sum`, `min` and `max`: readings, ms or pieces
 * of steps. Where it is not the readings, `count` has those: for a state the ones that say "on", and `readings` all.
 */
export type FieldName = 'weight' | 'sum' | 'min' | 'max' | 'count' | 'readings' | 'onMs' | 'knownMs';

export interface Kind {
  /** The keys that its settings may have, besides `kind` and `unit`. */
  keys: readonly string[];
  defaults: Pick<Measure, 'decimals'> & Partial<Measure>;
  /** A reading is the level of something at that moment. */
  isLevel?: true;
  /** A reading says "on" or "off". */
  isOnOff?: true;
  /** Every reading adds to a total, so two equal ones may both count. */
  isIncrement?: true;
  /** A reading is a running total, and what counts is the step from one to the next. */
  isRegister?: true;
  /** Its readings come steadily and move, so that silence and one lasting value are faults. */
  isSampled?: true;
  /** What a slot keeps, in the order of `FieldName`. */
  fields(measure: Measure): FieldName[];
  /** The end of each column's name, and its figure. */
  columns(measure: Measure): [suffix: string, figure: Figure][];
  /** The column that a summary goes by, and what that makes of a period's slots. */
  summary: { figure: Figure; as: 'mean' | 'share' | 'total'; suffix: string };
}

const STATE_FIELDS: FieldName[] = ['count', 'readings', 'onMs', 'knownMs'];
const STATE_COLUMNS: [string, Figure][] = [
  ['', 'isOn'],
  ['Cnt', 'count'],
  ['Readings', 'readings'],
  ['Seconds', 'onSeconds'],
  ['KnownSeconds', 'knownSeconds'],
];
const TOTAL_FIELDS: FieldName[] = ['weight', 'sum', 'count', 'knownMs'];
const TOTAL_COLUMNS: [string, Figure][] = [
  ['Cnt', 'count'],
  ['KnownSeconds', 'knownSeconds'],
];
const stateFieldCount = ({ holdMs, isNamed }: Measure): number => (holdMs ? 4 : isNamed ? 2 : 1);

export const KINDS: Readonly<Record<KindName, Kind>> = {
  gauge: {
    keys: ['decimals', 'plausible', 'hold', 'formula'],
    defaults: { decimals: 2 },
    isLevel: true,
    isSampled: true,
    fields: ({ holdMs }) => ['weight', 'sum', 'min', 'max', ...(holdMs ? (['count'] as const) : [])],
    columns: () => [
      ['Min', 'min'],
      ['Max', 'max'],
      ['Avg', 'mean'],
      ['Cnt', 'count'],
    ],
    summary: { figure: 'mean', as: 'mean', suffix: 'Avg' },
  },
  state: {
    keys: ['hold', 'above', 'plausible', 'formula'],
    defaults: { decimals: 0 },
    isOnOff: true,
    fields: (measure) => STATE_FIELDS.slice(0, stateFieldCount(measure)),
    columns: (measure) => STATE_COLUMNS.slice(0, 1 + stateFieldCount(measure)),
    summary: { figure: 'isOn', as: 'share', suffix: 'Percent' },
  },
  amount: {
    keys: ['decimals', 'plausible', 'interval', 'stamp', 'formula'],
    defaults: { decimals: 3 },
    isIncrement: true,
    fields: ({ intervalMs }) => TOTAL_FIELDS.slice(0, intervalMs ? 4 : 3),
    columns: ({ intervalMs }) => [['Sum', 'sum'], ...TOTAL_COLUMNS.slice(0, intervalMs ? 2 : 1)],
    summary: { figure: 'sum', as: 'total', suffix: 'Sum' },
  },
  meter: {
    keys: ['decimals', 'plausible', 'resets', 'rollover', 'net', 'maxGap', 'maxRate'],
    defaults: { decimals: 3, resets: false, maxGapMs: 7 * DAY_MS },
    isRegister: true,
    isSampled: true,
    fields: () => TOTAL_FIELDS,
    columns: () => [['Use', 'use'], ...TOTAL_COLUMNS],
    summary: { figure: 'use', as: 'total', suffix: 'Use' },
  },
};

/** A channel of no measure, such as a battery, has none of a kind's traits. */
export function kindOf(measure: { kind: KindName }): Kind;
export function kindOf(measure: { kind?: KindName } | undefined): Partial<Kind>;
export function kindOf(measure: { kind?: KindName } | undefined): Partial<Kind> {
  return (measure?.kind && KINDS[measure.kind]) ?? {};
}

const MILLIONTHS_IN_LAST_PLACE = [1e6, 1e5, 1e4, 1e3, 100, 10, 1];

/** The ticks in one unit of a measure's last decimal place. */
export function ticksPerUnit({ scale, decimals }: Pick<Measure, 'scale' | 'decimals'>): number {
  return scale * MILLIONTHS_IN_LAST_PLACE[decimals]!;
}

/** Whether a measure's readings count beyond their own slot, and so beyond their day. */
export function reachesAcrossDays(measure: Measure): boolean {
  return kindOf(measure).isRegister || measure.holdMs !== undefined || measure.intervalMs !== undefined;
}

/** A state without `above` takes only 0 and 1. */
export function takesNumbers(measure: Measure): boolean {
  return !kindOf(measure).isOnOff || measure.above !== undefined;
}
