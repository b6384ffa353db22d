import { button, element, fill, goTo, hint, tile } from '../../../formats/page/browser/dom';
import { NO_FIGURE, percent } from '../../../formats/page/browser/wording';
import { DAY_MS, describeRange, isoOfWallMs } from '../../../model/calendar';
import { QUARTER_MS } from '../../../model/rooms/lengths';
import { counted } from '../../../model/text';
import { describeStep } from '../steps';
import { joinLines, type Line, roomLines, stuckMark } from './figures';
import { FAULTS, faultsOf } from './health';
import type { Site } from './site';
import { say, type Topic } from './topics';
import type { View } from './view';

function alertsOf(site: Site): HTMLElement[] {
  const { days, doubts, rejects, rooms } = site;
  const alert = (target: string, tone: string, count: number, noun: string, words: string): HTMLElement[] => {
    const follow = (): void => goTo(`#${target}`);
    return count === 0 ? [] : [button(`${counted(count, noun)} ${words}`.trim(), follow, { class: `badge ${tone}` })];
  };
  const faults = faultsOf(site);
  const rejected = rejects.groups.reduce((sum, { count }) => sum + count, 0);
  return [
    ...alert('alerts', 'failed', site.alerts.length, 'alert', 'open'),
    ...alert('doubts', 'doubtful', doubts.length, 'doubt', ''),
    ...(['failed', 'missing', 'kept'] as const).flatMap((wanted) =>
      alert('days', wanted, days.filter(({ state }) => state === wanted).length, 'day', wanted),
    ),
    ...alert(
      'days',
      'empty-day',
      rooms.length && days.filter(({ isEmpty }) => isEmpty).length,
      'day',
      'without any data',
    ),
    ...alert('days', 'empty-day', days.filter(({ isThin }) => isThin).length, 'day', 'with little data'),
    ...alert('days', 'kept', days.filter((day) => day.hasOtherColumns).length, 'day', 'built with other measures'),
    ...Object.entries(FAULTS).flatMap(([wanted, { tone, words }]) => {
      const channels = faults
        .filter(({ kind }) => kind === wanted)
        .map(({ sensorId, channelId }) => JSON.stringify([sensorId, channelId]));
      return alert('health', tone, new Set(channels).size, 'channel', words);
    }),
    ...alert('rejects', 'missing', rejected, 'row', 'rejected'),
  ];
}

const clockTime = (ms: number): string => (ms === DAY_MS ? '24:00' : isoOfWallMs(ms).slice(11, 16));

export function titleOf({ title, locations }: Site): string {
  return locations ? `${title}: only rooms matching ${locations.join(' or ')}` : title;
}

/** What the report is of, and links to whatever needs attention. */
export function masthead(site: Site): HTMLElement {
  const {
    rooms,
    zone,
    bins: { stepMs },
  } = site;
  const soFar = site.days.flatMap(({ date, openUntilMs }) =>
    openUntilMs === undefined
      ? []
      : [`${site.from === site.until ? '' : `${date} `}up to ${clockTime(openUntilMs - Date.parse(date))}`],
  );
  const facts = [describeRange(site), ...soFar, counted(rooms.length, 'room'), zone && `${zone} time`];
  const alerts = alertsOf(site);
  if (alerts.length === 0 && !site.mixed)
    alerts.push(element('span', { class: 'badge done' }, 'Nothing needs attention'));
  return element(
    'header',
    {},
    element('div', {}, element('h1', {}, titleOf(site)), hint(facts.filter(Boolean).join(' · '))),
    element('nav', { 'aria-label': 'Needs attention' }, ...alerts),
    site.mixed && element('p', { id: 'mixed', class: 'kept' }, `These days do not compare. ${site.mixed}`),
    stepMs > QUARTER_MS &&
      element(
        'p',
        { id: 'coarser' },
        `To stay small, this page has coarser slots than the output: ${describeStep(stepMs)} each. Its figures are still exact. ` +
          'For finer charts, make a report of fewer days or rooms.',
      ),
  );
}

const closedTile = (label: string): HTMLElement => tile(label, NO_FIGURE, 'closed');

function tilesOf(view: View, topic: Topic, all: Line): HTMLElement[] {
  const { main, most, least, ranked, caveat } = topic;
  if (view.isClosed(view.steps)) return [most, ...(ranked && least ? [least] : [])].map(closedTile);
  if (!ranked) {
    const own = roomLines(view).filter(({ rooms }) => rooms[0]!.topics.includes(topic));
    const hours = view.choice.isOpenOnly && 'in opening hours';
    return [tile(most, say(main, all.totals), hours, caveat?.(joinLines(view, '', own).totals))];
  }
  const lines = roomLines(view)
    .filter(({ totals }) => main.value(totals) !== null)
    .sort((a, b) => main.value(b.totals)! - main.value(a.totals)!);
  const tileOf = (label: string, line: Line | undefined): HTMLElement => {
    if (!line) return tile(label, NO_FIGURE, 'no data');
    const details = ranked(line.totals, line.name);
    return tile(
      label,
      say(main, line.totals),
      ...(details ? [...details, stuckMark(view, line, [topic])] : ['in every room']),
    );
  };
  return [tileOf(most, lines[0]), ...(least ? [tileOf(least, lines.at(-1))] : [])];
}

/** The headline figures of the chosen rooms and time. */
export function overview(view: View): HTMLElement {
  const tiles = element('dl', { id: 'overview', class: 'tiles' });
  view.watch(['rows'], () => {
    const all = joinLines(view, '', roomLines(view));
    const { from, until } = view.period;
    const unbuilt = view.site.days.filter(({ date, hasRows }) => !hasRows && from <= date && date <= until).length;
    fill(
      tiles,
      ...view.site.topics.flatMap((topic) => tilesOf(view, topic, all)),
      view.isClosed(view.steps)
        ? closedTile('With data')
        : tile(
            'With data',
            percent(all.withData),
            view.stepsToCome.length > 0 ? 'of the time so far' : 'of the time',
            unbuilt > 0 && `${counted(unbuilt, 'day')} not built`,
          ),
    );
  });
  return tiles;
}
