import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec, DecodedArray, Encoding, SchemaElement } from 'hyparquet' with {
  'resolution-mode': 'import',
};
import { PARSERS } from './cells';
import type { Library } from './library';
import { isCount, type RawPage, readerOf } from './pages';

/** From a page's bytes to its values. Counts are checked before the library's loops run on them. */

/** Writers pad a page's last run: DuckDB to 256 values. */
const MOST_PADDING = 1 << 16;

export interface DataPage {
  rows: number;
  /** For each row: it has a value if this is the column's depth. Absent if every row has one. */
  levels?: Uint8Array;
  /** Those that are not null. */
  values: DecodedArray;
  /** Whether they are places in the dictionary. */
  indexed: boolean;
}

type ColumnDecoder = Parameters<Library['convert']>[1];

export class PageDecoder {
  private readonly decoder: ColumnDecoder;

  /** `depth` counts the column and the structs around it that may be null. */
  constructor(
    private readonly library: Library,
    element: SchemaElement,
    private readonly depth: number,
    private readonly codec: CompressionCodec,
  ) {
    // With no path, the library takes the column for one without nulls, and expects no levels before the values.
    const parsers = { ...library.DEFAULT_PARSERS, ...PARSERS };
    this.decoder = { pathInSchema: [], schemaPath: [], type: element.type!, element, codec, parsers, utf8: false };
  }

  dictionary({ header, bytes }: RawPage): DecodedArray {
    const count = header.dictionary_page_header?.num_values;
    const page = this.unpacked(bytes, header.uncompressed_page_size);
    if (!isCount(count, 8 * page.length)) throw new Error('a dictionary has an impossible size');
    const { type, element } = this.decoder;
    return this.library.convert(this.library.readPlain(readerOf(page), type, count, element.type_length), this.decoder);
  }

  data(raw: RawPage, mostRows: number): DataPage {
    const { type, data_page_header: first, data_page_header_v2: second } = raw.header;
    const { num_values: rows, encoding } = (type === 'DATA_PAGE' ? first : second) ?? {};
    if (!isCount(rows, mostRows) || !encoding) throw new Error('a page has an impossible count of rows');
    const [levelBytes, valueBytes] = type === 'DATA_PAGE' ? this.partsOfV1(raw) : this.partsOfV2(raw);
    const levels = this.depth > 0 ? this.levelsOf(levelBytes, rows) : undefined;
    let count = rows;
    if (levels) for (let row = 0; row < rows; row++) if (levels[row] !== this.depth) count--;
    const indexed = encoding.endsWith('_DICTIONARY');
    const values = count === 0 ? [] : this.valuesOf(valueBytes, count, encoding);
    return { rows, levels, indexed, values: indexed ? values : this.library.convert(values, this.decoder) };
  }

  private partsOfV1({ header, bytes }: RawPage): [levels: Uint8Array, values: Uint8Array] {
    const page = this.unpacked(bytes, header.uncompressed_page_size);
    const end = this.depth > 0 ? 4 + readerOf(page).view.getUint32(0, true) : 0;
    if (end > page.length) throw new Error('a page is shorter than it says');
    return [page.subarray(4, end), page.subarray(end)];
  }

  private partsOfV2({ header, bytes }: RawPage): [levels: Uint8Array, values: Uint8Array] {
    const {
      repetition_levels_byte_length: start,
      definition_levels_byte_length: length,
      is_compressed,
    } = header.data_page_header_v2!;
    if (!isCount(start) || !isCount(length, bytes.length - start)) throw new Error('a page is shorter than it says');
    const [end, size] = [start + length, header.uncompressed_page_size - start - length];
    const codec = is_compressed === false || size === 0 ? 'UNCOMPRESSED' : this.codec;
    return [bytes.subarray(start, end), this.unpacked(bytes.subarray(end, size === 0 ? end : undefined), size, codec)];
  }

  /** Into memory of its own, since the library would read on past the end of a part. */
  private unpacked(bytes: Uint8Array, size: number, codec = this.codec): Uint8Array {
    const { library } = this;
    if (codec === 'SNAPPY' && library.readVarInt(readerOf(bytes)) !== size) throw new Error('a page has two sizes');
    // Node's own are quicker, and check gzip's checksum.
    const limit = { maxOutputLength: size + 1 };
    const compressors = {
      ...library.compressors,
      GZIP: (packed: Uint8Array): Uint8Array => gunzipSync(packed, limit),
      BROTLI: (packed: Uint8Array): Uint8Array => brotliDecompressSync(packed, limit),
    };
    const page = library.decompressPage(bytes, size, codec, compressors);
    return page.byteLength === page.buffer.byteLength ? page : new Uint8Array(page);
  }

  private levelsOf(bytes: Uint8Array, rows: number): Uint8Array {
    const levels = new Uint8Array(rows);
    const width = 32 - Math.clz32(this.depth);
    this.checkRuns(bytes, width, rows);
    this.library.readRleBitPackedHybrid(readerOf(bytes), width, levels, bytes.length);
    if (levels.some((level) => level > this.depth)) throw new Error('a page marks its nulls wrongly');
    return levels;
  }

  private valuesOf(bytes: Uint8Array, count: number, encoding: Encoding): DecodedArray {
    if (encoding === 'RLE') {
      if (this.decoder.type !== 'BOOLEAN') throw new Error('a page has the encoding of another type');
      this.checkRuns(bytes.subarray(4), 1, count);
    } else if (encoding.endsWith('_DICTIONARY')) {
      if (!isCount(bytes[0], 32)) throw new Error('a page has an impossible width');
      const places = new Int32Array(count);
      if (bytes[0] === 0) return places;
      this.checkRuns(bytes.subarray(1), bytes[0], count);
      this.library.readRleBitPackedHybrid(readerOf(bytes.subarray(1)), bytes[0], places, bytes.length - 1);
      return places;
    }
    const header = {
      num_values: count,
      encoding,
      definition_level_encoding: encoding,
      repetition_level_encoding: encoding,
    };
    return this.library.readDataPage(bytes, header, this.decoder).dataPage;
  }

  /** The library would follow a run of two billion to its end. */
  private checkRuns(bytes: Uint8Array, width: number, count: number): void {
    const reader = readerOf(bytes);
    for (let left = count; left > 0; ) {
      if (reader.offset >= bytes.length) throw new Error('a page lacks some of its values');
      const header = this.library.readVarInt(reader) >>> 0;
      const [size, isPacked] = [header >>> 1, header & 1];
      left -= isPacked ? 8 * size : size;
      reader.offset += isPacked ? size * width : Math.ceil(width / 8);
      if (left < -MOST_PADDING) throw new Error('a page has more values than rows');
    }
  }
}
