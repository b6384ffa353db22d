/** Writes blocks of columns as lines of text. JSON Lines, CSV and COPY differ only in their dialect. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { isoOfWallMs } from '../model/calendar';
import { BlockWriter, type Routing } from './block';
import { Lane, ROWS_AT_ONCE } from './lane';
import { Output } from './output';
import { encodeRows, withSteadyJoined } from './row-encoder';
import type { Block, Cell, OutputColumn, WriteOptions } from './table';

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

/** Whole units of the last of some decimal places: 1840 and 2 give `18.40`. */
export function fixedText(units: number | bigint, decimals = 0): string {
  const digits = String(units < 0 ? -units : units).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return `${units < 0 ? '-' : ''}${digits.slice(0, point)}${decimals > 0 ? '.' : ''}${digits.slice(point)}`;
}

export function timestampText(wallMs: number): string {
  return wallMs % 1000 === 0 ? isoOfWallMs(wallMs) : new Date(wallMs).toISOString().slice(0, -1);
}

export function guardsFormulas({ format, formulaGuard = true }: WriteOptions): boolean {
  return format === 'csv' && formulaGuard;
}

/** A cell as no format has escaped or quoted it. Null is empty. */
export function plainText(cell: Cell, { type, decimals, isUtc }: Omit<OutputColumn, 'name'>): string {
  if (cell === null) return '';
  if (type === 'timestamp') return timestampText(cell as number) + (isUtc ? 'Z' : '');
  return type === 'fixed' ? fixedText(cell as number, decimals) : String(cell);
}

interface Dialect {
  name: string;
  hasHeader?: true;
  /** What stands before a column's cells, and after a row's last. */
  before(name: string, isFirst: boolean): string;
  lineEnd: string;
  /** The types besides text whose cells are in double quotes. */
  quoted?: readonly OutputColumn['type'][];
  nullOf(type: OutputColumn['type']): string;
  escape(text: string): string;
}

const csv = (isGuarded: boolean): Dialect => ({
  name: `csv ${isGuarded}`,
  hasHeader: true,
  before: (_, isFirst) => (isFirst ? '' : ','),
  lineEnd: '\n',
  nullOf: () => '',
  escape: (text) => csvText(text, isGuarded),
});

const COPY_ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

export function copyCell(text: string): string {
  return text.replace(/[\\\t\n\r]/g, (special) => COPY_ESCAPES[special]!);
}

const DIALECTS = {
  csv: csv(false),
  guardedCsv: csv(true),
  json: {
    name: 'json',
    before: (name, isFirst) => `${isFirst ? '{' : ','}${JSON.stringify(name)}:`,
    lineEnd: '}\n',
    quoted: ['timestamp', 'fixed', 'decimal'],
    nullOf: (type) => (type === 'fixed' ? '""' : 'null'),
    escape: JSON.stringify,
  },
  copy: {
    name: 'copy',
    before: (_, isFirst) => (isFirst ? '' : '\t'),
    lineEnd: '\n',
    nullOf: () => '\\N',
    escape: copyCell,
  },
} satisfies Record<string, Dialect>;

function dialectOf(options: WriteOptions): Dialect {
  return options.format === 'json' ? DIALECTS.json : guardsFormulas(options) ? DIALECTS.guardedCsv : DIALECTS.csv;
}

/** What a text file starts with. */
export function headerOf(columns: readonly OutputColumn[], options: WriteOptions): string {
  const dialect = dialectOf(options);
  return dialect.hasHeader ? `${columns.map(({ name }) => dialect.escape(name)).join(',')}\n` : '';
}

function quoteOf({ type }: Omit<OutputColumn, 'name'>, dialect: Dialect): string {
  return dialect.quoted?.includes(type) ? '"' : '';
}

function spelled(cell: Cell, column: Omit<OutputColumn, 'name'>, dialect: Dialect): string {
  if (cell === null) return dialect.nullOf(column.type);
  const quote = quoteOf(column, dialect);
  return column.type === 'text' ? dialect.escape(String(cell)) : quote + plainText(cell, column) + quote;
}

export function cellText(cell: Cell, column: Omit<OutputColumn, 'name'>, options: WriteOptions): string {
  return spelled(cell, column, dialectOf(options));
}

function laneOf(column: OutputColumn, before: string, after: string, dialect: Dialect): Lane {
  const quote = quoteOf(column, dialect);
  const spell = (cell: Cell): string => before + spelled(cell, column, dialect) + after;
  return new Lane(column, { opening: before + quote, closing: (column.isUtc ? 'Z' : '') + quote + after, spell });
}

/** A thread writes many files of a few kinds, which share the cells that are spelled already. */
const knownLanes = new Map<string, Lane[]>();
const MAX_KINDS = 64;

function lanesOf(columns: readonly OutputColumn[], dialect: Dialect): Lane[] {
  const kind =
    dialect.name + JSON.stringify(columns.map(({ name, type, decimals, isUtc }) => [name, type, decimals, isUtc]));
  const lanes =
    knownLanes.get(kind) ??
    columns.map((column, index) => {
      const after = index === columns.length - 1 ? dialect.lineEnd : '';
      return laneOf(column, dialect.before(column.name, index === 0), after, dialect);
    });
  // A worker may serve for months, and meet ever new columns.
  if (knownLanes.size === MAX_KINDS) knownLanes.clear();
  knownLanes.set(kind, lanes);
  return lanes;
}

class TextWriter extends BlockWriter {
  private readonly lanes: Lane[];

  constructor(
    columns: readonly OutputColumn[],
    dialect: Dialect,
    private readonly output: Output,
    private readonly onClose?: () => void,
  ) {
    super(columns);
    this.lanes = lanesOf(columns, dialect);
  }

  protected encode(block: Block, routing?: Routing): void {
    const { lanes, output } = this;
    const branches = routing?.branches.map((branch) => (branch as TextWriter).output);
    for (let first = 0; first < block.count; first += ROWS_AT_ONCE) {
      const count = Math.min(ROWS_AT_ONCE, block.count - first);
      for (let i = 0; i < lanes.length; i++) lanes[i]!.load(block.cells[i]!, block.texts, first, count);
      encodeRows(withSteadyJoined(lanes, count), count, output, branches, routing?.routes.subarray(first));
    }
  }

  protected finish(): void {
    try {
      this.output.end();
    } finally {
      this.onClose?.();
    }
  }
}

export function openTextWriter(path: string, columns: readonly OutputColumn[], options: WriteOptions): BlockWriter {
  const file = openSync(path, 'w');
  const output = new Output((bytes) => writeFileSync(file, bytes));
  output.append(headerOf(columns, options));
  return new TextWriter(columns, dialectOf(options), output, () => closeSync(file));
}

/** Adds rows to `chunks` in the text format of PostgreSQL's COPY. They are all there once it is closed. */
export function openCopyWriter(chunks: Buffer[], columns: readonly OutputColumn[]): BlockWriter {
  return new TextWriter(columns, DIALECTS.copy, new Output((bytes) => chunks.push(Buffer.from(bytes))));
}
