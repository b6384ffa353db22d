import { dayOfDate } from '../../model/calendar';
import { packInOrder } from '../../model/rooms/planner';
import type { DayPart } from '../../pipelines/rooms/read-day';
import type { ScreenRequest } from '../../pipelines/rooms/rollup';
import type { Attempt } from '../context';
import type { Catalog } from './catalog';
import type { Inputs } from './inputs';

/** A pipeline holds all its days in memory, at about 40 bytes for each unit of weight. */
export const PIPELINE_WEIGHT = 1_500_000;

/** A day's cost, counted in readings. A room's 120 rows cost as much as 600, and its files and windows as 30,000. */
export function weightOf(catalog: Catalog, date: string): number {
  return catalog.rowsOn(date) + catalog.roomsOn(date) * 600 + 30_000;
}

/** Puts small days together, since a pipeline has a fixed cost. */
export function inPipelines(catalog: Catalog, dates: readonly string[]): string[][] {
  return packInOrder(dates, (date) => weightOf(catalog, date), PIPELINE_WEIGHT);
}

async function requestFor(attempt: Attempt, inputs: Inputs, dates: readonly string[]): Promise<ScreenRequest> {
  const catalog = await inputs.catalog(attempt);
  const partsOn = (date: string): Promise<DayPart[]> =>
    Promise.all(
      catalog.entriesOn(date).map(async ({ index, split, segment }) => ({
        file: index.file.path,
        version: index.file.version,
        lineOffset: split.lineOffset,
        chunkPath: await inputs.stager.chunkPath(attempt, index, split),
        keys: split.keys,
        segment,
      })),
    );
  const days = await Promise.all(dates.map(async (date) => ({ day: dayOfDate(date), parts: await partsOn(date) })));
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
  try {
    return await run(await requestFor(attempt, inputs, dates));
  } catch (error) {
    if ((error as Error).name !== 'DamagedChunk') throw error;
    const catalog = await inputs.catalog(attempt);
    for (const { split } of dates.flatMap((date) => catalog.entriesOn(date))) inputs.cache.removeChunk(split.chunk);
    return run(await requestFor(attempt, inputs, dates));
  }
}
