import type { ColumnMetaData, RowGroup, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput, messageOf } from '../../model/faults';
import { clipped } from '../../model/text';
import { nameOfPath } from '../nested';
import { type Column, columnOf } from './cells';
import { RangeReader } from './fetcher';
import { type Library, loadLibrary } from './library';
import { isCount, viewOf } from './pages';

/** Most footers fit in this. */
const TAIL_BYTES = 32 << 10;

export interface Group {
  rows: number;
  /** Where it would start and end in the file if all rows were of one size. */
  start: number;
  end: number;
  chunks: RowGroup['columns'];
  chunksByPath?: Map<string | undefined, RowGroup['columns'][number]>;
}

/** The columns that have at most one value in a row. */
function columnsUnder({ children }: SchemaTree, above = 0): Column[] {
  return children.flatMap((child) => {
    const { element, path } = child;
    if (element.repetition_type === 'REPEATED') return [];
    const depth = above + (element.repetition_type === 'REQUIRED' ? 0 : 1);
    return child.children.length > 0 ? columnsUnder(child, depth) : [columnOf(path, element, depth)];
  });
}

/** A thread opens a file several times and again for each split, so it keeps the last footer that it parsed. */
let latest: ({ size: number; bytes: Uint8Array } & Pick<Footer, 'columns' | 'groups'>) | undefined;

/** What a Parquet file says of its columns and its row groups. Lists are left out, and so are empty groups. */
export class Footer {
  columns: Column[] = [];
  groups: Group[] = [];

  private constructor(
    readonly reader: RangeReader,
    readonly library: Library,
  ) {}

  static async of(source: ByteSource): Promise<Footer> {
    const footer = new Footer(new RangeReader(source), await loadLibrary());
    await footer.read().catch((error) => footer.fail(error));
    return footer;
  }

  chunkOf(group: Group, column: Column): ColumnMetaData {
    const type = column.element.converted_type;
    if (type === 'INTERVAL' || type === 'BSON')
      throw new BadInput(
        `${this.reader.source.name} has the column ${nameOfPath(column.path)} as ${type}. Cast it to a number or to text.`,
      );
    try {
      group.chunksByPath ??= new Map(
        group.chunks.toReversed().map((chunk) => [chunk.meta_data?.path_in_schema?.join('\0'), chunk]),
      );
      const chunk = group.chunksByPath.get(column.path.join('\0'));
      if (!chunk?.meta_data || chunk.file_path) throw new Error('a row group lacks it');
      if (chunk.meta_data.type !== column.element.type) throw new Error('it has two types');
      return chunk.meta_data;
    } catch (error) {
      this.fail(error, column);
    }
  }

  /** Whatever goes wrong in decoding is the file's fault, unless reading it failed. */
  fail(error: unknown, column?: Column): never {
    const { failedRead, source } = this.reader;
    if (failedRead || isBadInput(error)) throw failedRead ?? error;
    const cause = clipped(`${column ? `in the column ${nameOfPath(column.path)}, ` : ''}${messageOf(error)}`, 300);
    throw new BadInput(`${source.name} is a cut-off or damaged Parquet file (${cause}). Copy it again.`);
  }

  private async read(): Promise<void> {
    const { size } = this.reader.source;
    let bytes = await this.reader.read(Math.max(0, size - TAIL_BYTES), size);
    const length = bytes.length < 8 ? 0 : Math.min(size, 8 + viewOf(bytes).getUint32(bytes.length - 8, true));
    if (length > bytes.length && Buffer.from(bytes.subarray(-4)).toString() === 'PAR1')
      bytes = Buffer.concat([await this.reader.read(size - length, size - bytes.length), bytes]);
    if (latest?.size !== size || Buffer.compare(latest.bytes, bytes) !== 0)
      latest = { size, bytes, ...this.parse(bytes) };
    [this.columns, this.groups] = [latest.columns, latest.groups];
  }

  private parse(bytes: Uint8Array): Pick<Footer, 'columns' | 'groups'> {
    const { size } = this.reader.source;
    // The library's search for geometry never ends on a negative count of children.
    const metadata = this.library.parquetMetadata(new Uint8Array(bytes).buffer, { geoparquet: false });
    const groups: Group[] = [];
    const byteOf = (row: number): number => Math.floor((row / Number(metadata.num_rows)) * size);
    let before = 0;
    for (const { num_rows, columns } of metadata.row_groups) {
      const rows = Number(num_rows);
      if (!isCount(rows)) throw new Error('a row group has an impossible count of rows');
      if (rows > 0) groups.push({ rows, start: byteOf(before), end: byteOf(before + rows), chunks: columns });
      before += rows;
    }
    if (before !== Number(metadata.num_rows)) throw new Error('its counts of rows disagree');
    return { columns: columnsUnder(this.library.parquetSchema(metadata)), groups };
  }
}
