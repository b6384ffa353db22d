import type { ColumnMetaData, DecodedArray, SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import { pulse } from '../../model/pulse';
import type { Speller } from './cells';
import type { Library } from './library';
import { type DataPage, PageDecoder } from './page-values';
import { Pages, type Slicer } from './pages';

export interface Column {
  /** From the top of the schema: several names for a field of a struct. */
  path: string[];
  element: SchemaElement;
  /** How many of the names in `path` may be null. */
  depth: number;
  spell: Speller;
}

/** The cells of one column in one row group, as text. It holds one page at a time, whatever the group's size. */
export class ColumnCursor {
  private readonly pages: Pages;
  private readonly decoder: PageDecoder;
  private dictionary: DecodedArray = [];
  /** The dictionary's values that have been spelled. */
  private spelled: (string | undefined)[] = [];
  private page: DataPage = { rows: 0, values: [], indexed: false };
  private row = 0;
  private value = 0;

  constructor(
    library: Library,
    slice: Slicer,
    readonly column: Column,
    chunk: ColumnMetaData,
    private rowsAhead: number,
  ) {
    if (chunk.type !== column.element.type) throw new Error('it has two types');
    this.pages = new Pages(library, slice, chunk);
    this.decoder = new PageDecoder(library, column.element, column.depth, chunk.codec);
  }

  /** How many cells `next` can give before another page must be turned. */
  get ready(): number {
    return this.page.rows - this.row;
  }

  async turnPage(): Promise<void> {
    while (this.ready === 0) {
      const raw = await this.pages.next();
      if (raw.header.type === 'DICTIONARY_PAGE') {
        this.dictionary = this.decoder.dictionary(raw);
        this.spelled = new Array(this.dictionary.length);
      } else if (raw.header.type !== 'INDEX_PAGE') this.begin(this.decoder.data(raw, this.rowsAhead));
      pulse().beat();
    }
  }

  /** A null is blank. */
  next(): string {
    const { levels, values, indexed } = this.page;
    const row = this.row++;
    if (levels && levels[row] !== this.column.depth) return '';
    const value = values[this.value++];
    if (!indexed) return this.spell(value);
    this.spelled[value] ??= this.spell(this.dictionary[value]);
    return this.spelled[value];
  }

  private spell(value: unknown): string {
    return value === null || value === undefined ? '' : this.column.spell(value as never);
  }

  private begin(page: DataPage): void {
    const { length } = this.dictionary;
    if (page.indexed && (page.values as Int32Array).some((place) => place < 0 || place >= length))
      throw new Error('a page points outside its dictionary');
    this.rowsAhead -= page.rows;
    [this.page, this.row, this.value] = [page, 0, 0];
  }
}
