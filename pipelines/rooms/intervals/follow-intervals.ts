import { Fate } from '../../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../../engine/readings/columns';
import { DAY_MEMORY } from '../../../engine/readings/read-day';
import { DAY_MS } from '../../../model/calendar';
import { MAX_MILLIONTHS, Pass } from '../../../model/cells';
import { channelNameOf } from '../../../model/channels';
import { type Doubt, doubtOf } from '../../../model/notices/table';
import { instantOf } from '../../../model/real-time';
import type { EdgeReading } from '../../../model/rooms/borders';
import { kindOf } from '../../../model/rooms/measures';
import type { FollowedDay, SpreadChannel } from '../follow';
import { seenAt } from '../leave-out';
import { clockOf } from '../meters/meter-day';
import type { Steps } from '../meters/registers';
import type { Periods } from '../periods';
import { placesByDevice } from '../timelines';
import { usualGapMs } from './lengths';
import { edgeReadingOfSpan, type Span, settled, spansOf } from './spans';

/** Turns amounts with an interval into the steps of a register, which are then spread as a meter's are. */

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [MS, PASS, MAX_REGISTER, instantOn] = [MS_MASK, PASS_SHIFT, MAX_MILLIONTHS, instantOf];
const { none: NO_PASS, first: FIRST_PASS, second: SECOND_PASS } = Pass;

function channelsOf({ keys, measures, roomNumbers }: Periods): Omit<SpreadChannel, 'steps'>[] {
  const channels: Omit<SpreadChannel, 'steps'>[] = [];
  for (const [device, measure] of measures.entries()) {
    if (!kindOf(measure).isIncrement) continue;
    const columns = [keys, measures, roomNumbers];
    if (device > 0 && columns.every((column) => column[device] === column[device - 1])) channels.at(-1)!.lastDevice++;
    else channels.push({ device, lastDevice: device });
  }
  return channels;
}

/** Gives the instant of each of a channel's times, or NaN for a zero that only fills a time which the clocks skip. */
function clockFor(day: FollowedDay, places: Uint32Array): (place: number) => number {
  const { times, values, lengths, offsets } = day;
  const { beforeMs, afterMs, changeMs } = offsets;
  const midnightMs = day.day * DAY_MS;
  const [leftMs, reachedMs] = [changeMs + beforeMs - midnightMs, changeMs + afterMs - midnightMs];
  const takenByFirst = new Set<number>();
  if (afterMs < beforeMs)
    for (const place of places) if (times[place]! >>> PASS === FIRST_PASS) takenByFirst.add(times[place]! & MS);
  return (place) => {
    const ms = times[place]! & MS;
    const pass = times[place]! >>> PASS;
    if (pass === SECOND_PASS) return midnightMs + ms - afterMs;
    if (pass !== NO_PASS) {
      const isFirst = pass === FIRST_PASS || takenByFirst.size < takenByFirst.add(ms).size;
      return midnightMs + ms - (isFirst ? beforeMs : afterMs);
    }
    if (afterMs > beforeMs && ms >= leftMs && ms <= reachedMs && values[place] === 0) {
      // An end at the moment of the change may be written by either clock.
      const isSkippedEnd = ms > leftMs && (ms < reachedMs || places.some((other) => times[other] === leftMs));
      if (lengths![place]! < 0 ? isSkippedEnd : ms < reachedMs) return Number.NaN;
    }
    return instantOn(offsets, midnightMs + ms);
  };
}

function ownSpans(day: FollowedDay, places: Uint32Array): Span[] {
  const { values, lengths } = day;
  const instantAt = clockFor(day, places);
  const spans: Span[] = [];
  for (let i = 0; i < places.length; i++) {
    const place = places[i]!;
    const atMs = instantAt(place);
    const ms = lengths![place]!;
    if (!Number.isNaN(atMs))
      spans.push({ fromMs: atMs + Math.min(ms, 0), untilMs: atMs + Math.max(ms, 0), value: values[place]!, place });
  }
  return spans;
}

/**
 * The register runs through the day, so that amounts below the last decimal place add up. It starts from zero for an
 * interval that reaches into another day, since both days must round it alike.
 */
function stepsOf(spans: readonly Span[], startMs: number, endMs: number): Steps {
  const all = DAY_MEMORY.borrow(Float64Array, 4 * spans.length);
  const [untilMs, from, until] = [spans.length, 2 * spans.length, 3 * spans.length];
  let count = 0;
  let register = 0;
  for (let i = 0; i < spans.length; i++) {
    const span = spans[i]!;
    const { value } = span;
    if (value === null || span.fromMs >= endMs || (span.untilMs <= startMs && span.fromMs < startMs)) continue;
    if (span.untilMs > endMs || Math.abs(register + value) > MAX_REGISTER) register = 0;
    all[count] = span.fromMs;
    all[untilMs + count] = span.untilMs;
    all[from + count] = register;
    register += value;
    all[until + count++] = register;
  }
  const column = (start: number): Float64Array => all.subarray(start, start + count);
  return { fromMs: column(0), untilMs: column(untilMs), from: column(from), until: column(until) };
}

/** What other days may need: the first span, the last, and those that reach out of the day. */
function offeredOf(spans: readonly Span[], startMs: number, endMs: number): EdgeReading[] {
  const offered: EdgeReading[] = [];
  for (let i = 0; i < spans.length; i++) {
    const span = spans[i]!;
    if (i === 0 || i === spans.length - 1 || span.fromMs < startMs || span.untilMs > endMs)
      offered.push(edgeReadingOfSpan(span));
  }
  return offered;
}

function overlapDoubt(day: FollowedDay, device: number, { fromMs, untilMs }: Span, own: number[]): Doubt {
  const channel = channelNameOf(day.periods.keys[device]!);
  return doubtOf('intervals-overlap', channel, {
    channel,
    measure: day.periods.types[device]!,
    from: clockOf(day.offsets, fromMs),
    until: clockOf(day.offsets, untilMs),
    place: own.length > 0 ? seenAt(day, own[0]!).place : undefined,
    likelyMs: usualGapMs(day, own),
  });
}

export function followIntervals(day: FollowedDay): FollowedDay {
  const { periods, lengths, edges, offsets } = day;
  const channels = lengths || edges ? channelsOf(periods) : [];
  if (channels.length === 0) return day;
  const [startMs, endMs] = [instantOf(offsets, day.day * DAY_MS), instantOf(offsets, (day.day + 1) * DAY_MS)];
  const takes = Uint32Array.from(periods.measures, (one) => (lengths && kindOf(one).isIncrement ? 1 << Fate.used : 0));
  const byDevice = placesByDevice(day, takes);
  const followed = { ...day, spread: [] as SpreadChannel[], borders: new Map(day.borders), doubts: [...day.doubts] };
  const [overlapping, repeats]: [number[], number[]] = [[], []];
  for (const { device, lastDevice } of channels) {
    const lines = byDevice.slice(device, lastDevice + 1);
    const places = lines.length === 1 ? lines[0]! : Uint32Array.from(lines.flatMap((line) => [...line]));
    const { before, after } = edges?.[periods.keys[device]!] ?? {};
    const others = spansOf(periods.fromMs[device] === 0 ? before : []).concat(
      spansOf(periods.untilMs[lastDevice] === DAY_MS ? after : []),
    );
    if (!periods.measures[device]!.intervalMs && others.length === 0 && places.every((one) => lengths![one] === 0))
      continue;

    const earlierOverlaps = overlapping.length;
    const own = settled(ownSpans(day, places), overlapping, repeats);
    if (own.length > 0) followed.borders.set(device, offeredOf(own, startMs, endMs));
    const spans = others.length > 0 ? settled(own.concat(others), overlapping, repeats) : own;
    const overlap = spans.find(({ value }) => value === null);
    if (overlap) followed.doubts.push(overlapDoubt(day, device, overlap, overlapping.slice(earlierOverlaps)));
    followed.spread.push({ device, lastDevice, steps: stepsOf(spans, startMs, endMs) });
  }
  if (followed.spread.length === 0) return day;
  if (overlapping.length + repeats.length > 0) followed.fates = day.fates.slice();
  for (const place of overlapping) followed.fates[place] = Fate.doubtful;
  for (const place of repeats) followed.fates[place] = Fate.repeat;
  return followed;
}
