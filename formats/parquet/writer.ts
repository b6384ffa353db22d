import { open } from 'node:fs/promises';
import type { ParquetWriter } from 'hyparquet-writer' with { 'resolution-mode': 'import' };
import { BadInput } from '../../model/faults';
import { BlockWriter, cellAt, type Routing } from '../block';
import type { Block, Cell, OutputColumn } from '../table';
import { fixedText } from '../text-writer';

/** The writer has its own copy of the reader, whose types may differ from ours. */
type SchemaElement = ParquetWriter['schema'][number];
type ColumnChunk = ParquetWriter['row_groups'][number]['columns'][number];
type ColumnMetaData = NonNullable<ColumnChunk['meta_data']>;

/** Rows are held in memory until they make a group. */
const GROUP_ROWS = 1 << 16;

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

/** The library takes a bigint as the stored value, where it would scale a number. */
function stored(cell: Cell, { name, type, decimals }: OutputColumn): Cell {
  if (type === 'fixed' && typeof cell === 'bigint' && (cell < 0n ? -cell : cell) >= 10n ** 18n) {
    throw new BadInput(
      `${name} is ${fixedText(cell, decimals)}, and a Parquet column holds 18 digits. Give it fewer decimals.`,
    );
  }
  if (typeof cell !== 'number' || type === 'double') return cell;
  return type === 'timestamp' ? BigInt(cell) * 1000n : BigInt(cell);
}

class GroupWriter extends BlockWriter {
  private group: Cell[][] = this.columns.map(() => []);

  constructor(
    private readonly parquet: ParquetWriter,
    columns: readonly OutputColumn[],
  ) {
    super(columns);
  }

  protected encode(block: Block, routing?: Routing): void {
    for (let row = 0; row < block.count; row++) {
      this.add(block, row);
      (routing?.branches[routing.routes[row]!] as GroupWriter | undefined)?.add(block, row);
    }
  }

  protected finish(): void {
    this.writeGroup();
    void this.parquet.finish();
  }

  private add({ cells, texts }: Block, row: number): void {
    const { columns, group } = this;
    for (let i = 0; i < columns.length; i++)
      group[i]!.push(stored(cellAt(columns[i]!, cells[i]!, texts, row), columns[i]!));
    if (group[0]!.length === GROUP_ROWS) this.writeGroup();
  }

  /** The library's calls are synchronous with a file writer. */
  private writeGroup(): void {
    // A row that was refused has left only its first cells.
    const rows = this.group.at(-1)!.length;
    for (const data of this.group) data.length = rows;
    const columnData = this.columns.map(({ name }, i) => ({ name, data: this.group[i]!, offsetIndex: false }));
    void this.parquet.write({ columnData, rowGroupSize: GROUP_ROWS });
    this.group = this.columns.map(() => []);
  }
}

export async function loadParquetWriter(): Promise<(path: string, columns: readonly OutputColumn[]) => BlockWriter> {
  const { ParquetWriter, fileWriter } = await import('hyparquet-writer');
  return (path, columns) =>
    new GroupWriter(new ParquetWriter({ writer: fileWriter(path), schema: schemaOf(columns) }), columns);
}

/** Copies the row groups as they are, and writes a footer that points to their new places. */
export async function concatenateParquet(
  paths: readonly string[],
  target: string,
  columns: readonly OutputColumn[],
): Promise<void> {
  const [{ parquetMetadataAsync }, { ParquetWriter, fileWriter }] = await Promise.all([
    import('hyparquet'),
    import('hyparquet-writer'),
  ]);
  const writer = fileWriter(target);
  const parquet = new ParquetWriter({ writer, schema: schemaOf(columns) });
  for (const path of paths) {
    const input = await open(path);
    try {
      const slice = async (start: number, end = size): Promise<ArrayBuffer> => {
        const bytes = new Uint8Array(end - start);
        await input.read(bytes, 0, bytes.length, start);
        return bytes.buffer;
      };
      const { size } = await input.stat();
      for (const group of (await parquetMetadataAsync({ byteLength: size, slice })).row_groups) {
        const chunks: ColumnChunk[] = [];
        for (const { meta_data } of group.columns) {
          const chunk = meta_data as ColumnMetaData;
          const start = chunk.dictionary_page_offset ?? chunk.data_page_offset;
          chunks.push(movedChunk(chunk, start, BigInt(writer.offset)));
          writer.appendBuffer(await slice(Number(start), Number(start + chunk.total_compressed_size)));
        }
        parquet.row_groups.push({ columns: chunks, total_byte_size: group.total_byte_size, num_rows: group.num_rows });
        parquet.num_rows += group.num_rows;
      }
    } finally {
      await input.close();
    }
  }
  await parquet.finish();
}

/** The statistics are dropped: the library rounds them as it reads them. */
function movedChunk(chunk: ColumnMetaData, from: bigint, to: bigint): ColumnChunk {
  return {
    file_offset: to,
    meta_data: {
      ...chunk,
      statistics: undefined,
      data_page_offset: chunk.data_page_offset - from + to,
      dictionary_page_offset: chunk.dictionary_page_offset === undefined ? undefined : to,
    },
  };
}
