import { addDays, countDays, type DateRange, dayOfDate, weekdayOfDay } from '../../model/calendar';

/** The periods of a summary, and those that they are compared with. The report's page uses this too. */

export const EVERY = ['day', 'week', 'month', 'quarter', 'year', 'all'] as const;
export type Every = (typeof EVERY)[number];
export const COMPARISONS = ['previous', 'year'] as const;
export type Comparison = (typeof COMPARISONS)[number];

const MONTHS = { month: 1, quarter: 3, year: 12 };

/** `month` counts from 0 for January of the date's year, and may lie in another year. */
function firstOfMonth(date: string, month: number): string {
  return new Date(new Date(date).setUTCMonth(month, 1)).toISOString().split('T')[0]!;
}

/** The whole period that a date is in, of which the range may hold only a part. */
export function periodOf(every: Every, date: string, range: DateRange): DateRange {
  if (every === 'all') return range;
  if (every === 'day') return { from: date, until: date };
  if (every === 'week') {
    const from = addDays(date, -weekdayOfDay(dayOfDate(date)));
    return { from, until: addDays(from, 6) };
  }
  const first = Math.floor(new Date(date).getUTCMonth() / MONTHS[every]) * MONTHS[every];
  return { from: firstOfMonth(date, first), until: addDays(firstOfMonth(date, first + MONTHS[every]), -1) };
}

/** 29 February becomes the 28th. */
function yearBefore(date: string): string {
  return `${firstOfMonth(date, -12).slice(0, -5)}${date.slice(-5).replace('02-29', '02-28')}`;
}

/** A year before a week is 52 weeks, so that it starts on a Monday too. */
export function periodBefore(comparison: Comparison, every: Every, { from, until }: DateRange): DateRange {
  const range =
    comparison === 'year'
      ? { from: yearBefore(from), until: yearBefore(until) }
      : { from: addDays(from, -countDays([{ from, until }])), until: addDays(from, -1) };
  return periodOf(every, comparison === 'year' && every === 'week' ? addDays(from, -364) : range.until, range);
}
