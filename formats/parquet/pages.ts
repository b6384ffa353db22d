import { crc32 } from 'node:zlib';
import type { ColumnMetaData } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ReusedBuffer } from '../buffer-pool';
import type { ByteFeed, Range } from './fetcher';
import type { Library } from './library';

/** A header is a few dozen bytes, but some writers put a page's least and greatest value in it. */
export const HEADER_BYTES = 256;
const LONGEST_HEADER_BYTES = 16 << 20;
/** Fetched beyond what is needed, so that small pages come several at a time. */
const AHEAD_BYTES = 32 << 10;

export type PageHeader = ReturnType<Library['parquetHeader']>;

export interface RawPage {
  header: PageHeader;
  bytes: Uint8Array;
}

export function isCount(value: unknown, most = Number.MAX_SAFE_INTEGER): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

export function viewOf({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

export function rangeOf(chunk: ColumnMetaData): Range {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  return [start, start + Number(chunk.total_compressed_size)];
}

/** The header that `bytes` start with, and its length. Undefined if it is damaged, or longer than they are. */
export function headerIn(library: Library, bytes: Uint8Array): { header: PageHeader; length: number } | undefined {
  const reader = { view: viewOf(bytes), offset: 0 };
  try {
    const header = library.parquetHeader(reader);
    return reader.offset <= bytes.length ? { header, length: reader.offset } : undefined;
  } catch {
    return undefined;
  }
}

export function rowsOf(
  { type, data_page_header: first, data_page_header_v2: second }: PageHeader,
  most: number,
): number {
  const rows = (type === 'DATA_PAGE' ? first : second)?.num_values;
  if (!isCount(rows, most)) throw new Error('a page has an impossible count of rows');
  return rows;
}

/** The pages of one column in one row group, in order. Each takes some bytes, so the walk ends. */
export class Pages {
  private window: Uint8Array = new Uint8Array(0);

  constructor(
    private readonly library: Library,
    private readonly feed: ByteFeed,
    private bytesLeft: number,
    private readonly buffer: ReusedBuffer,
  ) {}

  /** A page's bytes are valid until the next. */
  async next(): Promise<RawPage> {
    if (!(this.bytesLeft > 0)) throw new Error('some rows are missing');
    const header = await this.readHeader();
    const { compressed_page_size: size, uncompressed_page_size: fullSize, crc } = header;
    if (!isCount(size, this.bytesLeft) || !isCount(fullSize)) throw new Error('a page has an impossible size');
    if (this.window.length < size) await this.fetch(size);
    const bytes = this.take(size);
    if (crc !== undefined && crc >>> 0 !== crc32(bytes)) throw new Error('a page fails its checksum');
    return { header, bytes };
  }

  /** A header does not tell its own length. */
  private async readHeader(): Promise<PageHeader> {
    for (let wanted = HEADER_BYTES; ; wanted = 4 * this.window.length) {
      if (this.window.length < wanted) await this.fetch(wanted);
      const found = headerIn(this.library, this.window);
      if (found) this.take(found.length);
      if (found) return found.header;
      if (this.window.length >= Math.min(this.bytesLeft, LONGEST_HEADER_BYTES))
        throw new Error('a page has no proper header');
    }
  }

  private async fetch(bytes: number): Promise<void> {
    const kept = this.window;
    if (kept.length === this.bytesLeft) return;
    this.window = this.buffer.take(Uint8Array, Math.min(bytes + AHEAD_BYTES, this.bytesLeft));
    this.window.set(kept);
    await this.feed(this.window.subarray(kept.length));
  }

  private take(length: number): Uint8Array {
    const bytes = this.window.subarray(0, length);
    this.window = this.window.subarray(length);
    this.bytesLeft -= length;
    return bytes;
  }
}
