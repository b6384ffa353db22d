/** Headers that are times: a row for each day with a column for each half hour, or a column for each timestamp. */
import { DAY_MS, HOUR_MS } from '../model/calendar';
import { isValue } from './columns/number-text';
import { isClockAlone, isTime, joinDateAndClock, parseClock } from './columns/time-text';
import { fullEndOf } from './intervals';
import type { Channel, Channels } from './layout';

export type TimeColumns = Required<Pick<Channels, 'headings' | 'columns'>>;

/** A unit, or what marks the second of two equal headers: `02:00*`, `02:00 (DST)`, `02:00b`, and pandas' `02:00.1`. */
const AFTER_CLOCK = /(?: ?(?:[([][^()[\]]*[)\]]|\*|[AB]|DST|Uhr|[kM]?Wh?)|[._][12])$/i;
const SPAN = /^(.+?) ?(?:-|–|to|bis) ?(\d.+)$/i;
const PERIOD = /^(hh|sp|period|interval|kwh|p|h|he|hr|hour|)[ _]?(\d{1,3})$/i;
const HOURS = /^(h|he|hr|hour)$/i;
/** By the number of columns: the periods of an ordinary day. The others are for the day of 25 hours. */
const PERIODS: Readonly<Record<number, number>> = { 24: 24, 25: 24, 48: 48, 50: 48, 96: 96, 100: 96 };

function clockMsOf(text: string): number | undefined {
  const time = isClockAlone(text) ? parseClock(joinDateAndClock('', text).trim()) : undefined;
  return time && !time.instant ? time.ms : undefined;
}

function clockColumnOf(name: string, index: number): Channel[] {
  if (name.length > 60 || !name.includes(':')) return [];
  const bare = name.replace(AFTER_CLOCK, '');
  const [, from = '', to = ''] = SPAN.exec(bare) ?? [];
  const [startMs, endMs] = [clockMsOf(from), clockMsOf(to)];
  if (startMs !== undefined && endMs !== undefined) {
    const lengthMs = (fullEndOf(startMs, endMs) - startMs + DAY_MS) % DAY_MS || DAY_MS;
    return [{ index, name, clockMs: startMs, interval: lengthMs / 1000 }];
  }
  const clockMs = clockMsOf(bare);
  return clockMs === undefined ? [] : [{ index, name, clockMs }];
}

/** They must follow each other, over midnight if need be. An hour's may stand twice, for the day that repeats it. */
function byClocks(header: readonly string[]): Channel[] | undefined {
  const columns = header.flatMap(clockColumnOf);
  const usual: number[] = [];
  const repeated: number[] = [];
  for (const column of columns) {
    const written = column.clockMs === DAY_MS - 60_000 && !column.interval ? DAY_MS : column.clockMs!;
    const isRepeat = written > 0 && usual.includes(written);
    column.clockMs = isRepeat || written > (usual.at(-1) ?? -1) ? written : written + DAY_MS;
    if (isRepeat) column.isSpare = true;
    (isRepeat ? repeated : usual).push(column.clockMs);
  }
  const stepMs = usual.slice(1).reduce((least, ms, at) => Math.min(least, ms - usual[at]!), DAY_MS);
  const isInOrder = usual.length >= 2 && stepMs > 0 && usual.at(-1)! - usual[0]! <= DAY_MS;
  if (!isInOrder || (repeated.length > 0 && repeated.length * stepMs !== HOUR_MS)) return undefined;
  const areEnds = usual.at(-1) === DAY_MS && usual[0]! > 0;
  return columns.map((column) => (areEnds && !column.interval ? { ...column, interval: -stepMs / 1000 } : column));
}

/** `HH1` to `HH48`, and the like. Fewer bare numbers would more likely be a logger's channels. */
function byNumbers(header: readonly string[]): Channel[] | undefined {
  const found = header.flatMap((name, index) => {
    const [, prefix, number] = PERIOD.exec(name) ?? [];
    return prefix === undefined ? [] : [{ index, name, prefix, number: Number(number) }];
  });
  const periods = PERIODS[found.length];
  const isSeries = found.every(({ prefix, number }, at) => prefix === found[0]!.prefix && number === at + 1);
  if (!periods || !isSeries || (periods === 24 && !HOURS.test(found[0]!.prefix))) return undefined;
  const stepMs = DAY_MS / periods;
  return found.map(({ index, name }, at) => ({
    ...{ index, name, clockMs: at * stepMs, interval: stepMs / 1000 },
    ...(at >= periods && { isSpare: true }),
  }));
}

function byTimestamps(header: readonly string[]): Channel[] | undefined {
  const isTimestamp = (name: string): boolean =>
    name.length < 60 && /\d\D+\d/.test(name) && !isValue(name) && isTime(name);
  const columns = header.flatMap((name, index) => (isTimestamp(name) ? [{ index, name }] : []));
  return columns.length >= 2 && !header.some((name) => /\d/.test(name) && isValue(name)) ? columns : undefined;
}

export function timeColumnsIn(header: readonly string[]): TimeColumns | undefined {
  if (header.length < 3) return undefined;
  const clocks = byClocks(header);
  if (clocks) return { headings: 'clocks', columns: clocks };
  const periods = byNumbers(header);
  if (periods) return { headings: 'periods', columns: periods };
  const timestamps = byTimestamps(header);
  return timestamps && { headings: 'timestamps', columns: timestamps };
}

/** Tells such a header from a row with a start and an end, and from a preamble. */
export function hasValuesUnder({ columns }: TimeColumns, row: readonly string[]): boolean {
  const cells = columns.flatMap(({ index }) => row[index] ?? []);
  return cells.length > columns.length / 2 && cells.filter(isValue).length > cells.length / 2;
}
