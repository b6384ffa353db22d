import { DAY_MS, type DateRange, isDate, MINUTE_MS, weekdayOfDay } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { clipped } from '../../model/text';

/** Opening hours and closed days: which quarters of an hour count. */

export const DAY_QUARTERS = DAY_MS / QUARTER_MS;
const WEEK_QUARTERS = 7 * DAY_QUARTERS;
const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];

export interface Opening {
  /** 1 for each open quarter of an hour, from Monday 00:00. */
  week: Uint8Array;
  closed: readonly DateRange[];
}

type Refuse = (cause: string) => never;

function weekdaysIn(text: string, refuse: Refuse): number[] {
  const numberOf = (word: string): number => {
    const weekday = WEEKDAYS.findIndex((name) => word.length >= 2 && name.startsWith(word.toLowerCase()));
    return weekday >= 0 ? weekday : refuse(`"${word}" is not a day of the week`);
  };
  return text.split(/[\s,]+/).flatMap((span) => {
    const [first = 0, last = first, ...more] = span.split('-').map(numberOf);
    if (more.length > 0) refuse(`"${span}" is not a span of days`);
    return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, offset) => (first + offset) % 7);
  });
}

function quarterOf(clock: string, refuse: Refuse): number {
  const [, hours, minutes = 0] = /^(\d\d?)(?::([0-5]\d))?$/.exec(clock) ?? [];
  const quarter = ((Number(hours) * 60 + Number(minutes)) * MINUTE_MS) / QUARTER_MS;
  if (!(quarter <= DAY_QUARTERS)) refuse(`"${clock}" is not a time of day`);
  return Number.isInteger(quarter) ? quarter : refuse(`${clock} is not on a quarter of an hour, where slots start`);
}

/** A span that ends before it starts runs into the next day. */
function quartersIn(text: string, refuse: Refuse): number[] {
  return text.split(/[\s,]+/).flatMap((span) => {
    const edges = span.split('-');
    if (edges.length !== 2) refuse(`"${span}" is not a span of time`);
    const [start = 0, end = 0] = edges.map((clock) => quarterOf(clock, refuse));
    const length = end < start ? end + DAY_QUARTERS - start : end - start;
    if (length === 0) refuse(`${span} holds no time`);
    return Array.from({ length }, (_, offset) => start + offset);
  });
}

/** Reads texts such as `Mon-Fri 08:00-18:00`, where the days or the times may be left out. Without any, all is open. */
export function weekOf(hours: readonly string[] = [], label = '--hours'): Uint8Array {
  const week = new Uint8Array(WEEK_QUARTERS).fill(hours.length === 0 ? 1 : 0);
  for (const text of hours) {
    const refuse: Refuse = (cause) => {
      throw new Refusal(`${label} "${clipped(text, 80)}": ${cause}. Write it as "Mon-Fri 08:00-18:00", in quotes.`);
    };
    const [, days, times] = /^(\D*?)[\s,]*(\d.*)?$/s.exec(text.trim().replace(/\s*[-–]\s*/g, '-'))!;
    if (!days && !times) refuse('it is blank');
    const quarters = quartersIn(times ?? '00:00-24:00', refuse);
    for (const weekday of weekdaysIn(days || 'Mon-Sun', refuse))
      for (const quarter of quarters) week[(weekday * DAY_QUARTERS + quarter) % WEEK_QUARTERS] = 1;
  }
  return week;
}

/** Reads `2018-12-25` or `2018-12-24..2019-01-01`, which a note may follow. */
export function closedDaysIn(text: string): DateRange | undefined {
  const [, from = '', until = from, note = ''] =
    /^"?([\d-]{10})(?:\s*\.\.\s*([\d-]{10}))?"?([\s,;#].*)?$/.exec(text) ?? [];
  // A second date in the note was surely meant to close days too.
  return isDate(from) && isDate(until) && from <= until && !/\d{4}-\d\d-\d\d/.test(note) ? { from, until } : undefined;
}

/** A line for each date or range. Blank lines, comments and a header without digits are passed over. */
export function closedDaysOf(text: string, file: string): DateRange[] {
  return text.split(/\r\n?|\n/).flatMap((whole, index) => {
    const line = whole.trim();
    if (line === '' || line.startsWith('#') || (index === 0 && !/\d/.test(line))) return [];
    const range = closedDaysIn(line);
    if (range) return [range];
    throw new Refusal(
      `${file}:${index + 1}: "${clipped(line, 80)}" is not a date such as 2018-12-25, or a range such as 2018-12-24..2019-01-01.`,
    );
  });
}

/** 1 for each of the day's quarters of an hour that counts. */
export function openQuarters({ week, closed }: Opening, date: string): Uint8Array {
  if (closed.some(({ from, until }) => from <= date && date <= until)) return new Uint8Array(DAY_QUARTERS);
  const start = weekdayOfDay(Date.parse(date) / DAY_MS) * DAY_QUARTERS;
  return week.subarray(start, start + DAY_QUARTERS);
}
