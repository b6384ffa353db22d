// A cache from the bytes of some cells to their key's number. An entry holds the number, its owner's tag, and the
// spelling: the cells in words of seven bytes, each topped by the count of bytes left (8 for more).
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
  if (entries > 0) memory.fill(KEY_SLOTS, 0, SLOTS * 4);
  entries = 0;
  nextEntry = <u32>SPELLINGS;
}

@inline
function mix(hash: u64, word: u64): u64 {
  return (rotl(hash, 29) ^ word) * GOLDEN_RATIO;
}

@inline
function isSame(entry: u32, fresh: u32, length: u32, tag: u32): bool {
  let differences = <u64>(load<u32>(entry, 4) ^ tag);
  for (let word = length; word > 0; word -= 8) differences |= load<u64>(entry + word) ^ load<u64>(fresh + word);
  return differences == 0;
}

/** Gives each row's key. The `columns` to take are listed at ROW_FLAGS. One tag must always have as many columns. */
export function numberKeys(cells: u32, strideBytes: u32, count: u32, columns: u32, tag: u32): void {
  let fresh = nextEntry;
  // Sensors mostly report in turn, so the entry after the last row's is tried first. That spares two misses of the cache.
  let guess = fresh;
  for (let row: u32 = 0; row < count; row++, cells += strideBytes) {
    // The spelling is put where a new entry would go.
    let length: u32 = 0;
    let hash: u64 = tag;
    for (let column: u32 = 0; column < columns; column++) {
      const cell = cells + load<u32>(column * 4, ROW_FLAGS) * 8;
      let at = load<u32>(cell);
      let left = load<u32>(cell, 4) - at;
      for (; left > 7; left -= 7, at += 7) {
        const word = firstBytes(load<u64>(at), 7) | ((8 as u64) << 56);
        store<u64>(fresh + (length += 8), word);
        hash = mix(hash, word);
      }
      const word = firstBytes(load<u64>(at), left) | (<u64>left << 56);
      store<u64>(fresh + (length += 8), word);
      hash = mix(hash, word);
    }

    if (guess < fresh && isSame(guess, fresh, length, tag)) {
      store<u32>(row * 4, load<u32>(guess), RESULTS);
      guess += 8 + length;
      continue;
    }
    for (let slot = <u32>(mix(hash, hash) >> (64 - KEY_SLOT_BITS)); ; slot = (slot + 1) & (SLOTS - 1)) {
      const entry = load<u32>(slot * 4, KEY_SLOTS);
      if (entry == 0) {
        const key = keyOfRow(row);
        store<u32>(row * 4, key, RESULTS);
        store<u32>(fresh, key);
        store<u32>(fresh, tag, 4);
        store<u32>(slot * 4, fresh, KEY_SLOTS);
        nextEntry = fresh + 8 + length;
        if (++entries * 2 > SLOTS || nextEntry > <u32>SPELLINGS_FULL) forgetKeys();
        guess = fresh = nextEntry;
        break;
      }
      if (isSame(entry, fresh, length, tag)) {
        guess = entry + 8 + length;
        store<u32>(row * 4, load<u32>(entry), RESULTS);
        break;
      }
    }
  }
}
