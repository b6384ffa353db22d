/** Each function puts text at `at` and gives its end. It writes whole words, so it may spoil the eight bytes after. */
import { Ascii, writeText } from './ascii';

const { zero: ZERO, minus: MINUS, point: POINT, colon: COLON } = Ascii;
const SLACK_BYTES = 16;

/** A buffer that grows, with slack for whole words. */
export class Bytes {
  bytes = Buffer.alloc(SLACK_BYTES);
  view = new DataView(this.bytes.buffer);
  used = 0;

  reserve(length: number): this {
    if (length + SLACK_BYTES <= this.bytes.length) return this;
    const earlier = this.bytes;
    this.bytes = Buffer.alloc(2 * (length + SLACK_BYTES));
    this.bytes.set(earlier);
    this.view = new DataView(this.bytes.buffer);
    return this;
  }

  /** Gives the text's length in bytes. */
  append(text: string): number {
    const length = writeText(this.reserve(this.used + 3 * text.length).bytes, text, this.used);
    this.used += length;
    return length;
  }
}

/** A call to `Buffer.copy` costs more than a row. */
export function copyBytes(view: DataView, at: number, from: DataView, start: number, length: number): number {
  for (let i = 0; i < length; i += 8) {
    view.setInt32(at + i, from.getInt32(start + i, true), true);
    view.setInt32(at + i + 4, from.getInt32(start + i + 4, true), true);
  }
  return at + length;
}

/** `000` to `999`, as the first three bytes of a word. */
const TRIPLES = new Int32Array(1000).map(
  (_, number) => 0x303030 + ((number / 100) | 0) + ((((number / 10) | 0) % 10) << 8) + ((number % 10) << 16),
);

/** From 0 up to 2^31. */
export function putWhole(view: DataView, at: number, number: number): number {
  if (number >= 1000) {
    const last = putWhole(view, at, (number / 1000) | 0);
    view.setInt32(last, TRIPLES[number % 1000]!, true);
    return last + 3;
  }
  const zeros = ((number - 10) >>> 31) + ((number - 100) >>> 31);
  view.setInt32(at, TRIPLES[number]! >> (8 * zeros), true);
  return at + 3 - zeros;
}

/** Up to nine decimals of `thousandths / 10^3 + billionths / 10^9`, whose parts have one sign. */
export function putDecimal(
  view: DataView,
  at: number,
  thousandths: number,
  billionths: number,
  decimals: number,
): number {
  const size = Math.abs(thousandths) | 0;
  view.setUint8(at, MINUS);
  const point = putWhole(view, at + ((thousandths | billionths) >>> 31), (size / 1000) | 0);
  view.setInt32(point, POINT | (TRIPLES[size % 1000]! << 8), true);
  if (decimals > 3) {
    view.setInt32(point + 4, TRIPLES[(Math.abs(billionths) / 1000) | 0]!, true);
    view.setInt32(point + 7, TRIPLES[Math.abs(billionths) % 1000]!, true);
  }
  return decimals === 0 ? point : point + 1 + decimals;
}

/** Of a number that ends at `end` and has a point. */
export function withoutTrailingZeros(view: DataView, end: number): number {
  let last = end - 1;
  while (view.getUint8(last) === ZERO) last--;
  return view.getUint8(last) === POINT ? last : last + 1;
}

/** `14:05:00`, with ms if it has any. */
export function putClock(view: DataView, at: number, msOfDay: number): number {
  const seconds = (msOfDay / 1000) | 0;
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  view.setInt32(at, (TRIPLES[hours]! >> 8) | (COLON << 16), true);
  view.setInt32(at + 3, (TRIPLES[minutes - 60 * hours]! >> 8) | (COLON << 16), true);
  view.setInt32(at + 6, TRIPLES[seconds - 60 * minutes]! >> 8, true);
  if (msOfDay === seconds * 1000) return at + 8;
  view.setInt32(at + 8, POINT | (TRIPLES[msOfDay - seconds * 1000]! << 8), true);
  return at + 12;
}
