/**
 * Memory for columns that last no longer than their batch. Fresh arrays would each have to be zeroed and freed, and
 * V8 collects its whole heap for every 64 MB of them, which takes longer than decoding the rows.
 */

/** Pages that are never touched cost nothing. */
const STORE_BYTES = 16 << 20;
const CACHE_LINE_BYTES = 64;

interface ArrayType<Numbers> {
  BYTES_PER_ELEMENT: number;
  new (length: number): Numbers;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Numbers;
}

let store: ArrayBuffer | undefined;
let isLending = false;
let usedBytes = 0;

/** Takes back what `work` has borrowed when that returns, so `work` must copy whatever it keeps. */
export function lendTo(work: () => void): void {
  const [wasLending, earlierBytes] = [isLending, usedBytes];
  store ??= new ArrayBuffer(STORE_BYTES);
  isLending = true;
  try {
    work();
  } finally {
    isLending = wasLending;
    usedBytes = earlierBytes;
  }
}

/** An array with any content. Outside `lendTo` it is the caller's to keep. */
export function borrow<Numbers>(type: ArrayType<Numbers>, length: number): Numbers {
  const bytes = Math.ceil((length * type.BYTES_PER_ELEMENT) / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
  if (!isLending || usedBytes + bytes > STORE_BYTES) return new type(length);
  usedBytes += bytes;
  return new type(store!, usedBytes - bytes, length);
}

export function borrowDoubles(from: Float64Array | Uint32Array): Float64Array {
  const copy = borrow(Float64Array, from.length);
  copy.set(from);
  return copy;
}
