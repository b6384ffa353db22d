/** What a file says of the time that each row covers: by a column of ends, by a header, or by days that run to 24:00. */
import { DAY_MS, dayOfWallMs, HOUR_MS, MINUTE_MS } from '../model/calendar';
import { Interval } from '../model/cells';
import type { Offsets } from '../model/real-time';
import { remembered } from '../model/remembered';
import { DATE_ORDERS } from '../model/settings/reading';
import { isPlainNumber, isSerialDate, serialMsOf } from './columns/time-number';
import {
  dateOfDigits,
  isClockAlone,
  isDateAlone,
  isTime,
  joinDateAndClock,
  parseClock,
  parseTime,
} from './columns/time-text';
import type { TimeDecoder } from './columns/times';
import type { Grid } from './grid';
import { headerKey } from './headers';
import type { ColumnSource, EndSource } from './layout';
import type { Inquiry } from './table';

type Rows = readonly (readonly string[])[];
type Place = Pick<EndSource, 'index' | 'clockIndex'>;

const START_WORD =
  /^(?:(?:start|begin|anfangs?)(?:s|ing|ning|n|time|date|zeit|datum|tijd|tid)?|from|von|ab|van|vanaf|debut|desde|inicio|inizio|fran?|od)$/;
const END_WORD =
  /^(?:(?:end|eind|slut)(?:e|s|ing|t|time|date|zeit|datum|tijd|tid)?|(?:interval|period|hour)end(?:ing)?|to|until|till?|stop|bis|tot|fin|fine|hasta)$/;

/** The engine spreads an amount over no more than this. */
export const MAX_INTERVAL_DAYS = 62;

function says(header: string, word: RegExp): boolean {
  const plain = header.slice(0, 200).normalize('NFD').replace(/\p{M}/gu, '');
  return (plain.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? []).some((one) => word.test(one.toLowerCase()));
}

export const saysStart = remembered((header) => says(header, START_WORD) && !says(header, END_WORD));
export const saysEnd = remembered((header) => says(header, END_WORD) && !says(header, START_WORD));

/** An end such as `00:59`, `00:14` or `00:29:59` stands for the full minute that follows. */
export function fullEndOf(startMs: number, endMs: number): number {
  const shortMs = Math.ceil(endMs / MINUTE_MS) * MINUTE_MS - endMs;
  if (shortMs > 0) return shortMs <= 1000 && startMs % MINUTE_MS === 0 ? endMs + shortMs : endMs;
  const isShort = startMs % (5 * MINUTE_MS) === 0 && (endMs + MINUTE_MS) % (5 * MINUTE_MS) === 0;
  return isShort ? endMs + MINUTE_MS : endMs;
}

/** Whether more than half of a column's cells that are not blank pass a test. It stops once that is decided. */
export function mostly(rows: Rows, column: number, test: (text: string) => boolean): boolean {
  let left = 0;
  for (const row of rows) if (row[column]) left++;
  let lead = 0;
  for (const row of rows) {
    if (lead > left || lead + left <= 0) break;
    if (!row[column]) continue;
    lead += test(row[column]) ? 1 : -1;
    left--;
  }
  return lead > left;
}

/** Any number passes for an epoch, so only those of the years 2001 to 2033 count. */
const isWrittenTime = remembered((text) => (isPlainNumber(text) ? /^1\d{9}(\d{3}){0,3}$/.test(text) : isTime(text)));

function holdsTime(text: string, { formatted }: Inquiry): boolean {
  return Boolean(formatted?.(text)) || isWrittenTime(text);
}

/**
 * The header of the column that holds a table's times, if it is the only one or the first of a pair. A column that is
 * the same in every row, such as the day of the export, counts only if all are.
 */
export function timeHeaderByContent(header: readonly string[], rows: Rows, inquiry: Inquiry): string | undefined {
  const isDated = (text = ''): boolean => holdsTime(text, inquiry);
  const dated = [...header.keys()].filter(
    (at) => isDated(rows[0]?.[at]) && /\p{L}/u.test(header[at]!) && !isTime(header[at]!) && mostly(rows, at, isDated),
  );
  const varying = dated.filter((at) => rows.some((row) => isDated(row[at]) && row[at] !== rows[0]![at]));
  // A start's date may stay while its end's passes midnight.
  const pair = dated.length === 2 && saysStart(header[dated[0]!]!);
  const timed = (varying.length > 0 && !pair ? varying : dated).map((at) => header[at]!);
  const found = timed.length > 2 || (timed.length === 2 && saysEnd(timed[0]!)) ? timed.find(saysStart) : timed[0];
  // Ten digits may as well be a meter's number.
  const isLoneNumber = varying.length === 0 && dated.every((at) => isPlainNumber(rows[0]![at]!));
  return isLoneNumber && rows.length > 1 ? undefined : found;
}

/** The starts and ends of some first rows, by the order of day and month that brings them closest. */
function sampleOf(rows: Rows, start: Place, end: EndSource, { formatted }: Inquiry): [number, number][] {
  const samples = DATE_ORDERS.map((order) => {
    const msOf = (row: readonly string[], { index, clockIndex }: Place): number => {
      const date = row[index] ?? '';
      const clock = row[clockIndex ?? -1] ?? '';
      if (isSerialDate(date))
        return serialMsOf(date) + (parseClock(clock)?.ms ?? Math.round(Number(clock) * 86_400) * 1000);
      const text = clockIndex === undefined ? date : joinDateAndClock(date, clock);
      return (formatted?.(text) ?? dateOfDigits(text) ?? parseTime(text, order, () => 0))?.ms ?? NaN;
    };
    return rows
      .map((row): [number, number] => [msOf(row, start), msOf(row, end)])
      .filter(([from, to]) => to >= from || (to < from && end.index === start.index));
  });
  const spanOf = (sample: [number, number][]): number => sample.reduce((sum, [from, to]) => sum + to - from, 0);
  return samples.sort((a, b) => b.length - a.length || spanOf(a) - spanOf(b))[0]!;
}

/** Where the ends could be: times in the form of the starts. A time of day alone goes with the start's date. */
function placesOfEnds(start: Place, header: readonly string[], rows: Rows, inquiry: Inquiry): Place[] {
  const others = [...header.keys()].filter((at) => at !== start.index && at !== start.clockIndex);
  const isSerial = mostly(rows, start.index, isSerialDate);
  const dated = others.filter((at) =>
    mostly(rows, at, (text) => holdsTime(text, inquiry) || (isSerial && isSerialDate(text))),
  );
  if (start.clockIndex === undefined) return dated.map((index) => ({ index }));
  const step = start.clockIndex - start.index;
  return others
    .filter((at) =>
      mostly(rows, at, (text) => isClockAlone(text) || (isSerial && saysEnd(header[at]!) && /^0(\.\d+)?$/.test(text))),
    )
    .map((clockIndex) => ({ index: dated.includes(clockIndex - step) ? clockIndex - step : start.index, clockIndex }));
}

/** Adds to a source of times what its header and its neighbours say of each row's interval. */
export function withInterval(
  source: ColumnSource,
  header: readonly string[],
  rows: Rows,
  inquiry: Inquiry,
): ColumnSource {
  const start = source as Place;
  const namesOf = ({ index, clockIndex }: Place): string => `${header[index]} ${header[clockIndex ?? -1] ?? ''}`;
  if (saysEnd(namesOf(start))) return { ...source, isEnd: true };
  const places = placesOfEnds(start, header, rows, inquiry);
  // InfluxDB's `_start` and `_stop` are those of the query.
  if (!saysStart(namesOf(start)) && places.some((place) => saysStart(namesOf(place)))) return source;
  for (const end of places) {
    const sample = sampleOf(rows, start, end, inquiry);
    const [starts, ends] = [0, 1].map((side) => new Set(sample.map((pair) => pair[side]!))) as [
      Set<number>,
      Set<number>,
    ];
    if (sample.length <= rows.length / 2 || (ends.size === 1 && starts.size > 1)) continue;
    const meeting = sample.filter(([from, to]) => to > from && starts.has(fullEndOf(from, to))).length;
    const isNamed =
      saysEnd(header[end.clockIndex ?? end.index]!) || headerKey(namesOf(end)) === headerKey(namesOf(start));
    if (!isNamed && (meeting < 2 || meeting < (sample.length - 1) / 2)) continue;
    const areDates = end.clockIndex === undefined && [start, end].every(({ index }) => mostly(rows, index, isBareDate));
    const isLastDay = areDates && meeting === 0 && sample.some(([from, to]) => to - from !== DAY_MS);
    return { ...source, end: { ...end, ...(isLastDay && { isLastDay }) } };
  }
  return source;
}

const isBareDate = (text: string): boolean => isDateAlone(text) && !text.includes(':');

/** Whether a file's days end at `24:00`. It looks at the times up to the first midnight. */
export class MidnightSurvey {
  runsTo24 = false;
  needsMore = true;
  private lastText = '';
  /** More times than a day has steps of five minutes. */
  private timesLeft = 300;

  look(grid: Grid, { index, clockIndex }: ColumnSource): void {
    for (let row = 0; row < grid.count && this.needsMore; row++) {
      const text = grid.text(row, clockIndex ?? index!);
      if (text === this.lastText || grid.malformed[row]) continue;
      this.lastText = text;
      const [, hour, rest = ''] = /(?:^|[T ])(\d\d?):(\d\d(?::\d\d)?)/.exec(text) ?? [];
      const isMidnight = Number(hour) % 24 === 0 && /^00(:00)?$/.test(rest);
      this.runsTo24 = isMidnight && hour === '24';
      this.needsMore = !isMidnight && /^\d[05](:00)?$/.test(rest) && --this.timesLeft > 0;
    }
  }
}

/** The real time from one wall time to another. An end that the clocks repeat is the first that follows the start. */
function realMsBetween(startMs: number, endMs: number, { beforeMs, afterMs, changeMs }: Offsets): number {
  const [leftMs, enteredMs] = [changeMs + beforeMs, changeMs + afterMs];
  const isAcross =
    enteredMs > leftMs
      ? startMs < leftMs && endMs >= enteredMs
      : startMs < enteredMs
        ? endMs >= leftMs
        : startMs < leftMs && endMs <= startMs && endMs >= enteredMs;
  return endMs - startMs + (isAcross ? beforeMs - afterMs : 0);
}

/** Each row's `Interval`, or `Interval.bad`. A row with a blank end, or one that equals its start, has none. */
export function intervalsIn(grid: Grid, source: ColumnSource, times: TimeDecoder): Int32Array | undefined {
  const { end, isEnd } = source;
  if (!end) return isEnd ? new Int32Array(grid.count).fill(Interval.ending) : undefined;
  const [starts, ends] = [times.asWritten(grid, source), times.asWritten(grid, { kind: 'time', ...end })];
  const hasOwnDate = end.index !== source.index;
  const intervals = new Int32Array(grid.count);
  for (let row = 0; row < grid.count; row++) {
    const startMs = starts.ms[row]!;
    const endMs = fullEndOf(startMs, ends.ms[row]!) + (end.isLastDay ? DAY_MS : 0);
    if (Number.isNaN(startMs) || (Number.isNaN(endMs) && grid.text(row, end.clockIndex ?? end.index) === '')) continue;
    const day = dayOfWallMs(startMs);
    const offsets = times.offsetsAsWritten(grid, row, source, day, starts.instants[row] === 1);
    let lengthMs = realMsBetween(startMs, endMs, offsets);
    if (!hasOwnDate && lengthMs <= 0 && (lengthMs === 0 || lengthMs < -HOUR_MS))
      lengthMs = realMsBetween(startMs, endMs + DAY_MS, offsets);
    else if (lengthMs > DAY_MS) {
      const later = times.offsetsAsWritten(grid, row, source, dayOfWallMs(endMs), starts.instants[row] === 1);
      const offsetAt = (at: Offsets, ms: number): number => (ms < at.changeMs + at.beforeMs ? at.beforeMs : at.afterMs);
      lengthMs = endMs - offsetAt(later, endMs) - (startMs - offsetAt(offsets, startMs));
    }
    const isSound = lengthMs >= 0 && lengthMs <= MAX_INTERVAL_DAYS * DAY_MS;
    intervals[row] = isSound ? Math.round(lengthMs / 1000) : Interval.bad;
  }
  return intervals;
}
