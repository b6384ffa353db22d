/**
 * Exact arithmetic. A number is a whole count of its last decimal place, and the only rounding is `roundedQuotient`.
 * Texts are plain decimals: an optional minus, digits, and maybe a point and more.
 */

/** A whole number of a figure's last decimal place. It is a bigint only where a double could not hold it. */
export type Units = number | bigint;

/** `units / 10^scale` */
export interface Exact {
  units: bigint;
  scale: number;
}

export function exactOf(text: string): Exact {
  const [whole, fraction = ''] = text.split('.');
  return { units: BigInt(whole + fraction), scale: fraction.length };
}

export function fixedText(units: Units, scale = 0): string {
  const digits = String(units < 0 ? -units : units).padStart(scale + 1, '0');
  return `${units < 0 ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

export function textOfExact({ units, scale }: Exact): string {
  return fixedText(units, scale);
}

const POWERS_OF_TEN = Array.from({ length: 20 }, (_, power) => 10n ** BigInt(power));

function tenTo(power: number): bigint {
  return POWERS_OF_TEN[power] ?? 10n ** BigInt(power);
}

/** Digits beyond `scale` are dropped. */
export function unitsAt({ units, scale: own }: Exact, scale: number): bigint {
  return scale >= own ? units * tenTo(scale - own) : units / tenTo(own - scale);
}

export function atScale(exact: Exact, scale: number): Exact {
  return { units: unitsAt(exact, scale), scale };
}

/** The shortest decimal that gives a finite double back, with no exponent. */
export function plainText(double: number): string {
  const text = String(double);
  if (!text.includes('e')) return text;
  const [digits, power] = text.split('e') as [string, string];
  const { units, scale } = exactOf(digits);
  return textOfExact(atScale({ units, scale: scale - Number(power) }, Math.max(0, scale - Number(power))));
}

export function sumOfExacts(a: Exact, b: Exact): Exact {
  const scale = Math.max(a.scale, b.scale);
  return { units: unitsAt(a, scale) + unitsAt(b, scale), scale };
}

export function compareExacts(a: Exact, b: Exact): number {
  const scale = Math.max(a.scale, b.scale);
  return Math.sign(Number(unitsAt(a, scale) - unitsAt(b, scale)));
}

/** Halves go away from zero. Both are whole, the divisor is above 0, and doubles are below 2^53 in size. */
export function roundedQuotient(dividend: number, divisor: number): number;
export function roundedQuotient(dividend: Units, divisor: Units): Units;
export function roundedQuotient(dividend: Units, divisor: Units): Units {
  if (typeof dividend !== 'number' || typeof divisor !== 'number')
    return bigQuotient(BigInt(dividend), BigInt(divisor));
  const size = Math.abs(dividend);
  const whole = Math.floor(size / divisor);
  // A branch would be missed half of the time.
  const rounded = whole + +(2 * (size - whole * divisor) >= divisor);
  return dividend < 0 ? 0 - rounded : rounded;
}

function bigQuotient(dividend: bigint, divisor: bigint): Units {
  const rounded = (2n * dividend + (dividend < 0n ? -divisor : divisor)) / (2n * divisor);
  return Number.isSafeInteger(Number(rounded)) ? Number(rounded) : rounded;
}

/** `exact / count`, rounded to `scale` decimals. */
export function roundedUnits(exact: Exact, scale: number, count = 1): Units {
  const finer = Math.max(scale, exact.scale);
  return roundedQuotient(unitsAt(exact, finer), BigInt(count) * tenTo(finer - scale));
}

/** A plain decimal, rounded to `scale` decimals. */
export function unitsOfText(text: string, scale: number): Units {
  return roundedUnits(exactOf(text), scale);
}

const bitsOf = (size: bigint): number => size.toString(2).length;

/** The double nearest to `sum / count`, ties to even. */
export function nearestMean({ units, scale }: Exact, count: number): number {
  const [size, divisor] = [units < 0n ? -units : units, BigInt(count) * tenTo(scale)];
  // The quotient in units of the result's last bit. No double has a bit below 2^-1074.
  const divide = (shift: number): { quotient: bigint; rest: bigint; by: bigint } => {
    const [top, by] = shift >= 0 ? [size << BigInt(shift), divisor] : [size, divisor << BigInt(-shift)];
    return { quotient: top / by, rest: top % by, by };
  };
  let shift = Math.min(1074, 53 + bitsOf(divisor) - bitsOf(size));
  if (bitsOf(divide(shift).quotient) > 53) shift--;
  const { quotient, rest, by } = divide(shift);
  const roundsUp = 2n * rest > by || (2n * rest === by && quotient % 2n === 1n);
  const mean = Number(roundsUp ? quotient + 1n : quotient) * 2 ** -shift;
  return units < 0n ? 0 - mean : mean;
}

/**
 * In a typed array, a whole number is two limbs: `limbs[at] × 10^15 + limbs[at + 1]`. Adding them loses nothing, so a
 * sum is the same in any order. The limbs of a sum may differ in sign.
 */
const CARRY = 1e15;
export const LOW_PER_HIGH = CARRY;
const BIG_CARRY = BigInt(CARRY);

export function wholeOfLimbs(high: number, low: number): bigint {
  return BigInt(high) * BIG_CARRY + BigInt(low);
}

export function limbsOfWhole(whole: bigint): [high: number, low: number] {
  return [Number(whole / BIG_CARRY), Number(whole % BIG_CARRY)];
}

/** `value` is below 2^53 in size. */
export function addToSum(limbs: Float64Array, at: number, value: number): void {
  const total = limbs[at + 1]! + value;
  if (Math.abs(total) < CARRY) {
    limbs[at + 1] = total;
    return;
  }
  const carries = Math.trunc(total / CARRY);
  limbs[at]! += carries;
  limbs[at + 1]! += value - carries * CARRY;
}

export function addProductToSum(limbs: Float64Array, at: number, value: number, times: number): void {
  if (Math.abs(value * times) <= Number.MAX_SAFE_INTEGER) {
    addToSum(limbs, at, value * times);
    return;
  }
  const [high, low] = limbsOfWhole(BigInt(value) * BigInt(times));
  limbs[at]! += high;
  addToSum(limbs, at, low);
}

export function mergeSums(into: Float64Array, to: number, from: Float64Array, at: number): void {
  into[to]! += from[at]!;
  addToSum(into, to, from[at + 1]!);
}

/** A sum over `weight × unit`, rounded. */
export function sumOver(limbs: Float64Array, at: number, weight: number, unit: number): Units {
  if (limbs[at] === 0 && weight * unit < CARRY) return roundedQuotient(limbs[at + 1]!, weight * unit);
  return roundedQuotient(wholeOfLimbs(limbs[at]!, limbs[at + 1]!), BigInt(weight) * BigInt(unit));
}
