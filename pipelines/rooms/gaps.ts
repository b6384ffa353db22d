import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { skipsQuarter } from '../../model/days/quarters';
import type { JoinedColumns } from './join-devices';

/**
 * Finds the longest gap of unordered readings without sorting them. Cut a device's span into buckets that are no longer
 * than that gap: it then runs from the last time of one bucket to the first of another.
 */

/** Stands for the gap of a device whose readings are out of order. No later gap exceeds it. */
export const UNORDERED = Number.POSITIVE_INFINITY;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, MS] = [Fate.used, MS_MASK];

/** Each is shorter than a quarter of an hour. */
const COARSE_BUCKETS = 97;

interface Span {
  count: number;
  firstMs: number;
  lastMs: number;
  longestGapMs: number;
}

/**
 * Notes for each bucket `MS` less its first time, and its last time. So 0 is an empty one. `scales` has for each device
 * its buckets in a ms or else 0, its first time, and the middle of its first bucket.
 */
function fillBuckets({ times, fates, devices }: JoinedColumns, scales: Float64Array, buckets: Int32Array): void {
  for (let i = 0; i < fates.length; i++) {
    if (fates[i] !== USED) continue;
    const device = devices[i]!;
    const scale = scales[device * 3]!;
    if (scale === 0) continue;
    const ms = times[i]! & MS;
    const at = (((ms - scales[device * 3 + 1]!) * scale + scales[device * 3 + 2]!) | 0) * 2;
    // Neither has a branch, which would be missed half of the time.
    const earlier = MS - ms - buckets[at]!;
    const later = ms - buckets[at + 1]!;
    buckets[at]! += earlier & ~(earlier >> 31);
    buckets[at + 1]! += later & ~(later >> 31);
  }
}

function longestGapIn(buckets: Int32Array, firstMs: number): number {
  let longestMs = 0;
  for (let at = 0, lastMs = firstMs; at < buckets.length; at += 2) {
    if (buckets[at] === 0) continue;
    longestMs = Math.max(longestMs, MS - buckets[at]! - lastMs);
    lastMs = buckets[at + 1]!;
  }
  return longestMs;
}

/** Fills in each gap that is `UNORDERED`. `quarters` are those in which each device has a reading. */
export function findGaps(columns: JoinedColumns, spans: readonly Span[], quarters: Int32Array): void {
  const starts = new Uint32Array(spans.length + 1);
  const scales = new Float64Array(spans.length * 3);
  spans.forEach(({ count, firstMs, lastMs, longestGapMs }, device) => {
    starts[device + 1] = starts[device]!;
    if (longestGapMs !== UNORDERED) return;
    // The longest gap is no shorter than the mean one, or than a quarter without a reading.
    const size = skipsQuarter(quarters, device, firstMs, lastMs) ? Math.min(count, COARSE_BUCKETS) : count;
    starts[device + 1]! += size;
    // The half keeps evenly spaced times clear of the rounding.
    scales.set([(size - 1) / (lastMs - firstMs), firstMs, starts[device]! + 0.5], device * 3);
  });
  const buckets = DAY_MEMORY.borrow(Int32Array, starts[spans.length]! * 2).fill(0);
  fillBuckets(columns, scales, buckets);
  spans.forEach((span, device) => {
    if (span.longestGapMs === UNORDERED)
      span.longestGapMs = longestGapIn(buckets.subarray(starts[device]! * 2, starts[device + 1]! * 2), span.firstMs);
  });
}
