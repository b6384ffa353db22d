import type { RolledUpDay } from '../../engine/days/job';
import type { Attempt } from '../../engine/threads/attempt';
import { tasksIn } from '../../engine/threads/task';
import { mapConcurrently } from '../../model/concurrency';
import { devicesOn, roomsOf } from '../../model/rooms/devices';
import { shapeOf } from '../../model/rooms/shape';
import { type Findings, mergeFindings } from './findings';
import type { Site } from './rollup';
import { devicesByShard, type Shard } from './shards';

const { finishDay, joinSummaries } = tasksIn<typeof import('./finish-day')>(require.resolve('./finish-day'));

/** What the graph has left of a shard. */
export interface ShardResult {
  /** Absent for a whole day. */
  rooms?: string[];
  findings: Findings;
  /** Local files of summaries, by the name of a slot length. */
  paths: Record<string, string>;
}

/**
 * Makes one day of its shards, which are in the order of their rooms. `paths` has a local path for each of the day's
 * files, and none for an audit.
 */
export async function joinShards(
  { threads, signal }: Attempt,
  site: Site,
  { day, offsets, parts }: Shard,
  results: readonly ShardResult[],
  paths: Record<string, string>,
): Promise<RolledUpDay> {
  const { settings, options } = site;
  const valid = devicesOn(site.devices, day);
  const shards = results.map((result) => ({ ...result, rooms: result.rooms ?? roomsOf(valid) }));
  const places = devicesByShard(
    valid.map(({ room }, place) => ({ room, place })),
    shards,
  );
  const findings = mergeFindings(
    shards.map((shard) => shard.findings),
    places.map((own) => own.map(({ place }) => place)),
    parts.map(({ file }) => file),
  );
  const stamps: RolledUpDay['stamps'] = {};
  let finished: RolledUpDay | undefined;
  const lengths = shapeOf(settings).lengths.filter(({ name }) => paths[name]);
  const steps = lengths.map((length) => async (): Promise<void> => {
    const files = shards.map((shard) => ({ rooms: shard.rooms, path: shard.paths[length.name]! }));
    const request = { settings, options, day, length, shards: files, path: paths[length.name]! };
    stamps[length.name] = await threads.run(joinSummaries, request, signal);
  });
  steps.push(async () => {
    finished = await threads.run(
      finishDay,
      { ...site, day: { day, offsets }, findings, healthPath: paths.health },
      signal,
    );
  });
  await mapConcurrently(steps, threads.count, (step) => step());
  return { ...finished!, stamps: { ...stamps, ...finished!.stamps } };
}
