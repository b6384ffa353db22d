import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import type { DateOrder } from '../layout';

/** With `instant`, `ms` counts from the epoch in UTC. Without, it is wall ms. */
export interface TypedTime {
  ms: number;
  instant: boolean;
}

/** Times stay within the years that ISO writes with four digits, in any zone. */
const FIRST_MS = Date.parse('0001-01-02T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');
/** An epoch number below this is seconds. */
const EPOCH_SECONDS_BELOW = 1e11;

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

const EPOCH = /^([-+]?)(\d{1,20})(?:[.,](\d*))?(?:e\+?(\d{1,2}))?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d{1,2})\2(\d{1,2})(?!\d)/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?=T)/;
const YEAR_LAST = /^(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|(?<!-)\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)(?![\d:])/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d{1,2})(?:st|nd|rd|th)?,?[-/ ](\d{4})(?!\d)/i;
const NAME_IN_MIDDLE = /^(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d{1,2})(?!\d)/i;
const BEFORE_CLOCK = /^(?:[T_:]|,? +(?:at +)?|,)/i;
const CLOCK = /^(\d{1,2})(?:([:.]?)(\d\d)(?:\2(\d\d)(?:[.,](\d+))?)?)? ?(?:([ap])\.?m\.?)?/i;
/** The zone's name after an offset, as Java and JavaScript print it, adds nothing. */
const OFFSET = /^ ?(?:Z|UTC|GMT|(?:UTC|GMT)?([-+−])(\d{1,2})(?::?(\d\d))?)(?:\[[\w/+-]+\]| \([\w ]+\))?$/i;

/** Days since 1970-01-01, or NaN for a date that does not exist. */
function dayNumber(year: number, month: number, day: number): number {
  if (year < 1 || month < 1 || month > 12 || day < 1) return NaN;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const before = DAYS_BEFORE_MONTH[month - 1]!;
  if (day > DAYS_BEFORE_MONTH[month]! - before + (month === 2 ? leapDay : 0)) return NaN;
  const past = year - 1;
  const leapDays = (past >> 2) - ((past / 100) | 0) + ((past / 400) | 0) + (month > 2 ? leapDay : 0);
  return 365 * past + leapDays + before + day - 719_163;
}

/** The first two numbers of a date such as `9/1/2018`, whose order the date itself does not tell. */
export function dayAndMonthInDoubt(text: string): [number, number] | undefined {
  const [, first, mark, second] = YEAR_LAST.exec(text.replace(WEEKDAY, '')) ?? [];
  return mark === undefined || mark === '.' ? undefined : [Number(first), Number(second)];
}

export function hasShortYear(text: string): boolean {
  return YEAR_LAST.exec(text)?.[4]?.length === 2;
}

function monthOfName(name: string): number {
  const start = name.toLowerCase();
  return MONTHS.findIndex((month) => month.startsWith(start)) + 1;
}

/** Two digits mean 1969 to 2068, as in POSIX. */
function fullYear(digits: string): number {
  const year = Number(digits);
  if (digits.length > 2) return year;
  return year + (year < 69 ? 2000 : 1900);
}

function dayOfYearLast([, first, mark, second, year]: RegExpExecArray, order: DateOrder | undefined): number {
  const dayFirst = dayNumber(fullYear(year!), Number(second), Number(first));
  const monthFirst = dayNumber(fullYear(year!), Number(first), Number(second));
  if (mark === '.' || order === 'dmy') return dayFirst;
  if (order === 'mdy' || Number.isNaN(dayFirst)) return monthFirst;
  return Number.isNaN(monthFirst) || dayFirst === monthFirst ? dayFirst : NaN;
}

const DATE_FORMS: [RegExp, (match: RegExpExecArray, order: DateOrder | undefined) => number][] = [
  [YEAR_FIRST, ([, year, , month, day]) => dayNumber(Number(year), Number(month), Number(day))],
  [YEAR_LAST, dayOfYearLast],
  [COMPACT, ([, year, month, day]) => dayNumber(Number(year), Number(month), Number(day))],
  [DAY_THEN_NAME, ([, day, name, year]) => dayNumber(fullYear(year!), monthOfName(name!), Number(day))],
  [NAME_THEN_DAY, ([, name, day, year]) => dayNumber(Number(year), monthOfName(name!), Number(day))],
  [NAME_IN_MIDDLE, ([, year, name, day]) => dayNumber(Number(year), monthOfName(name!), Number(day))],
];

/** The date at the start of a text (NaN if it is impossible or in doubt), and what follows it. */
function splitDate(text: string, order: DateOrder | undefined): { day: number; rest: string } | undefined {
  const dated = text.replace(WEEKDAY, '');
  for (const [form, dayOf] of DATE_FORMS) {
    const match = form.exec(dated);
    if (match) return { day: dayOf(match, order), rest: dated.slice(match[0].length) };
  }
  return undefined;
}

/** A time of day in ms, less its offset if it has one. */
function parseClock(text: string): TypedTime | undefined {
  const [clock, hours, mark, minutes, seconds, fraction = '', half] = CLOCK.exec(text) ?? [];
  if (clock === undefined || (minutes === undefined && half === undefined)) return undefined;
  if (mark === '' && hours!.length < 2) return undefined;
  let hour = Number(hours);
  if (half !== undefined) {
    if (hour > 12) return undefined;
    hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  }
  const [minute, second] = [Number(minutes ?? 0), Number(seconds ?? 0)];
  const ms = hour * HOUR_MS + minute * MINUTE_MS + second * 1000 + Number(fraction.slice(0, 3).padEnd(3, '0'));
  // 24:00 is the end of the day.
  if (minute > 59 || second > 59 || ms > DAY_MS) return undefined;
  if (clock.length === text.length) return { ms, instant: false };

  const [offset, sign, offsetHours = 0, offsetMinutes = 0] = OFFSET.exec(text.slice(clock.length)) ?? [];

  const offsetMs = Number(offsetHours) * HOUR_MS + Number(offsetMinutes) * MINUTE_MS;
  if (offset === undefined || offsetMs > 18 * HOUR_MS || Number(offsetMinutes) > 59) return undefined;
  return { ms: sign === '+' ? ms - offsetMs : ms + offsetMs, instant: true };
}

/** Works on the digits, since a double cannot hold every fraction of a second. */
function parseEpoch([, sign, whole, fraction = '', exponent = '0']: RegExpExecArray): TypedTime | undefined {
  const digits = whole + fraction;
  const upTo = (point: number): number => Number(digits.slice(0, point).padEnd(point, '0'));
  const point = whole!.length + Number(exponent);
  // A spreadsheet's 1.53581E+12 has lost its minutes.
  if (point > digits.length && digits.length < 7) return undefined;
  const msPoint = upTo(point) < EPOCH_SECONDS_BELOW ? point + 3 : point;
  const beyondMs = /[1-9]/.test(digits.slice(msPoint)) ? 1 : 0;
  return { ms: sign === '-' ? 0 - upTo(msPoint) - beyondMs : upTo(msPoint), instant: true };
}

function parseDateAndClock(text: string, order: DateOrder | undefined): TypedTime | undefined {
  const date = splitDate(text, order);
  if (!date) return undefined;
  if (date.rest === '') return { ms: date.day * DAY_MS, instant: false };
  const gap = BEFORE_CLOCK.exec(date.rest);
  const clock = gap && parseClock(date.rest.slice(gap[0].length));
  return clock ? { ms: date.day * DAY_MS + clock.ms, instant: clock.instant } : undefined;
}

/** Reads any form of time that slotflow knows. Without an order, a date that could be either gives no time. */
export function parseTime(text: string, order: DateOrder | undefined): TypedTime | undefined {
  const epoch = EPOCH.exec(text);
  const time = epoch ? parseEpoch(epoch) : parseDateAndClock(text, order);
  return time && time.ms >= FIRST_MS && time.ms <= LAST_MS ? time : undefined;
}

export function isTime(text: string): boolean {
  return parseTime(text, 'dmy') !== undefined || parseTime(text, 'mdy') !== undefined;
}

/** Spreadsheets may write a date with a midnight after it. */
const MIDNIGHT = /[T ]0?0:00(?::00(?:\.0+)?)?$/;

/** Access and Sheets put their day zero before a time of day. */
const DAY_ZERO = /^(?:1899\D12\D3[01]|12\/3[01]\/1899|3[01]\D12\D1899)[T ](?=\d)/;

export function isDateAlone(text: string): boolean {
  return !DAY_ZERO.test(text) && splitDate(text.replace(MIDNIGHT, ''), 'dmy')?.rest === '';
}

export function isClockAlone(text: string): boolean {
  return /:|m\.?$/i.test(text) && parseClock(text.replace(DAY_ZERO, '')) !== undefined;
}

/** A date without its time of day is no time: it would pass for midnight. */
export function joinDateAndClock(date: string, clock: string): string {
  return `${date.replace(MIDNIGHT, '')} ${clock.replace(DAY_ZERO, '')}`;
}
