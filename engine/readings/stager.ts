import { mapConcurrently } from '../../model/concurrency';
import type { ChunkFinder, Staging } from '../../storage/staging';
import { faultOf, NO_PERMISSION } from '../ingest/file-account';
import type { JobFile } from '../ingest/job-file';
import { readSteadily } from '../ingest/read-steadily';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { type FileGroup, hashesOf, inGroups } from './file-groups';
import { daysOf, type FileIndex, type ParsedFile, type SplitTask, type StagedSplit } from './file-index';
import { Indexes, type Unstaged } from './indexes';
import { isSmall, Packer } from './packer';
import type { Recipe } from './recipe';
import { type Receipts, Splitter } from './splitter';
import { UnlistedChannels } from './unlisted-channels';

/** Stage rows of a sensor, a channel, a time and a value. */
export const { stageSplit: STAGE_READINGS, stagePack: PACK_READINGS } = tasksIn<typeof import('./stage-split')>(
  require.resolve('./stage-split'),
);

/** Among how many workers a file's splits may be dealt out. */
export function piecesIn({ size }: JobFile, pieceBytes: number): number {
  return Math.max(1, Math.ceil(size / pieceBytes));
}

/** Parses the files of one listing into the cache, each version of a file once. */
export class Stager {
  readonly packer: Packer;
  readonly splitter: Splitter;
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
    this.splitter = new Splitter(recipe, staging, this.unlisted);
    this.groups = inGroups(files);
  }

  /** The files of which this version has no index. */
  async unstaged(attempt: Attempt, groups = this.groups, among?: ReadonlySet<JobFile>): Promise<JobFile[]> {
    const looks = await this.indexes.lookUp(attempt, groups, among);
    return looks.flatMap(({ unstaged }) => unstaged.map(({ file }) => file));
  }

  /** Stages the files that need it. One that has vanished since it was listed is left out. */
  async stageAll(attempt: Attempt): Promise<FileIndex[]> {
    const fresh = await this.stageSome(attempt, this.groups);
    return this.files
      .map(({ path }) => fresh.get(path) ?? this.indexes.known.get(path))
      .filter((index) => index !== undefined);
  }

  /**
   * Stages a share of the files, and counts it. Small ones are dealt out by their group's name, and others by their
   * own. A file above `pieceBytes` is dealt out in pieces, whose splits are only parsed ahead.
   */
  async stagePart(attempt: Attempt, part: number, parts: number, pieceBytes = Infinity): Promise<number> {
    const isOwn = (name: string, piece = 0): boolean => (hashesOf([name])[0]! + piece) % parts === part;
    const piecesOf = (file: JobFile): number => piecesIn(file, pieceBytes);
    const ownsPiece = (file: JobFile): boolean =>
      Array.from({ length: Math.min(parts, piecesOf(file)) }, (_, piece) => isOwn(file.path, piece)).includes(true);
    const share = new Set(
      this.groups.flatMap(({ key, files }) => {
        const ownsGroup = isOwn(key);
        return files.filter((file) => (isSmall(file) ? ownsGroup : ownsPiece(file)));
      }),
    );
    const groupsOf = (some: ReadonlySet<JobFile>): FileGroup[] =>
      this.groups.filter(({ files }) => files.some((file) => some.has(file)));
    const large = new Set([...share].filter((file) => piecesOf(file) > 1));
    const whole = new Set([...share].filter((file) => !large.has(file)));
    await this.stageSome(attempt, groupsOf(whole), whole);
    const tasks = await this.tasksAhead(attempt, await this.unstaged(attempt, groupsOf(large), large), (file, place) =>
      isOwn(file.path, place % piecesOf(file)),
    );
    await mapConcurrently(tasks, attempt.threads.count * 2, (task) => this.splitter.parseAhead(attempt, task));
    return share.size;
  }

  /** The splits of these files that nobody has parsed ahead. */
  async tasksAhead(
    attempt: Attempt,
    files: readonly JobFile[],
    isWanted: (file: JobFile, place: number) => boolean = () => true,
  ): Promise<SplitTask[]> {
    const atOnce = attempt.threads.count * 2 + this.staging.spareRequests;
    const byFile = await mapConcurrently(files, atOnce, (file) => this.splitter.tasksOf(attempt, file));
    const tasks = byFile.flatMap((own) => own.filter(({ file }, place) => isWanted(file, place)));
    const found = await mapConcurrently(tasks, atOnce, this.splitter.receipts());
    this.staging.closeLike?.(files.map(({ path }) => path));
    return tasks.filter((_, i) => !found[i]);
  }

  /** Comes after `stageAll`. The rows of files that have gone or changed leave the cache, whatever room it has. */
  async trim(maxBytes: number, listedAt: string): Promise<void> {
    await this.indexes.gather(this.groups);
    await this.staging.trim(maxBytes, { names: this.indexes.namesInUse(this.groups), listedMs: Date.parse(listedAt) });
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
      const restaged = this.splitter.restage(attempt, { file, layout: layout!, split, chunk });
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
    const receipts = this.splitter.receipts();
    return new Map(
      await mapConcurrently(left.flat(), atOnce + this.staging.spareRequests, async (one) => {
        attempt.signal?.throwIfAborted();
        return [one.file.path, await this.stage(attempt, one, receipts)] as const;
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

  private async stage(
    attempt: Attempt,
    { file: listed, earlier }: Unstaged,
    receipts: Receipts,
  ): Promise<FileIndex | undefined> {
    const parsed = await readSteadily(
      [listed],
      async ([file]) => file && this.splitter.parse(attempt, file, receipts),
      (unsteady) => this.splitter.discard(unsteady?.splits),
    );
    if (!parsed) return undefined;
    const index = this.indexOf(parsed, earlier);
    // Not cached, since another user may have the permission, and another run may choose other sheets.
    if (index.fault === NO_PERMISSION || index.file.fault) return index;
    await this.indexes.keep(listed, index);
    await this.splitter.discard(
      earlier?.splits.filter(
        ({ chunk, isPacked }) => !isPacked && !index.splits.some((split) => split.chunk === chunk),
      ),
    );
    return index;
  }
}
