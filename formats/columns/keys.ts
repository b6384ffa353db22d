import type { Grid } from '../grid';
import type { KeyDictionary } from '../table';

/** Keeps the low 0 to 3 bytes of a word. */
const TAIL_MASKS = Int32Array.of(0, 0xff, 0xffff, 0xffffff);
const GOLDEN_RATIO = 0x9e3779b1 | 0;

/**
 * Finds a key's number from its bytes, without making a string. A spelling is a key's cells as words, each cell led by
 * its length. Spellings that differ only in spaces or encoding have the same number.
 */
export class ByteKeyDictionary implements KeyDictionary {
  readonly keys: string[][] = [];
  private readonly numbersByText = new Map<string, number>();
  /** Every spelling met, each as its key's number, its hash, its length and its words. Entry 0 is unused. */
  private spellings = new Int32Array(1 << 10);
  private used = 1;
  /** An open hash table of places in `spellings`, at most a quarter full. */
  private slots = new Int32Array(1 << 8);
  private slotsFilled = 0;
  /** The spelling that is being looked up. */
  private words = new Int32Array(64);

  number(grid: Grid, columns: readonly number[], into: Uint32Array, first: number): void {
    const { bounds, stride, count } = grid;
    const { view } = grid.workspace;
    const cells = Int32Array.from(columns, (column) => 2 * column);
    let { words, slots, spellings } = this;

    for (let row = 0; row < count; row++) {
      let length = 0;
      let hash = 0;
      for (let column = 0; column < cells.length; column++) {
        const cell = row * stride + cells[column]!;
        let at = bounds[cell]!;
        const end = bounds[cell + 1]!;
        if (length + ((end - at) >> 2) + 2 > words.length) words = this.words = grown(words, length + end - at + 2);
        words[length++] = end - at;
        for (; at + 4 <= end; at += 4) {
          const word = view.getInt32(at, true);
          words[length++] = word;
          hash = mix(hash, word);
        }
        const tail = view.getInt32(at, true) & TAIL_MASKS[end - at]!;
        words[length++] = tail;
        hash = mix(hash, tail);
      }

      const mask = slots.length - 1;
      for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
        const place = slots[slot]!;
        if (place === 0) {
          into[first + row] = this.add(textsOf(grid, row, columns), hash, length);
          ({ slots, spellings } = this);
          break;
        }
        if (spellings[place + 1] !== hash || spellings[place + 2] !== length) continue;
        let differences = 0;
        for (let word = 0; word < length; word++) differences |= spellings[place + 3 + word]! ^ words[word]!;
        if (differences === 0) {
          into[first + row] = spellings[place]!;
          break;
        }
      }
    }
  }

  private add(key: string[], hash: number, length: number): number {
    const text = JSON.stringify(key);
    const number = this.numbersByText.get(text) ?? this.keys.push(key) - 1;
    this.numbersByText.set(text, number);

    const place = this.used;
    this.used += 3 + length;
    if (this.used > this.spellings.length) this.spellings = grown(this.spellings, this.used);
    this.spellings.set([number, hash, length], place);
    this.spellings.set(this.words.subarray(0, length), place + 3);

    if (++this.slotsFilled * 4 > this.slots.length) {
      this.slots = new Int32Array(2 * this.slots.length);
      for (let old = 1; old < place; old += 3 + this.spellings[old + 2]!) this.enter(old);
    }
    this.enter(place);
    return number;
  }

  private enter(place: number): void {
    const mask = this.slots.length - 1;
    let slot = this.spellings[place + 1]! & mask;
    while (this.slots[slot] !== 0) slot = (slot + 1) & mask;
    this.slots[slot] = place;
  }
}

function textsOf(grid: Grid, row: number, columns: readonly number[]): string[] {
  return columns.map((column) => grid.text(row, column));
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, GOLDEN_RATIO);
  return product ^ (product >>> 15);
}

function grown(words: Int32Array, needed: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * needed);
  larger.set(words);
  return larger;
}
