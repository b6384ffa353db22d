import { Refusal } from './faults';

/**
 * Wall-clock time is counted as if it were UTC: "wall ms" are milliseconds since 1970-01-01 00:00 on the wall, and a
 * day is a number of days since then. So every day has 24 hours, and the host's zone plays no part.
 */
export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
export const MAX_RANGE_DAYS = 36_600;

/** ISO dates as users give them. Both are included. */
export interface DateRange {
  from: string;
  until: string;
}

export function dayOfWallMs(wallMs: number): number {
  return Math.floor(wallMs / DAY_MS);
}

/** From 0 for Monday. */
export function weekdayOfDay(day: number): number {
  return (((day + 3) % 7) + 7) % 7;
}

function twoDigits(part: number): string {
  return part < 10 ? `0${part}` : `${part}`;
}

/** `14:15:00`. This and `dateOfDay` avoid `toISOString`, which is slow. */
export function clockOf(msOfDay: number): string {
  const seconds = Math.floor(msOfDay / 1000);
  return `${twoDigits(Math.floor(seconds / 3600))}:${twoDigits(Math.floor(seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
}

/** `14:15:00.250`, and without the fraction on a whole second. */
export function clockText(msOfDay: number): string {
  const clock = clockOf(msOfDay);
  return msOfDay % 1000 === 0 ? clock : `${clock}.${String(msOfDay % 1000).padStart(3, '0')}`;
}

export function dateOfDay(day: number): string {
  const date = new Date(day * DAY_MS);
  const year = date.getUTCFullYear();
  if (!(year >= 1000 && year <= 9999)) return date.toISOString().split('T')[0]!;
  return `${year}-${twoDigits(date.getUTCMonth() + 1)}-${twoDigits(date.getUTCDate())}`;
}

/** Times mostly come in order. */
let lastSpelled = { day: 0, date: '1970-01-01' };

/** `2018-09-01T14:15:00` */
export function isoOfWallMs(wallMs: number): string {
  const day = dayOfWallMs(wallMs);
  if (day !== lastSpelled.day) lastSpelled = { day, date: dateOfDay(day) };
  return `${lastSpelled.date}T${clockOf(wallMs - day * DAY_MS)}`;
}

/** NaN for a text that is no date. */
function dayOfText(text: string): number {
  if (!/^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])$/.test(text)) return Number.NaN;
  const day = Date.parse(text) / DAY_MS;
  // The 30th of February is parsed as a day of March.
  return text.slice(8) <= '28' || dateOfDay(day) === text ? day : Number.NaN;
}

export function isDate(text: string): boolean {
  return !Number.isNaN(dayOfText(text));
}

/** One day is asked about many times in a row. */
let lastRead = { day: 0, date: '1970-01-01' };

export function dayOfDate(date: string): number {
  if (date === lastRead.date) return lastRead.day;
  const day = dayOfText(date);
  if (Number.isNaN(day)) throw new Refusal(`"${date}" is not a date. Write it as 2018-09-01.`);
  lastRead = { day, date };
  return lastRead.day;
}

export function addDays(date: string, days: number): string {
  return dateOfDay(dayOfDate(date) + days);
}

export function checkRange({ from, until }: DateRange): void {
  const length = dayOfDate(until) - dayOfDate(from) + 1;
  if (length < 1) throw new Refusal(`The range is reversed: from ${from} is after until ${until}.`);
  if (length > MAX_RANGE_DAYS) {
    throw new Refusal(`${from} to ${until} is ${length} days. A range may span at most 36,600 days.`);
  }
}

export function datesOf({ from, until }: DateRange): string[] {
  const first = dayOfDate(from);
  return Array.from({ length: dayOfDate(until) - first + 1 }, (_, offset) => dateOfDay(first + offset));
}

/** The fewest ranges that hold exactly these dates, in order. */
export function rangesOf(dates: Iterable<string>): DateRange[] {
  const ranges: DateRange[] = [];
  for (const date of [...new Set(dates)].sort()) {
    const last = ranges.at(-1);
    if (last && addDays(last.until, 1) === date) last.until = date;
    else ranges.push({ from: date, until: date });
  }
  return ranges;
}

/** The fewest ranges that cover the same days, in order. */
export function unionOf(ranges: readonly DateRange[]): DateRange[] {
  const union: DateRange[] = [];
  for (const { from, until } of ranges.toSorted((a, b) => (a.from < b.from ? -1 : 1))) {
    const last = union.at(-1);
    if (!last || addDays(from, -1) > last.until) union.push({ from, until });
    else if (until > last.until) last.until = until;
  }
  return union;
}

export function includesDate({ from, until }: DateRange, date: string): boolean {
  return from <= date && date <= until;
}

export function describeRange({ from, until }: DateRange): string {
  return from === until ? from : `${from} to ${until}`;
}

/** Names up to `most` ranges and counts the rest. */
export function describeRanges(ranges: readonly DateRange[], most = 5): string {
  const named = ranges.slice(0, most).map(describeRange).join(', ');
  return ranges.length > most ? `${named} and ${ranges.length - most} more` : named;
}

export function countDays(ranges: readonly DateRange[]): number {
  return ranges.reduce((sum, { from, until }) => sum + dayOfDate(until) - dayOfDate(from) + 1, 0);
}

export function isSameRange(a: DateRange, b: DateRange): boolean {
  return a.from === b.from && a.until === b.until;
}

export function overlaps(a: DateRange, b: DateRange): boolean {
  return a.from <= b.until && b.from <= a.until;
}
