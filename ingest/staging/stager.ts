import { mapConcurrently } from '../../model/concurrency';
import type { InputFile } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { ChunkFinder, Staging } from '../../storage/staging';
import type { Attempt } from '../../threads/attempt';
import { type Task, tasksIn } from '../../threads/task';
import { faultOf, NO_PERMISSION, type OpenedFile } from '../file-account';
import { type JobFile, sheetOf } from '../job-file';
import { hasGrown, localNow, readInSplits, readSteadily } from '../read-steadily';
import { daysOf, type FileIndex, type SplitTask, type StagedSplit } from './file-index';

/** Raise this when the same file would give other chunks or another index. */
const STAGING_VERSION = 2;
/** Small enough that cores finish together, and large enough that a split's fixed costs do not show. */
const SPLIT_BYTES = 24 << 20;

/** Stages rows of a sensor, a channel, a time and a value. */
export const STAGE_READINGS = tasksIn<typeof import('./stage-split')>(require.resolve('./stage-split')).stageSplit;

/** How a job has its files staged. */
export interface Recipe {
  /** The settings that bear on how a file is parsed. */
  options: unknown;
  maxRejects: string;
  open(attempt: Attempt, file: JobFile, splitBytes: number): Promise<OpenedFile & Pick<FileIndex, 'context'>>;
  /** The `context` that an index must have, if it has one. */
  context?(): string;
  task: Task<{ task: SplitTask; cache: Staging['folders']; brief: never }, StagedSplit>;
  /** What the task needs to know besides its split. */
  brief?: unknown;
}

/** Parses files into the cache, each version of a file once. */
export class Stager {
  private readonly indexes = new Map<string, FileIndex>();
  private readonly restaging = new Map<string, Promise<unknown>>();

  constructor(
    private readonly recipe: Recipe,
    private readonly staging: Staging,
  ) {}

  /** The files of which this version has no index. */
  async unstaged(attempt: Attempt, files: readonly InputFile[]): Promise<InputFile[]> {
    return (await this.withIndexes(attempt, files, async (file) => file)).filter((found) => 'path' in found);
  }

  /** Stages the files that need it. One that has vanished since it was listed is left out. */
  async stageAll(attempt: Attempt, files: readonly InputFile[]): Promise<FileIndex[]> {
    const indexes = await this.withIndexes(attempt, files, (file, earlier) => this.stage(attempt, file, earlier));
    return indexes.filter((index) => index !== undefined);
  }

  /** The path of a split's chunk, which is made again if it has been evicted. */
  async chunkPath(
    attempt: Attempt,
    { file, layout }: FileIndex,
    { split, chunk }: StagedSplit,
    find: () => ReturnType<ChunkFinder>,
  ): Promise<string> {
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
    const path = await find();
    if (!path) throw new Error(`The staged readings of ${file.path} were removed during the run.`);
    return path;
  }

  /** For each file, the index of this version, or what `otherwise` gives. */
  private async withIndexes<T>(
    { threads, signal }: Attempt,
    files: readonly JobFile[],
    otherwise: (file: InputFile, earlier?: FileIndex) => Promise<T>,
  ): Promise<(FileIndex | T)[]> {
    const readIndex = await this.staging.indexes<FileIndex>();
    return mapConcurrently(files, threads.count * 2 + this.staging.spareRequests, async (file) => {
      signal?.throwIfAborted();
      const known = this.indexes.get(file.path);
      if (known) return known;
      const index = await readIndex(this.indexNameOf(file));
      const hasOtherContext = index?.context && index.context !== this.recipe.context?.();
      if (index?.file.version !== file.version || hasOtherContext || file.fault) return otherwise(file, index);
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
    const parsed = await readSteadily(
      [listed],
      async ([file]) => file && this.parse(attempt, file),
      (unsteady) => this.discard(unsteady?.splits),
    );
    if (!parsed) return undefined;
    const wasGood = earlier && !faultOf(earlier, this.recipe.maxRejects);
    const index = { ...parsed, lastGoodDays: wasGood ? daysOf(earlier) : (earlier?.lastGoodDays ?? []) };
    // Not cached, since another user may have the permission, and another run may choose other sheets.
    if (index.fault === NO_PERMISSION || index.file.fault) return index;
    await this.staging.writeIndex(this.indexNameOf(listed), index);
    await this.discard(earlier?.splits.filter(({ chunk }) => !index.splits.some((split) => split.chunk === chunk)));
    this.indexes.set(listed.path, index);
    return index;
  }

  private async parse(attempt: Attempt, file: InputFile): Promise<Omit<FileIndex, 'lastGoodDays'>> {
    const opened = await this.recipe.open(attempt, file, SPLIT_BYTES);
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
    return staged;
  }

  private async discard(splits: readonly StagedSplit[] = []): Promise<void> {
    for (const { chunk } of splits) await this.staging.removeChunk(chunk);
  }

  private indexNameOf(file: JobFile): string {
    const { path, settings, given, corrects } = file;
    const own = [settings, given, sheetOf(file)?.hasSiblings, corrects];
    return `${shortDigest(JSON.stringify([STAGING_VERSION, path, this.recipe.options, ...own]))}.json`;
  }
}
