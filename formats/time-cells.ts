/** The long form of a file whose columns are times: each cell is a reading of its row's channel. */
import { DAY_MS, dateOfDay, HOUR_MS } from '../model/calendar';
import { Mark } from '../model/cells';
import { BadInput } from '../model/faults';
import { instantOf, type Offsets } from '../model/real-time';
import { quoted } from './cell-text';
import { isValue, millionthsOfText } from './columns/number-text';
import type { TimeDecoder } from './columns/times';
import { DayColumns, isVoid, type RowTimes, rowTimesOf } from './day-columns';
import { DelimitedRecord } from './delimited/record';
import { isTimeLike } from './delimited/shapes';
import { Grid, type GridHandler } from './grid';
import type { Channel, FileTable } from './layout';
import type { BatchHandler, KeyDictionary } from './table';
import { CellBatch } from './wide';
import type { WideCells } from './wide-cells';
import { MAX_BATCH_ROWS, Workspace } from './workspace';

const MAX_KEPT_DAYS = 4000;

/** Gives a header's timestamps as the rows of a grid, so that they are read as any others are. */
export function withHeadings(columns: readonly Channel[], line: number, onGrid: GridHandler): Promise<void> {
  return Workspace.borrow(async (workspace) => {
    const grid = new Grid(workspace, 1);
    for (const { name } of columns) {
      grid.setText(0, name);
      workspace.append('\n');
      grid.endRow(line, 0, 0, false);
      if (!grid.full) continue;
      grid.flush(onGrid);
      workspace.clearSpare();
    }
    grid.flush(onGrid);
  });
}

export const HEADING = { kind: 'time', index: 0 } as const;

export async function timesOfHeadings({ channels }: FileTable, times: TimeDecoder): Promise<RowTimes | undefined> {
  if (channels?.headings !== 'timestamps') return undefined;
  const found = rowTimesOf([...channels.columns.keys()]);
  let at = 0;
  await withHeadings(channels.columns, 1, (grid) => {
    times.decode(grid, HEADING, found.wallMs, found.passes, at);
    at += grid.count;
    return undefined;
  });
  return found;
}

/** The readings of one grid after another. */
export class TimeCells {
  count = 0;
  /** By reading. */
  rowOf = new Uint32Array(0);
  cellOf = new Uint32Array(0);
  values = new Float64Array(0);
  wallMs = new Float64Array(0);
  passes = new Uint8Array(0);
  intervals = new Int32Array(0);
  /** By row. */
  malformed = new Uint8Array(0);
  units?: Uint8Array;
  /** By row: the cells of a day of 23 or 25 hours, where they do not match the header. */
  readonly recut = new Map<number, string[]>();
  private keyed?: { by: KeyDictionary; columns: string; numbers: Uint32Array };
  private readonly columns: readonly Channel[];
  private readonly days: DayColumns;
  private readonly known = new Map<Offsets, Map<number, RowTimes>>();

  constructor(
    readonly wide: WideCells,
    readonly table: FileTable,
    private readonly file: string,
    private readonly times: TimeDecoder,
    private readonly headings?: RowTimes,
  ) {
    this.columns = table.channels!.columns;
    this.days = new DayColumns(headings ? [] : this.columns, table.channels!.headings === 'periods', times);
  }

  get hasIntervals(): boolean {
    return this.columns[0]!.interval !== undefined;
  }

  turnTo(grid: Grid): void {
    const { wide, table, times, headings } = this;
    wide.turnTo(grid);
    this.makeRoom(grid.count * (2 * wide.width));
    [this.count, this.keyed, this.malformed] = [0, undefined, grid.malformed.slice(0, grid.count)];
    this.recut.clear();
    const { values, units } = wide.millionths(table.channels!.valueColumn);
    this.units = units;
    const time = table.sources.findIndex(({ kind }) => kind === 'time');
    const dates = headings ? undefined : times.asWritten(grid, table.sources[time]!).ms;
    // The decoder notes which zones a file's times are in.
    if (dates) wide.times(time);
    for (let row = 0; row < grid.count; row++) {
      const own = values.subarray(row * wide.width, (row + 1) * wide.width);
      if (own[0] === Mark.bad) this.refuseLaterHeader(grid, row);
      const day = dates ? dates[row]! / DAY_MS : NaN;
      const offsets = Number.isInteger(day) && times.offsetsAsWritten(grid, row, table.sources[time]!, day, false);
      if (offsets && !Number.isNaN(offsets.beforeMs)) this.addDay(grid, row, day, offsets, own);
      else this.add(row, headings ?? rowTimesOf(this.days.usual), own);
    }
  }

  /** By row. */
  keys(columns: readonly number[], by: KeyDictionary): Uint32Array {
    if (this.keyed?.by !== by || this.keyed.columns !== columns.join()) {
      this.keyed = { by, columns: columns.join(), numbers: new Uint32Array(this.malformed.length) };
      this.wide.rows.keys(columns, by, this.keyed.numbers, 0);
    }
    return this.keyed.numbers;
  }

  private addDay(grid: Grid, row: number, day: number, offsets: Offsets, values: Float64Array): void {
    const { days } = this;
    const dayMs = instantOf(offsets, (day + 1) * DAY_MS) - instantOf(offsets, day * DAY_MS);
    const extra = days.stepMs ? (dayMs - DAY_MS) / days.stepMs : 0;
    const texts = days.stepMs && (extra > 0 || grid.malformed[row]) ? this.cutAgain(grid, row, extra) : undefined;
    if (texts) {
      this.recut.set(row, texts);
      this.malformed[row] = 0;
      const isFlagged = this.wide.rows.flagged?.[row];
      const own = Float64Array.from(texts, (text) =>
        isFlagged ? Mark.flagged : millionthsOfText(text, this.wide.marks),
      );
      this.add(row, days.inTurn(day, offsets, [...texts.keys()]), own);
    } else this.add(row, this.timesOfDay(day, offsets, extra, values), values);
  }

  /** `extra` counts the periods that the day has beyond an ordinary one's. */
  private timesOfDay(day: number, offsets: Offsets, extra: number, values: Float64Array): RowTimes {
    const { days } = this;
    const isMarked = values[0] === Mark.malformed || values[0] === Mark.flagged;
    if (isMarked || !Number.isInteger(extra)) return this.ordinary(day, offsets);
    if (extra > 0) return days.ofLongDay(day, offsets);
    const placed = extra < 0 ? days.ofShortDay(day, offsets, -extra, values) : this.ordinary(day, offsets);
    if (!placed || !days.spare.every((cell) => isVoid(values[cell]!))) {
      const remedy =
        extra < 0
          ? `If its clock never changes, name that, as in --input-zone=${offsetText(offsets.beforeMs)}`
          : 'If the clocks went back that day, name their zone with --zone';
      throw new BadInput(
        `${this.file} has more values for ${dateOfDay(day)} than its ${24 + (extra * days.stepMs!) / HOUR_MS || 24} hours hold. ${remedy}.`,
      );
    }
    return placed;
  }

  private ordinary(day: number, offsets: Offsets): RowTimes {
    if (this.known.size > MAX_KEPT_DAYS) this.known.clear();
    let days = this.known.get(offsets);
    if (!days || days.size > MAX_KEPT_DAYS) {
      days = new Map();
      this.known.set(offsets, days);
    }
    if (!days.has(day)) days.set(day, this.days.byHeaders(day, offsets));
    return days.get(day)!;
  }

  /** The values of a row that has just as many as its day has periods, where the header has another number. */
  private cutAgain(grid: Grid, row: number, extra: number): string[] | undefined {
    const { table, columns } = this;
    const first = columns[0]!.index;
    const isShifted = table.sources.some(({ index = 0 }) => index > first);
    if (table.container.kind !== 'delimited' || isShifted || columns.at(-1)!.index !== first + columns.length - 1)
      return undefined;
    const { bytes } = grid.workspace;
    const record = new DelimitedRecord(table.container.separator.charCodeAt(0));
    record.parseLine({ bytes, end: grid.extents[2 * row + 1]!, last: true }, grid.extents[2 * row]!);
    const periods = this.days.usual.length + extra;
    const cells = grid.width - columns.length + periods;
    if (record.broken || periods === columns.length || (record.cells !== cells && record.filled !== cells))
      return undefined;
    if (!grid.malformed[row] && record.filled <= grid.width) return undefined;
    const texts = record.texts(bytes).slice(first, first + periods);
    return texts.every(isValue) ? texts : undefined;
  }

  private refuseLaterHeader(grid: Grid, row: number): void {
    const texts = this.columns.slice(0, 2).map(({ index }) => grid.text(row, index));
    if (!texts.every(isTimeLike)) return;
    throw new BadInput(
      `${this.file} has a later header with other times, from ${quoted(texts[0]!)} on. Save each table as a file of its own.`,
    );
  }

  private add(row: number, { cells, wallMs, passes, intervals }: RowTimes, values: Float64Array): void {
    const { count, cellOf, values: into } = this;
    const { length } = cells;
    for (let at = 0; at < length; at++) {
      cellOf[count + at] = cells[at]!;
      into[count + at] = values[cells[at]!]!;
    }
    this.rowOf.fill(row, count, count + length);
    this.wallMs.set(wallMs, count);
    this.passes.set(passes, count);
    this.intervals.set(intervals, count);
    this.count += length;
  }

  private makeRoom(count: number): void {
    if (count <= this.values.length) return;
    [this.rowOf, this.cellOf] = [new Uint32Array(count), new Uint32Array(count)];
    [this.values, this.wallMs] = [new Float64Array(count), new Float64Array(count)];
    [this.passes, this.intervals] = [new Uint8Array(count), new Int32Array(count)];
  }
}

function offsetText(ms: number): string {
  return `${ms < 0 ? '-' : '+'}${new Date(Math.abs(ms)).toISOString().slice(11, 16)}`;
}

function gather<T extends Uint8Array | Uint32Array>(ofRows: ArrayLike<number>, rows: Uint32Array, into: T): T {
  for (let at = 0; at < rows.length; at++) into[at] = ofRows[rows[at]!]!;
  return into;
}

class TimeBatch extends CellBatch {
  readonly lines: Uint32Array;
  readonly malformed: Uint8Array;
  readonly flagged?: Uint8Array;
  private readonly rows: Uint32Array;

  constructor(
    private readonly readings: TimeCells,
    private readonly first: number,
    count: number,
  ) {
    super(readings.wide, count);
    const { rows, long } = readings.wide;
    this.rows = this.own(readings.rowOf);
    this.lines = gather(rows.lines, this.rows, long.lines.subarray(0, count));
    this.malformed = long.malformed.subarray(0, count).fill(0);
    if (readings.malformed.includes(1)) gather(readings.malformed, this.rows, this.malformed);
    this.flagged = rows.flagged && gather(rows.flagged, this.rows, long.flagged.subarray(0, count));
  }

  text(reading: number, column: number): string {
    const { table, recut, cellOf } = this.readings;
    const [row, cell] = [this.rows[reading]!, cellOf[this.first + reading]!];
    const { valueColumn, columns } = table.channels!;
    if (column === valueColumn) return recut.get(row)?.[cell] ?? this.cells.text(row, cell, column);
    const text = this.cells.rows.text(row, column);
    return table.sources[column]!.kind === 'time' ? `${text} ${columns[cell]?.name ?? ''}`.trim() : text;
  }

  keys(columns: readonly number[], dictionary: KeyDictionary, into: Uint32Array, at: number): void {
    gather(this.readings.keys(columns, dictionary), this.rows, into.subarray(at));
  }

  times(_column: number, wallMs: Float64Array, passes: Uint8Array, at: number): void {
    wallMs.set(this.own(this.readings.wallMs), at);
    passes.set(this.own(this.readings.passes), at);
  }

  intervals(): Int32Array | undefined {
    return this.readings.hasIntervals ? this.own(this.readings.intervals) : undefined;
  }

  millionths(_column: number, into: Float64Array, at: number): Uint8Array | undefined {
    const { values, units, cellOf } = this.readings;
    const { rows, first, cells } = this;
    into.set(this.own(values), at);
    if (!units) return undefined;
    const own = new Uint8Array(this.count);
    for (let reading = 0; reading < own.length; reading++)
      own[reading] = units[rows[reading]! * cells.width + Math.min(cellOf[first + reading]!, cells.width - 1)]!;
    return own;
  }

  protected wideRowOf(reading: number): number {
    return this.rows[reading]!;
  }

  private own<T extends Uint8Array | Uint32Array | Int32Array | Float64Array>(ofGrid: T): T {
    return ofGrid.subarray(this.first, this.first + this.count) as T;
  }
}

export function lengthenByTime(readings: TimeCells, onBatch: BatchHandler): GridHandler {
  return (grid) => {
    readings.turnTo(grid);
    for (let first = 0; first < readings.count; first += MAX_BATCH_ROWS)
      if (onBatch(new TimeBatch(readings, first, Math.min(MAX_BATCH_ROWS, readings.count - first))) === 'stop')
        return 'stop';
    return undefined;
  };
}
