/** Loads a column's cells into the one shape that the row encoder takes. */
import type { Names } from '../model/batch/columns';
import { DECIMAL_WIDTH, type Decimals } from '../model/decimals';
import { writeText } from './ascii';
import { cellAt } from './block';
import type { Block, Cell, Cells, OutputColumn } from './table';

export const ROWS_AT_ONCE = 1024;

// V8 folds a module's own constants, but looks an export up on every use.
const WIDTH = DECIMAL_WIDTH;
const MAX_PLACES = 9;
const POWERS = Float64Array.from({ length: MAX_PLACES + 1 }, (_, power) => Number(`1e${power}`));
/** Stands for a cell that is spelled as a string, since a double does not hold its digits. */
const LONG = Infinity;
export const FIGURES = { MAX_PLACES, POWERS, LONG };

/**
 * Texts that are encoded once and copied often: for each its length in bytes, then the bytes. They are doubles because
 * JavaScript has no quicker way to copy a few bytes. No eight bytes of UTF-8 spell a NaN, so each comes back as it was.
 */
class Spellings {
  words = new Float64Array(8);
  private bytes = Buffer.from(this.words.buffer);
  private used = 1;
  private index = new Uint32Array(0);
  longest = 0;

  /** For the caller to note where the text of each number below `length` starts. It is 0 until then. */
  indexFor(length: number): Uint32Array {
    const earlier = this.index;
    if (earlier.length >= length) return earlier;
    this.index = new Uint32Array(length + earlier.length);
    this.index.set(earlier);
    return this.index;
  }

  clear(): void {
    this.words.fill(0, 0, this.used);
    [this.used, this.longest] = [1, 0];
  }

  /** Gives where it starts in `words`. */
  add(text: string): number {
    // A character takes three bytes at most.
    return this.endText(writeText(this.roomFor(3 * text.length), text, 8 * (this.used + 1)));
  }

  /** The same for text that is encoded. */
  addBytes(from: Buffer, length: number): number {
    const bytes = this.roomFor(length);
    for (let i = 0, at = 8 * (this.used + 1); i < length; i++) bytes[at + i] = from[i]!;
    return this.endText(length);
  }

  private roomFor(length: number): Buffer {
    const needed = this.used + 2 + (length >>> 3);
    if (needed > this.words.length) {
      const words = new Float64Array(2 * needed);
      words.set(this.words);
      [this.words, this.bytes] = [words, Buffer.from(words.buffer)];
    }
    return this.bytes;
  }

  private endText(length: number): number {
    const start = this.used;
    this.words[start] = length;
    this.used += 1 + ((length + 7) >>> 3);
    this.longest = Math.max(this.longest, length);
    return start;
  }
}

/** What a dialect puts around the cells of a column. */
export interface Punctuation {
  opening: string;
  /** Of four ASCII characters at most. */
  closing: string;
  /** A whole cell, with all that stands around it. */
  spell(cell: Cell): string;
}

/** Counts and figures below this many units mostly recur, so each is spelled once. */
const SMALL = 1 << 13;
const PLACES_OF_THOUSANDTHS = new Uint8Array(1000).map((_, part) => (part % 10 ? 3 : part % 100 ? 2 : part ? 1 : 0));

/** With fewer rows, it is quicker to put each cell than to join those that stay the same. */
const STEADY_ROWS = 32;

function areSame(cells: Float64Array, first: number, count: number): boolean {
  const cell = cells[first]!;
  const end = first + count;
  let row = first + 1;
  if (Number.isNaN(cell)) while (row < end && Number.isNaN(cells[row])) row++;
  else while (row < end && cells[row] === cell) row++;
  return row === end;
}

/** Up to `ROWS_AT_ONCE` cells of a column. All types are loaded into this one shape, which keeps the loop quick. */
export class Lane {
  spellings = new Spellings();
  /** For each row: where its whole cell is in `spellings`, or 0. */
  readonly spelledAt = new Uint32Array(ROWS_AT_ONCE);
  /** For each other row: its wall ms, or its units and their decimal places. */
  readonly numbers = new Float64Array(ROWS_AT_ONCE);
  readonly places = new Uint8Array(ROWS_AT_ONCE);
  readonly isTime: boolean;
  readonly openingAt: number;
  readonly closing: number;
  readonly closingBytes: number;
  /** All rows have the same cell, and only the first is loaded. */
  isSteady = false;
  /** For a row that is `LONG`. */
  spellRow: (row: number) => string = String;
  private readonly nullAt: number;
  private readonly spell: Punctuation['spell'];
  private readonly byTexts = new WeakMap<readonly string[], Spellings>();

  constructor(
    private readonly column: OutputColumn,
    { opening, closing, spell }: Punctuation,
  ) {
    this.isTime = column.type === 'timestamp';
    this.openingAt = this.spellings.add(opening);
    this.closing = Buffer.from(closing.padEnd(4)).readInt32LE();
    this.closingBytes = closing.length;
    this.nullAt = this.spellings.add(spell(null));
    this.spell = spell;
  }

  load(cells: Cells, texts: Block['texts'], first: number, rows: number): void {
    const { column, numbers } = this;
    this.isSteady = rows >= STEADY_ROWS && cells instanceof Float64Array && areSame(cells, first, rows);
    const count = this.isSteady ? 1 : rows;
    if (column.type === 'text') {
      if (Array.isArray(cells)) this.loadStrings(cells, first, count);
      else this.loadNames(cells as Names, texts!, first, count);
      return;
    }
    this.spellRow = (row) => this.spell(cellAt(column, cells, texts, first + row));
    if (Array.isArray(cells)) {
      for (let row = 0; row < count; row++) {
        const cell = cells[first + row] ?? NaN;
        numbers[row] = typeof cell === 'number' ? cell : typeof cell === 'boolean' ? +cell : LONG;
      }
      this.loadNumbers(numbers, 0, count);
    } else if ('ones' in cells) {
      const { billions, ones } = cells;
      for (let row = 0; row < count; row++) numbers[row] = billions[first + row]! * 1e9 + ones[first + row]!;
      this.loadNumbers(numbers, 0, count);
    } else if ('limbs' in cells) this.loadDecimals(cells, first, count);
    else this.loadNumbers(cells as Float64Array, first, count);
  }

  /** Gives all rows one text. */
  loadEncoded(bytes: Buffer, length: number, count: number): void {
    this.spellings.clear();
    this.spelledAt.fill(this.spellings.addBytes(bytes, length), 0, count);
  }

  private loadNames(names: Names, texts: readonly string[], first: number, count: number): void {
    const spellings = this.byTexts.get(texts) ?? new Spellings();
    this.byTexts.set(texts, spellings);
    this.spellings = spellings;
    const [known, { spelledAt }] = [spellings.indexFor(texts.length), this];
    for (let row = 0; row < count; row++) {
      const name = names[first + row]!;
      known[name] ||= spellings.add(this.spell(texts[name]!));
      spelledAt[row] = known[name]!;
    }
  }

  private loadStrings(cells: Cell[], first: number, count: number): void {
    const known = new Map<Cell, number>();
    this.spellings = new Spellings();
    for (let row = 0; row < count; row++) {
      const cell = cells[first + row] ?? null;
      if (!known.has(cell)) known.set(cell, this.spellings.add(this.spell(cell)));
      this.spelledAt[row] = known.get(cell)!;
    }
  }

  private loadNumbers(cells: Float64Array, first: number, count: number): void {
    const { numbers, places, spelledAt, spellings, nullAt } = this;
    const { type, decimals = 0 } = this.column;
    const [known, isWhole] = [spellings.indexFor(2 * SMALL), type !== 'double' && type !== 'decimal'];
    places.fill(type === 'fixed' ? Math.min(decimals, MAX_PLACES + 1) : 0, 0, count);
    for (let row = 0; row < count; row++) {
      const number = cells[first + row]!;
      const index = ((number | 0) + SMALL) & (2 * SMALL - 1);
      if (index - SMALL === number) {
        known[index] ||= spellings.add(this.spell(type === 'boolean' ? number !== 0 : number));
        spelledAt[row] = known[index]!;
      } else if (Number.isNaN(number)) spelledAt[row] = nullAt;
      else if (isWhole) {
        spelledAt[row] = 0;
        numbers[row] = Math.floor(number) === number ? number : LONG;
      } else {
        // A double that is nearest to a decimal of ten digits or fewer has that as its shortest form.
        const thousandths = Math.round(number * 1000) | 0;
        this.setThousandths(row, thousandths, thousandths / 1000 === number);
      }
    }
  }

  private loadDecimals({ limbs }: Decimals, first: number, count: number): void {
    const { numbers, places, spelledAt, nullAt } = this;
    const isDouble = this.column.type === 'double';
    for (let row = 0, at = first * WIDTH; row < count; row++, at += WIDTH) {
      const high = limbs[at]!;
      const low = limbs[at + 1]!;
      const form = limbs[at + 2]! | 0;
      const isShort = form > 0 && form <= MAX_PLACES + 1 && (high | 0) === high;
      if (form === 0) spelledAt[row] = nullAt;
      else if (isDouble || !isShort) this.setThousandths(row, high | 0, isShort && low === 0);
      else {
        spelledAt[row] = 0;
        numbers[row] = (high * 1e6 + low / 1e9) / POWERS[MAX_PLACES + 1 - form]!;
        places[row] = form - 1;
      }
    }
  }

  /** Leaves off zeros at the end. */
  private setThousandths(row: number, thousandths: number, isExact: boolean): void {
    const places = PLACES_OF_THOUSANDTHS[Math.abs(thousandths) % 1000]!;
    this.spelledAt[row] = 0;
    this.numbers[row] = isExact ? thousandths / POWERS[3 - places]! : LONG;
    this.places[row] = places;
  }
}
