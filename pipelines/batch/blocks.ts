import { type Columns, joined, lengthOf } from '../../model/batch/columns';

/** Gathers decoded batches into blocks of at least `minRows`, but for the last. */
export class Blocks {
  private batches: Columns[] = [];
  private rows = 0;

  constructor(
    private readonly minRows: number,
    private readonly emit: (block: Columns) => void,
  ) {}

  add(batch: Columns): void {
    this.batches.push(batch);
    this.rows += lengthOf(batch);
    if (this.rows >= this.minRows) this.flush();
  }

  flush(): void {
    const { batches, rows } = this;
    this.batches = [];
    this.rows = 0;
    if (rows > 0) this.emit(batches.length === 1 ? batches[0]! : joined(batches));
  }
}
