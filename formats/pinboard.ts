import type { Kernel } from './kernel/instance';

/** A table may be pushed out before its next use, so copying it must cost little beside decoding a batch. */
const MOST_BYTES_FOR_EACH_ROW = 512;

/** Keeps copies of the latest tables in the kernel's memory. A table that changes must be dropped. */
export class Pinboard {
  private addresses = new WeakMap<ArrayBufferView, number>();
  private next: number;

  constructor(private readonly kernel: Kernel) {
    this.next = kernel.PINNED.value;
  }

  /** Undefined if the table is too large to copy for so few rows. */
  addressOf(table: Float64Array | Uint32Array, rows: number): number | undefined {
    const known = this.addresses.get(table);
    if (known !== undefined || table.byteLength > MOST_BYTES_FOR_EACH_ROW * rows) return known;
    const { memory, PINNED } = this.kernel;
    if (this.next + table.byteLength > memory.buffer.byteLength)
      [this.addresses, this.next] = [new WeakMap(), PINNED.value];
    const address = this.next;
    new Uint8Array(memory.buffer).set(new Uint8Array(table.buffer, table.byteOffset, table.byteLength), address);
    this.addresses.set(table, address);
    this.next += 8 * Math.ceil(table.byteLength / 8);
    return address;
  }

  drop(table: Float64Array | Uint32Array): void {
    this.addresses.delete(table);
  }
}
