/** Makes Parquet files page by page, with choices that no one writer offers together. */
import { brotliCompressSync, constants, crc32, gzipSync } from 'node:zlib';
import { importModule } from '../support/parquet';

const PARTS = ['bytewriter', 'datapage', 'delta', 'encoding', 'metadata', 'snappy', 'splitstream'];
export const writer: any = {};

export function useMaker() {
  beforeAll(async () => {
    for (const part of PARTS) Object.assign(writer, await importModule(`hyparquet-writer/src/${part}.js`));
  });
}

/** zstd and LZ4 only wrap their bytes here. The fixtures have pages that they packed. */
export const CODECS = {
  UNCOMPRESSED: (bytes) => bytes,
  SNAPPY: (bytes) => writer.snappyCompress(bytes),
  GZIP: (bytes) => gzipSync(bytes),
  BROTLI: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } }),
  ZSTD: (bytes) =>
    Buffer.concat([
      Buffer.from('28b52ffda0', 'hex'),
      wordOf(bytes.length),
      wordOf(8 * bytes.length + 1).subarray(0, 3),
      bytes,
    ]),
  LZ4_RAW: (bytes) => {
    const over = bytes.length - 15;
    const head = over < 0 ? [bytes.length << 4] : [0xf0, ...Array(Math.floor(over / 255)).fill(255), over % 255];
    return Buffer.concat([Buffer.from(head), bytes]);
  },
};

export interface Packing {
  codec?: keyof typeof CODECS;
  isV2?: boolean;
  pageRows?: number;
  /** How many pages of a row group use its dictionary, before the rest fall back to `encoding`. */
  dictionaryPages?: number;
  /** `special` is the delta or the split encoding of the column's type. */
  encoding?: 'plain' | 'special';
  hasChecksums?: boolean;
}

export interface MadeColumn extends Packing {
  element: any;
  /** As they are stored: numbers, bigints, booleans or buffers, and null. */
  values: any[];
}

export function written(write: (to: any) => void): Buffer {
  const to = new writer.ByteWriter();
  write(to);
  return Buffer.from(to.getBytes());
}

const wordOf = (number) => Buffer.from(Uint32Array.of(number).buffer);
const sized = (bytes) => Buffer.concat([wordOf(bytes.length), bytes]);
const runsOf = (values, width) => written((to) => writer.writeRleBitPackedHybrid(to, values, width));
const ARRAYS = { INT32: Int32Array, INT64: BigInt64Array, FLOAT: Float32Array, DOUBLE: Float64Array };

function plainOf(values, type): Buffer {
  if (ARRAYS[type]) return Buffer.from(ARRAYS[type].from(values).buffer);
  if (type !== 'BOOLEAN') return Buffer.concat(type === 'BYTE_ARRAY' ? values.map(sized) : values);
  const bits = Buffer.alloc(Math.ceil(values.length / 8));
  for (const [at, value] of values.entries()) bits[at >> 3]! |= Number(value) << (at & 7);
  return bits;
}

function encoded(values, { element: { type }, encoding }: MadeColumn): [string, Buffer] {
  if (encoding !== 'special' || values.length === 0 || /INT96|FIXED/.test(type))
    return ['PLAIN', plainOf(values, type)];
  if (type === 'BOOLEAN') return ['RLE', sized(runsOf(values.map(Number), 1))];
  if (type.startsWith('INT')) return ['DELTA_BINARY_PACKED', written((to) => writer.deltaBinaryPack(to, values, type))];
  if (type !== 'BYTE_ARRAY')
    return ['BYTE_STREAM_SPLIT', written((to) => writer.writeByteStreamSplit(to, values, type))];
  const lengths = values.map(({ length }) => length);
  const head = written((to) => writer.deltaBinaryPack(to, lengths, 'INT32'));
  return ['DELTA_LENGTH_BYTE_ARRAY', Buffer.concat([head, ...values])];
}

function pageOf(column: MadeColumn, header, body: Buffer, unpacked: Buffer = Buffer.alloc(0)): Buffer {
  const bytes = Buffer.concat([unpacked, CODECS[column.codec ?? 'UNCOMPRESSED'](body)]);
  const sizes = { uncompressed_page_size: unpacked.length + body.length, compressed_page_size: bytes.length };
  const crc = column.hasChecksums ? crc32(bytes) | 0 : undefined;
  return Buffer.concat([written((to) => writer.writePageHeader(to, { ...header, ...sizes, crc })), bytes]);
}

function dataPageOf(column: MadeColumn, rows: any[], [encoding, body]: [string, Buffer]): Buffer {
  const isOptional = column.element.repetition_type === 'OPTIONAL';
  const marks = rows.map((value) => Number(value !== null));
  const levels = isOptional ? runsOf(marks, 1) : Buffer.alloc(0);
  const common = { num_values: rows.length, encoding };
  if (!column.isV2) {
    const data_page_header = { ...common, definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' };
    const whole = isOptional ? Buffer.concat([sized(levels), body]) : body;
    return pageOf(column, { type: 'DATA_PAGE', data_page_header }, whole);
  }
  const data_page_header_v2 = {
    ...common,
    num_rows: rows.length,
    num_nulls: marks.filter((mark) => mark === 0).length,
    definition_levels_byte_length: levels.length,
    repetition_levels_byte_length: 0,
    is_compressed: true,
  };
  return pageOf(column, { type: 'DATA_PAGE_V2', data_page_header_v2 }, body, levels);
}

/** The dictionary's page, which may be absent, and the pages of rows. */
function chunkOf(column: MadeColumn, rows: any[]): [Buffer, Buffer] {
  const { element, pageRows = rows.length, dictionaryPages = 0 } = column;
  const places = new Map();
  const placeOf = (value) => places.get(value) ?? places.set(value, places.size).size - 1;
  const pages: Buffer[] = [];
  for (let row = 0; row < rows.length; row += pageRows) {
    const page = rows.slice(row, row + pageRows);
    const values = page.filter((value) => value !== null);
    if (pages.length < dictionaryPages) {
      const own = values.map(placeOf);
      const width = 32 - Math.clz32(Math.max(0, places.size - 1));
      pages.push(dataPageOf(column, page, ['RLE_DICTIONARY', Buffer.concat([Buffer.of(width), runsOf(own, width)])]));
    } else pages.push(dataPageOf(column, page, encoded(values, column)));
  }
  if (places.size === 0) return [Buffer.alloc(0), Buffer.concat(pages)];
  const header = { type: 'DICTIONARY_PAGE', dictionary_page_header: { num_values: places.size, encoding: 'PLAIN' } };
  return [pageOf(column, header, plainOf([...places.keys()], element.type)), Buffer.concat(pages)];
}

export function makeParquet(columns: MadeColumn[], groupRows = Infinity): Buffer {
  const count = columns[0]!.values.length;
  const parts: Buffer[] = [Buffer.from('PAR1')];
  const row_groups: any[] = [];
  let offset = 4;
  for (let row = 0; row < count; row += groupRows) {
    const num_rows = BigInt(Math.min(groupRows, count - row));
    const chunks = columns.map((column) => {
      const [dictionary, pages] = chunkOf(column, column.values.slice(row, row + groupRows));
      const [start, size] = [BigInt(offset), BigInt(dictionary.length + pages.length)];
      parts.push(dictionary, pages);
      offset += Number(size);
      const meta_data = {
        type: column.element.type,
        encodings: ['PLAIN'],
        path_in_schema: [column.element.name],
        codec: column.codec ?? 'UNCOMPRESSED',
        num_values: num_rows,
        total_uncompressed_size: size,
        total_compressed_size: size,
        data_page_offset: start + BigInt(dictionary.length),
        dictionary_page_offset: dictionary.length > 0 ? start : undefined,
      };
      return { file_offset: start, meta_data };
    });
    row_groups.push({ columns: chunks, num_rows, total_byte_size: 0n });
  }
  const schema = [{ name: 'root', num_children: columns.length }, ...columns.map(({ element }) => element)];
  const footer = written((to) => writer.writeMetadata(to, { version: 2, schema, num_rows: BigInt(count), row_groups }));
  return Buffer.concat([...parts, footer, Buffer.from('PAR1')]);
}

/** Some sensors are rare, so that a batch may bring a few new ones, or none. */
export const sensorAt = (row: number) => (row % 3001 === 3000 ? 50 + (row % 7) : row % 50);

/** Readings ten to a second from 2024 on, whose values are an eighth of their row. No job reads the column `Other`. */
export function makeReadings(count: number, groupRows: number): Buffer {
  const names = Array.from({ length: 100 }, (_, sensor) => Buffer.from(`s${sensor}`));
  const columnOf = (name, marks, valueAt, packing = {}): MadeColumn => ({
    element: { name, repetition_type: 'REQUIRED', ...marks },
    values: Array.from({ length: count }, (_, row) => valueAt(row)),
    pageRows: 2000,
    ...packing,
  });
  const time = { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' };
  const columns = [
    columnOf('SensorId', { type: 'BYTE_ARRAY' }, (row) => names[sensorAt(row)], { dictionaryPages: Infinity }),
    columnOf('TimeStamp', time, (row) => BigInt(Date.UTC(2024, 0, 1) + 100 * row)),
    columnOf('Other', { type: 'DOUBLE' }, (row) => row),
    columnOf('Value', { type: 'DOUBLE' }, (row) => row / 8),
  ];
  return makeParquet(columns, groupRows);
}
