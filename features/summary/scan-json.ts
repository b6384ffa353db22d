import type { RowFigures } from '../../engine/expressions/compile';
import type { ByteSource } from '../../model/byte-source';
import type { Shape } from '../../model/rooms/shape';
import { emptyRow } from './row-adder';

/**
 * Tuned code. It reads a JSON day file that is byte for byte what the writer made for this shape, so it knows each key
 * and steps over it. A property test holds it equal to the general reader, which is several times slower.
 */

/** Takes a day's rows. `Room` is whatever it wants to keep for a room. */
export interface RowTaker<Room> {
  /** May be asked more than once for a room. Undefined leaves its rows out. */
  roomNamed(name: string): Room | undefined;
  /** `row` is the same array each time. */
  take(quarter: number, room: Room, row: RowFigures): void;
}

const [LINE_FEED, QUOTE, COMMA, MINUS, POINT, ZERO, COLON] = [10, 34, 44, 45, 46, 48, 58];
const [BACKSLASH, LETTER_T, CLOSING_BRACE] = [92, 116, 125];
const CLOCK_AT = '{"TimeSlotStart":"2018-09-01T'.length;
const ROOM_AT = '{"TimeSlotStart":"2018-09-01T00:00:00","LocationId":"'.length;
const [FIXED, NUMBER, TRUTH] = [0, 1, 2];
/** A double holds any whole number of this many digits. */
const EXACT_DIGITS = 15;

/** Small enough to stay in the processor's cache. */
const CHUNK_BYTES = 1 << 20;

class Scanner<Room> {
  private readonly row: RowFigures;
  private readonly kinds: Uint8Array;
  /** Of `,"TempMin":`. */
  private readonly keyBytes: Int32Array;
  /** Each slot has the same rooms in the same order. */
  private readonly rooms: { bytes: Uint8Array; room: Room | undefined }[] = [];
  private place = 0;
  private quarter = -1;

  constructor(
    shape: Shape,
    private readonly taker: RowTaker<Room>,
    private readonly tooLarge: () => never,
  ) {
    this.row = emptyRow(shape);
    this.kinds = Uint8Array.from(shape.columns, ({ type }) =>
      type === 'fixed' ? FIXED : type === 'boolean' ? TRUTH : NUMBER,
    );
    this.keyBytes = Int32Array.from(shape.columns, ({ name }) => Buffer.byteLength(JSON.stringify(name)) + 2);
  }

  /** Takes whole lines. False at one that is not as expected. */
  scan(bytes: Buffer, end: number): boolean {
    for (let at = 0; at < end; ) {
      const clock = at + CLOCK_AT;
      const hour = (bytes[clock]! - ZERO) * 10 + bytes[clock + 1]! - ZERO;
      const quarter = hour * 4 + ((((bytes[clock + 3]! - ZERO) * 10 + bytes[clock + 4]! - ZERO) / 15) | 0);
      if (quarter !== this.quarter) this.place = 0;
      this.quarter = quarter;
      at += ROOM_AT;
      const { bytes: name, room } = this.roomAt(bytes, at, end);
      at += name.length;
      at = room === undefined ? bytes.indexOf(LINE_FEED, at) : this.readFigures(bytes, at, end);
      if (at < 0) return false;
      if (room !== undefined) this.taker.take(quarter, room, this.row);
      at++;
    }
    return true;
  }

  /** Its bytes include the closing quote. */
  private roomAt(bytes: Buffer, start: number, limit: number): { bytes: Uint8Array; room: Room | undefined } {
    const known = this.rooms[this.place++];
    if (known) {
      let same = 0;
      while (same < known.bytes.length && bytes[start + same] === known.bytes[same]) same++;
      if (same === known.bytes.length) return known;
    }
    let end = start;
    while (end < limit && bytes[end] !== QUOTE) end += bytes[end] === BACKSLASH ? 2 : 1;
    const room = this.taker.roomNamed(JSON.parse(bytes.toString('utf8', start - 1, end + 1)));
    const found = { bytes: new Uint8Array(bytes.subarray(start, end + 1)), room };
    this.rooms[this.place - 1] = found;
    return found;
  }

  /** Gives the place of the line's end, or -1. */
  private readFigures(bytes: Buffer, start: number, limit: number): number {
    const { row, kinds, keyBytes } = this;
    let at = start;
    for (let column = 2; column < kinds.length; column++) {
      at += keyBytes[column]!;
      if (at >= limit || bytes[at - 1] !== COLON) return -1;
      const kind = kinds[column];
      if (kind === TRUTH) {
        const isTrue = bytes[at] === LETTER_T;
        row[column] = isTrue ? 1 : 0;
        at += isTrue ? 4 : 5;
        continue;
      }
      if (kind === FIXED) at++;
      const first = at;
      const isNegative = bytes[at] === MINUS;
      if (isNegative) at++;
      let value = 0;
      let byte = bytes[at]!;
      for (; ; byte = bytes[++at]!) {
        if (byte >= ZERO && byte < COLON) value = value * 10 + (byte - ZERO);
        else if (byte !== POINT || kind !== FIXED) break;
      }
      if (kind === FIXED) {
        if (at - first > EXACT_DIGITS && !Number.isSafeInteger(value)) this.tooLarge();
        row[column] = at++ === first ? Number.NaN : isNegative ? -value : value;
      } else if (byte === COMMA || byte === CLOSING_BRACE) {
        row[column] = value;
      } else {
        // Seconds with a fraction.
        while (at < limit && bytes[at] !== COMMA && bytes[at] !== CLOSING_BRACE) at++;
        row[column] = Number(bytes.toString('latin1', first, at));
      }
    }
    return bytes[at] === CLOSING_BRACE && bytes[at + 1] === LINE_FEED ? at + 1 : -1;
  }
}

/** False if the file is not what the writer made after all. Some rows may have been taken by then. */
export async function scanJson<Room>(
  source: ByteSource,
  shape: Shape,
  taker: RowTaker<Room>,
  tooLarge: () => never,
): Promise<boolean> {
  const scanner = new Scanner(shape, taker, tooLarge);
  let [bytes, other] = [Buffer.allocUnsafe(CHUNK_BYTES), Buffer.allocUnsafe(CHUNK_BYTES)];
  let reading = source.read(bytes, 0);
  try {
    for (let position = 0; position < source.size; [bytes, other] = [other, bytes]) {
      const filled = await reading;
      const end = filled === 0 ? 0 : bytes.lastIndexOf(LINE_FEED, filled - 1) + 1;
      if (end === 0 && filled < bytes.length) return false;
      if (end === 0) other = Buffer.allocUnsafe(2 * bytes.length);
      // The next chunk is read while this one is scanned.
      position += end;
      if (position < source.size) reading = source.read(other, position);
      if (!scanner.scan(bytes, end)) return false;
    }
    return true;
  } finally {
    await reading.catch(() => {});
  }
}
