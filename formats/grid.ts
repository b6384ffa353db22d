import { cellText, decodeText } from './cell-text';
import type { FileTable } from './layout';
import type { StoredColumn } from './stored-column';
import { MAX_BATCH_ROWS, type Workspace } from './workspace';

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
  anyMalformed = false;
  /** The batch was cut short at the end of a page, and the next grid has more of it. */
  isPartial = false;
  /** Set for the rows under a later header, whose columns are not the layout's. */
  table?: FileTable;
  /** Says what is wrong with the malformed row between two bytes. */
  flawOf: (start: number, end: number) => string = () => 'is not one whole JSON object';

  constructor(
    readonly workspace: Workspace,
    readonly width: number,
  ) {
    const { buffer } = workspace.bytes;
    const rows = Math.max(1, Math.min(MAX_BATCH_ROWS, Math.floor(MAX_CELLS / (width + 1))));
    const after = (array: ArrayBufferView): number => array.byteOffset + array.byteLength;
    this.capacity = rows;
    this.stride = 2 * (width + 1);
    this.bounds = new Int32Array(buffer, workspace.kernel.GRID.value, rows * this.stride).fill(0);
    this.extents = new Int32Array(buffer, after(this.bounds), 2 * rows);
    this.lines = new Uint32Array(buffer, after(this.extents), rows);
    this.malformed = new Uint8Array(buffer, after(this.lines), rows).fill(0);
  }

  get strideBytes(): number {
    return 4 * this.stride;
  }

  /** Where the kernel finds a column's first cell. */
  addressOf(column: number): number {
    return this.bounds.byteOffset + 8 * column;
  }

  /** A column's values, if the file stores them as such. Decoding those is quicker than spelling them. */
  storedIn(_column: number): StoredColumn | undefined {
    return undefined;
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
    if (malformed) {
      this.malformed[row] = 1;
      this.anyMalformed = true;
    }
  }

  startOf(row: number, column: number): number {
    return this.bounds[row * this.stride + 2 * column]!;
  }

  endOf(row: number, column: number): number {
    return this.bounds[row * this.stride + 2 * column + 1]!;
  }

  text(row: number, column: number): string {
    return cellText(this.workspace.bytes, this.startOf(row, column), this.endOf(row, column));
  }

  texts(row: number): string[] {
    return Array.from({ length: this.width }, (_, column) => this.text(row, column));
  }

  raw(row: number): string {
    return decodeText(this.workspace.bytes, this.extents[2 * row]!, this.extents[2 * row + 1]!);
  }

  flaw(row: number): string {
    return this.flawOf(this.extents[2 * row]!, this.extents[2 * row + 1]!);
  }

  /** Emits the rows, if there are any, and forgets them. */
  flush(onGrid: GridHandler): 'stop' | undefined {
    const verdict = this.count > 0 ? onGrid(this) : undefined;
    if (this.anyMalformed) this.malformed.fill(0);
    this.anyMalformed = false;
    this.count = 0;
    return verdict;
  }
}

export type GridHandler = (grid: Grid) => 'stop' | undefined;
