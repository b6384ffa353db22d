import type { ColumnMetaData } from 'hyparquet' with { 'resolution-mode': 'import' };
import { pulse } from '../../model/pulse';
import type { ReusedBuffer } from '../buffer-pool';
import type { StoredColumn } from '../stored-column';
import type { Workspace } from '../workspace';
import type { Column } from './cells';
import type { ByteFeed } from './fetcher';
import type { Footer } from './footer';
import { PageDecoder } from './page-values';
import { Pages, rowsOf } from './pages';

/** The pages that hold some of a column's rows in one row group, with its dictionary. */
export interface Stretch {
  chunk: ColumnMetaData;
  feed: ByteFeed;
  bytes: number;
  /** From the first of those pages to the group's end. */
  rows: number;
  /** Of those, the ones before the first that is wanted. */
  skippedRows: number;
}

/** The cells of one column. It holds one page at a time, whatever a row group's size. */
export class ColumnCursor {
  private readonly decoder: PageDecoder;
  private readonly buffer: ReusedBuffer;
  private pages!: Pages;
  private page?: StoredColumn;
  /** The next row within the page. Rows that are to be skipped put it past the page's end. */
  private row = 0;
  private rowsAhead = 0;

  constructor(
    private readonly footer: Footer,
    private readonly column: Column,
    workspace: Workspace,
  ) {
    this.buffer = workspace.pool.next();
    this.decoder = new PageDecoder(footer.library, workspace, column, (error) => footer.fail(error, column));
  }

  start({ chunk, feed, bytes, rows, skippedRows }: Stretch): void {
    this.pages = new Pages(this.footer.library, feed, bytes, this.buffer);
    this.decoder.startGroup(chunk.codec);
    [this.page, this.row, this.rowsAhead] = [undefined, skippedRows, rows];
  }

  /** How many cells `peek` can give before another page must be turned. */
  get ready(): number {
    return this.page ? this.page.places.length - this.row : 0;
  }

  /** No text in the page has more characters. */
  get longest(): number {
    return this.page!.entries.longest;
  }

  async turnPage(): Promise<void> {
    try {
      while (this.ready === 0) await this.takePage();
    } catch (error) {
      this.footer.fail(error, this.column);
    }
  }

  peek(count: number): StoredColumn {
    const { entries, places } = this.page!;
    return { entries, places: places.subarray(this.row, this.row + count) };
  }

  skip(count: number): void {
    this.row += count;
  }

  private async takePage(): Promise<void> {
    if (this.page) this.row = 0;
    this.page = undefined;
    const raw = await this.pages.next();
    pulse().beat();
    if (raw.header.type === 'DICTIONARY_PAGE') this.decoder.takeDictionary(raw);
    else if (raw.header.type !== 'INDEX_PAGE') {
      const rows = rowsOf(raw.header, this.rowsAhead);
      this.rowsAhead -= rows;
      if (this.row >= rows) this.row -= rows;
      else this.page = this.decoder.data(raw, rows);
    }
  }
}
