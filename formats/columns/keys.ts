import type { Grid } from '../grid';
import type { KeyDictionary } from '../table';
import { StoredKeys } from './stored-keys';

let tags = 0;

/** Numbers keys by their text. The kernel remembers their bytes, so a string is made only for a new spelling. */
export class TextKeyDictionary implements KeyDictionary {
  readonly keys: string[][] = [];
  private readonly numbers = new Map<string, number>();
  /** What the kernel remembers holds only for the same given texts, so each set of them has a tag. */
  private readonly tags = new Map<string, number>();
  private readonly storedKeys = new StoredKeys();

  /** `given` has the texts that stand in for some columns' cells. */
  number(
    grid: Grid,
    columns: readonly number[],
    into: Uint32Array,
    first: number,
    given: readonly (string | undefined)[] = [],
  ): void {
    const { count } = grid;
    const standIns = given.some((text) => text !== undefined) ? JSON.stringify(given) : '';
    if (!this.tags.has(standIns)) this.tags.set(standIns, tags++);
    const tag = this.tags.get(standIns)!;
    const keys = into.subarray(first, first + count);
    const of = (row: number): number => this.numberOf(columns.map((column, at) => given[at] ?? grid.text(row, column)));
    this.storedKeys.number(grid, columns, tag, keys, { of, all: () => this.numberTexts(grid, columns, of, tag, keys) });
  }

  private numberTexts(
    grid: Grid,
    columns: readonly number[],
    keyOfRow: (row: number) => number,
    tag: number,
    into: Uint32Array,
  ): void {
    const { workspace, count } = grid;
    // Asking where a column is has its cells spelled, if they are not yet.
    for (const column of columns) grid.addressOf(column);
    workspace.turnToKeys(tag);
    workspace.keyColumns.set(columns);
    workspace.keyOfRow = keyOfRow;
    workspace.kernel.numberKeys(
      grid.bounds.byteOffset,
      grid.strideBytes,
      count,
      columns.length,
      (tag << 6) | columns.length,
    );
    into.set(workspace.keyNumbers.subarray(0, count));
  }

  numberOf(key: string[]): number {
    const text = key.length === 1 ? key[0]! : JSON.stringify(key);
    let number = this.numbers.get(text);
    if (number === undefined) {
      number = this.keys.push(key) - 1;
      this.numbers.set(text, number);
    }
    return number;
  }
}
