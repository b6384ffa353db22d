import { cellText, decodeText } from './cell-text';
import type { Workspace } from './workspace';

/** Small enough for a batch's bytes and bounds to stay in the processor's cache while its columns are decoded. */
const MAX_ROWS = 4096;
const MAX_CELLS = 1 << 16;

/** Rows of cells in the file's own columns, each cell a range of bytes. Every format is read into one. */
export class Grid {
  readonly capacity: number;
  /** Entries of `bounds` for each row. After the file's columns comes one that is always blank. */
  readonly stride: number;
  /** The start and the end of each cell. */
  readonly bounds: Int32Array;
  /** The start and the end of each row as it stands in the file. */
  readonly extents: Int32Array;
  readonly lines: Uint32Array;
  readonly malformed: Uint8Array;
  count = 0;

  constructor(
    readonly workspace: Workspace,
    readonly width: number,
    expectedRows = MAX_ROWS,
  ) {
    this.capacity = Math.max(1, Math.min(MAX_ROWS, Math.ceil(expectedRows), Math.floor(MAX_CELLS / (width + 1))));
    this.stride = 2 * (width + 1);
    this.bounds = new Int32Array(this.capacity * this.stride);
    this.extents = new Int32Array(2 * this.capacity);
    this.lines = new Uint32Array(this.capacity);
    this.malformed = new Uint8Array(this.capacity);
  }

  get full(): boolean {
    return this.count === this.capacity;
  }

  /** Sets a cell of the row that is being built. */
  setCell(column: number, start: number, end: number): void {
    const at = this.count * this.stride + 2 * column;
    this.bounds[at] = start;
    this.bounds[at + 1] = end;
  }

  setText(column: number, text: string): void {
    this.setCell(column, this.workspace.append(text), this.workspace.spare);
  }

  blankRow(): void {
    for (let column = 0; column < this.width; column++) this.setCell(column, 0, 0);
  }

  endRow(line: number, start: number, end: number, malformed: boolean): void {
    const row = this.count++;
    this.lines[row] = line;
    this.extents[2 * row] = start;
    this.extents[2 * row + 1] = end;
    this.malformed[row] = malformed ? 1 : 0;
  }

  text(row: number, column: number): string {
    const at = row * this.stride + 2 * column;
    return cellText(this.workspace.bytes, this.bounds[at]!, this.bounds[at + 1]!);
  }

  texts(row: number): string[] {
    return Array.from({ length: this.width }, (_, column) => this.text(row, column));
  }

  raw(row: number): string {
    return decodeText(this.workspace.bytes, this.extents[2 * row]!, this.extents[2 * row + 1]!);
  }

  /** Hands on the rows, if there are any, and forgets them. */
  flush(onGrid: GridHandler): 'stop' | undefined {
    const verdict = this.count > 0 ? onGrid(this) : undefined;
    this.count = 0;
    return verdict;
  }
}

export type GridHandler = (grid: Grid) => 'stop' | undefined;
