/** The long form of a wide file: each value is a row of its own. What a row's cells share is decoded once. */
import { noDecimals } from '../model/decimals';
import { setDecimalOfText } from './columns/decimals';
import { setIdOfText } from './columns/ids';
import { plainDecimal } from './columns/number-text';
import type { GridHandler } from './grid';
import type { BatchHandler, KeyDictionary, RowBatch } from './table';
import { spread, type WideCells } from './wide-cells';
import { MAX_BATCH_ROWS } from './workspace';

/** Some cells of a wide grid, each as a row. */
export abstract class CellBatch {
  constructor(
    protected readonly cells: WideCells,
    readonly count: number,
  ) {}

  abstract text(row: number, column: number): string;
  protected abstract wideRowOf(row: number): number;

  flaw(row: number): string {
    return this.cells.rows.flaw(this.wideRowOf(row));
  }

  raw(row: number): string {
    return this.cells.rows.raw(this.wideRowOf(row));
  }

  decimal(row: number, column: number): string | undefined {
    return plainDecimal(this.text(row, column), this.cells.marks);
  }

  decimals(column: number): ReturnType<RowBatch['decimals']> {
    const values = noDecimals(this.count);
    return {
      values,
      badRows: this.rowsWhere((row) => !setDecimalOfText(values, row, this.text(row, column), this.cells.marks)),
    };
  }

  ids(column: number): ReturnType<RowBatch['ids']> {
    const values = { billions: new Float64Array(this.count), ones: new Float64Array(this.count) };
    return {
      values,
      badRows: this.rowsWhere((row) => !setIdOfText(values, row, this.text(row, column), this.cells.marks)),
    };
  }

  private rowsWhere(holds: (row: number) => boolean): number[] {
    return [...Array(this.count).keys()].filter(holds);
  }
}

/** The cells from `first` on, counted row by row. */
class LongBatch extends CellBatch {
  readonly lines: Uint32Array;
  readonly malformed: Uint8Array;
  readonly flagged?: Uint8Array;

  constructor(
    cells: WideCells,
    private readonly first: number,
    count: number,
  ) {
    super(cells, count);
    const { rows, width, long } = cells;
    this.lines = spread(rows.lines, width, first, long.lines.subarray(0, count));
    this.malformed = spread(rows.malformed, width, first, long.malformed.subarray(0, count));
    this.flagged = rows.flagged && spread(rows.flagged, width, first, long.flagged.subarray(0, count));
  }

  text(row: number, column: number): string {
    return this.cells.text(this.wideRowOf(row), (this.first + row) % this.cells.width, column);
  }

  keys(columns: readonly number[], dictionary: KeyDictionary, into: Uint32Array, at: number): void {
    this.cells.keys(columns, dictionary, this.first, into.subarray(at, at + this.count));
  }

  times(column: number, wallMs: Float64Array, passes: Uint8Array, at: number): void {
    const { cells, first, count } = this;
    const times = cells.times(column);
    spread(times.wallMs, cells.width, first, wallMs.subarray(at, at + count));
    spread(times.passes, cells.width, first, passes.subarray(at, at + count));
  }

  intervals(): Int32Array | undefined {
    const ofRows = this.cells.rows.intervals();
    return ofRows && spread(ofRows, this.cells.width, this.first, new Int32Array(this.count));
  }

  millionths(column: number, into: Float64Array, at: number): Uint8Array | undefined {
    const { first, count } = this;
    const { values, units } = this.cells.millionths(column);
    into.set(values.subarray(first, first + count), at);
    return units?.subarray(first, first + count);
  }

  protected wideRowOf(row: number): number {
    return Math.floor((this.first + row) / this.cells.width);
  }
}

export function lengthen(cells: WideCells, onBatch: BatchHandler): GridHandler {
  return (grid) => {
    cells.turnTo(grid);
    const count = grid.count * cells.width;
    for (let first = 0; first < count; first += MAX_BATCH_ROWS)
      if (onBatch(new LongBatch(cells, first, Math.min(MAX_BATCH_ROWS, count - first))) === 'stop') return 'stop';
    return undefined;
  };
}
