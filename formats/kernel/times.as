// Looks times up in the table that `time-table.ts` fills and describes. It knows no format.
import { ZERO } from './bytes';
import { LONGEST_TIME, RESULTS, ROW_FLAGS, TIME_BUCKET_BITS, TIME_BUCKETS, TIME_MISS, TIME_SHAPE_BITS, TIME_SHAPES } from './memory';

const GOLDEN_RATIO: u64 = 0x9e3779b97f4a7c15;
const SHAPE_BYTES: u32 = 160;
const JOINED: u32 = <u32>TIME_MISS + 32;

/** Whether each byte is at most its span above the entry's. */
@inline
export function fits(entry: u32, at: u32, size: u32): bool {
  if (load<u32>(entry, 4) != size) return false;
  const shape = load<u32>(entry, 8);
  let beyond = i8x16.splat(0);
  for (let done: u32 = 0; done < (size & 0xff); done += 16)
    beyond = v128.or(beyond, i8x16.sub_sat_u(i8x16.sub(v128.load(at + done), v128.load(entry + done, 32)), v128.load(shape + done, 80)));
  return !v128.any_true(beyond);
}

/** Gives 0 for a cell without an entry, and notes where its shape and its entry belong. */
@inline
function find(at: u32, size: u32, zeros: v128, nines: v128): u32 {
  const length = size & 0xff;
  let signature: u64 = size;
  for (let done: u32 = 0; done < length; done += 16) {
    const values = i8x16.sub(v128.load(at + done), zeros);
    const digits = i8x16.bitmask(i8x16.eq(i8x16.min_u(values, nines), values)) & ((1 << min<u32>(length - done, 16)) - 1);
    signature = (rotl(signature, 29) ^ <u64>digits) * GOLDEN_RATIO;
  }
  signature |= 1;
  let slot = <u32>(signature >> (64 - TIME_SHAPE_BITS));
  let shape = <u32>TIME_SHAPES + slot * SHAPE_BYTES;
  while (load<u64>(shape) != signature && load<u64>(shape) != 0) {
    slot = (slot + 1) & ((1 << TIME_SHAPE_BITS) - 1);
    shape = <u32>TIME_SHAPES + slot * SHAPE_BYTES;
  }
  let hash = signature;
  for (let done: u32 = 0; done < length; done += 16) {
    const key = v128.and(v128.load(at + done), i8x16.eq(v128.load(shape + done, 80), i8x16.splat(0)));
    hash = (rotl(hash, 29) ^ i64x2.extract_lane(key, 0)) * GOLDEN_RATIO;
    hash = (rotl(hash, 29) ^ i64x2.extract_lane(key, 1)) * GOLDEN_RATIO;
  }
  const bucket = <u32>TIME_BUCKETS + 4 * <u32>(((hash ^ (hash >> 32)) * GOLDEN_RATIO) >> (64 - TIME_BUCKET_BITS));
  for (let entry = load<u32>(bucket); entry != 0; entry = load<u32>(entry)) if (fits(entry, at, size)) return entry;
  store<u64>(TIME_MISS, signature);
  store<u32>(TIME_MISS, shape, 8);
  store<u32>(TIME_MISS, bucket, 12);
  return 0;
}

/** Each of 16 digits times its weight. The low 15 bits of all weights come first, and then their other bits. */
@inline
function weighted(values: v128, weights: u32): u32 {
  const first = i16x8.extend_low_i8x16_u(values);
  const second = i16x8.extend_high_i8x16_u(values);
  const low = i32x4.add(i32x4.dot_i16x8_s(first, v128.load(weights)), i32x4.dot_i16x8_s(second, v128.load(weights, 16)));
  const high = i32x4.add(i32x4.dot_i16x8_s(first, v128.load(weights, 32)), i32x4.dot_i16x8_s(second, v128.load(weights, 48)));
  const sums = i32x4.add(low, i32x4.shl(high, 15));
  const halves = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1);
  return <u32>halves + <u32>(halves >> 32);
}

@inline
function copy(to: u32, from: u32, length: u32): void {
  for (let done: u32 = 0; done < length; done += 16) v128.store(to + done, v128.load(from + done));
}

/**
 * Gives each row's ms and whether it is an instant, from `row` on, and returns the first row that the table lacks. The
 * time of day is in `clockCell` if that is another cell.
 */
export function decodeTimes(cell: u32, clockCell: u32, strideBytes: u32, row: u32, count: u32): u32 {
  // V8 would build a constant vector anew at each use, so these are made to depend on an argument.
  const zeros = i8x16.splat(<i8>(count >> 24) | <i8>ZERO);
  const nines = i8x16.splat(<i8>(count >> 24) | 9);
  let entry: u32 = 0;
  let flags: u32 = 0;
  for (; row < count; row++) {
    let at = load<u32>(cell + row * strideBytes);
    let size = load<u32>(cell + row * strideBytes, 4) - at;
    if (size > LONGEST_TIME) break;
    if (clockCell != cell) {
      const clockAt = load<u32>(clockCell + row * strideBytes);
      const clockLength = load<u32>(clockCell + row * strideBytes, 4) - clockAt;
      if (size + clockLength > LONGEST_TIME) break;
      copy(JOINED, at, size);
      copy(JOINED + size, clockAt, clockLength);
      at = JOINED;
      size += clockLength + ((size + 1) << 8);
    }
    if (entry == 0 || !fits(entry, at, size)) entry = find(at, size, zeros, nines);
    if (entry == 0) break;
    const shape = load<u32>(entry, 8);
    const ms = weighted(i8x16.sub(v128.load(at + load<u32>(shape, 8)), zeros), shape + 16);
    if (ms > load<u32>(shape, 12)) {
      store<u32>(TIME_MISS, 0, 8);
      break;
    }
    store<f64>(row * 8, load<f64>(entry, 16) + <f64>(<i32>ms), RESULTS);
    store<u8>(row, load<u32>(entry, 12) & 1, ROW_FLAGS);
    flags |= load<u32>(entry, 12);
  }
  store<u32>(TIME_MISS, flags, 16);
  return row;
}
