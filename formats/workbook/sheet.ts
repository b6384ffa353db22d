import type { ByteSource } from '../../model/byte-source';
import { BadInput } from '../../model/faults';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { damagedArchive } from '../zip/directory';
import type { Sheet } from './book';
import { csvCell, type NumberStyle, numberText, PLAIN } from './cells';
import { type Lookups, readLookups } from './lookups';
import { type Attributes, parseInPieces, RichText, type XmlHandler } from './xml';

/** Sixteen times Excel's own limit, which some writers pass. */
const MAX_ROWS = 1 << 24;
const MAX_COLUMNS = 1 << 14;
/** Many cells may refer to one long text, so a sheet's text is bounded apart from its XML: by this much more. */
const MAX_GROWTH_BYTES = 256 << 20;
/** Rows get the empty cells at their end, up to this width. */
const MAX_PADDED_WIDTH = 1024;
/** A formula that no spreadsheet has calculated has no value. That is a reject, and not an empty cell. */
const UNCALCULATED = '#UNCALCULATED (recalculate the workbook and save it)';
/** Stands around the text of a formula's 0 until that is known to be a result. XML cannot hold this character. */
const UNSURE = '\uffff';
const UNSURE_CELL = /\uffff([^\uffff,\n]*)\uffff/g;

/** From 1, of a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = 26 * column + (reference.charCodeAt(at) & 31);
  return column;
}

/** Writes a sheet's rows as the lines of a CSV file, with a blank line for each row that it leaves out. */
class SheetText implements XmlHandler {
  /** Whether a formula has shown a result other than 0, and whether one has shown 0 before that. */
  hasResults: boolean;
  hasUnsureCells = false;
  private lines = '';
  private room: number;
  private line = '';
  private row = 0;
  /** The cell that is open, the last in the row that is filled, and the last in any row so far. */
  private column = 0;
  private filled = 0;
  private width = 0;
  private cell: Attributes = {};
  private value: string | undefined;
  private inValue = false;
  private isFormula = false;
  /** By column: its last number, and the one before that which differs. */
  private readonly lastNumbers: string[] = [];
  private readonly numbersAbove: string[] = [];
  private readonly inline = new RichText();

  constructor(
    private readonly name: string,
    private readonly sheet: Sheet,
    private readonly lookups: Lookups,
  ) {
    this.room = sheet.part.size + MAX_GROWTH_BYTES;
    this.hasResults = !sheet.book.needsCalculation;
  }

  take(): Buffer {
    const { lines, hasResults } = this;
    const bytes = Buffer.from(
      this.hasUnsureCells ? lines.replace(UNSURE_CELL, hasResults ? '$1' : UNCALCULATED) : lines,
    );
    this.lines = '';
    return bytes;
  }

  open(name: string, attributes: Attributes): void {
    this.inValue = name === 'v';
    if (name === 'c') this.openCell(attributes);
    else if (name === 'v') this.value = '';
    else if (name === 'f') this.isFormula = true;
    else if (name === 'row') this.openRow(attributes);
    else this.inline.open(name);
  }

  text(text: string): void {
    if (!this.inValue) this.inline.text(text);
    else if (this.value!.length <= MAX_RECORD_BYTES) this.value += text;
  }

  close(name: string): void {
    this.inValue = false;
    if (name === 'c') this.addCell(this.isFormula && !this.hasResults ? this.formulaText() : this.cellText());
    else if (name === 'row') this.closeRow();
    else this.inline.close(name);
  }

  private openRow({ r }: Attributes): void {
    const row = r === undefined ? this.row + 1 : Number(r);
    if (!Number.isInteger(row) || row <= this.row || row > MAX_ROWS)
      throw damagedArchive(this.name, `the row after row ${this.row} is out of order`);
    this.write('\n'.repeat(row - this.row - 1));
    this.row = row;
    this.line = '';
    this.column = this.filled = 0;
  }

  private openCell(cell: Attributes): void {
    const column = cell.r === undefined ? this.column + 1 : columnOf(cell.r);
    if (column <= this.column || column > MAX_COLUMNS)
      throw damagedArchive(this.name, `the cells of row ${this.row} are out of order`);
    this.column = column;
    this.cell = cell;
    this.value = undefined;
    this.isFormula = false;
  }

  private formulaText(): string {
    const text = this.cellText();
    if (this.value !== '0') {
      this.hasResults = Boolean(this.value);
      return text;
    }
    this.hasUnsureCells = true;
    return UNSURE + text + UNSURE;
  }

  private numberText(typed: string, style: NumberStyle): string {
    const { column, lastNumbers, numbersAbove } = this;
    if (style !== PLAIN && typed !== lastNumbers[column]) {
      numbersAbove[column] = lastNumbers[column] ?? '';
      lastNumbers[column] = typed;
    }
    return numberText(typed, style, this.sheet.book.from1904, numbersAbove[column]);
  }

  private cellText(): string {
    const { value = '', lookups } = this;
    const { t: type = 'n', s: style = 0 } = this.cell;
    const inline = this.inline.take();
    if (type === 'inlineStr' || type === 'str') return csvCell(inline || value);
    if (value === '') return this.isFormula ? UNCALCULATED : csvCell(inline);
    if (type === 'n') return this.numberText(value.trim(), lookups.styles[Number(style)] ?? PLAIN);
    if (type === 'b') return String(['1', 'true'].includes(value.trim()));
    // A spreadsheet knows no zones, though some writers end its dates with a Z.
    if (type === 'd') return csvCell(value.replace(/Z$/, ''));
    const text = type === 's' ? lookups.strings.at(Number(value)) : csvCell(value);
    if (text === undefined) throw damagedArchive(this.name, `row ${this.row} refers to a text that is missing`);
    return text;
  }

  private addCell(text: string): void {
    if (text === '') return;
    this.line += ','.repeat(Math.max(0, this.column - Math.max(1, this.filled))) + text;
    this.filled = this.column;
    if (this.line.length > MAX_RECORD_BYTES) throw recordTooLong(this.name);
  }

  private closeRow(): void {
    this.width = Math.min(MAX_PADDED_WIDTH, Math.max(this.width, this.filled));
    this.write(this.filled === 0 ? '\n' : `${this.line}${','.repeat(Math.max(0, this.width - this.filled))}\n`);
  }

  private write(text: string): void {
    this.room -= text.length;
    if (this.room < 0)
      throw new BadInput(`${this.name} repeats so much text that it passes the limit. Save it as CSV.`);
    this.lines += text;
  }
}

/** Some libraries store 0 for every formula. A sheet in which one has another result was calculated. */
async function hasResults(book: ByteSource, sheet: Sheet, text: SheetText): Promise<boolean> {
  for await (const _ of parseInPieces(book, sheet.part, text)) {
    if (text.hasResults) break;
    text.take();
  }
  return text.hasResults;
}

/** A sheet as a CSV file of its own. It lasts as long as the workbook is open. */
export function openSheet(book: ByteSource, sheet: Sheet, name: string): ByteSource {
  let lookups: Lookups | undefined;
  let isCalculated: boolean | undefined;
  return {
    name,
    size: sheet.part.size,
    sheet: sheet.name,
    async *pieces(): AsyncGenerator<Buffer> {
      lookups ??= await readLookups(book, sheet.book);
      const text = new SheetText(name, sheet, lookups);
      // A byte-order mark, so that no first cell passes for the signature of another format.
      yield Buffer.from('\ufeff');
      for await (const _ of parseInPieces(book, sheet.part, text)) {
        if (text.hasUnsureCells && !text.hasResults) {
          isCalculated ??= await hasResults(book, sheet, new SheetText(name, sheet, lookups));
          text.hasResults = isCalculated;
        }
        yield text.take();
      }
    },
    read: () => Promise.reject(new Error('A sheet can be read only from its start.')),
    async close(): Promise<void> {},
  };
}
