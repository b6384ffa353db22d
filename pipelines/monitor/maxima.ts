import type { Combiner, Keyed } from '../../engine/beam/flow';
import { runPipeline } from '../../engine/beam/run';
import { slidingWindowsOf } from '../../engine/beam/sliding-windows';
import { registerSteps } from '../../engine/beam/steps';
import type { Sliding } from '../../model/sliding';
import type { WindowMaxima } from './open-windows';

/** The monitor's graph. */

/** The readings of all sensors in a span of time in which no window starts or ends. */
export interface Pane {
  startMs: number;
  /** By reading: its sensor's number. */
  sensors: Uint32Array;
  readings: Float64Array;
}

/** By sensor's number. */
type Maxima = Map<number, number>;

function raise(maxima: Maxima, sensor: number, reading: number): void {
  if (reading > (maxima.get(sensor) ?? -Infinity)) maxima.set(sensor, reading);
}

export const maxBySensor: Combiner<Pane, Maxima> = {
  createAccumulator: () => new Map(),
  addInput(maxima, { sensors, readings }): Maxima {
    for (let row = 0; row < readings.length; row++) raise(maxima, sensors[row]!, readings[row]!);
    return maxima;
  },
  mergeAccumulators(parts): Maxima {
    const maxima: Maxima = new Map();
    for (const part of parts) for (const [sensor, reading] of part) raise(maxima, sensor, reading);
    return maxima;
  },
  extractOutput: (maxima) => maxima,
};

function startOf({ startMs }: Pane): number {
  return startMs;
}

function underOneKey(pane: Pane): Keyed<Pane> {
  return { key: 'all sensors', value: pane };
}

function nameSensors(
  { startMs, element }: { startMs: number; element: Keyed<Maxima> },
  { data: sensorIds }: { data: readonly string[] },
): WindowMaxima {
  return { startMs, maxima: Array.from(element.value, ([sensor, max]) => [sensorIds[sensor]!, max]) };
}

/** Every window that holds a reading of the panes, in no order. */
export function windowMaxima(panes: Pane[], sensorIds: readonly string[], sliding: Sliding): Promise<WindowMaxima[]> {
  return runPipeline((pipeline) =>
    pipeline
      .create('Panes of readings', panes)
      .timestamp('Event time', startOf)
      .map('Key', underOneKey)
      .windowInto('Sliding windows', slidingWindowsOf(sliding))
      .combinePerKey('Maximum of each sensor', maxBySensor)
      .withWindowStart('Find the window')
      .map('Name the sensors', nameSensors, { data: sensorIds })
      .collect('Windows'),
  );
}

registerSteps(__filename, { maxBySensor, startOf, underOneKey, nameSensors });
