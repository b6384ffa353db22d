import { mapConcurrently } from '../../model/concurrency';
import { packInOrder } from '../../model/days/planner';
import { shortDigest } from '../../storage/owner';
import type { Staging } from '../../storage/staging';
import type { JobFile } from '../ingest/job-file';
import { hasGrown, localNow } from '../ingest/read-steadily';
import type { Attempt } from '../threads/attempt';
import { together } from '../threads/together';
import { textOfHash } from './content-hash';
import { sharingLayouts } from './file-groups';
import type { FileIndex, ParsedFile, SplitTask, StagedSplit } from './file-index';
import { type Recipe, SPLIT_BYTES, STAGING_VERSION } from './recipe';

/** Up to this size, a file's own tasks, chunk and index cost more than its rows. */
const SMALL_BYTES = 256 << 10;
const PACK_BYTES = 8 << 20;
/** Fewer files gain too little from a pack. */
const FEWEST_FILES = 8;

export function isSmall({ size, fault }: JobFile): boolean {
  return size <= SMALL_BYTES && !fault;
}

function contentOf({ segments }: StagedSplit): string {
  return segments.map(({ day, hash }) => `${day} ${textOfHash(hash)}`).join();
}

/** Parses small files in packs. A pack is one task for a thread, and one chunk. Each file is still read by itself. */
export class Packer {
  constructor(
    private readonly recipe: Recipe,
    private readonly staging: Staging,
  ) {}

  /** By path. It leaves out whatever is unusual, such as a file that changes meanwhile, to be staged by itself. */
  async pack(attempt: Attempt, files: readonly JobFile[]): Promise<Map<string, ParsedFile>> {
    if (files.length < FEWEST_FILES) return new Map();
    const packs = await mapConcurrently(
      packInOrder(files, ({ size }) => size, PACK_BYTES),
      attempt.threads.count * 2,
      (some) =>
        this.parse(attempt, some).catch(() => {
          // Staging each by itself gets past the fault, or meets it again and names its file.
          attempt.signal?.throwIfAborted();
          return [];
        }),
    );
    return new Map(packs.flat().map((parsed) => [parsed.file.path, parsed]));
  }

  /** For files whose pack has been evicted. Its other files may be gone, so these get a new one. */
  async repack(attempt: Attempt, indexes: readonly FileIndex[]): Promise<Map<FileIndex, StagedSplit>> {
    const tasks = indexes.map(({ file, layout, splits }) => ({ file, layout: layout!, split: splits[0]!.split }));
    const staged = await this.stage(attempt, tasks);
    for (const [i, { file, splits }] of indexes.entries()) {
      const now = await localNow(file);
      const isSteady = now?.version === file.version || hasGrown(file, now);
      if (isSteady && contentOf(staged[i]!) === contentOf(splits[0]!)) continue;
      await this.staging.removeChunk(staged[i]!.chunk);
      throw new Error(`${file.path} changed during the run.`);
    }
    return new Map(indexes.map((index, i) => [index, staged[i]!]));
  }

  private async parse(attempt: Attempt, files: readonly JobFile[]): Promise<ParsedFile[]> {
    const opening = { ...attempt, threads: together(attempt.threads, attempt.signal) };
    const all = await Promise.all(files.map((file) => this.recipe.open(opening, file, SPLIT_BYTES)));
    const opened = all.filter(({ layout, splits }) => layout && splits.length === 1);
    if (opened.length === 0) return [];
    const tasks = opened.map(({ file, layout, splits }) => ({ file, layout: layout!, split: splits[0]! }));
    const staged = await this.stage(attempt, tasks, this.recipe.packBrief);
    const parsed: ParsedFile[] = [];
    for (const [i, { file }] of tasks.entries()) {
      if ((await localNow(file))?.version !== file.version) continue;
      const split = Object.assign(staged[i]!, { lineOffset: 0, isPacked: true as const, packedFiles: tasks.length });
      parsed.push({ ...opened[i]!, splits: [split] });
      attempt.progress.advance('bytes', file.size);
    }
    return parsed;
  }

  private async stage(
    { threads, signal }: Attempt,
    splits: Omit<SplitTask, 'chunk'>[],
    brief = this.recipe.brief,
  ): Promise<StagedSplit[]> {
    const { options, packTask } = this.recipe;
    const chunk = shortDigest(JSON.stringify([STAGING_VERSION, options, sharingLayouts(splits)]));
    const tasks = splits.map((split) => ({ ...split, chunk }));
    const staged = await threads.run(packTask, { tasks, cache: this.staging.folders, brief: brief as never }, signal);
    await this.staging.keepChunk(chunk);
    return staged;
  }
}
