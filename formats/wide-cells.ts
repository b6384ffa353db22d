import { LOOSE, Mark, Stated } from '../model/cells';
import { GridBatch } from './batch';
import { cellText } from './cell-text';
import { TextKeyDictionary } from './columns/keys';
import { decodeMillionths, millionthsAcross, type UnitHandler } from './columns/numbers';
import type { TimeDecoder } from './columns/times';
import type { Grid } from './grid';
import type { Channels, ColumnSource, Layout, NumberMarks } from './layout';
import type { Remarker } from './remarks';
import type { KeyDictionary } from './table';
import { MAX_BATCH_ROWS } from './workspace';

/** Fewer cells than this are not worth a call. */
const LONG_RUN = 64;

/** What is known of the keys that one dictionary has for some columns. */
interface Keying {
  columns: string;
  /** Numbers what the cells of a row share. */
  shared: TextKeyDictionary;
  /** By that number: each channel's key. */
  known: Uint32Array[];
}

/** Gives each cell from `first` on the entry of its row. */
export function spread<T extends Uint8Array | Uint32Array | Int32Array | Float64Array>(
  ofRows: T,
  width: number,
  first: number,
  into: T,
): T {
  let row = Math.floor(first / width);
  for (let start = 0, end = (row + 1) * width - first; start < into.length; row++) {
    // Most entries are the same as the last, and a fill costs as much as many cells.
    if (end < into.length && ofRows[row + 1] === ofRows[row]) end += width;
    else {
      into.fill(ofRows[row]!, start, end);
      start = end;
      end += width;
    }
  }
  return into;
}

function scatter(column: Float64Array, count: number, into: Float64Array, first: number, step: number): void {
  for (let row = 0, at = first; row < count; row++, at += step) into[at] = column[row]!;
}

/** Decodes the cells of one wide grid after another, a column at a time, and keeps them row by row. */
export class WideCells {
  /** The count of channels. */
  readonly width: number;
  readonly marks: NumberMarks;
  /** Room for a batch of the long form. */
  readonly long = {
    lines: new Uint32Array(MAX_BATCH_ROWS),
    malformed: new Uint8Array(MAX_BATCH_ROWS),
    flagged: new Uint8Array(MAX_BATCH_ROWS),
  };
  /** The grid's rows, with the columns that their cells share. */
  rows!: GridBatch;
  private grid!: Grid;
  private readonly names: string[];
  /** Whether the channels are many, and stand side by side. */
  private readonly isOneRun: boolean;
  private readonly keyings = new WeakMap<KeyDictionary, Keying>();
  private keyed?: { by: Keying; numbers: Uint32Array };
  private timed?: { column: number; wallMs: Float64Array; passes: Uint8Array };
  private valued?: { column: number; values: Float64Array; units?: Uint8Array };
  private values = new Float64Array(0);

  constructor(
    private readonly sources: readonly ColumnSource[],
    private readonly channels: Channels,
    private readonly layout: Pick<Layout, 'marks' | 'unit'>,
    private readonly remarker: Remarker,
    private readonly timeDecoder: TimeDecoder,
  ) {
    this.width = channels.columns.length;
    this.marks = layout.marks;
    this.isOneRun =
      this.width >= LONG_RUN && channels.columns.every(({ index }, at, [first]) => index === first!.index + at);
    this.names = channels.columns.map(({ name }) => cellText(Buffer.from(name), 0, Buffer.byteLength(name)));
  }

  turnTo(grid: Grid): void {
    this.grid = grid;
    this.rows = new GridBatch(
      grid,
      this.sources,
      { flagged: this.remarker.flaggedIn(grid) },
      this.marks,
      this.timeDecoder,
    );
    this.keyed = this.timed = this.valued = undefined;
  }

  text(row: number, channel: number, column: number): string {
    const { nameColumn, valueColumn, columns } = this.channels;
    if (column === nameColumn) return this.names[channel]!;
    return column === valueColumn ? this.grid.text(row, columns[channel]!.index) : this.rows.text(row, column);
  }

  /** Of the cells from `first` on. `columns` must not be that of the values. */
  keys(columns: readonly number[], dictionary: KeyDictionary, first: number, into: Uint32Array): void {
    const { width } = this;
    const { by, numbers } = this.keyedBy(columns, dictionary);
    for (let at = 0, row = Math.floor(first / width), channel = first % width; at < into.length; row++, channel = 0) {
      by.known[numbers[row]!] ??= Uint32Array.from(this.names, (_, own) => this.keyOf(columns, dictionary, row, own));
      const known = by.known[numbers[row]!]!;
      const end = Math.min(into.length, at + width - channel);
      if (end - at < LONG_RUN) while (at < end) into[at++] = known[channel++]!;
      else into.set(known.subarray(channel, channel + end - at), at);
      at = end;
    }
  }

  /** By row. */
  times(column: number): { wallMs: Float64Array; passes: Uint8Array } {
    if (this.timed?.column !== column) {
      this.timed = { column, wallMs: new Float64Array(this.grid.count), passes: new Uint8Array(this.grid.count) };
      this.rows.times(column, this.timed.wallMs, this.timed.passes, 0);
    }
    return this.timed;
  }

  /** By cell. */
  millionths(column: number): { values: Float64Array; units?: Uint8Array } {
    if (this.valued?.column === column) return this.valued;
    const { grid, width, rows } = this;
    const { takesUnits } = this.sources[column]!;
    if (this.values.length < grid.count * width) this.values = new Float64Array(grid.count * width);
    const { values } = this;
    let units = takesUnits ? this.statedUnits() : undefined;
    const onUnit = (cell: number, unit: number): void => {
      units ??= new Uint8Array(values.length);
      units[cell] = unit;
    };
    if (column === this.channels.valueColumn && this.isOneRun && !grid.storedIn(this.channels.columns[0]!.index))
      this.decodeByRow(takesUnits ? onUnit : undefined);
    else this.decodeByColumn(column, takesUnits ? onUnit : undefined);
    for (let row = 0; rows.flagged && row < grid.count; row++)
      if (rows.flagged[row] && !rows.malformed[row]) values.fill(Mark.flagged, row * width, (row + 1) * width);
    this.valued = { column, values, units };
    return this.valued;
  }

  private decodeByColumn(column: number, onUnit?: UnitHandler): void {
    const { grid, width, channels } = this;
    const { doubles } = grid.workspace;
    for (const [channel, { index }] of channels.columns.entries()) {
      const own = column === channels.valueColumn ? index : (this.sources[column]!.index ?? grid.width);
      decodeMillionths(
        grid,
        own,
        this.marks,
        doubles,
        0,
        onUnit && ((row, unit) => onUnit(row * width + channel, unit)),
      );
      scatter(doubles, grid.count, this.values, channel, width);
    }
  }

  /** Takes the cells in the order in which they lie in memory. */
  private decodeByRow(onUnit?: UnitHandler): void {
    const { grid, width, values } = this;
    for (let row = 0; row < grid.count; row++) {
      for (let channel = 0; channel < width; channel += MAX_BATCH_ROWS) {
        const [first, count] = [row * width + channel, Math.min(MAX_BATCH_ROWS, width - channel)];
        const column = this.channels.columns[channel]!.index;
        const onOwnUnit = onUnit && ((cell: number, unit: number): void => onUnit(first + cell, unit));
        values.set(millionthsAcross(grid, row, column, count, this.marks, onOwnUnit), first);
      }
    }
  }

  /** By cell: the unit that its column states, or else the settings. */
  private statedUnits(): Uint8Array | undefined {
    const { grid, width, layout } = this;
    let units = layout.unit && new Uint8Array(grid.count * width).fill(Stated[layout.unit] | LOOSE);
    for (const [channel, source] of this.channels.columns.entries()) {
      const stated = this.remarker.unitsIn(grid, source);
      if (!stated) continue;
      units ??= new Uint8Array(grid.count * width);
      for (let row = 0; row < grid.count; row++)
        if (stated[row] && !(layout.unit && stated[row] === Stated.unknown))
          units[row * width + channel] = stated[row]!;
    }
    return units;
  }

  private keyedBy(columns: readonly number[], dictionary: KeyDictionary): NonNullable<WideCells['keyed']> {
    let by = this.keyings.get(dictionary);
    if (by?.columns !== columns.join()) by = { columns: columns.join(), shared: new TextKeyDictionary(), known: [] };
    this.keyings.set(dictionary, by);
    if (this.keyed?.by !== by) {
      this.keyed = { by, numbers: new Uint32Array(this.grid.count) };
      this.rows.keys(columns, by.shared, this.keyed.numbers, 0);
    }
    return this.keyed;
  }

  private keyOf(columns: readonly number[], dictionary: KeyDictionary, row: number, channel: number): number {
    return (dictionary as TextKeyDictionary).numberOf(columns.map((column) => this.text(row, channel, column)));
  }
}
