import { addDays, countDays, type DateRange, dayOfDate, weekdayOfDay } from '../../model/calendar';

export const EVERY = ['day', 'week', 'month', 'all'] as const;
export type Every = (typeof EVERY)[number];

/** A whole day, week or month, of which the range may hold only a part. */
export interface Period {
  start: string;
  days: number;
}

export function periodOf(every: Every, date: string, range: DateRange): Period {
  if (every === 'all') return { start: range.from, days: countDays([range]) };
  if (every === 'day') return { start: date, days: 1 };
  if (every === 'week') return { start: addDays(date, -weekdayOfDay(dayOfDate(date))), days: 7 };
  const start = `${date.slice(0, 8)}01`;
  const first = new Date(start);
  return { start, days: new Date(first.setUTCMonth(first.getUTCMonth() + 1, 0)).getUTCDate() };
}
