import type { Grid } from '../grid';
import type { Entries } from '../stored-column';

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
  /** Between the combinations of one entry of the second dictionary and the next. */
  private step = 0;
  /** One more than each key, or 0 for one that has not been seen. */
  private known = new Uint32Array(0);

  /** Fills `into` from memory, or else has `texts` do it. `tag` tells what else the keys depend on. */
  number(grid: Grid, columns: readonly number[], tag: number, into: Uint32Array, texts: TextNumbering): void {
    // A column that the file lacks is the same in every row.
    const own = columns.filter((column) => column < grid.width);
    const first = own.length === 1 || own.length === 2 ? grid.storedIn(own[0]!) : undefined;
    const second = first && grid.storedIn(own.at(-1)!);
    if (!first || !second || !this.turnTo(first.entries, second.entries, tag)) texts.all();
    else {
      const unknown = recall(this.known, first.places, second.places, this.step, into);
      if (unknown > 0) this.learn(first.places, second.places, unknown, into, texts);
    }
  }

  /** False if their combinations cannot be remembered. */
  private turnTo(first: Entries, second: Entries, tag: number): boolean {
    if (tag === this.tag && first === this.first && second === this.second) return true;
    const step = first === second ? 0 : first.length + 1;
    const combinations = first.length + 1 + step * second.length;
    if (!first.isDictionary || !second.isDictionary || combinations > MOST_COMBINATIONS) return false;
    this.tag = tag;
    this.first = first;
    this.second = second;
    this.step = step;
    this.known = new Uint32Array(combinations);
    return true;
  }

  private learn(
    firsts: Int32Array,
    seconds: Int32Array,
    unknown: number,
    into: Uint32Array,
    texts: TextNumbering,
  ): void {
    const { known, step } = this;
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
function recall(known: Uint32Array, firsts: Int32Array, seconds: Int32Array, step: number, into: Uint32Array): number {
  let unknown = 0;
  for (let row = 0; row < into.length; row++) {
    const word = known[(firsts[row]! + Math.imul(step, seconds[row]!)) | 0]! | 0;
    into[row] = word - 1;
    if (word === 0) unknown = (unknown + 1) | 0;
  }
  return unknown;
}

function remember(known: Uint32Array, firsts: Int32Array, seconds: Int32Array, step: number, keys: Uint32Array): void {
  for (let row = 0; row < firsts.length; row++) known[firsts[row]! + Math.imul(step, seconds[row]!)] = keys[row]! + 1;
}
