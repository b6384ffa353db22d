import { DAY_MS } from '../calendar';
import { MAX_MILLIONTHS, MILLION } from '../cells';
import { durationMs } from '../duration';
import { Refusal } from '../faults';
import type { Settings } from '../settings/option';
import { clipped, nearestName } from '../text';
import { quantityOf, symbolOf } from '../units';
import { KINDS, type KindName, MAX_INTERVAL_MS, type Measure } from './measures';
import type { MEASURE_OPTIONS, MeasureKeys } from './shape-options';
import { SCALES, unitNamed } from './temperature';

/** From the settings `measures` and `measure` to checked measures. */

/** `measure` is from `co2` to a kind, or from `co2.unit` to a value. It wins over `measures`. */
export type MeasureSettings = Settings<typeof MEASURE_OPTIONS>;

const MAX_HOLD_DAYS = 31;
const MAX_GAP_DAYS = 62;
const MAX_NAME_LENGTH = 40;
const FORMULA_KEYS = ['formula', 'unit', 'decimals', 'plausible'];

export const BUILT_IN: readonly Measure[] = [
  {
    name: 'temperature',
    kind: 'gauge',
    prefix: 'Temp',
    unit: '°C',
    decimals: 2,
    scale: SCALES.C.ticksPerMillionth,
    isNamed: false,
  },
  { name: 'presence', kind: 'state', prefix: 'Presence', decimals: 0, scale: 1, isNamed: false },
];

const NUMBER = String.raw`[+-]?\d{1,10}(?:\.\d+)?`;

function millionthsOf(text: string): number | undefined {
  if (!new RegExp(`^${NUMBER}$`).test(text)) return undefined;
  const [whole, fraction = '0'] = text.replace(/^[+-]/, '').split('.');
  const size = Number(whole) * MILLION + Math.round(Number(`0.${fraction}`) * MILLION);
  return text.startsWith('-') ? 0 - size : size;
}

/** Reads `300..10000` as millionths. Gives `undefined` for anything else. */
export function plausibleRange(range: string): Measure['plausible'] {
  const [, low, high] = new RegExp(`^(${NUMBER})\\s*\\.\\.\\s*(${NUMBER})$`).exec(range.trim()) ?? [];
  if (!low || !high) return undefined;
  const [min, max] = [millionthsOf(low)!, millionthsOf(high)!];
  return min <= max ? { min, max } : undefined;
}

function boundedMs(text: string, mostDays: number): number | undefined {
  const ms = durationMs(text) ?? 0;
  return ms > 0 && ms <= mostDays * DAY_MS ? ms : undefined;
}

function positiveMillionthsOf(text: string): number | undefined {
  const millionths = millionthsOf(text) ?? 0;
  return millionths > 0 && millionths <= MAX_MILLIONTHS ? millionths : undefined;
}

const truthOf = (text: string): boolean | undefined => (/^(true|false)$/.test(text) ? text === 'true' : undefined);

/** For each key: the field that it sets, the accepted forms, and its reader. */
const KEYS: Readonly<Record<string, [keyof Measure, string, (text: string) => unknown]>> = {
  unit: ['unit', 'a unit of up to 40 characters', (text) => (/^\P{Cc}{0,40}$/u.test(text) ? text : undefined)],
  decimals: ['decimals', 'a whole number from 0 to 6', (text) => (/^[0-6]$/.test(text) ? Number(text) : undefined)],
  plausible: ['plausible', 'two numbers in rising order, such as 300..10000', plausibleRange],
  hold: [
    'holdMs',
    `a duration such as 10m, 6h or 3d, up to ${MAX_HOLD_DAYS}d`,
    (text) => boundedMs(text, MAX_HOLD_DAYS),
  ],
  above: ['above', 'a number, such as 0', millionthsOf],
  resets: ['resets', 'true, false or daily', (text) => (text === 'daily' ? text : truthOf(text))],
  rollover: ['rollover', 'a number above 0, such as 100000', positiveMillionthsOf],
  net: ['net', 'true or false', truthOf],
  maxRate: ['maxRate', 'a number above 0, such as 50', positiveMillionthsOf],
  interval: [
    'intervalMs',
    `a duration such as 15min, 1h or 1d, from 1s to ${MAX_INTERVAL_MS / DAY_MS}d`,
    (text) => ((durationMs(text) ?? 0) >= 1000 ? boundedMs(text, MAX_INTERVAL_MS / DAY_MS) : undefined),
  ],
  stamp: ['stamp', 'start or end', (text) => /^(start|end)$/.exec(text.toLowerCase())?.[0]],
  formula: ['formula', 'an expression, such as "TempAvg - 2"', (text) => text || undefined],
  maxGap: ['maxGapMs', `a duration such as 12h or 7d, up to ${MAX_GAP_DAYS}d`, (text) => boundedMs(text, MAX_GAP_DAYS)],
};

/** `co2` and `CO2` give `Co2`. `hot_water` and `hotWater` give `HotWater`. */
function pascalCase(name: string): string {
  const words = name.split(/_|(?<=\p{Ll})(?=\p{Lu}\p{Ll})/u).map((word) => [...word.toLowerCase()]);
  return words.map(([first = '', ...rest]) => first.toUpperCase() + rest.join('')).join('');
}

function measureOf(typedName: string, { kind: typedKind, ...keys }: MeasureKeys): Measure {
  const refuse = (cause: string): never => {
    throw new Refusal(`The measure "${clipped(typedName, 80)}" ${cause}.`);
  };
  const name = typedName.toLowerCase();
  if (!/^_*[\p{L}\d][\p{L}\d_]*$/u.test(name) || name.length > MAX_NAME_LENGTH)
    refuse(
      `needs another name: up to ${MAX_NAME_LENGTH} letters, digits and underscores, as in the devices' ChannelType`,
    );
  // As the key of a map, it would be lost on its way through the settings.
  if (name === '__proto__') refuse("has a name that is reserved. Rename it, in the devices' ChannelType too");
  const builtIn = BUILT_IN.find((measure) => measure.name === name);
  const kind = String(typedKind ?? builtIn?.kind ?? '').toLowerCase() as KindName;
  const kinds = `The kinds are ${Object.keys(KINDS).join(', ')}`;
  if (typedKind === undefined && !builtIn) refuse(`has no kind. ${kinds}, as in --measure ${name}=gauge`);
  if (!Object.hasOwn(KINDS, kind)) refuse(`cannot be of the kind "${clipped(String(typedKind), 80)}". ${kinds}`);
  if (builtIn && kind !== builtIn.kind) refuse(`is built in as a ${builtIn.kind}, and cannot be of another kind`);

  const measure: Measure = {
    ...(builtIn ?? { name, kind, prefix: pascalCase(typedName), scale: 1, ...KINDS[kind].defaults }),
    isNamed: true,
  };
  const accepted = ['kind', 'unit', ...KINDS[kind].keys];
  for (const [key, value] of Object.entries(keys)) {
    if (!accepted.includes(key)) {
      const nearest = Object.hasOwn(KEYS, key) ? undefined : nearestName(key, accepted);
      const hint = nearest ? `Did you mean "${nearest}"? ` : '';
      refuse(`has no key "${clipped(key, 80)}". ${hint}The keys of the kind ${kind} are ${accepted.join(', ')}`);
    }
    const [field, forms, read] = KEYS[key]!;
    const parsed =
      read(String(value).trim()) ?? refuse(`cannot have ${key}: ${clipped(String(value), 80)}. Expected ${forms}`);
    Object.assign(measure, { [field]: parsed });
  }
  if (measure.formula) {
    if (builtIn) refuse('is built in, and cannot have a formula. Give the formula a measure of another name');
    const idle = Object.keys(keys).find((key) => !FORMULA_KEYS.includes(key));
    if (idle) refuse(`cannot have both formula and ${idle}, since it has no channels. Remove one`);
  }
  if (measure.intervalMs && quantityOf(symbolOf(measure.unit ?? '') ?? '') === 'power')
    refuse(
      `adds up over its interval, so it cannot be in ${measure.unit}. Give it the unit kWh, and write ${measure.unit} in the devices' Unit column`,
    );
  const [fall, other] = (['resets', 'rollover', 'net'] as const).filter((key) => measure[key]);
  if (other) refuse(`cannot have both ${fall} and ${other}, since each says what a fall means. Remove one`);
  if (name === 'temperature' && unitNamed(measure.unit!) !== 'C')
    refuse("is always written in °C. Give its readings' unit with --unit, or in the devices' Unit column");
  return measure;
}

/** `measures` with the pairs of `measure` worked in. */
export function mergedMeasures({ measures = {}, measure = {} }: MeasureSettings): Record<string, MeasureKeys> {
  const merged = new Map<string, [string, MeasureKeys]>();
  for (const [name, keys] of Object.entries(measures)) {
    const [other] = merged.get(name.toLowerCase()) ?? [];
    if (other) throw new Refusal(`The measures "${other}" and "${name}" differ only in letter case. Remove one.`);
    merged.set(name.toLowerCase(), [name, keys]);
  }
  for (const [path, value] of Object.entries(measure)) {
    const [name = '', typedKey = 'kind'] = path.trim().split(/\.(.*)/s);
    const [spelled = name, keys] = merged.get(name.toLowerCase()) ?? [];
    const key = typedKey.replace(/^max-(gap|rate)$/, (_, word: string) => `max${pascalCase(word)}`);
    merged.set(name.toLowerCase(), [spelled, { ...keys, [key]: value }]);
  }
  return Object.fromEntries(merged.values());
}

/** The built-in measures, then the other ones that the settings name. Throws a `Refusal` for any that is wrong. */
export function measuresOf(settings: MeasureSettings): Measure[] {
  const named = Object.entries(mergedMeasures(settings)).map(([name, keys]) => measureOf(name, keys));
  return [...new Map([...BUILT_IN, ...named].map((measure) => [measure.name, measure])).values()];
}
