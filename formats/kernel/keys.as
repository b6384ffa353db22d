// A cache from the bytes of some cells to their key's number. An entry holds the number, its owner's tag, and each
// cell's length and bytes.
import { firstBytes } from './bytes';
import { KEY_SLOT_BITS, KEY_SLOTS, RESULTS, ROW_FLAGS, SPELLINGS, SPELLINGS_FULL } from './memory';

/** Asks the dictionary for the number of a row's key. */
@external('reader', 'keyOfRow')
declare function keyOfRow(row: u32): u32;

const SLOTS: u32 = 1 << KEY_SLOT_BITS;
const GOLDEN_RATIO: u64 = 0x9e3779b97f4a7c15;

let entries: u32 = 0;
let nextEntry: u32 = <u32>SPELLINGS;

export function forgetKeys(): void {
  memory.fill(KEY_SLOTS, 0, SLOTS * 4);
  entries = 0;
  nextEntry = <u32>SPELLINGS;
}

@inline
function cellOf(cells: u32, column: u32): u32 {
  return cells + load<u32>(column << 2, ROW_FLAGS) * 8;
}

/** The end of the entry if it is that of these cells, or else 0. */
@inline
function endIfSame(entry: u32, cells: u32, columns: u32, tag: u32): u32 {
  if (load<u32>(entry, 4) != tag) return 0;
  let own = entry + 8;
  for (let column: u32 = 0; column < columns; column++) {
    const cell = cellOf(cells, column);
    let at = load<u32>(cell);
    let left = load<u32>(cell, 4) - at;
    if (load<u32>(own) != left) return 0;
    for (own += 4; ; at += 16, own += 16, left -= 16) {
      const same: u32 = ctz(~i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(own))));
      if (same >= left) break;
      if (same < 16) return 0;
    }
    own += left;
  }
  return own;
}

@inline
function slotOf(cells: u32, columns: u32, tag: u32): u32 {
  let hash: u64 = tag;
  for (let column: u32 = 0; column < columns; column++) {
    const cell = cellOf(cells, column);
    let at = load<u32>(cell);
    let left = load<u32>(cell, 4) - at;
    for (; left > 7; left -= 8, at += 8) hash = (rotl(hash, 29) ^ load<u64>(at)) * GOLDEN_RATIO;
    hash = (rotl(hash, 29) ^ firstBytes(load<u64>(at), left)) * GOLDEN_RATIO;
  }
  return <u32>(((hash ^ (hash >> 32)) * GOLDEN_RATIO) >> (64 - KEY_SLOT_BITS));
}

/** Gives the new entry's end, or that of all entries if they had to be forgotten. */
function addEntry(slot: u32, row: u32, cells: u32, columns: u32, tag: u32): u32 {
  store<u32>(nextEntry, keyOfRow(row));
  store<u32>(nextEntry, tag, 4);
  store<u32>(slot << 2, nextEntry, KEY_SLOTS);
  nextEntry += 8;
  for (let column: u32 = 0; column < columns; column++) {
    const cell = cellOf(cells, column);
    const length = load<u32>(cell, 4) - load<u32>(cell);
    store<u32>(nextEntry, length);
    memory.copy(nextEntry + 4, load<u32>(cell), length);
    nextEntry += 4 + length;
  }
  if (++entries * 2 > SLOTS || nextEntry > <u32>SPELLINGS_FULL) forgetKeys();
  return nextEntry;
}

/** Gives each row's key. The `columns` to take are listed at ROW_FLAGS. One tag must always have as many. */
export function numberKeys(cells: u32, strideBytes: u32, count: u32, columns: u32, tag: u32): void {
  // Sensors mostly report in turn, so the entry after the last row's is tried first, or that one if it came twice.
  // In shuffled rows that would be wasted, so two wrong guesses end it until one would have been right.
  let guess = nextEntry;
  let last: u32 = 0;
  let misses: u32 = 0;
  for (let row: u32 = 0; row < count; row++, cells += strideBytes) {
    let entry = guess;
    let end: u32 = 0;
    if (misses < 2) if (guess < nextEntry) end = endIfSame(guess, cells, columns, tag);
    if (end == 0) {
      for (let slot = slotOf(cells, columns, tag); end == 0; slot = (slot + 1) & (SLOTS - 1)) {
        entry = load<u32>(slot << 2, KEY_SLOTS);
        if (entry != 0) end = endIfSame(entry, cells, columns, tag);
        else {
          entry = nextEntry;
          end = addEntry(slot, row, cells, columns, tag);
          last = 0;
        }
      }
    }
    store<u32>(row << 2, load<u32>(entry), RESULTS);
    misses = select<u32>(0, misses + 1, entry == guess);
    guess = select<u32>(entry, end, entry == last);
    last = entry;
  }
}
