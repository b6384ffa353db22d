import { type DateRange, describeRange, includesDate } from '../../model/calendar';
import type { DayState } from '../../model/days/day-state';
import { type ExplainedRange, joinRanges, oneDay } from '../../model/days/outcome';
import type { ReportDay, RoomsReport } from '../../model/report/page-data';
import { counted, grouped } from '../../model/text';
import { button, card, element, hint } from '../dom';
import { WEEKDAYS, weekdayOf } from '../wording';
import type { View } from './view';

const SHOWN_RANGES = 10;
const DAYS_BY_KEY: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 };

/** The states that need someone's hand, the gravest first. */
const REMEDIES: Partial<Record<DayState, { advice: string; command: (flag: string, range: DateRange) => string }>> = {
  failed: { advice: 'Once the cause is fixed, repair them with:', command: (flag) => `slotflow retry ${flag}` },
  missing: {
    advice: 'Build them with this, and --devices and --readings unless those are in slotflow.yaml:',
    command: (flag, { from, until }) => `slotflow rooms ${flag} --from ${from} --until ${until}`,
  },
  kept: {
    advice: 'They keep their rows. Bring the readings back, or give them up with:',
    command: (flag, { from, until }) => `slotflow rooms ${flag} --from ${from} --until ${until} --allow-loss`,
  },
};

function remedyOf({ days, outputFlag }: RoomsReport, state: DayState): HTMLElement | undefined {
  const affected = days.filter((day) => day.state === state);
  const ranges: ExplainedRange[] = joinRanges(affected.map(({ date, reason = '' }) => ({ ...oneDay(date), reason })));
  if (ranges.length === 0) return undefined;
  const { advice, command } = REMEDIES[state]!;
  const items = ranges
    .slice(0, SHOWN_RANGES)
    .map((range) => element('li', {}, element('strong', {}, describeRange(range)), ` ${range.reason}`));
  if (ranges.length > SHOWN_RANGES) items.push(element('li', {}, `and ${grouped(ranges.length - SHOWN_RANGES)} more`));
  return element(
    'div',
    { class: 'remedy' },
    element('span', { class: `badge ${state}` }, `${counted(affected.length, 'day')} ${state}`),
    element('ul', {}, ...items),
    hint(advice),
    element('pre', {}, command(outputFlag, { from: ranges[0]!.from, until: ranges.at(-1)!.until })),
  );
}

function monthOf(month: string, buttons: ReadonlyMap<string, HTMLElement>): HTMLElement {
  const first = new Date(`${month}-01`);
  const length = new Date(new Date(first).setUTCMonth(first.getUTCMonth() + 1, 0)).getUTCDate();
  const cells = Array.from(
    { length },
    (_, day) => buttons.get(`${month}-${String(day + 1).padStart(2, '0')}`) ?? element('span', {}, String(day + 1)),
  );
  cells[0]!.style.gridColumn = String(weekdayOf(+first) + 1);
  const name = first.toLocaleDateString('en-GB', { month: 'long', year: 'numeric', timeZone: 'UTC' });
  const initials = WEEKDAYS.map((weekday) => element('span', {}, weekday[0]));
  return element('div', { class: 'month' }, element('h3', {}, name), ...initials, ...cells);
}

function dayButton(view: View, { date, state, reason }: ReportDay): HTMLElement {
  const title = `${date}: ${state}${reason ? `, ${reason}` : ''}`;
  const attributes = { class: `day ${state}`, title, 'aria-label': title, tabindex: -1 };
  return button(String(Number(date.slice(8))), () => view.choosePeriod(oneDay(date)), attributes);
}

/** The calendar is one stop for the Tab key, and the arrow keys move within it. */
function calendarOf(view: View): HTMLElement {
  const { days } = view.report;
  const buttons = new Map(days.map((day) => [day.date, dayButton(view, day)]));
  const months = [...new Set(days.map(({ date }) => date.slice(0, 7)))].map((month) => monthOf(month, buttons));
  const calendar = element('div', { class: 'calendar' }, ...months);
  const inOrder = [...buttons.values()];
  inOrder[0]!.tabIndex = 0;
  calendar.addEventListener('keydown', (event) => {
    const step = DAYS_BY_KEY[event.key];
    const next = step && inOrder[inOrder.indexOf(event.target as HTMLElement) + step];
    if (!next) return;
    event.preventDefault();
    next.focus();
  });
  view.watch(['period'], () => {
    for (const [date, made] of buttons) made.classList.toggle('aside', !includesDate(view.period, date));
  });
  return calendar;
}

export function daysCard(view: View): HTMLElement {
  const { report } = view;
  const done = report.days.filter(({ state }) => state === 'done').length;
  const keys = ['done', ...Object.keys(REMEDIES)].map((state) =>
    element('span', { class: 'state' }, element('span', { class: `day ${state}` }), state),
  );
  const remedies = (Object.keys(REMEDIES) as DayState[]).map((state) => remedyOf(report, state));
  return card(
    'days',
    'Days',
    element('div', { class: 'legend' }, ...keys),
    hint(
      `${grouped(done)} of ${counted(report.days.length, 'day')} done, as last recorded. `,
      'To find days whose input has changed since, run ',
      element('code', {}, `slotflow status ${report.outputFlag}`),
    ),
    element('div', { class: 'days' }, calendarOf(view), ...remedies),
  );
}
