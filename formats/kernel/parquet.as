// Parquet's packings. Each reads the bytes from 0 to `end`, writes at UNPACKED, and may run 16 bytes past either's end.
import { byteAt } from './bytes';
import { UNPACKED } from './memory';

/** Snappy's elements, from `at` on. Says whether they are sound and make `size` bytes. */
export function unpackSnappy(at: u32, end: u32, size: u32): bool {
  let to: u32 = 0;
  while (at < end) {
    const tag = byteAt(at++);
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind == 0) {
      if (length > 60) {
        const lengthBytes = length - 60;
        length = (load<u32>(at) & ((0xffffffff as u32) >> (32 - 8 * lengthBytes))) + 1;
        at += lengthBytes;
      }
      if (at > end || length - 1 >= end - at || length > size - to) return false;
      if (length <= 16) v128.store(to, v128.load(at), UNPACKED);
      else memory.copy(UNPACKED + to, at, length);
      at += length;
      to += length;
      continue;
    }
    let offset = load<u32>(at);
    if (kind == 1) {
      length = ((tag >> 2) & 7) + 4;
      offset = (offset & 0xff) | ((tag >> 5) << 8);
    } else if (kind == 2) offset &= 0xffff;
    at += kind + <u32>(kind == 3);
    if (offset - 1 >= to || length > size - to) return false;
    const last = to + length;
    if (offset >= 8) for (; to < last; to += 8) store<u64>(to, load<u64>(to - offset, UNPACKED), UNPACKED);
    else for (; to < last; to++) store<u8>(to, load<u8>(to - offset, UNPACKED), UNPACKED);
    to = last;
  }
  return at == end && to == size;
}

/** Gives `count` values of up to 24 bits. False for anything that `readRuns` might refuse. */
export function unpackRuns(end: u32, width: u32, count: u32, highest: u32): bool {
  const mask: u32 = (1 << width) - 1;
  const last: u32 = 4 * count;
  let most = i32x4.splat(0);
  let at: u32 = 0;
  for (let to: u32 = 0; to < last; ) {
    let header = byteAt(at++);
    for (let shift: u32 = 7; header >> shift != 0; shift += 7) {
      if (shift > 21) return false;
      header = (header ^ (1 << shift)) | (byteAt(at++) << shift);
    }
    const size = header >> 1;
    const values: u32 = header & 1 ? 8 * size : size;
    const next = at + (header & 1 ? size * width : (width + 7) >> 3);
    if (size > 1 << 22 || next > end || values > (last - to) / 4 + 256) return false;
    const stop = min(last, to + 4 * values);

    if (!(header & 1)) {
      const value = i32x4.splat(load<u32>(at) & ((1 << ((next - at) << 3)) - 1));
      for (; to < stop; to += 16) v128.store(to, value, UNPACKED);
    } else if (width <= 14) {
      for (let bit = at << 3; to < stop; to += 16, bit += 4 * width) {
        const word = load<u64>(bit >> 3) >> (bit & 7);
        store<u32>(to, <u32>word & mask, UNPACKED);
        store<u32>(to, <u32>(word >> width) & mask, UNPACKED + 4);
        store<u32>(to, <u32>(word >> (2 * width)) & mask, UNPACKED + 8);
        store<u32>(to, <u32>(word >> (3 * width)) & mask, UNPACKED + 12);
      }
    } else {
      for (let bit = at << 3; to < stop; to += 8, bit += 2 * width) {
        const word = load<u64>(bit >> 3) >> (bit & 7);
        store<u32>(to, <u32>word & mask, UNPACKED);
        store<u32>(to, <u32>(word >> width) & mask, UNPACKED + 4);
      }
    }
    to = stop;
    at = next;
  }
  v128.store(last, most, UNPACKED);
  for (let to: u32 = 0; to < last; to += 16) most = i32x4.max_u(most, v128.load(to, UNPACKED));
  return !v128.any_true(i32x4.gt_u(most, i32x4.splat(highest)));
}
