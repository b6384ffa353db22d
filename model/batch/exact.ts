/** Decimal arithmetic of any length. Texts are plain decimals: an optional minus, digits, and maybe a point and more. */

/** `units / 10^scale` */
export interface Exact {
  units: bigint;
  scale: number;
}

export function exactOf(text: string): Exact {
  const [whole, fraction = ''] = text.split('.');
  return { units: BigInt(whole + fraction), scale: fraction.length };
}

export function textOfExact({ units, scale }: Exact): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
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
  const [digits, power] = String(double).split('e') as [string, string?];
  if (!power) return digits;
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

/** `sum / count` with `moreDecimals` more decimals than the sum has, halves away from zero. */
export function roundedMean(sum: Exact, count: number, moreDecimals: number): Exact {
  const scale = sum.scale + moreDecimals;
  const divisor = BigInt(count);
  return { units: (2n * unitsAt(sum, scale) + (sum.units < 0n ? -divisor : divisor)) / (2n * divisor), scale };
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
