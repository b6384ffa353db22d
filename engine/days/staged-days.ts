import { dayOfDate } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { packInOrder } from '../../model/days/planner';
import type { ChunkFinder, Staging } from '../../storage/staging';
import type { DaySegment, StagedSplit } from '../readings/file-index';
import type { DayPart, StagedDay } from '../readings/read-day';
import type { Stager } from '../readings/stager';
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

/** A job server's job costs seconds, and its workers hold one shard at a time. */
export const JOB_WEIGHT = 50_000_000;

/** Puts small days together, since a pipeline has a fixed cost. */
export function inPipelines(catalog: Catalog, dates: readonly string[], weight = PIPELINE_WEIGHT): string[][] {
  return packInOrder(dates, (date) => catalog.weightOn(date), weight);
}

type Place = Pick<DayPart, 'chunkPath' | 'segment'>;

/** For entries of one chunk, which is looked for once, with all the ranges that they need of it. */
async function placesOf(
  attempt: Attempt,
  stager: Stager,
  entries: readonly CatalogEntry[],
  find: ChunkFinder,
): Promise<Place[]> {
  const { index, split } = entries[0]!;
  let rows: { split: StagedSplit; segment: DaySegment }[] = [...entries];
  const findRows = (): ReturnType<ChunkFinder> =>
    find(
      rows[0]!.split.chunk,
      rows.flatMap(({ segment }) => [segment, segment.texts]),
    );
  let chunkPath = split.isPacked ? await findRows() : await stager.chunkPath(attempt, index, split, findRows);
  if (!chunkPath) {
    const repacked = await stager.packer.repack(attempt, [...new Set(entries.map((one) => one.index))]);
    rows = entries.map((one) => {
      const anew = repacked.get(one.index)!;
      return { split: anew, segment: anew.segments[one.split.segments.indexOf(one.segment)]! };
    });
    chunkPath = await findRows();
  }
  if (!chunkPath) throw new Error(`The staged readings of ${index.file.path} were removed during the run.`);
  return rows.map((one) => ({ chunkPath, segment: one.segment }));
}

async function placesByEntry(
  attempt: Attempt,
  { stager, staging }: Staged,
  entries: readonly CatalogEntry[],
  find: ChunkFinder,
): Promise<Map<CatalogEntry, Place>> {
  const byChunk = new Map<string, CatalogEntry[]>();
  for (const entry of entries) {
    if (!byChunk.get(entry.split.chunk)?.push(entry)) byChunk.set(entry.split.chunk, [entry]);
  }
  const places = new Map<CatalogEntry, Place>();
  await mapConcurrently([...byChunk.values()], attempt.threads.count * 2 + staging.spareRequests, async (own) => {
    for (const [i, place] of (await placesOf(attempt, stager, own, find)).entries()) places.set(own[i]!, place);
  });
  return places;
}

async function findDays(
  attempt: Attempt,
  inputs: Staged,
  dates: readonly string[],
  find: ChunkFinder,
): Promise<StagedDay[]> {
  const catalog = await inputs.stage(attempt);
  const places = await placesByEntry(
    attempt,
    inputs,
    dates.flatMap((date) => catalog.entriesOn(date)),
    find,
  );
  const partsOn = (date: string): DayPart[] =>
    catalog.entriesOn(date).map((entry) => {
      const { path, version, corrects } = entry.index.file;
      const doubts = catalog.doubtsOf(path, date);
      return { file: path, version, corrects, doubts, lineOffset: entry.split.lineOffset, ...places.get(entry)! };
    });
  return dates.map((date) => ({ day: dayOfDate(date), parts: partsOn(date), cache: inputs.staging.folders }));
}

/**
 * Runs a pipeline on the staged readings of some days. If it meets a damaged chunk, they are staged again.
 * `inPlace` gives it the chunks' locations in the output, which need not be local.
 */
export async function withStagedDays<T>(
  attempt: Attempt,
  inputs: Staged,
  dates: readonly string[],
  run: (days: StagedDay[]) => Promise<T>,
  inPlace = false,
): Promise<T> {
  const runWith = async (find: ChunkFinder): Promise<T> => run(await findDays(attempt, inputs, dates, find));
  const runOnce = (): Promise<T> =>
    inPlace ? runWith((chunk) => inputs.staging.locateChunk(chunk)) : inputs.staging.withChunks(runWith);
  try {
    return await runOnce();
  } catch (error) {
    if ((error as Error).name !== 'DamagedChunk') throw error;
    const catalog = await inputs.stage(attempt);
    const chunks = dates.flatMap((date) => catalog.entriesOn(date).map(({ split }) => split.chunk));
    for (const chunk of new Set(chunks)) await inputs.staging.removeChunk(chunk);
    return runOnce();
  }
}
