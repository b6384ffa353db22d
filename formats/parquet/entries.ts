import type { DecodedArray, SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ReusedBuffer } from '../buffer-pool';
import type { Entries, NumberForm } from '../stored-column';
import type { Workspace } from '../workspace';
import type { Speller, Typing } from './cells';
import type { Library } from './library';
import { viewOf } from './pages';
import { decodeValues, hasForm } from './typed-values';

/** Entries are converted for spelling in blocks of this many, as they are needed. */
const BLOCK_BITS = 8;
const ARRAYS: Record<string, string> = {
  INT32: 'Int32Array',
  INT64: 'BigInt64Array',
  FLOAT: 'Float32Array',
  DOUBLE: 'Float64Array',
};

/** What the dictionaries of a column have in common, or its pages. */
export interface EntrySource {
  library: Library;
  element: SchemaElement;
  typing: Typing;
  spell: Speller;
  convert(stored: DecodedArray): DecodedArray;
  /** Reports what spelling threw. */
  fail(error: unknown): never;
  isDictionary: boolean;
  numbers: ReusedBuffer;
  starts: ReusedBuffer;
}

/** Values as a page stores them. They are valid until the next of the same source are made. */
export class PageEntries implements Entries {
  readonly isDictionary: boolean;
  readonly hasInstants: boolean;
  longest: number;
  /** The values' bytes, if they are numbers or texts in the plain encoding. */
  private view?: DataView;
  /** Where each text's length stands, and the end of the last. */
  private starts?: Int32Array;
  /** Otherwise, what the library has made of them. */
  private listed?: DecodedArray;
  private readonly blocks: { values: DecodedArray; texts: string[] }[] = [];
  private decoded?: { form: NumberForm; numbers: Float64Array };

  private constructor(
    private readonly source: EntrySource,
    readonly length: number,
  ) {
    const { typing } = source;
    this.isDictionary = source.isDictionary;
    this.hasInstants = typing.kind !== 'time' || typing.isInstant;
    this.longest = typing.longest;
  }

  static ofPlain(source: EntrySource, bytes: Uint8Array, count: number): PageEntries {
    const { library, element, typing } = source;
    const entries = new PageEntries(source, count);
    if (typing.kind === 'other') {
      // In memory of its own, since the library would read on past the end of a part.
      const reader = { view: viewOf(new Uint8Array(bytes)), offset: 0 };
      entries.listed = library.readPlain(reader, element.type!, count, element.type_length);
      return entries;
    }
    entries.view = viewOf(bytes);
    if (count * (typing.kind === 'text' ? 4 : typing.width) > bytes.length)
      throw new Error('a page lacks some of its values');
    if (typing.kind === 'text') entries.findTexts(entries.view);
    return entries;
  }

  static ofListed(source: EntrySource, values: DecodedArray, count: number): PageEntries {
    const entries = new PageEntries(source, count);
    entries.listed = values;
    if (
      ArrayBuffer.isView(values) &&
      values.length === count &&
      values.constructor.name === ARRAYS[source.element.type!]
    )
      entries.view = viewOf(values);
    return entries;
  }

  text(place: number): string {
    if (place === this.length) return '';
    const index = place & ((1 << BLOCK_BITS) - 1);
    try {
      this.blocks[place >> BLOCK_BITS] ??= { values: this.source.convert(this.storedFrom(place - index)), texts: [] };
      const { values, texts } = this.blocks[place >> BLOCK_BITS]!;
      const value = values[index];
      texts[index] ??= value === null || value === undefined ? '' : this.source.spell(value as never);
      return texts[index];
    } catch (error) {
      this.source.fail(error);
    }
  }

  append(place: number, workspace: Workspace): void {
    if (place === this.length) return;
    if (!this.starts || !workspace.appendAscii(this.view!, this.starts[place]! + 4, this.starts[place + 1]!))
      workspace.append(this.text(place));
  }

  numbers(form: NumberForm): Float64Array | undefined {
    const { typing } = this.source;
    if (this.decoded?.form === form) return this.decoded.numbers;
    if (!this.view || !hasForm(typing, form)) return undefined;
    const numbers = this.source.numbers.take(Float64Array, (this.length + 1) * (form === 'limbs' ? 3 : 1));
    decodeValues(this.view, typing, form, numbers);
    this.decoded = { form, numbers };
    return numbers;
  }

  private findTexts(view: DataView): void {
    const starts = this.source.starts.take(Int32Array, this.length + 1);
    const end = view.byteLength;
    let [at, longest] = [0, 0];
    for (let place = 0; place < this.length; place++) {
      const length = at + 4 <= end ? view.getInt32(at, true) : -1;
      if (length < 0 || length > end - at - 4) throw new Error('a page lacks some of its values');
      starts[place] = at;
      at += 4 + length;
      if (length > longest) longest = length;
    }
    starts[this.length] = at;
    [this.starts, this.longest] = [starts, longest];
  }

  private storedFrom(place: number): DecodedArray {
    const count = Math.min(1 << BLOCK_BITS, this.length - place);
    if (this.listed) return this.listed.slice(place, place + count);
    const { library, element, typing } = this.source;
    const offset = 'width' in typing ? place * typing.width : this.starts![place]!;
    return library.readPlain({ view: this.view!, offset }, element.type!, count, element.type_length);
  }
}
