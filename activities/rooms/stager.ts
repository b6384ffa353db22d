import { basename } from 'node:path';
import type { Layout } from '../../formats/reader';
import type { Split } from '../../formats/table';
import { mapConcurrently } from '../../model/concurrency';
import { codeOf, isBadInput, messageOf } from '../../model/faults';
import { type Device, idsOf, sensorOfFileName } from '../../model/rooms/devices';
import type { RoomsJob } from '../../model/rooms/settings';
import type { SplitTask } from '../../pipelines/rooms/staging/stage-split';
import type { Cache } from '../../storage/cache';
import { isAbsent } from '../../storage/disk';
import { type InputFile, statInput } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { Attempt } from '../context';
import { daysOf, type FileIndex, faultOf, type IndexedSplit } from './file-index';
import { readOptionsOf } from './job';

/** Raise this when the same file would give other chunks or another index. */
const STAGING_VERSION = 1;
/** Small enough that cores finish together, and large enough that a split's fixed costs do not show. */
const SPLIT_BYTES = 24 << 20;
/** A file that changes under this many reads in a row fails the attempt. */
const MAX_READS = 5;

/** Parses readings files into the cache, each version of a file once. */
export class Stager {
  private readonly indexes = new Map<string, FileIndex>();
  private readonly restaging = new Map<string, Promise<unknown>>();
  private ids?: { sensors: string[]; channels: string[]; digest: string };

  constructor(
    private readonly job: RoomsJob,
    private readonly devices: readonly Device[],
    private readonly cache: Cache,
  ) {}

  /** The index of this version of the file, if there is one. */
  cached(file: InputFile): FileIndex | undefined {
    const known = this.indexes.get(file.path);
    if (known) return known;
    const index = this.cache.readIndex<FileIndex>(this.indexNameOf(file));
    if (index?.file.version !== file.version) return undefined;
    if (index.channelsDigest && index.channelsDigest !== this.channelIds().digest) return undefined;
    this.indexes.set(file.path, index);
    return index;
  }

  /** Stages the files that need it. One that has vanished since it was listed is left out. */
  async indexAll(attempt: Attempt, files: readonly InputFile[]): Promise<FileIndex[]> {
    const indexes = await mapConcurrently(
      files,
      attempt.threads.count * 2,
      async (file) => this.cached(file) ?? this.stage(attempt, file),
    );
    return indexes.filter((index) => index !== undefined);
  }

  /** The path of a split's chunk, which is made again if it has been evicted. */
  async chunkPath(
    attempt: Attempt,
    { file, layout, sensor }: FileIndex,
    { split, chunk }: IndexedSplit,
  ): Promise<string> {
    if (!this.cache.findChunk(chunk)) {
      const task = { file, layout: layout!, sensor, split, chunk };
      if (!this.restaging.has(chunk))
        this.restaging.set(
          chunk,
          this.restage(attempt, task).finally(() => this.restaging.delete(chunk)),
        );
      await this.restaging.get(chunk);
    }
    const path = this.cache.findChunk(chunk);
    if (!path) throw new Error(`The staged readings of ${file.path} were removed during the run.`);
    return path;
  }

  private async restage({ threads, signal }: Attempt, task: SplitTask): Promise<void> {
    await threads.run('stageSplit', { task, cache: this.cache.folders }, signal);
    if (statInput(task.file.path)?.version === task.file.version) return;
    this.cache.removeChunk(task.chunk);
    throw new Error(`${task.file.path} changed during the run.`);
  }

  private async stage(attempt: Attempt, listed: InputFile): Promise<FileIndex | undefined> {
    const earlier = this.cache.readIndex<FileIndex>(this.indexNameOf(listed));
    const lastGoodDays = !earlier ? [] : faultOf(earlier, this.job.maxRejects) ? earlier.lastGoodDays : daysOf(earlier);
    for (let read = 0, file = statInput(listed.path); file; file = statInput(listed.path)) {
      if (++read > MAX_READS) throw new Error(`${file.path} kept changing while it was read.`);
      let index: FileIndex;
      try {
        index = { ...(await this.parse(attempt, file)), lastGoodDays };
      } catch (error) {
        if (isAbsent(error) && !statInput(file.path)) return undefined;
        // Not cached, since another user may have the permission.
        if (codeOf(error) !== 'EACCES' || !messageOf(error).includes(file.path)) throw error;
        return { file, fault: 'permission to read it was denied', splits: [], lastGoodDays };
      }
      if (statInput(file.path)?.version !== file.version) {
        this.discard(index.splits);
        continue;
      }
      this.cache.writeIndex(this.indexNameOf(file), index);
      this.discard(earlier?.splits.filter(({ chunk }) => !index.splits.some((split) => split.chunk === chunk)) ?? []);
      this.indexes.set(file.path, index);
      return index;
    }
    return undefined;
  }

  private async parse(attempt: Attempt, file: InputFile): Promise<Omit<FileIndex, 'lastGoodDays'>> {
    const { splits, ...opened } = await this.open(attempt, file, SPLIT_BYTES);
    if (!opened.layout) return { file, ...opened, splits: [] };
    const reading = { file, ...opened, layout: opened.layout };
    const staged = await this.stageSplits(attempt, reading, splits);
    if (staged.length === 1 || staged.every(({ aligned, fault }) => aligned && !fault))
      return { ...reading, splits: staged };

    // A quoted line break misled a split, or one met a fault whose true line only a read from the start can give.
    this.discard(staged);
    const whole = await this.open(attempt, file, Number.POSITIVE_INFINITY);
    return { ...reading, splits: await this.stageSplits(attempt, reading, whole.splits) };
  }

  /** Tries a wide layout second, so that the cache of an ordinary file does not depend on the devices. */
  private async open(
    { threads, signal }: Attempt,
    file: InputFile,
    splitBytes: number,
  ): Promise<Pick<FileIndex, 'layout' | 'fault' | 'sensor' | 'channelsDigest'> & { splits: Split[] }> {
    const request = { file, options: readOptionsOf(this.job), splitBytes };
    try {
      return await threads.run('openReadings', request, signal);
    } catch (error) {
      if (!isBadInput(error)) throw error;
    }
    const { sensors, channels, digest: channelsDigest } = this.channelIds();
    try {
      const opened = await threads.run('openReadings', { ...request, channelIds: channels }, signal);
      const sensor = this.job.sensor ?? sensorOfFileName(basename(file.path), sensors);
      if (sensor !== undefined) return { ...opened, sensor, channelsDigest };
      const fault =
        'it has a column for each channel, but its name starts with no SensorId of the devices. Name its sensor with --sensor';
      return { fault, channelsDigest, splits: [] };
    } catch (error) {
      if (!isBadInput(error)) throw error;
      return { fault: messageOf(error), channelsDigest, splits: [] };
    }
  }

  private async stageSplits(
    { threads, signal, progress }: Attempt,
    { file, layout, sensor }: { file: InputFile; layout: Layout; sensor?: string },
    splits: readonly Split[],
  ): Promise<IndexedSplit[]> {
    const staged = await mapConcurrently(splits, threads.count * 2, async (split) => {
      const chunk = shortDigest(JSON.stringify([STAGING_VERSION, file, layout, sensor, split]));
      const result = await threads.run(
        'stageSplit',
        { task: { file, layout, sensor, split, chunk }, cache: this.cache.folders },
        signal,
      );
      progress.advance('bytes', file.size / splits.length);
      return { ...result, split, chunk };
    });
    let lines = 0;
    return staged.map((split) => {
      lines += split.lines;
      return { ...split, lineOffset: lines - split.lines };
    });
  }

  private discard(splits: readonly IndexedSplit[]): void {
    for (const { chunk } of splits) this.cache.removeChunk(chunk);
  }

  private indexNameOf({ path }: InputFile): string {
    return `${shortDigest(JSON.stringify([STAGING_VERSION, path, readOptionsOf(this.job), this.job.sensor]))}.json`;
  }

  private channelIds(): NonNullable<Stager['ids']> {
    if (!this.ids) {
      const ids = this.devices.map(({ key }) => idsOf(key));
      const sensors = [...new Set(ids.map(([sensor]) => sensor))];
      const channels = [...new Set(ids.map(([, channel]) => channel))].filter((channel) => channel !== '');
      this.ids = { sensors, channels, digest: shortDigest(JSON.stringify([sensors, channels])) };
    }
    return this.ids;
  }
}
