import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { DATE_ORDERS, type DateOrder } from '../../model/settings/reading';
import { epochMsOf, isPlainNumber, isSerialDate, serialMsOf } from './time-number';

/** With `instant`, `ms` counts from the epoch in UTC. Without, it is wall ms. */
export interface TypedTime {
  ms: number;
  instant: boolean;
  /** Whether it was written with an offset other than zero. */
  hasOffset?: boolean;
  /** The times of texts that differ only in their last digits do not follow from it. */
  isUneven?: boolean;
}

/** The offset that an abbreviation such as `EDT` stands for on a day, if it is known. */
export type ZoneNames = (name: string, day: number) => number | undefined;

/** Times stay within the years that ISO writes with four digits, in any zone. */
const FIRST_MS = Date.parse('0001-01-02T00:00:00Z');
const LAST_MS = Date.parse('9999-12-31T23:59:59.999Z');

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d{1,2})\2(\d{1,2})(?!\d)/;
const SHORT_YEAR_FIRST = /^(\d\d)([-/.]) ?(\d{1,2})\2 ?(\d{1,2})(?!\d)/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?=T|[ _]\d)/;
/** From 1970 on. Ten digits are left out, since today's epochs have as many. */
const DIGITS = /^((?:19[7-9]|20\d)\d{5})(?:(\d{4})|(\d{6})(?:(\d{3})|[.,](\d+))?)?$/;
const YEAR_LAST = /^(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)(?![\d:])/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d{1,2})(?:st|nd|rd|th)?,?[-/ ](\d{4})(?!\d)/i;
const NAME_IN_MIDDLE = /^(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d{1,2})(?!\d)/i;
const BEFORE_CLOCK = /^(?:[T_:]|,? +(?:at +)?|,)/i;
const CLOCK = /^(\d{1,2})(?:([:.]?)(\d\d)(?:\2(\d\d)(?:[.,](\d+))?)?)? ?(?:([ap])\.?m\.?)?/i;
/** The zone's name after an offset, as Java and JavaScript print it, adds nothing. */
const OFFSET = /^ ?(?:Z|UTC|GMT|(?:UTC|GMT)?([-+−])(\d{1,2})(?::?(\d\d))?)(?:\[[\w/+-]+\]| \([\w ]+\))?$/i;
const ZONE_NAME = /(?<=[\dmM]) (?!UTC|GMT)([A-Z]{3,5})$/;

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

/** A date of numbers that does not start with a year of four digits, so that its order may be open. */
interface OpenDate {
  dotted: boolean;
  hasLongYear: boolean;
  /** As in `18-09-13`. */
  isDashedShort: boolean;
}

export function openDateOf(text: string): OpenDate | undefined {
  const dated = text.replace(WEEKDAY, '');
  const [, , mark, , last] = YEAR_LAST.exec(dated) ?? SHORT_YEAR_FIRST.exec(dated) ?? [];
  if (last === undefined) return undefined;
  return { dotted: mark === '.', hasLongYear: last.length === 4, isDashedShort: mark === '-' && last.length < 4 };
}

/** The day that an open date means in each order, or NaN. */
export function daysByOrder(text: string): Record<DateOrder, number> {
  const dated = text.replace(WEEKDAY, '');
  const [, first, , second, year = ''] = YEAR_LAST.exec(dated) ?? [];
  const [, shortYear, , month, day] = SHORT_YEAR_FIRST.exec(dated) ?? [];
  return {
    dmy: year ? dayNumber(fullYear(year), Number(second), Number(first)) : NaN,
    mdy: year ? dayNumber(fullYear(year), Number(first), Number(second)) : NaN,
    ymd: shortYear ? dayNumber(fullYear(shortYear), Number(month), Number(day)) : NaN,
  };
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

/** Without an order, only a date that leaves no choice. Dots then rule out the month first. */
function dayOfYearLast([date, , mark]: RegExpExecArray, order: DateOrder | undefined): number {
  const { dmy, mdy, ymd } = daysByOrder(date);
  if (order === 'dmy' || order === 'mdy') return order === 'dmy' ? dmy : mdy;
  const days = new Set([dmy, mark === '.' ? NaN : mdy, ymd].filter(Number.isFinite));
  return days.size === 1 ? [...days][0]! : NaN;
}

function dayAroundName([, first, name, last]: RegExpExecArray, order: DateOrder | undefined): number {
  const [day, year] = order === 'ymd' && first!.length === 2 && last!.length === 2 ? [last, first] : [first, last];
  return dayNumber(fullYear(year!), monthOfName(name!), Number(day));
}

const DATE_FORMS: [RegExp, (match: RegExpExecArray, order: DateOrder | undefined) => number][] = [
  [YEAR_FIRST, ([, year, , month, day]) => dayNumber(Number(year), Number(month), Number(day))],
  [YEAR_LAST, dayOfYearLast],
  [COMPACT, ([, year, month, day]) => dayNumber(Number(year), Number(month), Number(day))],
  [DAY_THEN_NAME, dayAroundName],
  [NAME_THEN_DAY, ([, name, day, year]) => dayNumber(Number(year), monthOfName(name!), Number(day))],
  [NAME_IN_MIDDLE, ([, year, name, day]) => dayNumber(Number(year), monthOfName(name!), Number(day))],
];

/** The date at the start of a text (NaN if it is impossible or in doubt), and what follows it. */
function splitDate(text: string, order: DateOrder | undefined): { day: number; rest: string } | undefined {
  const dated = text.replace(WEEKDAY, '');
  const [short, year, , month, day] = (order === 'ymd' && SHORT_YEAR_FIRST.exec(dated)) || [];
  if (short) return { day: dayNumber(fullYear(year!), Number(month), Number(day)), rest: dated.slice(short.length) };
  for (const [form, dayOf] of DATE_FORMS) {
    const match = form.exec(dated);
    if (match) return { day: dayOf(match, order), rest: dated.slice(match[0].length) };
  }
  return undefined;
}

/** A time of day in ms, less its offset if it has one. */
export function parseClock(text: string): TypedTime | undefined {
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
  return { ms: sign === '+' ? ms - offsetMs : ms + offsetMs, instant: true, hasOffset: offsetMs > 0 };
}

function parseDateAndClock(text: string, order: DateOrder | undefined): TypedTime | undefined {
  const date = splitDate(text, order);
  if (!date) return undefined;
  if (date.rest === '') return { ms: date.day * DAY_MS, instant: false };
  const gap = BEFORE_CLOCK.exec(date.rest);
  const clock = gap && parseClock(date.rest.slice(gap[0].length));
  return clock ? { ms: date.day * DAY_MS + clock.ms, instant: clock.instant, hasOffset: clock.hasOffset } : undefined;
}

function parseInNamedZone(text: string, order: DateOrder | undefined, names: ZoneNames): TypedTime | undefined {
  const name = ZONE_NAME.exec(text);
  const wall = name && parseDateAndClock(text.slice(0, name.index), order);
  if (!wall || wall.instant || !isInYears(wall.ms)) return undefined;
  const offsetMs = names(name[1]!, Math.floor(wall.ms / DAY_MS));
  return offsetMs === undefined ? undefined : { ms: wall.ms - offsetMs, instant: true, hasOffset: offsetMs !== 0 };
}

export function isInYears(ms: number): boolean {
  return ms >= FIRST_MS && ms <= LAST_MS;
}

/** Reads any form of time that slotflow knows. Without an order, a date that could be either gives no time. */
export function parseTime(text: string, order: DateOrder | undefined, names?: ZoneNames): TypedTime | undefined {
  const time = isPlainNumber(text)
    ? { ms: epochMsOf(text), instant: true }
    : (parseDateAndClock(text, order) ?? (names && parseInNamedZone(text, order, names)));
  return time && isInYears(time.ms) ? time : undefined;
}

/** A plain number that is a spreadsheet's day, or a date without separators. As an epoch it would be absurd. */
export function dateOfDigits(text: string): TypedTime | undefined {
  if (isSerialDate(text)) return { ms: serialMsOf(text), instant: false, isUneven: true };
  const [, date, minutes, seconds, ms, fraction = ms ?? '0'] = DIGITS.exec(text) ?? [];
  return date ? parseTime(`${date}T${seconds ? `${seconds}.${fraction}` : (minutes ?? '0000')}`, undefined) : undefined;
}

/** Whether the text is a time in some order and some zone. */
export function isTime(text: string): boolean {
  return DATE_ORDERS.some((order) => parseTime(text, order, () => 0) !== undefined);
}

/** Stands between a row's start and an end that is unusable. */
export const UNTIL = ' until ';

/** What to do about a cell that gave no time, as a sentence's end. Blank where no flag would help. */
export function adviceOnTime(text: string): string {
  if (text.includes(UNTIL))
    return ' (an end must follow its start, by at most 62 days. Where the clocks go back, --zone must name the zone)';
  const name = ZONE_NAME.exec(text)?.[1];
  if (name && isTime(text)) return ` (${name} is read only if --zone or --input-zone names a zone that uses it)`;
  if (openDateOf(text) && isTime(text)) return ' (--date-order says which of its numbers comes first)';
  return /\d\D+\d+\D+\d/.test(text) ? ' (--time-format names a form that is not recognised)' : '';
}

/** Spreadsheets may write a date with a midnight after it. */
const MIDNIGHT = /[T ]0?0:00(?::00(?:\.0+)?)?$/;

/** Access and Sheets put their day zero before a time of day. */
const DAY_ZERO = /^(?:1899\D12\D3[01]|12\/3[01]\/1899|3[01]\D12\D1899)[T ](?=\d)/;

export function isDateAlone(text: string): boolean {
  const date = text.replace(MIDNIGHT, '');
  return !DAY_ZERO.test(text) && (splitDate(date, 'dmy') ?? splitDate(date, 'ymd'))?.rest === '';
}

export function isClockAlone(text: string): boolean {
  return /:|m\.?$/i.test(text) && parseClock(text.replace(DAY_ZERO, '').replace(ZONE_NAME, '')) !== undefined;
}

/** A date without its time of day is no time: it would pass for midnight. */
export function joinDateAndClock(date: string, clock: string): string {
  return `${date.replace(MIDNIGHT, '')} ${clock.replace(DAY_ZERO, '')}`;
}
