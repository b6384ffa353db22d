import { BadInput } from '../../model/faults';
import { Ascii } from '../ascii';
import { decodeText, quoted } from '../cell-text';
import { Grid, type GridHandler } from '../grid';
import { headerKey } from '../headers';
import type { JsonRecords } from '../layout';
import { MAX_JSON_DEPTH, MAX_RECORD_BYTES, nestedTooDeep, recordTooLong } from '../limits';
import type { RecordTaker, TextRead, TextWindow } from '../text-window';
import { type Branch, branchesOf, Descent } from './branches';
import { endOfNested, JsonObject, skipWhitespace, type Token } from './object';
import { PlainLines } from './plain-lines';

const { lineFeed, carriageReturn, space, quote, comma, openBracket, closeBracket, openBrace } = Ascii;

/** Hears of what the objects hold besides the columns. */
export interface Explorer {
  onKey?: (key: string) => void;
  onPath?: (path: string[]) => void;
}

/** Takes JSON objects as rows, whose columns are the keys in `header`. A key that an object lacks is a blank cell. */
export function jsonRows(
  read: TextRead,
  { kind, nested = [] }: JsonRecords,
  header: readonly string[],
  onGrid: GridHandler,
  explorer: Explorer = {},
): RecordTaker {
  const rows = new JsonRows(read, header, nested, explorer);
  const takeRecord = kind === 'json-lines' ? rows.takeLine : rows.takeElement;
  return (window) => {
    for (let more = true; more; ) {
      if (kind === 'json-lines') rows.plainLines.take(window);
      if (!rows.grid.full) more = window.position < window.limit && takeRecord.call(rows, window);
      if (more && !rows.grid.full) continue;
      if (rows.grid.flush(onGrid) === 'stop') return 'stop';
      read.workspace.clearSpare();
    }
    if (window.last && rows.isCutOff(window)) {
      throw new BadInput(`${read.source.name} ends in the middle of its JSON, so it is cut off. Copy it again.`);
    }
    return undefined;
  };
}

class JsonRows {
  readonly grid: Grid;
  readonly plainLines: PlainLines;
  private readonly file: string;
  private readonly object: JsonObject;
  private readonly columns: Map<string, number>;
  private readonly looseColumns: Map<string, number>;
  private readonly branches: Map<string, Branch>;
  private readonly descent: Descent;
  /** By a member's place: its key in the last object, and its column. Most objects of a file are alike. */
  private readonly lastKeys: { bytes: Buffer; column: number | undefined }[] = [];
  /** The arrays that are open around the records. */
  private depth = 0;
  private lastLine = 0;

  constructor(
    { source, workspace }: TextRead,
    header: readonly string[],
    nested: NonNullable<JsonRecords['nested']>,
    private readonly explorer: Explorer,
  ) {
    this.grid = new Grid(workspace, header.length);
    this.plainLines = new PlainLines(this.grid);
    this.file = source.name;
    this.object = new JsonObject(workspace.bytes, source.name);
    this.branches = branchesOf(nested);
    this.descent = new Descent(workspace.bytes, source.name);
    const plain = header.slice(0, header.length - nested.length);
    this.columns = new Map(plain.map((key, column) => [key, column]));
    this.looseColumns = new Map(plain.map((key, column) => [headerKey(key), column]));
    this.looseColumns.delete('');
  }

  /** Takes a line of JSON Lines. False when more of the file is needed. */
  takeLine(window: TextWindow): boolean {
    const { bytes, position: start } = window;
    let end = start;
    while (bytes[end] !== lineFeed && bytes[end] !== carriageReturn) end++;
    const next = afterLineBreak(bytes, end);
    if (next > window.end && !window.last) return false;
    if (end - start > MAX_RECORD_BYTES) throw recordTooLong(this.file);

    const first = skipWhitespace(bytes, start, end);
    if (first < end) {
      const objectEnd = this.object.parse(first, end);
      const malformed = objectEnd === undefined || skipWhitespace(bytes, objectEnd, end) < end;
      this.addRow(window.line, start, end, malformed);
      if (!malformed && this.plainLines.isStuck) this.teachPrefixes();
    }
    window.position = Math.min(next, window.end);
    window.line++;
    return true;
  }

  /** Takes the next object, or one byte of the arrays around them. False when more of the file is needed. */
  takeElement(window: TextWindow): boolean {
    const { bytes, position: start } = window;
    const byte = bytes[start]!;
    let end = start + 1;
    if (byte === openBrace) {
      const objectEnd = endOfNested(bytes, start, window.end, this.depth, this.file);
      if ((objectEnd ?? window.end) - start > MAX_RECORD_BYTES) throw recordTooLong(this.file);
      if (objectEnd === undefined) return false;
      end = objectEnd;
      // Jobs tell rows apart by their lines, so objects that share one are counted on from it.
      this.lastLine = Math.max(window.line, this.lastLine + 1);
      this.addRow(this.lastLine, start, end, this.object.parse(start, end) !== end);
    } else if (byte === openBracket) {
      if (++this.depth > MAX_JSON_DEPTH) throw nestedTooDeep(this.file);
    } else if (byte === closeBracket && this.depth > 0) this.depth--;
    else if (byte > space && byte !== comma) {
      const found = quoted(decodeText(bytes, start, Math.min(start + 20, window.end)));
      throw new BadInput(`${this.file}:${window.line}: ${found} is not a JSON object. Each record must be one.`);
    } else if (byte === carriageReturn && end === window.end && !window.last) return false;

    for (let at = start; at < end; at++) {
      if (bytes[at] === lineFeed || (bytes[at] === carriageReturn && bytes[at + 1] !== lineFeed)) window.line++;
    }
    window.position = end;
    return true;
  }

  isCutOff({ position, limit }: TextWindow): boolean {
    return this.depth > 0 || position < limit;
  }

  private addRow(line: number, start: number, end: number, malformed: boolean): void {
    const { grid, object } = this;
    grid.blankRow();
    for (let member = 0; member < object.members; member++) {
      const column = this.columnOf(member, object.tokens[2 * member]!);
      if (column === undefined) continue;
      const value = object.tokens[2 * member + 1]!;
      if (value.text === undefined) grid.setCell(column, value.start, value.end);
      else grid.setText(column, value.text);
    }
    if (this.branches.size > 0 || this.explorer.onPath) this.addNested();
    grid.endRow(line, start, end, malformed);
  }

  private teachPrefixes(): void {
    const { bytes } = this.grid.workspace;
    const { members, tokens } = this.object;
    for (let member = 0; member < members; member++) {
      const [key, value] = [tokens[2 * member]!, tokens[2 * member + 1]!];
      let start = key.start - 1;
      while (bytes[start - 1]! <= space) start--;
      const end = bytes[value.start - 1] === quote ? value.start - 1 : value.start;
      this.plainLines.learn(start, end, this.columnOf(member, key));
    }
  }

  private addNested(): void {
    const { grid, object, descent, explorer } = this;
    const set = (column: number, { start, end, text }: Token): void =>
      text === undefined ? grid.setCell(column, start, end) : grid.setText(column, text);
    for (let member = 0; member < object.members; member++) {
      const value = object.tokens[2 * member + 1]!;
      if (!value.nests) continue;
      const key = descent.keyOf(object.tokens[2 * member]!);
      const branch = this.branches.get(key);
      if (branch) descent.pick(value, branch, set);
      if (explorer.onPath) descent.list(value, [key], explorer.onPath);
    }
  }

  private columnOf(member: number, { start, end, text }: Token): number | undefined {
    const { bytes } = this.grid.workspace;
    const last = this.lastKeys[member];
    if (last?.bytes.length === end - start) {
      let at = start;
      while (at < end && bytes[at] === last.bytes[at - start]) at++;
      if (at === end) return last.column;
    }
    const key = (text ?? decodeText(bytes, start, end)).trim().normalize();
    const column = this.columns.get(key) ?? this.looseColumns.get(headerKey(key));
    if (column === undefined) this.explorer.onKey?.(key);
    this.lastKeys[member] = { bytes: Buffer.from(bytes.subarray(start, end)), column };
    return column;
  }
}

function afterLineBreak(bytes: Buffer, at: number): number {
  return bytes[at] === carriageReturn && bytes[at + 1] === lineFeed ? at + 2 : at + 1;
}
