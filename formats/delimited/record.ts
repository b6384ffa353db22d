import { Ascii } from '../ascii';
import { cellText } from '../cell-text';
import type { Grid } from '../grid';
import { MAX_RECORD_BYTES } from '../limits';
import type { TextWindow } from '../text-window';

const { tab, lineFeed, carriageReturn, space, quote } = Ascii;

type Text = Pick<TextWindow, 'bytes' | 'end' | 'last'>;

/** The general parser, for one record of any shape at a time. */
export class DelimitedRecord {
  /** The number of cells, and the number up to the last that is not blank. */
  cells = 0;
  filled = 0;
  /** A quote is not closed, or has text after it. */
  broken = false;
  /** Where the record ends, where the next starts, and how many lines further on that is. */
  end = 0;
  next = 0;
  lines = 0;
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private readonly hasDoubledQuotes: boolean[] = [];

  /** `width` is the number of cells that a row should have, if that is known. `isSheet` allows any. */
  constructor(
    private readonly separator: number,
    private readonly width?: number,
    private readonly isSheet = false,
  ) {}

  get malformed(): boolean {
    if (this.width === undefined || this.isSheet) return this.broken;
    return this.broken || this.cells < this.width || this.filled > this.width;
  }

  /**
   * False when more of the file is needed. Quotes may span lines only if that makes a sound record within the size
   * limit. So a stray quote costs its own line, and not the rows that follow.
   */
  parse(text: Text, start: number): boolean {
    const whole = this.scan(text, start, true);
    const sound = this.end - start <= MAX_RECORD_BYTES && !this.malformed;
    if (this.lines === 1 || (whole && sound)) return whole;
    if (!whole && text.end - start <= MAX_RECORD_BYTES + 2) return false;
    return this.scan(text, start, false);
  }

  /** Takes one line, whatever its quotes. False when more of the file is needed. */
  parseLine(text: Text, start: number): boolean {
    return this.scan(text, start, false);
  }

  texts(bytes: Buffer): string[] {
    const texts: string[] = [];
    for (let cell = 0; cell < this.cells; cell++) {
      const text = cellText(bytes, this.starts[cell]!, this.ends[cell]!);
      texts.push(this.hasDoubledQuotes[cell] ? text.replaceAll('""', '"') : text);
    }
    return texts;
  }

  /** Sets the cells of the row that the grid is building. */
  copyTo(grid: Grid): void {
    const { workspace } = grid;
    const { bytes } = workspace;
    for (let cell = 0; cell < grid.width; cell++) {
      if (cell >= this.cells) grid.setCell(cell, 0, 0);
      else if (!this.hasDoubledQuotes[cell]) grid.setCell(cell, this.starts[cell]!, this.ends[cell]!);
      else {
        const start = workspace.spare;
        for (let at = this.starts[cell]!; at < this.ends[cell]!; at += bytes[at] === quote ? 2 : 1) {
          bytes[workspace.spare++] = bytes[at]!;
        }
        grid.setCell(cell, start, workspace.spare);
      }
    }
  }

  private scan(text: Text, start: number, spanLines: boolean): boolean {
    const { bytes, end, last } = text;
    this.cells = 0;
    this.filled = 0;
    this.broken = false;
    this.lines = 1;
    let at = start - 1;
    do {
      at = this.skipSpaces(bytes, at + 1);
      const hopeless = this.broken || this.filled > (this.width ?? Infinity);
      if (bytes[at] === quote) at = this.scanQuoted(text, at + 1, spanLines && !hopeless);
      else {
        const cellStart = at;
        at = this.skipToCellEnd(bytes, at);
        this.addCell(bytes, cellStart, at, false);
      }
    } while (bytes[at] === this.separator);

    const next = bytes[at] === carriageReturn && bytes[at + 1] === lineFeed ? at + 2 : at + 1;
    this.end = at;
    this.next = Math.min(next, end);
    return last || next <= end;
  }

  private scanQuoted({ bytes, end }: Text, start: number, spanLines: boolean): number {
    let doubled = false;
    let at = start;
    for (; at < end; at++) {
      const byte = bytes[at];
      if (byte === quote) {
        if (bytes[at + 1] !== quote) break;
        doubled = true;
        at++;
      } else if (byte === lineFeed || byte === carriageReturn) {
        if (!spanLines) break;
        if (byte === carriageReturn || bytes[at - 1] !== carriageReturn) this.lines++;
      }
    }
    this.addCell(bytes, start, at, doubled);
    const closed = bytes[at] === quote;
    const after = closed ? this.skipSpaces(bytes, at + 1) : at;
    const cellEnd = this.skipToCellEnd(bytes, after);
    if (!closed || cellEnd > after) this.broken = true;
    return cellEnd;
  }

  private skipSpaces(bytes: Buffer, start: number): number {
    let at = start;
    while (bytes[at] === space || (bytes[at] === tab && this.separator !== tab)) at++;
    return at;
  }

  private skipToCellEnd(bytes: Buffer, start: number): number {
    let at = start;
    while (bytes[at] !== this.separator && bytes[at] !== lineFeed && bytes[at] !== carriageReturn) at++;
    return at;
  }

  private addCell(bytes: Buffer, start: number, end: number, hasDoubledQuotes: boolean): void {
    const cell = this.cells++;
    this.starts[cell] = start;
    this.ends[cell] = end;
    this.hasDoubledQuotes[cell] = hasDoubledQuotes;
    let at = start;
    while (at < end && bytes[at]! <= space) at++;
    if (at < end) this.filled = this.cells;
  }
}
