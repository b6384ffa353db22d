import type { Cell } from './table';

/** A longer text is not kept. */
export const MAX_ENCODED_BYTES = 768;
const MAX_BYTES = 4 << 20;
const MAX_CELLS = 1 << 16;
const SMALL = 1 << 13;
const [NULL, TRUE, FALSE] = [2 * SMALL, 2 * SMALL + 1, 2 * SMALL + 2];

interface Known {
  cell: Cell;
  place: number;
  /** The one that was asked for after it. Rooms come in the same order in every slot. */
  next?: Known;
}

/** One column's cells as the bytes that are written for them. Most cells recur, so they are kept. */
export class EncodedCells {
  /**
   * For each cell its length in bytes, then the bytes. They are doubles because JavaScript has no quicker way to copy a
   * few bytes. No eight bytes of UTF-8 spell a NaN, so each comes back as it was.
   */
  words = new Float64Array(256);
  private bytes = Buffer.from(this.words.buffer);
  private used = 1;
  /** Counts, figures near zero and constants, which an array finds more quickly than a map. */
  private readonly small = new Int32Array(FALSE + 1);
  private readonly known = new Map<Cell, Known>();
  private last: Known = { cell: null, place: 0 };

  constructor(private readonly textOf: (cell: Cell) => string) {}

  /** Where the cell is in `words` until the next call, or 0 for a long text. */
  placeOf(cell: Cell): number {
    let index: number;
    if (typeof cell === 'number' && (cell | 0) === cell && cell >= -SMALL && cell < SMALL) index = (cell | 0) + SMALL;
    else if (cell === null) index = NULL;
    else if (typeof cell === 'boolean') index = cell ? TRUE : FALSE;
    else return this.find(cell);
    return this.small[index] || this.keepSmall(index, cell);
  }

  private keepSmall(index: number, cell: Cell): number {
    this.small[index] = this.encode(cell);
    return this.small[index];
  }

  private find(cell: Cell): number {
    const { last } = this;
    let found = last.next;
    if (found === undefined || found.cell !== cell) {
      if (last.cell === cell) return last.place;
      found = this.known.get(cell) ?? { cell, place: this.encode(cell), next: undefined };
      if (found.place === 0) return 0;
      this.known.set(cell, found);
      last.next = found;
    }
    // An equal text is slower to compare than the same one.
    found.cell = cell;
    this.last = found;
    return found.place;
  }

  private encode(cell: Cell): number {
    const text = this.textOf(cell);
    if (3 * text.length > MAX_ENCODED_BYTES) return 0;
    if (this.known.size === MAX_CELLS || 8 * this.used > MAX_BYTES) this.forget();
    if (8 * (this.words.length - this.used - 2) < MAX_ENCODED_BYTES) {
      const words = new Float64Array(this.words.length * 2);
      words.set(this.words);
      this.words = words;
      this.bytes = Buffer.from(words.buffer);
    }
    const place = this.used;
    const length = this.bytes.write(text, 8 * (place + 1));
    this.words[place] = length;
    this.used += 1 + Math.ceil(length / 8);
    return place;
  }

  private forget(): void {
    this.words.fill(0);
    this.small.fill(0);
    this.known.clear();
    this.used = 1;
    this.last = { cell: null, place: 0 };
  }
}
