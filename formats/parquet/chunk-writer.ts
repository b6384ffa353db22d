/**
 * Writes a column of a row group. The library's own loop makes a bigint of every cell and looks that up in several maps,
 * which takes ten times as long. Here each distinct cell is converted once, and the bytes are those of that loop.
 */

import type * as Index from 'hyparquet-writer' with { 'resolution-mode': 'import' };
import type { ParquetWriter } from 'hyparquet-writer' with { 'resolution-mode': 'import' };
import type * as Column from 'hyparquet-writer/src/column.js' with { 'resolution-mode': 'import' };
import type * as DataPage from 'hyparquet-writer/src/datapage.js' with { 'resolution-mode': 'import' };
import type * as Dictionary from 'hyparquet-writer/src/dictionary.js' with { 'resolution-mode': 'import' };
import type * as Plain from 'hyparquet-writer/src/plain.js' with { 'resolution-mode': 'import' };
import type * as Thrift from 'hyparquet-writer/src/thrift.js' with { 'resolution-mode': 'import' };
import type { ColumnEncoder } from 'hyparquet-writer/src/types.js' with { 'resolution-mode': 'import' };
import type * as Unconvert from 'hyparquet-writer/src/unconvert.js' with { 'resolution-mode': 'import' };
import { BadInput } from '../../model/faults';
import { compareCodePoints } from '../../model/text';
import { cellAt } from '../block';
import type { Block, Cell, Cells, OutputColumn } from '../table';
import { fixedText } from '../text-writer';

export type Encoders = typeof Index &
  typeof Column &
  typeof DataPage &
  typeof Dictionary &
  typeof Plain &
  typeof Thrift &
  typeof Unconvert;

let loaded: Promise<Encoders> | undefined;

export function loadEncoders(): Promise<Encoders> {
  loaded ??= importEncoders();
  return loaded;
}

async function importEncoders(): Promise<Encoders> {
  // It loads all the others. Jest cannot link a module that two imports ask for at once.
  const index = await import('hyparquet-writer');
  const parts = await Promise.all([
    import('hyparquet-writer/src/column.js'),
    import('hyparquet-writer/src/datapage.js'),
    import('hyparquet-writer/src/dictionary.js'),
    import('hyparquet-writer/src/plain.js'),
    import('hyparquet-writer/src/thrift.js'),
    import('hyparquet-writer/src/unconvert.js'),
  ]);
  return Object.assign({}, index, ...parts);
}

/** The writer has its own copy of the reader, whose types may differ from ours. */
export type SchemaElement = ParquetWriter['schema'][number];
type ColumnChunk = ParquetWriter['row_groups'][number]['columns'][number];
type ColumnMetaData = NonNullable<ColumnChunk['meta_data']>;
type Entry = NonNullable<Cell>;

/** Rows are held in memory until they make a group. A place among their entries fits in 16 bits. */
export const GROUP_ROWS = 1 << 16;
const PAGE_BYTES = 1 << 20;
const SAMPLE_ROWS = 1000;
/** Fewer booleans are not worth runs. */
const MOST_PLAIN_BOOLEANS = 16;
const NULL = -1;

/** By column, and then by a hash of a number: its place when it was last met. It is a guess, so files can share it. */
const guessesByColumn: Uint16Array[] = [];
const GUESS_BITS = 14;

/** New arrays for each group would keep the garbage collector busy. */
const idlePlaces: Int32Array[] = [];
const MOST_IDLE_PLACES = 128;
const reusedLevels = new Int32Array(GROUP_ROWS);
/** A value takes two bytes at most, and a run of eight values three more. */
const reusedRuns = new Uint8Array(3 * GROUP_ROWS);
const runsView = new DataView(reusedRuns.buffer);

/** The library takes a bigint as the stored value, where it would scale a number. */
function entryOf(cell: Entry, { name, type, decimals }: OutputColumn): Entry {
  if (type === 'boolean') return Boolean(cell);
  if (type === 'double' || typeof cell === 'string') return cell;
  if (type === 'fixed' && typeof cell === 'bigint' && (cell < 0n ? -cell : cell) >= 10n ** 18n) {
    throw new BadInput(
      `${name} is ${fixedText(cell, decimals)}, and a Parquet column holds 18 digits. Give it fewer decimals.`,
    );
  }
  const whole = type === 'timestamp' ? BigInt(cell) * 1000n : BigInt(cell);
  if (BigInt.asIntN(64, whole) !== whole) throw new RangeError(`${name} is ${cell}, which does not fit in 64 bits.`);
  return whole;
}

/** A column's cells, as places among its distinct entries. */
export class ChunkWriter {
  /** For each row. */
  private readonly places = idlePlaces.pop() ?? new Int32Array(GROUP_ROWS);
  private readonly entries: Entry[] = [];
  /** For each entry: its cell if that is a number, and otherwise NaN. */
  private readonly numbers: number[] = [];
  private readonly placeByCell = new Map<Entry, number>();
  private readonly guesses: Uint16Array;
  /** For each of the last block's texts: 1 + its place, or 0. */
  private known?: { texts: Block['texts']; places: Int32Array };

  constructor(
    private readonly library: Encoders,
    private readonly column: OutputColumn,
    private readonly element: SchemaElement,
    index: number,
  ) {
    guessesByColumn[index] ??= new Uint16Array(1 << GUESS_BITS);
    this.guesses = guessesByColumn[index];
  }

  /** Puts some rows of a block after the `start` rows that it has. */
  add(cells: Cells, texts: Block['texts'], rows: Uint32Array, start: number): void {
    const places = this.places.subarray(start);
    if (!ArrayBuffer.isView(cells))
      for (let i = 0; i < rows.length; i++) places[i] = this.placeOf(cellAt(this.column, cells, texts, rows[i]!));
    else if (this.column.type === 'text') this.addNames(cells as Uint32Array, texts!, rows, places);
    else for (let i = 0; i < rows.length; i++) places[i] = this.placeOfNumber(cells[rows[i]!]!);
  }

  /** It is then spent. */
  write({ writer, compressors, codec }: ParquetWriter, count: number): ColumnChunk {
    const { library, element } = this;
    const [places, type, start] = [this.places.subarray(0, count), element.type!, writer.offset];
    const stored = library.unconvert(element, this.entries) as unknown[];
    const hasDictionary = type !== 'BOOLEAN' && this.gainsByDictionary(places);
    const hasRuns = type === 'BOOLEAN' && count > MOST_PLAIN_BOOLEANS;
    const encoding = hasDictionary ? 'RLE_DICTIONARY' : hasRuns ? 'RLE' : 'PLAIN';
    let plainBytes = hasDictionary
      ? library.writeDictionaryPage(writer, { element, codec, compressors } as ColumnEncoder, stored)
      : 0;

    const dataStart = writer.offset;
    // Only texts can fill a page.
    const pages =
      type === 'BYTE_ARRAY' && !hasDictionary
        ? library.getPageBoundaries(cellsAt(places, stored), type, undefined, PAGE_BYTES)
        : [{ start: 0, end: count }];
    let nulls = 0;
    for (const page of pages) {
      const { levels, present } = splitNulls(places.subarray(page.start, page.end));
      const levelBytes = runsOf(levels, 1).slice();
      const bytes = this.encoded(present, stored, encoding);
      const packed = compressors[codec]!(bytes);
      const headerStart = writer.offset;
      library.writePageHeader(writer, {
        type: 'DATA_PAGE_V2',
        uncompressed_page_size: levelBytes.length + bytes.length,
        compressed_page_size: levelBytes.length + packed.length,
        data_page_header_v2: {
          ...{ num_values: levels.length, num_nulls: levels.length - present.length, num_rows: levels.length },
          ...{ definition_levels_byte_length: levelBytes.length, repetition_levels_byte_length: 0 },
          ...{ encoding, is_compressed: true },
        },
      });
      plainBytes += writer.offset - headerStart + levelBytes.length + bytes.length;
      writer.appendBytes(levelBytes);
      writer.appendBytes(packed);
      nulls += levels.length - present.length;
    }

    if (idlePlaces.length < MOST_IDLE_PLACES) idlePlaces.push(this.places);

    const meta_data: ColumnMetaData = {
      ...{ type, codec, path_in_schema: [element.name], num_values: BigInt(count) },
      encodings: hasDictionary ? ['PLAIN', encoding] : [encoding],
      total_compressed_size: BigInt(writer.offset - start),
      total_uncompressed_size: BigInt(plainBytes),
      data_page_offset: BigInt(dataStart),
      dictionary_page_offset: hasDictionary ? BigInt(start) : undefined,
      statistics: this.statistics(nulls),
      encoding_stats: [
        ...(hasDictionary ? [{ page_type: 'DICTIONARY_PAGE', encoding: 'PLAIN', count: 1 } as const] : []),
        { page_type: 'DATA_PAGE_V2', encoding, count: pages.length },
      ],
    };
    return { meta_data, file_offset: BigInt(start) };
  }

  private addNames(names: Uint32Array, texts: readonly string[], rows: Uint32Array, places: Int32Array): void {
    if (this.known?.texts !== texts || this.known.places.length < texts.length)
      this.known = { texts, places: new Int32Array(2 * texts.length) };
    const known = this.known.places;
    for (let i = 0; i < rows.length; i++) {
      const name = names[rows[i]!]!;
      known[name] ||= 1 + this.lookUp(texts[name]!);
      places[i] = known[name]! - 1;
    }
  }

  private placeOf(cell: Cell): number {
    if (cell === null) return NULL;
    const isNumber = typeof cell === 'bigint' ? Number.isSafeInteger(Number(cell)) : typeof cell !== 'string';
    return isNumber ? this.placeOfNumber(Number(cell)) : this.lookUp(cell);
  }

  private placeOfNumber(number: number): number {
    if (Number.isNaN(number)) return NULL;
    const { guesses, numbers } = this;
    // An odd factor lets a fraction count.
    const hash = Math.imul(number * 1001, 0x9e3779b1) >>> (32 - GUESS_BITS);
    const guess = guesses[hash]!;
    if (guess < numbers.length && numbers[guess] === number) return guess;
    guesses[hash] = this.lookUp(number);
    return guesses[hash]!;
  }

  private lookUp(cell: Entry): number {
    let place = this.placeByCell.get(cell);
    if (place === undefined) {
      place = this.entries.push(entryOf(cell, this.column)) - 1;
      this.numbers.push(typeof cell === 'number' ? cell : Number.NaN);
      this.placeByCell.set(cell, place);
    }
    return place;
  }

  /** The library's rule: a tenth of a sample must be repeats, and the column must shrink by half. */
  private gainsByDictionary(places: Int32Array): boolean {
    const { library, entries, element } = this;
    const lengthBytes = element.type === 'BYTE_ARRAY' ? 4 : 0;
    const sizes = new Int32Array(entries.length).map(
      (_, place) => library.estimateValueSize(entries[place], element.type!) + lengthBytes,
    );
    const sample = new Int32Array(Math.min(places.length, SAMPLE_ROWS)).map(
      (_, i, { length }) => places[i === 0 ? 0 : Math.floor((i * (places.length - 1)) / (length - 1))]!,
    );
    const [sampled, whole] = [weighed(sample, sizes), weighed(places, sizes)];
    if (sampled.bytes === 0 || sampled.distinctBytes / sampled.bytes > 0.9) return false;
    return 2 * (whole.distinctBytes + Math.ceil((whole.count * bitsFor(entries.length)) / 8)) <= whole.bytes;
  }

  private encoded(places: Int32Array, stored: unknown[], encoding: 'RLE_DICTIONARY' | 'RLE' | 'PLAIN'): Uint8Array {
    if (encoding === 'PLAIN') {
      const page = new this.library.ByteWriter(8 * (places.length + 1));
      this.library.writePlain(page, cellsAt(places, stored), this.element.type!, undefined);
      return page.getBytes();
    }
    if (encoding === 'RLE_DICTIONARY') {
      const bits = bitsFor(stored.length);
      return runsOf(places, bits, 1).fill(bits, 0, 1);
    }
    for (let i = 0, first = Number(stored[0]); i < places.length; i++) places[i]! ^= first;
    const page = runsOf(places, 1, 4);
    new DataView(page.buffer).setUint32(0, page.length - 4, true);
    return page;
  }

  private statistics(nulls: number): ColumnMetaData['statistics'] {
    const isBelow = (a: Entry, b: Entry): boolean =>
      typeof a === 'string' ? compareCodePoints(a, b as string) < 0 : a < b;
    let [least, greatest] = [this.entries[0], this.entries[0]];
    for (const entry of this.entries) {
      if (isBelow(entry, least!)) least = entry;
      else if (isBelow(greatest!, entry)) greatest = entry;
    }
    return {
      // The format asks for these signs of zero.
      min_value: least === 0 ? -0 : least,
      max_value: greatest === 0 ? 0 : greatest,
      null_count: BigInt(nulls),
      ...(this.element.type === 'DOUBLE' && { nan_count: 0n }),
    };
  }
}

const bitsFor = (entries: number): number => Math.ceil(Math.log2(Math.max(1, entries)));

function cellsAt(places: Int32Array, stored: readonly unknown[]): unknown[] {
  const cells = new Array(places.length);
  for (let i = 0; i < places.length; i++) cells[i] = places[i] === NULL ? null : stored[places[i]!];
  return cells;
}

function weighed(places: Int32Array, sizes: Int32Array): { count: number; bytes: number; distinctBytes: number } {
  const isMet = new Uint8Array(sizes.length);
  let [count, bytes, distinctBytes] = [0, 0, 0];
  for (let i = 0; i < places.length; i++) {
    const place = places[i]!;
    if (place === NULL) continue;
    count++;
    bytes += sizes[place]!;
    isMet[place] = 1;
  }
  for (let place = 0; place < sizes.length; place++) distinctBytes += isMet[place]! * sizes[place]!;
  return { count, bytes, distinctBytes };
}

/** `levels` has 1 for each row with a cell, until the next call. Their places are moved to the start. */
function splitNulls(places: Int32Array): { levels: Int32Array; present: Int32Array } {
  const levels = reusedLevels.subarray(0, places.length);
  let count = 0;
  for (let i = 0; i < places.length; i++) {
    const place = places[i]!;
    const level = +(place !== NULL);
    levels[i] = level;
    places[count] = place;
    count += level;
  }
  return { levels, present: places.subarray(0, count) };
}

function putVarying(start: number, number: number): number {
  let [at, rest] = [start, number];
  for (; rest >= 0x80; rest >>>= 7) reusedRuns[at++] = rest | 0x80;
  reusedRuns[at] = rest;
  return at + 1;
}

/** Whole groups of eight, of which the last may be padded. */
function putPacked(start: number, values: Int32Array, from: number, to: number, bits: number): number {
  if (from === to) return start;
  let at = putVarying(start, ((to - from) >> 2) | 1);
  let word = 0;
  let filled = 0;
  for (let i = from; i < to; i++) {
    if (i < values.length) word |= values[i]! << filled;
    filled += bits;
    // Storing it all each time spares a branch that the processor would guess wrong.
    runsView.setInt32(at, word, true);
    at += filled >> 3;
    word >>>= filled & ~7;
    filled &= 7;
  }
  return at;
}

/** Parquet's hybrid of repeated and bit-packed runs, after `start` free bytes. It is good until the next call. */
function runsOf(values: Int32Array, bits: number, start = 0): Uint8Array {
  let at = start;
  let packedFrom = 0;
  let i = 0;
  while (i < values.length) {
    const value = values[i]!;
    let end = i + 1;
    while (end < values.length && values[end] === value) end++;
    if (end - i < 8) i += 8;
    else {
      at = putVarying(putPacked(at, values, packedFrom, i, bits), (end - i) << 1);
      runsView.setInt32(at, value, true);
      at += (bits + 7) >> 3;
      i = packedFrom = end;
    }
  }
  return reusedRuns.subarray(0, putPacked(at, values, packedFrom, i, bits));
}
