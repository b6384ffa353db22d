import { codeOf } from '../../model/faults';
import { isAbsent } from '../../storage/disk';
import { shortDigest } from '../../storage/owner';
import type { Staging } from '../../storage/staging';
import type { JobFile } from '../ingest/job-file';
import { hasGrown, localNow, readInSplits } from '../ingest/read-steadily';
import type { Attempt } from '../threads/attempt';
import type { ParsedFile, SplitTask, StagedSplit } from './file-index';
import { type Recipe, STAGING_VERSION, splitBytesFor } from './recipe';
import type { UnlistedChannels } from './unlisted-channels';

type Opened = Awaited<ReturnType<Recipe['open']>>;

/** Gives what a task has given, if it was parsed ahead. */
export type Receipts = (task: SplitTask) => Promise<StagedSplit | undefined>;

const receiptOf = (chunk: string): string => `split-${chunk}.json`;

/** A file that changes or goes is left to the one who reads it as a whole. */
function unlessChanged<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) =>
    codeOf(error) === 'ESTALE' || isAbsent(error) ? undefined : Promise.reject(error),
  );
}

/**
 * Parses a file split by split. Other workers, or a cluster, may parse splits ahead, and leave a receipt for each in
 * the cache. That only saves work: whoever reads the file as a whole checks it, and parses the splits that have none.
 */
export class Splitter {
  /** Of the files that are parsed ahead, by version and path. */
  private readonly opened = new Map<string, Promise<Opened>>();

  constructor(
    private readonly recipe: Recipe,
    private readonly staging: Staging,
    private readonly unlisted: UnlistedChannels,
  ) {}

  /** It looks at the cache when it is first asked. */
  receipts(): Receipts {
    let read: Promise<(name: string) => Promise<StagedSplit | undefined>> | undefined;
    return async ({ chunk }) => {
      read ??= this.staging.indexes<StagedSplit>();
      return (await read)(receiptOf(chunk));
    };
  }

  async parse(attempt: Attempt, file: JobFile, receipts: Receipts): Promise<ParsedFile> {
    const opened = await this.open(attempt, file);
    const splits = await readInSplits(
      attempt,
      opened,
      async (split) => {
        const task = this.taskOf(file, opened, split);
        const staged = (await receipts(task)) ?? (await this.stage(attempt, task));
        this.unlisted.add(file.path, staged);
        return staged;
      },
      (misled) => this.discard(misled),
    );
    return { ...opened, splits };
  }

  /** A task for each split, to be parsed ahead. A file that cannot be read as it was listed has none. */
  async tasksOf(attempt: Attempt, file: JobFile): Promise<SplitTask[]> {
    if ((await localNow(file))?.version !== file.version) return [];
    const opening = this.open(attempt, file);
    this.opened.set(`${file.version} ${file.path}`, opening);
    const opened = await unlessChanged(opening);
    return opened?.splits.map((split) => this.taskOf(file, opened, split)) ?? [];
  }

  async parseAhead(attempt: Attempt, task: SplitTask): Promise<void> {
    const staged = await unlessChanged(this.stage(attempt, task));
    if (staged) await this.keepAhead(task, staged);
  }

  /** For a task whose chunk is in the cache. Its name holds the file's version, so a receipt is never out of date. */
  async keepAhead({ file, chunk }: SplitTask, staged: StagedSplit): Promise<void> {
    if ((await localNow(file))?.version !== file.version) return this.staging.removeChunk(chunk);
    this.unlisted.add(file.path, staged);
    await this.staging.writeIndex(receiptOf(chunk), staged);
  }

  /** Makes an evicted chunk again. */
  async restage(attempt: Attempt, task: SplitTask): Promise<void> {
    await this.stage(attempt, task);
    // If a grown file's earlier bytes changed too, the chunk's checksums will show it.
    const now = await localNow(task.file);
    if (now?.version === task.file.version || hasGrown(task.file, now)) return;
    await this.staging.removeChunk(task.chunk);
    throw new Error(`${task.file.path} changed during the run.`);
  }

  async discard(splits: readonly StagedSplit[] = []): Promise<void> {
    for (const { chunk } of splits) await this.staging.removeChunk(chunk);
  }

  private open(attempt: Attempt, file: JobFile): Promise<Opened> {
    const anew = (): Promise<Opened> => this.recipe.open(attempt, file, splitBytesFor(file.size));
    // Another activity's may have failed for a reason of its own, such as its cancellation.
    return this.opened.get(`${file.version} ${file.path}`)?.catch(anew) ?? anew();
  }

  private taskOf(file: JobFile, { layout }: Opened, split: SplitTask['split']): SplitTask {
    const chunk = shortDigest(JSON.stringify([STAGING_VERSION, this.recipe.options, file, layout, split]));
    return { file, layout: layout!, split, chunk };
  }

  private async stage({ threads, signal }: Attempt, task: SplitTask): Promise<StagedSplit> {
    const request = { task, cache: this.staging.folders, brief: this.recipe.brief as never };
    const staged = await threads.run(this.recipe.task, request, signal);
    await this.staging.keepChunk(task.chunk);
    return staged;
  }
}
