import { describeRange } from '../../model/calendar';
import type { RoomsReport } from '../../model/report/page-data';
import { describeStep, QUARTER_MS } from '../../model/report/steps';
import { counted } from '../../model/text';
import { element, fill, hint, tile } from '../dom';
import { celsius, percent, shareOf } from '../wording';
import { roomLines, rowsName } from './figures';
import { FINDING_NAMES } from './health';
import type { View } from './view';

function alertsOf({ days, findings, rejects }: RoomsReport): HTMLElement[] {
  const alert = (target: string, tone: string, count: number, text: string): HTMLElement[] =>
    count === 0 ? [] : [element('a', { href: `#${target}`, class: `badge ${tone}` }, text)];
  const rejected = rejects.groups.reduce((sum, { count }) => sum + count, 0);
  return [
    ...(['failed', 'missing'] as const).flatMap((wanted) => {
      const count = days.filter(({ state }) => state === wanted).length;
      return alert('days', wanted, count, `${counted(count, 'day')} ${wanted}`);
    }),
    ...Object.entries(FINDING_NAMES).flatMap(([wanted, name]) => {
      const count = findings.filter(({ kind }) => kind === wanted).length;
      return alert('health', wanted, count, `${counted(count, 'channel')} ${name.toLowerCase()}`);
    }),
    ...alert('rejects', 'missing', rejected, `${counted(rejected, 'row')} rejected`),
  ];
}

/** What the report is of, and links to whatever needs attention. */
export function masthead(report: RoomsReport): HTMLElement {
  const { title, rooms, zone, stepMs } = report;
  const facts = [describeRange(report), counted(rooms.length, 'room'), zone && `${zone} time`];
  const alerts = alertsOf(report);
  if (alerts.length === 0) alerts.push(element('span', { class: 'badge done' }, 'Nothing needs attention'));
  return element(
    'header',
    {},
    element('div', {}, element('h1', {}, title), hint(facts.filter(Boolean).join(' · '))),
    element('nav', { 'aria-label': 'Needs attention' }, ...alerts),
    stepMs > QUARTER_MS &&
      element(
        'p',
        { id: 'coarser' },
        `To stay small, this page has coarser slots than the output: ${describeStep(stepMs)} each. ` +
          'For finer ones, make a report of fewer days (--from, --until) or rooms (--location).',
      ),
  );
}

/** The period's headline figures. */
export function overview(view: View): HTMLElement {
  const { report } = view;
  const tiles = element('dl', { id: 'overview', class: 'tiles' });
  view.watch(['period'], () => {
    const rooms = roomLines(view);
    const byWarmth = rooms.filter(({ mean }) => mean !== null).sort((a, b) => b.mean! - a.mean!);
    const [warmest, coolest] = [byWarmth[0], byWarmth.at(-1)];
    const [busiest] = rooms.filter(({ use }) => use).sort((a, b) => b.use! - a.use!);
    const total = (field: 'filled' | 'rows'): number => rooms.reduce((sum, room) => sum + room[field], 0);
    fill(
      tiles,
      tile('Warmest on average', celsius(warmest?.mean ?? null), warmest?.name ?? 'no temperatures'),
      tile('Coolest on average', celsius(coolest?.mean ?? null), coolest?.name ?? 'no temperatures'),
      tile('Most occupied', percent(busiest?.use ?? null), busiest?.name ?? 'no presence'),
      tile('With data', percent(shareOf(total('filled'), total('rows'))), `of ${rowsName(report)}`),
    );
  });
  return tiles;
}
