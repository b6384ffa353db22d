/**
 * The inner loop of the text writer. Each `put` function writes at `at` and gives the end. It writes whole words, so it
 * may spoil the eight bytes after that.
 */
import type { Names } from '../model/batch/columns';
import { DAY_MS, dateOfDay } from '../model/calendar';
import { DECIMAL_WIDTH, type Decimals } from '../model/decimals';
import { Ascii, writeText } from './ascii';
import { cellAt } from './block';
import type { Block, Cell, Cells, OutputColumn } from './table';

export const ROWS_AT_ONCE = 1024;

// V8 folds a module's own constants, but looks an export up on every use.
const { minus: MINUS, point: POINT, colon: COLON } = Ascii;
const [WIDTH, MS_PER_DAY] = [DECIMAL_WIDTH, DAY_MS];
const FLUSH_BYTES = 256 << 10;
/** Holds a time or a number that is put digit by digit, its closing punctuation, and the bytes that are spoilt. */
const FIGURE_BYTES = 48;
const MAX_PLACES = 9;
const POWERS = Float64Array.from({ length: MAX_PLACES + 1 }, (_, power) => Number(`1e${power}`));
/** Stands for a cell that is spelled as a string, since a double does not hold its digits. */
const LONG = Infinity;

/** `000` to `999`, as the first three bytes of a word. */
const TRIPLES = new Int32Array(1000).map(
  (_, number) => 0x303030 + ((number / 100) | 0) + ((((number / 10) | 0) % 10) << 8) + ((number % 10) << 16),
);

/** From 0 up to 2^31. */
function putWhole(view: DataView, at: number, number: number): number {
  if (number >= 1000) {
    const last = putWhole(view, at, (number / 1000) | 0);
    view.setInt32(last, TRIPLES[number % 1000]!, true);
    return last + 3;
  }
  const zeros = ((number - 10) >>> 31) + ((number - 100) >>> 31);
  view.setInt32(at, TRIPLES[number]! >> (8 * zeros), true);
  return at + 3 - zeros;
}

/** `units / 10^places`, whose whole part is below 2^31 in size. */
function putFixed(view: DataView, start: number, units: number, places: number): number {
  view.setUint8(start, MINUS);
  const at = start + +(units < 0);
  const size = Math.abs(units);
  if (places === 0) return putWhole(view, at, size | 0);
  const whole = (size / POWERS[places]!) | 0;
  const billionths = ((size - whole * POWERS[places]!) * POWERS[MAX_PLACES - places]!) | 0;
  const point = putWhole(view, at, whole);
  view.setInt32(point, POINT | (TRIPLES[(billionths / 1e6) | 0]! << 8), true);
  if (places > 3) {
    view.setInt32(point + 4, TRIPLES[((billionths / 1000) | 0) % 1000]!, true);
    view.setInt32(point + 7, TRIPLES[billionths % 1000]!, true);
  }
  return point + 1 + places;
}

/** By places: the size from which `putFixed` cannot take units. The last entry stands for all greater places. */
const LIMITS = Float64Array.of(...POWERS.map((power) => Math.min(2 ** 31 * power, 2 ** 52)), 0);

/** The dates that were put last, such as `2018-09-01T`, in two words each. */
const KEPT_DATES = 1 << 12;
const keptDays = new Float64Array(KEPT_DATES).fill(NaN);
const dateWords = new Float64Array(2 * KEPT_DATES);
const dateBytes = Buffer.from(dateWords.buffer);
const dateLengths = new Uint8Array(KEPT_DATES);

function keepDate(day: number, kept: number): void {
  keptDays[kept] = day;
  dateLengths[kept] = dateBytes.write(`${dateOfDay(day)}T`, 16 * kept);
}

/** `2018-09-01T14:05:00`, with ms if it has any. */
function putTime(view: DataView, start: number, wallMs: number): number {
  const day = Math.floor(wallMs / MS_PER_DAY);
  const kept = day & (KEPT_DATES - 1);
  if (keptDays[kept] !== day) keepDate(day, kept);
  view.setFloat64(start, dateWords[2 * kept]!, true);
  view.setFloat64(start + 8, dateWords[2 * kept + 1]!, true);
  const at = start + dateLengths[kept]!;
  const ms = (wallMs - day * MS_PER_DAY) | 0;
  const seconds = (ms / 1000) | 0;
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  view.setInt32(at, (TRIPLES[hours]! >> 8) | (COLON << 16), true);
  view.setInt32(at + 3, (TRIPLES[minutes - 60 * hours]! >> 8) | (COLON << 16), true);
  view.setInt32(at + 6, TRIPLES[seconds - 60 * minutes]! >> 8, true);
  if (ms === seconds * 1000) return at + 8;
  view.setInt32(at + 8, POINT | (TRIPLES[ms - seconds * 1000]! << 8), true);
  return at + 12;
}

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

function putSpelled(view: DataView, start: number, words: Float64Array, spelledAt: number): number {
  const end = start + (words[spelledAt]! | 0);
  for (let at = start, word = spelledAt + 1; at < end; at += 8) view.setFloat64(at, words[word++]!, true);
  return end;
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

/** A new buffer for each small file would keep the garbage collector busy. */
const idleBuffers: Buffer[] = [];
const MAX_IDLE_BUFFERS = 4;

/** Bytes on their way to a sink, which must be done with them when it returns. */
export class Output {
  bytes: Buffer = idleBuffers.pop() ?? Buffer.allocUnsafeSlow(2 * FLUSH_BYTES);
  view = new DataView(this.bytes.buffer);
  used = 0;

  /** Without a sink it keeps all. */
  constructor(private readonly sink?: (bytes: Buffer) => void) {}

  /** Makes room for that many more bytes, and keeps those that it has. */
  reserve(length: number): DataView {
    if (this.used + length <= this.bytes.length) return this.view;
    const earlier = this.bytes;
    this.bytes = Buffer.allocUnsafeSlow(2 * (this.used + length));
    earlier.copy(this.bytes, 0, 0, this.used);
    this.view = new DataView(this.bytes.buffer);
    return this.view;
  }

  append(text: string): void {
    this.reserve(3 * text.length);
    this.used += writeText(this.bytes, text, this.used);
  }

  flush(): void {
    if (!this.sink) return;
    const filled = this.bytes.subarray(0, this.used);
    this.used = 0;
    if (filled.length > 0) this.sink(filled);
  }

  end(): void {
    this.flush();
    if (idleBuffers.length < MAX_IDLE_BUFFERS && this.bytes.length === 2 * FLUSH_BYTES) idleBuffers.push(this.bytes);
    this.bytes = Buffer.alloc(0);
  }

  /** Adds bytes of another. A call to `Buffer.copy` costs more than a row. */
  copy(from: DataView, start: number, length: number): void {
    const view = this.reserve(length + 8);
    for (let i = 0, at = this.used; i < length; i += 8, at += 8) {
      view.setInt32(at, from.getInt32(start + i, true), true);
      view.setInt32(at + 4, from.getInt32(start + i + 4, true), true);
    }
    this.used += length;
    if (this.used > FLUSH_BYTES) this.flush();
  }
}

function putRows(
  lanes: readonly Lane[],
  count: number,
  output: Output,
  branches?: readonly Output[],
  routes?: Uint8Array,
): void {
  const rowBytes = lanes.reduce((sum, { spellings }) => sum + spellings.longest + FIGURE_BYTES, 0);
  for (let row = 0; row < count; row++) {
    let view = output.reserve(rowBytes);
    const start = output.used;
    let at = start;
    for (let column = 0; column < lanes.length; column++) {
      const lane = lanes[column]!;
      const { words } = lane.spellings;
      const spelledAt = lane.spelledAt[row]! | 0;
      if (spelledAt !== 0) {
        at = putSpelled(view, at, words, spelledAt);
        continue;
      }
      const number = lane.numbers[row]!;
      const places = lane.places[row]!;
      if (Math.abs(number) < (lane.isTime ? LONG : LIMITS[places]!)) {
        at = putSpelled(view, at, words, lane.openingAt);
        at = lane.isTime ? putTime(view, at, number) : putFixed(view, at, number, places);
        view.setInt32(at, lane.closing, true);
        at += lane.closingBytes;
      } else {
        output.used = at;
        output.append(lane.spellRow(row));
        [at, view] = [output.used, output.reserve(rowBytes)];
      }
    }
    output.used = at;
    if (branches) branches[routes![row]!]!.copy(view, start, at - start);
    if (at > FLUSH_BYTES) output.flush();
  }
}

/** They serve one block at a time, and so all the writers of a thread. */
const joinedLanes: Lane[] = [];
let steadyCells: Output | undefined;

/** A slot's time, a count or a measure without devices is mostly the same for many rows. Such neighbours become one. */
function withSteadyJoined(lanes: readonly Lane[], count: number): Lane[] {
  const joined: Lane[] = [];
  for (let column = 0, runs = 0; column < lanes.length; ) {
    const first = column;
    while (column < lanes.length && lanes[column]!.isSteady) column++;
    if (column === first) {
      joined.push(lanes[column++]!);
      continue;
    }
    steadyCells ??= new Output();
    steadyCells.used = 0;
    putRows(lanes.slice(first, column), 1, steadyCells);
    joinedLanes[runs] ??= new Lane({ name: '', type: 'text' }, { opening: '', closing: '', spell: String });
    joinedLanes[runs]!.loadEncoded(steadyCells.bytes, steadyCells.used, count);
    joined.push(joinedLanes[runs++]!);
  }
  return joined;
}

/** Puts the rows that the lanes have loaded into `output`, and each into the one of `branches` that `routes` names. */
export function encodeRows(
  lanes: readonly Lane[],
  count: number,
  output: Output,
  branches?: readonly Output[],
  routes?: Uint8Array,
): void {
  putRows(withSteadyJoined(lanes, count), count, output, branches, routes);
}
