import { button, card, element, goTo, hint } from '../../../formats/page/browser/dom';
import { WEEKDAYS, weekdayOf } from '../../../formats/page/browser/wording';
import { type DateRange, datesOf, describeRange, includesDate, rangesOf } from '../../../model/calendar';
import { type ExplainedRange, joinRanges, oneDay } from '../../../model/days/outcome';
import { counted, grouped } from '../../../model/text';
import type { Commands, ReportDay } from '../page-data';
import type { Site } from './site';
import type { View } from './view';

const SHOWN_RANGES = 10;
const DAYS_BY_KEY: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 };

/** What needs someone's hand, the gravest first. */
interface Trouble {
  /** The class of its badge and of its days. */
  tone: string;
  words: string;
  affects: (day: ReportDay) => boolean;
  advice: string;
  command: (commands: Commands, range: DateRange) => string;
}

const build = ({ rooms }: Commands, { from, until }: DateRange): string => `${rooms} --from ${from} --until ${until}`;
const inState = (state: string): Pick<Trouble, 'tone' | 'words' | 'affects'> => ({
  tone: state,
  words: state,
  affects: (day) => day.state === state,
});

const TROUBLES: readonly Trouble[] = [
  { ...inState('failed'), advice: 'Once the cause is fixed, repair them with:', command: ({ retry }) => retry },
  { ...inState('missing'), advice: 'Build them with:', command: build },
  {
    ...inState('kept'),
    advice: 'They keep their rows. Mend the input or bring its files back, or give up what it lacks with:',
    // A backfill's would drop the days' stored readings too.
    command: ({ retry }, { from, until }) => `${retry} --from ${from} --until ${until} --allow-loss`,
  },
  {
    tone: 'empty-day',
    words: 'without any data',
    affects: ({ isEmpty }) => isEmpty === true,
    advice: 'No room has a reading. If the files have come since, build them with:',
    command: build,
  },
  {
    tone: 'empty-day',
    words: 'with little data',
    affects: ({ isThin }) => isThin === true,
    advice: 'Their coverage is less than the settings expect. If more files have come since, build them with:',
    command: build,
  },
  {
    tone: 'kept',
    words: 'built with other measures',
    affects: ({ hasOtherColumns }) => hasOtherColumns === true,
    advice: 'They lack some figures. Build them again with:',
    command: build,
  },
];

/** Each range of kept days has its own command, so that none gives up readings of the days between. */
function remedyOf(
  { days, commands }: Site,
  { tone, words, affects, advice, command }: Trouble,
): HTMLElement | undefined {
  const affected = days.filter(affects);
  if (affected.length === 0) return undefined;
  const ranges: ExplainedRange[] = joinRanges(affected.map(({ date, reason = '' }) => ({ ...oneDay(date), reason })));
  const shown = ranges.slice(0, SHOWN_RANGES);
  const items = shown.map((range) =>
    element('li', {}, element('strong', {}, describeRange(range)), ` ${range.reason}`),
  );
  if (ranges.length > SHOWN_RANGES) items.push(element('li', {}, `and ${grouped(ranges.length - SHOWN_RANGES)} more`));
  const whole = { from: ranges[0]!.from, until: ranges.at(-1)!.until };
  const targets = words === 'kept' ? rangesOf(shown.flatMap(datesOf)) : [whole];
  return element(
    'div',
    { class: 'remedy' },
    element('span', { class: `badge ${tone}` }, `${counted(affected.length, 'day')} ${words}`),
    element('ul', {}, ...items),
    hint(advice),
    ...targets.map((range) => element('pre', {}, command(commands, range))),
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

function showDay(view: View, date: string): void {
  view.choose(oneDay(date));
  goTo('#map');
}

function dayButton(view: View, { date, state, reason, isEmpty, isThin, openUntilMs }: ReportDay): HTMLElement {
  const isDoubtful = view.site.doubts.some(({ days }) => days.some((range) => includesDate(range, date)));
  const marks = [
    state,
    reason,
    openUntilMs !== undefined && 'not ended',
    isDoubtful && 'with a doubt',
    isEmpty ? 'without any data' : isThin && 'with little data',
  ];
  const title = `${date}: ${marks.filter(Boolean).join(', ')}`;
  const tone = state !== 'done' ? state : isDoubtful ? 'doubtful' : isEmpty || isThin ? 'empty-day' : state;
  const attributes = { class: `day ${tone}`, title, 'aria-label': title, tabindex: -1 };
  return button(String(Number(date.slice(8))), () => showDay(view, date), attributes);
}

/** The calendar is one stop for the Tab key, and the arrow keys move within it. */
function calendarOf(view: View): HTMLElement {
  const { days } = view.site;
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
  view.watch(['rows'], () => {
    for (const [date, made] of buttons) made.classList.toggle('aside', !includesDate(view.period, date));
  });
  return calendar;
}

export function daysCard(view: View): HTMLElement {
  const { site } = view;
  const done = site.days.filter(({ state }) => state === 'done').length;
  const states = [
    ...['done', 'failed', 'missing', 'kept'].map(inState),
    { tone: 'empty-day', words: 'little or no data' },
    ...(site.doubts.length > 0 ? [{ tone: 'doubtful', words: 'doubtful' }] : []),
  ];
  const keys = states.map(({ tone, words }) =>
    element('span', { class: 'state' }, element('span', { class: `day ${tone}` }), words),
  );
  return card(
    'days',
    'Days',
    element('div', { class: 'legend' }, ...keys),
    hint(
      `${grouped(done)} of ${counted(site.days.length, 'day')} done, as last recorded. `,
      'To find days whose input has changed since, run ',
      element('code', {}, site.commands.status),
    ),
    element('div', { class: 'days' }, calendarOf(view), ...TROUBLES.map((trouble) => remedyOf(site, trouble))),
  );
}
