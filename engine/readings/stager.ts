import { mapConcurrently } from '../../model/concurrency';
import type { InputFile } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { ChunkFinder, Staging } from '../../storage/staging';
import { faultOf, NO_PERMISSION } from '../ingest/file-account';
import type { JobFile } from '../ingest/job-file';
import { hasGrown, localNow, readInSplits, readSteadily } from '../ingest/read-steadily';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { type FileGroup, hashesOf, inGroups } from './file-groups';
import { daysOf, type FileIndex, type ParsedFile, type SplitTask, type StagedSplit } from './file-index';
import { Indexes, type Unstaged } from './indexes';
import { isSmall, Packer } from './packer';
import { type Recipe, STAGING_VERSION, splitBytesFor } from './recipe';
import { UnlistedChannels } from './unlisted-channels';

/** Stage rows of a sensor, a channel, a time and a value. */
export const { stageSplit: STAGE_READINGS, stagePack: PACK_READINGS } = tasksIn<typeof import('./stage-split')>(
  require.resolve('./stage-split'),
);

/** Parses the files of one listing into the cache, each version of a file once. */
export class Stager {
  readonly packer: Packer;
  private readonly indexes: Indexes;
  private readonly unlisted: UnlistedChannels;
  private readonly groups: FileGroup[];
  private readonly restaging = new Map<string, Promise<unknown>>();

  constructor(
    private readonly recipe: Recipe,
    private readonly staging: Staging,
    private readonly files: readonly JobFile[],
  ) {
    this.packer = new Packer(recipe, staging);
    this.indexes = new Indexes(recipe, staging);
    this.unlisted = new UnlistedChannels((key) => recipe.isListed?.(key) ?? true);
    this.groups = inGroups(files);
  }

  /** The files of which this version has no index. */
  async unstaged(attempt: Attempt): Promise<InputFile[]> {
    const looks = await this.indexes.lookUp(attempt, this.groups);
    return looks.flatMap(({ unstaged }) => unstaged.map(({ file }) => file));
  }

  /** Stages the files that need it. One that has vanished since it was listed is left out. */
  async stageAll(attempt: Attempt): Promise<FileIndex[]> {
    const fresh = await this.stageSome(attempt, this.groups);
    return this.files.flatMap(({ path }) => fresh.get(path) ?? this.indexes.known.get(path) ?? []);
  }

  /** Stages a share of the files, and counts it. Small ones are dealt out by their group's name, and others by their own. */
  async stagePart(attempt: Attempt, part: number, parts: number): Promise<number> {
    const isOwn = (name: string): boolean => hashesOf([name])[0]! % parts === part;
    const share = new Set(
      this.groups.flatMap(({ key, files }) => {
        const ownsGroup = isOwn(key);
        return files.filter((file) => (isSmall(file) ? ownsGroup : isOwn(file.path)));
      }),
    );
    const groups = this.groups.filter(({ files }) => files.some((file) => share.has(file)));
    await this.stageSome(attempt, groups, share);
    return share.size;
  }

  /** Comes after `stageAll`. The rows of files that have gone or changed leave the cache, whatever room it has. */
  trim(maxBytes: number, listedAt: string): Promise<void> {
    return this.staging.trim(maxBytes, { names: this.indexes.namesInUse(this.groups), listedMs: Date.parse(listedAt) });
  }

  /** The path of a split's chunk, which is made again if it has been evicted. It is not for a pack. */
  async chunkPath(
    attempt: Attempt,
    { file, layout }: FileIndex,
    { split, chunk }: StagedSplit,
    find: () => ReturnType<ChunkFinder>,
  ): ReturnType<ChunkFinder> {
    const found = await find();
    if (found) return found;
    if (!this.restaging.has(chunk)) {
      const restaged = this.restage(attempt, { file, layout: layout!, split, chunk });
      this.restaging.set(
        chunk,
        restaged.finally(() => this.restaging.delete(chunk)),
      );
    }
    await this.restaging.get(chunk);
    return find();
  }

  /** Gives what it has staged by itself, by path. */
  private async stageSome(
    attempt: Attempt,
    groups: readonly FileGroup[],
    share?: ReadonlySet<JobFile>,
  ): Promise<Map<string, FileIndex | undefined>> {
    const atOnce = attempt.threads.count * 2;
    const looks = await this.indexes.lookUp(attempt, groups, share);
    this.staging.closeLike?.(looks.flatMap(({ unstaged }) => unstaged.map(({ file }) => file.path)));
    for (const index of this.indexes.known.values()) this.countChannels(index);
    const left = await mapConcurrently(looks, atOnce, async (look) => {
      const small = look.unstaged.filter(({ file, hasOwnIndex }) => isSmall(file) && !hasOwnIndex);
      const parsed = await this.packer.pack(
        attempt,
        small.map(({ file }) => file),
      );
      const packed = small.flatMap(({ file, earlier }) =>
        parsed.has(file.path) ? this.indexOf(parsed.get(file.path)!, earlier) : [],
      );
      if (packed.length > 0) await this.indexes.keepPacked(look, packed);
      for (const index of packed) this.countChannels(index);
      return look.unstaged.filter(({ file }) => !parsed.has(file.path));
    });
    return new Map(
      await mapConcurrently(left.flat(), atOnce + this.staging.spareRequests, async (one) => {
        attempt.signal?.throwIfAborted();
        return [one.file.path, await this.stage(attempt, one)] as const;
      }),
    );
  }

  private countChannels({ file, splits }: FileIndex): void {
    for (const split of splits) this.unlisted.add(file.path, split);
  }

  private indexOf(parsed: ParsedFile, earlier?: FileIndex): FileIndex {
    const wasGood = earlier && !faultOf(earlier, this.recipe.maxRejects);
    return { ...parsed, lastGoodDays: wasGood ? daysOf(earlier) : (earlier?.lastGoodDays ?? []) };
  }

  private async restage(attempt: Attempt, task: SplitTask): Promise<void> {
    await this.stageSplit(attempt, task);
    // If a grown file's earlier bytes changed too, the chunk's checksums will show it.
    const now = await localNow(task.file);
    if (now?.version === task.file.version || hasGrown(task.file, now)) return;
    await this.staging.removeChunk(task.chunk);
    throw new Error(`${task.file.path} changed during the run.`);
  }

  private async stage(attempt: Attempt, { file: listed, earlier }: Unstaged): Promise<FileIndex | undefined> {
    const parsed = await readSteadily(
      [listed],
      async ([file]) => file && this.parse(attempt, file),
      (unsteady) => this.discard(unsteady?.splits),
    );
    if (!parsed) return undefined;
    const index = this.indexOf(parsed, earlier);
    // Not cached, since another user may have the permission, and another run may choose other sheets.
    if (index.fault === NO_PERMISSION || index.file.fault) return index;
    await this.indexes.keep(listed, index);
    await this.discard(
      earlier?.splits.filter(
        ({ chunk, isPacked }) => !isPacked && !index.splits.some((split) => split.chunk === chunk),
      ),
    );
    return index;
  }

  private async parse(attempt: Attempt, file: InputFile): Promise<ParsedFile> {
    const opened = await this.recipe.open(attempt, file, splitBytesFor(file.size));
    const { layout } = opened;
    const splits = await readInSplits(
      attempt,
      opened,
      (split) => {
        const chunk = shortDigest(JSON.stringify([STAGING_VERSION, this.recipe.options, file, layout, split]));
        return this.stageSplit(attempt, { file, layout: layout!, split, chunk });
      },
      (misled) => this.discard(misled),
    );
    return { ...opened, splits };
  }

  private async stageSplit({ threads, signal }: Attempt, task: SplitTask): Promise<StagedSplit> {
    const request = { task, cache: this.staging.folders, brief: this.recipe.brief as never };
    const staged = await threads.run(this.recipe.task, request, signal);
    await this.staging.keepChunk(task.chunk);
    this.unlisted.add(task.file.path, staged);
    return staged;
  }

  private async discard(splits: readonly StagedSplit[] = []): Promise<void> {
    for (const { chunk } of splits) await this.staging.removeChunk(chunk);
  }
}
