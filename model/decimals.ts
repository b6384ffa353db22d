import {
  LOW_PER_HIGH as CARRY,
  compareExacts,
  type Exact,
  exactOf,
  fixedText,
  mergeSums,
  nearestMean,
  plainText,
  roundedQuotient,
  roundedUnits,
  sumOfExacts,
  textOfExact,
  unitsAt,
  wholeOfLimbs,
} from './exact';

/**
 * A column of exact decimals. Each is a whole number of 10^-18 in two limbs, plus its text in `long` if it has one. So
 * the high limb counts thousandths, and a value of up to 12 digits and 18 decimals needs neither a string nor a BigInt.
 */
export interface Decimals {
  /** For each row: high, low and form. The form is 0 for no value, else 1 + its decimals, negated if it has a text. */
  limbs: Float64Array;
  long: Map<number, string>;
}

/** V8 folds a module's own constants, but looks an export up on every use. */
const WIDTH = 3;
export const DECIMAL_WIDTH = WIDTH;
const HIGH_DECIMALS = 3;
const MAX_SHORT_DECIMALS = 18;
const LOW_PER_HIGH = CARRY;
/** By scale: the value of a last digit in `high`. */
const HIGH_PER_UNIT = [1000, 100, 10, 1];
const THOUSANDTHS = Array.from({ length: 1000 }, (_, part) => String(part).padStart(HIGH_DECIMALS, '0'));
/** A sum this large moves into its text, so that the next addition is still exact. */
const MAX_HIGH = 2 ** 51;
export const MAX_SUM_HIGH = MAX_HIGH;

const MEAN_DECIMALS = 4;

/** What the limbs can give back as it was typed, which rules out leading zeros and a negative zero. */
const SHORT = /^(?!-[0.]*$)-?(?:0|[1-9]\d{0,11})(?:\.\d{1,18})?$/;

export function noDecimals(length: number): Decimals {
  return { limbs: new Float64Array(length * WIDTH), long: new Map() };
}

export function hasDecimal({ limbs }: Decimals, row: number): boolean {
  return limbs[row * WIDTH + 2] !== 0;
}

/** The rows that have no value. */
export function rowsWithout({ limbs }: Decimals): number[] {
  const rows = [];
  for (let form = 2; form < limbs.length; form += WIDTH) if (limbs[form] === 0) rows.push((form - 2) / WIDTH);
  return rows;
}

/** `text` is a plain decimal. */
export function setDecimal(decimals: Decimals, row: number, text: string): void {
  const point = text.indexOf('.');
  const form = point < 0 ? 1 : text.length - point;
  if (!SHORT.test(text)) {
    setLimbs(decimals, row, 0, 0, -form);
    decimals.long.set(row, text);
    return;
  }
  const start = +text.startsWith('-');
  const fractionAt = point < 0 ? text.length : point + 1;
  const whole = digitsAt(text, start, point < 0 ? text.length - start : point - start);
  const high = 1000 * whole + digitsAt(text, fractionAt, HIGH_DECIMALS);
  const low = digitsAt(text, fractionAt + HIGH_DECIMALS, MAX_SHORT_DECIMALS - HIGH_DECIMALS);
  setLimbs(decimals, row, start ? 0 - high : high, start ? 0 - low : low, form);
}

/** Zeros stand for those past the end. */
function digitsAt(text: string, start: number, count: number): number {
  let number = 0;
  for (let at = start; at < start + count; at++)
    number = 10 * number + (at < text.length ? text.charCodeAt(at) & 15 : 0);
  return number;
}

export function setLimbs({ limbs }: Decimals, row: number, high: number, low: number, form: number): void {
  limbs[row * WIDTH] = high;
  limbs[row * WIDTH + 1] = low;
  limbs[row * WIDTH + 2] = form;
}

export function setExact(decimals: Decimals, row: number, exact: Exact): void {
  setDecimal(decimals, row, textOfExact(exact));
}

/** A finite double, as the shortest decimal that gives it back: `0.1` is a tenth. */
export function setDouble(decimals: Decimals, row: number, double: number): void {
  // Up to 15 digits, no other decimal gives the same double.
  const high = Math.round(double * 1000) + 0;
  if (high / 1000 !== double || Math.abs(high) >= LOW_PER_HIGH) {
    setDecimal(decimals, row, plainText(double));
    return;
  }
  const thousandths = (high - Math.trunc(high / 1000) * 1000) | 0;
  setLimbs(decimals, row, high, 0, thousandths % 10 ? 4 : thousandths % 100 ? 3 : thousandths ? 2 : 1);
}

/** Sums as values, which can be compared and printed. */
export function settled(sums: Decimals): Decimals {
  const values = { limbs: sums.limbs.slice(), long: new Map<number, string>() };
  for (let row = 0, at = 0; at < sums.limbs.length; row++, at += WIDTH) {
    const [high, low, form] = [sums.limbs[at]!, sums.limbs[at + 1]!, sums.limbs[at + 2]!];
    if (form < 0 || Math.abs(high) >= LOW_PER_HIGH) setExact(values, row, exactAt(sums, row));
    else if (high * low < 0) setLimbs(values, row, high + Math.sign(low), low - Math.sign(low) * LOW_PER_HIGH, form);
  }
  return values;
}

export function decimalsOf(texts: readonly string[]): Decimals {
  const decimals = noDecimals(texts.length);
  for (const [row, text] of texts.entries()) setDecimal(decimals, row, text);
  return decimals;
}

export function copyDecimal(into: Decimals, row: number, from: Decimals, fromRow: number): void {
  const at = row * WIDTH;
  const fromAt = fromRow * WIDTH;
  const form = from.limbs[fromAt + 2]!;
  if (form < 0) into.long.set(row, from.long.get(fromRow)!);
  else if (into.limbs[at + 2]! < 0) into.long.delete(row);
  into.limbs[at] = from.limbs[fromAt]!;
  into.limbs[at + 1] = from.limbs[fromAt + 1]!;
  into.limbs[at + 2] = form;
}

export function exactAt({ limbs, long }: Decimals, row: number): Exact {
  const at = row * WIDTH;
  const form = limbs[at + 2]!;
  const scale = Math.abs(form) - 1;
  if (form > 0 && scale <= HIGH_DECIMALS) return { units: BigInt(limbs[at]! / HIGH_PER_UNIT[scale]!), scale };
  const units = wholeOfLimbs(limbs[at]!, limbs[at + 1]!);
  const short = { units: unitsAt({ units, scale: MAX_SHORT_DECIMALS }, scale), scale };
  return form < 0 ? sumOfExacts(short, exactOf(long.get(row)!)) : short;
}

/** A value that is no sum, as it was typed. */
export function decimalText({ limbs, long }: Decimals, row: number): string | null {
  const at = row * WIDTH;
  const [high, low, decimals] = [limbs[at]!, limbs[at + 1]!, limbs[at + 2]! - 1];
  if (decimals < 0) return decimals === -1 ? null : long.get(row)!;
  const size = Math.abs(high);
  const whole = `${high < 0 || low < 0 ? '-' : ''}${Math.floor(size / 1000)}`;
  if (decimals === 0) return whole;
  const rest = decimals > HIGH_DECIMALS ? String(Math.abs(low)).padStart(MAX_SHORT_DECIMALS - HIGH_DECIMALS, '0') : '';
  return `${whole}.${(THOUSANDTHS[size % 1000] + rest).slice(0, decimals)}`;
}

/** The double nearest to a value that is no sum. */
export function doubleAt(decimals: Decimals, row: number): number | null {
  const { limbs } = decimals;
  const at = row * WIDTH;
  if (limbs[at + 2] === 0) return null;
  return limbs[at + 2]! > 0 && limbs[at + 1] === 0 ? limbs[at]! / 1000 : Number(decimalText(decimals, row)) + 0;
}

/** The double nearest to a sum over its count. */
export function meanAt(sums: Decimals, row: number, count: number): number | null {
  const { limbs } = sums;
  const at = row * WIDTH;
  if (count === 0) return null;
  // One division of two whole doubles is rounded correctly.
  if (limbs[at + 2]! > 0 && limbs[at + 1] === 0) return limbs[at]! / (1000 * count);
  return nearestMean(exactAt(sums, row), count);
}

/** Each sum over its count, with four more decimals than the sum has, halves away from zero. */
export function roundedMeans(sums: Decimals, counts: Float64Array): Decimals {
  const means = noDecimals(counts.length);
  for (let row = 0, at = 0; row < counts.length; row++, at += WIDTH) {
    const count = counts[row]!;
    if (count === 0) continue;
    const high = sums.limbs[at]!;
    const form = sums.limbs[at + 2]!;
    if (form < 0 || form > HIGH_DECIMALS + 1 || Math.abs(high) > MAX_HIGH / 1e4) {
      const scale = Math.abs(form) - 1 + MEAN_DECIMALS;
      setDecimal(means, row, fixedText(roundedUnits(exactAt(sums, row), scale, count), scale));
      continue;
    }
    const unitsPerHigh = 1e4 / HIGH_PER_UNIT[form - 1]!;
    const size = roundedQuotient(Math.abs(high) * unitsPerHigh, count);
    const sizeOfHigh = Math.floor(size / unitsPerHigh);
    means.limbs[at] = Math.sign(high) * sizeOfHigh;
    means.limbs[at + 1] = Math.sign(high) * (size - sizeOfHigh * unitsPerHigh) * (LOW_PER_HIGH / unitsPerHigh);
    means.limbs[at + 2] = form + MEAN_DECIMALS;
  }
  return means;
}

/** By value. Neither may be a sum, whose limbs can differ in sign. */
export function compareDecimals(a: Decimals, row: number, b: Decimals, otherRow: number): number {
  const at = row * WIDTH;
  const otherAt = otherRow * WIDTH;
  if (a.limbs[at + 2]! < 0 || b.limbs[otherAt + 2]! < 0) return compareExacts(exactAt(a, row), exactAt(b, otherRow));
  return a.limbs[at]! - b.limbs[otherAt]! || a.limbs[at + 1]! - b.limbs[otherAt + 1]!;
}

/** Orders the spellings of one value: `10.00` comes before `10`. */
export function compareSpellings(a: Decimals, row: number, b: Decimals, otherRow: number): number {
  const form = a.limbs[row * WIDTH + 2]!;
  const otherForm = b.limbs[otherRow * WIDTH + 2]!;
  if (form > 0 && otherForm > 0) return otherForm - form;
  const [text, other] = [decimalText(a, row)!, decimalText(b, otherRow)!];
  return Math.abs(otherForm) - Math.abs(form) || (text < other ? -1 : Number(text > other));
}

/** Adds a value or another sum. A sum has as many decimals as the longest of its terms. */
export function addDecimal(sums: Decimals, row: number, from: Decimals, fromRow: number): void {
  const { limbs } = sums;
  const at = row * WIDTH;
  const fromAt = fromRow * WIDTH;
  const form = limbs[at + 2]!;
  const fromForm = from.limbs[fromAt + 2]!;
  if (fromForm < 0 || Math.abs(limbs[at]! + from.limbs[fromAt]!) > MAX_HIGH) {
    addLong(sums, row, exactAt(from, fromRow));
    return;
  }
  mergeSums(limbs, at, from.limbs, fromAt);
  if (fromForm > Math.abs(form)) limbs[at + 2] = form < 0 ? -fromForm : fromForm;
}

function addLong(sums: Decimals, row: number, term: Exact): void {
  const sum = hasDecimal(sums, row) ? sumOfExacts(exactAt(sums, row), term) : term;
  sums.limbs.set([0, 0, -1 - sum.scale], row * WIDTH);
  sums.long.set(row, textOfExact(sum));
}
