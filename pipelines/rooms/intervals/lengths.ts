import { Fate } from '../../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../../engine/readings/columns';
import { DAY_MEMORY } from '../../../engine/readings/read-day';
import { DAY_MS } from '../../../model/calendar';
import { Interval, Pass } from '../../../model/cells';
import { groupedBy } from '../../../model/grouped-by';
import { doubtOf } from '../../../model/notices/table';
import { instantOf, UTC_OFFSETS } from '../../../model/real-time';
import { kindOf, type Measure } from '../../../model/rooms/measures';
import { columnsOf, type JoinedColumns, type JoinedDay } from '../join-devices';
import { firstCorrectionOf, hasDevice, leaveOut, originOf, seenAt } from '../leave-out';
import type { JoinSettings } from '../periods';

/** Finds how long each amount took, and on which side of its time, from its file and its measure. */

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [DAY, NO_INTERVAL, ENDING, isJoined] = [DAY_MS, Interval.none, Interval.ending, hasDevice];

/** A correction that states no interval has that of the row that it replaces, or else of its channel's last. */
function statedIntervals(day: JoinedDay): Int32Array | undefined {
  const { channels, times, intervals } = day;
  const first = firstCorrectionOf(day);
  if (!intervals || first === intervals.length) return intervals;
  const corrected = new Set(channels.subarray(first));
  const timeKeyOf = (i: number): string => `${channels[i]} ${times[i]! & MS_MASK}`;
  const known = new Map<string | number, number>();
  for (let i = 0; i < first; i++)
    if (corrected.has(channels[i]!)) known.set(channels[i]!, intervals[i]!).set(timeKeyOf(i), intervals[i]!);
  return intervals.map((own, i) =>
    i < first || own ? own : (known.get(timeKeyOf(i)) ?? known.get(channels[i]!) ?? 0),
  );
}

/**
 * Gives a pass to the intervals of a repeated hour that have no offset, where the order of their file tells it. The end
 * of that hour may stand twice too, in a file that counts its ends on the clock.
 */
function withPasses(day: JoinedDay, lengths: Float64Array): Uint32Array {
  const { beforeMs, afterMs, changeMs } = day.offsets ?? UTC_OFFSETS;
  const [fromMs, untilMs] = [changeMs + afterMs - day.day * DAY_MS, changeMs + beforeMs - day.day * DAY_MS];
  if (afterMs >= beforeMs || untilMs < 0 || fromMs >= DAY_MS) return day.times;
  const times = day.times.slice();
  const msOf = (reading: number): number => times[reading]! & MS_MASK;
  const isUnsure = (reading: number): boolean =>
    times[reading]! >>> PASS_SHIFT === Pass.either || (lengths[reading]! < 0 && times[reading] === untilMs);
  const setPass = (reading: number, pass: number): void => {
    times[reading] = msOf(reading) | (pass << PASS_SHIFT);
  };
  const all = [...lengths.subarray(0, firstCorrectionOf(day)).keys()].filter((reading) => lengths[reading] !== 0);
  for (const rows of groupedBy(all, (one) => `${day.channels[one]} ${originOf(day, one).file}`).values()) {
    const rising = msOf(rows[0]!) > msOf(rows.at(-1)!) ? rows.toReversed() : rows;
    const hasWholeHour = msOf(rising[0]!) < fromMs && msOf(rising.at(-1)!) >= untilMs;
    for (const [ms, [first, second, third]] of groupedBy(rising.filter(isUnsure), msOf)) {
      if (third !== undefined || (second === undefined && (ms === untilMs || !hasWholeHour))) continue;
      setPass(first!, Pass.first);
      if (second !== undefined) setPass(second, ms === untilMs ? Pass.none : Pass.second);
    }
  }
  return times;
}

/** The real ms of some calendar days that start at a time or, if they are negative, end there. */
function calendarMs({ day, offsets, distantOffsets }: JoinedDay, time: number, days: number): number {
  const wallMs = day * DAY_MS + (time & MS_MASK);
  const atMs = instantOf(offsets ?? UTC_OFFSETS, wallMs, time >>> PASS_SHIFT === Pass.second);
  return instantOf(distantOffsets?.[days] ?? UTC_OFFSETS, wallMs + days * DAY_MS) - atMs;
}

/** `amounts` has the measures of the devices that give amounts. Gives the readings whose length is unknown. */
function fillLengths(
  lengths: Float64Array,
  { devices, fates }: JoinedColumns,
  intervals: Int32Array | undefined,
  amounts: readonly (Measure | undefined)[],
  followsOwnIntervals: boolean,
  calendarMsOf: (reading: number, days: number) => number,
): number[] {
  const unknown: number[] = [];
  const joined = { fates };
  for (let i = 0; i < fates.length; i++) {
    const measure = amounts[devices[i]!];
    if (!measure || !isJoined(joined, i)) continue;
    const { intervalMs, stamp } = measure;
    const stated = intervals ? intervals[i]! : 0;
    const side = (stamp ? stamp === 'end' : stated === ENDING) ? -1 : 1;
    const hasLength = stated !== NO_INTERVAL && stated !== ENDING;
    if (hasLength && (intervalMs || followsOwnIntervals)) lengths[i] = stated * 1000;
    else if (intervalMs)
      lengths[i] = Number.isInteger(intervalMs / DAY) ? calendarMsOf(i, (side * intervalMs) / DAY) : side * intervalMs;
    else if (side < 0 || hasLength) unknown.push(i);
  }
  return unknown;
}

/** Adds `lengths`, on a day with intervals. `fates` are changed in place. */
export function withLengths(day: JoinedDay, { followsOwnIntervals }: JoinSettings): JoinedDay {
  const { devices, times, fates, periods, shape } = day;
  const intervals = statedIntervals(day);
  if (!shape.measures.some((one) => one.intervalMs || one.stamp || (intervals && kindOf(one).isIncrement))) return day;
  const amounts = periods.measures.map((measure) => (kindOf(measure).isIncrement ? measure : undefined));
  const lengths = DAY_MEMORY.borrow(Float64Array, fates.length).fill(0);
  const calendarMsOf = (reading: number, days: number): number => calendarMs(day, times[reading]!, days);
  const unknown = fillLengths(lengths, columnsOf(day), intervals, amounts, followsOwnIntervals === true, calendarMsOf);

  const doubts = [...groupedBy(unknown, (reading) => devices[reading]!)].flatMap(([device, readings]) => {
    for (const reading of readings) leaveOut(day, reading);
    const first = readings.find((reading) => fates[reading] === Fate.doubtful);
    if (first === undefined) return [];
    const facts = { ...seenAt(day, first), measure: periods.types[device]!, likelyMs: usualGapMs(day, readings) };
    return doubtOf('no-interval', facts.channel, facts);
  });
  return { ...day, lengths, times: withPasses(day, lengths), doubts: [...day.doubts, ...doubts] };
}

/** The least time between some of a channel's readings, if they have two times. */
export function usualGapMs({ times }: JoinedDay, readings: readonly number[]): number | undefined {
  const sorted = Uint32Array.from(new Set(readings.map((reading) => times[reading]! & MS_MASK))).sort();
  return sorted.length < 2
    ? undefined
    : sorted.subarray(1).reduce((gap, ms, i) => Math.min(gap, ms - sorted[i]!), DAY_MS);
}
