import { MAX_MILLIONTHS, Mark } from '../../model/cells';
import { Ascii } from '../ascii';
import type { MarkRole, NumberMarks } from '../layout';

const NO_DATA = [
  ...['', 'nan', 'null', 'n/a', 'unavailable', 'unknown', 'na', 'n.a.', '#n/a', 'none', 'nil', '\\n', '<na>', '(null)'],
  ...['no data', 'nodata', 'no value', 'missing', '-', '--', '---', '----', '--.-', '–', '—', '?'],
];

const WORDS = new Map<string, number>([
  ...NO_DATA.map((word): [string, number] => [word, Mark.empty]),
  ...['true', 'on', 'yes', 'open', 'detected'].map((word): [string, number] => [word, Mark.yes]),
  ...['false', 'off', 'no', 'closed', 'clear'].map((word): [string, number] => [word, Mark.no]),
]);

const NUMBER = /^([-+−]?)([\d.,][\d.,'’ ]*)(?:e([-+]?\d{1,3}))?$/i;
const UNGROUPED = /^(\d*)(?:([.,])(\d*))?$/;
const GROUPED = /^([1-9]\d{0,2}([.,'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?$/;
/** `1,234` is a thousand and more in London, and one and a bit in Berlin. */
const TWO_FACED = /^[1-9]\d{0,2}([.,])\d{3}$/;

/** A number as typed, taken apart. */
export interface TypedNumber {
  negative: boolean;
  whole: string;
  fraction: string;
  exponent: number;
  decimalMark?: string;
  thousandsMark?: string;
  /** The decimal mark could as well be a thousands mark. */
  twoFaced: boolean;
}

/** Spells full-width digits and accountants' negatives, `(3.5)` and `3.5-`, the usual way. */
function respelled(text: string): string {
  return text.replace(/[（-９]/g, (char) => char.normalize('NFKC')).replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
}

export function splitNumber(text: string): TypedNumber | undefined {
  const [, sign, digits, power] = NUMBER.exec(text) ?? NUMBER.exec(respelled(text)) ?? [];
  if (digits === undefined) return undefined;
  const negative = sign !== '' && sign !== '+';
  const exponent = Number(power ?? 0);
  const ungrouped = UNGROUPED.exec(digits);
  if (ungrouped) {
    const [, whole = '', decimalMark, fraction = ''] = ungrouped;
    const twoFaced = power === undefined && TWO_FACED.test(digits);
    return whole || fraction ? { negative, whole, fraction, exponent, decimalMark, twoFaced } : undefined;
  }
  const [, groups, thousandsMark, decimalMark, fraction = ''] = GROUPED.exec(digits) ?? [];
  if (groups === undefined) return undefined;
  return {
    negative,
    whole: groups.replace(/\D/g, ''),
    fraction,
    exponent,
    decimalMark,
    thousandsMark,
    twoFaced: false,
  };
}

/** Whether a cell is a number, or a word that stands for a value or for none. */
export function isValue(text: string): boolean {
  return WORDS.has(text.toLowerCase()) || splitNumber(text) !== undefined;
}

function roleOf({ twoFaced, decimalMark }: TypedNumber, marks: NumberMarks): MarkRole {
  if (!twoFaced) return 'decimal';
  return decimalMark === '.' ? marks.point : marks.comma;
}

/** A number's digits as typed, and how many of them come before its point. That may be below 0, or more than all. */
export function placedDigits(
  text: string,
  marks: NumberMarks,
): (Pick<TypedNumber, 'negative' | 'exponent'> & { digits: string; point: number }) | undefined {
  const number = splitNumber(text);
  const role = number && roleOf(number, marks);
  if (!number || role === 'unknown') return undefined;
  const { negative, whole, fraction, exponent } = number;
  const digits = whole + fraction;
  return { negative, exponent, digits, point: role === 'thousands' ? digits.length : whole.length + exponent };
}

/** A number with a point and no exponent, its digits as typed: `-1.234,50` gives `-1234.50`. */
export function plainDecimal(text: string, marks: NumberMarks): string | undefined {
  const number = placedDigits(text, marks);
  if (!number) return undefined;
  const { digits, point } = number;
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const fraction = point < 0 ? '0'.repeat(-point) + digits : digits.slice(point);
  const shownWhole = number.exponent === 0 ? whole : whole.replace(/^0+(?=\d)/, '');
  return `${number.negative ? '-' : ''}${shownWhole}${fraction ? '.' : ''}${fraction}`;
}

const [ZERO, TOO_LARGE, BAD] = [Ascii.zero, MAX_MILLIONTHS, Mark.bad];
/** Those that a double holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Of the first `count` ASCII digits, as `placedDigits` places them. Halves are rounded away from zero. */
export function millionthsOfDigits(digits: Buffer, count: number, point: number, negative: boolean): number {
  const kept = point + 6;
  let size = 0;
  for (let at = 0; at < count && at < kept; at++) size = size * 10 + (digits[at]! - ZERO);
  if (kept >= count) size *= POWERS_OF_TEN[Math.min(kept - count, 22)]!;
  else if (kept >= 0) size += (digits[kept]! - ZERO + 3) >> 3;
  if (size >= TOO_LARGE) return BAD;
  return negative ? 0 - size : size;
}

/** Whole millionths, or a `Mark`. */
export function millionthsOfText(text: string, marks: NumberMarks): number {
  const number = placedDigits(text, marks);
  if (!number) return WORDS.get(text.toLowerCase()) ?? Mark.bad;
  return millionthsOfDigits(Buffer.from(number.digits), number.digits.length, number.point, number.negative);
}
