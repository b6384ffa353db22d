/**
 * Memory for columns that last no longer than some work. Fresh arrays would each have to be zeroed and freed, and
 * V8 collects its whole heap for every 64 MB of them, which takes longer than decoding the rows.
 */

const CACHE_LINE_BYTES = 64;

interface ArrayType<Numbers> {
  BYTES_PER_ELEMENT: number;
  new (length: number): Numbers;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Numbers;
}

/** Takes back all that was borrowed when the last work that it lends to has ended. So work must copy what it keeps. */
export class Lender {
  private store?: ArrayBuffer;
  private borrowers = 0;
  private usedBytes = 0;

  /** Pages that are never touched cost nothing. */
  constructor(private readonly storeBytes: number) {}

  /** This also gives back at once what was borrowed within other work. */
  lendTo(work: () => void): void {
    const earlierBytes = this.usedBytes;
    this.borrowers++;
    try {
      work();
    } finally {
      this.borrowers--;
      this.usedBytes = earlierBytes;
    }
  }

  async lendUntilDone<Result>(work: () => Promise<Result>): Promise<Result> {
    this.borrowers++;
    try {
      return await work();
    } finally {
      if (--this.borrowers === 0) this.usedBytes = 0;
    }
  }

  /** An array with any content. While nothing is lent to, it is the caller's to keep. */
  borrow<Numbers>(type: ArrayType<Numbers>, length: number): Numbers {
    const bytes = Math.ceil((length * type.BYTES_PER_ELEMENT) / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    if (this.borrowers === 0 || this.usedBytes + bytes > this.storeBytes) return new type(length);
    this.store ??= new ArrayBuffer(this.storeBytes);
    this.usedBytes += bytes;
    return new type(this.store, this.usedBytes - bytes, length);
  }
}

const BATCH_MEMORY = new Lender(16 << 20);

/** For the columns of one batch. */
export const lendTo: Lender['lendTo'] = BATCH_MEMORY.lendTo.bind(BATCH_MEMORY);
export const borrow: Lender['borrow'] = BATCH_MEMORY.borrow.bind(BATCH_MEMORY);

export function borrowDoubles(from: Float64Array | Uint32Array): Float64Array {
  const copy = borrow(Float64Array, from.length);
  copy.set(from);
  return copy;
}
