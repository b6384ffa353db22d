import * as Plot from '@observablehq/plot';
import type { ReportRoom } from '../../model/report/page-data';
import { describeStep } from '../../model/report/steps';
import { timeAxis } from '../axes';
import { topPercent } from '../colours';
import { cursorPane } from '../cursor';
import { element, fill } from '../dom';
import { describeStretch, occupiedShare } from './figures';
import type { View } from './view';

const MARGINS = { marginLeft: 40, marginRight: 4, marginTop: 26 };
const AXIS_PX = 24;

interface Point {
  startMs: number;
  endMs: number;
  /** In °C. `NaN` breaks a line. */
  min: number;
  max: number;
  mean: number;
  occupiedPercent: number;
}

/** Joins the neighbours that lack a figure, to be drawn as one gap. */
function gapsIn(points: readonly Point[], field: keyof Point): Plot.Markish {
  const gaps: { x1: number; x2: number }[] = [];
  for (const { startMs, endMs } of points.filter((point) => Number.isNaN(point[field]))) {
    const last = gaps.at(-1);
    if (last?.x2 === startMs) last.x2 = endMs;
    else gaps.push({ x1: startMs, x2: endMs });
  }
  return Plot.rect(gaps, { x1: 'x1', x2: 'x2', fill: 'var(--gap)' });
}

function temperatureMarks(points: readonly Point[]): Plot.Markish[] {
  const isGap = (index: number): boolean => Number.isNaN(points[index]?.mean ?? Number.NaN);
  // A line runs through the middles of its slots and out to the edge of a gap, so even a lone slot shows.
  const line = points.flatMap((point, index) =>
    [
      ...(isGap(index - 1) ? [point.startMs] : []),
      (point.startMs + point.endMs) / 2,
      ...(isGap(index + 1) ? [point.endMs] : []),
    ].map((x) => ({ ...point, x })),
  );
  return [
    gapsIn(points, 'mean'),
    Plot.areaY(line, { x: 'x', y1: 'min', y2: 'max', fill: 'var(--band)' }),
    Plot.lineY(line, { x: 'x', y: 'mean', stroke: 'var(--line)', strokeWidth: 1.5 }),
  ];
}

function legendOf(stepMs: number): HTMLElement {
  const key = (kind: string, label: string): HTMLElement => element('span', { class: `key ${kind}` }, label);
  const keys = [key('line', `Average of ${describeStep(stepMs)}`), key('band', 'Min to max'), key('use', 'Presence')];
  return element('div', { class: 'legend' }, ...keys, key('gap', 'No data'));
}

/** A room's average with its band from least to greatest, over its presence. */
export function drawRoomChart(box: HTMLElement, view: View, room: ReportRoom): void {
  const width = box.clientWidth;
  const { stepMs, count, stretches } = view.columns(width / 1.2);
  const points = stretches.map((stretch): Point => {
    const figures = view.figuresOf(room, stretch);
    const [startMs, endMs] = view.timesOf(stretch);
    const degrees = (field: 'min' | 'max' | 'mean'): number => (figures[field] ?? Number.NaN) / 100;
    const occupiedPercent = 100 * (occupiedShare(view.report, room, stretch.start, figures) ?? Number.NaN);
    return { startMs, endMs, min: degrees('min'), max: degrees('max'), mean: degrees('mean'), occupiedPercent };
  });
  const { min, max } = view.figuresOf(room);
  const domain = [Math.ceil((min ?? 1800) / 100) - 1, Math.floor((max ?? 2400) / 100) + 1];
  const x = timeAxis(...view.timesOf(view.slots), width - MARGINS.marginLeft);
  const top = topPercent(points.map(({ occupiedPercent }) => occupiedPercent));
  const y = { grid: true, tickSize: 0, labelArrow: false } as const;

  const temperature = Plot.plot({
    ...MARGINS,
    width,
    height: width < 600 ? 190 : 250,
    marginBottom: 14,
    x: { ...x, axis: null },
    y: { ...y, domain, ticks: 5, label: 'Temperature (°C)' },
    marks: temperatureMarks(points),
  });
  const presence = Plot.plot({
    ...MARGINS,
    width,
    height: 96,
    marginBottom: AXIS_PX,
    x,
    y: { ...y, domain: [0, top], ticks: [0, top], label: 'Time occupied (%)' },
    marks: [
      gapsIn(points, 'occupiedPercent'),
      Plot.rectY(points, {
        x1: 'startMs',
        x2: 'endMs',
        y: 'occupiedPercent',
        fill: 'var(--use)',
        shapeRendering: 'crispEdges',
      }),
    ],
  });
  const pane = cursorPane({
    label: `Temperature and presence in ${room.name}`,
    rows: 1,
    columns: count,
    describe: ({ column }) => describeStretch(view, room, stretches[column]!),
  });
  pane.style.inset = `${MARGINS.marginTop}px ${MARGINS.marginRight}px ${AXIS_PX}px ${MARGINS.marginLeft}px`;
  fill(box, element('div', { class: 'layers' }, temperature, presence, pane), legendOf(stepMs));
}
