/** How far event time has come. `null` is before all time, which JSON can hold and -Infinity is not. */
export interface EventClock {
  watermarkMs: number | null;
  /** By partition: its latest event time, each capped at when its message was sent. */
  latestMs: (number | null)[];
}

/**
 * The clock after a batch. Partitions are read at different paces, so one that still has `unread` messages holds the
 * watermark back to its own latest time. One that has none does not, or an idle one would keep windows open for ever.
 */
export function advanceClock(
  clock: EventClock,
  batchLatestMs: readonly number[],
  unread: readonly number[],
  delayMs: number,
): EventClock {
  const latestMs = batchLatestMs.map((ms, partition) => Math.max(ms, clock.latestMs[partition] ?? -Infinity));
  const reachedMs = Math.min(Math.max(...latestMs), ...unread.map((partition) => latestMs[partition]!));
  const finite = (ms: number): number | null => (ms === -Infinity ? null : ms);
  return {
    watermarkMs: finite(Math.max(clock.watermarkMs ?? -Infinity, reachedMs - delayMs)),
    latestMs: latestMs.map(finite),
  };
}
