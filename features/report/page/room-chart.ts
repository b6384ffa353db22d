import * as Plot from '@observablehq/plot';
import { timeAxis } from '../../../formats/page/browser/axes';
import { topPercent } from '../../../formats/page/browser/colours';
import { cursorPane } from '../../../formats/page/browser/cursor';
import { element, fill } from '../../../formats/page/browser/dom';
import { isPrinting } from '../../../formats/page/browser/layout';
import { describeStep } from '../steps';
import { describeStretch } from './figures';
import type { Room } from './site';
import type { Topic } from './topics';
import type { View } from './view';

const MARGINS = { marginLeft: 46, marginRight: 4, marginTop: 8, marginBottom: 24 };
const KEY_ORDER = ['line', 'band', 'use', 'quantity'];
const LEAST_POINT_PX = 1.2;
const LEAST_CHART_PX = 60;
/** Letter, which is shorter than A4, has 965 within its margins. The card's heading takes some. */
const SHEET_PX = 890;

interface Point {
  x1: number;
  x2: number;
  /** `NaN` breaks a line. */
  value: number;
  min: number;
  max: number;
  isClosed: boolean;
  isGap: boolean;
}

/** Joins the neighbours that are chosen, to be drawn as one. */
function spansOf(points: readonly Point[], isChosen: (point: Point) => boolean, fill: string): Plot.Markish {
  const spans: { x1: number; x2: number }[] = [];
  for (const { x1, x2 } of points.filter(isChosen)) {
    const last = spans.at(-1);
    if (last?.x2 === x1) last.x2 = x2;
    else spans.push({ x1, x2 });
  }
  return Plot.rect(spans, { x1: 'x1', x2: 'x2', fill });
}

function curveOf(points: readonly Point[]): Plot.Markish[] {
  const isGap = (index: number): boolean => Number.isNaN(points[index]?.value ?? Number.NaN);
  // A line runs through the middles of its slots and out to the edge of a gap, so even a lone slot shows.
  const line = points.flatMap((point, index) =>
    [...(isGap(index - 1) ? [point.x1] : []), (point.x1 + point.x2) / 2, ...(isGap(index + 1) ? [point.x2] : [])].map(
      (x) => ({ ...point, x }),
    ),
  );
  return [
    Plot.areaY(line, { x: 'x', y1: 'min', y2: 'max', fill: 'var(--band)' }),
    Plot.lineY(line, { x: 'x', y: 'value', stroke: 'var(--line)', strokeWidth: 1.5 }),
  ];
}

function scaleOf({ chart }: Topic, points: readonly Point[]): Plot.ScaleOptions {
  if ('isPercent' in chart) {
    const top = topPercent(points.map(({ value }) => value));
    return { domain: [0, top], ticks: [0, top], tickFormat: (percent: number) => `${percent}%` };
  }
  const values = points.flatMap(({ min, max }) => [min, max]).filter((value) => !Number.isNaN(value));
  if (values.length === 0) return { domain: [0, 1], ticks: [] };
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const tickFormat = Math.max(-low, high) >= 1e5 ? '~s' : undefined;
  if (!('band' in chart)) return { domain: [Math.min(low, 0), Math.max(high, 0) || 1], nice: 2, ticks: 2, tickFormat };
  const padding = low === high ? 1 : Math.max(0, chart.leastSpan - (high - low)) / 2;
  return { domain: [low - padding, high + padding], nice: 4, ticks: 4, tickFormat };
}

/** On paper the charts shrink, as far as they can be read, to share one sheet with the rest of `sheet`. */
export function chartHeightsPx({ topics }: Room, sheet: HTMLElement): number[] {
  const curvePx = topics.length > 2 ? 150 : sheet.clientWidth < 600 ? 190 : 250;
  const usual = topics.map(({ chart }) => ('heightPx' in chart ? chart.heightPx : curvePx));
  if (!isPrinting()) return usual;
  const spare = usual.map((px) => Math.max(0, px - LEAST_CHART_PX));
  const sum = (all: number[]): number => all.reduce((total, px) => total + px, 0);
  const cut = Math.max(0, sheet.offsetHeight + sum(usual) - SHEET_PX) / sum(spare);
  return usual.map((px, at) => Math.floor(px - Math.min(1, cut || 0) * spare[at]!));
}

export function chartLegend(view: View, room: Room, width: number): HTMLElement {
  const step = describeStep(view.columns(width / LEAST_POINT_PX).stepMs);
  const keys: Record<string, string> = Object.assign({}, ...room.topics.map(({ chart }) => chart.keys(step)));
  const key = (kind: string, label: string): HTMLElement => element('span', { class: `key ${kind}` }, label);
  return element(
    'div',
    { class: 'legend' },
    ...KEY_ORDER.map((name) => keys[name] !== undefined && key(name, keys[name])),
    key('gap', 'No data'),
    view.choice.isOpenOnly && key('faded', 'Closed, and not counted'),
  );
}

/** A gauge's average with its band from least to greatest, or another measure's bars. */
export function drawRoomChart(box: HTMLElement, view: View, room: Room, topic: Topic, height: number): void {
  const width = box.clientWidth;
  const { count, stretches } = view.columns(width / LEAST_POINT_PX);
  const [lowest, highest] = 'band' in topic.chart ? topic.chart.band : [topic.main, topic.main];
  const points = stretches.map((stretch): Point => {
    const isClosed = view.isClosed(stretch);
    const totals = view.totalsOf(room, stretch, { layout: topic.only, ...(isClosed && { isOpenOnly: false }) });
    const [x1, x2] = view.timesOf(stretch);
    const [value, min, max] = [topic.main, lowest, highest].map((fact) => fact.value(totals) ?? Number.NaN);
    return {
      x1,
      x2,
      value: value!,
      min: min!,
      max: max!,
      isClosed,
      isGap: Number.isNaN(value) && !isClosed && !view.isToCome(stretch),
    };
  });
  const chart = Plot.plot({
    ...MARGINS,
    width,
    height,
    x: timeAxis(...view.timesOf(view.steps), width - MARGINS.marginLeft),
    y: {
      grid: true,
      tickSize: 0,
      label: null,
      ...scaleOf(topic, points),
      ...(height < 100 && 'band' in topic.chart && { ticks: 2 }),
    },
    marks: [
      spansOf(points, ({ isGap }) => isGap, 'var(--gap)'),
      'band' in topic.chart
        ? curveOf(points)
        : Plot.rectY(points, { x1: 'x1', x2: 'x2', y: 'value', fill: topic.chart.fill, shapeRendering: 'crispEdges' }),
      spansOf(points, ({ isClosed }) => isClosed, 'var(--veil)'),
    ],
  });
  const pane = cursorPane({
    label: `${topic.name} in ${room.name}`,
    rows: 1,
    columns: count,
    describe: ({ column }) => describeStretch(view, room, topic, stretches[column]!),
  });
  pane.style.inset = `${MARGINS.marginTop}px ${MARGINS.marginRight}px ${MARGINS.marginBottom}px ${MARGINS.marginLeft}px`;
  fill(box, element('div', { class: 'layers' }, chart, pane));
}
