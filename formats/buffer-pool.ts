/** What a pool keeps from one read for the next. */
const MOST_KEPT_BYTES = 32 << 20;

interface ArrayType<T> {
  BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/** Memory that serves one page after another, since fresh memory costs more than decoding. */
export class ReusedBuffer {
  buffer = new ArrayBuffer(0);

  /** With any content. It overwrites the last array, unless the buffer has to grow. */
  take<T>(Type: ArrayType<T>, length: number): T {
    const bytes = length * Type.BYTES_PER_ELEMENT;
    if (bytes > this.buffer.byteLength) this.buffer = new ArrayBuffer(bytes + Math.floor(bytes / 8));
    return new Type(this.buffer, 0, length);
  }
}

/** Gives its buffers in the same order for each read, so that each is likely to be large enough. */
export class BufferPool {
  private buffers: ReusedBuffer[] = [];
  private used = 0;

  next(): ReusedBuffer {
    this.buffers[this.used] ??= new ReusedBuffer();
    return this.buffers[this.used++]!;
  }

  reset(): void {
    if (this.buffers.reduce((bytes, { buffer }) => bytes + buffer.byteLength, 0) > MOST_KEPT_BYTES) this.buffers = [];
    this.used = 0;
  }
}
