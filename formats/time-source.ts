import { shellWord } from '../model/escapes';
import { BadInput } from '../model/faults';
import { remembered } from '../model/remembered';
import { quoted } from './cell-text';
import { isDateIn } from './columns/time-format';
import { isSerialDate } from './columns/time-number';
import { dateOfDigits, isClockAlone, isDateAlone as isDateText, isTime, joinDateAndClock } from './columns/time-text';
import { headerKey, valueUnder } from './headers';
import { mostly as mostlyIn, saysEnd, saysStart } from './intervals';
import type { ColumnSource } from './layout';
import type { Inquiry } from './table';

const CLOCK_HEADER = /time|clock|hour|zeit|heure|hora|ora|tijd|tid/i;
/** Such columns look like times of day, but do not tell when a row was taken. */
const OTHER_CLOCK_HEADER = /duration|elapsed|interval|(?<![a-z])(up|down|run)[ _]?time|sunrise|sunset|zone|offset/i;
/** Stricter, since any column may hold numbers. */
const HOUR_HEADER = /^(time|hours?|hr|hhmm|(uhr)?zeit|heure|hora|ora|tijd|tid)$/;
const DATE_HEADER = /(?<![a-z])(date|datum|day|fecha)(?![a-z])/i;
const HOUR_OF_24 = /(^|[T ])(0?0|1[3-9]|2[0-3]):/;
const SAMPLE_ROWS = 20;

/** Every column is asked, and ids and values come again in the next small file. */
const isDateAlone = remembered(isDateText);
/** `1400`, `14` or a spreadsheet's `0.58`. As an epoch it would be in the first days of 1970. */
const isSmallNumber = (text: string): boolean => /^\d{1,6}([.,]\d+)?$/.test(text);
/** `45426` or `20240514`. */
const isDayNumber = (text: string): boolean => /^(\d{5}|\d{8})$/.test(text) && dateOfDigits(text) !== undefined;
const isPartOfDay = (text: string): boolean => /^0([.,]\d+)?$/.test(text);
const isHalfOfDay = (text: string): boolean => /^[ap]\.?m\.?$/i.test(text);
/** A time of day in a form or a language that is not known: `09:00:00 dop.`, `14h05`, `午後 2:05`. */
const isLikeClock = (text: string): boolean =>
  /^\D{0,12}([01]?\d|2[0-4])([:h][0-5]\d|\.[0-5]\d\.[0-5]\d)(?!\d)/.test(text);
const isWholeTime = (text: string): boolean => text.includes(':') && !isDateAlone(text) && isTime(text);

const SPAN_AT_END = /(?<![\d:])(\d\d?):(\d\d)(?::\d\d)? ?[-–] ?(\d\d?):(\d\d)(?::\d\d)?$/;

/** `09:00-10:00` would pass for a time with an offset. But no offset moves with the time, or is under an hour. */
function areSpans(cells: readonly string[]): boolean {
  const spans = cells.map((cell) => {
    const [, hour, minute, endHour, endMinute] = SPAN_AT_END.exec(cell)!.map(Number);
    return { start: hour! * 60 + minute!, end: endHour! * 60 + endMinute! };
  });
  const ends = new Set(spans.map(({ end }) => end));
  const lengths = new Set(spans.map(({ start, end }) => (end - start + 1440) % 1440));
  return lengths.size === 1 && (ends.size > 1 || (spans[0]!.start < spans[0]!.end && spans[0]!.end < 60));
}

/** Where a time is, given the column that is named for it. Some first rows tell whether its parts stand apart. */
export function timeSource(
  name: string,
  index: number,
  header: readonly string[],
  allRows: readonly (readonly string[])[],
  { file, options, formatted }: Inquiry,
): ColumnSource {
  const rows = allRows.slice(0, SAMPLE_ROWS);
  const mostly = (column: number, test: (text: string) => boolean): boolean => mostlyIn(rows, column, test);
  const others = [...header.keys()].sort((a, b) => Math.abs(a - index) - Math.abs(b - index)).slice(1);
  const isEdge = (column: number): boolean => saysStart(header[column]!) || saysEnd(header[column]!);
  const mayBeClocks = others.filter(
    (column) => !OTHER_CLOCK_HEADER.test(isEdge(column) ? header[column]!.replace(/interval/i, '') : header[column]!),
  );
  // Of a start and an end, the date's own kind comes first.
  const isOtherEdge = (column: number): number => Number(saysEnd(header[column]!) !== saysEnd(header[index]!));
  const namedAsClocks = mayBeClocks
    .filter((column) => CLOCK_HEADER.test(header[column]!) || (isEdge(column) && mostly(column, isClockAlone)))
    .sort((a, b) => isOtherEdge(a) - isOtherEdge(b));
  const isChosen = valueUnder(name, options.columns) !== undefined;
  const nearest = (test: (text: string) => boolean, among = others): number | undefined =>
    among.find((column) => mostly(column, test));
  const named = (column: number): string => quoted(header[column]!);
  const choose = (column: number): string => `--column ${shellWord(`${name}=${header[column]!}`)}`;

  function withClock(date: number, clock?: number): ColumnSource {
    const cells = rows.map((row) => row[clock ?? date] ?? '').filter((cell) => SPAN_AT_END.test(cell));
    if (!formatted && areSpans(cells)) {
      throw new BadInput(
        `${file} has spans of time in ${named(clock ?? date)}, such as ${quoted(cells[0]!)}. ` +
          'Put their starts and their ends in two columns, headed Start and End.',
      );
    }
    const half = (clock ?? date) + 1;
    // AM and PM may well name a shift, after a whole timestamp or a clock of 24 hours.
    const has24Hours = allRows.some((row) => HOUR_OF_24.test(row[half - 1] ?? ''));
    const mayBeHalf = !has24Hours && (clock !== undefined || ['', 'ampm'].includes(headerKey(header[half] ?? '')));
    if (!mayBeHalf || !mostly(half, isHalfOfDay))
      return { kind: 'time', index: date, ...(clock !== undefined && { clockIndex: clock }) };
    throw new BadInput(
      `${file} has AM and PM in a column of their own, ${named(half)}. Join it to ${named(half - 1)}.`,
    );
  }

  function datesAlone(): ColumnSource {
    if (isChosen) return { kind: 'time', index };
    const unread = nearest(isLikeClock, namedAsClocks);
    if (unread !== undefined) {
      const example = rows.map((row) => row[unread] ?? '').find(isLikeClock)!;
      throw new BadInput(
        `${file} has dates in ${named(index)}, and in ${named(unread)} times of day that cannot be read, such as ${quoted(example)}. ` +
          'Write those as 14:00, or give the form of the date and the time with --time-format.',
      );
    }
    // These may as well be durations or counts.
    const namedAsHours = others.filter((column) => HOUR_HEADER.test(headerKey(header[column]!)));
    const unnamed = nearest(isClockAlone, mayBeClocks) ?? nearest(isWholeTime, namedAsClocks);
    const rival = unnamed ?? nearest(isSmallNumber, namedAsHours);
    if (rival === undefined) return { kind: 'time', index };
    const example = rows.map((row) => row[rival]).find(Boolean)!;
    throw new BadInput(
      `${file} has dates in ${named(index)}, and ${named(rival)} could hold their times of day, such as ${quoted(example)}. ` +
        `If it does, ${unnamed === undefined ? 'write those as 14:00' : `add ${choose(rival)}`}. ` +
        `To read the dates as midnights, add ${choose(index)}.`,
    );
  }

  if (formatted) {
    const pairs = [...namedAsClocks.map((clock) => [index, clock]), ...others.map((date) => [date, index])];
    const pair = (pairs as [number, number][]).find(([date, clock]) =>
      rows.some((row) => row[date] && row[clock] && formatted(joinDateAndClock(row[date], row[clock]))),
    );
    if (pair) return withClock(...pair);
    if (rows.some((row) => formatted(row[index] ?? '')))
      return mostly(index, (text) => isDateIn(formatted, text)) ? datesAlone() : withClock(index);
  }

  // Beside a column of dates, five digits may as well count the seconds of a day.
  if (mostly(index, isDateAlone) || (mostly(index, isDayNumber) && nearest(isDateAlone) === undefined)) {
    const isSerial = mostly(index, isSerialDate);
    const clock = nearest((text) => isClockAlone(text) || (isSerial && isPartOfDay(text)), namedAsClocks);
    if (clock !== undefined) return withClock(index, clock);
    // A whole timestamp may be midnight in all the first rows, but times of day beside it would then be the same too.
    const unnamed = nearest(isClockAlone, mayBeClocks) ?? -1;
    const isBare = mostly(index, (text) => !text.includes(':')) || new Set(rows.map((row) => row[unnamed])).size > 1;
    return isBare ? datesAlone() : { kind: 'time', index };
  }

  const namedAsDates = others.filter((column) => DATE_HEADER.test(header[column]!));
  const ofOwnEdge = others.filter((column) => !isOtherEdge(column));
  const date = nearest(isDateAlone, ofOwnEdge) ?? nearest(isDateAlone) ?? nearest(isDayNumber, namedAsDates);
  const hasSerialDates = date !== undefined && mostly(date, isSerialDate);
  if (hasSerialDates && mostly(index, isPartOfDay)) return withClock(date, index);
  if (mostly(index, isClockAlone)) {
    if (date !== undefined) return withClock(date, index);
    throw new BadInput(
      `${file} has times of day in ${named(index)}, but no column of dates. Add one, or give its form with --time-format.`,
    );
  }
  if (date === undefined) return withClock(index);
  if (mostly(index, (text) => isLikeClock(text) && !isTime(text))) {
    throw new BadInput(
      `${file} has dates in ${named(date)}, and in ${named(index)} times of day that cannot be read. ` +
        'Write those as 14:00, or give the form of the date and the time with --time-format.',
    );
  }
  if (!mostly(index, isSmallNumber)) return withClock(index);
  throw new BadInput(
    `${file} has dates in ${named(date)}, and in ${named(index)} numbers that could be hours, minutes or parts of a day. ` +
      `Write those as 14:00, or give the form of the date and the time with --time-format. If they are no times, take the dates alone with ${choose(date)}.`,
  );
}
