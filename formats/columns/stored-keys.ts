import type { Grid } from '../grid';
import type { Entries, StoredColumn } from '../stored-column';

/** Dictionaries with more combinations than this are numbered by their text. */
const MOST_COMBINATIONS = 1 << 20;

/** Remembers the key of each combination of entries in one or two dictionaries, for as long as they are in use. */
export class StoredKeys {
  private tag = -1;
  private first?: Entries;
  private second?: Entries;
  /** One more than each key, or 0 for one that has not been seen. */
  private known = new Uint32Array(0);

  /** Fills `into` from memory, or else has `numberTexts` do it. `tag` tells what else the keys depend on. */
  number(grid: Grid, columns: readonly number[], tag: number, into: Uint32Array, numberTexts: () => void): void {
    const stored = columns.filter((column) => column < grid.width).map((column) => grid.storedIn(column));
    const [first, second = first] = stored;
    const step = stored.length === 2 && first ? first.entries.length + 1 : 0;
    const combinations = first && second ? first.entries.length + 1 + step * second.entries.length : Infinity;
    const fits = stored.length <= 2 && combinations <= MOST_COMBINATIONS;
    if (!fits || !stored.every((column) => column?.entries.isDictionary)) {
      numberTexts();
      return;
    }
    if (tag !== this.tag || first!.entries !== this.first || second!.entries !== this.second) {
      [this.tag, this.first, this.second] = [tag, first!.entries, second!.entries];
      this.known = new Uint32Array(combinations);
    }
    if (recall(this.known, first!, second!, step, into)) return;
    numberTexts();
    remember(this.known, first!, second!, step, into);
  }
}

/** False if a row's key is not known. */
function recall(
  known: Uint32Array,
  first: StoredColumn,
  second: StoredColumn,
  step: number,
  into: Uint32Array,
): boolean {
  const [firsts, seconds] = [first.places, second.places];
  for (let row = 0; row < firsts.length; row++) {
    const key = known[firsts[row]! + Math.imul(step, seconds[row]!)]!;
    if (key === 0) return false;
    into[row] = key - 1;
  }
  return true;
}

function remember(
  known: Uint32Array,
  first: StoredColumn,
  second: StoredColumn,
  step: number,
  keys: Uint32Array,
): void {
  const [firsts, seconds] = [first.places, second.places];
  for (let row = 0; row < firsts.length; row++) known[firsts[row]! + Math.imul(step, seconds[row]!)] = keys[row]! + 1;
}
