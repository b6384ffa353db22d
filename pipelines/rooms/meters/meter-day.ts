import { DAY_MS, HOUR_MS, isoOfWallMs } from '../../../model/calendar';
import { Mark, MILLION } from '../../../model/cells';
import { type ChannelKey, channelNameOf } from '../../../model/channels';
import { type Doubt, doubtOf } from '../../../model/notices/table';
import { type Offsets, wallMsOf } from '../../../model/real-time';
import { type ChannelEdges, type EdgeReading, numberOf } from '../../../model/rooms/borders';
import type { Measure } from '../../../model/rooms/measures';
import { type borderOfMeter, type Flaw, type Register, type Steps, stepsOf } from './registers';
import { Verdict, verdictsOf } from './verdicts';

/** Follows one meter through a day: its steps, its rejects and its doubts. */

export interface MeterDay {
  /** Some are of other days, in part or whole. */
  steps: Steps;
  /** Those that end on the day. */
  flaws: Flaw[];
  /** The places of its readings that are left out. */
  glitches: number[];
  doubtful: number[];
  doubts: Doubt[];
}

export const quantityOf = (millionths: number, { unit }: Measure): string =>
  `${millionths / MILLION} ${unit ?? ''}`.trim();

export const clockOf = (offsets: Offsets, atMs: number): string => isoOfWallMs(wallMsOf(offsets, atMs));

function between(before: readonly EdgeReading[], own: Register, after: readonly EdgeReading[]): Register {
  const column = (middle: Float64Array, pick: (reading: EdgeReading) => number): Float64Array => {
    const all = new Float64Array(before.length + middle.length + after.length);
    all.set(before.map(pick));
    all.set(middle, before.length);
    all.set(after.map(pick), before.length + middle.length);
    return all;
  };
  return { atMs: column(own.atMs, ([atMs]) => atMs), values: column(own.values, numberOf) };
}

/** From the verdicts on a border's readings to those on all. One that it left out goes the way of those around it. */
function fillVerdicts(all: Uint8Array, judged: Uint8Array, start: number, places: readonly number[]): void {
  all.set(judged.subarray(0, start));
  all.set(judged.subarray(start + places.length), all.length - (judged.length - start - places.length));
  for (const [i, place] of places.entries()) {
    const [verdict, next] = [judged[start + i]!, judged[start + i + 1]];
    const isGlitch = verdict === Verdict.glitch || next === Verdict.glitch;
    const isFalling = verdict === Verdict.falling && next === Verdict.falling;
    if (isGlitch || isFalling)
      all.fill(isGlitch ? Verdict.glitch : Verdict.falling, start + place, start + (places[i + 1] ?? place));
    all[start + place] = verdict;
  }
}

/** A round number of units, at least `millionths`. */
const roundAbove = (millionths: number): number => 10 ** Math.ceil(Math.log10(Math.max(millionths / MILLION, 1e-6)));

/** A rate that every step of the meter keeps to, and a jump does not. */
function rateBelow({ fromMs, untilMs, from, until }: Steps, jump: Flaw): string {
  const perHour = (rise: number, ms: number): number => (Math.abs(rise) * HOUR_MS) / Math.max(ms, 1000);
  const fastest = from.reduce(
    (most, _, i) => Math.max(most, perHour(until[i]! - from[i]!, untilMs[i]! - fromMs[i]!)),
    0,
  );
  const ofJump = perHour(jump.until - jump.from, jump.untilMs - jump.fromMs);
  const rate = Math.min(roundAbove(2 * fastest || ofJump / 100), roundAbove(ofJump / 20));
  return String(Number(rate.toFixed(6)));
}

export function followMeter(
  { key, measure, day, offsets }: { key: ChannelKey; measure: Measure; day: number; offsets: Offsets },
  readings: Register,
  border: ReturnType<typeof borderOfMeter>,
  { before, after, isSound }: ChannelEdges[string],
): MeterDay {
  const register = between(before, readings, after);
  const verdicts = new Uint8Array(register.atMs.length);
  if (!isSound) {
    const judged = verdictsOf(before.concat(border.readings, after), measure, offsets);
    fillVerdicts(verdicts, judged, before.length, border.places);
  }
  const { steps, flaws: all } = stepsOf(register, verdicts, measure, offsets);
  const flaws = all.filter(({ untilMs }) => Math.floor(wallMsOf(offsets, untilMs) / DAY_MS) === day);

  const [glitches, doubtful]: [number[], number[]] = [[], []];
  const own = verdicts.subarray(before.length, before.length + readings.atMs.length);
  for (let i = 0; i < own.length && !isSound; i++)
    if (own[i]! >= Verdict.glitch) (own[i] === Verdict.glitch ? glitches : doubtful).push(i);

  const channel = channelNameOf(key);
  const factsAt = (atMs: number): { channel: string; measure: string; time: string } => ({
    channel,
    measure: measure.name,
    time: clockOf(offsets, atMs),
  });
  const doubts: Doubt[] = [];
  const jump = flaws.find(({ kind }) => kind === 'jump');
  if (jump) {
    const ends = { from: quantityOf(jump.from, measure), until: quantityOf(jump.until, measure) };
    doubts.push(doubtOf('meter-jump', channel, { ...factsAt(jump.untilMs), ...ends, maxRate: rateBelow(steps, jump) }));
  }
  const falling = own.indexOf(Verdict.falling);
  if (falling >= 0) {
    const value = quantityOf(readings.values[falling]!, measure);
    const rollover = String(
      roundAbove(register.values.reduce((most, one) => (one === Mark.empty ? most : Math.max(most, one + 1)), MILLION)),
    );
    doubts.push(doubtOf('meter-falls', channel, { ...factsAt(readings.atMs[falling]!), value, rollover }));
  }
  return { steps, flaws, glitches, doubtful, doubts };
}
