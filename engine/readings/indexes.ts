import { setImmediate } from 'node:timers/promises';
import { mapConcurrently } from '../../model/concurrency';
import { shortDigest } from '../../storage/owner';
import type { Staging } from '../../storage/staging';
import { type JobFile, sheetOf } from '../ingest/job-file';
import type { Attempt } from '../threads/attempt';
import { type FileGroup, type GroupIndex, groupIndexOf, indexesIn } from './file-groups';
import type { FileIndex } from './file-index';
import { type Recipe, STAGING_VERSION } from './recipe';

export interface Unstaged {
  file: JobFile;
  /** That of another version. */
  earlier?: FileIndex;
  /** Such a file is not packed again, so its own index is never the older of two. */
  hasOwnIndex?: boolean;
}

/** What the cache has of a group. */
export interface Look {
  group: FileGroup;
  /** By `keyOf` each file, of whatever version. */
  packed: Map<string, FileIndex>;
  unstaged: Unstaged[];
}

/** A group's entry is written again once so many of its files were looked up by themselves. */
const MOST_LOOSE = 8;
/** An index with more costs more to parse than to fetch, and would swell its group's entry. */
const MOST_GATHERED_SEGMENTS = 64;

/** Tells a file from all others, and from itself as it is read with other settings. */
function keyOf(file: JobFile): string {
  const { path, settings, given, corrects, isUnasked } = file;
  const own = [settings, given, sheetOf(file)?.hasSiblings, corrects, isUnasked];
  return own.some((one) => one !== undefined) ? JSON.stringify([path, ...own]) : path;
}

/**
 * The indexes of one listing's files. That of a packed file is in the cache's entry for its group. Any other is an entry
 * by itself, and is copied there in time, so that years of daily files take a few reads.
 */
export class Indexes {
  /** Those of the listed versions, by path. */
  readonly known = new Map<string, FileIndex>();
  /** The paths of the known ones that their group's entry lacks. */
  private readonly loose = new Set<string>();
  /** The keys of the groups whose entry still tells of files that have gone. */
  private readonly outdated = new Set<string>();

  constructor(
    private readonly recipe: Recipe,
    private readonly staging: Staging,
  ) {}

  /** Adds to those that are known. It gives no look at a group that is known already, as far as it is `wanted`. */
  async lookUp(
    { threads, signal }: Attempt,
    groups: readonly FileGroup[],
    wanted?: ReadonlySet<JobFile>,
  ): Promise<Look[]> {
    const isSought = (file: JobFile): boolean => !this.known.has(file.path) && (wanted?.has(file) ?? true);
    const open = groups.filter(({ files }) => files.some(isSought));
    if (open.length === 0) return [];
    const read = await this.staging.indexes<FileIndex & GroupIndex>();
    const atOnce = threads.count * 2 + this.staging.spareRequests;
    const looks = await mapConcurrently(open, atOnce, async (group): Promise<Look> => {
      // Heartbeats need their turn.
      await setImmediate(undefined, { signal });
      const packed = indexesIn(await read(this.nameOfGroup(group)));
      if (group.files.filter((file) => packed.has(keyOf(file))).length < packed.size) this.outdated.add(group.key);
      return { group, packed, unstaged: [] };
    });
    const sought = looks.flatMap((look) =>
      look.group.files
        .filter((file) => isSought(file) && !this.takes(file, look.packed.get(keyOf(file))))
        .map((file) => ({ file, look })),
    );
    const found = await mapConcurrently(sought, atOnce, async ({ file, look }): Promise<Unstaged | undefined> => {
      signal?.throwIfAborted();
      const own = await read(this.nameOf(file));
      if (!this.takes(file, own))
        return { file, earlier: own ?? look.packed.get(keyOf(file)), hasOwnIndex: own !== undefined };
      this.loose.add(file.path);
      return undefined;
    });
    for (const [i, { look }] of sought.entries()) if (found[i]) look.unstaged.push(found[i]);
    return looks;
  }

  async keep(listed: JobFile, index: FileIndex): Promise<void> {
    await this.staging.writeIndex(this.nameOf(listed), index);
    this.known.set(listed.path, index);
    this.loose.add(listed.path);
  }

  /** Comes when all files are staged. A file keeps its own entry too, for when its group is another. */
  async gather(groups: readonly FileGroup[]): Promise<void> {
    const isLight = (index?: FileIndex): index is FileIndex =>
      index !== undefined &&
      index.splits.reduce((sum, { segments }) => sum + segments.length, 0) <= MOST_GATHERED_SEGMENTS;
    for (const group of groups) {
      const loose = group.files.filter(({ path }) => this.loose.has(path) && isLight(this.known.get(path)));
      if (!this.outdated.delete(group.key) && loose.length < MOST_LOOSE) continue;
      const gathered = new Map<string, FileIndex>();
      for (const file of group.files) {
        const index = this.known.get(file.path);
        if (index && (!this.loose.has(file.path) || isLight(index))) gathered.set(keyOf(file), index);
      }
      await this.staging.writeIndex(this.nameOfGroup(group), groupIndexOf(gathered));
      for (const { path } of loose) this.loose.delete(path);
    }
  }

  /** The group's entry forgets the files that are not listed or not packed any more. */
  async keepPacked({ group, packed }: Look, fresh: readonly FileIndex[]): Promise<void> {
    const listed = new Set(group.files.map(keyOf));
    const isOutdated = ({ file }: FileIndex): boolean =>
      (this.known.get(file.path)?.file ?? file).version !== file.version;
    const kept = new Map([...packed].filter(([name, index]) => listed.has(name) && !isOutdated(index)));
    for (const index of fresh) kept.set(keyOf(index.file), index);
    await this.staging.writeIndex(this.nameOfGroup(group), groupIndexOf(kept));
    for (const index of fresh) this.known.set(index.file.path, index);
  }

  /** Of the entries that hold nothing but what the listed files do. So a pack goes with the first of its files. */
  namesInUse(groups: readonly FileGroup[]): Set<string> {
    const names = new Set(groups.map((group) => this.nameOfGroup(group)));
    for (const { files } of groups)
      for (const file of files) if (!this.known.get(file.path)?.splits[0]?.isPacked) names.add(this.nameOf(file));
    const users = new Map<string, number>();
    for (const { splits } of this.known.values()) {
      for (const { chunk, packedFiles = 1 } of splits) {
        users.set(chunk, (users.get(chunk) ?? 0) + 1);
        if (users.get(chunk) === packedFiles) names.add(chunk);
      }
    }
    return names;
  }

  /** Tells whether the index is that of the listed file, and then knows it. */
  private takes(file: JobFile, index: FileIndex | undefined): boolean {
    const hasOtherContext = index?.context && index.context !== this.recipe.context?.();
    if (index?.file.version !== file.version || hasOtherContext || file.fault) return false;
    this.known.set(file.path, index);
    return true;
  }

  private nameOf(file: JobFile): string {
    return `${shortDigest(JSON.stringify([STAGING_VERSION, keyOf(file), this.recipe.options]))}.json`;
  }

  private nameOfGroup({ key }: FileGroup): string {
    return `group-${shortDigest(JSON.stringify([STAGING_VERSION, key, this.recipe.options]))}.json`;
  }
}
