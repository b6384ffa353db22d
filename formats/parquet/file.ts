import type { ByteSource } from '../../model/byte-source';
import { clipped } from '../../model/text';
import type { GridHandler } from '../grid';
import { nameOfPath } from '../nested';
import { StoredGrid } from '../stored-grid';
import type { PageSpan, Split } from '../table';
import type { TextRead } from '../text-window';
import type { Workspace } from '../workspace';
import { Batches } from './batches';
import type { Column } from './cells';
import { ColumnCursor, type Stretch } from './column';
import { Fetcher, type Range } from './fetcher';
import { Footer, type Group } from './footer';
import { rangeOf } from './pages';
import { rowsIn, splitParquet } from './splits';

const LONGEST_SAMPLE = 1000;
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
    const columns = this.columnsAt(indexes);
    const cursors = columns.map((column) => new ColumnCursor(this.footer, column, workspace));
    const grid = new StoredGrid(workspace, this.columns.length);
    const batches = new Batches(this.footer.reader.source.name, grid, indexes, cursors, chunkBytes);
    for (const { rows, stretches } of this.plan(split, columns))
      if ((await batches.readGroup(rows, stretches, onGrid)) === 'stop') break;
    return batches.lines;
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
}
