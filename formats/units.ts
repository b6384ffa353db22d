/** The ways in which a file states a unit. Each gives a `Stated` number. */
import { LOOSE, Stated } from '../model/cells';
import { statedOf, symbolOf } from '../model/units';

/** `º` is a common stand-in for the degree sign, and `Â°` what a wrong encoding makes of it. */
const SIGN = String.raw`(?:Â?[°º˚] ?|(?<![\p{L}\p{N}])deg(?:rees?)?[ ._-]*)`;
const WORD = '(?:fahrenheit|celsius|centigrade|kelvin)';
/** What cannot be anything else. A bare letter can: `Probe C`. */
const DEGREES = `(?:${SIGN}?${WORD}|${SIGN}[fck]|[℃℉])`;

const ALONE = new RegExp(`^(?:${DEGREES}|o?[fck])$`, 'iu');
/** Rates such as `°C/h` are no temperatures. */
const IN_HEADER = new RegExp(String.raw`(?<!/ ?)${DEGREES}(?![\p{L}\p{N}]| ?/)`, 'giu');
const AT_END = new RegExp(`[ _,]*${DEGREES}$`, 'iu');
/** `Temp_C`, `temperature f` and `TempC`. */
const AFTER_TEMPERATURE = /temp(?:eratur[ea]?)?\d*[ _.-]*([a-z])$/i;
const IN_BRACKETS = /[([] ?([^()[\]]+?) ?[)\]]/g;
/** The `m3` of `ug_m3` and the `kwh` of `price_per_kwh` are not the whole unit. */
const LAST_WORD = /(?<![ _](?:per|[uµmk]?g))[ _]([^ _]+)$/i;
const IN_CELL = /^(.*?\d) ?([\p{L}%°º˚℃℉].*)$/u;
/** In a header, these may as well name a phase, a side or a place. */
const TWO_FACED = /^(?:\p{L}|bar|pa|ma|va|mm|in|hl|kl|ws|gal|amp|therm)$/iu;
const MAX_LENGTH = 200;

function degreesOf(match: string): number {
  if (/fahrenheit|f$|℉/i.test(match)) return Stated.F;
  return /kelvin|k$/i.test(match) ? Stated.K : Stated.C;
}

/** The unit of a cell that holds nothing else: `kWh`, `Deg C`, `[F]`. */
export function unitAlone(text: string): number {
  if (text.length > MAX_LENGTH) return Stated.none;
  const bare = text.replace(/^[([] ?| ?[)\]]$/g, '');
  return ALONE.test(bare) ? degreesOf(bare) : statedOf(symbolOf(bare));
}

/** The unit in `Value (°F)`, `Temp_C`, `Power [kW]` or `co2_ppm`. None if it names two. */
export function unitInHeader(whole: string): number {
  const header = whole.slice(0, MAX_LENGTH);
  const degrees = new Set(header.match(IN_HEADER)?.map(degreesOf));
  if (degrees.size > 0) return degrees.size === 1 ? [...degrees][0]! : Stated.none;
  const bracketed = [...header.matchAll(IN_BRACKETS)].map(([, text]) => text!).filter(unitAlone);
  const last = LAST_WORD.exec(header)?.[1] ?? '';
  const letter = AFTER_TEMPERATURE.exec(header)?.[1] ?? '';
  const [text = ALONE.test(letter) ? letter : ALONE.test(last) ? '' : last] = bracketed;
  const unit = new Set(bracketed.map(unitAlone)).size > 1 ? Stated.none : unitAlone(text);
  return unit && TWO_FACED.test(text) ? unit | LOOSE : unit;
}

export function withoutDegrees(header: string): string {
  return header.length > MAX_LENGTH ? header : header.replace(AT_END, '');
}

/** Takes `20.5 °C` or `600 ppm` apart, into the number and its unit. */
export function splitUnit(text: string): { number: string; unit: number } | undefined {
  const [, number, name = ''] = (text.length <= MAX_LENGTH && IN_CELL.exec(text)) || [];
  // `5k` is a number's own suffix, and `9a` a label.
  const unit = number === undefined || /^[a-km-z]$/.test(name) ? Stated.none : unitAlone(name);
  return unit ? { number: number!, unit: name === 'K' ? Stated.kelvinOrThousands : unit } : undefined;
}

/** What else a row of units may hold. It tells such a row from a damaged row of values. */
const OTHER_UNITS = /^(?:[([].+[)\]]|%.{0,3}|°.{0,3}|dba?|ts|avg|smp|units?:?|-)$/i;

export function isAnyUnit(text: string): boolean {
  return OTHER_UNITS.test(text) || unitAlone(text) !== Stated.none;
}

/** `Unit` may as well tell flats or machines apart, by letters among which `C` is no degree. */
export function areLabels(texts: readonly string[]): boolean {
  return texts.some((text) => /^[BDE]$/.test(text));
}
