import { dirname } from 'node:path';
import type { Layout } from '../../formats/reader';
import type { JobFile } from '../ingest/job-file';
import { hashKeys } from './content-hash';
import type { FileIndex } from './file-index';

/** Neighbours in a listing. They have their indexes in one entry of the cache. */
export interface FileGroup {
  /** Finds the group again in a later listing. */
  key: string;
  files: JobFile[];
}

/** A group has 2 to the power of this many files, on average. */
const GROUP_BITS = 8;

/** Spread evenly over 32 bits, and the same on every worker. */
export function hashesOf(texts: readonly string[]): number[] {
  const words = hashKeys(texts);
  return texts.map((_, i) => Math.imul(words[2 * i]! ^ (words[2 * i]! >>> 15), 0x9e3779b1) >>> 0);
}

/** A file's own path says whether it starts a group, so one that comes or goes disturbs no group but its own. */
export function inGroups(files: readonly JobFile[]): FileGroup[] {
  const hashes = hashesOf(files.map(({ path }) => path));
  const groups: FileGroup[] = [];
  for (const [i, file] of files.entries()) {
    if (hashes[i]! >>> (32 - GROUP_BITS) === 0) groups.push({ key: file.path, files: [] });
    else if (i === 0) groups.push({ key: `${dirname(file.path)}/`, files: [] });
    groups.at(-1)!.files.push(file);
  }
  return groups;
}

/** Items that name their layout by its place in a list, since small files mostly have the same. */
export interface SharingLayouts<Item> {
  layouts: (Layout | undefined)[];
  items: (Omit<Item, 'layout'> & { layout: number })[];
}

export function sharingLayouts<Item extends { layout?: Layout }>(all: readonly Item[]): SharingLayouts<Item> {
  const places = new Map<Layout | undefined, number>();
  const byText = new Map<string | undefined, number>();
  const layouts: (Layout | undefined)[] = [];
  const items = all.map((item) => {
    if (!places.has(item.layout)) {
      const text = JSON.stringify(item.layout);
      if (!byText.has(text)) byText.set(text, layouts.push(item.layout) - 1);
      places.set(item.layout, byText.get(text)!);
    }
    return { ...item, layout: places.get(item.layout)! };
  });
  return { layouts, items };
}

/** As it is stored. `names` has each index's key, or is blank where that is its path. */
export interface GroupIndex extends SharingLayouts<FileIndex> {
  names: string[];
}

export function groupIndexOf(indexes: ReadonlyMap<string, FileIndex>): GroupIndex {
  return {
    names: [...indexes].map(([key, { file }]) => (key === file.path ? '' : key)),
    ...sharingLayouts([...indexes.values()]),
  };
}

export function indexesIn(group: GroupIndex | undefined): Map<string, FileIndex> {
  return new Map(
    group?.items.map((item, i) => [group.names[i] || item.file.path, { ...item, layout: group.layouts[item.layout] }]),
  );
}
