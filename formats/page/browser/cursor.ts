import { element, fill } from './dom';

export interface Cell {
  row: number;
  column: number;
}

export interface CursorOptions {
  label: string;
  rows: number;
  /** It has a fraction when the last column is cut short. */
  columns: number;
  /** A title, and lines below it. */
  describe: (cell: Cell) => string[];
  onChoose?: (cell: Cell) => void;
}

const MARGIN_PX = 8;
const tip = element('div', { id: 'tip', role: 'status' });
document.body.append(tip);

function showTip([title, ...lines]: string[], beside: DOMRect): void {
  fill(tip, element('strong', {}, title), ...lines.map((line) => element('div', {}, line)));
  const { offsetWidth: width, offsetHeight: height } = tip;
  const farthest = document.documentElement.clientWidth - width - MARGIN_PX;
  const left = Math.max(MARGIN_PX, Math.min(beside.left + (beside.width - width) / 2, farthest));
  const top = beside.top > height + 2 * MARGIN_PX ? beside.top - height - MARGIN_PX : beside.bottom + MARGIN_PX;
  tip.style.translate = `${left + scrollX}px ${top + scrollY}px`;
}

export function hideTip(): void {
  fill(tip).style.translate = '';
}

function movedBy(key: string, { row, column }: Cell, { columns }: CursorOptions): Cell | undefined {
  const moves: Record<string, Cell> = {
    ArrowLeft: { row, column: column - 1 },
    ArrowRight: { row, column: column + 1 },
    ArrowUp: { row: row - 1, column },
    ArrowDown: { row: row + 1, column },
    PageUp: { row, column: column - Math.ceil(columns / 10) },
    PageDown: { row, column: column + Math.ceil(columns / 10) },
    Home: { row, column: 0 },
    End: { row, column: columns },
  };
  return moves[key];
}

/** A pane over a chart's cells. A mouse, a finger or the arrow keys point at one, and its figures are shown and spoken. */
export function cursorPane(options: CursorOptions): HTMLElement {
  const { rows, columns, describe, onChoose } = options;
  const mark = element('div', { class: 'cursor', hidden: '' });
  const label = `${options.label}. Use the arrow keys to read it.`;
  const pane = element('div', { class: 'pane', tabindex: 0, role: 'application', 'aria-label': label }, mark);
  let cell: Cell = { row: 0, column: 0 };
  let tappedRow: number | undefined;

  function pointAt({ row, column }: Cell, isByKey = false): void {
    const within = (index: number, count: number): number =>
      Math.max(0, Math.min(Math.floor(index), Math.ceil(count) - 1));
    cell = { row: within(row, rows), column: within(column, columns) };
    mark.hidden = false;
    Object.assign(mark.style, {
      left: `${(100 * cell.column) / columns}%`,
      width: `${(100 * Math.min(1, columns - cell.column)) / columns}%`,
      top: `${(100 * cell.row) / rows}%`,
      height: `${100 / rows}%`,
    });
    if (isByKey) mark.scrollIntoView({ block: 'nearest' });
    showTip(describe(cell), mark.getBoundingClientRect());
  }

  function follow({ clientX, clientY }: MouseEvent): void {
    const { left, top, width, height } = pane.getBoundingClientRect();
    pointAt({ row: ((clientY - top) / height) * rows, column: ((clientX - left) / width) * columns });
  }

  function leave(): void {
    mark.hidden = true;
    hideTip();
  }

  pane.addEventListener('pointermove', follow);
  pane.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'mouse' && leave());
  pane.addEventListener('pointercancel', leave);
  pane.addEventListener('click', (event) => {
    follow(event);
    // A finger cannot hover, so its first tap on a row only points.
    if (event.pointerType !== 'touch' || tappedRow === cell.row) onChoose?.(cell);
    tappedRow = cell.row;
  });
  pane.addEventListener('focus', () => pane.matches(':focus-visible') && pointAt(cell, true));
  pane.addEventListener('blur', leave);
  pane.addEventListener('keydown', (event) => {
    const next = movedBy(event.key, cell, options);
    if (next) pointAt(next, true);
    else if (event.key === 'Enter' || event.key === ' ') onChoose?.(cell);
    else if (event.key === 'Escape') leave();
    else return;
    event.preventDefault();
  });
  return pane;
}
