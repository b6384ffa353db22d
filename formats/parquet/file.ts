import type { ByteSource } from '../../model/byte-source';
import { pulse } from '../../model/pulse';
import { clipped } from '../../model/text';
import type { GridHandler } from '../grid';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { nameOfPath } from '../nested';
import type { StoredColumn } from '../stored-column';
import { StoredGrid } from '../stored-grid';
import type { PageSpan, Split } from '../table';
import type { TextRead } from '../text-window';
import type { Workspace } from '../workspace';
import type { Column } from './cells';
import { ColumnCursor, type Stretch } from './column';
import { Fetcher, type Range } from './fetcher';
import { Footer, type Group } from './footer';
import { rangeOf } from './pages';
import { rowsIn, splitParquet } from './splits';

/** A chunk of bytes stands for this many rows. */
const BYTES_FOR_EACH_ROW = 4;
const LONGEST_SAMPLE = 1000;
/** Even at three bytes each, this many characters fit in the spare room. */
const BATCH_CHARACTERS = 4 * MAX_RECORD_BYTES;
/** Row groups whose fetches are planned together. */
const GROUPS_PLANNED = 64;

/** A Parquet file's plain columns. Lists are left out, and so are the fields of structs unless they are asked for. */
export class ParquetFile {
  /** The paths of all the fields of structs. */
  readonly fields: string[][];
  private readonly columns: Column[];

  private constructor(
    private readonly footer: Footer,
    nested: readonly string[],
  ) {
    const all = footer.columns;
    const isAskedFor = ({ path }: Column): boolean =>
      path.length > 1 && nested.includes(nameOfPath(path).toLowerCase());
    this.fields = all.map(({ path }) => path).filter((path) => path.length > 1);
    this.columns = [...all.filter(({ path }) => path.length === 1), ...all.filter(isAskedFor)];
  }

  /** `nested` may name fields of structs, as `a.b.c`. They follow the plain columns. */
  static async open(source: ByteSource, nested: readonly string[] = []): Promise<ParquetFile> {
    const names = nested.map((name) => name.toLowerCase());
    return new ParquetFile(await Footer.of(source), names);
  }

  get header(): string[] {
    return this.columns.map(({ path }) => nameOfPath(path));
  }

  /** For reading the columns at `indexes`. */
  splits(indexes: readonly number[], targetBytes: number): Promise<Split[]> {
    return splitParquet(this.footer, this.columnsAt(indexes), targetBytes);
  }

  /** The first rows, to choose columns by. A column that cannot be decoded is blank: it matters only if it is chosen. */
  async sample(most: number, workspace: Workspace): Promise<string[][]> {
    const { footer } = this;
    const rows: string[][] = [];
    for (const group of footer.groups) {
      const added = Array.from({ length: Math.min(group.rows, most - rows.length) }, () => this.columns.map(() => ''));
      if (added.length === 0) break;
      for (const [index, column] of this.columns.entries()) {
        try {
          const cursor = new ColumnCursor(footer, column, workspace);
          cursor.start(this.stretchOf(new Fetcher(footer.reader, Infinity), group, column, 0));
          for (const row of added) {
            await cursor.turnPage();
            const { entries, places } = cursor.peek(1);
            row[index] = clipped(entries.text(places[0]!), LONGEST_SAMPLE).trim();
            cursor.skip(1);
          }
        } catch {
          if (footer.reader.failedRead) throw footer.reader.failedRead;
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
    const grid = new StoredGrid(workspace, this.columns.length);
    const step = Math.ceil(chunkBytes / BYTES_FOR_EACH_ROW);
    const columns = this.columnsAt(indexes);
    const cursors = columns.map((column) => new ColumnCursor(this.footer, column, workspace));
    let lines = 0;
    for (const { rows, stretches } of this.plan(split, columns)) {
      for (const [at, cursor] of cursors.entries()) cursor.start(stretches[at]!);
      for (let row = 0, batchEnd = 0; row < rows; ) {
        if (row === batchEnd) batchEnd = Math.min(row + grid.capacity, row - (row % step) + step, rows);
        for (const cursor of cursors) if (cursor.ready === 0) await cursor.turnPage();
        const count = this.fill(grid, indexes, cursors, batchEnd - row);
        workspace.kernel.numberLines(grid.lines.byteOffset, count, lines + 1);
        [row, lines] = [row + count, lines + count];
        grid.isPartial = row < batchEnd;
        if (grid.flush(onGrid) === 'stop') return lines;
        workspace.clearSpare();
        pulse().beat();
      }
    }
    return lines;
  }

  /** Takes the rows that all the columns have ready, and gives their number. */
  private fill(grid: StoredGrid, indexes: readonly number[], cursors: readonly ColumnCursor[], most: number): number {
    const ready = cursors.reduce((least, cursor) => Math.min(least, cursor.ready), most);
    const columns = cursors.map((cursor) => cursor.peek(ready));
    grid.count = this.rowsThatFit(columns, ready);
    for (const [at, cursor] of cursors.entries()) {
      grid.store(indexes[at]!, grid.count === ready ? columns[at]! : cursor.peek(grid.count));
      cursor.skip(grid.count);
    }
    return grid.count;
  }

  private columnsAt(indexes: readonly number[]): Column[] {
    return indexes.map((index) => this.columns[index]!);
  }

  /** For each row group in a split: how many of its rows are taken, and where each column has them. */
  private *plan(split: Split, columns: readonly Column[]): Generator<{ rows: number; stretches: Stretch[] }> {
    const groups = this.footer.groups.filter((group) => rowsIn(group, split));
    const pages = split.pages?.length === columns.length ? split.pages : [];
    for (let first = 0; first < groups.length; first += GROUPS_PLANNED) {
      const fetcher = new Fetcher(this.footer.reader, columns.length);
      const planned: { rows: number; stretches: Stretch[] }[] = [];
      try {
        for (const group of groups.slice(first, first + GROUPS_PLANNED)) {
          const [from, to] = rowsIn(group, split)!;
          const stretches = columns.map((column, at) => this.stretchOf(fetcher, group, column, from, pages[at]));
          planned.push({ rows: to - from, stretches });
        }
      } catch (error) {
        // The rows before a fault tell which days the file fails.
        yield* planned;
        throw error;
      }
      yield* planned;
    }
  }

  private stretchOf(fetcher: Fetcher, group: Group, column: Column, fromRow: number, span?: PageSpan): Stretch {
    const chunk = this.footer.chunkOf(group, column);
    const whole = rangeOf(chunk);
    const ranges: Range[] = span
      ? [
          [whole[0], span.dictionaryEnd],
          [span.start, span.end],
        ]
      : [whole];
    const bytes = ranges.reduce((sum, [start, end]) => sum + end - start, 0);
    const row = span?.row ?? 0;
    return { chunk, feed: fetcher.plan(ranges), bytes, rows: group.rows - row, skippedRows: fromRow - row };
  }

  /** As many of the rows as could all be spelled at once. A row's text is its cells with commas between them. */
  private rowsThatFit(columns: readonly StoredColumn[], count: number): number {
    const longest = columns.reduce((sum, { entries }) => sum + entries.longest + 1, 0);
    if (3 * longest <= MAX_RECORD_BYTES && count * longest <= BATCH_CHARACTERS) return count;
    let [row, batchBytes] = [0, 0];
    for (; row < count && batchBytes < MAX_RECORD_BYTES; row++) {
      let bytes = 0;
      for (const [at, { entries, places }] of columns.entries()) {
        const text = entries.text(places[row]!);
        if (bytes + text.length > MAX_RECORD_BYTES) throw recordTooLong(this.footer.reader.source.name);
        bytes += Buffer.byteLength(text) + Math.sign(at);
      }
      batchBytes += bytes;
    }
    return row;
  }
}
