export const LINE_FEED: u32 = 0x0a;
export const CARRIAGE_RETURN: u32 = 0x0d;
export const SPACE: u32 = 0x20;
export const QUOTE: u32 = 0x22;
export const PLUS: u32 = 0x2b;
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
