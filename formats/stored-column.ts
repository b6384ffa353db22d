/** Columns that a file stores as values, and not as text. */
import type { Workspace } from './workspace';

/** `wholes` are ids, and `limbs` are three numbers for each entry, as in `Decimals`. */
export type NumberForm = 'ms' | 'millionths' | 'wholes' | 'limbs';

/** The values of a dictionary or of a page. An entry's meaning is that of its text. The place `length` is null. */
export interface Entries {
  readonly length: number;
  readonly isDictionary: boolean;
  /** No entry's text has more characters. */
  readonly longest: number;
  /** Whether its `ms` count from the epoch in UTC. */
  readonly hasInstants: boolean;
  text(place: number): string;
  /** Puts an entry's text in the spare room. */
  append(place: number, workspace: Workspace): void;
  /**
   * What the entries' texts would be decoded to, with NaN for those that must be spelled to know. Undefined if all
   * must. It is valid until another form is asked for.
   */
  numbers(form: NumberForm): Float64Array | undefined;
}

/** For each row, its place among the entries. */
export interface StoredColumn {
  entries: Entries;
  places: Int32Array;
}

/** Gives each row its entry's number, in the workspace's doubles. Says how many are NaN. */
export function gather({ doubles }: Workspace, numbers: Float64Array, places: Int32Array): number {
  let left = 0;
  for (let row = 0; row < places.length; row++) {
    const number = numbers[places[row]!]!;
    doubles[row] = number;
    if (Number.isNaN(number)) left = (left + 1) | 0;
  }
  return left;
}
