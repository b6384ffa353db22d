import { BadInput } from '../model/faults';
import { quoted } from './cell-text';
import { isDateIn } from './columns/time-format';
import { isClockAlone, isDateAlone, isTime, joinDateAndClock } from './columns/time-text';
import { headerKey, valueUnder } from './headers';
import type { ColumnSource } from './layout';
import type { Inquiry } from './table';

const CLOCK_HEADER = /time|clock|hour|zeit|heure|hora|ora|tijd|tid/i;
/** Stricter, since any column may hold numbers. */
const HOUR_HEADER = /^(time|hours?|hr|hhmm|(uhr)?zeit|heure|hora|ora|tijd|tid)$/;
const HOUR_OF_24 = /(^|[T ])(0?0|1[3-9]|2[0-3]):/;
const SAMPLE_ROWS = 20;

/** `1400`, `14` or a spreadsheet's `0.58`. As an epoch it would be in the first days of 1970. */
const isSmallNumber = (text: string): boolean => /^\d{1,6}([.,]\d+)?$/.test(text);
const isHalfOfDay = (text: string): boolean => /^[ap]\.?m\.?$/i.test(text);
/** A time of day in a form or a language that is not known: `09:00:00 dop.`, `14h05`, `午後 2:05`. */
const isLikeClock = (text: string): boolean =>
  /^\D{0,12}([01]?\d|2[0-4])([:h][0-5]\d|\.[0-5]\d\.[0-5]\d)(?!\d)/.test(text);
const isWholeTime = (text: string): boolean => text.includes(':') && !isDateAlone(text) && isTime(text);

/** Where a time is, given the column that is named for it. Some first rows tell whether its parts stand apart. */
export function timeSource(
  name: string,
  index: number,
  header: readonly string[],
  allRows: readonly (readonly string[])[],
  { file, options, notices, formatted }: Inquiry,
): ColumnSource {
  const rows = allRows.slice(0, SAMPLE_ROWS);
  const mostly = (column: number, test: (text: string) => boolean): boolean => {
    const cells = rows.flatMap((row) => row[column] || []);
    return cells.filter(test).length > cells.length / 2;
  };
  const others = [...header.keys()].sort((a, b) => Math.abs(a - index) - Math.abs(b - index)).slice(1);
  const namedAsClocks = others.filter((column) => CLOCK_HEADER.test(header[column]!));
  const nearest = (test: (text: string) => boolean, among = others): number | undefined =>
    among.find((column) => mostly(column, test));
  const named = (column: number): string => quoted(header[column]!);

  function withClock(date: number, clock?: number): ColumnSource {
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
    const unread = nearest(isLikeClock, namedAsClocks);
    if (unread !== undefined && valueUnder(name, options.columns) === undefined) {
      const example = rows.map((row) => row[unread] ?? '').find(isLikeClock)!;
      throw new BadInput(
        `${file} has dates in ${named(index)}, and in ${named(unread)} times of day that cannot be read, such as ${quoted(example)}. ` +
          'Write those as 14:00, or give the form of the date and the time with --time-format.',
      );
    }
    // These may as well be durations or counts.
    const namedAsHours = others.filter((column) => HOUR_HEADER.test(headerKey(header[column]!)));
    const unnamed = nearest(isClockAlone) ?? nearest(isWholeTime, namedAsClocks);
    const number = unread ?? nearest(isSmallNumber, namedAsHours);
    const midnights = `The dates in ${named(index)} are read as midnights.`;
    if (unnamed !== undefined)
      notices.push(
        `${midnights} If ${named(unnamed)} holds their times of day, add --column ${name}=${named(unnamed)}.`,
      );
    else if (number !== undefined)
      notices.push(`${midnights} If ${named(number)} holds their times of day, write those as 14:00.`);
    return { kind: 'time', index };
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

  if (mostly(index, isDateAlone)) {
    const clock = nearest(isClockAlone, namedAsClocks);
    if (clock !== undefined) return withClock(index, clock);
    return mostly(index, (text) => !text.includes(':')) ? datesAlone() : { kind: 'time', index };
  }

  const date = nearest(isDateAlone);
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
      `Write those as 14:00, or give the form of the date and the time with --time-format. If they are no times, take the dates alone with --column ${name}=${named(date)}.`,
  );
}
