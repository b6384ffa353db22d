import type { ByteSource } from '../../model/byte-source';

/** A bucket's blocks start small, since many reads stop after the first rows, and double up to this. */
const FIRST_BLOCK_BYTES = 64 << 10;
const BLOCK_BYTES = 2 << 20;
/** What the blocks of all columns may hold together. */
const HELD_BYTES = 64 << 20;
/** Ranges that are this close share a block. */
const GAP_BYTES = 4 << 10;

export type Range = [start: number, end: number];
/** Fills `into` with the next bytes of some ranges. */
export type ByteFeed = (into: Uint8Array) => Promise<void>;

interface Block {
  start: number;
  end: number;
  /** The pieces that have yet to be taken from it. */
  takers: number;
  bytes?: Promise<Uint8Array>;
  next?: Block;
}

/** What is left of a range, or of its part in one block. */
interface Piece {
  start: number;
  end: number;
  block?: Block;
}

/** Reads the ranges of a file, and tells a failure of its disk or bucket from damage. */
export class RangeReader {
  failedRead: unknown;

  constructor(readonly source: ByteSource) {}

  async read(start: number, end: number): Promise<Uint8Array> {
    if (!(start >= 0 && start <= end && end <= this.source.size)) throw new Error('it points past its own end');
    return this.readInto(Buffer.allocUnsafeSlow(end - start), start);
  }

  async readInto(bytes: Uint8Array, start: number): Promise<Uint8Array> {
    try {
      return bytes.fill(0, await this.source.read(bytes, start, 'once'));
    } catch (error) {
      this.failedRead = error;
      throw error;
    }
  }
}

/** Fetches each byte of the planned ranges once. Small neighbours come together, and from a bucket a large range comes in blocks. */
export class Fetcher {
  private last?: Block;
  private readonly largestBytes: number;
  private sharedBytes = FIRST_BLOCK_BYTES;

  constructor(
    private readonly reader: RangeReader,
    columns: number,
  ) {
    this.largestBytes = Math.max(FIRST_BLOCK_BYTES, Math.min(BLOCK_BYTES, Math.floor(HELD_BYTES / 2 / columns)));
  }

  /** Ranges are best planned in the file's order. Nothing is fetched until the feed is called. */
  plan(ranges: readonly Range[]): ByteFeed {
    const { size, isRemote } = this.reader.source;
    if (!ranges.every(([start, end]) => start >= 0 && start <= end && end <= size))
      return () => Promise.reject(new Error('it points past its own end'));
    const pieces = ranges.flatMap(([start, end]): Piece[] =>
      isRemote || end - start <= FIRST_BLOCK_BYTES ? this.piecesOf(start, end) : [{ start, end }],
    );
    let taken = 0;
    return async (into) => {
      for (let filled = 0; filled < into.length; ) {
        const piece = pieces[taken];
        if (!piece) throw new Error('some rows are missing');
        const { start, end, block } = piece;
        const part = into.subarray(filled, filled + end - start);
        if (block) part.set((await this.take(block)).subarray(start - block.start, start - block.start + part.length));
        else await this.reader.readInto(part, start);
        filled += part.length;
        piece.start += part.length;
        if (piece.start < end) continue;
        taken++;
        if (block && --block.takers === 0) block.bytes = undefined;
      }
    };
  }

  private piecesOf(first: number, last: number): Piece[] {
    const pieces: Piece[] = [];
    const isLarge = last - first > this.largestBytes;
    for (let start = first, bytes = FIRST_BLOCK_BYTES; start < last; ) {
      const end = isLarge ? Math.min(last, start + bytes) : last;
      pieces.push({ block: this.blockFor(start, end, isLarge), start, end });
      [start, bytes] = [end, Math.min(2 * bytes, this.largestBytes)];
    }
    return pieces;
  }

  private blockFor(start: number, end: number, isAlone: boolean): Block {
    const { last } = this;
    if (
      last &&
      !isAlone &&
      start >= last.end &&
      start - last.end <= GAP_BYTES &&
      end - last.start <= this.sharedBytes
    ) {
      last.end = end;
      last.takers++;
      return last;
    }
    this.sharedBytes = Math.min(2 * this.sharedBytes, BLOCK_BYTES);
    this.last = { start, end, takers: 1 };
    if (last) last.next = this.last;
    return this.last;
  }

  private take(block: Block): Promise<Uint8Array> {
    const bytes = this.fetch(block);
    // A fault in a block that is fetched ahead is met when, and if, that block is taken.
    const isUnderWay = block.end - block.start > this.largestBytes / 2;
    if (isUnderWay && block.next?.takers) this.fetch(block.next).catch(() => {});
    return bytes;
  }

  private fetch(block: Block): Promise<Uint8Array> {
    block.bytes ??= this.reader.read(block.start, block.end);
    return block.bytes;
  }
}
