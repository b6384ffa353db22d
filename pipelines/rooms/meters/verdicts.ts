import { HOUR_MS } from '../../../model/calendar';
import { MILLION } from '../../../model/cells';
import type { Offsets } from '../../../model/real-time';
import type { EdgeReading } from '../../../model/rooms/borders';
import type { Measure } from '../../../model/rooms/measures';
import { courseOf, withoutOutliers } from './glitches';
import { changeOf, LEAP, midnightBefore, type Run, reachOf, runsOf, WEEK_MS, Yardstick } from './meter-runs';

/**
 * Judges a meter's readings. docs/meters.md gives the rules in words. They see only what borders hold, of the day
 * itself too, so a day and its neighbours come to the same verdict on a reading.
 */

/** Up to `tooFast`, a reading is used, and its verdict tells what the step that ends at it is. */
export const Verdict = {
  sound: 0,
  rolledOver: 1,
  fromZero: 2,
  fromMidnight: 3,
  fell: 4,
  tooFast: 5,
  glitch: 6,
  /** Both are doubts. */
  jumped: 7,
  falling: 8,
  /** Another rule's doubt has left it out. */
  withheld: 9,
} as const;

/** A daily counter that restarts this near to midnight keeps another clock, or wakes late. */
const OWN_MIDNIGHT_MS = 12 * HOUR_MS;
/** Steps within this factor of each other are alike. */
const ALIKE = 10;

/** Whether another change makes a step of some size and length look ordinary. */
function isAlike(otherSize: number, otherRate: number, size: number, lengthMs: number): boolean {
  return otherSize <= ALIKE * size && size <= Math.max(ALIKE * otherSize, 2 * otherRate * lengthMs);
}

/**
 * Whether there is nothing to judge, as on most days: no reading falls, and each rise is like the one before it or is
 * no leap even beside the least of them.
 */
function isSteady(readings: readonly EdgeReading[], { resets, net, maxRate, maxGapMs }: Measure): boolean {
  if (resets === 'daily' || net || maxRate) return false;
  let [least, mostUnlike, lastSize, lastRate] = [Infinity, 0, 0, 0];
  let count = 0;
  for (let i = 0; i < readings.length; i++) {
    const [reading, earlier] = [readings[i]!, readings[i - 1] ?? readings[i]!];
    const [from, lengthMs] = [earlier[1] as number, reading[0] - earlier[0]];
    const rise = (reading[1] as number) - from;
    if (reading[1] === null || rise < 0 || lengthMs < 0 || (lengthMs > maxGapMs! && !reading[2])) return false;
    if (rise === 0) continue;
    if (!reading[2] && !(rise < from && isAlike(lastSize, lastRate, rise, lengthMs)))
      mostUnlike = Math.max(mostUnlike, rise);
    lastSize = reading[3] ?? rise;
    lastRate = rise / Math.max(lengthMs, 1000);
    least = Math.min(least, lastSize);
    count++;
  }
  // A step with no other near it is measured in units.
  return mostUnlike <= LEAP.steps * Math.min(least, count > 1 ? Infinity : MILLION);
}

class Course {
  constructor(
    readonly runs: readonly Run[],
    private readonly yardstick: Yardstick,
    private readonly offsets: Offsets,
  ) {}

  /** Whether a step that could count ends at a run. */
  hasStep(at: number): boolean {
    const { runs } = this;
    const [from, to] = [runs[at - 1], runs[at]];
    if (!from || !to) return false;
    return to.hidden !== undefined || to.firstMs - from.lastMs <= this.yardstick.measure.maxGapMs!;
  }

  private riseTo(at: number): number {
    return this.yardstick.rise(this.runs[at - 1]!, this.runs[at]!);
  }

  private restartsNear(at: number): boolean {
    const { runs, yardstick } = this;
    const midnightMs = midnightBefore(this.offsets, runs[at]!.firstMs, runs[at]!.value);
    const restarts = (i: number): boolean => this.riseTo(i) < 0 && !yardstick.crossesMidnight(runs[i - 1]!, runs[i]!);
    for (let i = at - 1; i > 0 && runs[i]!.firstMs >= midnightMs - OWN_MIDNIGHT_MS; i--) if (restarts(i)) return true;
    for (let i = at + 1; i < runs.length && runs[i - 1]!.lastMs <= midnightMs + OWN_MIDNIGHT_MS; i++)
      if (restarts(i)) return true;
    return false;
  }

  /** How the step that ends at a run would count, and its use. */
  private stepTo(at: number): [verdict: number, use: number] {
    const { resets, net } = this.yardstick.measure;
    const [from, to] = [this.runs[at - 1]!, this.runs[at]!];
    const rise = this.riseTo(at);
    if (this.yardstick.crossesMidnight(from, to) && (rise < 0 || !this.restartsNear(at)))
      return [Verdict.fromMidnight, to.value];
    if (net || to.value >= from.value) return [Verdict.sound, rise];
    if (rise >= 0) return [Verdict.rolledOver, rise];
    return resets && to.value >= 0 ? [Verdict.fromZero, to.value] : [Verdict.fell, 0];
  }

  /**
   * Whether the meter has other steps like this one, as one that feeds a charger or a bath has. A neighbour counts
   * twice. A step that outdoes the register's whole history needs more of them.
   */
  private isHabit(at: number, size: number): boolean {
    const { runs } = this;
    const { measure } = this.yardstick;
    const [from, to] = [runs[at - 1]!, runs[at]!];
    const isLike = (other: number): boolean => {
      const rise = this.hasStep(other) ? this.riseTo(other) : 0;
      if (rise < 0 && !measure.net) return false;
      const change = changeOf(runs[other - 1]!, runs[other]!, rise);
      return isAlike(change.size, change.rate, size, to.firstMs - from.lastMs);
    };
    const isInReach = (other: number): boolean =>
      other > 0 && other < runs.length && Math.abs(runs[other]!.firstMs - to.firstMs) <= reachOf(measure);
    let lacking = size < Math.abs(from.value) ? 2 : 4;
    for (let away = 1; lacking > 0 && (isInReach(at - away) || isInReach(at + away)); away++) {
      if (isInReach(at - away) && isLike(at - away)) lacking -= away === 1 ? 2 : 1;
      if (isInReach(at + away) && isLike(at + away)) lacking -= away === 1 ? 2 : 1;
    }
    return lacking <= 0;
  }

  verdictAt(at: number): number {
    if (!this.hasStep(at)) return Verdict.sound;
    const { runs, yardstick } = this;
    const { maxRate } = yardstick.measure;
    const [verdict, use] = this.stepTo(at);
    const size = Math.abs(use);
    if (size === 0 || runs[at]!.hidden || (!maxRate && this.isHabit(at, size))) return verdict;
    if (!yardstick.isLeap(runs[at - 1]!, runs[at]!, size)) return verdict;
    if (verdict === Verdict.rolledOver) return Verdict.fell;
    return maxRate ? Verdict.tooFast : Verdict.jumped;
  }

  /** Whether a lone reading, or a run of zeros, is at one end of a course and a leap away from it. */
  isLooseEnd(at: number, verdicts: readonly number[]): boolean {
    const { runs, yardstick } = this;
    const { value, firstMs, lastMs } = runs[at]!;
    if (lastMs - firstMs > (value === 0 ? yardstick.measure.maxGapMs! : 0)) return false;
    const leaps = (i: number): boolean => verdicts[i] === Verdict.jumped || verdicts[i] === Verdict.tooFast;
    const plunges = (i: number): boolean =>
      verdicts[i] === Verdict.fell &&
      (runs[i]!.value === 0 || yardstick.isLeap(runs[i - 1]!, runs[i]!, -this.riseTo(i)));
    const [isFirst, isNewest] = [!this.hasStep(at), !this.hasStep(at + 1)];
    if (leaps(at)) return isNewest || runs[at + 1]!.value < value;
    if (leaps(at + 1)) return isFirst || verdicts[at] === Verdict.fell;
    return isFirst ? plunges(at + 1) && runs[at + 1]!.value !== 0 : isNewest && plunges(at);
  }
}

/** One for each reading. They are those of one line of the devices, and nearly in order of time. */
export function verdictsOf(readings: readonly EdgeReading[], measure: Measure, offsets: Offsets): Uint8Array {
  if (isSteady(readings, measure)) return new Uint8Array(readings.length);
  const runs = withoutOutliers(runsOf(readings, measure), measure);
  const judge = (some: Run[]): [Course, number[]] => {
    // A long glitch that counts on has steps of its own, so the usual ones are measured anew.
    const course = new Course(some, new Yardstick(some, measure, offsets), offsets);
    return [course, some.map((_, at) => course.verdictAt(at))];
  };
  const { kept, weak } = courseOf(runs, new Yardstick(runs, measure, offsets));
  let [course, steps] = judge(kept);
  const tight = steps.some(Boolean) ? kept.filter((_, at) => !course.isLooseEnd(at, steps)) : kept;
  if (tight.length < kept.length) [course, steps] = judge(tight);

  const verdicts = new Uint8Array(readings.length).fill(Verdict.glitch);
  for (const [at, { places }] of tight.entries()) {
    for (const place of places) verdicts[place] = Verdict.sound;
    verdicts[places[0]!] = steps[at]!;
  }
  const isUndeclared = !measure.resets && !measure.rollover;
  const falls = isUndeclared ? tight.filter((run, at) => steps[at] === Verdict.fell || weak.has(run)) : [];
  for (const [i, { firstMs, places }] of falls.entries()) {
    const earlier = falls[i - 1];
    if (earlier && firstMs - earlier.firstMs <= WEEK_MS)
      verdicts.fill(Verdict.falling, earlier.places[0], places[0]! + 1);
  }
  for (let place = 0; place < readings.length; place++)
    if (readings[place]![1] === null) verdicts[place] = Verdict.withheld;
  return verdicts;
}
