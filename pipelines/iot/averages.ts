import { rowsInOrder, type Totals } from '../../engine/aggregates/totals';
import type { Keyed } from '../../engine/beam/flow';
import { meanAt } from '../../model/batch/decimals';
import { compareCodePoints, naturalKey } from '../../model/text';
import type { Pivot } from './page/pivot';
import { HOURS_OF_DAY } from './tables';

/** The keys of the totals. All but `humidity` are of temperatures. */
export const Grouping = {
  cell: 'location and hour',
  sensor: 'sensor',
  location: 'location',
  hour: 'hour',
  humidity: 'humidity by location',
} as const;

/** A group's mean, which is null if none of its rows has a value. */
export interface Average {
  name: number;
  hour: number;
  mean: number | null;
}

/** By hour, then by name. */
export type Averages = Record<keyof typeof Grouping, Average[]>;

export function averagesOf(all: readonly Keyed<Totals>[]): Averages {
  const entries = Object.entries(Grouping).map(([grouping, wanted]) => {
    const totals = all.find(({ key }) => key === wanted)?.value;
    const averageAt = ({ names, numbers, sums, counts }: Totals, row: number): Average => ({
      name: names![row]!,
      hour: numbers![row]!,
      mean: meanAt(sums!, row, counts![row]!),
    });
    return [grouping, totals ? Array.from(rowsInOrder(totals), (row) => averageAt(totals, row)) : []];
  });
  return Object.fromEntries(entries);
}

/** A group without a mean comes last. */
export function hottestFirst(a: { mean: number | null }, b: { mean: number | null }): number {
  if (a.mean === null || b.mean === null) return Number(a.mean === null) - Number(b.mean === null);
  return b.mean - a.mean;
}

/** Dense ranks. Sensors tie when their averages print alike, and are then ordered by id with digits as numbers. */
export function rankSensors(
  sensors: readonly Average[],
  names: readonly string[],
): { id: string; mean: number | null; rank: number }[] {
  const ordered = sensors
    .filter(({ mean }) => mean !== null)
    .map(({ name, mean }) => ({ id: names[name]!, key: naturalKey(names[name]!), mean }))
    .sort((a, b) => hottestFirst(a, b) || compareCodePoints(a.key, b.key));
  let rank = 0;
  return ordered.map(({ id, mean }, index) => ({ id, mean, rank: mean === ordered[index - 1]?.mean ? rank : ++rank }));
}

export function pivotOf(cells: readonly Average[], names: readonly string[]): Pivot {
  const numbers = [...new Set(cells.map(({ name }) => name))].sort((a, b) => a - b);
  const rows = new Map(numbers.map((name) => [name, HOURS_OF_DAY.map((): number | null => null)]));
  for (const { name, hour, mean } of cells) rows.get(name)![hour] = mean;
  return { locations: numbers.map((name) => names[name]!), averages: [...rows.values()] };
}

/** Of equal cells, the first by location and then by hour. */
export function hottestCell(cells: readonly Average[]): Average | undefined {
  return cells.filter(({ mean }) => mean !== null).sort((a, b) => hottestFirst(a, b) || a.name - b.name)[0];
}
