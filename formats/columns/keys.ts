import type { Grid } from '../grid';
import type { KeyDictionary } from '../table';

let dictionaries = 0;

/** Numbers keys by their text. The kernel remembers their bytes, so a string is made only for a new spelling. */
export class TextKeyDictionary implements KeyDictionary {
  readonly keys: string[][] = [];
  private readonly numbers = new Map<string, number>();
  private readonly id = dictionaries++;

  number(grid: Grid, columns: readonly number[], into: Uint32Array, first: number): void {
    const { workspace, count } = grid;
    workspace.keyColumns.set(columns);
    workspace.keyOfRow = (row) => this.numberOf(columns.map((column) => grid.text(row, column)));
    workspace.kernel.numberKeys(
      grid.addressOf(0),
      grid.strideBytes,
      count,
      columns.length,
      (this.id << 6) | columns.length,
    );
    into.set(workspace.keyNumbers.subarray(0, count), first);
  }

  private numberOf(key: string[]): number {
    const text = key.length === 1 ? key[0]! : JSON.stringify(key);
    let number = this.numbers.get(text);
    if (number === undefined) {
      number = this.keys.push(key) - 1;
      this.numbers.set(text, number);
    }
    return number;
  }
}
