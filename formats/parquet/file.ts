import type { RowGroup, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput, messageOf } from '../../model/faults';
import { pulse } from '../../model/pulse';
import { clipped } from '../../model/text';
import { Grid, type GridHandler } from '../grid';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { nameOfPath } from '../nested';
import type { Split } from '../table';
import type { TextRead } from '../text-window';
import { takeSpeller } from './cells';
import { type Column, ColumnCursor } from './column';
import { type Library, loadLibrary } from './library';
import { isCount } from './pages';

/** A chunk of bytes stands for this many rows. */
const BYTES_FOR_EACH_ROW = 4;
const LONGEST_SAMPLE = 1000;

/** The columns that have at most one value in a row. */
function columnsUnder({ children }: SchemaTree, above = 0): Column[] {
  return children.flatMap((child) => {
    const { element, path } = child;
    if (element.repetition_type === 'REPEATED') return [];
    const depth = above + (element.repetition_type === 'REQUIRED' ? 0 : 1);
    return child.children.length > 0
      ? columnsUnder(child, depth)
      : [{ path, element, depth, spell: takeSpeller(element) }];
  });
}

/** A Parquet file's plain columns. Lists are left out, and so are the fields of structs unless they are asked for. */
export class ParquetFile {
  /** The paths of all the fields of structs. */
  fields: string[][] = [];
  private columns: Column[] = [];
  /** `byte` is where a row group would start if all rows were of one size. */
  private groups: { group: RowGroup; rows: number; byte: number }[] = [];
  private failedRead: unknown;

  private constructor(
    private readonly source: ByteSource,
    private readonly library: Library,
  ) {}

  /** `nested` may name fields of structs, as `a.b.c`. They follow the plain columns. */
  static async open(source: ByteSource, nested: readonly string[] = []): Promise<ParquetFile> {
    const parquet = new ParquetFile(source, await loadLibrary());
    await parquet.readFooter(nested.map((name) => name.toLowerCase())).catch((error) => parquet.fail(error));
    return parquet;
  }

  get header(): string[] {
    return this.columns.map(({ path }) => nameOfPath(path));
  }

  splits(targetBytes: number): Split[] {
    const starts = [0];
    for (const { byte } of this.groups) if (byte - starts.at(-1)! >= Math.max(1, targetBytes)) starts.push(byte);
    return starts.map((start, index) => ({ start, end: starts[index + 1] ?? this.source.size }));
  }

  /** The first rows, to choose columns by. A column that cannot be decoded is blank: it matters only if it is chosen. */
  async sample(most: number): Promise<string[][]> {
    const rows: string[][] = [];
    for (const { group, rows: count } of this.groups) {
      const added = Array.from({ length: Math.min(count, most - rows.length) }, () => this.columns.map(() => ''));
      if (added.length === 0) break;
      for (const [index, column] of this.columns.entries()) {
        try {
          const cursor = this.cursorOf(group, column);
          for (const row of added) {
            await cursor.turnPage();
            row[index] = clipped(cursor.next(), LONGEST_SAMPLE).trim();
          }
        } catch {
          if (this.failedRead) throw this.failedRead;
        }
      }
      rows.push(...added);
    }
    return rows;
  }

  /** Reads the columns at `indexes` and leaves the others blank. Gives the number of rows. */
  async read(
    { split, workspace, chunkBytes }: TextRead,
    indexes: readonly number[],
    onGrid: GridHandler,
  ): Promise<number> {
    const grid = new Grid(workspace, this.columns.length);
    const step = Math.ceil(chunkBytes / BYTES_FOR_EACH_ROW);
    let line = 0;
    for (const { group, rows } of this.groups.filter(({ byte }) => byte >= split.start && byte < split.end)) {
      const cursors = indexes.map((index) => this.cursorOf(group, this.columns[index]!));
      for (let row = 1, ready = 0; row <= rows; row++, ready--) {
        if (ready === 0) ready = await this.turnPages(cursors);
        this.addRow(grid, indexes, cursors, ++line);
        if (!grid.full && workspace.spareUsed < MAX_RECORD_BYTES && row % step !== 0 && row < rows) continue;
        if (grid.flush(onGrid) === 'stop') return line;
        workspace.clearSpare();
        pulse().beat();
      }
    }
    return line;
  }

  /** Gives the number of rows that all the columns have ready. */
  private async turnPages(cursors: readonly ColumnCursor[]): Promise<number> {
    for (const cursor of cursors) await cursor.turnPage().catch((error) => this.fail(error, cursor.column));
    return Math.min(...cursors.map(({ ready }) => ready));
  }

  /** The cells stand in a line with commas between them, which serves as the row's raw text. */
  private addRow(grid: Grid, indexes: readonly number[], cursors: readonly ColumnCursor[], line: number): void {
    const { workspace } = grid;
    const start = workspace.spare;
    for (let cell = 0; cell < indexes.length; cell++) {
      let text: string;
      try {
        text = cursors[cell]!.next();
      } catch (error) {
        this.fail(error, cursors[cell]!.column);
      }
      if (workspace.spare - start + text.length > MAX_RECORD_BYTES) throw recordTooLong(this.source.name);
      if (cell > 0) workspace.append(',');
      grid.setText(indexes[cell]!, text);
    }
    grid.endRow(line, start, workspace.spare, false);
  }

  private async readFooter(nested: readonly string[]): Promise<void> {
    const { size } = this.source;
    const file = {
      byteLength: size,
      slice: async (start: number, end = size): Promise<ArrayBuffer> =>
        (await this.slice(start, end)).buffer as ArrayBuffer,
    };
    // The library's search for geometry never ends on a negative count of children.
    const metadata = await this.library.parquetMetadataAsync(file, { geoparquet: false });
    const all = columnsUnder(this.library.parquetSchema(metadata));
    const isAskedFor = (column: Column): boolean =>
      column.path.length > 1 && nested.includes(nameOfPath(column.path).toLowerCase());
    this.fields = all.map(({ path }) => path).filter((path) => path.length > 1);
    this.columns = [...all.filter(({ path }) => path.length === 1), ...all.filter(isAskedFor)];
    let before = 0;
    for (const group of metadata.row_groups) {
      const rows = Number(group.num_rows);
      if (!isCount(rows)) throw new Error('a row group has an impossible count of rows');
      if (rows > 0) this.groups.push({ group, rows, byte: Math.floor((before / Number(metadata.num_rows)) * size) });
      before += rows;
    }
    if (before !== Number(metadata.num_rows)) throw new Error('its counts of rows disagree');
  }

  private cursorOf(group: RowGroup, column: Column): ColumnCursor {
    const type = column.element.converted_type;
    if (type === 'INTERVAL' || type === 'BSON')
      throw new BadInput(
        `${this.source.name} has the column ${nameOfPath(column.path)} as ${type}. Cast it to a number or to text.`,
      );
    try {
      const path = column.path.join('\0');
      const chunk = group.columns.find(({ meta_data }) => meta_data?.path_in_schema.join('\0') === path);
      if (!chunk?.meta_data || chunk.file_path) throw new Error('a row group lacks it');
      const slice = (start: number, end: number): Promise<Uint8Array> => this.slice(start, end);
      return new ColumnCursor(this.library, slice, column, chunk.meta_data, Number(group.num_rows));
    } catch (error) {
      this.fail(error, column);
    }
  }

  private async slice(start: number, end: number): Promise<Uint8Array> {
    if (!(start >= 0 && start <= end && end <= this.source.size)) throw new Error('it points past its own end');
    const bytes = new Uint8Array(end - start);
    try {
      await this.source.read(bytes, start);
    } catch (error) {
      this.failedRead = error;
      throw error;
    }
    return bytes;
  }

  /** Whatever goes wrong in decoding is the file's fault, unless reading it failed. */
  private fail(error: unknown, column?: Column): never {
    if (this.failedRead || isBadInput(error)) throw this.failedRead ?? error;
    const cause = clipped(`${column ? `in the column ${nameOfPath(column.path)}, ` : ''}${messageOf(error)}`, 300);
    throw new BadInput(`${this.source.name} is a cut-off or damaged Parquet file (${cause}). Copy it again.`);
  }
}
