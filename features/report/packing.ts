/**
 * Tables of whole numbers as few bytes that compress well. Each column is divided by its greatest common divisor, such
 * as a slot's ms, and then holds the change from each row to the next.
 */

/** The difference of two larger numbers might not fit a double. */
const MOST_FOR_CHANGES = 2 ** 51;

/** It is negative for a column that holds the numbers themselves, and 0 for one of zeros. */
function divisorOf(table: Float64Array, column: number, width: number): number {
  let [divisor, most] = [0, 0];
  for (let at = column; at < table.length; at += width) {
    most = Math.max(most, Math.abs(table[at]!));
    for (let rest = Math.abs(table[at]!); rest !== 0 && divisor !== 1; ) [divisor, rest] = [rest, divisor % rest];
  }
  return most > MOST_FOR_CHANGES ? -1 : divisor;
}

/** Seven bits to a byte, the lowest first, whose top bit says that more follow. The first gives one to the sign. */
class Writer {
  bytes = new Uint8Array(1 << 16);
  length = 0;

  put(value: number): void {
    if (this.length + 8 > this.bytes.length) {
      const grown = new Uint8Array(2 * this.bytes.length);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    let byte = (Math.abs(value) % 64) + (value < 0 ? 64 : 0);
    for (let rest = Math.floor(Math.abs(value) / 64); rest > 0; rest = Math.floor(rest / 128)) {
      this.bytes[this.length++] = byte + 128;
      byte = rest % 128;
    }
    this.bytes[this.length++] = byte;
  }
}

export class Unpacker {
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** The next set. */
  tables(count: number, rows: number, width: number): Float64Array[] {
    const tables = Array.from({ length: count }, () => new Float64Array(rows * width));
    for (let column = 0; column < width; column++) {
      for (const table of tables) {
        const divisor = this.take();
        for (let at = column, base = 0; divisor !== 0 && at < table.length; at += width) {
          const value = base + this.take();
          table[at] = value * Math.abs(divisor);
          if (divisor > 0) base = value;
        }
      }
    }
    return tables;
  }

  private take(): number {
    const first = this.bytes[this.at++]!;
    let size = first & 63;
    for (let byte = first, weight = 64; byte >= 128; weight *= 128) {
      byte = this.bytes[this.at++]!;
      size += (byte & 127) * weight;
    }
    return first & 64 ? -size : size;
  }
}

/** Each table of a set has rows of `width` numbers. Like columns go together. */
export function pack(sets: readonly { tables: readonly Float64Array[]; width: number }[]): Uint8Array {
  const writer = new Writer();
  for (const { tables, width } of sets) {
    for (let column = 0; column < width; column++) {
      for (const table of tables) {
        const divisor = divisorOf(table, column, width);
        writer.put(divisor);
        for (let at = column, base = 0; divisor !== 0 && at < table.length; at += width) {
          const value = table[at]! / Math.abs(divisor);
          writer.put(value - base);
          if (divisor > 0) base = value;
        }
      }
    }
  }
  return writer.bytes.subarray(0, writer.length);
}
