import { Interval, Mark } from '../model/cells';
import { decodeDecimals } from './columns/decimals';
import { decodeIds } from './columns/ids';
import type { TextKeyDictionary } from './columns/keys';
import { plainDecimal } from './columns/number-text';
import { decodeMillionths } from './columns/numbers';
import { UNTIL } from './columns/time-text';
import { type TimeDecoder, timeText } from './columns/times';
import type { Grid } from './grid';
import { intervalsIn } from './intervals';
import type { ColumnSource, NumberMarks } from './layout';
import type { Remarks } from './remarks';
import type { KeyDictionary, RowBatch } from './table';

/** A grid seen through the spec's columns. */
export class GridBatch implements RowBatch {
  readonly count: number;
  readonly lines: Uint32Array;
  readonly malformed: Uint8Array;
  readonly flagged?: Uint8Array;
  private known?: { intervals?: Int32Array };

  constructor(
    private readonly grid: Grid,
    private readonly sources: readonly ColumnSource[],
    private readonly remarks: Remarks,
    private readonly marks: NumberMarks,
    private readonly timeDecoder: TimeDecoder,
  ) {
    this.count = grid.count;
    this.lines = grid.lines.subarray(0, grid.count);
    this.malformed = grid.malformed.subarray(0, grid.count);
    this.flagged = remarks.flagged;
  }

  flaw(row: number): string {
    return this.grid.flaw(row);
  }

  text(row: number, column: number): string {
    const source = this.sources[column]!;
    const text = source.given ?? timeText(this.grid, row, source);
    const zone = source.zoneIndex === undefined ? '' : this.grid.text(row, source.zoneIndex);
    const time = source.clockIndex === undefined && zone === '' ? text : `${text} ${zone}`.trim();
    if (!source.end || this.intervals()![row] !== Interval.bad) return time;
    return `${time}${UNTIL}${this.grid.text(row, source.end.clockIndex ?? source.end.index)}`;
  }

  decimal(row: number, column: number): string | undefined {
    return plainDecimal(this.text(row, column), this.marks);
  }

  raw(row: number): string {
    return this.grid.raw(row);
  }

  keys(columns: readonly number[], dictionary: KeyDictionary, into: Uint32Array, at: number): void {
    const indexes = columns.map((column) => this.indexOf(column));
    const given = columns.map((column) => this.sources[column]!.given);
    (dictionary as TextKeyDictionary).number(this.grid, indexes, into, at, given);
  }

  times(column: number, wallMs: Float64Array, passes: Uint8Array, at: number): void {
    const source = this.sources[column]!;
    this.timeDecoder.decode(this.grid, source, wallMs, passes, at);
    const intervals = source.end && this.intervals();
    for (let row = 0; intervals && row < this.count; row++) if (intervals[row] === Interval.bad) wallMs[at + row] = NaN;
  }

  intervals(): Int32Array | undefined {
    const source = this.sources.find(({ end, isEnd }) => end || isEnd);
    this.known ??= { intervals: source && intervalsIn(this.grid, source, this.timeDecoder) };
    return this.known.intervals;
  }

  millionths(column: number, into: Float64Array, at: number): Uint8Array | undefined {
    const { count, flagged, malformed } = this;
    const { takesUnits } = this.sources[column]!;
    let units = takesUnits ? this.remarks.units : undefined;
    const onUnit = (row: number, unit: number): void => {
      units ??= new Uint8Array(count);
      units[row] = unit;
    };
    decodeMillionths(this.grid, this.indexOf(column), this.marks, into, at, takesUnits ? onUnit : undefined);
    for (let row = 0; flagged && row < count; row++) if (flagged[row] && !malformed[row]) into[at + row] = Mark.flagged;
    return units;
  }

  decimals(column: number): ReturnType<RowBatch['decimals']> {
    return decodeDecimals(this.grid, this.indexOf(column), this.marks);
  }

  ids(column: number): ReturnType<RowBatch['ids']> {
    return decodeIds(this.grid, this.indexOf(column), this.marks, this.sources[column]!.given);
  }

  /** A column that the file lacks is the grid's blank one. */
  private indexOf(column: number): number {
    return this.sources[column]!.index ?? this.grid.width;
  }
}
