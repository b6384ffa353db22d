import * as Plot from '@observablehq/plot';
import { type Cell, type CursorOptions, cursorPane } from './cursor';
import { element, fill } from './dom';
import { isPrinting } from './layout';

export interface HeatMap extends Omit<CursorOptions, 'rows'> {
  rowNames: readonly string[];
  /** Null is drawn hatched. */
  valueAt: (cell: Cell) => number | null;
  axis: (width: number) => Plot.ScaleOptions;
  colours: (values: readonly (number | null)[]) => Plot.ScaleOptions;
  /** What a hatched cell means. */
  emptyLabel: string;
  /** The columns that are drawn faded, and what that means. */
  faded?: { columns: readonly number[]; label: string };
  /** The columns in which nothing is expected, so that an empty cell is not hatched. */
  blank?: readonly number[];
  /** By default, the more rows the thinner. */
  rowPx?: number;
}

/** A name is never cut. Where the names do not fit beside the rows, each stands above its row. */
interface Frame {
  leftPx: number;
  abovePx: number;
}

const MOST_VISIBLE_PX = 564;
const MOST_PRINTED_PX = 720;
const LEAST_ROW_PX = 15;
const RIGHT_PX = 4;
const AXIS_PX = 24;
const LINE_PX = 14;
const MOST_LINES = 6;
/** Narrower columns get no lines between them. */
const RULED_PX = 8;

const ruler = document.createElement('canvas').getContext('2d')!;
ruler.font = '11px system-ui, sans-serif';

function frameOf(width: number, rowNames: readonly string[]): Frame {
  const longestPx = rowNames.reduce((most, name) => Math.max(most, ruler.measureText(name).width), 0);
  if (longestPx <= width * 0.3) return { leftPx: Math.ceil(longestPx) + 12, abovePx: 0 };
  // A line that breaks ends a little short.
  return { leftPx: 0, abovePx: 4 + LINE_PX * Math.min(MOST_LINES, Math.ceil(longestPx / (width - 20))) };
}

/** How many pixels are left for the cells beside the rows' names. */
export function cellsWidth(box: HTMLElement, rowNames: readonly string[]): number {
  return box.clientWidth - frameOf(box.clientWidth, rowNames).leftPx - RIGHT_PX;
}

function legendOf({ emptyLabel, faded }: HeatMap, colours: Plot.ScaleOptions): HTMLElement {
  const ramp = Plot.legend({ color: colours, width: 280, ticks: 4, tickSize: 4, marginLeft: 12, marginRight: 16 });
  return element(
    'div',
    { class: 'legend' },
    ramp,
    element('span', { class: 'state' }, hatching(18, 11), emptyLabel),
    faded?.columns.length ? element('span', { class: 'key faded' }, faded.label) : undefined,
  );
}

/** Row after row. */
function valuesOf(map: HeatMap): (number | null)[] {
  const columns = Math.ceil(map.columns);
  return Array.from({ length: map.rowNames.length * columns }, (_, at) =>
    map.valueAt({ row: Math.floor(at / columns), column: at % columns }),
  );
}

/** Runs of columns, a little wider than the image's, whose edges fall on other pixels. */
function coverOf(columns: readonly number[] | undefined, fill: string): Plot.Markish {
  const covered = new Set(columns);
  const [starts, ends] = [-1, 1].map((side) => [...covered].filter((column) => !covered.has(column + side)));
  return Plot.rect(starts, { x1: starts, x2: ends!.map((end) => end + 1), fill, insetLeft: -0.5, insetRight: -0.5 });
}

function marksOf(
  { faded, blank }: HeatMap,
  values: (number | null)[],
  rows: number,
  width: number,
  rowPx: number,
): Plot.Markish[] {
  const columns = values.length / rows;
  const rulesBetween = (count: number): number[] => Array.from({ length: count - 1 }, (_, index) => index + 1);
  const rule = { stroke: 'var(--card)', strokeWidth: rowPx > 20 ? 2 : 1 };
  return [
    coverOf(blank, 'var(--card)'),
    // One image, where an element for each cell would stall the browser.
    Plot.raster(values, { width: columns, height: rows, imageRendering: 'pixelated' }),
    coverOf(faded?.columns, 'var(--veil)'),
    Plot.ruleY(rulesBetween(rows), rule),
    width / columns >= RULED_PX ? Plot.ruleX(rulesBetween(columns), rule) : null,
  ];
}

function labelsOf(rowNames: readonly string[], { leftPx, abovePx }: Frame, rowPx: number): HTMLElement {
  const size = abovePx > 0 ? `height: ${abovePx}px` : `width: ${leftPx - 8}px; line-height: ${rowPx}px`;
  const labels = rowNames.map((name, row) => element('span', { style: `top: ${row * rowPx}px; ${size}` }, name));
  return element('div', { class: `names ${abovePx > 0 ? 'above' : 'beside'}` }, ...labels);
}

/** Named rows by columns of time. Many rows scroll under their axis, or on paper come in parts that fit a page. */
export function drawHeatMap(box: HTMLElement, map: HeatMap): void {
  const { rowNames, columns } = map;
  const values = valuesOf(map);
  const colours = map.colours(values);
  const scrolled = box.querySelector('.heat-map')?.scrollTop ?? 0;
  const frame = frameOf(box.clientWidth, rowNames);
  const usualPx = frame.abovePx > 0 ? 16 : Math.max(LEAST_ROW_PX, Math.min(36, Math.floor(340 / rowNames.length)));
  const rowPx = frame.abovePx + (map.rowPx ?? usualPx);
  const partRows = isPrinting() ? Math.floor(MOST_PRINTED_PX / rowPx) : rowNames.length;

  fill(box);
  for (let first = 0; first < rowNames.length; first += partRows) {
    const names = rowNames.slice(first, first + partRows);
    const height = rowPx * names.length;
    const body = element('div', { class: 'layers', style: `height: ${height}px` });
    const scroller = element('div', { class: 'heat-map' }, body);
    if (!isPrinting()) scroller.style.maxHeight = `${MOST_VISIBLE_PX + AXIS_PX}px`;
    box.append(element('div', { class: 'part' }, scroller, legendOf(map, colours)));

    // Measured now that the scroll bar, if any, has taken its room.
    const margins = { width: scroller.clientWidth, marginLeft: frame.leftPx, marginRight: RIGHT_PX, marginBottom: 0 };
    const width = margins.width - frame.leftPx - RIGHT_PX;
    const x = { ...map.axis(width), axis: 'top' as const };
    const axis = Plot.plot({ ...margins, height: AXIS_PX, marginTop: AXIS_PX - 1, x });
    const own = values.slice(first * Math.ceil(columns), (first + names.length) * Math.ceil(columns));
    const cells = Plot.plot({
      ...margins,
      height,
      marginTop: 0,
      x: { domain: [0, columns], axis: null },
      y: { domain: [names.length, 0], axis: null },
      color: colours,
      marks: marksOf(map, own, names.length, width, rowPx),
    });
    const pane = cursorPane({ ...map, rows: names.length });
    const empty = element('div', { class: 'hatched' }, hatching(width, height));
    for (const layer of [empty, pane]) layer.style.inset = `0 ${RIGHT_PX}px 0 ${frame.leftPx}px`;
    fill(body, empty, cells, labelsOf(names, frame, rowPx), pane);
    fill(scroller, element('div', { class: frame.abovePx > 0 ? 'axis flush' : 'axis' }, axis), body).scrollTop =
      scrolled;
  }
}

const SVG = 'http://www.w3.org/2000/svg';
const GAP_PX = 6;

/** It is drawn stroke by stroke, since a printer leaves backgrounds out and blurs patterns. */
function hatching(width: number, height: number): Element {
  const strokes = Array.from({ length: Math.ceil((width + height) / GAP_PX) }, (_, index) => {
    const [x, y] = [Math.max(0, index * GAP_PX - height), Math.min(index * GAP_PX, height)];
    const length = Math.min(y, width - x);
    return `M${x} ${y}l${length} ${-length}`;
  });
  const path = document.createElementNS(SVG, 'path');
  path.setAttribute('d', strokes.join(''));
  path.style.stroke = 'var(--hatch)';
  const picture = document.createElementNS(SVG, 'svg');
  Object.assign(picture.style, { width: `${width}px`, height: `${height}px`, overflow: 'hidden' });
  picture.ariaHidden = 'true';
  picture.append(path);
  return picture;
}
