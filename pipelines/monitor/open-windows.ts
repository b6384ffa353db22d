import { compareCodePoints } from '../../model/text';

/** One window's greatest reading for each sensor. Pairs, because a sensor may be called `__proto__`. */
export interface WindowMaxima {
  startMs: number;
  maxima: [sensor: string, max: number][];
}

export interface Update {
  sensor: string;
  startMs: number;
  max: number;
}

/** Merges a batch's windows into the open ones. Every window that the batch touched is an update, changed or not. */
export function mergeWindows(
  open: readonly WindowMaxima[],
  batch: readonly WindowMaxima[],
): { windows: WindowMaxima[]; updates: Update[] } {
  const byStart = new Map(open.map((window) => [window.startMs, window]));
  const updatesBySensor = new Map<string, Update[]>();
  for (const { startMs, maxima } of batch.toSorted(byStartTime)) {
    const merged = new Map(byStart.get(startMs)?.maxima);
    for (const [sensor, reading] of maxima) {
      const max = Math.max(reading, merged.get(sensor) ?? reading);
      merged.set(sensor, max);
      if (!updatesBySensor.has(sensor)) updatesBySensor.set(sensor, []);
      updatesBySensor.get(sensor)!.push({ sensor, startMs, max });
    }
    byStart.set(startMs, { startMs, maxima: [...merged] });
  }
  return {
    windows: [...byStart.values()].sort(byStartTime),
    updates: [...updatesBySensor.keys()].sort(compareCodePoints).flatMap((sensor) => updatesBySensor.get(sensor)!),
  };
}

function byStartTime(a: WindowMaxima, b: WindowMaxima): number {
  return a.startMs - b.startMs;
}
