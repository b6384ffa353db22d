import { button, element, hint } from '../../../formats/page/browser/dom';
import { addDays, type DateRange, isDate } from '../../../model/calendar';
import type { Choice } from './address';
import { describeChoice } from './figures';
import { groupLabel } from './site';
import type { View } from './view';

const PRESETS = [
  ['30 days', 30],
  ['7 days', 7],
  ['1 day', 1],
] as const;

/** Typing 12 passes through the 1st. So each date on the way changes the period as it was before the typing began. */
function dateField(view: View, edge: keyof DateRange, label: string): HTMLElement {
  const { from: min, until: max } = view.site;
  const input = element('input', { type: 'date', min, max, required: '', 'aria-label': label });
  let typing: { before: DateRange; made: string } | undefined;
  const periodNow = (): string => `${view.choice.from} ${view.choice.until}`;

  input.addEventListener('change', () => {
    const date = input.value;
    if (!isDate(date) || date < min || date > max) return;
    const earlier = typing?.made === periodNow() ? typing : undefined;
    const before = earlier?.before ?? { from: view.choice.from, until: view.choice.until };
    const period = { ...before, [edge]: date };
    const hasChanged = view.choose(period.from <= period.until ? period : { from: date, until: date }, {
      amend: earlier !== undefined,
    });
    if (hasChanged) typing = { before, made: periodNow() };
  });
  const show = (): void => {
    if (input.value !== view.choice[edge]) input.value = view.choice[edge];
  };
  input.addEventListener('blur', () => {
    typing = undefined;
    show();
  });
  view.watch(['rows'], show);
  return input;
}

/** A button that shows as pressed while its choice holds. */
function option(view: View, label: string, change: Partial<Choice>, title = ''): HTMLElement {
  const made = button(label, () => view.choose(change), title ? { title } : {});
  view.watch(['rows'], () => {
    made.ariaPressed = String(
      Object.entries(change).every(([key, value]) => view.choice[key as keyof Choice] === value),
    );
  });
  return made;
}

/** The presets end on the last built day. */
function periodControls(view: View): HTMLElement[] {
  const { from, until, days } = view.site;
  const last = days.findLast(({ hasRows }) => hasRows)?.date ?? until;
  const presets = PRESETS.map(([label, length]) => ({
    label,
    period: { from: addDays(last, 1 - length), until: last },
  }))
    .filter(({ period }) => period.from > from)
    .map(({ label, period }) => option(view, label, period));
  return [
    element('div', { class: 'choices' }, option(view, 'All', { from, until }), ...presets),
    element('div', {}, dateField(view, 'from', 'First day'), ' to ', dateField(view, 'until', 'Last day')),
  ];
}

function groupChoice(view: View, by: string): HTMLElement {
  const { site } = view;
  const options = site.groups.map((group) => new Option(groupLabel(site, group), group));
  const choice = element('select', { 'aria-label': by }, new Option('All rooms'), ...options);
  const show = (): void => {
    choice.selectedIndex = site.groups.indexOf(view.choice.group!) + 1;
  };
  choice.addEventListener('change', () => view.choose({ group: site.groups[choice.selectedIndex - 1] }) || show());
  view.watch(['rows'], show);
  return choice;
}

/** Chooses the days, the group and the hours that the figures and charts are of. Paper gets them in words. */
export function choiceBar(view: View): HTMLElement[] {
  const { days, by, opening } = view.site;
  const hours = opening && [
    option(view, 'All hours', { isOpenOnly: false }),
    option(view, 'Opening hours', { isOpenOnly: true }, opening),
  ];
  const controls = [
    ...(days.length > 1 ? periodControls(view) : []),
    ...(by ? [groupChoice(view, by)] : []),
    ...(hours ? [element('div', { class: 'choices' }, ...hours)] : []),
  ];
  const words = hint();
  view.watch(['rows'], () => {
    words.textContent = `The figures are of ${describeChoice(view)}.`;
  });
  const bar = element(
    'div',
    { id: 'period', class: 'on-screen', role: 'group', 'aria-label': 'What to show' },
    ...controls,
  );
  return controls.length === 0 ? [] : [bar, element('div', { class: 'on-paper' }, words)];
}
