import { byteAt, CARRIAGE_RETURN, isDigit, LINE_FEED, MINUS, QUOTE, skipSpaces } from './bytes';
import { MARKS, ROW_TIME } from './memory';
import { fits } from './times';

const HASH: u32 = 0x23;

/** A word read from MARKS has at least this many good bits, wherever it starts. */
const SPAN: u32 = 56;

// The table that is being scanned. As variables they stay in memory, which leaves the registers to the loop.
let separator: u32 = 0;
let width: u32 = 0;
let probe: u32 = 0;
let longest: u32 = 0;
let textEnd: u32 = 0;
let stoppedAt: u32 = 0;

/** Sets a bit in MARKS for each separator, quote and line break up to `end`, where a line feed must stand. */
export function markText(end: u32, separatorByte: u32, cells: u32, probeColumn: u32, longestRow: u32): void {
  separator = separatorByte;
  width = cells;
  probe = probeColumn;
  longest = longestRow;
  textEnd = end;
  // V8 would build a constant vector anew at each use, so these are made to depend on an argument.
  const zeros = i8x16.splat(<i8>(separatorByte >> 8));
  const separators = i8x16.splat(<i8>separatorByte);
  const quotes = v128.or(zeros, i8x16.splat(<i8>QUOTE));
  const feeds = v128.or(zeros, i8x16.splat(<i8>LINE_FEED));
  const returns = v128.or(zeros, i8x16.splat(<i8>CARRIAGE_RETURN));
  for (let at: u32 = 0; at <= end; at += 32) {
    const low = marksIn(v128.load(at), separators, quotes, feeds, returns);
    const high = marksIn(v128.load(at, 16), separators, quotes, feeds, returns);
    store<u32>(at >> 3, low | (high << 16), MARKS);
  }
}

@inline
function marksIn(bytes: v128, a: v128, b: v128, c: v128, d: v128): u32 {
  return i8x16.bitmask(v128.or(v128.or(i8x16.eq(bytes, a), i8x16.eq(bytes, b)), v128.or(i8x16.eq(bytes, c), i8x16.eq(bytes, d))));
}

@inline
function marksFrom(at: u32): u64 {
  return (load<u64>(at >> 3, MARKS) >> (at & 7)) & (((1 as u64) << SPAN) - 1);
}

@inline
function startsNumber(at: u32, end: u32): bool {
  at = skipSpaces(at, end);
  return isDigit(byteAt(at + <u32>(byteAt(at) == MINUS)));
}

@inline
export function stopAt(start: u32): void {
  stoppedAt = start;
}

/** The start of the first row that the last scan, of rows or of objects, did not take. */
export function scanEnd(): u32 {
  return stoppedAt;
}

/**
 * Takes rows of the marked text for as long as they are plain: on one line, with all their cells, without doubled
 * quotes, and with a number first in the probed column, or a time like ROW_TIME. No header, comment or blank row has
 * that. Gives their number.
 */
export function scanRows(start: u32, limit: u32, bounds: u32, extents: u32, most: u32): u32 {
  let rows: u32 = 0;
  for (; rows < most; rows++) {
    if (start >= limit) break;
    const lastCell = bounds + (width - 1) * 8;
    let cell = bounds;
    let cellStart = start;
    let span = start;
    let marks = marksFrom(span);
    let at: u32 = 0;
    let byte: u32 = 0;

    while (true) {
      if (marks == 0) {
        marks = marksFrom((span += SPAN));
        continue;
      }
      at = span + <u32>ctz(marks);
      marks &= marks - 1;
      byte = byteAt(at);
      store<u32>(cell, cellStart);
      store<u32>(cell, at, 4);

      if (byte != separator) {
        if (byte != QUOTE) break;
        if (at != cellStart) if (skipSpaces(cellStart, at) != at) break;
        store<u32>(cell, at + 1);
        do {
          while (marks == 0) marks = marksFrom((span += SPAN));
          at = span + <u32>ctz(marks);
          marks &= marks - 1;
        } while (byteAt(at) == separator);
        if (byteAt(at) != QUOTE) break;
        store<u32>(cell, at, 4);
        // What follows the closing quote is the next mark, or else the row is not plain.
        byte = byteAt(++at);
        if (marks == 0) marks = marksFrom((span += SPAN));
        marks &= marks - 1;
        if (byte != separator) break;
      }
      if (cell == lastCell) break;
      cell += 8;
      cellStart = at + 1;
    }
    if (cell != lastCell) break;

    let next = at + 1;
    if (byte != LINE_FEED) {
      while (byte == separator) byte = byteAt(++at);
      if (byte != LINE_FEED && byte != CARRIAGE_RETURN) break;
      next = at + 1;
      if (byte == CARRIAGE_RETURN && byteAt(next) == LINE_FEED) next++;
    }
    if (next > textEnd) break;
    if (at - start > longest) break;
    const probed = load<u32>(bounds + probe * 8);
    if (!isDigit(byteAt(probed))) if (!startsNumber(probed, at)) {
      const size = load<u32>(bounds + probe * 8, 4) - probed;
      if (byteAt(load<u32>(bounds)) <= HASH || !fits(<u32>ROW_TIME, probed, size)) break;
    }

    store<u32>(extents, start);
    store<u32>(extents, at, 4);
    extents += 8;
    // The grid has one more column, which stays blank.
    bounds = lastCell + 16;
    start = next;
  }
  stopAt(start);
  return rows;
}

export function numberLines(lines: u32, count: u32, line: u32): void {
  for (const end = lines + 4 * count; lines < end; lines += 4) store<u32>(lines, line++);
}
