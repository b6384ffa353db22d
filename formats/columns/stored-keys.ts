import type { Grid } from '../grid';
import type { Entries } from '../stored-column';
import type { Workspace } from '../workspace';

/** Dictionaries with more combinations than this are numbered by their text. */
const MOST_COMBINATIONS = 1 << 20;
/** One new key costs as much as spelling and numbering this many rows of a batch. */
const ROWS_FOR_EACH_KEY = 32;
const UNKNOWN = 0xffffffff;

/** Numbers keys by their text: those of all rows, or one row's. */
export interface TextNumbering {
  all(): void;
  of(row: number): number;
}

/** Remembers the key of each combination of entries in one or two dictionaries, for as long as they are in use. */
export class StoredKeys {
  private tag = -1;
  private first?: Entries;
  private second?: Entries;
  /** One more than each key, or 0 for one that has not been seen. */
  private known = new Uint32Array(0);

  /** Fills `into` from memory, or else has `texts` do it. `tag` tells what else the keys depend on. */
  number(grid: Grid, columns: readonly number[], tag: number, into: Uint32Array, texts: TextNumbering): void {
    const stored = columns.filter((column) => column < grid.width).map((column) => grid.storedIn(column));
    const [first, second = first] = stored;
    const step = stored.length === 2 && first ? first.entries.length + 1 : 0;
    const combinations = first && second ? first.entries.length + 1 + step * second.entries.length : Infinity;
    const fits = stored.length <= 2 && combinations <= MOST_COMBINATIONS;
    if (!fits || !stored.every((column) => column?.entries.isDictionary)) {
      texts.all();
      return;
    }
    if (tag !== this.tag || first!.entries !== this.first || second!.entries !== this.second) {
      [this.tag, this.first, this.second] = [tag, first!.entries, second!.entries];
      this.known = new Uint32Array(combinations);
    }
    const { known } = this;
    const [firsts, seconds] = [first!.places, second!.places];
    const unknown = recall(grid.workspace, known, firsts, seconds, step, into);
    if (unknown === 0) return;
    grid.workspace.pinboard.drop(known);
    if (unknown * ROWS_FOR_EACH_KEY > into.length) {
      texts.all();
      remember(known, firsts, seconds, step, into);
      return;
    }
    for (let row = into.indexOf(UNKNOWN); row >= 0; row = into.indexOf(UNKNOWN, row + 1)) {
      into[row] = texts.of(row);
      known[firsts[row]! + step * seconds[row]!] = into[row]! + 1;
    }
  }
}

/** Says how many rows it left `UNKNOWN`. */
function recall(
  { kernel, pinboard, words, keyNumbers }: Workspace,
  known: Uint32Array,
  firsts: Int32Array,
  seconds: Int32Array,
  step: number,
  into: Uint32Array,
): number {
  const count = into.length;
  const table = pinboard.addressOf(known, count);
  let unknown = 0;
  if (table === undefined) {
    for (let row = 0; row < count; row++) {
      into[row] = known[firsts[row]! + step * seconds[row]!]! - 1;
      if (into[row] === UNKNOWN) unknown++;
    }
    return unknown;
  }
  words.set(firsts);
  words.set(seconds, count);
  unknown = kernel.gatherKeys(table, step, count);
  into.set(keyNumbers.subarray(0, count));
  return unknown;
}

function remember(known: Uint32Array, firsts: Int32Array, seconds: Int32Array, step: number, keys: Uint32Array): void {
  for (let row = 0; row < firsts.length; row++) known[firsts[row]! + Math.imul(step, seconds[row]!)] = keys[row]! + 1;
}
