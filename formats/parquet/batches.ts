import { pulse } from '../../model/pulse';
import type { GridHandler } from '../grid';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import type { StoredGrid } from '../stored-grid';
import type { ColumnCursor, Stretch } from './column';

/** A chunk of bytes stands for this many rows. */
const BYTES_FOR_EACH_ROW = 4;
/** Even at three bytes each, this many characters fit in the spare room. */
const BATCH_CHARACTERS = 4 * MAX_RECORD_BYTES;

/** Emits the rows that all columns have ready. Its loops are plain, since V8 is slow to compile iterators. */
export class Batches {
  /** The rows emitted so far. */
  lines = 0;
  private readonly step: number;
  /** Within the row group. */
  private row = 0;
  private batchEnd = 0;

  constructor(
    private readonly file: string,
    private readonly grid: StoredGrid,
    private readonly indexes: readonly number[],
    private readonly cursors: readonly ColumnCursor[],
    chunkBytes: number,
  ) {
    this.step = Math.ceil(chunkBytes / BYTES_FOR_EACH_ROW);
  }

  async readGroup(rows: number, stretches: readonly Stretch[], onGrid: GridHandler): Promise<'stop' | undefined> {
    const { cursors } = this;
    for (let at = 0; at < cursors.length; at++) cursors[at]!.start(stretches[at]!);
    this.row = this.batchEnd = 0;
    while (this.row < rows) {
      for (let at = 0; at < cursors.length; at++) if (cursors[at]!.ready === 0) await cursors[at]!.turnPage();
      if (this.emitReady(rows, onGrid) === 'stop') return 'stop';
    }
    return undefined;
  }

  private emitReady(rows: number, onGrid: GridHandler): 'stop' | undefined {
    const { grid, cursors, step } = this;
    let ready = rows - this.row;
    for (let at = 0; at < cursors.length; at++) ready = Math.min(ready, cursors[at]!.ready);
    while (ready > 0) {
      const { row } = this;
      if (row === this.batchEnd) this.batchEnd = Math.min(row + grid.capacity, row - (row % step) + step, rows);
      const count = this.rowsThatFit(Math.min(ready, this.batchEnd - row));
      for (let at = 0; at < cursors.length; at++) {
        grid.store(this.indexes[at]!, cursors[at]!.peek(count));
        cursors[at]!.skip(count);
      }
      grid.workspace.kernel.numberLines(grid.lines.byteOffset, count, this.lines + 1);
      ready -= count;
      this.row += count;
      this.lines += count;
      grid.count = count;
      grid.isPartial = this.row < this.batchEnd;
      if (grid.flush(onGrid) === 'stop') return 'stop';
      grid.workspace.clearSpare();
      pulse().beat();
    }
    return undefined;
  }

  /** As many of the rows as could all be spelled at once. A row's text is its cells with commas between them. */
  private rowsThatFit(count: number): number {
    const { cursors } = this;
    let longest = 0;
    for (let at = 0; at < cursors.length; at++) longest += cursors[at]!.longest + 1;
    return 3 * longest <= MAX_RECORD_BYTES && count * longest <= BATCH_CHARACTERS ? count : this.measureRows(count);
  }

  private measureRows(count: number): number {
    const columns = this.cursors.map((cursor) => cursor.peek(count));
    let [row, batchBytes] = [0, 0];
    for (; row < count && batchBytes < MAX_RECORD_BYTES; row++) {
      let bytes = 0;
      for (const [at, { entries, places }] of columns.entries()) {
        const text = entries.text(places[row]!);
        if (bytes + text.length > MAX_RECORD_BYTES) throw recordTooLong(this.file);
        bytes += Buffer.byteLength(text) + Math.sign(at);
      }
      batchBytes += bytes;
    }
    return row;
  }
}
