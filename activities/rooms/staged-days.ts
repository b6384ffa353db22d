import { dayOfDate } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { packInOrder } from '../../model/rooms/planner';
import type { DayPart } from '../../pipelines/rooms/read-day';
import type { ScreenRequest } from '../../pipelines/rooms/rollup';
import type { ChunkFinder } from '../../storage/staging';
import type { Attempt } from '../context';
import type { Catalog, CatalogEntry } from './catalog';
import type { Inputs } from './inputs';

/** A pipeline holds all its days in memory, at about 40 bytes for each unit of weight. */
export const PIPELINE_WEIGHT = 1_500_000;

/** A day's cost, counted in readings. A room's 120 rows cost as much as 600, and its files and windows as 12,000. */
export function weightOf(catalog: Catalog, date: string): number {
  return catalog.rowsOn(date) + catalog.roomsOn(date) * 600 + 12_000;
}

/** Puts small days together, since a pipeline has a fixed cost. */
export function inPipelines(catalog: Catalog, dates: readonly string[]): string[][] {
  return packInOrder(dates, (date) => weightOf(catalog, date), PIPELINE_WEIGHT);
}

/** By chunk. Each is looked for once, with all the ranges that these entries need of it. */
async function chunkPathsOf(
  attempt: Attempt,
  { stager, staging }: Inputs,
  entries: readonly CatalogEntry[],
  find: ChunkFinder,
): Promise<Map<string, string>> {
  const byChunk = new Map<string, CatalogEntry[]>();
  for (const entry of entries) {
    if (!byChunk.get(entry.split.chunk)?.push(entry)) byChunk.set(entry.split.chunk, [entry]);
  }
  const paths = await mapConcurrently(
    [...byChunk],
    attempt.threads.count * 2 + staging.spareLanes,
    async ([chunk, own]) => {
      const { index, split } = own[0]!;
      const ranges = [split.keys, ...own.map(({ segment }) => segment)];
      return [chunk, await stager.chunkPath(attempt, index, split, () => find(chunk, ranges))] as const;
    },
  );
  return new Map(paths);
}

async function requestFor(
  attempt: Attempt,
  inputs: Inputs,
  dates: readonly string[],
  find: ChunkFinder,
): Promise<ScreenRequest> {
  const catalog = await inputs.catalog(attempt);
  const paths = await chunkPathsOf(
    attempt,
    inputs,
    dates.flatMap((date) => catalog.entriesOn(date)),
    find,
  );
  const partsOn = (date: string): DayPart[] =>
    catalog.entriesOn(date).map(({ index, split, segment }) => ({
      file: index.file.path,
      version: index.file.version,
      lineOffset: split.lineOffset,
      chunkPath: paths.get(split.chunk)!,
      keys: split.keys,
      segment,
    }));
  const days = dates.map((date) => ({ day: dayOfDate(date), parts: partsOn(date) }));
  const { unit, plausible, maxRejects } = inputs.job;
  return { days, devices: inputs.deviceList.devices, settings: { unit, plausible, maxRejects } };
}

/** Runs a pipeline on the staged readings of some days. If it meets a damaged chunk, they are staged again. */
export async function withStagedDays<T>(
  attempt: Attempt,
  inputs: Inputs,
  dates: readonly string[],
  run: (request: ScreenRequest) => Promise<T>,
): Promise<T> {
  const runOnce = (): Promise<T> =>
    inputs.staging.withChunks(async (find) => run(await requestFor(attempt, inputs, dates, find)));
  try {
    return await runOnce();
  } catch (error) {
    if ((error as Error).name !== 'DamagedChunk') throw error;
    const catalog = await inputs.catalog(attempt);
    for (const { split } of dates.flatMap((date) => catalog.entriesOn(date)))
      await inputs.staging.removeChunk(split.chunk);
    return runOnce();
  }
}
