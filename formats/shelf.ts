/** What a shelf keeps from one read for the next. */
const MOST_KEPT_BYTES = 32 << 20;

interface ArrayType<T> {
  BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/** Memory that serves one page after another, since fresh memory costs more than decoding. */
export class Room {
  buffer = new ArrayBuffer(0);

  /** With any content. It overwrites the last array, unless the room has to grow. */
  take<T>(Type: ArrayType<T>, length: number): T {
    const bytes = length * Type.BYTES_PER_ELEMENT;
    if (bytes > this.buffer.byteLength) this.buffer = new ArrayBuffer(bytes + Math.floor(bytes / 8));
    return new Type(this.buffer, 0, length);
  }
}

/** Hands out rooms in the same order for each read, so that each is likely to be large enough. */
export class Shelf {
  private rooms: Room[] = [];
  private lent = 0;

  lend(): Room {
    this.rooms[this.lent] ??= new Room();
    return this.rooms[this.lent++]!;
  }

  takeBack(): void {
    if (this.rooms.reduce((bytes, { buffer }) => bytes + buffer.byteLength, 0) > MOST_KEPT_BYTES) this.rooms = [];
    this.lent = 0;
  }
}
