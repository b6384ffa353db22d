import { writeFileSync } from 'node:fs';
import { serialize } from 'node:v8';
import { type Cells, ColumnWriter, rowAt } from '../../formats/column-writer';
import type { Cell, OutputColumn, TableWriter, WriteOptions } from '../../formats/table';
import { fixedText, timestampText } from '../../formats/text-writer';
import { concatenateTables, type TableOpener } from '../../formats/writer';
import type { BatchResult, Preview } from '../../model/batch/outcome';
import type { Doubt } from '../../model/notices/table';
import { clipped } from '../../model/text';
import type { Handed } from './handed';

const MAX_SHOWN_LENGTH = 60;

/** A table that a job writes. Its file is `name` with the format as its extension. */
export interface OutputTable {
  name: string;
  columns: readonly OutputColumn[];
  /** How the console shows its first rows. With `decimals`, doubles are rounded there. */
  preview?: { title: string; rows: number; decimals?: number };
}

export function fileOf({ name }: OutputTable, { format }: WriteOptions): string {
  return `${name}.${format}`;
}

/** What a graph has to say when it has finished. */
export interface Findings extends Pick<BatchResult, 'files' | 'shown' | 'summary' | 'warnings'> {
  doubts: Doubt[];
  /** Rows that were counted as used, and turned out to repeat another. */
  repeats: number;
  handed: Handed;
}

function shownText(cell: Cell, { type, decimals: places }: OutputColumn, decimals?: number): string {
  if (typeof cell !== 'number') return clipped(String(cell ?? ''), MAX_SHOWN_LENGTH);
  if (type === 'timestamp') return timestampText(cell);
  if (type === 'fixed') return fixedText(cell, places);
  return type === 'integer' || decimals === undefined ? String(cell) : cell.toFixed(decimals);
}

/** Where a graph puts its results. Nothing here is published until the whole run has succeeded. */
export class Results {
  readonly findings: Findings = { files: {}, shown: [], warnings: [], doubts: [], repeats: 0, handed: {} };
  private columnWriter?: ColumnWriter;

  constructor(
    /** The local path for each of the job's files. */
    private readonly paths: Readonly<Record<string, string>>,
    private readonly options: WriteOptions,
    private readonly open: TableOpener,
  ) {}

  /** False for a table that another thread writes. */
  takes(table: OutputTable): boolean {
    return fileOf(table, this.options) in this.paths;
  }

  async write(table: OutputTable, fill: (writer: TableWriter) => unknown): Promise<void> {
    const file = fileOf(table, this.options);
    const writer = this.open(this.paths[file]!, table.columns);
    const first: Cell[][] = [];
    const mostShown = table.preview?.rows ?? 0;
    let rows = 0;
    const write: TableWriter['write'] = (row) => {
      if (rows++ < mostShown) first.push([...row]);
      writer.write(row);
    };
    try {
      await fill({ write, close(): void {} });
    } finally {
      writer.close();
    }
    this.findings.files[file] = { rows };
    if (rows > 0) this.show(table, first, rows - first.length);
  }

  writeAll<Item>(
    table: OutputTable,
    items: readonly Item[],
    rowOf: (item: Item, index: number) => Cell[],
  ): Promise<void> {
    return this.write(table, (writer) => {
      for (let index = 0; index < items.length; index++) writer.write(rowOf(items[index]!, index));
    });
  }

  /** Quicker than rows. Every table of one graph must have the same `texts`. */
  async writeColumns(
    table: OutputTable,
    cells: readonly Cells[],
    count: number,
    texts: readonly string[],
  ): Promise<void> {
    const filled = { columns: table.columns, cells, count, texts };
    if (this.options.format === 'parquet')
      return this.write(table, (writer) => {
        for (let row = 0; row < count; row++) writer.write(rowAt(filled, row));
      });
    const file = fileOf(table, this.options);
    this.columnWriter ??= new ColumnWriter(this.options);
    this.columnWriter.write(filled, { all: this.paths[file]! });
    this.findings.files[file] = { rows: count };
    const shown = Array.from({ length: Math.min(count, table.preview?.rows ?? 0) }, (_, row) => rowAt(filled, row));
    if (count > 0) this.show(table, shown, count - shown.length);
  }

  /** Makes a table from parts that were written earlier, which have `rows` rows in all. */
  async join(table: OutputTable, parts: readonly string[], rows: number): Promise<void> {
    const file = fileOf(table, this.options);
    this.findings.files[file] = { rows };
    await concatenateTables(parts, this.paths[file]!, table.columns, this.options.format);
  }

  writeText(file: string, text: string): void {
    writeFileSync(this.paths[file]!, text);
    this.findings.files[file] = {};
  }

  show({ columns, preview }: OutputTable, rows: readonly (readonly Cell[])[], moreRows: number): void {
    if (!preview) return;
    this.findings.shown.push({
      title: preview.title,
      columns: columns.map(({ name, type }) => ({ name, isNumeric: !['text', 'timestamp', 'boolean'].includes(type) })),
      rows: rows.map((row) => columns.map((column, index) => shownText(row[index] ?? null, column, preview.decimals))),
      moreRows,
    } satisfies Preview);
  }

  /** Gives plain data to the graphs of later inputs, which ask for it with `context.handed(name)`. */
  handOn(name: string, value: object): void {
    this.findings.handed[name] = serialize(value);
  }

  say(sentence: string): void {
    this.findings.shown.push(sentence);
  }

  doubt(doubt: Doubt): void {
    this.findings.doubts.push(doubt);
  }

  warn(warning: string): void {
    this.findings.warnings.push(warning);
  }
}
