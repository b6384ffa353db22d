// The hash of `engine/readings/content-hash.ts`, four readings at a time. Each lane keeps a polynomial of its own.
import { RESULTS } from './memory';

@inline
function stirred(word: v128, shift: i32, other: v128, factor: v128): v128 {
  return i32x4.mul(v128.xor(v128.xor(word, i32x4.shr_u(word, shift)), other), factor);
}

@inline
function joinLanes(lanes: v128, base: u32): u32 {
  const first = i32x4.extract_lane(lanes, 0) * base + i32x4.extract_lane(lanes, 1);
  return (first * base + i32x4.extract_lane(lanes, 2)) * base + i32x4.extract_lane(lanes, 3);
}

@inline
function keyPair(channels: u32, keyWords: u32): v128 {
  const first = v128.load64_zero(keyWords + (load<u32>(channels) << 3));
  return v128.load64_lane(keyWords + (load<u32>(channels, 4) << 3), first, 1);
}

/**
 * `count` is a multiple of four. Values from `mark` on count as that far above `large`. Leaves both words at RESULTS,
 * or gives false if some other value is as large.
 */
export function hashRows(channels: u32, times: u32, values: u32, count: u32, keyWords: u32, baseA: u32, baseB: u32, large: f64, mark: f64): bool {
  // V8 would build a constant vector anew at each use, so these are made to depend on an argument.
  const zero = count & 3;
  const x1 = i32x4.splat(zero + 0x85ebca6b), x2 = i32x4.splat(zero + 0xc2b2ae35), x3 = i32x4.splat(zero + 0x27d4eb2f);
  const y1 = i32x4.splat(zero + 0xcc9e2d51), y2 = i32x4.splat(zero + 0x846ca68b), y3 = i32x4.splat(zero + 0x165667b1);
  const stepA = i32x4.splat(baseA * baseA * baseA * baseA), stepB = i32x4.splat(baseB * baseB * baseB * baseB);
  const larges = f64x2.splat(large), marks = f64x2.splat(mark);
  let a = i32x4.splat(zero), b = a;
  for (const end = channels + 4 * count; channels < end; channels += 16, times += 16, values += 32) {
    let first = v128.load(values), second = v128.load(values, 16);
    if (v128.any_true(f64x2.ge(f64x2.pmax(f64x2.abs(first), f64x2.abs(second)), larges))) {
      const firstMarks = f64x2.ge(first, marks), secondMarks = f64x2.ge(second, marks);
      if (v128.any_true(v128.andnot(f64x2.ge(f64x2.abs(first), larges), firstMarks))) return false;
      if (v128.any_true(v128.andnot(f64x2.ge(f64x2.abs(second), larges), secondMarks))) return false;
      first = v128.bitselect(f64x2.add(f64x2.sub(first, marks), larges), first, firstMarks);
      second = v128.bitselect(f64x2.add(f64x2.sub(second, marks), larges), second, secondMarks);
    }
    const low = v128.shuffle<u32>(first, second, 0, 2, 4, 6), high = v128.shuffle<u32>(first, second, 1, 3, 5, 7);
    const firstKeys = keyPair(channels, keyWords), secondKeys = keyPair(channels + 8, keyWords);
    const time = v128.load(times);
    let x = i32x4.mul(v128.xor(v128.shuffle<u32>(firstKeys, secondKeys, 0, 2, 4, 6), time), x1);
    let y = i32x4.mul(v128.xor(v128.shuffle<u32>(firstKeys, secondKeys, 1, 3, 5, 7), low), y1);
    x = stirred(stirred(x, 15, high, x2), 13, low, x3);
    y = stirred(stirred(y, 16, time, y2), 14, high, y3);
    a = i32x4.add(i32x4.mul(a, stepA), v128.xor(x, i32x4.shr_u(x, 16)));
    b = i32x4.add(i32x4.mul(b, stepB), v128.xor(y, i32x4.shr_u(y, 15)));
  }
  store<u32>(RESULTS, joinLanes(a, baseA));
  store<u32>(RESULTS, joinLanes(b, baseB), 4);
  return true;
}
