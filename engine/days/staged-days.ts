import { dayOfDate } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { DayInput } from '../../model/days/facts';
import { rowsKeyOf, type Source } from '../../model/days/held-readings';
import type { ChunkFinder, Staging } from '../../storage/staging';
import type { DaySegment, StagedSplit } from '../readings/file-index';
import { type DayPart, type StagedDay, withRows } from '../readings/read-day';
import type { Stager } from '../readings/stager';
import { DamagedReadings, readingsKeyOf, type StoredSource, withStoredDays } from '../readings/stored-days';
import type { Attempt } from '../threads/attempt';
import type { CatalogEntry } from './catalog';
import type { Remainder } from './compare-rows';
import type { DayFolder } from './folder';

/** Where a run's rows are staged and stored. */
export interface Staged {
  stager: Stager;
  staging: Staging;
  folder: DayFolder;
}

/** A file's rows that count for a day. They are staged as `entries`, or else they are those of a `stored` source. */
export interface HeldSource {
  source: Source;
  entries?: readonly CatalogEntry[];
  stored?: Source;
  /** For each stored part, where only some rows count. */
  remainder?: readonly Remainder[];
}

/** All that a day is built from. */
export interface Held {
  date: string;
  sources: HeldSource[];
  /** Whether the folder has just these already, or is to get them with the day, or is to have none. */
  storage: 'same' | 'new' | 'none';
}

type Some = Pick<Held, 'date' | 'sources'>;

/** A pipeline holds all its days in memory, at about 40 bytes for each unit of weight. */
export const PIPELINE_WEIGHT = 1_500_000;

/** A job server's job costs seconds, and its workers hold one shard at a time. This much takes gigabytes of scratch. */
export const JOB_WEIGHT = 600_000_000;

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

function stagedParts({ source, entries }: HeldSource, places: Map<CatalogEntry, Place>): DayPart[] {
  const { path: file, version, corrects, doubts } = source;
  return entries!.map((entry) => ({
    file,
    version,
    corrects,
    doubts,
    lineOffset: entry.split.lineOffset,
    ...places.get(entry)!,
  }));
}

/** Gives nothing if the day's file has been replaced since it was compared with the input. */
function storedParts({ stored, remainder }: HeldSource, byRows: Map<string, DayPart[]>): DayPart[] | undefined {
  const parts = byRows.get(`${rowsKeyOf(stored!)} ${stored!.path}`);
  if (!remainder) return parts;
  return parts?.flatMap((part, i) => {
    const { rows, hash } = remainder[i]!;
    const left = withRows(part, rows);
    return rows.length > 0 ? [{ ...left, segment: { ...left.segment, hash } }] : [];
  });
}

/**
 * Gives `run` the parts of each source of some days. If it meets a damaged chunk, they are staged again.
 * `inPlace` gives it their locations in the output, which need not be local.
 */
export async function withSourceParts<T>(
  attempt: Attempt,
  inputs: Staged,
  days: readonly Some[],
  run: (parts: DayPart[][][]) => Promise<T>,
  inPlace = false,
): Promise<T> {
  const { store } = inputs.folder.ledger;
  const entries = days.flatMap(({ sources }) => sources.flatMap((source) => source.entries ?? []));
  const dates = days.filter(({ sources }) => sources.some(({ stored }) => stored)).map(({ date }) => date);
  const runWith = async (find: ChunkFinder): Promise<T> => {
    const places = await placesByEntry(attempt, inputs, entries, find);
    const runOn = (files: (StoredSource<Source>[] | undefined)[]): Promise<T> =>
      run(
        days.map(({ date, sources }) => {
          const file = files[dates.indexOf(date)] ?? [];
          const byRows = new Map(file.map(({ label, parts }) => [`${rowsKeyOf(label)} ${label.path}`, parts]));
          return sources.map((source) => {
            const parts = source.entries ? stagedParts(source, places) : storedParts(source, byRows);
            if (!parts) throw new DamagedReadings(date, store.locationOf(readingsKeyOf(date)));
            return parts;
          });
        }),
      );
    return dates.length > 0 ? withStoredDays(attempt, store, dates, runOn, inPlace) : runOn([]);
  };
  const runOnce = (): Promise<T> =>
    inPlace ? runWith((chunk) => inputs.staging.locateChunk(chunk)) : inputs.staging.withChunks(runWith);
  try {
    return await runOnce();
  } catch (error) {
    if ((error as Error).name !== 'DamagedChunk') throw error;
    for (const chunk of new Set(entries.map(({ split }) => split.chunk))) await inputs.staging.removeChunk(chunk);
    return runOnce();
  }
}

/** A day's rows, with what a rollup needs besides. */
export interface DayToBuild extends Some {
  edges?: unknown;
  /** In an open day, the instant from which nothing has happened yet. */
  nowMs?: number;
}

export function toBuild({ held, input }: { held: Held; input: DayInput }): DayToBuild {
  return { ...held, edges: input.edges?.value, nowMs: input.open?.nowMs };
}

/** As a job's pipeline takes them. `parts` are those of `withSourceParts`. */
export function stagedDaysOf({ staging }: Staged, days: readonly DayToBuild[], parts: DayPart[][][]): StagedDay[] {
  return days.map(({ date, edges, nowMs }, i) => ({
    day: dayOfDate(date),
    parts: parts[i]!.flat(),
    edges,
    nowMs,
    cache: staging.folders,
  }));
}
