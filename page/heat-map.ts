import * as Plot from '@observablehq/plot';
import { type Cell, type CursorOptions, cursorPane } from './cursor';
import { element, fill } from './dom';

export interface HeatMap extends Omit<CursorOptions, 'rows'> {
  rowNames: readonly string[];
  /** Null is drawn hatched. */
  valueAt: (cell: Cell) => number | null;
  axis: (width: number) => Plot.ScaleOptions;
  colours: (values: readonly (number | null)[]) => Plot.ScaleOptions;
  /** What a hatched cell means. */
  emptyLabel: string;
  /** By default, the more rows the thinner. */
  rowPx?: number;
}

export const MOST_VISIBLE_ROWS = 36;
const LEAST_ROW_PX = 15;
const RIGHT_PX = 4;
const AXIS_PX = 24;
const LETTER_PX = 7;
/** Narrower columns get no lines between them. */
const RULED_PX = 8;

function labelLetters(box: HTMLElement, rowNames: readonly string[]): number {
  const longest = rowNames.reduce((most, name) => Math.max(most, name.length), 0);
  return Math.min(longest, Math.floor((box.clientWidth * 0.28) / LETTER_PX));
}

/** Cuts out the middle, since a building's names tend to start alike and differ at the end. */
function shortened(name: string, most: number): string {
  const letters = [...name.replace(/\s/g, ' ')];
  if (letters.length <= most) return letters.join('');
  return letters.toSpliced(Math.floor(most / 2), letters.length - most + 1, '…').join('');
}

/** How many pixels are left for the cells beside the rows' names. */
export function cellsWidth(box: HTMLElement, rowNames: readonly string[]): number {
  return box.clientWidth - labelLetters(box, rowNames) * LETTER_PX - 14 - RIGHT_PX;
}

function legendOf(colours: Plot.ScaleOptions, emptyLabel: string): HTMLElement {
  const ramp = Plot.legend({ color: colours, width: 250, ticks: 5, tickSize: 4, marginLeft: 8, marginRight: 12 });
  return element('div', { class: 'legend' }, ramp, element('span', { class: 'key hatched' }, emptyLabel));
}

/** Row after row. */
function valuesOf(map: HeatMap): (number | null)[] {
  const columns = Math.ceil(map.columns);
  return Array.from({ length: map.rowNames.length * columns }, (_, at) =>
    map.valueAt({ row: Math.floor(at / columns), column: at % columns }),
  );
}

function cellsOf(values: (number | null)[], rows: number, width: number, rowPx: number): Plot.Markish[] {
  const columns = values.length / rows;
  const rulesBetween = (count: number): number[] => Array.from({ length: count - 1 }, (_, index) => index + 1);
  const rule = { stroke: 'var(--card)', strokeWidth: rowPx > 20 ? 2 : 1 };
  return [
    // One image, where an element for each cell would stall the browser.
    Plot.raster(values, { width: columns, height: rows, imageRendering: 'pixelated' }),
    Plot.ruleY(rulesBetween(rows), rule),
    width / columns >= RULED_PX ? Plot.ruleX(rulesBetween(columns), rule) : null,
  ];
}

/** Named rows by columns of time. Many rows scroll under their axis. */
export function drawHeatMap(box: HTMLElement, map: HeatMap): void {
  const { rowNames, columns } = map;
  const values = valuesOf(map);
  const colours = map.colours(values);
  const scrolled = box.querySelector('.heat-map')?.scrollTop ?? 0;
  const rowPx = map.rowPx ?? Math.max(LEAST_ROW_PX, Math.min(36, Math.floor(340 / rowNames.length)));
  const height = rowPx * rowNames.length;
  const body = element('div', { class: 'layers', style: `height: ${height}px` });
  const scroller = element('div', { class: 'heat-map' }, body);
  scroller.style.maxHeight = `${AXIS_PX + MOST_VISIBLE_ROWS * LEAST_ROW_PX}px`;
  fill(box, scroller, legendOf(colours, map.emptyLabel));

  // Measured now that the scroll bar, if any, has taken its room.
  const width = cellsWidth(scroller, rowNames);
  const letters = labelLetters(scroller, rowNames);
  const frame = {
    width: scroller.clientWidth,
    marginLeft: scroller.clientWidth - width - RIGHT_PX,
    marginRight: RIGHT_PX,
  };
  const axis = Plot.plot({
    ...frame,
    height: AXIS_PX,
    marginTop: AXIS_PX - 1,
    marginBottom: 0,
    x: { ...map.axis(width), axis: 'top' },
  });
  const cells = Plot.plot({
    ...frame,
    height,
    marginTop: 0,
    marginBottom: 0,
    x: { domain: [0, columns], axis: null },
    y: { domain: [rowNames.length, 0], axis: null },
    color: colours,
    marks: [
      ...cellsOf(values, rowNames.length, width, rowPx),
      Plot.text(rowNames, {
        y: (_, row) => row + 0.5,
        text: (name: string) => shortened(name, letters),
        frameAnchor: 'left',
        textAnchor: 'end',
        dx: -8,
      }),
    ],
  });
  const pane = cursorPane({ ...map, rows: rowNames.length });
  const hatching = element('div', { class: 'hatched' });
  for (const layer of [hatching, pane]) layer.style.inset = `0 ${RIGHT_PX}px 0 ${frame.marginLeft}px`;
  fill(scroller, element('div', { class: 'axis' }, axis), fill(body, hatching, cells, pane)).scrollTop = scrolled;
}
