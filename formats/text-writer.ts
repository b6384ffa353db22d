import { closeSync, openSync, writeFileSync } from 'node:fs';
import { isoOfWallMs } from '../model/calendar';
import { writeText } from './ascii';
import type { Cell, OutputColumn, TableWriter, WriteOptions } from './table';

const FLUSH_BYTES = 256 << 10;
const SMALL = 1 << 13;
const MAX_CACHED_CELLS = 1 << 16;
/** A longer text is written by Node, and is not kept. */
const MAX_CACHED_LENGTH = 256;

/**
 * Encoded text, held as doubles because JavaScript has no quicker way to copy a few bytes.
 * No eight bytes of UTF-8 spell a NaN, so each comes back as it was.
 */
interface Fragment {
  words: number[];
  length: number;
}

const scratch = Buffer.alloc(16 * MAX_CACHED_LENGTH);

function fragmentOf(text: string): Fragment {
  const length = scratch.write(text);
  scratch.fill(0, length, length + 8);
  const words = [];
  for (let at = 0; at < length; at += 8) words.push(scratch.readDoubleLE(at));
  return { words, length };
}

/** Text that only looks guarded gets a guard too, so that taking one off is never a guess. */
const NEEDS_GUARD = /^'*[=+\-@\t\r]/;

export function csvText(text: string, formulaGuard: boolean): string {
  const guarded = formulaGuard && NEEDS_GUARD.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** Takes off the `'` that the formula guard put on. */
export function unguarded(text: string): string {
  return looksGuarded(text) ? text.slice(1) : text;
}

/** Release 0.1.0 wrote such a text without a guard of its own. */
export function looksGuarded(text: string): boolean {
  return text.startsWith("'") && NEEDS_GUARD.test(text);
}

export function csvHeader(columns: readonly OutputColumn[]): string {
  return `${columns.map(({ name }) => csvText(name, false)).join(',')}\n`;
}

/** Whole units of the last of some decimal places: 1840 and 2 give `18.40`. */
export function fixedText(units: number | bigint, decimals = 0): string {
  const digits = String(units < 0 ? -units : units).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return `${units < 0 ? '-' : ''}${digits.slice(0, point)}${decimals > 0 ? '.' : ''}${digits.slice(point)}`;
}

export function timestampText(wallMs: number): string {
  return wallMs % 1000 === 0 ? isoOfWallMs(wallMs) : new Date(wallMs).toISOString().slice(0, -1);
}

export function cellText(
  cell: Cell,
  { type, decimals }: Omit<OutputColumn, 'name'>,
  { format, formulaGuard }: WriteOptions,
): string {
  const json = format === 'json';
  if (cell === null) return json ? (type === 'fixed' ? '""' : 'null') : '';
  if (type === 'integer' || type === 'double' || type === 'boolean') return String(cell);
  if (type === 'decimal') return json ? `"${cell}"` : String(cell);
  if (type === 'text') return json ? JSON.stringify(cell) : csvText(String(cell), formulaGuard);
  const text = type === 'fixed' ? fixedText(cell as number, decimals) : timestampText(cell as number);
  return json ? `"${text}"` : text;
}

/** Encodes one column's cells, each with the punctuation around it. Most cells recur, so they are kept. */
class Field {
  private readonly fragments = new Map<Cell, Fragment>();
  /** Counts and figures near zero, which an array finds more quickly than a map. */
  private readonly small = new Array<Fragment | undefined>(2 * SMALL).fill(undefined);
  private lastCell: Cell | undefined;
  private lastFragment: Fragment | undefined;

  constructor(
    readonly before: string,
    readonly spell: (cell: Cell) => string,
    readonly after: string,
    /** False where cells mostly differ, so that keeping them would cost more than it saves. */
    readonly recurs: boolean,
  ) {}

  /** Undefined for a long text. */
  fragmentFor(cell: Cell): Fragment | undefined {
    if (typeof cell === 'number' && (cell | 0) === cell && cell >= -SMALL && cell < SMALL) {
      const index = (cell | 0) + SMALL;
      this.small[index] ??= this.encode(cell);
      return this.small[index];
    }
    if (cell !== this.lastCell) {
      this.lastCell = cell;
      this.lastFragment = this.fragments.get(cell) ?? this.encode(cell);
    }
    return this.lastFragment;
  }

  private encode(cell: Cell): Fragment | undefined {
    const text = this.before + this.spell(cell) + this.after;
    if (text.length > MAX_CACHED_LENGTH) return undefined;
    if (this.fragments.size === MAX_CACHED_CELLS) this.fragments.clear();
    const fragment = fragmentOf(text);
    this.fragments.set(cell, fragment);
    return fragment;
  }
}

function fieldsOf(columns: readonly OutputColumn[], options: WriteOptions): Field[] {
  const json = options.format === 'json';
  return columns.map((column, index) => {
    const { name, type, mostlyDiffers = type === 'double' || type === 'decimal' } = column;
    const [first, last] = [index === 0, index === columns.length - 1];
    const before = json ? `${first ? '{' : ','}${JSON.stringify(name)}:` : first ? '' : ',';
    const after = last ? `${json ? '}' : ''}\n` : '';
    return new Field(before, (cell) => cellText(cell, column, options), after, !mostlyDiffers);
  });
}

/** A thread writes many files of a few kinds, which share their encoded cells. */
const fieldsByKind = new Map<string, Field[]>();

/** Writes JSON Lines or CSV. */
export class TextWriter implements TableWriter {
  private readonly file: number;
  private readonly fields: Field[];
  private readonly bytes = Buffer.allocUnsafe(FLUSH_BYTES + scratch.length);
  private readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  private used = 0;

  constructor(path: string, columns: readonly OutputColumn[], options: WriteOptions) {
    const kind = JSON.stringify([options.format, options.formulaGuard, columns]);
    this.fields = fieldsByKind.get(kind) ?? fieldsOf(columns, options);
    fieldsByKind.set(kind, this.fields);
    this.file = openSync(path, 'w');
    if (options.format === 'csv') this.putText(csvHeader(columns));
  }

  write(row: readonly Cell[]): void {
    for (let column = 0; column < this.fields.length; column++) {
      const field = this.fields[column]!;
      const cell = row[column] ?? null;
      const fragment = field.recurs ? field.fragmentFor(cell) : undefined;
      if (fragment) {
        this.put(fragment);
      } else {
        this.putText(field.before);
        this.putText(field.spell(cell));
        this.putText(field.after);
      }
    }
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.file);
    }
  }

  private put({ words, length }: Fragment): void {
    const { view, used } = this;
    for (let word = 0; word < words.length; word++) view.setFloat64(used + 8 * word, words[word]!, true);
    this.used = used + length;
    if (this.used > FLUSH_BYTES) this.flush();
  }

  private putText(text: string): void {
    // A character takes three bytes at most.
    if (this.used + 3 * text.length > FLUSH_BYTES) this.flush();
    if (3 * text.length > FLUSH_BYTES) writeFileSync(this.file, text);
    else this.used += writeText(this.bytes, text, this.used);
  }

  private flush(): void {
    const filled = this.bytes.subarray(0, this.used);
    this.used = 0;
    writeFileSync(this.file, filled);
  }
}
