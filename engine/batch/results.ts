import { writeFileSync } from 'node:fs';
import { serialize } from 'node:v8';
import { rowAt } from '../../formats/block';
import type { Block, Cell, Format, OutputColumn, TableWriter, WriteOptions } from '../../formats/table';
import { fixedText, timestampText } from '../../formats/text-writer';
import type { TableOpener } from '../../formats/writer';
import type { BatchResult, Preview } from '../../model/batch/outcome';
import type { Doubt } from '../../model/notices/table';
import { clipped } from '../../model/text';
import type { SideValues } from './side-values';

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

/** Scratch files that are still to be made into one of a job's files. */
export interface Join {
  parts: readonly string[];
  target: string;
  columns: readonly OutputColumn[];
  format: Format;
}

/** What a graph has to say when it has finished. */
export interface Findings extends Pick<BatchResult, 'files' | 'shown' | 'summary' | 'warnings'> {
  doubts: Doubt[];
  /** Rows that were counted as used, and turned out to repeat another. */
  repeats: number;
  sides: SideValues;
  /** By file. */
  columns: Record<string, readonly OutputColumn[]>;
  /** They are left to the caller, which may have several threads for them. */
  joins: Join[];
}

function shownText(cell: Cell, { type, decimals: places }: OutputColumn, decimals?: number): string {
  if (typeof cell !== 'number') return clipped(String(cell ?? ''), MAX_SHOWN_LENGTH);
  if (type === 'timestamp') return timestampText(cell);
  if (type === 'fixed') return fixedText(cell, places);
  return type === 'integer' || decimals === undefined ? String(cell) : cell.toFixed(decimals);
}

export interface BlockSink {
  write(block: Block): void;
  close(): void;
}

interface Written {
  table: OutputTable;
  count: number;
  /** Those of its preview. */
  firstRows: Cell[][];
}

/** Where a graph puts its results. Nothing here is published until the whole run has succeeded. */
export class Results {
  readonly findings: Findings = {
    files: {},
    shown: [],
    warnings: [],
    doubts: [],
    repeats: 0,
    sides: {},
    columns: {},
    joins: [],
  };
  private readonly tables = new Map<string, Written>();

  constructor(
    /** The local path for each of the job's files. */
    private readonly paths: Readonly<Record<string, string>>,
    private readonly options: WriteOptions,
    private readonly openFile: TableOpener,
  ) {}

  /** False for a table that another thread writes. */
  takes(table: OutputTable): boolean {
    return fileOf(table, this.options) in this.paths;
  }

  async write(table: OutputTable, fill: (writer: TableWriter) => unknown): Promise<void> {
    const writer = this.openFile(this.pathOf(fileOf(table, this.options)), table.columns);
    const written: Written = { table, count: 0, firstRows: [] };
    const mostShown = table.preview?.rows ?? 0;
    const write: TableWriter['write'] = (row) => {
      if (written.count++ < mostShown) written.firstRows.push([...row]);
      writer.write(row);
    };
    try {
      await fill({ write, close(): void {} });
    } finally {
      writer.close();
    }
    this.enter(written);
  }

  /** Blocks are quicker than rows. */
  open(table: OutputTable): BlockSink {
    const writer = this.openFile(this.pathOf(fileOf(table, this.options)), table.columns);
    const written: Written = { table, count: 0, firstRows: [] };
    return {
      write(block): void {
        for (let row = 0; row < Math.min(block.count, (table.preview?.rows ?? 0) - written.count); row++)
          written.firstRows.push(rowAt(table.columns, block, row));
        written.count += block.count;
        writer.writeBlock(block);
      },
      close: (): void => {
        writer.close();
        this.enter(written);
      },
    };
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

  /** Makes a table from parts that were written earlier, which have `count` rows in all. */
  join(table: OutputTable, parts: readonly string[], count: number, firstRows: Cell[][] = []): void {
    this.enter({ table, count, firstRows });
    const target = this.pathOf(fileOf(table, this.options));
    this.findings.joins.push({ parts, target, columns: table.columns, format: this.options.format });
  }

  writeText(file: string, text: string): void {
    writeFileSync(this.pathOf(file), text);
    this.findings.files[file] = {};
  }

  written(name: string): Written {
    if (!this.tables.has(name)) throw new Error(`No table "${name}" has been written.`);
    return this.tables.get(name)!;
  }

  /** One of the job's files that has not been written. */
  missing(): string | undefined {
    return Object.keys(this.paths).find((file) => !(file in this.findings.files));
  }

  private pathOf(file: string): string {
    if (!Object.hasOwn(this.paths, file)) throw new Error(`${file} is not among the job's "tables" or "files".`);
    return this.paths[file]!;
  }

  private enter(written: Written): void {
    const { table, count, firstRows } = written;
    this.tables.set(table.name, written);
    const file = fileOf(table, this.options);
    this.findings.files[file] = { rows: count };
    this.findings.columns[file] = table.columns;
    if (firstRows.length > 0) this.show(table, firstRows, count - firstRows.length);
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
    this.findings.sides[name] = serialize(value);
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
