import { MAX_MILLIONTHS, Mark } from '../../model/cells';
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

/** A number with a point and no exponent, its digits as typed: `-1.234,50` gives `-1234.50`. */
export function plainDecimal(text: string, marks: NumberMarks): string | undefined {
  const number = splitNumber(text);
  const role = number && roleOf(number, marks);
  if (!number || role === 'unknown') return undefined;
  const digits = number.whole + number.fraction;
  const point = role === 'thousands' ? digits.length : number.whole.length + number.exponent;
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const fraction = point < 0 ? '0'.repeat(-point) + digits : digits.slice(point);
  const shownWhole = number.exponent === 0 ? whole : whole.replace(/^0+(?=\d)/, '');
  return `${number.negative ? '-' : ''}${shownWhole}${fraction ? '.' : ''}${fraction}`;
}

/** Whole millionths, with halves rounded away from zero, or a `Mark`. */
export function millionthsOfText(text: string, marks: NumberMarks): number {
  const decimal = plainDecimal(text, marks);
  if (decimal === undefined) return WORDS.get(text.toLowerCase()) ?? Mark.bad;
  const [whole, fraction = ''] = decimal.replace('-', '').split('.');
  const size = Number(whole + fraction.slice(0, 6).padEnd(6, '0')) + ((fraction[6] ?? '0') >= '5' ? 1 : 0);
  if (size >= MAX_MILLIONTHS) return Mark.bad;
  return decimal.startsWith('-') ? 0 - size : size;
}
