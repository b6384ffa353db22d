import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { ParquetWriter } from 'hyparquet-writer' with { 'resolution-mode': 'import' };
import { BlockWriter, type Routing } from '../block';
import type { Block, OutputColumn } from '../table';
import { ChunkWriter, type Encoders, GROUP_ROWS, loadEncoders, type SchemaElement } from './chunk-writer';

const ELEMENTS: Record<Exclude<OutputColumn['type'], 'fixed'>, Omit<SchemaElement, 'name'>> = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  // The older mark for a timestamp is left off, because it means UTC.
  timestamp: { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'MICROS' } },
  integer: { type: 'INT64' },
  double: { type: 'DOUBLE' },
  // Parquet's own decimals have one scale for a whole column, and most readers stop at 38 digits.
  decimal: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  boolean: { type: 'BOOLEAN' },
};

function elementOf({ type, decimals: scale = 0, digits: precision = 18 }: OutputColumn): Omit<SchemaElement, 'name'> {
  if (type !== 'fixed') return ELEMENTS[type];
  const logical_type = { type: 'DECIMAL', precision, scale } as const;
  return { type: precision === 9 ? 'INT32' : 'INT64', converted_type: 'DECIMAL', precision, scale, logical_type };
}

function schemaOf(columns: readonly OutputColumn[]): SchemaElement[] {
  const fields = columns.map(
    (column): SchemaElement => ({ name: column.name, repetition_type: 'OPTIONAL', ...elementOf(column) }),
  );
  return [{ name: 'root', num_children: columns.length }, ...fields];
}

/** The rows of a block, or those of one route. */
function rowsOf({ count }: Block, routes?: Uint8Array, route?: number): Uint32Array {
  const rows = new Uint32Array(count);
  let found = 0;
  for (let row = 0; row < count; row++) if (routes?.[row] === route) rows[found++] = row;
  return rows.subarray(0, found);
}

class GroupWriter extends BlockWriter {
  private readonly parquet: ParquetWriter;
  private chunks: ChunkWriter[] = [];
  private count = 0;

  constructor(
    private readonly library: Encoders,
    path: string,
    columns: readonly OutputColumn[],
  ) {
    super(columns);
    this.parquet = new library.ParquetWriter({ writer: library.fileWriter(path), schema: schemaOf(columns) });
  }

  protected encode(block: Block, routing?: Routing): void {
    this.add(block, rowsOf(block));
    for (const [route, branch] of routing?.branches.entries() ?? [])
      (branch as GroupWriter).add(block, rowsOf(block, routing!.routes, route));
  }

  /** The library's calls are synchronous with a file writer. */
  protected finish(): void {
    if (this.count > 0) this.writeGroup();
    void this.parquet.finish();
  }

  private add({ cells, texts }: Block, rows: Uint32Array): void {
    const { library, columns, parquet } = this;
    for (let first = 0; first < rows.length; ) {
      const some = rows.subarray(first, first + GROUP_ROWS - this.count);
      if (this.count === 0)
        this.chunks = columns.map((column, i) => new ChunkWriter(library, column, parquet.schema[i + 1]!, i));
      for (const [i, chunk] of this.chunks.entries()) chunk.add(cells[i]!, texts, some, this.count);
      first += some.length;
      this.count += some.length;
      if (this.count === GROUP_ROWS) this.writeGroup();
    }
  }

  private writeGroup(): void {
    const { parquet, count } = this;
    this.count = 0;
    const start = parquet.writer.offset;
    const columns = this.chunks.map((chunk) => chunk.write(parquet, count));
    parquet.row_groups.push({
      columns,
      total_byte_size: columns.reduce((sum, { meta_data }) => sum + meta_data!.total_uncompressed_size, 0n),
      num_rows: BigInt(count),
      total_compressed_size: BigInt(parquet.writer.offset - start),
    });
    parquet.num_rows += BigInt(count);
  }
}

export async function loadParquetWriter(): Promise<(path: string, columns: readonly OutputColumn[]) => BlockWriter> {
  const library = await loadEncoders();
  return (path, columns) => new GroupWriter(library, path, columns);
}

/** A footer by the numbers of its fields in `parquet.thrift`. The library's own form rounds the statistics. */
type RawFooter = { field_3: bigint; field_4: RawGroup[] };
type RawGroup = { field_1: { field_2: bigint; field_3: { field_9: bigint; field_11?: bigint } }[]; field_3: bigint };

const MAGIC = Buffer.from('PAR1');
/** The footer's length, and the magic again. */
const TAIL_BYTES = 8;
const COPY_BYTES = 1 << 20;

function move({ field_1: chunks }: RawGroup, bytes: bigint): void {
  for (const chunk of chunks) {
    chunk.field_2 += bytes;
    chunk.field_3.field_9 += bytes;
    if (chunk.field_3.field_11 !== undefined) chunk.field_3.field_11 += bytes;
  }
}

/** Copies the row groups as they are, and writes a footer that points to their new places. */
export async function concatenateParquet(
  paths: readonly string[],
  target: string,
  columns: readonly OutputColumn[],
  onCopied?: (path: string) => void,
): Promise<void> {
  const [{ deserializeTCompactProtocol }, library] = await Promise.all([
    import('hyparquet/src/thrift.js'),
    loadEncoders(),
  ]);
  const parsed = (bytes: Uint8Array): RawFooter =>
    deserializeTCompactProtocol({ view: new DataView(new Uint8Array(bytes).buffer), offset: 0 }) as RawFooter;
  const empty = new library.ByteWriter();
  await new library.ParquetWriter({ writer: empty, schema: schemaOf(columns) }).finish();
  const footer = parsed(empty.getBytes().subarray(MAGIC.length));

  const [output, block] = [openSync(target, 'w'), Buffer.allocUnsafe(COPY_BYTES)];
  try {
    writeFileSync(output, MAGIC);
    let copied = 0;
    for (const path of paths) {
      const input = openSync(path, 'r');
      try {
        const read = (start: number, length: number): Buffer => {
          const bytes = length <= block.length ? block.subarray(0, length) : Buffer.allocUnsafe(length);
          if (readSync(input, bytes, 0, length, start) < length) throw new Error(`${path} is cut off.`);
          return bytes;
        };
        const tailAt = fstatSync(input).size - TAIL_BYTES;
        const footerAt = tailAt - read(tailAt, TAIL_BYTES).readUInt32LE();
        for (const group of parsed(read(footerAt, tailAt - footerAt)).field_4) {
          move(group, BigInt(copied));
          footer.field_4.push(group);
          footer.field_3 += group.field_3;
        }
        for (let at = MAGIC.length; at < footerAt; at += COPY_BYTES)
          writeFileSync(output, read(at, Math.min(COPY_BYTES, footerAt - at)));
        copied += footerAt - MAGIC.length;
      } finally {
        closeSync(input);
      }
      onCopied?.(path);
    }
    const end = new library.ByteWriter();
    library.serializeTCompactProtocol(end, footer);
    end.appendUint32(end.offset);
    end.appendBytes(MAGIC);
    writeFileSync(output, end.getBytes());
  } finally {
    closeSync(output);
  }
}
