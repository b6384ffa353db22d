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

const PLAN_WIDTH = 4;
const ANY_PLACES = -1;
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
  /** For each field of numbers: its lead's length and place in `words`, its decimals, and its place in the block. */
  private plan = new Int32Array();
  private words = new Float64Array();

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
    const { bytes, view, end, fields } = this;
    for (let at = start, index = 0; ; index++) {
      const field =
        index < fields.length && fields[index]!.lead.isAt(view, at, end) ? fields[index]! : this.learn(index, at);
      if (field.kind <= DOUBLE) {
        const taken = this.takeNumbers(index, at, row);
        at = this.reached;
        if (taken > 0) {
          index += taken - 1;
          continue;
        }
      }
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
      } else if (kind === BOOLEAN) {
        const word = view.getInt32(at, true);
        if (word === TRUE || (word === FALS && bytes[at + 4] === SMALL_E)) {
          numbers[row] = +(word === TRUE);
          at += word === TRUE ? 4 : 5;
          continue;
        }
      } else if (kind === LINE_END) return at;
      at = this.takeCell(field, at, row);
      if (at < 0) return at;
    }
  }

  /**
   * Takes the numbers from a field on, for as long as they and their leads are as expected. Gives how many, and leaves
   * their end in `reached`. Most of the time goes here, so it looks at typed arrays only.
   */
  private takeNumbers(firstIndex: number, start: number, row: number): number {
    const { bytes, view, end, plan, words } = this;
    const { all } = this.filler;
    let at = start;
    let index = firstIndex;
    for (; ; index++) {
      const length = plan[PLAN_WIDTH * index]!;
      if (length === 0 || at + length > end) break;
      if (length < 8) {
        if (
          length === 1
            ? bytes[at] !== words[plan[PLAN_WIDTH * index + 1]!]
            : !this.fields[index]!.lead.isAt(view, at, end)
        )
          break;
      } else {
        let word = plan[PLAN_WIDTH * index + 1]!;
        if (view.getFloat64(at, true) !== words[word++] || view.getFloat64(at + length - 8, true) !== words[word++])
          break;
        let same = 8;
        while (same < length - 8 && view.getFloat64(at + same, true) === words[word++]) same += 8;
        if (same < length - 8) break;
      }
      let next = at + length;
      let byte = bytes[next]!;
      const isQuoted = byte === QUOTE;
      if (isQuoted) byte = bytes[++next]!;
      const isNegative = byte === MINUS;
      if (isNegative) byte = bytes[++next]!;
      const first = next;
      let units = 0;
      let places = 0;
      for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++next]!) units = units * 10 + (byte - ZERO);
      if (byte === POINT)
        for (byte = bytes[++next]!; (byte - ZERO) >>> 0 < 10; byte = bytes[++next]!, places++)
          units = units * 10 + (byte - ZERO);
      if (isQuoted ? byte !== QUOTE : byte !== COMMA && byte !== CLOSE_BRACE && byte !== LINE_FEED) break;
      // A block starts out as NaN.
      if (next > first) {
        if (next - first > EXACT_DIGITS) break;
        const wanted = plan[PLAN_WIDTH * index + 2]!;
        if (places !== wanted) {
          if (wanted !== ANY_PLACES) break;
          units /= POWERS[places]!;
        }
        all[plan[PLAN_WIDTH * index + 3]! + row] = isNegative ? 0 - units : units;
      } else if (isNegative) break;
      at = isQuoted ? next + 1 : next;
    }
    this.reached = at;
    return index - firstIndex;
  }

  private replan(): void {
    const { fields } = this;
    const words: number[] = [];
    this.plan = new Int32Array(PLAN_WIDTH * (fields.length + 1));
    for (const [index, { lead, kind, target, numbers }] of fields.entries()) {
      if (kind > DOUBLE) continue;
      const places = kind === DOUBLE ? ANY_PLACES : target!.places;
      this.plan.set([lead.length, words.length, places, numbers.byteOffset / 8], PLAN_WIDTH * index);
      words.push(...lead.words);
    }
    this.words = Float64Array.from(words);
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
    this.replan();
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
