export const LINE_FEED: u32 = 0x0a;
export const CARRIAGE_RETURN: u32 = 0x0d;
export const SPACE: u32 = 0x20;
export const QUOTE: u32 = 0x22;
export const MINUS: u32 = 0x2d;
export const POINT: u32 = 0x2e;
export const ZERO: u32 = 0x30;

@inline
export function byteAt(at: u32): u32 {
  return load<u8>(at);
}

@inline
export function isDigit(byte: u32): bool {
  return byte - ZERO <= 9;
}

@inline
export function skipSpaces(start: u32, end: u32): u32 {
  while (byteAt(start) == SPACE && start < end) start++;
  return start;
}

/** Keeps the first 0 to 7 bytes of a word. */
@inline
export function firstBytes(word: u64, count: u32): u64 {
  return word & (((1 as u64) << (count << 3)) - 1);
}

/** The top bit of each byte that is above 9. Bytes after the first such may be marked wrongly. */
@inline
export function above9(values: u64): u64 {
  return (values | (values + 0x7676767676767676)) & 0x8080808080808080;
}

const ZEROS: u64 = 0x3030303030303030;

/** The values of 1 to 8 digits, as the last bytes of a word. */
@inline
export function digitValues(start: u32, length: u32): u64 {
  return (load<u64>(start) ^ ZEROS) << (64 - (length << 3));
}

/** The number that eight digit values make, summed pairwise. */
@inline
export function eightDigits(values: u64): u64 {
  const pairs = ((values * 2561) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * 6553601) >> 16) & 0x0000ffff0000ffff;
  return (fours * 42949672960001) >> 32;
}

/** The number that 1 to 19 digits make. It is negative for any other text, and from 2^63 on. */
@inline
export function wholeNumber(start: u32, end: u32): i64 {
  if (end - start - 1 >= 19) return -1;
  const odd = ((end - start - 1) & 7) + 1;
  let values = digitValues(start, odd);
  let others = above9(values);
  let number = eightDigits(values);
  for (let at = start + odd; at < end; at += 8) {
    values = load<u64>(at) ^ ZEROS;
    others |= above9(values);
    number = number * 100000000 + eightDigits(values);
  }
  return others == 0 ? <i64>number : -1;
}
