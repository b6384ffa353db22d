import { basename } from 'node:path';
import type { Layout } from '../../formats/reader';
import type { Split } from '../../formats/table';
import { mapConcurrently } from '../../model/concurrency';
import { codeOf, isBadInput, messageOf } from '../../model/faults';
import { type Device, idsOf, sensorOfFileName } from '../../model/rooms/devices';
import type { RoomsJob } from '../../model/rooms/settings';
import type { SplitTask, StagedSplit } from '../../pipelines/rooms/staging/stage-split';
import { isAbsent } from '../../storage/disk';
import { hasGrown, wholeLinesOf } from '../../storage/growing-file';
import { findInput, type InputFile } from '../../storage/input-files';
import { isS3 } from '../../storage/location';
import { shortDigest } from '../../storage/owner';
import type { ChunkFinder, Staging } from '../../storage/staging';
import type { Attempt } from '../context';
import { daysOf, type FileIndex, faultOf, type IndexedSplit } from './file-index';
import { readOptionsOf } from './job';

/** Raise this when the same file would give other chunks or another index. */
const STAGING_VERSION = 1;
/** Small enough that cores finish together, and large enough that a split's fixed costs do not show. */
const SPLIT_BYTES = 24 << 20;
/** A file that changes under this many reads in a row fails the attempt. */
const MAX_READS = 5;

/** Every read of an object names its version, so only a local file needs another look. */
async function localNow(file: InputFile): Promise<InputFile | undefined> {
  return isS3(file.path) ? file : findInput(file.path);
}

/** Parses readings files into the cache, each version of a file once. */
export class Stager {
  private readonly indexes = new Map<string, FileIndex>();
  private readonly restaging = new Map<string, Promise<unknown>>();
  private ids?: { sensors: string[]; channels: string[]; digest: string };

  constructor(
    private readonly job: RoomsJob,
    private readonly devices: readonly Device[],
    private readonly staging: Staging,
  ) {}

  /** The files of which this version has no index. */
  async unstaged(attempt: Attempt, files: readonly InputFile[]): Promise<InputFile[]> {
    return (await this.withIndexes(attempt, files, async (file) => file)).filter((found) => 'path' in found);
  }

  /** Stages the files that need it. One that has vanished since it was listed is left out. */
  async indexAll(attempt: Attempt, files: readonly InputFile[]): Promise<FileIndex[]> {
    const indexes = await this.withIndexes(attempt, files, (file, earlier) => this.stage(attempt, file, earlier));
    return indexes.filter((index) => index !== undefined);
  }

  /** The path of a split's chunk, which is made again if it has been evicted. */
  async chunkPath(
    attempt: Attempt,
    { file, layout, sensor }: FileIndex,
    { split, chunk }: IndexedSplit,
    find: () => ReturnType<ChunkFinder>,
  ): Promise<string> {
    const found = await find();
    if (found) return found;
    if (!this.restaging.has(chunk)) {
      const restaged = this.restage(attempt, { file, layout: layout!, sensor, split, chunk });
      this.restaging.set(
        chunk,
        restaged.finally(() => this.restaging.delete(chunk)),
      );
    }
    await this.restaging.get(chunk);
    const path = await find();
    if (!path) throw new Error(`The staged readings of ${file.path} were removed during the run.`);
    return path;
  }

  /** For each file, the index of this version, or what `otherwise` gives. */
  private async withIndexes<T>(
    { threads, signal }: Attempt,
    files: readonly InputFile[],
    otherwise: (file: InputFile, earlier?: FileIndex) => Promise<T>,
  ): Promise<(FileIndex | T)[]> {
    const readIndex = await this.staging.indexes<FileIndex>();
    return mapConcurrently(files, threads.count * 2 + this.staging.spareLanes, async (file) => {
      signal?.throwIfAborted();
      const known = this.indexes.get(file.path);
      if (known) return known;
      const index = await readIndex(this.indexNameOf(file));
      const hasOtherDevices = index?.channelsDigest && index.channelsDigest !== this.channelIds().digest;
      if (index?.file.version !== file.version || hasOtherDevices) return otherwise(file, index);
      this.indexes.set(file.path, index);
      return index;
    });
  }

  private async restage(attempt: Attempt, task: SplitTask): Promise<void> {
    await this.stageSplit(attempt, task);
    // If a grown file's earlier bytes changed too, the chunk's checksums will show it.
    const now = await localNow(task.file);
    if (now?.version === task.file.version || hasGrown(task.file, now)) return;
    await this.staging.removeChunk(task.chunk);
    throw new Error(`${task.file.path} changed during the run.`);
  }

  private async stage(attempt: Attempt, listed: InputFile, earlier?: FileIndex): Promise<FileIndex | undefined> {
    const lastGoodDays = !earlier ? [] : faultOf(earlier, this.job.maxRejects) ? earlier.lastGoodDays : daysOf(earlier);
    // A file that grows under two reads in a row is a live log, and is read as far as its last whole line.
    let growths = 0;
    for (let read = 0, file = await localNow(listed); file; file = await findInput(listed.path)) {
      if (++read > MAX_READS) throw new Error(`${file.path} kept changing while it was read.`);
      let index: FileIndex;
      try {
        index = { ...(await this.parse(attempt, growths < 2 ? file : await wholeLinesOf(file))), lastGoodDays };
      } catch (error) {
        if (codeOf(error) === 'ESTALE') continue;
        if (isAbsent(error) && !(await findInput(file.path))) return undefined;
        // Not cached, since another user may have the permission.
        if (codeOf(error) !== 'EACCES' || !messageOf(error).includes(file.path)) throw error;
        return { file, fault: 'permission to read it was denied', splits: [], lastGoodDays };
      }
      const now = await localNow(file);
      growths = hasGrown(file, now) ? growths + 1 : 0;
      if (now?.version !== file.version && growths <= 2) {
        await this.discard(index.splits);
        continue;
      }
      await this.staging.writeIndex(this.indexNameOf(file), index);
      await this.discard(
        earlier?.splits.filter(({ chunk }) => !index.splits.some((split) => split.chunk === chunk)) ?? [],
      );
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
    await this.discard(staged);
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
    attempt: Attempt,
    { file, layout, sensor }: { file: InputFile; layout: Layout; sensor?: string },
    splits: readonly Split[],
  ): Promise<IndexedSplit[]> {
    const staged = await mapConcurrently(splits, attempt.threads.count * 2, async (split) => {
      const chunk = shortDigest(JSON.stringify([STAGING_VERSION, file, layout, sensor, split]));
      const result = await this.stageSplit(attempt, { file, layout, sensor, split, chunk });
      attempt.progress.advance('bytes', file.size / splits.length);
      return { ...result, split, chunk };
    });
    let lines = 0;
    return staged.map((split) => {
      lines += split.lines;
      return { ...split, lineOffset: lines - split.lines };
    });
  }

  private async stageSplit({ threads, signal }: Attempt, task: SplitTask): Promise<StagedSplit> {
    const staged = await threads.run('stageSplit', { task, cache: this.staging.folders }, signal);
    await this.staging.keepChunk(task.chunk);
    return staged;
  }

  private async discard(splits: readonly IndexedSplit[]): Promise<void> {
    for (const { chunk } of splits) await this.staging.removeChunk(chunk);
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
