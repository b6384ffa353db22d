import { crc32 } from 'node:zlib';
import type { ColumnMetaData } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { Library } from './library';

/** Small pages are fetched together, and a large one by itself. */
const WINDOW_BYTES = 1 << 20;
/** A header is a few dozen bytes, but some writers put a page's least and greatest value in it. */
const HEADER_BYTES = 256;
const LONGEST_HEADER_BYTES = 16 << 20;

export type Slicer = (start: number, end: number) => Promise<Uint8Array>;

export interface RawPage {
  header: ReturnType<Library['parquetHeader']>;
  bytes: Uint8Array;
}

export function isCount(value: unknown, most = Number.MAX_SAFE_INTEGER): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

export function readerOf(bytes: Uint8Array): { view: DataView; offset: number } {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength), offset: 0 };
}

/** The pages of one column in one row group, in order. Each moves the position on, so the walk ends. */
export class Pages {
  private position: number;
  private readonly end: number;
  /** The bytes from `position` on that have been fetched. */
  private window: Uint8Array = new Uint8Array(0);

  constructor(
    private readonly library: Library,
    private readonly slice: Slicer,
    chunk: ColumnMetaData,
  ) {
    this.position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.end = this.position + Number(chunk.total_compressed_size);
  }

  async next(): Promise<RawPage> {
    if (!(this.position < this.end)) throw new Error('some rows are missing');
    const header = await this.readHeader();
    const { compressed_page_size: size, uncompressed_page_size: fullSize, crc } = header;
    if (!isCount(size, this.end - this.position) || !isCount(fullSize))
      throw new Error('a page has an impossible size');
    await this.fetch(size);
    const bytes = this.take(size);
    if (crc !== undefined && crc >>> 0 !== crc32(bytes)) throw new Error('a page fails its checksum');
    return { header, bytes };
  }

  /** A header does not tell its own length. */
  private async readHeader(): Promise<RawPage['header']> {
    for (let wanted = HEADER_BYTES; ; wanted = 4 * this.window.length) {
      await this.fetch(wanted);
      const reader = readerOf(this.window);
      try {
        const header = this.library.parquetHeader(reader);
        this.take(reader.offset);
        return header;
      } catch {
        if (this.window.length >= Math.min(this.end - this.position, LONGEST_HEADER_BYTES))
          throw new Error('a page has no proper header');
      }
    }
  }

  private async fetch(bytes: number): Promise<void> {
    const fetchedEnd = this.position + this.window.length;
    if (this.window.length >= bytes || fetchedEnd === this.end) return;
    const more = await this.slice(fetchedEnd, Math.min(this.end, this.position + Math.max(bytes, WINDOW_BYTES)));
    this.window = this.window.length === 0 ? more : Buffer.concat([this.window, more]);
  }

  private take(length: number): Uint8Array {
    const bytes = this.window.subarray(0, length);
    this.window = this.window.subarray(length);
    this.position += length;
    return bytes;
  }
}
