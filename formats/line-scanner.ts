/**
 * Reads the lines of a built table, as flat JSON objects or as CSV, straight into columns. It expects each line to be
 * laid out like the last one, checks that it is, and otherwise learns the new layout. The kernel takes twice as long
 * over wide rows, since it first finds all cells and then decodes them.
 */
import { isUtf8 } from 'node:buffer';
import type { ByteSource } from '../model/byte-source';
import { Ascii } from './ascii';
import type { BlockFiller, Target } from './block-filler';
import { unguarded } from './text-writer';

// V8 folds a module's own constants, but looks an import up on every use.
const { quote: QUOTE, comma: COMMA, minus: MINUS, point: POINT, zero: ZERO, backslash: BACKSLASH } = Ascii;
const { lineFeed: LINE_FEED, carriageReturn: CARRIAGE_RETURN, closeBrace: CLOSE_BRACE } = Ascii;
const NINE = ZERO + 9;
const CHUNK_BYTES = 1 << 20;
/** For a last line break, and for whole words that are read at the end. */
const SLACK_BYTES = 8;
const [TRUE, FALS, SMALL_E] = [Buffer.from('true').readInt32LE(), Buffer.from('fals').readInt32LE(), 0x65];
/** A double holds any whole number of this many digits. */
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
/** What leads up to a value or ends a line. In JSON the group is the value's key. */
const LEADS = {
  json: [/^\s*\{\s*("(?:[^"\\]|\\.)*")\s*:\s*/, /^\s*(?:,\s*("(?:[^"\\]|\\.)*")\s*:\s*|\}\s*\n)/],
  csv: [/^/, /^(?:,|\r?\n)/],
} as const;

/** Bytes that are likely to come again. */
class Expected {
  readonly length: number;
  /** Its first eight bytes, its last eight, and those between. Under eight, each byte. No UTF-8 spells a NaN. */
  readonly words: number[] = [NaN];
  /** For a cell: its number, and the one that came after it. Rooms come in the same order in every slot. */
  number = NaN;
  next: Expected = this;

  constructor(view: DataView, start: number, end: number) {
    this.length = end - start;
    const { words } = this;
    words.pop();
    if (this.length < 8) for (let at = start; at < end; at++) words.push(view.getUint8(at));
    else {
      words.push(view.getFloat64(start, true), view.getFloat64(end - 8, true));
      for (let at = start + 8; at < end - 8; at += 8) words.push(view.getFloat64(at, true));
    }
  }

  isAt(view: DataView, start: number, end: number): boolean {
    const { length, words } = this;
    if (start + length > end) return false;
    if (length < 8) {
      for (let i = 0; i < length; i++) if (view.getUint8(start + i) !== words[i]) return false;
      return true;
    }
    for (let i = 8; i < length - 8; i += 8) if (view.getFloat64(start + i, true) !== words[(i >> 3) + 1]) return false;
    return view.getFloat64(start, true) === words[0] && view.getFloat64(start + length - 8, true) === words[1];
  }
}

/** The plan has 64 bytes for each field: its lead's length, its decimals, its place in the block, and its lead's words. */
const PLAN_SHIFT = 6;
const [LENGTH, PLACES, COLUMN, FIRST_WORD, LAST_WORD, SECOND_WORD] = [0, 4, 8, 16, 24, 32];
/** In place of decimals. */
const [ANY_PLACES, TRUTH] = [-1, -2];
const [UNITS, DOUBLE, BOOLEAN, RECURRING, SINGLE, LINE_END] = [0, 1, 2, 3, 4, 5];
const KINDS: Record<Target['type'], number> = {
  fixed: UNITS,
  integer: UNITS,
  double: DOUBLE,
  boolean: BOOLEAN,
  text: RECURRING,
  timestamp: RECURRING,
  decimal: SINGLE,
};

/** A place in a line: what leads up to a cell, and where the cell goes. */
interface Field {
  lead: Expected;
  kind: number;
  /** Absent for a column that is not asked for. */
  target: Target | undefined;
  numbers: Float64Array;
  /** The cell above, with the byte after it. */
  above: Expected | undefined;
}

class LineScanner {
  private readonly fields: Field[] = [];
  private header?: (Target | undefined)[];
  /** The cells of text columns, by their bytes. */
  private readonly known = new Map<string, Expected>();
  private bytes: Buffer = Buffer.alloc(0);
  private view = new DataView(this.bytes.buffer);
  private end = 0;
  private reached = 0;
  private plan = new DataView(new ArrayBuffer(1 << PLAN_SHIFT));

  constructor(
    private readonly format: 'json' | 'csv',
    private readonly filler: BlockFiller,
  ) {}

  /** `end` follows a line feed. Gives how far the whole rows reach, which is less if that is inside quotes. */
  scan(bytes: Buffer, end: number): number {
    [this.bytes, this.view, this.end] = [bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), end];
    const { filler } = this;
    let start = this.format === 'csv' && !this.header ? this.takeHeader() : 0;
    if (start < 0) return 0;
    while (start < end) {
      const next = this.takeRow(start, filler.count);
      if (next < 0) break;
      start = next;
      if (++filler.count === filler.capacity) filler.flush();
    }
    return start;
  }

  /** This and the other methods that take something give its end, or -1 if it is not all here. */
  private takeRow(start: number, row: number): number {
    const { view, end, fields } = this;
    for (let at = start, index = 0; ; index++) {
      if (index < fields.length && fields[index]!.kind <= BOOLEAN) {
        index += this.takeFigures(index, at, row);
        at = this.reached;
      }
      const field =
        index < fields.length && fields[index]!.lead.isAt(view, at, end) ? fields[index]! : this.learn(index, at);
      at += field.lead.length;
      const { kind, numbers } = field;
      if (kind === RECURRING) {
        const { above } = field;
        const cell = above?.next.isAt(view, at, end) ? above.next : above?.isAt(view, at, end) ? above : undefined;
        if (cell) {
          numbers[row] = cell.number;
          field.above = cell;
          at += cell.length - 1;
          continue;
        }
      } else if (kind === LINE_END) return at;
      at = this.takeCell(field, at, row);
      if (at < 0) return at;
    }
  }

  /**
   * Takes the numbers and truths from a field on, for as long as they and their leads are as expected. Gives how many,
   * and leaves their end in `reached`. Most of the time goes here, so it uses few arrays: each one takes registers.
   */
  private takeFigures(firstIndex: number, start: number, row: number): number {
    const { view, plan } = this;
    const { all } = this.filler;
    const end = this.end | 0;
    let at = start | 0;
    let index = firstIndex | 0;
    for (; ; index = (index + 1) | 0) {
      const entry = index << PLAN_SHIFT;
      const length = plan.getInt32(entry + LENGTH, true);
      let next = (at + length) | 0;
      if (next >= end) break;
      if (length >= 8) {
        if (view.getFloat64(at, true) !== plan.getFloat64(entry + FIRST_WORD, true)) break;
        if (view.getFloat64((next - 8) | 0, true) !== plan.getFloat64(entry + LAST_WORD, true)) break;
        if (length > 16) {
          if (view.getFloat64((at + 8) | 0, true) !== plan.getFloat64(entry + SECOND_WORD, true)) break;
          if (length > 24 && !this.fields[index]!.lead.isAt(view, at, end)) break;
        }
      } else if (length === 1) {
        if (view.getUint8(at) !== plan.getFloat64(entry + FIRST_WORD, true)) break;
      } else if (length === 0 || !this.fields[index]!.lead.isAt(view, at, end)) break;

      const wanted = plan.getInt32(entry + PLACES, true);
      const cell = (plan.getInt32(entry + COLUMN, true) + row) | 0;
      if (wanted === TRUTH) {
        const word = view.getInt32(next, true);
        if (word !== TRUE && (word !== FALS || view.getUint8(next + 4) !== SMALL_E)) break;
        all[cell] = +(word === TRUE);
        at = (next + (word === TRUE ? 4 : 5)) | 0;
        continue;
      }
      let byte = view.getUint8(next);
      const isQuoted = byte === QUOTE;
      if (isQuoted) byte = view.getUint8(++next);
      const isNegative = byte === MINUS;
      if (isNegative) byte = view.getUint8(++next);
      const first = next;
      let units = 0;
      let places = 0;
      for (; byte >= ZERO && byte <= NINE; byte = view.getUint8(++next)) units = units * 10 + (byte - ZERO);
      if (byte === POINT) {
        const point = next;
        for (byte = view.getUint8(++next); byte >= ZERO && byte <= NINE; byte = view.getUint8(++next))
          units = units * 10 + (byte - ZERO);
        places = (next - point - 1) | 0;
      }
      if (isQuoted ? byte !== QUOTE : byte !== COMMA && byte !== CLOSE_BRACE && byte !== LINE_FEED) break;
      // A block starts out as NaN.
      if (next > first) {
        if (next - first > EXACT_DIGITS) break;
        if (places !== wanted) {
          if (wanted !== ANY_PLACES) break;
          units /= POWERS[places]!;
        }
        all[cell] = isNegative ? 0 - units : units;
      } else if (isNegative) break;
      at = isQuoted ? (next + 1) | 0 : next;
    }
    this.reached = at;
    return index - firstIndex;
  }

  private addToPlan(index: number, { lead, kind, target, numbers }: Field): void {
    const entry = index << PLAN_SHIFT;
    // An empty entry must follow the last.
    if (this.plan.byteLength < (index + 2) << PLAN_SHIFT) {
      const larger = new Uint8Array((2 * (index + 2)) << PLAN_SHIFT);
      larger.set(new Uint8Array(this.plan.buffer));
      this.plan = new DataView(larger.buffer);
    }
    const { plan } = this;
    plan.setInt32(entry + LENGTH, kind > BOOLEAN ? 0 : lead.length, true);
    if (kind > BOOLEAN) return;
    plan.setInt32(entry + PLACES, kind === BOOLEAN ? TRUTH : kind === DOUBLE ? ANY_PLACES : target!.places, true);
    plan.setInt32(entry + COLUMN, numbers.byteOffset / 8, true);
    for (const [word, place] of [FIRST_WORD, LAST_WORD, SECOND_WORD].entries())
      plan.setFloat64(entry + place, lead.words[word]!, true);
  }

  private learn(index: number, start: number): Field {
    const { bytes, filler, header } = this;
    const rest = bytes.toString('latin1', start, bytes.indexOf(LINE_FEED, start) + 1);
    const [lead, key] = LEADS[this.format][Math.min(index, 1)]!.exec(rest) ?? filler.refuse();
    const isEnd = lead.endsWith('\n');
    if (header && isEnd !== (index === header.length)) filler.refuse();
    const keyAt = start + lead.indexOf('"');
    const target = key ? filler.targetNamed(this.textAt(keyAt, keyAt + key.length)!) : header?.[index];
    this.fields[index] = {
      lead: new Expected(this.view, start, start + lead.length),
      kind: isEnd ? LINE_END : target ? KINDS[target.type] : SINGLE,
      target,
      numbers: target?.numbers ?? new Float64Array(),
      above: undefined,
    };
    this.addToPlan(index, this.fields[index]);
    return this.fields[index];
  }

  private takeHeader(): number {
    const header: (Target | undefined)[] = [];
    let [start, end] = [0, -1];
    do {
      start = end + 1;
      end = this.cellEnd(start);
      if (end < 0) return end;
      const name = this.textAt(start, end)!;
      header.push(this.filler.targetNamed(name) ?? this.filler.targetNamed(unguarded(name)));
    } while (this.bytes[end] === COMMA);
    this.header = header;
    this.filler.line++;
    return this.bytes.indexOf(LINE_FEED, end) + 1;
  }

  private takeCell(field: Field, start: number, row: number): number {
    const { target, above } = field;
    const end = this.cellEnd(start);
    if (end < 0 || !target) return end;
    const spelling = target.type === 'text' ? this.bytes.toString('latin1', start, end + 1) : undefined;
    let cell = spelling === undefined ? undefined : this.known.get(spelling);
    const text = cell ? null : this.textAt(start, end);
    field.numbers[row] = text === null ? (cell?.number ?? NaN) : this.filler.numberOf(target, row, text);
    if (field.kind !== RECURRING) return end;
    cell ??= new Expected(this.view, start, end + 1);
    cell.number = field.numbers[row]!;
    if (spelling !== undefined) this.known.set(spelling, cell);
    if (spelling !== undefined && above) above.next = cell;
    field.above = cell;
    return end;
  }

  private cellEnd(start: number): number {
    const { bytes, end } = this;
    const isJson = this.format === 'json';
    let at = start;
    while (isJson && bytes[at] === Ascii.space) at++;
    if (bytes[at] === QUOTE) {
      for (at++; at < end; at++) {
        if (isJson ? bytes[at] === BACKSLASH : bytes[at] === QUOTE && bytes[at + 1] === QUOTE) at++;
        else if (bytes[at] === QUOTE) return at + 1;
      }
      return -1;
    }
    const other = isJson ? CLOSE_BRACE : CARRIAGE_RETURN;
    while (bytes[at] !== COMMA && bytes[at] !== LINE_FEED && bytes[at] !== other) at++;
    return at;
  }

  private textAt(start: number, end: number): string | null {
    const { bytes, filler } = this;
    const cell = bytes.toString('utf8', start, end);
    if (cell.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) filler.refuse();
    if (this.format === 'csv') return cell.startsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell;
    try {
      const value: unknown = JSON.parse(cell);
      return typeof value === 'string' || value === null ? value : cell.trim();
    } catch {
      return filler.refuse();
    }
  }
}

/** New chunks for each file would keep the garbage collector busy. */
const idleChunks: Buffer[] = [];

export async function scanLines(source: ByteSource, format: 'json' | 'csv', filler: BlockFiller): Promise<void> {
  const scanner = new LineScanner(format, filler);
  let length = Math.min(CHUNK_BYTES, source.size);
  const used = new Set<Buffer>();
  async function chunkAt(position: number, spare?: Buffer): Promise<{ bytes: Buffer; filled: number }> {
    const bytes = spare?.length === length + SLACK_BYTES ? spare : Buffer.allocUnsafe(length + SLACK_BYTES);
    used.add(bytes);
    return { bytes, filled: await source.read(bytes.subarray(0, length), position) };
  }
  let [reading, spare]: [ReturnType<typeof chunkAt>, Buffer?] = [chunkAt(0, idleChunks.pop()), idleChunks.pop()];
  try {
    for (let position = 0; position < source.size; ) {
      const { bytes, filled } = await reading;
      const isLast = filled < length || position + filled === source.size;
      if (isLast) bytes[filled] = LINE_FEED;
      const end = isLast && bytes[filled - 1] !== LINE_FEED ? filled + 1 : bytes.lastIndexOf(LINE_FEED, filled - 1) + 1;
      // The next chunk is read while this one is scanned.
      if (!isLast) reading = chunkAt(position + end, spare);
      const taken = end === 0 ? 0 : scanner.scan(bytes, end);
      if (isLast && (taken < end || position + filled < source.size)) filler.refuse();
      position += taken;
      spare = bytes;
      if (taken === end && end > 0) continue;
      // A row goes on past this chunk, so the next one starts elsewhere.
      spare = (await reading).bytes;
      if (taken === 0) length *= 2;
      reading = chunkAt(position, bytes);
    }
  } finally {
    await reading.catch(() => undefined);
    for (const bytes of used)
      if (bytes.length === CHUNK_BYTES + SLACK_BYTES && idleChunks.length < 2) idleChunks.push(bytes);
  }
}
