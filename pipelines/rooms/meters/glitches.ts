import { DAY_MS } from '../../../model/calendar';
import type { Measure } from '../../../model/rooms/measures';
import { type Change, changeOf, NIGHT_MS, type Run, type Yardstick } from './meter-runs';

/** Finds where a meter leaves its course and returns to it. */

/** The most runs of a glitch that is no sharper than the meter's usual steps. */
export const SHORT_GLITCH = 3;
/** A fall by less than this share of the register is no restart. */
const SHALLOW = 0.1;

/** The run at which a meter is back on its course. A counter that restarts could look like a `weak` glitch too. */
interface Return {
  at: number;
  isWeak?: boolean;
}

const isShallow = (high: Run, low: Run): boolean => high.value - low.value < SHALLOW * Math.abs(high.value);
const isNear = (a: number, b: number, step = 0): boolean => Math.abs(a - b) <= Math.max(a, b) / 4 + 2 * step;

/**
 * Drops each run that lies far outside its two neighbours, while they rise. That needs no course to start from, so it
 * finds the true readings of a meter whose every other one is a code.
 */
export function withoutOutliers(runs: readonly Run[], { resets, net, rollover, maxGapMs }: Measure): readonly Run[] {
  if (resets || net || rollover) return runs;
  return runs.filter(({ value }, i) => {
    const [before, after] = [runs[i - 1], runs[i + 1]];
    if (!before || !after || after.firstMs - before.lastMs > maxGapMs!) return true;
    const rise = after.value - before.value;
    return rise <= 0 || Math.max(before.value - value, value - after.value) <= 10 * rise;
  });
}

/** A search from `course`, the last run that was kept, for the end of a glitch that starts at the run `start`. */
class Search {
  private readonly first: Run;
  private readonly leave: number;
  /** The runs that it has looked at. */
  passed = 0;

  constructor(
    private readonly runs: readonly Run[],
    private readonly yardstick: Yardstick,
    private readonly course: Run,
    private readonly start: number,
    /** The step that led to `course`. */
    private readonly lastStep?: Change,
  ) {
    this.first = runs[start]!;
    this.leave = yardstick.rise(course, this.first);
  }

  find(): Return | undefined {
    if (this.first.hidden) return undefined;
    const { net, resets } = this.yardstick.measure;
    if (net) return this.ofSwing();
    if (this.leave >= 0) return (this.first.value < this.course.value && this.ofFalseRollover()) || this.ofSpike();
    return resets ? this.ofCounterDrop() : this.ofDip();
  }

  private reaches(at: number): boolean {
    const { yardstick, course } = this;
    const run = this.runs[at];
    this.passed++;
    if (!run || run.firstMs - course.lastMs > yardstick.measure.maxGapMs!) return false;
    return !yardstick.crossesMidnight(course, run);
  }

  private stepTo(at: number): number {
    return this.runs[at]!.value - this.runs[at - 1]!.value;
  }

  private isSharpAt(at: number): boolean {
    return this.yardstick.isSharp(this.runs[at - 1]!, this.runs[at]!, Math.abs(this.stepTo(at)));
  }

  private ofDip(): Return | undefined {
    const { runs, yardstick, course, start, first } = this;
    const depth = -this.leave;
    const step = yardstick.usualAt(first)?.size;
    const mayLast = !isShallow(course, first) || yardstick.isSharp(course, first, depth);
    let [hasLeapt, hasPassed] = [false, false];
    for (let at = start + 1; this.reaches(at) && (mayLast || at - start <= SHORT_GLITCH); at++) {
      const back = this.stepTo(at);
      const leaps = 2 * back >= depth && this.isSharpAt(at);
      hasLeapt ||= leaps;
      if (yardstick.rise(course, runs[at]!) < 0) continue;
      // A register that is only shifted may climb past where it was, before it leaps back by as much.
      if (hasPassed ? leaps && isNear(back, depth, step) : hasLeapt) return { at };
      if (hasPassed) continue;
      if (at - start <= SHORT_GLITCH && isShallow(course, first)) return { at };
      if (back >= depth && !runs[at]!.hidden) return { at, isWeak: runs[at]!.value !== course.value };
      hasPassed = true;
    }
    return undefined;
  }

  /** Whether a counter's fall is too small for a restart. Unread for a night, it may have climbed nearly as far again. */
  private wavers(high: Run, low: Run): boolean {
    const mayHaveClimbed = low.firstMs - high.lastMs >= NIGHT_MS && !this.yardstick.isSharp(high, low, low.value);
    return isShallow(high, low) && !mayHaveClimbed;
  }

  /** A counter may restart at any time, so a drop is a glitch only if it leaps straight back. */
  private ofCounterDrop(): Return | undefined {
    const { runs, yardstick, course, start, first } = this;
    if (!this.reaches(start)) return undefined;
    if (this.wavers(course, first)) return { at: start + 1 };
    let at = start + 1;
    for (; this.reaches(at) && runs[at]!.value < course.value; at++) if (this.stepTo(at) < 0) return undefined;
    if (!this.reaches(at) || 2 * this.stepTo(at) < -this.leave || !this.isSharpAt(at)) return undefined;
    const isStraight = at - start <= SHORT_GLITCH || isNear(this.stepTo(at), -this.leave);
    return isStraight && !yardstick.isSharp(course, runs[at]!, runs[at]!.value - course.value) ? { at } : undefined;
  }

  /** A register that has rolled over does not leap back to its top. Nor does it land on zero from afar, or rest there. */
  private ofFalseRollover(): Return | undefined {
    const { runs, yardstick, course, start, first } = this;
    for (let at = start + 1; this.reaches(at) && this.stepTo(at) > 0; at++) {
      const [back, next = back] = [runs[at]!, runs[at + 1]];
      if (back.value < course.value || 2 * this.stepTo(at) <= course.value || !this.isSharpAt(at)) continue;
      const goesOn = yardstick.rise(back, next);
      if (back.value < yardstick.measure.rollover! && goesOn >= 0 && !yardstick.isSharp(back, next, goesOn))
        return { at };
    }
    if (first.value !== 0 || !this.reaches(start + 1)) return undefined;
    const isAfar = yardstick.isSharp(course, first, this.leave) && this.leave > 3 * this.stepTo(start + 1);
    return isAfar || first.lastMs > first.firstMs ? { at: start + 1 } : undefined;
  }

  /** Whether the fall at a run is a shorter glitch itself than the one that it would end. */
  private isDipAt(at: number, isSharp: boolean): boolean {
    const { runs, first, start } = this;
    const untilMs = isSharp ? 2 * runs[at]!.firstMs - first.firstMs : (runs[2 * at - start]?.firstMs ?? Infinity);
    for (let back = at + 1; back < runs.length && runs[back]!.firstMs <= untilMs; back++)
      if (runs[back]!.value >= runs[at - 1]!.value) return back - at <= SHORT_GLITCH || this.isSharpAt(back);
    return false;
  }

  private ofSpike(): Return | undefined {
    const { runs, yardstick, course, start, first, leave } = this;
    const { resets } = yardstick.measure;
    const isLeap = yardstick.isLeap(course, first, leave);
    const isSharp = yardstick.isSharp(course, first, leave);
    for (let at = start + 1; this.reaches(at) && (isSharp || at - start <= SHORT_GLITCH); at++) {
      const [top, back] = [runs[at - 1]!, runs[at]!];
      const rise = yardstick.rise(course, back);
      const fall = -this.stepTo(at);
      if (rise < 0 || back.hidden) continue;
      // The way back may be up, from a low code that followed the high one.
      if (fall <= 0 && !(isLeap && !resets && this.isSharpAt(at))) continue;
      const isShift = isSharp && isNear(fall, leave, yardstick.usualAt(back)?.size);
      // A long stretch that falls by more than it rose was no spike, but an honest burst before a dip.
      const overshoots = fall > leave && !isLeap && at - start > SHORT_GLITCH;
      if (!isShift && (rise >= leave || overshoots)) continue;
      if (!isLeap && fall > 0 && this.isDipAt(at, isSharp)) continue;
      if (resets && !this.wavers(top, back)) {
        const isNoRestart = isLeap ? back.value > 0 : isSharp && yardstick.isSharp(top, back, back.value);
        return isNoRestart ? { at } : undefined;
      }
      if (isSharp) return { at, isWeak: !isLeap && back.value === 0 };
      if ((runs[at + 1] ?? back).value < back.value) continue;
      if (isShallow(top, back)) return { at };
      return at - start === 1 ? { at, isWeak: rise !== 0 || back.value === 0 } : undefined;
    }
    return undefined;
  }

  /** A net meter may go either way, so only a leap or a zero is off its course. */
  private ofSwing(): Return | undefined {
    const { runs, yardstick, course, start, first } = this;
    const size = Math.abs(this.leave);
    const isLeap = yardstick.isLeap(course, first, size);
    // At a first reading the steps ahead must serve, and one of them may be the way back.
    const ahead = [start + 1, start + 2].map((at) => (at < runs.length ? Math.abs(this.stepTo(at)) : 0));
    const { size: lastSize = Math.min(...ahead), rate = 0 } = this.lastStep ?? {};
    if (size <= 10 * Math.max(lastSize, rate * (first.firstMs - course.lastMs))) return undefined;
    if (!isLeap && !(first.value === 0 && yardstick.isSharp(course, first, size))) return undefined;
    for (let at = start + 1; this.reaches(at) && (isLeap || at === start + 1); at++) {
      const off = Math.abs(runs[at]!.value - course.value);
      if (2 * off < size && !runs[at]!.hidden && 2 * Math.abs(this.stepTo(at)) >= size) return { at };
    }
    return undefined;
  }
}

/**
 * How many runs the searches from one day may pass in vain. Only a meter with thousands of faults a day gets there, and
 * a search from each might pass all its readings. Its other falls and leaps of that day are then taken to stay.
 */
const MOST_RUNS_SEARCHED = 50_000;

/** The runs that stay on a meter's course, and those among them that end a weak glitch. */
export function courseOf(runs: readonly Run[], yardstick: Yardstick): { kept: Run[]; weak: Set<Run> } {
  const { net, maxGapMs } = yardstick.measure;
  const kept = runs.slice(0, 1);
  const weak = new Set<Run>();
  const lastFall = net ? runs.length : runs.findLastIndex(({ value }, i) => i > 0 && value < runs[i - 1]!.value);
  const passed = new Map<number, number>();
  let start = 1;
  // Every glitch has a fall, at its start or at its end.
  while (start < Math.min(runs.length, lastFall + 2)) {
    const [course, run] = [kept[kept.length - 1]!, runs[start]!];
    const day = Math.floor(run.firstMs / DAY_MS);
    const isSearched = (passed.get(day) ?? 0) < MOST_RUNS_SEARCHED;
    const earlier = kept[kept.length - 2];
    const isFirst = !earlier || course.firstMs - earlier.lastMs > maxGapMs!;
    const lastStep = isFirst ? undefined : changeOf(earlier, course, course.value - earlier.value);
    const search = new Search(runs, yardstick, course, start, lastStep);
    const found = isSearched ? search.find() : undefined;
    // A first reading may be the code itself, and then its next coming is no return.
    const isCode = found && isFirst && runs[found.at]?.value === course.value && found.at - start > SHORT_GLITCH;
    if (found && !isCode) {
      if (found.isWeak) weak.add(runs[found.at]!);
      start = found.at;
    } else {
      passed.set(day, (passed.get(day) ?? 0) + search.passed);
      kept.push(run);
      start++;
    }
  }
  return { kept: kept.concat(runs.slice(start)), weak };
}
