import { DAY_MS, dayOfWallMs, HOUR_MS, weekdayOfDay } from '../../../model/calendar';
import { Interval, MAX_MILLIONTHS, Mark, MILLION } from '../../../model/cells';

// biome-ignore format: a list reads best on few lines
const TOTALS = [
  'count', 'words', 'empty', 'bad', 'sum', 'forward', 'backward', 'conflicts', 'rises', 'falls', 'evenSteps', 'totalStepMs',
  'evenStepsMs', 'midnights', 'midnightFalls', 'likeC', 'likeF', 'likeK', 'repeats', 'nightRepeats',
] as const;

const SUNDAY = 6;

/** Whole days take an hour more or less where the clocks change. */
function onWallMs(realMs: number): number {
  const daysMs = Math.round(realMs / DAY_MS) * DAY_MS;
  return daysMs !== 0 && Math.abs(realMs - daysMs) === HOUR_MS ? daysMs : realMs;
}

/** What the readings of one sensor's channel are like. A step leads from one reading to the next in a file. */
export class ChannelProfile {
  /** Readings with a value, those among them that are words such as `on`, and those without one. */
  count = 0;
  words = 0;
  empty = 0;
  /** Cells that are neither a number nor a word for on or off. */
  bad = 0;
  sum = 0;
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;
  isWhole = true;
  /** Steps forward in time, steps back, and steps to another value at the same time. */
  forward = 0;
  backward = 0;
  conflicts = 0;
  /** As time goes on. */
  rises = 0;
  falls = 0;
  /** Steps from one day into another, and the falls among them. */
  midnights = 0;
  midnightFalls = 0;
  /** Readings that would suit a room in each unit of temperature. */
  likeC = 0;
  likeF = 0;
  likeK = 0;
  /** Steps that take about as long as the one before, and their time together. */
  evenSteps = 0;
  evenStepsMs = 0;
  longestStepMs = 0;
  totalStepMs = 0;
  /** The least time that a step takes, and how many take just that. */
  shortestStepMs = Number.POSITIVE_INFINITY;
  shortestSteps = 0;
  /** Steps to the same time or a little against the file's order, and those early on a Sunday, when clocks go back. */
  repeats = 0;
  nightRepeats = 0;
  firstMs = Number.POSITIVE_INFINITY;
  lastMs = Number.NEGATIVE_INFINITY;
  /** The latest end and the earliest start that a row gives besides its time. */
  lastEndMs = Number.NEGATIVE_INFINITY;
  firstStartMs = Number.POSITIVE_INFINITY;
  /** Its first value is written as `true` or `false`. */
  isBoolean = false;
  /** What the file says of intervals: that its times are their ends or their starts, and the first one's length. */
  hasEnds = false;
  namesStart = false;
  ownLengthMs = 0;
  /** What heads the file's columns, if that is times. */
  headings?: string;
  /** What the lines above the header say. */
  fileUnit?: string;
  isLoadCurve = false;
  /** What the file calls the values and the times, apart from the channel's name. */
  valueHeader = '';
  timeHeader = '';
  /** The first unit that the file itself names. Values in another are converted to it. */
  unit?: string;
  /** One that may be meant for other channels, or be none, as the `A` of `Power_A`. */
  looseUnit?: string;
  /** The room that the file itself names. */
  room?: string;
  isWide = false;
  private previousMs = Number.NaN;
  private lastStepMs = Number.NaN;
  private lastValue = Number.NaN;

  constructor(
    readonly sensor: string,
    readonly channel: string,
  ) {}

  get mean(): number {
    return this.sum / this.count;
  }

  get steps(): number {
    return this.forward + this.backward;
  }

  /** Every value is 0, 1, or a word for one of those. */
  get isBinary(): boolean {
    return this.count > 0 && this.isWhole && this.min >= 0 && this.max <= 1;
  }

  /** Adds what another file has of the same channel. That may have come from a thread, as plain data. */
  merge(other: ChannelProfile): void {
    for (const key of TOTALS) this[key] += other[key];
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    this.longestStepMs = Math.max(this.longestStepMs, other.longestStepMs);
    this.isWhole &&= other.isWhole;
    this.firstMs = Math.min(this.firstMs, other.firstMs);
    this.lastMs = Math.max(this.lastMs, other.lastMs);
    this.lastEndMs = Math.max(this.lastEndMs, other.lastEndMs);
    this.firstStartMs = Math.min(this.firstStartMs, other.firstStartMs);
    this.noteShortest(other.shortestStepMs, other.shortestSteps);
    this.ownLengthMs ||= other.ownLengthMs;
    for (const key of ['isWide', 'isBoolean', 'hasEnds', 'namesStart', 'isLoadCurve'] as const)
      this[key] ||= other[key];
    for (const key of ['valueHeader', 'timeHeader', 'unit', 'looseUnit', 'room', 'headings', 'fileUnit'] as const)
      this[key] ||= other[key]!;
  }

  add(wallMs: number, millionths: number, interval: number = Interval.none): void {
    if (wallMs < this.firstMs) this.firstMs = wallMs;
    if (wallMs > this.lastMs) this.lastMs = wallMs;
    this.hasEnds ||= interval < 0;
    if (interval !== Interval.ending) {
      this.ownLengthMs ||= 1000 * Math.abs(interval);
      if (interval > 0) this.lastEndMs = Math.max(this.lastEndMs, wallMs + onWallMs(1000 * interval));
      if (interval < 0) this.firstStartMs = Math.min(this.firstStartMs, wallMs + onWallMs(1000 * interval));
    }
    if (millionths === Mark.empty || millionths === Mark.bad) {
      if (millionths === Mark.bad) this.bad++;
      else this.empty++;
      // A wide file's cell may be blank only because the row is another channel's.
      if (!this.isWide) this.previousMs = Number.NaN;
      return;
    }
    const isWord = millionths > MAX_MILLIONTHS;
    const value = isWord ? Number(millionths === Mark.yes) : millionths / MILLION;
    this.count++;
    if (isWord) this.words++;
    this.sum += value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    this.isWhole &&= Number.isInteger(value);
    if (value >= 5 && value <= 35) this.likeC++;
    else if (value >= 50 && value <= 100) this.likeF++;
    else if (value >= 270 && value <= 320) this.likeK++;
    const ms = wallMs - this.previousMs;
    const isBack = Math.abs(ms) < HOUR_MS && ms * (this.forward - this.backward) <= 0 && this.steps > 0;
    if (isBack) this.repeats++;
    if (isBack && wallMs % DAY_MS <= 4 * HOUR_MS && weekdayOfDay(dayOfWallMs(wallMs)) === SUNDAY) this.nightRepeats++;
    if (!Number.isNaN(ms)) this.step(ms, value - this.lastValue, dayOfWallMs(wallMs) !== dayOfWallMs(this.previousMs));
    this.previousMs = wallMs;
    this.lastValue = value;
  }

  private noteShortest(stepMs: number, steps: number): void {
    if (stepMs < this.shortestStepMs) [this.shortestStepMs, this.shortestSteps] = [stepMs, 0];
    if (stepMs === this.shortestStepMs) this.shortestSteps += steps;
  }

  private step(ms: number, change: number, isOverMidnight: boolean): void {
    if (ms === 0) {
      if (change !== 0) this.conflicts++;
      return;
    }
    if (ms > 0) this.forward++;
    else this.backward++;
    if (change * ms > 0) this.rises++;
    else if (change !== 0) this.falls++;
    if (isOverMidnight) this.midnights++;
    if (isOverMidnight && change * ms < 0) this.midnightFalls++;
    const stepMs = Math.abs(ms);
    if (Math.abs(stepMs - this.lastStepMs) <= stepMs / 10) {
      this.evenSteps++;
      this.evenStepsMs += stepMs;
    }
    if (stepMs > this.longestStepMs) this.longestStepMs = stepMs;
    this.noteShortest(stepMs, 1);
    this.totalStepMs += stepMs;
    this.lastStepMs = stepMs;
  }
}
