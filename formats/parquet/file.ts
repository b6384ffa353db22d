import type { ParquetScan } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ByteSource } from '../../model/byte-source';
import { BadInput, messageOf } from '../../model/faults';
import { Grid, type GridHandler } from '../grid';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import type { Split } from '../table';
import type { TextRead } from '../text-window';
import { PARSERS, type Speller, takeSpeller } from './cells';

/** A chunk of bytes stands for this many rows, which bounds the memory whatever the size of a row group. */
const BYTES_FOR_EACH_ROW = 4;

interface Column {
  name: string;
  spell: Speller;
}

/** A Parquet file's plain columns. Lists and structs are left out. */
export class ParquetFile {
  private scan!: ParquetScan;
  private columns: Column[] = [];
  /** The rows of each row group, and the byte at which it would start if all rows were of one size. */
  private groups: { rowStart: number; rowEnd: number; byte: number }[] = [];
  private failedRead: unknown;

  private constructor(private readonly source: ByteSource) {}

  static async open(source: ByteSource): Promise<ParquetFile> {
    const parquet = new ParquetFile(source);
    await parquet.readFooter();
    return parquet;
  }

  get header(): string[] {
    return this.columns.map(({ name }) => name.trim().normalize());
  }

  splits(targetBytes: number): Split[] {
    const starts = [0];
    for (const { byte } of this.groups) if (byte - starts.at(-1)! >= Math.max(1, targetBytes)) starts.push(byte);
    return starts.map((start, index) => ({ start, end: starts[index + 1] ?? this.source.size }));
  }

  /** Reads the columns at `indexes` and leaves the others blank. Gives the number of rows. */
  async read(
    { split, workspace, chunkBytes }: TextRead,
    indexes: readonly number[],
    onGrid: GridHandler,
  ): Promise<number> {
    const grid = new Grid(workspace, this.columns.length);
    const step = Math.ceil(chunkBytes / BYTES_FOR_EACH_ROW);
    let rows = 0;
    for (const group of this.groups.filter(({ byte }) => byte >= split.start && byte < split.end)) {
      for (let rowStart = group.rowStart; rowStart < group.rowEnd; rowStart += step) {
        const count = Math.min(step, group.rowEnd - rowStart);
        const values = await this.readColumns(indexes, rowStart, count);
        for (let row = 0; row < count; row++) {
          this.addRow(grid, indexes, values, row, ++rows);
          if (!grid.full && workspace.spareUsed < MAX_RECORD_BYTES && row < count - 1) continue;
          if (grid.flush(onGrid) === 'stop') return rows;
          workspace.clearSpare();
        }
      }
    }
    return rows;
  }

  /** The cells stand in a line with commas between them, which serves as the row's raw text. */
  private addRow(
    grid: Grid,
    indexes: readonly number[],
    values: ArrayLike<unknown>[],
    row: number,
    line: number,
  ): void {
    const { workspace } = grid;
    const start = workspace.spare;
    for (let cell = 0; cell < indexes.length; cell++) {
      const value = values[cell]![row];
      const text = value === null || value === undefined ? '' : this.columns[indexes[cell]!]!.spell(value as never);
      if (workspace.spare - start + text.length > MAX_RECORD_BYTES) throw recordTooLong(this.source.name);
      if (cell > 0) workspace.append(',');
      grid.setText(indexes[cell]!, text);
    }
    grid.endRow(line, start, workspace.spare, false);
  }

  private async readFooter(): Promise<void> {
    const [hyparquet, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
    const { size } = this.source;
    const file = {
      byteLength: size,
      slice: (start: number, end = size): Promise<ArrayBuffer> => this.slice(start, end),
    };
    await this.decoding(async () => {
      const metadata = await hyparquet.parquetMetadataAsync(file);
      this.columns = hyparquet
        .parquetSchema(metadata)
        .children.filter(({ children, element }) => children.length === 0 && element.repetition_type !== 'REPEATED')
        .map(({ element }) => ({ name: element.name, spell: takeSpeller(element) }));
      this.scan = await hyparquet.parquetScan({ file, metadata, compressors, parsers: PARSERS, utf8: false });
      const rows = this.scan.ranges.at(-1)?.rowEnd ?? 0;
      if (rows !== Number(metadata.num_rows)) throw new Error('its counts of rows disagree');
      this.groups = this.scan.ranges.map((range) => ({ ...range, byte: Math.floor((range.rowStart / rows) * size) }));
    });
  }

  private readColumns(indexes: readonly number[], rowStart: number, count: number): Promise<ArrayLike<unknown>[]> {
    return this.decoding(async () => {
      const columns = [];
      for (const index of indexes) {
        const column = this.columns[index]!.name;
        const values = await this.scan.readColumn({ column, rowStart, rowEnd: rowStart + count });
        if (values.length !== count) throw new Error(`column ${column} lacks some rows`);
        columns.push(values);
      }
      return columns;
    });
  }

  private async slice(start: number, end: number): Promise<ArrayBuffer> {
    if (!(start >= 0 && start <= end && end <= this.source.size)) throw new Error('it points past its own end');
    const bytes = new Uint8Array(end - start);
    try {
      await this.source.read(bytes, start);
    } catch (error) {
      this.failedRead = error;
      throw error;
    }
    return bytes.buffer;
  }

  /** Whatever the library throws is the file's fault, unless reading it failed. */
  private async decoding<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw (
        this.failedRead ??
        new BadInput(`${this.source.name} is a cut-off or damaged Parquet file (${messageOf(error)}). Copy it again.`)
      );
    }
  }
}
