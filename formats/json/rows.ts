import { BadInput } from '../../model/faults';
import { Ascii } from '../ascii';
import { decodeText, quoted } from '../cell-text';
import { Grid, type GridHandler } from '../grid';
import { headerKey } from '../headers';
import type { JsonRecords } from '../layout';
import { MAX_JSON_DEPTH, MAX_RECORD_BYTES, nestedTooDeep, recordTooLong } from '../limits';
import type { RecordTaker, TextRead, TextWindow } from '../text-window';
import { endOfNested, opensNested, type Place, RecordParser, skipWhitespace } from './object';
import { PlainLines } from './plain-lines';

const { lineFeed, carriageReturn, space, comma, openBracket, closeBracket, openBrace } = Ascii;

/** Hears of what the objects hold besides the columns. */
export interface Explorer {
  onKey?: (key: string) => void;
  onPath?: (path: string[]) => void;
}

/** So many of a list's first elements are offered as columns. */
const LISTED_ELEMENTS = 16;

/**
 * Takes JSON objects as rows, whose columns are the keys in `header`. A key that an object lacks is a blank cell. An
 * object or a list may be one too, in a column that is not `used`.
 */
export function jsonRows(
  read: TextRead,
  { kind, nested = [] }: JsonRecords,
  header: readonly string[],
  onGrid: GridHandler,
  explorer: Explorer = {},
  used?: readonly number[],
): RecordTaker {
  const rows = new JsonRows(read, header, nested, explorer, used);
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
  private readonly parser: RecordParser;
  /** Numbers the places, for the kernel's states. */
  private readonly placeNumbers = new Map<Place['inner'] | undefined, number>();
  /** The arrays that are open around the records. */
  private depth = 0;
  private lastLine = 0;

  constructor(
    { source, workspace }: TextRead,
    header: readonly string[],
    nested: NonNullable<JsonRecords['nested']>,
    private readonly explorer: Explorer,
    private readonly used?: readonly number[],
  ) {
    this.grid = new Grid(workspace, header.length);
    this.plainLines = new PlainLines(this.grid);
    this.file = source.name;
    const branches = branchesOf(nested);
    const plain = header.slice(0, header.length - nested.length);
    const columns = new Map(plain.map((key, column) => [key, column]));
    const looseColumns = new Map(plain.map((key, column) => [headerKey(key), column]));
    looseColumns.delete('');
    const { grid } = this;
    this.parser = new RecordParser(workspace.bytes, source.name, {
      placeOf(key): Place {
        return {
          column: columns.get(key) ?? looseColumns.get(headerKey(key)),
          inner: branches.get(key)?.inner ?? NOTHING,
        };
      },
      onCell(column, start, end, text): void {
        if (text === undefined) grid.setCell(column, start, end);
        else grid.setText(column, text);
      },
    });
    if (explorer.onKey || explorer.onPath)
      this.parser.onValue = (start, _, column, depth) => this.explore(start, column, depth);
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
      this.grid.blankRow();
      const objectEnd = this.parser.parse(first, end);
      const malformed = objectEnd === undefined || skipWhitespace(bytes, objectEnd, end) < end;
      if (this.plainLines.isStuck && first === start && objectEnd === end && !this.explorer.onPath)
        this.teachPrefixes(start, end);
      this.grid.endRow(window.line, start, end, malformed);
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
      this.grid.blankRow();
      this.grid.endRow(this.lastLine, start, end, this.parser.parse(start, end) !== end);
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

  private explore(start: number, column: number | undefined, depth: number): void {
    const levels = this.parser.levels.slice(0, depth);
    if (depth === 1 && column === undefined) this.explorer.onKey?.(levels[0]!.key);
    if (
      depth === 1 ||
      opensNested(this.grid.workspace.bytes[start]!) ||
      levels.some(({ element }) => element >= LISTED_ELEMENTS)
    )
      return;
    this.explorer.onPath?.(levels.map(({ element, key }) => (element < 0 ? key : String(element))));
  }

  /** Tells apart all that bears on how a line goes on: what is open, and which columns may still come inside that. */
  private stateAt(depth: number): string {
    const states = this.parser.levels.slice(0, depth).map(({ place, element }) => {
      const inner = place?.inner.size ? place.inner : undefined;
      if (!this.placeNumbers.has(inner)) this.placeNumbers.set(inner, this.placeNumbers.size);
      return `${element < 0 ? '{' : `[${inner ? element : ''}`} ${this.placeNumbers.get(inner)}`;
    });
    return states.join();
  }

  /** Parses a sound line again, for what stands between its plain values. */
  private teachPrefixes(start: number, end: number): void {
    const { parser, used, grid } = this;
    const { onValue } = parser;
    const lessons: Parameters<PlainLines['learn']>[] = [];
    let [from, state, isPlain] = [start, '', true];
    parser.onValue = (valueStart, valueEnd, column, depth) => {
      if (opensNested(grid.workspace.bytes[valueStart]!))
        isPlain &&= column === undefined || used?.includes(column) === false;
      else {
        lessons.push([from, valueStart, state, this.stateAt(depth), column]);
        [from, state] = [valueEnd, this.stateAt(depth)];
      }
    };
    parser.parse(start, end);
    parser.onValue = onValue;
    if (isPlain)
      for (const lesson of [...lessons, [from, end, state, '', undefined] as (typeof lessons)[0]])
        this.plainLines.learn(...lesson);
  }
}

const NOTHING: Place['inner'] = new Map();

function branchesOf(nested: NonNullable<JsonRecords['nested']>): Place['inner'] {
  const root: Place = { inner: new Map() };
  for (const { index, path } of nested) {
    let place = root;
    for (const step of path) place = place.inner.get(step) ?? place.inner.set(step, { inner: new Map() }).get(step)!;
    place.column = index;
  }
  return root.inner;
}

function afterLineBreak(bytes: Buffer, at: number): number {
  return bytes[at] === carriageReturn && bytes[at + 1] === lineFeed ? at + 2 : at + 1;
}
