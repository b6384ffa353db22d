import { addDays, type DateRange, isDate } from '../../model/calendar';
import { button, element } from '../dom';
import type { View } from './view';

const PRESETS = [
  ['30 days', 30],
  ['7 days', 7],
  ['1 day', 1],
] as const;

function dateField(view: View, edge: keyof DateRange, label: string): HTMLElement {
  const { from: min, until: max } = view.report;
  const input = element('input', { type: 'date', min, max, required: '', 'aria-label': label });
  input.addEventListener('change', () => {
    const date = input.value;
    // Half a date is typed on the way to a whole one.
    if (!isDate(date) || date < min || date > max) return;
    const period = { ...view.period, [edge]: date };
    view.choosePeriod(period.from <= period.until ? period : { from: date, until: date });
  });
  const show = (): void => {
    if (input.value !== view.period[edge]) input.value = view.period[edge];
  };
  input.addEventListener('blur', show);
  view.watch(['period'], show);
  return input;
}

function preset(view: View, label: string, period: DateRange): HTMLElement {
  const made = button(label, () => view.choosePeriod(period));
  view.watch(['period'], () => {
    made.ariaPressed = String(view.period.from === period.from && view.period.until === period.until);
  });
  return made;
}

/** Chooses the days that the figures and charts are of. The presets end on the last built day. */
export function periodBar(view: View): HTMLElement {
  const { from, until, days } = view.report;
  const last = days.findLast(({ hasRows }) => hasRows)?.date ?? until;
  const presets = PRESETS.map(([label, length]) => ({
    label,
    period: { from: addDays(last, 1 - length), until: last },
  }))
    .filter(({ period }) => period.from > from)
    .map(({ label, period }) => preset(view, label, period));
  return element(
    'div',
    { id: 'period', role: 'group', 'aria-label': 'Period' },
    element('div', { class: 'choices' }, preset(view, 'All', { from, until }), ...presets),
    element('div', {}, dateField(view, 'from', 'First day'), ' to ', dateField(view, 'until', 'Last day')),
  );
}
