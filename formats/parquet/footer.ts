import type { ColumnMetaData, RowGroup, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput, messageOf } from '../../model/faults';
import { clipped } from '../../model/text';
import { nameOfPath } from '../nested';
import { type Column, columnOf } from './cells';
import { RangeReader } from './fetcher';
import { type Library, loadLibrary } from './library';
import { isCount } from './pages';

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

/** What a Parquet file says of its columns and its row groups. Lists are left out, and so are empty groups. */
export class Footer {
  columns: Column[] = [];
  readonly groups: Group[] = [];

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
    const file = {
      byteLength: size,
      slice: async (start: number, end = size): Promise<ArrayBuffer> =>
        new Uint8Array(await this.reader.read(start, end)).buffer,
    };
    // The library's search for geometry never ends on a negative count of children.
    const metadata = await this.library.parquetMetadataAsync(file, { geoparquet: false, initialFetchSize: TAIL_BYTES });
    this.columns = columnsUnder(this.library.parquetSchema(metadata));
    const byteOf = (row: number): number => Math.floor((row / Number(metadata.num_rows)) * size);
    let before = 0;
    for (const { num_rows, columns } of metadata.row_groups) {
      const rows = Number(num_rows);
      if (!isCount(rows)) throw new Error('a row group has an impossible count of rows');
      if (rows > 0) this.groups.push({ rows, start: byteOf(before), end: byteOf(before + rows), chunks: columns });
      before += rows;
    }
    if (before !== Number(metadata.num_rows)) throw new Error('its counts of rows disagree');
  }
}
