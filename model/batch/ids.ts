/** A column of 64-bit whole numbers. Each is `billions × 10^9 + ones`, and both parts have its sign. */
export type Ids = { billions: Float64Array; ones: Float64Array };

const BILLION = 1_000_000_000n;
/** With fewer billions than this, an id is exact in a double. */
const SAFE_BILLIONS = 9e6;

/** Says whether it fits in 64 bits. */
export function setId({ billions, ones }: Ids, row: number, id: bigint): boolean {
  if (BigInt.asIntN(64, id) !== id) return false;
  billions[row] = Number(id / BILLION);
  ones[row] = Number(id % BILLION);
  return true;
}

export function idAt({ billions, ones }: Ids, row: number): number | bigint {
  const high = billions[row]!;
  return Math.abs(high) < SAFE_BILLIONS ? high * 1e9 + ones[row]! : BigInt(high) * BILLION + BigInt(ones[row]!);
}

export function compareIds({ billions, ones }: Ids, row: number, otherRow: number): number {
  return billions[row]! - billions[otherRow]! || ones[row]! - ones[otherRow]!;
}
