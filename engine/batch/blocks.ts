import { lendTo } from '../../formats/columns/borrowed';
import { blankLike, type Columns, copyRows, joined, lengthOf, sliced } from '../../model/batch/columns';

/** Gathers decoded batches into blocks of at least `minRows`, but for the last. A block lasts until `emit` returns. */
export class Blocks {
  /** Its memory serves one block after another. */
  private table?: Columns;
  private rows = 0;

  constructor(
    private readonly minRows: number,
    private readonly emit: (block: Columns) => void,
  ) {}

  /** `decode` may give borrowed columns. */
  add(decode: () => Columns): void {
    lendTo(() => {
      const batch = decode();
      if (this.rows === 0 && lengthOf(batch) >= this.minRows) this.emit(batch);
      else this.append(batch);
    });
    if (this.rows >= this.minRows) this.flush();
  }

  flush(): void {
    const { table, rows } = this;
    if (!table || rows === 0) return;
    this.rows = 0;
    lendTo(() => this.emit(sliced(table, 0, rows)));
    for (const column of Object.values(table)) if (column && 'long' in column) column.long.clear();
  }

  private append(batch: Columns): void {
    const rows = this.rows + lengthOf(batch);
    this.table ??= blankLike(batch, rows);
    if (lengthOf(this.table) < rows) this.table = joined([this.table], Math.min(8 * rows, rows + this.minRows));
    copyRows(this.table, this.rows, batch);
    this.rows = rows;
  }
}
