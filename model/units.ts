/** The units that slotflow knows, and the exact factors between them. */
import { LOOSE, MAX_MILLIONTHS, Mark, MILLION, Stated } from './cells';
import { exactOf, roundedQuotient, unitsAt } from './exact';
import { SCALES, type Unit, unitNamed } from './rooms/temperature';

/**
 * By quantity: each unit's symbol, its size as a whole multiple of the quantity's smallest step, and its other names.
 * Names match in any letter case, but for an `m` or `M` that could be milli or mega.
 */
const TABLE: Readonly<Record<string, readonly (readonly [symbol: string, size: number, ...names: string[]])[]>> = {
  energy: [
    ['mWh', 3.6e3],
    ['Wh', 3.6e6, 'watthour', 'watthours'],
    ['kWh', 3.6e9, 'kilowatthour', 'kilowatthours'],
    ['MWh', 3.6e12, 'megawatthour', 'megawatthours'],
    ['GWh', 3.6e15],
    ['J', 1e3, 'joule', 'joules', 'Ws'],
    ['kJ', 1e6],
    ['MJ', 1e9],
    ['GJ', 1e12],
  ],
  power: [
    ['mW', 1],
    ['W', 1e3, 'watt', 'watts'],
    ['kW', 1e6, 'kilowatt', 'kilowatts'],
    ['MW', 1e9, 'megawatt', 'megawatts'],
  ],
  volume: [
    ['ml', 1e6],
    ['l', 1e9, 'ltr', 'litre', 'litres', 'liter', 'liters'],
    ['hl', 1e11],
    ['m³', 1e12, 'cbm', 'kl', 'cubicmetres', 'cubicmeters'],
    ['ft³', 28_316_846_592, 'cuft', 'cubicfeet'],
    ['CCF', 2_831_684_659_200, 'HCF'],
    ['Mcf', 28_316_846_592_000],
  ],
  flow: [
    ['l/h', 1],
    ['l/min', 60, 'lpm'],
    ['l/s', 3600],
    ['m³/h', 1000],
    ['m³/s', 3.6e6],
  ],
  pressure: [
    ['Pa', 1, 'pascal', 'pascals'],
    ['hPa', 100],
    ['mbar', 100, 'millibar'],
    ['kPa', 1e3],
    ['bar', 1e5],
    ['MPa', 1e6],
  ],
  share: [
    ['ppb', 1, 'partsperbillion'],
    ['ppm', 1e3, 'ppmv', 'partspermillion'],
    ['%', 1e7, 'percent', 'pct', '%RH', 'RH%', '%rF', '%HR', 'vol%'],
  ],
  density: [
    ['µg/m³', 1, 'ug/m3'],
    ['mg/m³', 1e3],
    ['g/m³', 1e6],
  ],
  voltage: [
    ['mV', 1],
    ['V', 1e3, 'volt', 'volts'],
    ['kV', 1e6],
  ],
  current: [
    ['mA', 1],
    ['A', 1e3, 'amp', 'amps', 'ampere', 'amperes'],
  ],
  apparentPower: [
    ['VA', 1],
    ['kVA', 1e3],
  ],
  reactiveEnergy: [
    ['varh', 1],
    ['kvarh', 1e3],
  ],
  speed: [
    ['km/h', 1e6, 'kph'],
    ['m/s', 3.6e6],
    ['mph', 1_609_344],
  ],
  length: [
    ['mm', 10],
    ['cm', 100],
    ['in', 254, 'inch', 'inches'],
  ],
  illuminance: [
    ['lx', 1, 'lux'],
    ['klx', 1e3, 'klux'],
  ],
  // These have no one exact factor to any other. They are listed so that a mix of them shows.
  gallons: [
    ['gal', 1, 'gallon', 'gallons'],
    ['kgal', 1e3],
  ],
  therms: [
    ['therm', 1, 'therms'],
    ['Dth', 10, 'dekatherm', 'dekatherms'],
  ],
  btu: [
    ['BTU', 1],
    ['kBTU', 1e3],
    ['MMBTU', 1e6],
  ],
  psi: [['psi', 1]],
  mercury: [
    ['mmHg', 10],
    ['inHg', 254],
  ],
  calories: [
    ['kcal', 1],
    ['Mcal', 1e3],
    ['Gcal', 1e6],
  ],
  apparentEnergy: [
    ['VAh', 1],
    ['kVAh', 1e3],
  ],
};

const UNITS = new Map(
  Object.entries(TABLE).flatMap(([quantity, units]) => units.map(([symbol, size]) => [symbol, { quantity, size }])),
);

const STATED = [undefined, 'F', 'C', 'K', 'K', undefined, ...UNITS.keys()];

/** The symbols by `Stated` number, loose or not. Days' digests hold those numbers, so a new unit goes last in the table. */
export const STATED_UNITS: readonly (string | undefined)[] = Array.from(
  { length: 2 * LOOSE },
  (_, stated) => STATED[stated % LOOSE],
);

export function statedOf(symbol: string | undefined): number {
  return Math.max(Stated.none, STATED.indexOf(symbol));
}

/** `m³`, `m^3` and `m3` are one spelling. */
const spellingOf = (text: string): string => text.normalize('NFKC').replace(/[\s^·_-]|\.$/g, '');

const BY_SPELLING = new Map([...UNITS.keys()].map((symbol) => [spellingOf(symbol), symbol]));
const BY_LOWER_CASE = new Map<string, string | undefined>();
for (const [symbol, , ...names] of Object.values(TABLE).flat()) {
  for (const name of [symbol, ...names].map((one) => spellingOf(one).toLowerCase()))
    BY_LOWER_CASE.set(name, BY_LOWER_CASE.has(name) ? undefined : symbol);
}

/** The table's symbol for a text such as `kwh`, `m3` or `°C`. */
export function symbolOf(text: string): string | undefined {
  const spelling = spellingOf(text);
  return unitNamed(text) ?? BY_SPELLING.get(spelling) ?? BY_LOWER_CASE.get(spelling.toLowerCase());
}

const NO_UNIT = /^(?:[^\p{L}%]*|n[/.]?a\.?|none|null|unknown|no[ _-]?units?)$/iu;
/** A unit and then words, as in `ppm CO2` or `% r.H.`. A rate or a factor would make it another unit. */
const WITH_REMARK =
  /^(%|[^\s(]+(?=[ (]))(?!.*(?:[/*×]|\b(?:per|pro|x|h|hrs?|hours?|thousands?|millions?)(?![\p{L}.])|(?<!\p{L})\d))/iu;

/** What a cell that is meant for a unit says: a symbol of the table, else the text itself, and nothing for `-`. */
export function unitInCell(text: string): string | undefined {
  if (NO_UNIT.test(text)) return undefined;
  const first = symbolOf(WITH_REMARK.exec(text)?.[1] ?? '');
  // The `A` of `A weighted` is no ampere.
  return symbolOf(text) ?? (first && !/^\p{L}$/u.test(first) && first !== 'in' ? first : text);
}

/** Such as `energy` or `temperature`. Symbols of one quantity convert. */
export function quantityOf(symbol: string): string | undefined {
  return Object.hasOwn(SCALES, symbol) ? 'temperature' : UNITS.get(symbol)?.quantity;
}

/** As a message or a label shows it. */
export function shownUnit(symbol: string): string {
  return symbol === 'F' || symbol === 'C' ? `°${symbol}` : symbol;
}

function scaleOf(symbol: string): { size: number; zero: number } {
  const { size } = UNITS.get(symbol) ?? {};
  if (size) return { size, zero: 0 };
  const { ticksPerMillionth, freezingMillionths } = SCALES[symbol as Unit];
  return { size: ticksPerMillionth, zero: freezingMillionths };
}

const greatestDivisor = (a: bigint, b: bigint): bigint => (b === 0n ? a : greatestDivisor(b, a % b));

/** From millionths to millionths, with halves rounded away from zero, or to `Mark.bad` if they are too many. */
export type Converter = (millionths: number) => number;

/** `(millionths × times + shift) / over`, where `over` is above 0. */
function linear(...terms: [times: bigint, shift: bigint, over: bigint]): Converter {
  const divisor = terms.map((term) => (term < 0n ? -term : term)).reduce(greatestDivisor);
  const [bigTimes, bigShift, bigOver] = terms.map((term) => term / divisor) as typeof terms;
  const [times, shift, over] = [Number(bigTimes), Number(bigShift), Number(bigOver)];
  const room = over < 2 ** 52 ? 2 ** 52 - Math.abs(shift) : 0;
  return (millionths) => {
    const product = millionths * times;
    const converted =
      Math.abs(product) < room
        ? roundedQuotient(product + shift, over)
        : Number(roundedQuotient(BigInt(millionths) * bigTimes + bigShift, bigOver));
    return Math.abs(converted) < MAX_MILLIONTHS ? converted : Mark.bad;
  };
}

/** There is none for units that do not convert. */
export function converterOf(from: string, to: string): Converter | undefined {
  if (quantityOf(from) === undefined || quantityOf(from) !== quantityOf(to)) return undefined;
  const [source, target] = [scaleOf(from), scaleOf(to)];
  const [times, over] = [BigInt(source.size), BigInt(target.size)];
  return linear(times, BigInt(target.zero) * over - BigInt(source.zero) * times, over);
}

/** From a mean power over some ms to an energy. The table's steps are a milliwatt and a millijoule. */
export function energyConverterOf(power: string, energy: string, ms: number): Converter {
  return linear(BigInt(scaleOf(power).size) * BigInt(ms), 0n, BigInt(scaleOf(energy).size) * 1000n);
}

/** A device's `Scale` and `Offset`, as plain decimals. */
export type Calibration = readonly [scale: string, offset: string];

export function calibratorOf(calibration: Calibration): Converter {
  const [scale, offset] = [exactOf(calibration[0]), exactOf(calibration[1])];
  const places = Math.max(scale.scale, offset.scale);
  return linear(unitsAt(scale, places), unitsAt(offset, places) * BigInt(MILLION), 10n ** BigInt(places));
}
