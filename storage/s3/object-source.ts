import type { ByteSource } from '../../model/byte-source';
import type { InputFile } from '../input-query';
import { parseS3 } from '../location';
import { Bucket } from './bucket';

/** Large enough that a request's fixed cost does not show, and small enough to probe a file with. */
const BLOCK_BYTES = 2 << 20;
/** Fetched while the parser works, once it is seen to read on. */
const BLOCKS_AHEAD = 2;
const BLOCKS_KEPT = BLOCKS_AHEAD + 3;

/** One version of an object, read in ranges. If it is replaced or removed meanwhile, a read fails with ESTALE. */
class ObjectSource implements ByteSource {
  readonly name: string;
  readonly size: number;
  readonly isRemote = true;
  /** The first fault in reading. */
  fault?: unknown;
  private readonly blocks = new Map<number, Promise<Buffer>>();
  private lastBlock = Number.NaN;

  /** Blocks count from the start of `span`, and stop at its end. */
  constructor(
    private readonly file: InputFile,
    private readonly span: { start: number; end: number },
  ) {
    this.name = file.path;
    this.size = file.size;
  }

  async read(into: Uint8Array, position: number, use?: 'once'): Promise<number> {
    const wanted = Math.max(0, Math.min(into.length, this.span.end - position));
    const first = position - this.span.start;
    try {
      if (use === 'once' && wanted > 0 && !this.holds(first, wanted))
        return (await this.fetch(position, wanted)).copy(into);
      for (let filled = 0; filled < wanted; ) {
        const block = await this.visit(Math.floor((first + filled) / BLOCK_BYTES));
        filled += block.copy(into.subarray(0, wanted), filled, (first + filled) % BLOCK_BYTES);
      }
    } catch (error) {
      this.fault ??= error;
      throw error;
    }
    return wanted;
  }

  async close(): Promise<void> {
    this.blocks.clear();
  }

  private holds(first: number, bytes: number): boolean {
    const number = Math.floor(first / BLOCK_BYTES);
    return this.blocks.has(number) && first + bytes <= (number + 1) * BLOCK_BYTES;
  }

  private visit(number: number): Promise<Buffer> {
    const block = this.block(number);
    const last = Math.min(number + BLOCKS_AHEAD, Math.ceil((this.span.end - this.span.start) / BLOCK_BYTES) - 1);
    // A fault in a block that is fetched ahead is met when, and if, that block is read.
    if (number === this.lastBlock + 1)
      for (let next = number + 1; next <= last; next++) this.block(next).catch(() => {});
    this.lastBlock = number;
    return block;
  }

  private block(number: number): Promise<Buffer> {
    const block = this.blocks.get(number) ?? this.fetch(this.span.start + number * BLOCK_BYTES);
    this.blocks.set(number, block);
    for (const oldest of this.blocks.keys()) if (this.blocks.size > BLOCKS_KEPT) this.blocks.delete(oldest);
    return block;
  }

  private async fetch(offset: number, most = BLOCK_BYTES): Promise<Buffer> {
    const { bucket, key } = parseS3(this.name);
    const range = { offset, bytes: Math.min(most, this.span.end - offset) };
    const found = await Bucket.named(bucket).read(key, { etag: this.file.version, range });
    if (found?.etag !== this.file.version)
      throw Object.assign(new Error(`${this.name} changed while it was read.`), { code: 'ESTALE' });
    if (found.body.length !== range.bytes) throw new Error(`The store gave the wrong range of ${this.name}.`);
    return found.body;
  }
}

/** A fault of the store wins over whatever a parser made of it, so that it is never taken for a damaged file. */
export async function withObject<T>(
  file: InputFile,
  read: (source: ByteSource) => Promise<T>,
  within = { start: 0, end: file.size },
): Promise<T> {
  const source = new ObjectSource(file, within);
  const [result] = await Promise.allSettled([read(source)]);
  await source.close();
  if (source.fault) throw source.fault;
  if (result.status === 'rejected') throw result.reason;
  return result.value;
}
