import type { RolledUpDay } from '../../engine/days/job';
import { readingsIn, withDealer } from '../../engine/readings/dealer';
import type { StagedDay } from '../../engine/readings/read-day';
import type { Attempt } from '../../engine/threads/attempt';
import { type Serialised, serialised } from '../../engine/threads/serialised';
import { tasksIn } from '../../engine/threads/task';
import { dateOfDay } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { Audit } from '../../model/days/day-record';
import type { ChannelEdges } from '../../model/rooms/borders';
import { type Device, perDay, roomsOf } from '../../model/rooms/devices';
import { shapeOf } from '../../model/rooms/shape';
import { Cache } from '../../storage/cache';
import { roomWeightOf } from './basis';
import { joinShards, type ShardResult } from './join-shards';
import type { Site } from './rollup';
import { cutIntoShards, devicesByShard, type Shard } from './shards';

export const ROLLUP = tasksIn<typeof import('./run-graph')>(require.resolve('./run-graph'));

/** In readings. A thread holds a shard at about 40 bytes for each, and cutting a smaller day would gain nothing. */
export const MAX_SHARD_WEIGHT = 4_000_000;

export type DayToRun = StagedDay & Pick<Shard, 'offsets' | 'distantOffsets' | 'nowMs'>;

/** A local path for each file's name and date. */
export type Paths = Record<string, Record<string, string>>;

export function wholeShardOf({ day, parts, offsets, distantOffsets, nowMs, edges }: DayToRun): Shard {
  return { key: dateOfDay(day), day, parts, offsets, distantOffsets, nowMs, edges: edges as ChannelEdges | undefined };
}

export function mapValues<From, To>(record: Record<string, From>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
}

/** Runs the graph on the worker's threads: small days together in one pipeline, and a large day in one for each shard. */
export class ShardRunner {
  private readonly roomWeight: number;
  private devices?: Serialised<Device[]>;
  private readonly roomsOn: (day: number) => number;

  constructor(
    private readonly site: Site,
    private readonly maxWeight = MAX_SHARD_WEIGHT,
  ) {
    this.roomWeight = roomWeightOf(shapeOf(site.settings));
    this.roomsOn = perDay(site.devices, (valid) => roomsOf(valid).length);
  }

  async audit(attempt: Attempt, days: readonly DayToRun[]): Promise<Audit[]> {
    return (await this.rollUp(attempt, days, {})).map(({ audit }) => audit);
  }

  async rollUp(attempt: Attempt, days: readonly DayToRun[], paths: Paths): Promise<RolledUpDay[]> {
    const isSmall = ({ day, parts }: DayToRun): boolean =>
      readingsIn(parts) + this.roomsOn(day) * this.roomWeight <= this.maxWeight;
    if (days.every(isSmall)) {
      this.devices ??= serialised(this.site.devices);
      const request = { ...this.site, devices: this.devices, shards: days.map(wholeShardOf), paths };
      return attempt.threads.run(ROLLUP.rollUpDays, request, attempt.signal);
    }
    return mapConcurrently(days, 1, (day) =>
      new Cache(day.cache).withDrafts(async (newPath) => {
        const whole = wholeShardOf(day);
        const results = await this.runShards(attempt, day, Object.keys(paths), newPath);
        return joinShards(
          attempt,
          this.site,
          whole,
          results,
          mapValues(paths, (byDate) => byDate[whole.key]!),
        );
      }),
    );
  }

  /** Once a day has ended, its deals go as soon as they have been read, which mostly spares the disk from writing them. */
  private runShards(
    attempt: Attempt,
    day: DayToRun,
    files: readonly string[],
    newPath: () => string,
  ): Promise<ShardResult[]> {
    const { site, maxWeight, roomWeight } = this;
    const lengths = shapeOf(site.settings).lengths.filter(({ name }) => files.includes(name));
    const dealing = { date: dateOfDay(day.day), isOpen: day.nowMs !== undefined, keptReadings: maxWeight / 2 };
    return withDealer(day.cache, dealing, async (dealer) => {
      const cutting = { maxWeight, roomWeight, dealer };
      const shards = await cutIntoShards(attempt, wholeShardOf(day), site.devices, cutting);
      const devices = shards[0]!.rooms ? devicesByShard(site.devices, shards) : [site.devices];
      return mapConcurrently(shards, attempt.threads.count, async (shard, place) => {
        const own = Object.fromEntries(lengths.map(({ name }) => [name, newPath()]));
        const paths = mapValues(own, (path) => ({ [shard.key]: path }));
        const request = {
          ...site,
          devices: serialised(devices[place]!),
          shards: [shard],
          form: 'summaries',
          paths,
        } as const;
        const { findings } = await attempt.threads.run(
          ROLLUP.runGraph,
          { ...request, shards: [shard] },
          attempt.signal,
        );
        return { rooms: shard.rooms, findings: findings[0]!.value, paths: own };
      });
    });
  }
}
