/**
 * Whole numbers summed without loss in two neighbouring doubles: the sum is `sums[at + 1] × CARRY + sums[at]`.
 * It is the same in any order, and costs an addition and two comparisons while it is small.
 */

const CARRY = 2 ** 50;
const BIG_CARRY = BigInt(CARRY);

/** A whole number of a figure's last decimal place. It is a bigint only where a double could not hold it. */
export type Units = number | bigint;

/** `value` is below 2^53 in size. */
export function addToSum(sums: Float64Array, at: number, value: number): void {
  const total = sums[at]! + value;
  if (Math.abs(total) < CARRY) {
    sums[at] = total;
    return;
  }
  const carries = Math.trunc(total / CARRY);
  sums[at + 1]! += carries;
  sums[at]! += value - carries * CARRY;
}

export function addProductToSum(sums: Float64Array, at: number, value: Units, times: number): void {
  const product = Number(value) * times;
  if (Math.abs(product) <= Number.MAX_SAFE_INTEGER) {
    addToSum(sums, at, product);
    return;
  }
  const exact = BigInt(value) * BigInt(times);
  sums[at + 1]! += Number(exact / BIG_CARRY);
  addToSum(sums, at, Number(exact % BIG_CARRY));
}

export function mergeSums(into: Float64Array, from: Float64Array, at: number): void {
  into[at + 1]! += from[at + 1]!;
  addToSum(into, at, from[at]!);
}

/** Halves go away from zero. Both are whole, and below 2^53 in size. */
export function roundedQuotient(dividend: number, divisor: number): number {
  const size = Math.abs(dividend);
  const whole = Math.floor(size / divisor);
  const rounded = 2 * (size - whole * divisor) >= divisor ? whole + 1 : whole;
  return dividend < 0 ? 0 - rounded : rounded;
}

export function roundedBigQuotient(dividend: bigint, divisor: bigint): Units {
  const rounded = (2n * dividend + (dividend < 0n ? -divisor : divisor)) / (2n * divisor);
  return Number.isSafeInteger(Number(rounded)) ? Number(rounded) : rounded;
}

/** The sum divided by `weight × unit`, rounded. */
export function sumOver(sums: Float64Array, at: number, weight: number, unit: number): Units {
  if (sums[at + 1] === 0 && weight * unit < CARRY) return roundedQuotient(sums[at]!, weight * unit);
  return roundedBigQuotient(BigInt(sums[at + 1]!) * BIG_CARRY + BigInt(sums[at]!), BigInt(weight) * BigInt(unit));
}
