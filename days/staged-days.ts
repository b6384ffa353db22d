import type { DayPart, StagedDay } from '../ingest/staging/read-day';
import type { Stager } from '../ingest/staging/stager';
import { dayOfDate } from '../model/calendar';
import { mapConcurrently } from '../model/concurrency';
import { packInOrder } from '../model/days/planner';
import type { ChunkFinder, Staging } from '../storage/staging';
import type { Attempt } from '../threads/attempt';
import type { Catalog, CatalogEntry } from './catalog';

/** Where a run's rows are staged. */
interface Staged {
  stager: Stager;
  staging: Staging;
  stage(attempt: Attempt): Promise<Catalog>;
}

/** A pipeline holds all its days in memory, at about 40 bytes for each unit of weight. */
export const PIPELINE_WEIGHT = 1_500_000;

/** Puts small days together, since a pipeline has a fixed cost. */
export function inPipelines(catalog: Catalog, dates: readonly string[]): string[][] {
  return packInOrder(dates, (date) => catalog.weightOn(date), PIPELINE_WEIGHT);
}

/** By chunk. Each is looked for once, with all the ranges that these entries need of it. */
async function chunkPathsOf(
  attempt: Attempt,
  { stager, staging }: Staged,
  entries: readonly CatalogEntry[],
  find: ChunkFinder,
): Promise<Map<string, string>> {
  const byChunk = new Map<string, CatalogEntry[]>();
  for (const entry of entries) {
    if (!byChunk.get(entry.split.chunk)?.push(entry)) byChunk.set(entry.split.chunk, [entry]);
  }
  const paths = await mapConcurrently(
    [...byChunk],
    attempt.threads.count * 2 + staging.spareRequests,
    async ([chunk, own]) => {
      const { index, split } = own[0]!;
      const ranges = [split.keys, ...own.map(({ segment }) => segment)];
      return [chunk, await stager.chunkPath(attempt, index, split, () => find(chunk, ranges))] as const;
    },
  );
  return new Map(paths);
}

async function findDays(
  attempt: Attempt,
  inputs: Staged,
  dates: readonly string[],
  find: ChunkFinder,
): Promise<StagedDay[]> {
  const catalog = await inputs.stage(attempt);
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
      corrects: index.file.corrects,
      lineOffset: split.lineOffset,
      chunkPath: paths.get(split.chunk)!,
      keys: split.keys,
      segment,
    }));
  return dates.map((date) => ({ day: dayOfDate(date), parts: partsOn(date), cache: inputs.staging.folders }));
}

/** Runs a pipeline on the staged readings of some days. If it meets a damaged chunk, they are staged again. */
export async function withStagedDays<T>(
  attempt: Attempt,
  inputs: Staged,
  dates: readonly string[],
  run: (days: StagedDay[]) => Promise<T>,
): Promise<T> {
  const runOnce = (): Promise<T> =>
    inputs.staging.withChunks(async (find) => run(await findDays(attempt, inputs, dates, find)));
  try {
    return await runOnce();
  } catch (error) {
    if ((error as Error).name !== 'DamagedChunk') throw error;
    const catalog = await inputs.stage(attempt);
    for (const { split } of dates.flatMap((date) => catalog.entriesOn(date)))
      await inputs.staging.removeChunk(split.chunk);
    return runOnce();
  }
}
