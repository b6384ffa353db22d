import { runJob } from '../../engine/beam/portable/submit';
import type { Cluster } from '../../engine/beam/runner';
import type { RolledUpDay } from '../../engine/days/job';
import { dealerInto, readingsIn } from '../../engine/readings/dealer';
import type { Attempt } from '../../engine/threads/attempt';
import { serialised } from '../../engine/threads/serialised';
import { tasksIn } from '../../engine/threads/task';
import { mapConcurrently } from '../../model/concurrency';
import { devicesOn, roomsOf } from '../../model/rooms/devices';
import { shapeOf } from '../../model/rooms/shape';
import { Cache } from '../../storage/cache';
import { FILES_AT_ONCE, type JobFolder, withJobFolder } from '../../storage/job-folder';
import { closeLike } from '../../storage/modes';
import { roomWeightOf } from './basis';
import { chunksOf, withChunksAt } from './chunks';
import type { Findings } from './findings';
import type { JobRequest } from './job-graph';
import { joinShards } from './join-shards';
import type { Site } from './rollup';
import { type DayToRun, MAX_SHARD_WEIGHT, mapValues, type Paths, wholeShardOf } from './run-shards';
import { cutIntoShards, type Shard } from './shards';

/**
 * Runs the graph on a job server. Its pools write the files of days that stay whole. Where the holder of the days'
 * leases has cut any into shards, it gets their summaries, and joins those.
 */

export const { describeRollUp } = tasksIn<typeof import('./job-graph')>(require.resolve('./job-graph'));

const { stampOf } = tasksIn<typeof import('../../storage/disk')>(require.resolve('../../storage/disk'));

/** So that a cluster's workers finish together. */
const SHARDS_PER_WORKER = 2;
/** Where the options leave it to the cluster. */
const LIKELY_PARALLELISM = 4;
/** In readings. A smaller shard would cost more in requests than in sums. */
const LEAST_SHARD_WEIGHT = 50_000;

/** A day that stays whole is read where it is staged. The shards of any other go into the job's folder. */
async function shardsOf(
  attempt: Attempt,
  site: Site,
  folder: JobFolder,
  day: DayToRun,
  wanted: number,
): Promise<Shard[]> {
  const whole = wholeShardOf(day);
  const roomWeight = roomWeightOf(shapeOf(site.settings));
  const weight = readingsIn(day.parts) + roomsOf(devicesOn(site.devices, day.day)).length * roomWeight;
  const atLeast = Math.min(wanted, Math.ceil(weight / LEAST_SHARD_WEIGHT));
  if (atLeast <= 1 && weight <= MAX_SHARD_WEIGHT) return [whole];
  return new Cache(day.cache).withDrafts(async (newPath) => {
    const staged = chunksOf(day.parts);
    const copies = await mapConcurrently(staged, FILES_AT_ONCE, (chunk) => folder.fetch(chunk, newPath()));
    const local = { ...whole, parts: withChunksAt(day.parts, staged, copies) };
    const shards = await cutIntoShards(attempt, local, site.devices, {
      maxWeight: MAX_SHARD_WEIGHT,
      roomWeight,
      atLeast,
      dealer: dealerInto(newPath),
    });
    if (!shards[0]!.rooms) return [whole];
    const dealt = [...new Set(shards.flatMap(({ parts }) => parts.map(({ chunkPath }) => chunkPath)))];
    const sent = new Map(dealt.map((path, place) => [path, folder.at(`readings-${whole.key}-${place}`)]));
    await mapConcurrently([...sent], attempt.threads.count, ([path, location]) => folder.files.send(path, location));
    return shards.map((shard) => ({
      ...shard,
      parts: shard.parts.map((part) => ({ ...part, chunkPath: sent.get(part.chunkPath)! })),
    }));
  });
}

/** All the days are one job. Their chunks are given by their locations in the output. */
export function rollUpOnCluster(
  attempt: Attempt,
  cluster: Cluster,
  site: Site,
  days: readonly DayToRun[],
  paths: Paths,
): Promise<RolledUpDay[]> {
  const parallelism = Number(cluster.options.parallelism ?? LIKELY_PARALLELISM);
  const wanted = Math.ceil((parallelism * SHARDS_PER_WORKER) / days.length);
  const lengths = shapeOf(site.settings).lengths.map(({ name }) => name);
  const wholes = days.map(wholeShardOf);
  return withJobFolder(cluster.output, attempt, async (folder) => {
    closeLike(folder.location, days[0]!.cache);
    const byDay = await mapConcurrently(days, 1, (day) => shardsOf(attempt, site, folder, day, wanted));
    const elements = byDay.flat();
    const form = elements.some(({ rooms }) => rooms) ? 'summaries' : 'rows';
    const locationsOf = (file: string): Record<string, string> =>
      Object.fromEntries(elements.map(({ key }) => [key, folder.at(`${file}-${key}`)]));
    const written = Object.fromEntries(Object.keys(paths).map((file) => [file, locationsOf(file)]));
    const outcomes = await runJob<JobRequest, Findings | RolledUpDay>(attempt, {
      name: `Rooms, ${wholes[0]!.key} to ${wholes.at(-1)!.key}`,
      cluster,
      folder,
      describe: describeRollUp,
      preparation: form === 'rows' ? site.options : undefined,
      request: {
        ...site,
        devices: serialised(site.devices),
        paths: written,
        form,
        days: Object.fromEntries(wholes.map(({ key, day, offsets }) => [key, { day, offsets }])),
      },
      elements,
    });

    const pathsOn = ({ key }: Shard): Record<string, string> => mapValues(paths, (byDate) => byDate[key]!);
    if (form === 'rows') {
      return mapConcurrently(wholes, attempt.threads.count, async (whole) => {
        const day = outcomes.get(whole.key) as RolledUpDay;
        for (const [file, path] of Object.entries(pathsOn(whole))) {
          await folder.take(written[file]![whole.key]!, path);
          day.stamps[file] = await attempt.threads.run(stampOf, path, attempt.signal);
        }
        return day;
      });
    }
    return mapConcurrently(wholes, attempt.threads.count, (whole, place) =>
      new Cache(days[place]!.cache).withDrafts(async (newPath) => {
        const results = await mapConcurrently(byDay[place]!, FILES_AT_ONCE, async ({ key, rooms }) => {
          const own: Record<string, string> = {};
          for (const length of lengths)
            own[length] = await folder.fetch({ location: written[length]![key]! }, newPath());
          return { rooms, findings: outcomes.get(key) as Findings, paths: own };
        });
        return joinShards(attempt, site, whole, results, pathsOn(whole));
      }),
    );
  });
}
