import { borrow } from '../../formats/columns/borrowed';
import { createKeyDictionary } from '../../formats/reader';
import type { RowBatch } from '../../formats/table';
import { unguarded } from '../../formats/text-writer';
import type { Names } from '../../model/batch/columns';
import { Fate } from '../ingest/fates';

const UNLISTED = -1;

/** Numbers the names in a share of the input. Those that only unparsed rows have are left out. */
export class NameList {
  readonly names: string[] = [];
  private readonly numbers = new Map<string, number>();
  private dictionary = createKeyDictionary();
  /** By the dictionary's number. */
  private listed: number[] = [];
  private blank = UNLISTED;
  private isGuarded = false;

  /** Says whether the texts from here on have been through a formula guard. */
  expectGuards(isGuarded: boolean): void {
    if (isGuarded === this.isGuarded) return;
    Object.assign(this, { isGuarded, dictionary: createKeyDictionary(), listed: [], blank: UNLISTED });
  }

  /** Gives provisional numbers, which `renumber` replaces, and the one that stands for a blank. */
  decode(batch: RowBatch, column: number): { names: Names; blank: number } {
    const names = borrow(Uint32Array, batch.count);
    batch.keys([column], this.dictionary, names, 0);
    for (const { keys } = this.dictionary; this.listed.length < keys.length; this.listed.push(UNLISTED)) {
      if (keys[this.listed.length]![0] === '') this.blank = this.listed.length;
    }
    return { names, blank: this.blank };
  }

  renumber(names: Names, fates: Uint8Array): void {
    const [{ listed }, unparsed] = [this, Fate['bad-value']];
    for (let row = 0; row < names.length; row++) {
      if (fates[row]! >= unparsed) continue;
      const provisional = names[row]!;
      if (listed[provisional] === UNLISTED) listed[provisional] = this.list(this.dictionary.keys[provisional]![0]!);
      names[row] = listed[provisional]!;
    }
  }

  /** Lists the name if it is new. */
  numberOf(name: string): number {
    if (!this.numbers.has(name)) this.numbers.set(name, this.names.push(name) - 1);
    return this.numbers.get(name)!;
  }

  private list(text: string): number {
    return this.numberOf(this.isGuarded ? unguarded(text) : text);
  }
}
