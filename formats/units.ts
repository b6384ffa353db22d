/** The ways in which a file states a unit of temperature. */
import { Stated, type StatedUnit } from '../model/cells';

/** `º` is a common stand-in for the degree sign, and `Â°` what a wrong encoding makes of it. */
const SIGN = String.raw`(?:Â?[°º˚] ?|(?<![\p{L}\p{N}])deg(?:rees?)?[ ._-]*)`;
const WORD = '(?:fahrenheit|celsius|centigrade|kelvin)';
/** What cannot be anything else. A bare letter can: `Probe C`. */
const DEGREES = `(?:${SIGN}?${WORD}|${SIGN}[fck]|[℃℉])`;

const ALONE = new RegExp(String.raw`^[([]? ?(${DEGREES}|o?[fck]) ?[)\]]?$`, 'iu');
/** Rates such as `°C/h` are no temperatures. */
const IN_HEADER = new RegExp(String.raw`(?<!/ ?)${DEGREES}(?![\p{L}\p{N}]| ?/)|(?<=[([] ?)o?[fck](?= ?[)\]])`, 'giu');
const AT_END = new RegExp(`[ _,]*${DEGREES}$`, 'iu');
const IN_CELL = new RegExp(String.raw`^(.*\d) ?(${DEGREES}|[FCK])$`, 'iu');
const MAX_LENGTH = 200;

function unitOfMatch(match: string): StatedUnit {
  if (/fahrenheit|f$|℉/i.test(match)) return 'F';
  return /kelvin|k$/i.test(match) ? 'K' : 'C';
}

/** The unit of a cell that holds nothing else: `°C`, `Deg C`, `[F]`. */
export function unitAlone(text: string): StatedUnit | undefined {
  const match = ALONE.exec(text)?.[1];
  return match === undefined ? undefined : unitOfMatch(match);
}

/** The unit in `Value (°F)`, `Temp [oC]` or `Temperature_Fahrenheit`. None if it names two. */
export function unitInHeader(header: string): StatedUnit | undefined {
  const units = new Set(header.slice(0, MAX_LENGTH).match(IN_HEADER)?.map(unitOfMatch));
  return units.size === 1 ? [...units][0] : undefined;
}

export function withoutDegrees(header: string): string {
  return header.length > MAX_LENGTH ? header : header.replace(AT_END, '');
}

/** Takes `20.5 °C` apart, into the number and its `Stated` unit. */
export function splitUnit(text: string): { number: string; unit: number } | undefined {
  const [, number, unit] = (text.length <= MAX_LENGTH && IN_CELL.exec(text)) || [];
  if (number === undefined || /^[fck]$/.test(unit!)) return undefined;
  return { number, unit: unit === 'K' ? Stated.kelvinOrThousands : Stated[unitOfMatch(unit!)] };
}

/** Of any quantity. They tell a row of units from a damaged row of values. */
const OTHER_UNITS =
  /^(?:[([].+[)\]]|%.{0,3}|°.{0,3}|pp[mb]|lu?x|[km]?(?:v|a|w|wh|pa|bar)|hpa|volts?|[µum]g\/m[³3]|m\/s|mm|m[³3]|dba?|ts|avg|smp|units?:?|-)$/i;

export function isAnyUnit(text: string): boolean {
  return OTHER_UNITS.test(text) || unitAlone(text) !== undefined;
}

/** `Unit` may as well tell flats or machines apart, by letters among which `C` is no degree. */
export function areLabels(texts: readonly string[]): boolean {
  return texts.some((text) => /^[BDE]$/.test(text));
}
