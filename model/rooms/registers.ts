import type { Stretches } from '../real-time';
import { roundedBigQuotient, roundedQuotient } from './exact-sums';
import { type Measure, ticksPerUnit } from './measures';

/** The rules of a meter. docs/measures.md gives them in words. */

/** The readings of one line of the devices, in order of time: instants and millionths. */
export interface Register {
  atMs: Float64Array;
  values: Float64Array;
}

/** The place of the first reading of each run of equal values, and then the number of readings. */
function runStarts({ values }: Register): number[] {
  const starts: number[] = [];
  for (let i = 0; i < values.length; i++) if (values[i] !== values[i - 1]) starts.push(i);
  starts.push(values.length);
  return starts;
}

/** The places of the glitches. Equal neighbours share their fate, since they have the same readings either side. */
export function glitchesOf({ atMs, values }: Register, { resets, maxGapMs }: Measure): number[] {
  const glitches: number[] = [];
  if (resets) return glitches;
  for (let start = 0, next = 1, kept = -1; next < values.length; next++) {
    const value = values[start]!;
    if (values[next] === value) continue;
    const isFramed = kept >= 0 && values[kept]! <= values[next]! && atMs[next]! - atMs[kept]! <= maxGapMs!;
    if (isFramed && (value < values[kept]! || value > values[next]!)) {
      for (let i = start; i < next; i++) glitches.push(i);
    } else {
      kept = next - 1;
    }
    start = next;
  }
  return glitches;
}

export function withoutPlaces(register: Register, places: readonly number[]): Register {
  if (places.length === 0) return register;
  const dropped = new Set(places);
  const isKept = (_: number, place: number): boolean => !dropped.has(place);
  return { atMs: register.atMs.filter(isKept), values: register.values.filter(isKept) };
}

/**
 * An anchor is the middle one of three rising runs. It is kept whatever came before: the last kept value is either the
 * run before, or one that made that run a glitch, and neither is above the anchor. So no verdict reaches past one.
 */
function isAnchor({ values }: Register, starts: readonly number[], run: number): boolean {
  if (run < 1 || run + 2 >= starts.length) return false;
  return values[starts[run - 1]!]! < values[starts[run]!]! && values[starts[run]!]! < values[starts[run + 1]!]!;
}

/** Whether one of the readings from the place `start` up to `end` is kept, whatever lies beyond all of them. */
export function hasSureReading(register: Register, measure: Measure, start: number, end: number): boolean {
  if (measure.resets || start === end) return start < end;
  const { atMs } = register;
  const starts = runStarts(register);
  return starts.slice(0, -1).some((first, run) => {
    const next = starts[run + 1]!;
    if (next <= start || first >= end) return false;
    const framedMs = atMs[Math.min(next, atMs.length - 1)]! - atMs[Math.max(first - 1, 0)]!;
    return framedMs > measure.maxGapMs! || isAnchor(register, starts, run);
  });
}

/** The places of the few readings of a day that can bear on another: each run's ends, but for those between anchors. */
export function borderPlaces(register: Register): number[] {
  const starts = runStarts(register);
  const runs = starts.length - 1;
  let [first, last] = [0, runs - 1];
  while (first < runs && !isAnchor(register, starts, first)) first++;
  while (last > first && !isAnchor(register, starts, last)) last--;
  const places: number[] = [];
  for (let run = 0; run < runs; run = run > first ? Math.max(run + 1, last - 1) : run + 1) {
    places.push(starts[run]!);
    if (starts[run + 1]! - starts[run]! > 1) places.push(starts[run + 1]! - 1);
  }
  return places;
}

/** Why the step that ends at a kept reading adds nothing, if it does not. */
export function flawOfStep({ atMs, values }: Register, end: number, measure: Measure): 'gap' | 'fall' | undefined {
  if (atMs[end]! - atMs[end - 1]! > measure.maxGapMs!) return 'gap';
  return values[end]! < values[end - 1]! && !measure.resets ? 'fall' : undefined;
}

/** The times that a register's steps cover, if they count. In order, and joined where they touch. */
export function countedSpans(register: Register, measure: Measure): [fromMs: number, untilMs: number][] {
  const spans: [number, number][] = [];
  for (let end = 1, { atMs } = register; end < atMs.length; end++) {
    if (flawOfStep(register, end, measure)) continue;
    const last = spans[spans.length - 1];
    if (last?.[1] === atMs[end - 1]) last![1] = atMs[end]!;
    else spans.push([atMs[end - 1]!, atMs[end]!]);
  }
  return spans;
}

/** The register `intoMs` into a step, in units of its last decimal place. */
function unitsWithin(from: number, until: number, intoMs: number, stepMs: number, unit: number): number {
  const scaled = BigInt(from) * BigInt(stepMs - intoMs) + BigInt(until) * BigInt(intoMs);
  return Number(roundedBigQuotient(scaled, BigInt(stepMs) * BigInt(unit)));
}

/** Gives each piece of a step that lies in one stretch of the day, with the rounded register at its ends. */
export function spreadSteps(
  register: Register,
  measure: Measure,
  { edges, slots }: Stretches,
  onPiece: (slot: number, fromTicks: number, untilTicks: number) => void,
): void {
  const { atMs, values } = register;
  const unit = ticksPerUnit(measure);
  let stretch = 0;
  for (let end = 1; end < values.length; end++) {
    const startMs = atMs[end - 1]!;
    const endMs = atMs[end]!;
    // A step of no length, between times that the clocks skipped, goes to the stretch that starts there.
    if (flawOfStep(register, end, measure) || (endMs <= edges[0]! && startMs < edges[0]!)) continue;
    const until = values[end]!;
    const from = until < values[end - 1]! ? 0 : values[end - 1]!;
    while (stretch < slots.length && edges[stretch + 1]! <= startMs) stretch++;
    let units =
      startMs < edges[0]!
        ? unitsWithin(from, until, edges[0]! - startMs, endMs - startMs, unit)
        : roundedQuotient(from, unit);
    for (; stretch < slots.length; stretch++) {
      const edgeMs = edges[stretch + 1]!;
      const isLast = endMs <= edgeMs;
      const next = isLast
        ? roundedQuotient(until, unit)
        : unitsWithin(from, until, edgeMs - startMs, endMs - startMs, unit);
      onPiece(slots[stretch]!, units * unit, next * unit);
      if (isLast) break;
      units = next;
    }
  }
}
