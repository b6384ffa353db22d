import { HOUR_MS } from '../../../model/calendar';
import { roundedQuotient } from '../../../model/exact';
import type { Offsets, Stretches } from '../../../model/real-time';
import { type EdgeReading, numberOf } from '../../../model/rooms/borders';
import { type Measure, ticksPerUnit } from '../../../model/rooms/measures';
import { SHORT_GLITCH } from './glitches';
import { midnightBefore } from './meter-runs';
import { Verdict } from './verdicts';

/** A meter's readings: those that are judged, the steps between those that are used, and each slot's share. */

/** The readings of one line of the devices, in order of time: instants and millionths. */
export interface Register {
  atMs: Float64Array;
  values: Float64Array;
}

/** Steps in order of time, with the register at their ends. */
export interface Steps {
  fromMs: Float64Array;
  untilMs: Float64Array;
  from: Float64Array;
  until: Float64Array;
}

/** A step that does not count. */
export interface Flaw {
  kind: 'gap' | 'fall' | 'too-fast' | 'jump';
  fromMs: number;
  untilMs: number;
  from: number;
  until: number;
}

export function registerOf(readings: readonly EdgeReading[]): Register {
  return { atMs: new Float64Array(readings.map(([atMs]) => atMs)), values: new Float64Array(readings.map(numberOf)) };
}

/** The place of the first reading of each run of equal values, and then the number of readings. */
function runStarts({ values }: Register): Uint32Array {
  const starts = new Uint32Array(values.length + 1);
  let runs = Math.min(values.length, 1);
  for (let i = 1; i < values.length; i++) if (values[i] !== values[i - 1]) starts[runs++] = i;
  starts[runs] = values.length;
  return starts.subarray(0, runs + 1);
}

/** The changes from which a day's median is taken. */
const SAMPLED_CHANGES = 31;
/** Of the changes above the first of these multiples of that median, a border holds some, and above the second all. */
const NOTABLE = { some: 8, all: 50, count: 6 };

/** The size above which a step may bear on a verdict. Each fall may have a way back, or up. */
function notableSize(sizes: Float64Array, falls: number): number {
  const stride = Math.ceil(sizes.length / SAMPLED_CHANGES) || 1;
  const sample = Float64Array.from({ length: (sizes.length - 1) / stride }, (_, i) => sizes[1 + i * stride]!).sort();
  const median = sample[(sample.length - 1) >> 1]!;
  const large: number[] = [];
  const some = NOTABLE.some * median;
  for (let run = 1; run < sizes.length; run++) if (sizes[run]! > some) large.push(sizes[run]!);
  const least = new Float64Array(large).sort().at(-NOTABLE.count - 2 * falls) ?? some;
  return Math.min(least, NOTABLE.all * median);
}

/**
 * The readings of a day that can bear on a verdict, with their places: both ends of each run that is near an end of the
 * day or a fall, or beside a notable step. Between them the meter only runs its course.
 */
export function borderOfMeter(register: Register, measure: Measure): { places: number[]; readings: EdgeReading[] } {
  const { atMs, values } = register;
  const { net, maxRate } = measure;
  const starts = runStarts(register);
  const runs = starts.length - 1;
  const near = SHORT_GLITCH + 1;
  const isHeld = new Uint8Array(runs).fill(1, 0, near).fill(1, -near);
  const sizes = new Float64Array(runs);
  let falls = 0;
  for (let run = 1; run < runs; run++) {
    const start = starts[run]!;
    const rise = values[start]! - values[start - 1]!;
    sizes[run] = Math.abs(rise);
    const isFall = net ? values[start] === 0 : rise < 0;
    if (isFall) falls++;
    if (isFall || (maxRate && sizes[run]! * HOUR_MS > maxRate * (atMs[start]! - atMs[start - 1]!)))
      isHeld.fill(1, Math.max(run - near, 0), run + near);
  }
  const notable = notableSize(sizes, falls);
  for (let run = 1; run < runs; run++) if (sizes[run]! > notable) isHeld.fill(1, run - 1, run + 1);

  const [places, readings]: [number[], EdgeReading[]] = [[], []];
  for (let run = 0, changes = 0, travel = 0; run < runs; run++) {
    changes++;
    travel += sizes[run]!;
    if (!isHeld[run]) continue;
    const [first, last] = [starts[run]!, starts[run + 1]! - 1];
    const value = values[first]!;
    places.push(first);
    readings.push(changes > 1 ? [atMs[first]!, value, changes, Math.round(travel / changes)] : [atMs[first]!, value]);
    [changes, travel] = [0, 0];
    if (last === first) continue;
    places.push(last);
    readings.push([atMs[last]!, value]);
  }
  return { places, readings };
}

const FLAWS: Readonly<Record<number, Flaw['kind']>> = {
  [Verdict.fell]: 'fall',
  [Verdict.tooFast]: 'too-fast',
  [Verdict.jumped]: 'jump',
};

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const { sound: SOUND, glitch: GLITCH, rolledOver: ROLLED_OVER, fromMidnight: FROM_MIDNIGHT, fell: FELL } = Verdict;
const rounded = roundedQuotient;

/** A few zones once went back from just after midnight into the day before, so two days' readings may mingle. */
function orderOf(atMs: Float64Array): number[] | undefined {
  for (let i = 1; i < atMs.length; i++)
    if (atMs[i]! < atMs[i - 1]!) return [...atMs.keys()].sort((a, b) => atMs[a]! - atMs[b]!);
  return undefined;
}

/** The steps that count, and the flawed ones. A step from or to a doubtful reading does not count. */
export function stepsOf(
  { atMs, values }: Register,
  verdicts: Uint8Array,
  { maxGapMs, rollover }: Measure,
  offsets: Offsets,
): { steps: Steps; flaws: Flaw[] } {
  const all = new Float64Array(4 * atMs.length);
  const columns = (length: number): Steps => {
    const column = (i: number): Float64Array => all.subarray(i * atMs.length, i * atMs.length + length);
    return { fromMs: column(0), untilMs: column(1), from: column(2), until: column(3) };
  };
  const { fromMs, untilMs, from, until } = columns(atMs.length);
  const order = orderOf(atMs);
  const flaws: Flaw[] = [];
  let count = 0;
  for (let i = 0, start = -1; i < atMs.length; i++) {
    const end = order ? order[i]! : i;
    const verdict = verdicts[end]!;
    if (verdict === GLITCH) continue;
    const isGap = start >= 0 && atMs[end]! - atMs[start]! > maxGapMs!;
    if (isGap || verdict >= FELL) {
      const kind = isGap ? 'gap' : FLAWS[verdict];
      if (kind && verdict !== Verdict.withheld && verdicts[start] !== Verdict.withheld)
        flaws.push({ kind, fromMs: atMs[start]!, untilMs: atMs[end]!, from: values[start]!, until: values[end]! });
    } else if (start >= 0 && verdicts[start]! < GLITCH) {
      fromMs[count] = verdict === FROM_MIDNIGHT ? midnightBefore(offsets, atMs[end]!, values[end]!) : atMs[start]!;
      untilMs[count] = atMs[end]!;
      from[count] = verdict === SOUND || verdict === ROLLED_OVER ? values[start]! : 0;
      until[count] = verdict === ROLLED_OVER ? values[end]! + rollover! : values[end]!;
      // A zero at midnight starts the day, and is no step of it.
      if (verdict !== FROM_MIDNIGHT || fromMs[count]! < untilMs[count]!) count++;
    }
    start = end;
  }
  return { steps: columns(count), flaws };
}

/** The start and the end of each time that steps cover, joined where they touch. */
export function coveredEdges({ fromMs, untilMs }: Steps): number[] {
  const edges: number[] = [];
  for (let step = 0; step < fromMs.length; step++) {
    const startMs = fromMs[step]!;
    while (step + 1 < fromMs.length && fromMs[step + 1] === untilMs[step]) step++;
    edges.push(startMs, untilMs[step]!);
  }
  return edges;
}

/** The register `intoMs` into a step, in units of its last decimal place. */
function unitsWithin(from: number, until: number, intoMs: number, stepMs: number, unit: number): number {
  if (Math.max(Math.abs(from), Math.abs(until), unit) * stepMs < 2 ** 52)
    return rounded(from * (stepMs - intoMs) + until * intoMs, stepMs * unit);
  const scaled = BigInt(from) * BigInt(stepMs - intoMs) + BigInt(until) * BigInt(intoMs);
  return Number(roundedQuotient(scaled, BigInt(stepMs) * BigInt(unit)));
}

/** The last of the steps from `first` on that follow each other without a break in the register, and end by `edgeMs`. */
function lastStepBy({ fromMs, untilMs, from, until }: Steps, first: number, edgeMs: number): number {
  let next = first + 1;
  while (next < from.length && untilMs[next]! <= edgeMs && fromMs[next]! < edgeMs && from[next] === until[next - 1])
    next++;
  return next - 1;
}

/** Takes the rounded register at the ends of a piece. */
export interface PieceSink {
  addRise(slot: number, fromTicks: number, untilTicks: number): void;
}

/** Cuts steps into pieces that each lie in one stretch of the day. Steps that continue each other there are one piece. */
export function spreadSteps(steps: Steps, measure: Measure, { edges, slots }: Stretches, sink: PieceSink): void {
  const unit = ticksPerUnit(measure);
  const dayStartMs = edges[0]!;
  let stretch = 0;
  for (let step = 0; step < steps.from.length; step++) {
    const startMs = steps.fromMs[step]!;
    const endMs = steps.untilMs[step]!;
    // A step of no length, between times that the clocks skipped, goes to the stretch that starts there.
    if (endMs <= dayStartMs && startMs < dayStartMs) continue;
    const from = steps.from[step]!;
    const until = steps.until[step]!;
    while (stretch < slots.length && edges[stretch + 1]! <= startMs) stretch++;
    let units =
      startMs < dayStartMs
        ? unitsWithin(from, until, dayStartMs - startMs, endMs - startMs, unit)
        : rounded(from, unit);
    for (; stretch < slots.length; stretch++) {
      const edgeMs = edges[stretch + 1]!;
      const isLast = endMs <= edgeMs;
      if (isLast) step = lastStepBy(steps, step, edgeMs);
      const next = isLast
        ? rounded(steps.until[step]!, unit)
        : unitsWithin(from, until, edgeMs - startMs, endMs - startMs, unit);
      sink.addRise(slots[stretch]!, units * unit, next * unit);
      if (isLast) break;
      units = next;
    }
  }
}
