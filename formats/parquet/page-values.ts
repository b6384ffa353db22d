/** From a page's bytes to its values. Counts are checked before the library's loops run on them. */
import type { CompressionCodec, Encoding } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ReusedBuffer } from '../buffer-pool';
import type { Entries, StoredColumn } from '../stored-column';
import type { Workspace } from '../workspace';
import { type Column, PARSERS } from './cells';
import { type EntrySource, PageEntries } from './entries';
import type { Library } from './library';
import { isCount, type RawPage, viewOf } from './pages';
import { repeatsOnly } from './runs';
import { Unpacker } from './unpacker';

type ColumnDecoder = Parameters<Library['convert']>[1];

/** How many series of deltas a page starts with. */
const SERIES: Partial<Record<Encoding, number>> = {
  DELTA_BINARY_PACKED: 1,
  DELTA_LENGTH_BYTE_ARRAY: 1,
  DELTA_BYTE_ARRAY: 2,
};

/** Walks a page's blocks of deltas, since the library never gets past a block that holds no values. */
export function checkDeltas({ readVarInt }: Library, bytes: Uint8Array, count: number, encoding: Encoding): void {
  const reader = { view: viewOf(bytes), offset: 0 };
  for (let series = SERIES[encoding] ?? 0; series > 0; series--) {
    // The count and the first value follow.
    const [blockValues, parts] = [0, 1, 2, 3].map(() => readVarInt(reader)) as [number, number];
    const partValues = blockValues / parts;
    if (!(parts > 0 && partValues > 0 && partValues % 8 === 0)) throw new Error('a page has impossible blocks');
    for (let left = count - 1; left > 0; ) {
      readVarInt(reader);
      const widths = reader.offset;
      reader.offset += parts;
      for (let part = 0; part < parts && left > 0; part++, left -= partValues)
        reader.offset += (partValues * reader.view.getUint8(widths + part)) / 8;
    }
  }
}

let counting = new Int32Array(0);

/** 0, 1, 2 and so on: the places of a page that has neither a dictionary nor nulls. */
function countTo(count: number): Int32Array {
  if (count > counting.length) {
    counting = new Int32Array(count);
    for (let place = 0; place < count; place++) counting[place] = place;
  }
  return counting.subarray(0, count);
}

function countOf(levels: Int32Array, depth: number): number {
  let count = 0;
  for (let row = 0; row < levels.length; row++) if (levels[row] === depth) count++;
  return count;
}

/** Turns each row's level into its place. */
function placeNulls(levels: Int32Array, depth: number, places: Int32Array, nullPlace: number): Int32Array {
  for (let row = 0, value = 0; row < levels.length; row++)
    levels[row] = levels[row] === depth ? places[value++]! : nullPlace;
  return levels;
}

/** Decodes one column's pages. Each is valid until the next. */
export class PageDecoder {
  private codec: CompressionCodec = 'UNCOMPRESSED';
  private readonly unpacker: Unpacker;
  private readonly decoder: ColumnDecoder;
  private readonly ofDictionaries: EntrySource;
  private readonly ofPages: EntrySource;
  private dictionary!: Entries;
  private readonly buffers: Record<'dictionary' | 'page' | 'places' | 'levels', ReusedBuffer>;

  constructor(
    private readonly library: Library,
    workspace: Workspace,
    private readonly column: Column,
    fail: EntrySource['fail'],
  ) {
    const { element, typing, spell } = column;
    const { pool } = workspace;
    this.buffers = { dictionary: pool.next(), page: pool.next(), places: pool.next(), levels: pool.next() };
    this.unpacker = new Unpacker(library, workspace);
    // With no path, the library takes the column for one without nulls, and expects no levels before the values.
    const parsers = { ...library.DEFAULT_PARSERS, ...PARSERS };
    const { codec } = this;
    this.decoder = { pathInSchema: [], schemaPath: [], type: element.type!, element, codec, parsers, utf8: false };
    const sourceOf = (isDictionary: boolean): EntrySource => ({
      ...{ library, element, typing, spell, fail, isDictionary },
      convert: (stored) => library.convert(stored, this.decoder),
      numbers: pool.next(),
      starts: pool.next(),
    });
    [this.ofDictionaries, this.ofPages] = [sourceOf(true), sourceOf(false)];
  }

  startGroup(codec: CompressionCodec): void {
    this.codec = codec;
    this.dictionary = PageEntries.ofListed(this.ofDictionaries, [], 0);
  }

  takeDictionary({ header, bytes }: RawPage): void {
    const count = header.dictionary_page_header?.num_values;
    const page = this.unpacker.decompress(bytes, header.uncompressed_page_size, this.codec, this.buffers.dictionary);
    if (!isCount(count, 8 * page.length)) throw new Error('a dictionary has an impossible size');
    // The next page is read over these bytes.
    const kept = page.buffer === bytes.buffer ? new Uint8Array(page) : page;
    this.dictionary = PageEntries.ofPlain(this.ofDictionaries, kept, count);
  }

  data(raw: RawPage, rows: number): StoredColumn {
    const { type, data_page_header: first, data_page_header_v2: second } = raw.header;
    const { encoding } = (type === 'DATA_PAGE' ? first : second)!;
    if (!encoding) throw new Error('a page has an unknown encoding');
    const [levelBytes, valueBytes] = type === 'DATA_PAGE' ? this.partsOfV1(raw) : this.partsOfV2(raw);
    const { depth } = this.column;
    const width = 32 - Math.clz32(depth);
    if (depth === 0 || repeatsOnly(levelBytes, width, rows, depth)) return this.valuesOf(valueBytes, rows, encoding);

    const levels = this.buffers.levels.take(Int32Array, rows);
    if (!this.unpacker.runs(levelBytes, width, levels, depth)) throw new Error('a page marks its nulls wrongly');
    const { entries, places } = this.valuesOf(valueBytes, countOf(levels, depth), encoding);
    return { entries, places: placeNulls(levels, depth, places, entries.length) };
  }

  private partsOfV1({ header, bytes }: RawPage): [levels: Uint8Array, values: Uint8Array] {
    const page = this.unpacker.decompress(bytes, header.uncompressed_page_size, this.codec, this.buffers.page);
    const end = this.column.depth > 0 ? 4 + viewOf(page).getUint32(0, true) : 0;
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
    const packed = bytes.subarray(end, size === 0 ? end : undefined);
    return [bytes.subarray(start, end), this.unpacker.decompress(packed, size, codec, this.buffers.page)];
  }

  /** The values that are not null. */
  private valuesOf(bytes: Uint8Array, count: number, encoding: Encoding): StoredColumn {
    const { dictionary, ofPages } = this;
    if (count === 0) return { entries: dictionary, places: countTo(0) };
    if (encoding === 'PLAIN') return { entries: PageEntries.ofPlain(ofPages, bytes, count), places: countTo(count) };
    if (encoding.endsWith('_DICTIONARY')) {
      if (!isCount(bytes[0], 32)) throw new Error('a page has an impossible width');
      const places = this.buffers.places.take(Int32Array, count);
      if (bytes[0] === 0) places.fill(0);
      if (
        dictionary.length === 0 ||
        (bytes[0] > 0 && !this.unpacker.runs(bytes.subarray(1), bytes[0], places, dictionary.length - 1))
      )
        throw new Error('a page points outside its dictionary');
      return { entries: dictionary, places };
    }
    if (encoding === 'RLE') {
      if (this.decoder.type !== 'BOOLEAN') throw new Error('a page has the encoding of another type');
      const places = this.buffers.places.take(Int32Array, count);
      if (!this.unpacker.runs(bytes.subarray(4), 1, places, 1)) throw new Error('a page has an impossible boolean');
      return { entries: PageEntries.ofListed(ofPages, [false, true], 2), places };
    }
    checkDeltas(this.library, bytes, count, encoding);
    const header = {
      num_values: count,
      encoding,
      definition_level_encoding: encoding,
      repetition_level_encoding: encoding,
    };
    // In memory of its own, since the library would read on past the end of a part.
    const { dataPage } = this.library.readDataPage(new Uint8Array(bytes), header, this.decoder);
    return { entries: PageEntries.ofListed(ofPages, dataPage, count), places: countTo(count) };
  }
}
