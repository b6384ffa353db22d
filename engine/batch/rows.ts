import { quoted } from '../../formats/cell-text';
import { borrow, borrowDoubles } from '../../formats/columns/borrowed';
import type { RowBatch, TableSpec } from '../../formats/table';
import { type Columns, type Names, nameColumnsOf } from '../../model/batch/columns';
import type { Ids } from '../../model/batch/ids';
import { type Decimals, hasDecimal, rowsWithout } from '../../model/decimals';
import { type Account, cellCause, Fate, malformedCause, timeCause, type Unparsed } from '../ingest/fates';
import type { NameList } from './name-list';
import type { UnreadRows } from './unread-rows';

/** Where rows stand in the input. A later row has a greater piece, or the same piece and a greater line. */
export type Places = { pieces: Float64Array; lines: Float64Array };

/** What the batches of one piece of a file have in common. */
export interface Reading {
  piece: number;
  table: TableSpec;
  names: NameList;
  account: Account;
  unread: UnreadRows;
  /** In wall ms. The start is included and the end is not. */
  range: { startMs: number; endMs: number };
  fateBeforeRange: number;
}

const MALFORMED = Fate.malformed;

/** A batch as a job decodes it. Each method gives a borrowed column, and decides the fate of rows whose cell is wrong. */
export class Rows {
  readonly count: number;
  readonly fates: Uint8Array;
  /** The first times that the job asked for, which put each row on its day. */
  wallMs?: Float64Array;

  constructor(
    readonly batch: RowBatch,
    private readonly reading: Reading,
  ) {
    this.count = batch.count;
    this.fates = borrow(Uint8Array, batch.count).fill(Fate.used);
    for (let row = batch.malformed.indexOf(1); row >= 0; row = batch.malformed.indexOf(1, row + 1)) {
      this.note(row, 'malformed', () => malformedCause(batch, row));
    }
    const { flagged } = batch;
    for (let row = 0; flagged && row < batch.count; row++) if (flagged[row]) this.mark(row, Fate.flagged);
  }

  /** Gives the job's columns, with their names numbered as in the share's list. */
  decodeWith(decode: (rows: Rows) => Columns): Columns {
    const columns = decode(this);
    for (const column of nameColumnsOf(columns)) this.reading.names.renumber(column, this.fates);
    return columns;
  }

  mark(row: number, fate: number): void {
    if (fate > this.fates[row]!) this.fates[row] = fate;
  }

  /** `expected` completes "is not …". */
  reject(row: number, reason: Unparsed, column: number, expected: string): void {
    // A faulty sensor may well write no number.
    if (reason === 'bad-value' && this.batch.flagged?.[row]) return;
    const { name } = this.reading.table.columns[column]!;
    this.note(row, reason, () => cellCause(name, this.batch.text(row, column), expected));
  }

  /** For a graph with `carry`, once it has the times: the row's value is no number. */
  noteUnread(row: number, column: number, channel: string, pass: number): void {
    const wallMs = this.wallMs![row]!;
    if (this.fates[row] !== Fate['bad-value'] || wallMs >= this.reading.range.endMs) return;
    const text = quoted(this.batch.text(row, column));
    this.reading.unread.add({ channel, wallMs, pass, text, line: this.batch.lines[row]! });
  }

  /** Wall ms. `passes` receives each time's `Pass`. */
  times(column: number, passes = borrow(Uint8Array, this.count)): Float64Array {
    const { range, fateBeforeRange, account } = this.reading;
    const { startMs, endMs } = range;
    const times = borrow(Float64Array, this.count);
    this.batch.times(column, times, passes, 0);
    this.wallMs ??= times;
    let { firstMs, lastMs } = account.inside ?? { firstMs: Infinity, lastMs: -Infinity };
    for (let row = 0; row < times.length; row++) {
      const time = times[row]!;
      if (time >= firstMs && time <= lastMs) continue;
      if (time >= startMs && time < endMs) {
        if (time < firstMs) firstMs = time;
        if (time > lastMs) lastMs = time;
      } else if (Number.isNaN(time)) {
        this.rejectTime(row, column);
      } else if (this.fates[row] !== MALFORMED) {
        this.mark(row, time < startMs ? fateBeforeRange : Fate.outside);
        account.outside ??= { firstMs: time, lastMs: time };
        if (time < account.outside.firstMs) account.outside.firstMs = time;
        if (time > account.outside.lastMs) account.outside.lastMs = time;
      }
    }
    if (firstMs <= lastMs) account.inside = { firstMs, lastMs };
    return times;
  }

  /** Wall ms that put no row on its day. An optional column's blanks are NaN. */
  otherTimes(column: number): Float64Array {
    const times = borrow(Float64Array, this.count);
    this.batch.times(column, times, borrow(Uint8Array, this.count), 0);
    const { optional } = this.reading.table.columns[column]!;
    for (let row = 0; row < times.length; row++)
      if (Number.isNaN(times[row]) && !(optional && this.batch.text(row, column) === '')) this.rejectTime(row, column);
    return times;
  }

  /** A row that lacks its name is malformed, unless the column is optional. */
  names(column: number): Names {
    const { names, blank } = this.reading.names.decode(this.batch, column);
    if (blank < 0 || this.reading.table.columns[column]!.optional) return names;
    for (let row = names.indexOf(blank); row >= 0; row = names.indexOf(blank, row + 1)) {
      this.reject(row, 'malformed', column, 'a name');
    }
    return names;
  }

  /** Exact decimals. An empty cell has no value, and its row is left as it is. */
  decimals(column: number): Decimals {
    const { values, badRows } = this.batch.decimals(column);
    for (const row of badRows) this.reject(row, 'bad-value', column, 'a number');
    return values;
  }

  /** The same for results that are doubles, which cannot hold every decimal. */
  measurements(column: number): Decimals {
    const values = this.decimals(column);
    for (const [row, text] of values.long) {
      if (!Number.isFinite(Number(text))) this.reject(row, 'bad-value', column, 'a number below 1.8e308');
    }
    return values;
  }

  /** Counts a row as empty if none of these columns has a value in it. */
  requireValue(first: Decimals, ...others: Decimals[]): void {
    for (const row of rowsWithout(first)) {
      if (!others.some((other) => hasDecimal(other, row))) this.mark(row, Fate.empty);
    }
  }

  ids(column: number): Ids {
    const { values, badRows } = this.batch.ids(column);
    for (const row of badRows) this.reject(row, 'bad-value', column, 'a whole number of 64 bits, with all its digits');
    return values;
  }

  /** Whole millionths, or a `Mark`. It rejects nothing. */
  millionths(column: number): Float64Array {
    const values = borrow(Float64Array, this.count);
    this.batch.millionths(column, values, 0);
    return values;
  }

  places(): Places {
    return {
      pieces: borrow(Float64Array, this.count).fill(this.reading.piece),
      lines: borrowDoubles(this.batch.lines),
    };
  }

  private rejectTime(row: number, column: number): void {
    const { name } = this.reading.table.columns[column]!;
    this.note(row, 'bad-timestamp', () => timeCause(name, this.batch.text(row, column)));
  }

  private note(row: number, reason: Unparsed, cause: () => string): void {
    const { account } = this.reading;
    const line = this.batch.lines[row]!;
    this.mark(row, Fate[reason]);
    if (!account.firstUnparsed || line < account.firstUnparsed.line) account.firstUnparsed = { line, cause: cause() };
  }
}
