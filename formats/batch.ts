import { decodeDecimals } from './columns/decimals';
import { decodeIds } from './columns/ids';
import type { TextKeyDictionary } from './columns/keys';
import { plainDecimal } from './columns/number-text';
import { decodeMillionths } from './columns/numbers';
import { joinDateAndClock } from './columns/time-text';
import type { TimeDecoder } from './columns/times';
import type { Grid } from './grid';
import type { ColumnSource, NumberMarks } from './layout';
import type { KeyDictionary, RowBatch } from './table';

/** A grid seen through the spec's columns. */
export class GridBatch implements RowBatch {
  readonly count: number;
  readonly lines: Uint32Array;
  readonly malformed: Uint8Array;

  constructor(
    private readonly grid: Grid,
    private readonly sources: readonly ColumnSource[],
    private readonly marks: NumberMarks,
    private readonly timeDecoder: TimeDecoder,
  ) {
    this.count = grid.count;
    this.lines = grid.lines.subarray(0, grid.count);
    this.malformed = grid.malformed.subarray(0, grid.count);
  }

  text(row: number, column: number): string {
    const text = this.grid.text(row, this.indexOf(column));
    const { clockIndex } = this.sources[column]!;
    return clockIndex === undefined ? text : joinDateAndClock(text, this.grid.text(row, clockIndex)).trim();
  }

  decimal(row: number, column: number): string | undefined {
    return plainDecimal(this.text(row, column), this.marks);
  }

  raw(row: number): string {
    return this.grid.raw(row);
  }

  keys(columns: readonly number[], dictionary: KeyDictionary, into: Uint32Array, at: number): void {
    const indexes = columns.map((column) => this.indexOf(column));
    (dictionary as TextKeyDictionary).number(this.grid, indexes, into, at);
  }

  times(column: number, wallMs: Float64Array, passes: Uint8Array, at: number): void {
    this.timeDecoder.decode(this.grid, this.indexOf(column), this.sources[column]!.clockIndex, wallMs, passes, at);
  }

  millionths(column: number, into: Float64Array, at: number): void {
    decodeMillionths(this.grid, this.indexOf(column), this.marks, into, at);
  }

  decimals(column: number): ReturnType<RowBatch['decimals']> {
    return decodeDecimals(this.grid, this.indexOf(column), this.marks);
  }

  ids(column: number): ReturnType<RowBatch['ids']> {
    return decodeIds(this.grid, this.indexOf(column), this.marks);
  }

  /** A column that the file lacks is the grid's blank one. */
  private indexOf(column: number): number {
    return this.sources[column]!.index ?? this.grid.width;
  }
}
