// JSON Lines, flat or nested. A prefix is all that stands before a plain value, from the last one on, such as
// `},"data":{"v":`. The last of a line has no value after it. A state tells which objects and lists are open.
// An entry at PREFIXES holds a prefix's length, where its cell is in a row of bounds, the length of its last text, the
// states before and after it, the entry that followed it last, and its bytes.
import { byteAt, CARRIAGE_RETURN, isDigit, LINE_FEED, MINUS, POINT, QUOTE, SPACE, ZERO } from './bytes';
import { PREFIX_BYTES, PREFIXES } from './memory';
import { stopAt } from './rows';

const PLUS: u32 = 0x2b;
const LETTER_E: u32 = 0x65;
const BACKSLASH: u32 = 0x5c;
const OPEN_BRACE: u32 = 0x7b;
const CLOSE_BRACE: u32 = 0x7d;
/** Before a line and after it. */
const OUTSIDE: u32 = 0;
/** `null`, `true` and `fals` as words. */
const NULL: u32 = 0x6c6c756e;
const TRUE: u32 = 0x65757274;
const FALS: u32 = 0x736c6166;

@inline
function hasPrefix(at: u32, prefix: u32, state: u32): bool {
  if (load<u32>(prefix, PREFIXES + 12) != state) return false;
  const length = load<u32>(prefix, PREFIXES);
  let done: u32 = 0;
  let same: u32;
  do {
    same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(at + done), v128.load(prefix + done, PREFIXES + 24))));
    done += same;
  } while (same == 16 && done < length);
  // A longer prefix may go on with a space, a brace or a bracket.
  const next = byteAt(at + length);
  return done >= length && next != SPACE && (next | 0x20) != OPEN_BRACE && (next | 0x20) != CLOSE_BRACE;
}

function endOfLongNumber(at: u32): u32 {
  while (isDigit(byteAt(at))) at++;
  if (byteAt(at) == POINT && isDigit(byteAt(at + 1))) for (at += 2; isDigit(byteAt(at)); ) at++;
  if ((byteAt(at) | 0x20) != LETTER_E) return at;
  // A plus sign is two below a minus.
  for (let power = at + 1 + <u32>(((byteAt(at + 1) - PLUS) & ~2) == 0); isDigit(byteAt(power)); ) at = ++power;
  return at;
}

/**
 * Takes lines for as long as they are plain: with known prefixes, and values that are texts without escapes, numbers,
 * booleans or null. A line feed must stand at `end`. A prefix without a column has
 * `strideBytes` for it. Gives their number.
 */
export function scanObjects(start: u32, limit: u32, end: u32, longest: u32, prefixes: u32, bounds: u32, strideBytes: u32, extents: u32, most: u32): u32 {
  const prefixesEnd = prefixes * <u32>PREFIX_BYTES;
  // V8 would build a constant vector anew at each use, so these are made to depend on an argument.
  const zero = <i8>(prefixes >> 24);
  const quotes = i8x16.splat(zero | <i8>QUOTE);
  const backslashes = i8x16.splat(zero | <i8>BACKSLASH);
  const controls = i8x16.splat(zero | <i8>(SPACE - 1));
  const zeros = i8x16.splat(zero | <i8>ZERO);
  const nines = i8x16.splat(zero | 9);
  let rows: u32 = 0;
  let prefix: u32 = 0;
  for (; rows < most && start < limit && prefixes > 0; rows++) {
    let at = start;
    let state = OUTSIDE;
    let isWhole = false;
    for (let cell = bounds; cell < bounds + strideBytes; cell += 8) store<u64>(cell, 0);
    while (true) {
      let next = load<u32>(prefix, PREFIXES + 20);
      if (!hasPrefix(at, next, state)) {
        for (next = 0; next < prefixesEnd && !hasPrefix(at, next, state); ) next += <u32>PREFIX_BYTES;
        if (next == prefixesEnd) break;
        store<u32>(prefix, next, PREFIXES + 20);
      }
      prefix = next;
      at += load<u32>(prefix, PREFIXES);
      state = load<u32>(prefix, PREFIXES + 16);
      isWhole = state == OUTSIDE;
      if (isWhole) break;
      let first = at;
      let last: u32;
      if (byteAt(at) == QUOTE) {
        first = ++at;
        let plain: u32;
        do {
          const bytes = v128.load(at);
          const isControl = i8x16.eq(i8x16.min_u(bytes, controls), bytes);
          plain = ctz(i8x16.bitmask(v128.or(v128.or(i8x16.eq(bytes, quotes), i8x16.eq(bytes, backslashes)), isControl)) | 0x10000);
          at += plain;
        } while (plain == 16);
        // The processor guesses this branch, and so goes on before the length is known.
        const usual = load<u32>(prefix, PREFIXES + 8);
        if (at - first == usual) at = first + usual;
        else store<u32>(prefix, at - first, PREFIXES + 8);
        if (byteAt(at) != QUOTE) break;
        last = at++;
      } else {
        const digits = at + <u32>(byteAt(at) == MINUS);
        const values = i8x16.sub(v128.load(digits), zeros);
        const others: u32 = ~i8x16.bitmask(i8x16.eq(i8x16.min_u(values, nines), values));
        const whole = ctz(others);
        if (whole > 0) {
          const withDecimals = ctz(others & (others - 1));
          const hasDecimals = <u32>(byteAt(digits + whole) == POINT) & <u32>(withDecimals > whole + 1);
          at = digits + select<u32>(withDecimals, whole, hasDecimals);
          if (at - digits >= 16 || (byteAt(at) | 0x20) == LETTER_E) at = endOfLongNumber(digits);
          last = at;
        } else {
          const word = load<u32>(first);
          if (word != NULL && word != TRUE && (word != FALS || byteAt(first + 4) != LETTER_E)) break;
          at = first + 4 + <u32>(word == FALS);
          last = word == NULL ? first : at;
        }
      }
      const column = load<u32>(prefix, PREFIXES + 4);
      if (column < strideBytes) {
        store<u32>(bounds + column, first);
        store<u32>(bounds + column, last, 4);
      }
    }
    if (!isWhole) break;

    const feed = at + <u32>(byteAt(at) == CARRIAGE_RETURN);
    if (byteAt(feed) != LINE_FEED || feed >= end || at - start > longest) break;
    store<u32>(extents, start);
    store<u32>(extents, at, 4);
    extents += 8;
    bounds += strideBytes;
    start = feed + 1;
  }
  stopAt(start);
  return rows;
}
