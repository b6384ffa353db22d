/**
 * Compiles any format of times for the kernel, from what its parser makes of a few texts. So a format is written down
 * only in its parser, whether it was detected or given.
 *
 * A *shape* stands for the texts that have their digits in the same places. It holds the ms that each digit of the
 * time of day is worth, which are found by changing one digit at a time. An *entry* stands for the texts that differ
 * only in those digits, which is mostly a day's. It holds their first time, and is made only if the parser agrees on
 * the first, the last and the one at hand.
 */
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { Workspace } from '../workspace';
import type { TypedTime } from './time-text';

/** Reads a cell's bytes, or those of a date and its time of day, which starts at `clockAt`. */
export type BytesParser = (bytes: Buffer, clockAt: number | undefined) => TypedTime | undefined;

export const TimeFlag = { instant: 1, hasOffset: 2 } as const;

export function flagsOf(time: TypedTime | undefined): number {
  return (time?.instant ? TimeFlag.instant : 0) | (time?.hasOffset ? TimeFlag.hasOffset : 0);
}

/** Where the kernel finds their parts. */
const SHAPE = { signature: 0, window: 8, mostMs: 12, weights: 16, spans: 80 };
const ENTRY = { next: 0, size: 4, shape: 8, flags: 12, firstMs: 16, bytes: 32, end: 112 };
const MISS = { signature: 0, shape: 8, bucket: 12, flags: 16 };
/** The digits that have a weight lie within so many bytes. */
const WINDOW_BYTES = 16;

const [HOUR, TEN_HOURS] = [3.6e6, 3.6e7];
/** Of a clock's digits and an epoch's. */
const WEIGHTS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 6e4, 6e5, HOUR, TEN_HOURS];
const ZERO = Ascii.zero;

interface Digit {
  at: number;
  weight: number;
  /** The most that it can be, and what it is in the last time of an entry. They differ in the 23 of hours. */
  span: number;
  last: number;
}

type Parse = (bytes: Buffer) => TypedTime | undefined;

const isDigit = (byte: number | undefined): boolean => (byte! - ZERO) >>> 0 <= 9 && byte !== undefined;
const msOf = (digits: readonly Digit[], digitFor: (digit: Digit) => number): number =>
  digits.reduce((ms, digit) => ms + digit.weight * digitFor(digit), 0);

function withDigits(text: Buffer, digits: readonly Digit[], digitFor: (digit: Digit) => number): Buffer {
  const changed = Buffer.from(text);
  for (const digit of digits) changed[digit.at] = ZERO + digitFor(digit);
  return changed;
}

/** The ms of the first time of the text's entry, if all its times follow from the digits. */
function firstMsOf(text: Buffer, time: TypedTime, digits: readonly Digit[], parse: Parse): number | undefined {
  const firstMs = time.ms - msOf(digits, ({ at }) => text[at]! - ZERO);
  const agrees = (digitFor: (digit: Digit) => number): boolean => {
    const other = parse(withDigits(text, digits, digitFor));
    return other?.ms === firstMs + msOf(digits, digitFor) && flagsOf(other) === flagsOf(time) && !other.isUneven;
  };
  return agrees(() => 0) && agrees(({ last }) => last) ? firstMs : undefined;
}

function digitsOf(text: Buffer, time: TypedTime, parse: Parse): Digit[] | undefined {
  const found: Digit[] = [];
  for (let at = 0; at < text.length; at++) {
    if (!isDigit(text[at])) continue;
    const [changed, step] = [Buffer.from(text), text[at] === ZERO ? 1 : -1];
    changed[at]! += step;
    const weight = ((parse(changed)?.ms ?? Number.NaN) - time.ms) * step + 0;
    // An offset's digits come after the clock's, and may weigh the same.
    const isNew = WEIGHTS.includes(weight) && !found.some((other) => other.weight === weight);
    const isBelowMs = weight === 0 && found.at(-1)?.at === at - 1;
    if (isBelowMs || (isNew && at - (found[0]?.at ?? at) < WINDOW_BYTES)) found.push({ at, weight, span: 9, last: 9 });
  }
  const [ones, tens] = [HOUR, TEN_HOURS].map((weight) => found.find((digit) => digit.weight === weight));
  const isClock = found.some(({ weight }) => weight === 6e4);
  for (const digit of found) if (digit.weight === 6e5 || (digit.weight === 1e4 && isClock)) digit.span = digit.last = 5;
  if (ones && tens) [tens.span, tens.last, ones.last] = [2, 2, 3];
  // Twelve o'clock comes before one, so the hours of such a clock stay in the entry.
  const withoutHours = found.filter((digit) => digit !== ones && digit !== tens);
  const hasHours = ones && (tens || !isDigit(text[ones.at - 1]));
  return [hasHours ? found : withoutHours, withoutHours].find(
    (digits) => firstMsOf(text, time, digits, parse) !== undefined,
  );
}

/** Has the kernel's scan of rows take a cell for a time if it has the digits and the other bytes of this one, if any. */
export function showTimeShape({ bytes, kernel }: Workspace, start: number, end: number): void {
  const [entry, longest] = [kernel.ROW_TIME.value, kernel.LONGEST_TIME.value];
  const [shape, length] = [entry + ENTRY.end, end - start];
  if (length > longest) return;
  bytes.writeInt32LE(length || -1, entry + ENTRY.size);
  bytes.writeUInt32LE(shape, entry + ENTRY.shape);
  for (let at = 0; at < longest; at++) {
    const byte = bytes[start + at]!;
    bytes[entry + ENTRY.bytes + at] = isDigit(byte) ? ZERO : byte;
    bytes[shape + SHAPE.spans + at] = at >= length ? 0xff : isDigit(byte) ? 9 : 0;
  }
}

const tables = new WeakMap<Workspace, TimeTable>();

/** What a workspace has learnt of the times of one set of rules. It outlasts a file, since there may be thousands. */
export class TimeTable {
  /** By address. */
  private readonly shapes = new Map<number, Digit[]>();
  /** The texts, with zeros for their digits, that get no entry: as on the day on which their zone's clocks change. */
  private readonly uneven = new Set<string>();
  private nextEntry: number;
  private readonly miss: number;

  private constructor(
    private readonly workspace: Workspace,
    private rules: string,
  ) {
    this.nextEntry = workspace.kernel.TIME_ENTRIES.value;
    this.miss = workspace.kernel.TIME_MISS.value;
  }

  /** Parsers with the same `rules` must give the same times. */
  static of(workspace: Workspace, rules: string): TimeTable {
    const table = tables.get(workspace) ?? tables.set(workspace, new TimeTable(workspace, rules)).get(workspace)!;
    if (table.rules !== rules) table.forget();
    table.rules = rules;
    return table;
  }

  /**
   * Puts a column's times in the workspace, and gives all their flags. From a row that the table lacks, `readUneven`
   * puts those that no table could hold, and gives the row after them. `timeAt` reads any other.
   */
  decode(
    grid: Grid,
    column: number,
    clockColumn: number | undefined,
    timeAt: (row: number) => TypedTime | undefined,
    parse: BytesParser,
    readUneven?: (row: number) => number,
  ): number {
    const { kernel, words, doubles, rowFlags } = this.workspace;
    const [cell, clockCell] = [grid.addressOf(column), grid.addressOf(clockColumn ?? column)];
    let flags = 0;
    for (let row = 0; row < grid.count; row++) {
      words[(this.miss + MISS.shape) >> 2] = 0;
      row = kernel.decodeTimes(cell, clockCell, grid.strideBytes, row, grid.count);
      flags |= words[(this.miss + MISS.flags) >> 2]!;
      if (row === grid.count) break;
      const next = readUneven?.(row) ?? row;
      if (next > row) {
        row = next - 1;
        continue;
      }
      const time = timeAt(row);
      doubles[row] = time?.ms ?? Number.NaN;
      rowFlags[row] = flagsOf(time) & TimeFlag.instant;
      flags |= flagsOf(time);
      const isBlank = grid.startOf(row, column) === grid.endOf(row, column);
      if (words[(this.miss + MISS.shape) >> 2] && (time ? !time.isUneven : isBlank))
        this.learn(grid, row, column, clockColumn, time, parse);
    }
    return flags;
  }

  private learn(
    grid: Grid,
    row: number,
    column: number,
    clockColumn: number | undefined,
    time: TypedTime | undefined,
    parseBytes: BytesParser,
  ): void {
    const { bytes, kernel } = this.workspace;
    const cells = (clockColumn === undefined ? [column] : [column, clockColumn]).map((one) =>
      bytes.subarray(grid.startOf(row, one), grid.endOf(row, one)),
    );
    const [text, clockAt] = [Buffer.concat(cells), cells[1] && cells[0]!.length];
    const parse: Parse = (one) => parseBytes(one, clockAt);
    const shape = bytes.readUInt32LE(this.miss + MISS.shape);
    const digits = this.shapes.get(shape);
    if (
      2 * this.shapes.size >= 1 << kernel.TIME_SHAPE_BITS.value ||
      this.nextEntry + ENTRY.end > bytes.length ||
      this.uneven.size > 1 << 16
    )
      this.forget();
    else if (!digits) {
      // No digit of the end of a day can change, so it tells nothing of other times.
      const isTelling = time ? !/(?<![\d:])24[:.]00/.test(text.toString('latin1')) : !text.some(isDigit);
      if (isTelling) this.addShape(shape, text, (time && digitsOf(text, time, parse)) ?? []);
    } else if (digits.every(({ at, span }) => (text[at]! - ZERO) >>> 0 <= span)) {
      const first = withDigits(text, digits, () => 0);
      const key = `${clockAt} ${first.toString('latin1')}`;
      if (this.uneven.has(key) || msOf(digits, ({ at }) => text[at]! - ZERO) > msOf(digits, ({ last }) => last)) return;
      const firstMs = digits.length === 0 ? (time?.ms ?? Number.NaN) : time && firstMsOf(text, time, digits, parse);
      if (firstMs === undefined) this.uneven.add(key);
      else this.addEntry(shape, first, clockAt, firstMs, flagsOf(time));
    }
  }

  private addShape(shape: number, text: Buffer, digits: Digit[]): void {
    const { bytes, kernel } = this.workspace;
    const window = digits[0]?.at ?? 0;
    this.shapes.set(shape, digits);
    bytes.copyWithin(shape + SHAPE.signature, this.miss + MISS.signature, this.miss + MISS.signature + 8);
    bytes.writeUInt32LE(window, shape + SHAPE.window);
    bytes.writeUInt32LE(
      msOf(digits, ({ last }) => last),
      shape + SHAPE.mostMs,
    );
    bytes.fill(0xff, shape + SHAPE.spans + text.length, shape + SHAPE.spans + kernel.LONGEST_TIME.value);
    for (const { at, weight, span } of digits) {
      bytes[shape + SHAPE.spans + at] = span;
      if (weight === 0) continue;
      bytes.writeUInt16LE(weight & 0x7fff, shape + SHAPE.weights + 2 * (at - window));
      bytes.writeUInt16LE(weight >> 15, shape + SHAPE.weights + 2 * (WINDOW_BYTES + at - window));
    }
  }

  private addEntry(shape: number, first: Buffer, clockAt: number | undefined, firstMs: number, flags: number): void {
    const { bytes } = this.workspace;
    const [entry, bucket] = [this.nextEntry, bytes.readUInt32LE(this.miss + MISS.bucket)];
    this.nextEntry += ENTRY.end;
    bytes.writeUInt32LE(bytes.readUInt32LE(bucket), entry + ENTRY.next);
    bytes.writeUInt32LE(first.length + (((clockAt ?? -1) + 1) << 8), entry + ENTRY.size);
    bytes.writeUInt32LE(shape, entry + ENTRY.shape);
    bytes.writeUInt32LE(flags, entry + ENTRY.flags);
    bytes.writeDoubleLE(firstMs, entry + ENTRY.firstMs);
    first.copy(bytes, entry + ENTRY.bytes);
    bytes.writeUInt32LE(entry, bucket);
  }

  private forget(): void {
    const { bytes, kernel } = this.workspace;
    bytes.fill(0, kernel.TIME_SHAPES.value, kernel.TIME_ENTRIES.value);
    this.nextEntry = kernel.TIME_ENTRIES.value;
    this.shapes.clear();
    this.uneven.clear();
  }
}
