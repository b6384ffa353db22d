import type { EdgeReading } from '../../../model/rooms/borders';

/** A channel's intervals in real time, and which of them overlap. */

/** Instants, and millionths. The value is NaN for a stretch of intervals that overlap. */
export interface Span {
  fromMs: number;
  untilMs: number;
  value: number;
  /** Among the day's readings. It is -1 for a span of another day. */
  place: number;
}

/** V8 would box every number of an object whose keys start as those of `Steps` do. */
export function spanOf(fromMs: number, untilMs: number, value: number, place = -1): Span {
  return { place, fromMs, untilMs, value };
}

export function edgeReadingOfSpan({ fromMs, untilMs, value }: Span): EdgeReading {
  return [fromMs, Number.isNaN(value) ? null : value, 0, untilMs - fromMs];
}

/** Adds them to `spans`. It passes over what the channel left when it was of another kind. */
export function spansOf(readings: readonly EdgeReading[] = [], spans: Span[] = []): Span[] {
  for (let i = 0; i < readings.length; i++) {
    const { 0: fromMs, 1: value, 2: changes, 3: ms } = readings[i]!;
    if (changes === 0) spans.push(spanOf(fromMs, fromMs + ms!, (value as number | null) ?? Number.NaN));
  }
  return spans;
}

function areApart(spans: readonly Span[]): boolean {
  for (let i = 1; i < spans.length; i++) {
    const last = spans[i - 1]!;
    if (spans[i]!.fromMs < last.untilMs || spans[i]!.fromMs <= last.fromMs) return false;
  }
  return true;
}

/**
 * Gives spans in order and apart: those that overlap become one without a value. One interval that two layouts give with
 * one amount counts once. The day's own are added to `overlapping` and `repeats`.
 */
export function settled(spans: Span[], overlapping: number[] = [], repeats: number[] = []): Span[] {
  if (areApart(spans)) return spans;
  spans.sort((a, b) => a.fromMs - b.fromMs || a.untilMs - b.untilMs || b.place - a.place);
  const apart: Span[] = [];
  for (const span of spans) {
    const last = apart[apart.length - 1];
    if (!last || span.fromMs >= last.untilMs) apart.push(span);
    else if (span.fromMs === last.fromMs && span.untilMs === last.untilMs && span.value === last.value) {
      if (span.place >= 0) repeats.push(span.place);
    } else {
      for (const { place } of [last, span]) if (place >= 0) overlapping.push(place);
      apart[apart.length - 1] = spanOf(last.fromMs, Math.max(last.untilMs, span.untilMs), Number.NaN);
    }
  }
  return apart;
}
