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
  /** By the name of each index, of whatever version. */
  packed: Map<string, FileIndex>;
  unstaged: Unstaged[];
}

/** The indexes of one listing's files. Each is an entry of the cache by itself, or is in that of its group. */
export class Indexes {
  /** Those of the listed versions, by path. */
  readonly known = new Map<string, FileIndex>();
  private readonly names = new Map<string, string>();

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
      return { group, packed: indexesIn(await read(this.nameOfGroup(group))), unstaged: [] };
    });
    const sought = looks.flatMap((look) => look.group.files.filter(isSought).map((file) => ({ file, look })));
    const found = await mapConcurrently(sought, atOnce, async ({ file, look }): Promise<Unstaged | undefined> => {
      signal?.throwIfAborted();
      const packed = look.packed.get(this.nameOf(file));
      if (this.takes(file, packed)) return undefined;
      const own = await read(this.nameOf(file));
      return this.takes(file, own) ? undefined : { file, earlier: own ?? packed, hasOwnIndex: own !== undefined };
    });
    for (const [i, { look }] of sought.entries()) if (found[i]) look.unstaged.push(found[i]);
    return looks;
  }

  async keep(listed: JobFile, index: FileIndex): Promise<void> {
    await this.staging.writeIndex(this.nameOf(listed), index);
    this.known.set(listed.path, index);
  }

  /** The group's entry forgets the files that are not listed or not packed any more. */
  async keepPacked({ group, packed }: Look, fresh: readonly FileIndex[]): Promise<void> {
    const listed = new Set(group.files.map((file) => this.nameOf(file)));
    const isOutdated = ({ file }: FileIndex): boolean =>
      (this.known.get(file.path)?.file ?? file).version !== file.version;
    const kept = new Map([...packed].filter(([name, index]) => listed.has(name) && !isOutdated(index)));
    for (const index of fresh) kept.set(this.nameOf(index.file), index);
    await this.staging.writeIndex(this.nameOfGroup(group), groupIndexOf(kept));
    for (const index of fresh) this.known.set(index.file.path, index);
  }

  /** Of the entries that hold nothing but what the listed files do. So a pack goes with the first of its files. */
  namesInUse(groups: readonly FileGroup[]): Set<string> {
    const names = new Set(
      groups.flatMap((group) => [this.nameOfGroup(group), ...group.files.map((file) => this.nameOf(file))]),
    );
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
    const { path, settings, given, corrects, isUnasked } = file;
    if (!this.names.has(path)) {
      const own = [settings, given, sheetOf(file)?.hasSiblings, corrects, isUnasked];
      this.names.set(path, `${shortDigest(JSON.stringify([STAGING_VERSION, path, this.recipe.options, ...own]))}.json`);
    }
    return this.names.get(path)!;
  }

  private nameOfGroup({ key }: FileGroup): string {
    return `group-${shortDigest(JSON.stringify([STAGING_VERSION, key, this.recipe.options]))}.json`;
  }
}
