import { compareCodePoints, grouped, naturalKey } from '../model/text';
import { button, type Child, element, fill } from './dom';

export interface Column<Row> {
  title: string;
  /** What the column sorts by. Nulls come last. */
  value: (row: Row) => string | number | null;
  /** Without it, the value shows as it is. */
  cell?: (row: Row) => Child;
  isNumeric?: boolean;
}

const FIRST_ROWS = 20;

function compare(a: string | number, b: string | number): number {
  return typeof a === 'number' ? a - Number(b) : compareCodePoints(naturalKey(a), naturalKey(String(b)));
}

/** A table that sorts by any column, and keeps its order when it is given other rows. */
export class Table<Row> {
  readonly box = element('div');
  private readonly body = element('tbody');
  private readonly more = button('', () => this.showAll(), { class: 'more' });
  private readonly headers: HTMLElement[];
  private rows: readonly Row[] = [];
  private order?: { column: Column<Row>; sign: number };
  private limit = FIRST_ROWS;

  constructor(
    label: string,
    private readonly columns: readonly Column<Row>[],
  ) {
    this.headers = columns.map((column) =>
      element(
        'th',
        { scope: 'col', class: column.isNumeric ? 'number' : '' },
        button(column.title, () => this.sortBy(column)),
      ),
    );
    const head = element('thead', {}, element('tr', {}, ...this.headers));
    const table = element('table', { 'aria-label': label }, head, this.body);
    this.box.append(element('div', { class: 'table' }, table), this.more);
  }

  show(rows: readonly Row[]): HTMLElement {
    this.rows = rows;
    const shown = this.sorted().slice(0, this.limit);
    fill(this.body, ...shown.map((row) => this.lineOf(row)));
    this.more.hidden = shown.length === rows.length;
    this.more.textContent = `Show all ${grouped(rows.length)}`;
    return this.box;
  }

  private lineOf(row: Row): HTMLElement {
    const cells = this.columns.map(({ value, cell, isNumeric }) =>
      element('td', { class: isNumeric ? 'number' : '' }, cell ? cell(row) : String(value(row) ?? '')),
    );
    return element('tr', {}, ...cells);
  }

  private sorted(): readonly Row[] {
    if (!this.order) return this.rows;
    const { column, sign } = this.order;
    return this.rows.toSorted((first, second) => {
      const [a, b] = [column.value(first), column.value(second)];
      return a === null || b === null ? Number(a === null) - Number(b === null) : sign * compare(a, b);
    });
  }

  /** Figures start with the greatest, and names with the first. */
  private sortBy(column: Column<Row>): void {
    const sign = this.order?.column === column ? -this.order.sign : column.isNumeric ? -1 : 1;
    this.order = { column, sign };
    for (const header of this.headers) header.removeAttribute('aria-sort');
    this.headers[this.columns.indexOf(column)]!.setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
    this.show(this.rows);
  }

  private showAll(): void {
    this.limit = Infinity;
    this.show(this.rows);
  }
}
