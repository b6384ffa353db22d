import { compareCodePoints, grouped, naturalKey } from '../../../model/text';
import { button, type Child, element, fill, goTo } from './dom';
import { isPrinting, onLayoutChange } from './layout';

export interface Column<Row> {
  title: string;
  /** A heading over this column and its neighbours that have the same. */
  section?: string;
  /** What the column sorts by. Nulls come last. */
  value: (row: Row) => string | number | null;
  /** Without it, the value shows as it is. */
  cell?: (row: Row) => Child;
  isNumeric?: boolean;
}

/** Keeps a table's order: the name of a column, after a minus sign if the greatest come first. */
export interface OrderKeeper {
  order(): string | undefined;
  onSort(order: string): void;
}

const FIRST_ROWS = 20;

function nameOf<Row>({ section, title }: Column<Row>): string {
  return section ? `${section}: ${title}` : title;
}

function compare(a: string | number, b: string | number): number {
  return typeof a === 'number' ? a - Number(b) : compareCodePoints(naturalKey(a), naturalKey(String(b)));
}

function sectionsOf<Row>(columns: readonly Column<Row>[]): Column<Row>[][] {
  const sections: Column<Row>[][] = [];
  for (const column of columns) {
    const last = sections.at(-1);
    if (last && last[0]!.section === column.section) last.push(column);
    else sections.push([column]);
  }
  return sections;
}

/** Whole sections, as many as fit beside the first, which every part repeats. */
function partsOf<Row>(columns: readonly Column<Row>[], widths: readonly number[], most: number): Column<Row>[][] {
  const [names = [], ...sections] = sectionsOf(columns);
  const parts: Column<Row>[][] = [];
  for (const section of sections) {
    const longer = [...(parts.at(-1) ?? []), ...section];
    const width = longer.reduce((sum, column) => sum + widths[columns.indexOf(column)]!, 0);
    if (parts.length > 0 && width <= most) parts[parts.length - 1] = longer;
    else parts.push([...names, ...section]);
  }
  return parts;
}

/**
 * A table that sorts by any column, and keeps its order when it is given other rows. No figure is ever out of sight of
 * its name: a table that is too wide comes in parts if it has sections, and else has a block for each row.
 */
export class Table<Row> {
  readonly box = element('div');
  private readonly frame = element('div', { class: 'table' });
  private readonly tabs = element('div', { class: 'choices tabs', role: 'group', 'aria-label': 'Columns' });
  private readonly more = button('', () => this.showAll(), { class: 'more' });
  private rows: readonly Row[] = [];
  private order?: { column: Column<Row>; sign: number };
  private limit = FIRST_ROWS;
  /** A column of the part that is shown. */
  private wanted?: Column<Row>;

  constructor(
    private readonly label: string,
    private readonly columns: readonly Column<Row>[],
    private readonly keeper: OrderKeeper,
  ) {
    this.box.append(this.tabs, this.frame, this.more);
    onLayoutChange(() => this.draw());
  }

  show(rows: readonly Row[]): HTMLElement {
    this.rows = rows;
    // A table that is not yet in the page has no width.
    if (this.box.isConnected) this.draw();
    else queueMicrotask(() => this.draw());
    return this.box;
  }

  takes(order: string): boolean {
    return this.orderOf(order) !== undefined;
  }

  /** Call this when the keeper's order may have changed. */
  followOrder(): void {
    const order = this.orderOf(this.keeper.order());
    if (order?.column === this.order?.column && order?.sign === this.order?.sign) return;
    this.order = order;
    // Every part has the first column.
    if (order && order.column !== this.columns[0]) this.wanted = order.column;
    this.draw();
  }

  /** Call this when the table comes into sight. */
  draw(): void {
    const { box, frame, columns } = this;
    const buttons = (): HTMLElement[] => [...box.querySelectorAll('button')];
    const focused = buttons().find((one) => one === document.activeElement);
    const rows = this.sorted().slice(0, isPrinting() ? Infinity : this.limit);
    this.more.hidden = rows.length === this.rows.length;
    this.more.textContent = `Show all ${grouped(this.rows.length)}`;
    fill(this.tabs);
    fill(frame, this.tableOf(columns, rows)).classList.remove('blocks');
    if (frame.scrollWidth > frame.clientWidth) {
      if (columns.some(({ section }) => section)) this.drawParts(rows);
      else frame.classList.add('blocks');
    }
    const textOf = (one: HTMLElement): string => one.ariaLabel ?? one.textContent;
    if (focused)
      buttons()
        .find((one) => textOf(one) === textOf(focused))
        ?.focus({ preventScroll: true });
  }

  /** Paper gets them all. */
  private drawParts(rows: readonly Row[]): void {
    const widths = [...this.frame.querySelectorAll('[scope="col"]')].map((one) => one.getBoundingClientRect().width);
    const parts = partsOf(this.columns, widths, this.frame.clientWidth);
    const shown = parts.find((part) => part.includes(this.wanted!)) ?? parts[0]!;
    fill(this.frame, ...(isPrinting() ? parts : [shown]).map((part) => this.tableOf(part, rows)));
    const tabs = parts.map((part) => {
      const names = sectionsOf(part.slice(sectionsOf(this.columns)[0]!.length)).map(
        ([first]) => first!.section?.replace(/ \(.*\)$/, '') ?? first!.title,
      );
      const choose = (): void => {
        this.wanted = part.at(-1);
        this.draw();
      };
      return button(names.join(', '), choose, { 'aria-pressed': String(part === shown) });
    });
    fill(this.tabs, ...(isPrinting() ? [] : tabs));
  }

  private tableOf(columns: readonly Column<Row>[], rows: readonly Row[]): HTMLElement {
    const sections = sectionsOf(columns);
    const firsts = new Set(sections.slice(1).map(([first]) => first));
    const classOf = (column: Column<Row>): string =>
      `${column.isNumeric ? 'number' : ''} ${firsts.has(column) ? 'first' : ''}`;
    const headings = sections.map(([first, ...rest]) =>
      element('th', { scope: 'colgroup', colspan: 1 + rest.length, class: classOf(first!) }, first!.section),
    );
    const titles = columns.map((column) => {
      const { title, section } = column;
      const sort = button(title, () => this.sortBy(column), section ? { 'aria-label': nameOf(column) } : {});
      // Chromium leaves a button out of the heading that it repeats on each sheet.
      const header = element('th', { scope: 'col', class: classOf(column) }, isPrinting() ? title : sort);
      if (this.order?.column === column) header.ariaSort = this.order.sign > 0 ? 'ascending' : 'descending';
      return header;
    });
    const lines = rows.map((row) => {
      const cells = columns.map((column) => {
        const content = column.cell ? column.cell(row) : String(column.value(row) ?? '');
        return element('td', { class: classOf(column), 'data-label': column.title }, content);
      });
      return element('tr', {}, ...cells);
    });
    const top = sections.length > 1 && element('tr', { class: 'sections' }, ...headings);
    const head = element('thead', {}, top, element('tr', {}, ...titles));
    return element('table', { 'aria-label': this.label }, head, element('tbody', {}, ...lines));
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
    this.keeper.onSort((sign < 0 ? '-' : '') + nameOf(column));
  }

  private orderOf(order: string | undefined): Table<Row>['order'] {
    const column = this.columns.find((one) => order === nameOf(one) || order === `-${nameOf(one)}`);
    return column && { column, sign: order === nameOf(column) ? 1 : -1 };
  }

  private showAll(): void {
    this.limit = Infinity;
    this.draw();
    goTo(this.frame.querySelectorAll<HTMLElement>('tbody tr')[FIRST_ROWS], 'nearest');
  }
}
