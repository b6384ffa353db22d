/** Writes whole columns whose times and numbers rarely recur, which defeats the table writer's cache of encoded cells. */
import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { Names } from '../model/batch/columns';
import { DECIMAL_WIDTH, type Decimals, decimalText, doubleAt } from '../model/batch/decimals';
import { type Ids, idAt } from '../model/batch/ids';
import { DAY_MS, dateOfDay } from '../model/calendar';
import { Ascii } from './ascii';
import { Bytes, copyBytes, putClock, putDecimal, putWhole, withoutTrailingZeros } from './digits';
import type { Cell, OutputColumn, WriteOptions } from './table';
import { cellText, headerOf } from './text-writer';

/** The cells of a column, by its type: `text`, `timestamp`, `integer`, and `double` or `decimal`. */
export type Cells = Names | Float64Array | Ids | Decimals;

export interface FilledTable {
  columns: readonly OutputColumn[];
  cells: readonly Cells[];
  count: number;
  /** What the names refer to. */
  texts: readonly string[];
}

/** Every row goes to `all`, and to the one of `branches` that its entry in `routes` names. */
export interface Routing {
  all: string;
  branches?: readonly string[];
  routes?: Uint8Array;
}

export function rowAt({ columns, cells, texts }: FilledTable, row: number): Cell[] {
  return columns.map((column, index) => cellAt(column, cells[index]!, texts, row));
}

function cellAt({ type }: OutputColumn, cells: Cells, texts: readonly string[], row: number): Cell {
  if ('ones' in cells) return idAt(cells, row);
  if ('limbs' in cells) return type === 'double' ? doubleAt(cells, row) : decimalText(cells, row);
  return type === 'text' ? texts[cells[row]!]! : cells[row]!;
}

const WIDTH = DECIMAL_WIDTH;
const MS_PER_DAY = DAY_MS;
const { quote: QUOTE, closeBrace: CLOSE_BRACE, lineFeed: LINE_FEED } = Ascii;
const FLUSH_BYTES = 256 << 10;
const ROWS_AT_ONCE = 4096;
/** A time or a number that is not spelled as a text takes less. */
const NUMBER_BYTES = 32;
const SMALL = 2 ** 31;
const [TEXT, TIMESTAMP, INTEGER, DOUBLE] = [0, 1, 2, 3];
const KINDS = ['text', 'timestamp', 'integer', 'double', 'decimal'];
const KEPT_DATES = 1 << 12;
const DATE_BYTES = 16;

/** One shape for every type of column, which keeps the loop over them quick. */
interface Lane {
  kind: number;
  names: Names;
  numbers: Float64Array;
  billions: Float64Array;
  /** Where the punctuation that leads up to the cell is in `spellings`. */
  leadStart: number;
  leadLength: number;
  spell(row: number): string;
}

/** Gives the same bytes as `TextWriter`. It spells each of `texts` once, for all the tables that it writes. */
export class ColumnWriter {
  private readonly spellings = new Bytes();
  /** For each text: where it starts in `spellings`, and 1 + its length. */
  private spelled = new Uint32Array();
  private readonly days = new Float64Array(KEPT_DATES).fill(NaN);
  private readonly dates = new Bytes().reserve(KEPT_DATES * DATE_BYTES);
  private readonly dateLengths = new Uint8Array(KEPT_DATES);
  private readonly rows = new Bytes();
  private readonly rowEnds = new Uint32Array(ROWS_AT_ONCE + 1);
  private readonly branch = new Bytes();

  constructor(private readonly options: WriteOptions) {}

  /** Every table must have the same `texts`, which may have grown. */
  write(table: FilledTable, { all, branches = [], routes }: Routing): void {
    const lanes = this.lanesOf(table);
    const room = lanes.reduce((sum, { leadLength }) => sum + leadLength + NUMBER_BYTES, 0);
    const files: number[] = [];
    try {
      for (const path of [all, ...branches]) files.push(openSync(path, 'w'));
      if (this.options.format === 'csv')
        for (const file of files) writeFileSync(file, headerOf(table.columns, this.options));
      for (let first = 0, count = 0; first < table.count; first += count) {
        count = this.encode(lanes, room, first, Math.min(ROWS_AT_ONCE, table.count - first));
        writeFileSync(files[0]!, this.rows.bytes.subarray(0, this.rowEnds[count]));
        for (let route = 0; route < branches.length; route++)
          writeFileSync(files[route + 1]!, this.rowsOfRoute(routes!.subarray(first, first + count), route));
      }
    } finally {
      for (const file of files) closeSync(file);
    }
  }

  private lanesOf({ columns, cells: allCells, texts }: FilledTable): Lane[] {
    const { options, spellings, spelled } = this;
    if (spelled.length < 2 * texts.length) this.spelled = new Uint32Array(2 * texts.length + spelled.length);
    this.spelled.set(spelled);
    return columns.map((column, index): Lane => {
      const cells = allCells[index]!;
      const kind = KINDS.indexOf(column.type);
      const key = options.format === 'json' ? `${index === 0 ? '{' : ','}${JSON.stringify(column.name)}:` : undefined;
      const none = new Float64Array();
      return {
        kind,
        names: kind === TEXT ? (cells as Names) : new Uint32Array(),
        numbers:
          'ones' in cells
            ? cells.ones
            : 'limbs' in cells
              ? cells.limbs
              : kind === TEXT
                ? none
                : (cells as Float64Array),
        billions: 'ones' in cells ? cells.billions : none,
        leadStart: spellings.used,
        leadLength: spellings.append(key ?? (index === 0 ? '' : ',')),
        spell: (row) => cellText(cellAt(column, cells, texts, row), column, options),
      };
    });
  }

  /** Encodes rows until they are worth a write, and gives their number. `room` holds a row but for its texts. */
  private encode(lanes: readonly Lane[], room: number, first: number, most: number): number {
    const { rows, rowEnds, spellings, spelled } = this;
    const isJson = this.options.format === 'json';
    let { view } = rows.reserve(FLUSH_BYTES + room);
    let [at, count] = [0, 0];
    for (let row = first; count < most && at < FLUSH_BYTES; row++) {
      for (let column = 0; column < lanes.length; column++) {
        const lane = lanes[column]!;
        at = copyBytes(view, at, spellings.view, lane.leadStart, lane.leadLength);
        if (lane.kind === TEXT) {
          const entry = 2 * lane.names[row]!;
          if (spelled[entry + 1] === 0) {
            spelled[entry] = spellings.used;
            spelled[entry + 1] = 1 + spellings.append(lane.spell(row));
          }
          const length = spelled[entry + 1]! - 1;
          if (length > NUMBER_BYTES) view = rows.reserve(at + length + room).view;
          at = copyBytes(view, at, spellings.view, spelled[entry]!, length);
          continue;
        }
        const end =
          lane.kind === TIMESTAMP
            ? this.putTime(view, at, lane.numbers[row]!, isJson)
            : putNumber(view, at, lane, row, isJson);
        if (end < 0) {
          rows.used = at;
          at += rows.append(lane.spell(row));
          view = rows.reserve(at + room).view;
        } else at = end;
      }
      if (isJson) view.setUint8(at++, CLOSE_BRACE);
      view.setUint8(at++, LINE_FEED);
      rowEnds[++count] = at;
    }
    return count;
  }

  private putTime(view: DataView, start: number, wallMs: number, isQuoted: boolean): number {
    const day = Math.floor(wallMs / MS_PER_DAY);
    const kept = day & (KEPT_DATES - 1);
    if (this.days[kept] !== day) {
      this.days[kept] = day;
      this.dateLengths[kept] = this.dates.bytes.write(`${dateOfDay(day)}T`, kept * DATE_BYTES);
    }
    let at = start;
    if (isQuoted) view.setUint8(at++, QUOTE);
    at = copyBytes(view, at, this.dates.view, kept * DATE_BYTES, this.dateLengths[kept]!);
    at = putClock(view, at, (wallMs - day * MS_PER_DAY) | 0);
    if (isQuoted) view.setUint8(at++, QUOTE);
    return at;
  }

  private rowsOfRoute(routes: Uint8Array, route: number): Uint8Array {
    const { rows, rowEnds } = this;
    const { view, bytes } = this.branch.reserve(rowEnds[routes.length]!);
    let at = 0;
    for (let row = 0; row < routes.length; row++) {
      if (routes[row] === route) at = copyBytes(view, at, rows.view, rowEnds[row]!, rowEnds[row + 1]! - rowEnds[row]!);
    }
    return bytes.subarray(0, at);
  }
}

/** Gives its end, or -1 if it is too long for this quick way. */
function putNumber(
  view: DataView,
  start: number,
  { kind, numbers, billions }: Lane,
  row: number,
  isJson: boolean,
): number {
  if (kind === INTEGER)
    return billions[row] === 0 && numbers[row]! >= 0 ? putWhole(view, start, numbers[row]! | 0) : -1;
  const high = numbers[row * WIDTH]!;
  const low = numbers[row * WIDTH + 1]!;
  const decimals = (numbers[row * WIDTH + 2]! | 0) - 1;
  if (decimals < 0 || decimals > 9 || Math.abs(high) >= SMALL) return -1;
  if (kind === DOUBLE) return low === 0 ? withoutTrailingZeros(view, putDecimal(view, start, high | 0, 0, 3)) : -1;
  let at = start;
  if (isJson) view.setUint8(at++, QUOTE);
  at = putDecimal(view, at, high | 0, (low / 1e9) | 0, decimals);
  if (isJson) view.setUint8(at++, QUOTE);
  return at;
}
