import type { SeededRandom } from '../../features/generate/random';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import type { Line } from './plain-measures';

/** Honest series of every kind of measure, and the ways in which sensors and loggers spoil them. */

export const FIRST_DATE = '2021-03-01';
export const START_MS = Date.parse(FIRST_DATE);
export const DAYS = 3;

export const MEASURES = {
  temperature: {},
  co2: { kind: 'gauge', decimals: 0, unit: 'ppm' },
  power: { kind: 'gauge', decimals: 3, unit: 'kW', hold: '3h' },
  door: { kind: 'state' },
  heat: { kind: 'state', hold: '2h' },
  rain: { kind: 'amount', unit: 'l' },
  energy: { kind: 'meter', unit: 'kWh' },
  water: { kind: 'meter', unit: 'm3' },
  trips: { kind: 'meter', unit: 'kWh', resets: true },
  solar: { kind: 'meter', unit: 'kWh', resets: 'daily' },
  dial: { kind: 'meter', unit: 'kWh', rollover: 10_000 },
  grid: { kind: 'meter', unit: 'kWh', net: true },
};
type Type = keyof typeof MEASURES;

/** Each measure's unit, and one that is a thousandth of it. */
const SMALLER_UNITS = { ppm: 'ppb', kW: 'W', kWh: 'Wh', m3: 'l' };

interface Row {
  atMs: number;
  /** What was really there, in thousandths. Absent once the row no longer tells it. */
  truth?: number;
  /** What the file says, in thousandths or as text. */
  said: number | string;
  unit: string;
}

export interface Case {
  type: Type;
  /** Empty for an honest series. */
  faults: string[];
  rows: Row[];
  /** Where the meter was replaced. The step into it was not seen. */
  replacedMs?: number;
}

const pick = <Item>(random: SeededRandom, items: readonly Item[]): Item => items[random.below(items.length)]!;
const hourOf = (atMs) => (atMs % DAY_MS) / HOUR_MS;
const keysOf = (type: Type): any => MEASURES[type];

function timesOf(random: SeededRandom): number[] {
  const beatMs = pick(random, [10, 15, 30, 60]) * MINUTE_MS;
  const lagMs = pick(random, [0, 1000 * random.below(500)]);
  return Array.from({ length: (DAYS * DAY_MS) / beatMs }, (_, i) => START_MS + i * beatMs + lagMs);
}

function wander(random: SeededRandom, low: number, high: number): () => number {
  let value = random.between(low, high);
  return () => {
    value = Math.min(high, Math.max(low, value + (random.between(-1, 1) * (high - low)) / 20));
    return Math.round(value * 10) * 100;
  };
}

/** A use at each reading: steady, an office's, or a household's water, which stands still and then runs a bath. */
function useOf(random: SeededRandom, type: Type): (atMs: number) => number {
  const size = pick(random, [20, 200, 1000]);
  const steady = () => Math.round(size * random.between(0.5, 1.5));
  if (type === 'water')
    return (atMs) => (hourOf(atMs) < 6 || random.chance(0.4) ? 0 : random.chance(0.05) ? 150 : 1 + random.below(12));
  if (type === 'solar') return (atMs) => (hourOf(atMs) < 7 || hourOf(atMs) > 19 ? 0 : steady());
  if (type === 'grid') return (atMs) => (hourOf(atMs) < 9 || hourOf(atMs) > 16 ? steady() : -2 * steady());
  return pick(random, [steady, (atMs) => steady() * (hourOf(atMs) < 8 || hourOf(atMs) > 18 ? 1 : 6)]);
}

function registerOf(random: SeededRandom, type: Type): (atMs: number) => number {
  const use = useOf(random, type);
  const { resets } = keysOf(type);
  const isNew = type === 'energy' && random.chance(0.1);
  let value = resets || isNew ? 0 : type === 'dial' ? 10_000_000 - 30 * use(0) : 1000 * (3000 + random.below(50_000));
  const restartMs = resets === true ? random.below(24) * HOUR_MS : 0;
  let period: number | undefined;
  return (atMs) => {
    const now = Math.floor((atMs - restartMs) / DAY_MS);
    if (resets && now !== period) value = 0;
    else if (period !== undefined) value += use(atMs);
    period = now;
    return value;
  };
}

function sourceOf(random: SeededRandom, type: Type): (atMs: number) => number {
  if (keysOf(type).kind === 'meter') return registerOf(random, type);
  if (type === 'temperature') return pick(random, [wander(random, 16, 28), wander(random, -22, -16)]);
  if (type === 'co2') return wander(random, 400, 2200);
  if (type === 'power') return wander(random, 0, 40);
  if (type === 'rain') return () => (random.chance(0.7) ? 0 : 100 * random.below(300));
  const share = pick(random, [0, 0.1, 0.6]);
  return () => 1000 * Number(random.chance(share));
}

/** Some rows in a row: mostly a few, and now and then more than a day of them. */
function stretchOf(random: SeededRandom, rows: Row[], margin: number, most = rows.length / 2): Row[] {
  const length = 1 + random.below(pick(random, [1, 3, most]));
  const start = margin + random.below(rows.length - length - 2 * margin + 1);
  return rows.slice(start, start + length);
}

function overwrite(rows: Row[], said: (row: Row, i: number) => Row['said']): void {
  for (const [i, row] of rows.entries()) {
    const value = said(row, i);
    if (value !== row.said) Object.assign(row, { said: value, truth: undefined });
  }
}

type Fault = (random: SeededRandom, one: Case) => void;

const saying =
  (words: Row['said'][], most?: number): Fault =>
  (random, { rows }) => {
    const word = pick(random, words);
    overwrite(stretchOf(random, rows, 0, most), () => word);
  };

/** Enough to put a channel over `--max-rejects`, and never the file that all cases share. */
const FEW_UNREADABLE = 16;

const ANY_FAULTS: Record<string, Fault> = {
  silence(random, one) {
    const lost = new Set(stretchOf(random, one.rows, 4));
    // A glitch whose fall nobody saw is no glitch.
    if (one.rows.some((row, i) => row.truth === undefined && (lost.has(row) || lost.has(one.rows[i + 1]!)))) return;
    one.rows = one.rows.filter((row) => !lost.has(row));
  },
  dead(random, one) {
    // A glitch that never ends is a new meter, for all that anyone can tell.
    const least = Math.max(
      12,
      one.rows.findLastIndex(({ truth, atMs }) => truth === undefined || atMs === one.replacedMs) + 4,
    );
    one.rows = one.rows.slice(0, least + random.below(Math.max(one.rows.length - least, 0)));
  },
  unreadable(random, one) {
    // A doubt leaves a whole day out, and with it the only true readings before or after a glitch.
    if (keysOf(one.type).kind !== 'meter' || one.rows.every(({ truth }) => truth !== undefined))
      saying(['ERR'], FEW_UNREADABLE)(random, one);
  },
};

function mixedUnits(random: SeededRandom, { rows }: Case): void {
  for (const row of stretchOf(random, rows, 0)) {
    if (row.truth === undefined) continue;
    if (row.unit === 'C') Object.assign(row, { said: (row.truth * 9) / 5 + 32_000, unit: 'F' });
    else if (row.unit === 'l') Object.assign(row, { said: String(row.truth / 1e6), unit: 'm3' });
    else Object.assign(row, { said: (row.said as number) * 1000, unit: SMALLER_UNITS[row.unit] });
  }
}

/** Larger than any honest step, in thousandths. */
const largestStep = ({ rows }: Case) =>
  Math.max(...rows.slice(1).map((row, i) => Math.abs(row.truth! - rows[i]!.truth!) || 0));

const glitch =
  (said: (random: SeededRandom, one: Case) => (row: Row, i: number) => number): Fault =>
  (random, one) => {
    const spoil = said(random, one);
    const { resets, net } = keysOf(one.type);
    const stretch = stretchOf(random, one.rows, 2, resets ? 3 : undefined);
    const at = one.rows.indexOf(stretch[0]!);
    const around = one.rows.slice(at - 1, at + stretch.length + 1).map(({ said }) => said as number);
    // Nothing tells a drop-out from a restart or a rollover beside it, or from the usual steps of a low register.
    const top = Math.max(...one.rows.map(({ truth }) => truth!));
    const isEarly = resets ? around[0]! < top / 2 || one.rows.length < DAYS * 48 : around[0]! < 10 * largestStep(one);
    if (!isEarly && (net || around.every((value, i) => i === 0 || value >= around[i - 1]!))) overwrite(stretch, spoil);
  };

const code = (random: SeededRandom) => 1000 * pick(random, [999_999, 4_294_967.295, 16_777_215]);

const REGISTER_FAULTS: Record<string, Fault> = {
  'drop-out': glitch(() => () => 0),
  reboot: glitch(() => (_, i) => i),
  spike: glitch((random) => {
    const value = code(random);
    return (_, i) => value + i;
  }),
  'mixed units': mixedUnits,
};

const LASTING_FAULTS: Record<string, Fault> = {
  'first code': (random, { rows }) => overwrite(rows.slice(0, 1), () => pick(random, [0, code(random)])),
  'newest code': (random, { rows }) => overwrite(rows.slice(-1), () => pick(random, [0, code(random)])),
  'dead at zero': (random, { rows }) => overwrite(rows.slice(12 + random.below(rows.length - 12)), () => 0),
  shift: glitch((random, one) => {
    const by = pick(random, [-30, 30, 500]) * largestStep(one);
    return ({ truth }) => truth! + by;
  }),
  dip: glitch((_, one) => {
    const by = 2 * largestStep(one);
    const first = one.rows[0]!.truth!;
    return ({ truth }, i) => (i === 0 ? truth! - by : first - by);
  }),
  replaced(random, one) {
    const at = 6 + random.below(one.rows.length - 12);
    const by = pick(random, [-one.rows[at]!.truth!, 1000 * largestStep(one)]);
    if (one.rows[at]!.truth! < 1_000_000) return;
    for (const row of one.rows.slice(at)) row.said = row.truth! + by;
    one.replacedMs = one.rows[at]!.atMs;
  },
};

function faultsOf(type: Type): Record<string, Fault> {
  const { kind, resets, rollover, net } = keysOf(type);
  if (kind === 'meter') return { ...REGISTER_FAULTS, ...(!resets && !rollover && !net && LASTING_FAULTS) };
  if (kind === 'state') return { 'fault code': saying([255_000, -1000], FEW_UNREADABLE) };
  const codes = type === 'temperature' ? [-127_000, 85_000, 655_350] : [];
  return { 'fault code': saying([...codes, -9_999_000, 65_535_000, -32_768_000]), 'mixed units': mixedUnits };
}

export function caseOf(random: SeededRandom): Case {
  const type = pick(random, Object.keys(MEASURES) as Type[]);
  const source = sourceOf(random, type);
  const { unit = type === 'temperature' ? 'C' : '', rollover } = keysOf(type);
  const rows = timesOf(random).map((atMs) => {
    const truth = source(atMs);
    return { atMs, truth, said: rollover ? truth % (1000 * rollover) : truth, unit };
  });
  const one: Case = { type, faults: [], rows };
  // One fault of its kind, and then one that any sensor has. A fifth of the series stay honest.
  for (const [faults, share] of [
    [faultsOf(type), 0.73],
    [ANY_FAULTS, 0.25],
  ] as const) {
    if (!random.chance(share)) continue;
    const [name, spoil] = pick(random, Object.entries(faults));
    const before = JSON.stringify(one);
    spoil(random, one);
    if (JSON.stringify(one) !== before) one.faults.push(name);
  }
  return one;
}

export const cellOf = ({ said }: Row): string => (typeof said === 'string' ? said : String(said / 1000));

/** What was truly seen, for the plain rules. */
export function linesOf({ type, rows, replacedMs }: Case): Line[] {
  const { kind = 'gauge', decimals = kind === 'gauge' ? 2 : 3, hold = '', resets, net } = keysOf(type);
  const prefix = type === 'temperature' ? 'Temp' : type[0]!.toUpperCase() + type.slice(1);
  const measure = { prefix, kind, decimals, holdMs: durationMs(hold), maxGapMs: 7 * DAY_MS, resets, net };
  const seen = rows.flatMap(({ atMs, truth }) => (truth === undefined ? [] : { atMs, value: BigInt(truth) * 1000n }));
  const cuts = [-Infinity, ...(replacedMs ? [replacedMs] : []), Infinity];
  return cuts.slice(1).map((untilMs, i) => {
    const fromMs = cuts[i]!;
    const readings = seen.filter(({ atMs }) => atMs >= fromMs && atMs < untilMs);
    return { channel: type, room: type, measure, fromMs, untilMs, readings };
  });
}
