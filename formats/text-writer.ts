import { closeSync, openSync, writeFileSync } from 'node:fs';
import { isoOfWallMs } from '../model/calendar';
import { writeText } from './ascii';
import { EncodedCells, MAX_ENCODED_BYTES } from './encoded-cells';
import type { Cell, OutputColumn, TableWriter, WriteOptions } from './table';

const FLUSH_BYTES = 256 << 10;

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

/** Only a header with a name of the user's, as that of a summary's groups, needs the guard. */
export function csvHeader(columns: readonly OutputColumn[], formulaGuard = false): string {
  return `${columns.map(({ name }) => csvText(name, formulaGuard)).join(',')}\n`;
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

/** How one column's cells are written, each with the punctuation around it. */
interface Field {
  before: string;
  spell(cell: Cell): string;
  after: string;
  /** Absent where cells mostly differ, so that keeping them would cost more than it saves. */
  kept: EncodedCells | undefined;
}

function fieldsOf(columns: readonly OutputColumn[], options: WriteOptions): Field[] {
  const json = options.format === 'json';
  return columns.map((column, index) => {
    const { name, type, mostlyDiffers = type === 'double' || type === 'decimal' } = column;
    const [first, last] = [index === 0, index === columns.length - 1];
    const before = json ? `${first ? '{' : ','}${JSON.stringify(name)}:` : first ? '' : ',';
    const after = last ? `${json ? '}' : ''}\n` : '';
    const spell = (cell: Cell): string => cellText(cell, column, options);
    const kept = mostlyDiffers ? undefined : new EncodedCells((cell) => before + spell(cell) + after);
    return { before, spell, after, kept };
  });
}

/** A thread writes many files of a few kinds, which share their encoded cells. */
const fieldsByKind = new Map<string, Field[]>();
const spelledColumns = new WeakMap<readonly OutputColumn[], string>();

/** A new buffer for each small file would keep the garbage collector busy. */
const idleBuffers: Buffer[] = [];

/** Writes JSON Lines or CSV. */
export class TextWriter implements TableWriter {
  private readonly file: number;
  private readonly fields: Field[];
  private readonly bytes = idleBuffers.pop() ?? Buffer.allocUnsafe(FLUSH_BYTES + MAX_ENCODED_BYTES + 8);
  private readonly view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  private used = 0;

  constructor(path: string, columns: readonly OutputColumn[], options: WriteOptions) {
    if (!spelledColumns.has(columns)) spelledColumns.set(columns, JSON.stringify(columns));
    const kind = `${options.format} ${options.formulaGuard} ${spelledColumns.get(columns)}`;
    this.fields = fieldsByKind.get(kind) ?? fieldsOf(columns, options);
    fieldsByKind.set(kind, this.fields);
    this.file = openSync(path, 'w');
    if (options.format === 'csv') this.putText(csvHeader(columns, options.formulaGuard));
  }

  write(row: readonly Cell[]): void {
    const { fields, view } = this;
    for (let column = 0; column < fields.length; column++) {
      const { kept } = fields[column]!;
      const cell = row[column] ?? null;
      const place = kept ? kept.placeOf(cell) : 0;
      if (place === 0) {
        this.putSpelled(fields[column]!, cell);
        continue;
      }
      const { words } = kept!;
      const end = this.used + (words[place]! | 0);
      for (let at = this.used, word = place + 1; at < end; at += 8) view.setFloat64(at, words[word++]!, true);
      this.used = end;
      if (end > FLUSH_BYTES) this.flush();
    }
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.file);
      if (idleBuffers.length === 0) idleBuffers.push(this.bytes);
    }
  }

  private putSpelled({ before, spell, after }: Field, cell: Cell): void {
    this.putText(before);
    this.putText(spell(cell));
    this.putText(after);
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
