import { Fate } from '../../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../../engine/readings/columns';
import { DAY_MEMORY } from '../../../engine/readings/read-day';
import { DAY_MS } from '../../../model/calendar';
import { MAX_MILLIONTHS, Pass } from '../../../model/cells';
import { channelNameOf } from '../../../model/channels';
import { type Doubt, doubtOf } from '../../../model/notices/table';
import { instantOf, type Offsets } from '../../../model/real-time';
import type { EdgeReading } from '../../../model/rooms/borders';
import { kindOf } from '../../../model/rooms/measures';
import type { FollowedDay, SpreadChannel } from '../follow';
import { seenAt } from '../leave-out';
import { clockOf } from '../meters/meter-day';
import type { Steps } from '../meters/registers';
import type { Periods } from '../periods';
import { type ByDevice, byDeviceOf } from '../timelines';
import { usualGapMs } from './lengths';
import { edgeReadingOfSpan, type Span, settled, spanOf, spansOf } from './spans';

/** Turns amounts with an interval into the steps of a register, which are then spread as a meter's are. */

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [MS, PASS, MAX_REGISTER, instantOn] = [MS_MASK, PASS_SHIFT, MAX_MILLIONTHS, instantOf];
const { none: NO_PASS, first: FIRST_PASS, second: SECOND_PASS } = Pass;

type Channel = Omit<SpreadChannel, 'steps'>;

/** Days share their periods until the devices change. */
const knownChannels = new WeakMap<Periods, Channel[]>();

function channelsOf(periods: Periods): Channel[] {
  if (knownChannels.has(periods)) return knownChannels.get(periods)!;
  const { keys, measures, roomNumbers } = periods;
  const channels: Channel[] = [];
  for (const [device, measure] of measures.entries()) {
    if (!kindOf(measure).isIncrement) continue;
    const columns = [keys, measures, roomNumbers];
    if (device > 0 && columns.every((column) => column[device] === column[device - 1])) channels.at(-1)!.lastDevice++;
    else channels.push({ device, lastDevice: device });
  }
  knownChannels.set(periods, channels);
  return channels;
}

/** A day's amounts, with what the loops over them need. */
interface Amounts extends ByDevice {
  /** As the day has them. */
  lengths: Float64Array;
  offsets: Offsets;
  midnightMs: number;
  /** The instants between which the day lies. */
  startMs: number;
  endMs: number;
}

/** The instant of a time in a repeated hour. `takenByFirst` has the times whose first pass has an amount. */
function instantInPass({ offsets, midnightMs }: Amounts, time: number, takenByFirst: Set<number>): number {
  const [ms, pass] = [time & MS, time >>> PASS];
  const isFirst = pass === FIRST_PASS || (pass !== SECOND_PASS && takenByFirst.size < takenByFirst.add(ms).size);
  return midnightMs + ms - (isFirst ? offsets.beforeMs : offsets.afterMs);
}

/** Whether a zero only fills a time which the clocks skip. `times` are its channel's. */
function isSkipped({ offsets, midnightMs }: Amounts, ms: number, isEnd: boolean, times: Uint32Array): boolean {
  const [leftMs, reachedMs] = [offsets.beforeMs, offsets.afterMs].map(
    (offsetMs) => offsets.changeMs + offsetMs - midnightMs,
  ) as [number, number];
  if (ms < leftMs || ms > reachedMs) return false;
  // An end at the moment of the change may be written by either clock.
  return isEnd ? ms > leftMs && (ms < reachedMs || times.includes(leftMs)) : ms < reachedMs;
}

/** Each channel's spans are made of these, since new ones would keep the garbage collector busy. */
const spareSpans: Span[] = [];
const MAX_SPARE_SPANS = 4096;

/** Those of the amounts from `first` up to `end`. They are good until the next call. */
function ownSpans(amounts: Amounts, first: number, end: number): Span[] {
  const { times, values, places, lengths, offsets, midnightMs } = amounts;
  const skips = offsets.afterMs > offsets.beforeMs;
  let takenByFirst: Set<number> | undefined;
  const spans = spareSpans.slice(0, end - first);
  let count = 0;
  for (let i = first; i < end; i++) {
    const time = times[i]!;
    const ms = lengths[places[i]!]!;
    let atMs = midnightMs + time - offsets.beforeMs;
    if (atMs >= offsets.changeMs) atMs = instantOn(offsets, midnightMs + time);
    if (time >>> PASS !== NO_PASS) {
      takenByFirst ??= firstPassesIn(times.subarray(first, end));
      atMs = instantInPass(amounts, time, takenByFirst);
    } else if (skips && values[i] === 0 && isSkipped(amounts, time, ms < 0, times.subarray(first, end))) continue;
    if (count === spans.length) {
      spans.push(spanOf(Number.NaN, Number.NaN, Number.NaN));
      if (count < MAX_SPARE_SPANS) spareSpans.push(spans[count]!);
    }
    const span = spans[count++]!;
    span.fromMs = ms < 0 ? atMs + ms : atMs;
    span.untilMs = ms < 0 ? atMs : atMs + ms;
    span.value = values[i]!;
    span.place = places[i]! | 0;
  }
  if (count < spans.length) spans.length = count;
  return spans;
}

function firstPassesIn(times: Uint32Array): Set<number> {
  return new Set(times.filter((time) => time >>> PASS === FIRST_PASS).map((time) => time & MS));
}

/**
 * The register runs through the day, so that amounts below the last decimal place add up. It starts from zero for an
 * interval that reaches into another day, since both days must round it alike.
 */
function stepsOf(spans: readonly Span[], startMs: number, endMs: number): Steps {
  const all = DAY_MEMORY.borrow(Float64Array, 4 * spans.length);
  const untilMs = spans.length;
  const from = 2 * untilMs;
  const until = 3 * untilMs;
  let count = 0;
  let register = 0;
  for (let i = 0; i < spans.length; i++) {
    const span = spans[i]!;
    const { value } = span;
    if (Number.isNaN(value) || span.fromMs >= endMs || (span.untilMs <= startMs && span.fromMs < startMs)) continue;
    if (span.untilMs > endMs || Math.abs(register + value) > MAX_REGISTER) register = 0;
    all[count] = span.fromMs;
    all[untilMs + count] = span.untilMs;
    all[from + count] = register;
    register += value;
    all[until + count++] = register;
  }
  return {
    fromMs: all.subarray(0, count),
    untilMs: all.subarray(untilMs, untilMs + count),
    from: all.subarray(from, from + count),
    until: all.subarray(until, until + count),
  };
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

function overlapIn(spans: readonly Span[]): Span | undefined {
  for (let i = 0; i < spans.length; i++) if (Number.isNaN(spans[i]!.value)) return spans[i];
  return undefined;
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

/** The places of the readings that are not used after all. */
interface LeftOut {
  overlapping: number[];
  repeats: number[];
}

function haveLengths({ lengths, places }: Amounts, first: number, end: number): boolean {
  for (let i = first; i < end; i++) if (lengths[places[i]!] !== 0) return true;
  return false;
}

/** Adds to the day's `spread`, `borders` and `doubts`. */
function followChannel(day: FollowedDay, amounts: Amounts, { device, lastDevice }: Channel, leftOut: LeftOut): void {
  const { periods } = day;
  const { starts, startMs, endMs } = amounts;
  const { overlapping, repeats } = leftOut;
  const first = starts[device]!;
  const end = starts[lastDevice + 1]!;
  const edges = day.edges?.[periods.keys[device]!];
  const others: Span[] = [];
  if (edges && periods.fromMs[device] === 0) spansOf(edges.before, others);
  if (edges && periods.untilMs[lastDevice] === DAY_MS) spansOf(edges.after, others);
  if (!periods.measures[device]!.intervalMs && others.length === 0 && !haveLengths(amounts, first, end)) return;

  const earlierOverlaps = overlapping.length;
  const own = settled(ownSpans(amounts, first, end), overlapping, repeats);
  if (own.length > 0) day.borders!.set(device, offeredOf(own, startMs, endMs));
  const spans = others.length > 0 ? settled(own.concat(others), overlapping, repeats) : own;
  const overlap = overlapIn(spans);
  if (overlap) day.doubts.push(overlapDoubt(day, device, overlap, overlapping.slice(earlierOverlaps)));
  day.spread.push({ device, lastDevice, steps: stepsOf(spans, startMs, endMs) });
}

export function followIntervals(day: FollowedDay): FollowedDay {
  const { periods, lengths, edges, offsets } = day;
  const channels = lengths || edges ? channelsOf(periods) : [];
  if (channels.length === 0) return day;
  const midnightMs = day.day * DAY_MS;
  const [startMs, endMs] = [instantOf(offsets, midnightMs), instantOf(offsets, midnightMs + DAY_MS)];
  const takes = Uint32Array.from(periods.measures, (one) => (lengths && kindOf(one).isIncrement ? 1 << Fate.used : 0));
  const { places, times, values, starts } = byDeviceOf(day, takes);
  const amounts = {
    places,
    times,
    values,
    starts,
    lengths: lengths ?? new Float64Array(0),
    offsets,
    midnightMs,
    startMs,
    endMs,
  };
  const followed = { ...day, spread: [] as SpreadChannel[], borders: new Map(day.borders), doubts: [...day.doubts] };
  const leftOut: LeftOut = { overlapping: [], repeats: [] };
  for (const channel of channels) followChannel(followed, amounts, channel, leftOut);
  if (followed.spread.length === 0) return day;
  if (leftOut.overlapping.length + leftOut.repeats.length > 0) followed.fates = day.fates.slice();
  for (const place of leftOut.overlapping) followed.fates[place] = Fate.doubtful;
  for (const place of leftOut.repeats) followed.fates[place] = Fate.repeat;
  return followed;
}
