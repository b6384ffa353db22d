import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MS } from '../../model/calendar';
import { Mark } from '../../model/cells';
import { instantOf, type Offsets, UTC_OFFSETS } from '../../model/real-time';
import { type EdgeReading, edgeReadingOf, numberOf } from '../../model/rooms/borders';
import { kindOf, reachesAcrossDays } from '../../model/rooms/measures';
import type { JoinedDay } from './join-devices';
import { followMeter, type MeterDay } from './meters/meter-day';
import { borderOfMeter, type Steps } from './meters/registers';
import type { Periods } from './periods';
import { Follow, type Timeline, timelinesOf } from './timelines';

/** Follows held channels and meters through a day, from what the days around it leave. */

/** A held channel's values in ticks, and the instants between which each lasts within the day. */
export interface HeldValues {
  device: number;
  fromMs: Float64Array;
  untilMs: Float64Array;
  values: Float64Array;
}

/** The devices from `device` to `lastDevice` are one channel in one room, under one calibration after another. */
export interface SpreadChannel {
  device: number;
  lastDevice: number;
  /** Those that touch the day. */
  steps: Steps;
}

export interface FollowedDay extends JoinedDay {
  offsets: Offsets;
  held: HeldValues[];
  meters: (Pick<MeterDay, 'steps' | 'flaws'> & { device: number })[];
  /** The channels whose amounts have intervals. */
  spread: SpreadChannel[];
  /** By device. Absent for a shape whose days stand alone. */
  borders?: Map<number, EdgeReading[]>;
}

const EMPTY = Mark.empty;

function turnToTicks(values: Float64Array, periods: Periods, device: number): void {
  const [zero, scale] = [periods.zeroMillionths[device]!, periods.ticksPerMillionth[device]!];
  for (let i = 0; i < values.length; i++) if (values[i] !== EMPTY) values[i] = (values[i]! - zero) * scale;
}

function borderOfHeld({ atMs, values, latestMs = atMs }: Timeline): EdgeReading[] {
  const ends = [edgeReadingOf(atMs[0]!, values[0]!), edgeReadingOf(latestMs.at(-1)!, values.at(-1)!)];
  return ends[0]![0] === ends[1]![0] ? ends.slice(1) : ends;
}

function heldValuesOf(
  { device, atMs, values, latestMs = atMs }: Timeline,
  earlier: EdgeReading | undefined,
  holdMs: number,
  [startMs, endMs]: readonly [number, number],
): HeldValues {
  const size = values.length + 1;
  const [froms, untils, held] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  let count = 0;
  for (let i = earlier ? -1 : 0; i < values.length; i++) {
    froms[count] = i < 0 ? startMs : atMs[i]!;
    untils[count] = Math.min(
      (i < 0 ? earlier![0] : latestMs[i]!) + holdMs,
      i + 1 < values.length ? atMs[i + 1]! : endMs,
      endMs,
    );
    held[count] = i < 0 ? numberOf(earlier!) : values[i]!;
    if (held[count] !== EMPTY && untils[count]! > froms[count]!) count++;
  }
  return {
    device,
    fromMs: froms.subarray(0, count),
    untilMs: untils.subarray(0, count),
    values: held.subarray(0, count),
  };
}

/** By device: the first and last instant of its doubtful readings, as empty ones. No step of a meter may pass them. */
function doubtfulEnds(
  { doubts, fates, devices, times }: JoinedDay,
  instantAt: (ms: number) => number,
): EdgeReading[][] {
  const ends: [number, number][] = [];
  for (let i = 0; doubts.length > 0 && i < fates.length; i++) {
    if (fates[i] !== Fate.doubtful) continue;
    const ms = times[i]! & MS_MASK;
    const [firstMs, lastMs] = ends[devices[i]!] ?? [ms, ms];
    ends[devices[i]!] = [Math.min(firstMs, ms), Math.max(lastMs, ms)];
  }
  return ends.map((both) => [...new Set(both)].map((ms) => edgeReadingOf(instantAt(ms), EMPTY)));
}

/** A meter's timeline without the readings that lie within some spans. */
function outside(
  { device, places, atMs, values }: Timeline,
  spans: readonly [fromMs: number, untilMs: number][],
  onWithin: (place: number) => void,
): Timeline {
  const isOutside = (_: number, i: number): boolean =>
    spans.every(([fromMs, untilMs]) => atMs[i]! <= fromMs || atMs[i]! >= untilMs);
  for (const [i, place] of places.entries()) if (!isOutside(place, i)) onWithin(place);
  return { device, places: places.filter(isOutside), atMs: atMs.filter(isOutside), values: values.filter(isOutside) };
}

export function followInTime(day: JoinedDay): FollowedDay {
  const { periods, edges, offsets = UTC_OFFSETS } = day;
  const followed: FollowedDay = { ...day, offsets, held: [], meters: [], spread: [] };
  if (!day.shape.measures.some(reachesAcrossDays)) return followed;

  const borders = new Map<number, EdgeReading[]>();
  const follows = periods.measures.map((measure) =>
    measure?.holdMs ? Follow.usedAndEmpty : kindOf(measure).isRegister ? Follow.used : Follow.none,
  );
  const instantAt = (msOfDay: number): number => instantOf(offsets, day.day * DAY_MS + msOfDay);
  const allDoubted = doubtfulEnds(day, instantAt);
  const reject = (place: number, fate: number): void => {
    if (followed.fates === day.fates) followed.fates = day.fates.slice();
    followed.fates[place] = fate;
  };
  for (const whole of timelinesOf(day, offsets, follows)) {
    const passedOver = edges?.[periods.keys[whole.device]!]?.passedOver;
    const timeline = passedOver ? outside(whole, passedOver, (place) => reject(place, Fate['meter-glitch'])) : whole;
    const { device, places } = timeline;
    const [key, measure] = [periods.keys[device]!, periods.measures[device]!];
    const doubted = allDoubted[device] ?? [];
    // A held value ends at a doubtful reading, which may have changed it.
    if (doubted.length > 0)
      for (const [i, place] of places.entries()) if (day.fates[place] === Fate.doubtful) timeline.values[i] = EMPTY;
    if (kindOf(measure).isLevel) turnToTicks(timeline.values, periods, device);
    const border = measure.holdMs ? undefined : borderOfMeter(timeline, measure);
    if (places.length + doubted.length > 0)
      borders.set(device, border?.readings.concat(doubted) ?? borderOfHeld(timeline));
    if (!edges) continue;
    const before = (periods.fromMs[device] === 0 && edges[key]?.before) || [];
    const after = (periods.untilMs[device] === DAY_MS && edges[key]?.after) || [];
    if (!border) {
      const bounds = [instantAt(0), instantAt(periods.untilMs[device]!)] as const;
      followed.held.push(heldValuesOf(timeline, before.at(-1), measure.holdMs!, bounds));
      continue;
    }
    const line = { key, measure, day: day.day, offsets };
    const { glitches, doubtful, doubts, ...meter } = followMeter(line, timeline, border, {
      ...edges[key],
      before,
      after: doubted.concat(after),
    });
    for (const glitch of glitches) reject(places[glitch]!, Fate['meter-glitch']);
    for (const reading of doubtful) reject(places[reading]!, Fate.doubtful);
    if (doubts.length > 0) followed.doubts = followed.doubts.concat(doubts);
    followed.meters.push({ device, ...meter });
  }
  return { ...followed, borders };
}
