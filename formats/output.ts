import { writeText } from './ascii';

// V8 folds a module's own constants, but looks an export up on every use.
const FLUSH_BYTES = 256 << 10;
export const OUTPUT_FLUSH_BYTES = FLUSH_BYTES;

/** A new buffer for each small file would keep the garbage collector busy. */
const idleBuffers: Buffer[] = [];
const MAX_IDLE_BUFFERS = 4;

/** Bytes on their way to a sink, which must be done with them when it returns. */
export class Output {
  bytes: Buffer = idleBuffers.pop() ?? Buffer.allocUnsafeSlow(2 * FLUSH_BYTES);
  view = new DataView(this.bytes.buffer);
  used = 0;

  /** Without a sink it keeps all. */
  constructor(private readonly sink?: (bytes: Buffer) => void) {}

  /** Makes room for that many more bytes, and keeps those that it has. */
  reserve(length: number): DataView {
    if (this.used + length <= this.bytes.length) return this.view;
    const earlier = this.bytes;
    this.bytes = Buffer.allocUnsafeSlow(2 * (this.used + length));
    earlier.copy(this.bytes, 0, 0, this.used);
    this.view = new DataView(this.bytes.buffer);
    return this.view;
  }

  append(text: string): void {
    this.reserve(3 * text.length);
    this.used += writeText(this.bytes, text, this.used);
  }

  flush(): void {
    if (!this.sink) return;
    const filled = this.bytes.subarray(0, this.used);
    this.used = 0;
    if (filled.length > 0) this.sink(filled);
  }

  end(): void {
    this.flush();
    if (idleBuffers.length < MAX_IDLE_BUFFERS && this.bytes.length === 2 * FLUSH_BYTES) idleBuffers.push(this.bytes);
    this.bytes = Buffer.alloc(0);
  }

  /** Adds bytes of another. A call to `Buffer.copy` costs more than a row. */
  copy(from: DataView, start: number, length: number): void {
    const view = this.reserve(length + 8);
    for (let i = 0, at = this.used; i < length; i += 8, at += 8) {
      view.setInt32(at, from.getInt32(start + i, true), true);
      view.setInt32(at + 4, from.getInt32(start + i + 4, true), true);
    }
    this.used += length;
    if (this.used > FLUSH_BYTES) this.flush();
  }
}
