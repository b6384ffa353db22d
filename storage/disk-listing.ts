import { type BigIntStats, readdirSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import picomatch from 'picomatch';
import { codeOf, messageOf, Refusal } from '../model/faults';
import type { LeftOutReason } from '../model/left-out';
import { compareCodePoints } from '../model/text';
import { onDisk, realPathOfInput, spelled, statOfInput } from './disk-names';
import { isHidden, isHiddenFile, isSetAside, mayHoldAnything, objectionTo } from './file-names';
import { filterOf, matcherOf, slashed, splitGlob } from './globs';
import { inputFileOf } from './input-files';
import { alsoTheOutput, type Found, type InputQuery } from './input-query';

/** A file or a folder that exists. `real` is its path without links. */
interface Place {
  path: string;
  real: string;
  stats: BigIntStats;
}

/**
 * The same for every way to a place, as for `Data` and `data` on a disk that ignores case. The inode alone would not
 * do, since some network drives give all files the same one.
 */
function identityOf({ real, stats }: Place): string {
  return `${stats.dev} ${stats.ino} ${real.normalize().toLowerCase()}`;
}

function placeOf(path: string, real = realPathOfInput(path)): Place | undefined {
  const stats = real === undefined ? undefined : statOfInput(path);
  return stats && { path, real: real!, stats };
}

function followed(link: string): Place | LeftOutReason {
  try {
    // A link to an open pipe has no real path.
    return placeOf(link, realPathOfInput(link) ?? link) ?? 'dangling-link';
  } catch (error) {
    if (codeOf(error) !== 'ELOOP') throw error;
    return 'link-loop';
  }
}

/** Follows links, and enters each folder once. */
class Walk {
  readonly found: Omit<Found, 'kind'> = { files: [], leftOut: [] };
  private readonly others: Set<string>;
  /** Those of the others, which are quicker to compare. */
  private readonly inodes: Set<bigint>;
  private wanted: number;
  private readonly exclusions: ((path: string) => boolean)[];
  private readonly inclusions: ((path: string) => boolean)[];

  constructor(
    private readonly base: Place,
    { exclude = [], include = [], leaveOut = [], enough = Number.POSITIVE_INFINITY }: InputQuery,
    isFolder: boolean,
  ) {
    const others = leaveOut.flatMap((other) => placeOf(other) ?? []);
    this.others = new Set(others.map(identityOf));
    this.inodes = new Set(others.map(({ stats }) => stats.ino));
    this.wanted = enough;
    this.inclusions = include.map((glob) => filterOf(glob, base.path));
    this.exclusions = exclude.map((glob) => filterOf(glob, base.path));
    // A folder gives way to the other input's globs. Two globs are the user's to keep apart.
    if (isFolder) this.exclusions.push(...leaveOut.filter((other) => splitGlob(other).glob !== '').map(matcherOf));
  }

  /** `above` holds the folders that lead to this one. */
  takeFolder(folder: Place, seen = new Set<string>(), above: readonly string[] = []): void {
    const identity = identityOf(folder);
    if (above.includes(identity)) this.take(folder.path, 'link-loop');
    if (seen.has(identity)) return;
    seen.add(identity);
    for (const { name, path, place } of this.entriesOf(folder, isHidden)) {
      const isIncluded = this.inclusions.some((includes) => includes(path));
      if (typeof place !== 'string' && place.stats.isDirectory()) {
        if (isSetAside(name) && !isIncluded) this.take(path, 'underscore');
        else this.takeFolder(place, seen, [...above, identity]);
      } else if (isHiddenFile([name])) continue;
      else if (isIncluded) this.take(path, place);
      else this.take(path, isSetAside(name) ? 'underscore' : place, objectionTo([name]), mayHoldAnything(name));
    }
  }

  /** A glob gives the files that it matches, and the data files of the folders that it matches. */
  takeGlob(glob: string): void {
    const matches = picomatch(glob, { flags: 's' });
    const seen = new Set<string>();
    const search = (folder: Place, depth: number): void => {
      if (depth === 0 || seen.has(identityOf(folder))) return;
      seen.add(identityOf(folder));
      for (const { path, place } of this.entriesOf(folder, () => false)) {
        const isMatch = matches(slashed(relative(this.base.path, path)));
        if (typeof place === 'string' || !place.stats.isDirectory()) {
          if (isMatch) this.take(path, place);
        } else if (isMatch) this.takeFolder(place);
        else search(place, depth - 1);
      }
    };
    search(this.base, glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length);
  }

  private take(path: string, place: Place | LeftOutReason, objection?: LeftOutReason, isUnasked = false): void {
    const { files, leftOut } = this.found;
    if (typeof place === 'string') leftOut.push({ path, reason: place });
    else if (!place.stats.isFile()) leftOut.push({ path, reason: place.stats.isFIFO() ? 'pipe' : 'special' });
    else if (objection) leftOut.push({ path, reason: objection });
    else {
      const file = inputFileOf(path, place.stats);
      files.push(isUnasked ? { ...file, isUnasked } : file);
      if (!mayHoldAnything(path)) this.wanted--;
    }
  }

  private isOther(place: Place): boolean {
    return this.inodes.has(place.stats.ino) && this.others.has(identityOf(place));
  }

  private *entriesOf(
    folder: Place,
    passesOver: (name: string) => boolean,
  ): Generator<{ name: string; path: string; place: Place | LeftOutReason }> {
    if (this.wanted <= 0) return;
    const [within, reallyWithin] = [join(folder.path, sep), join(folder.real, sep)];
    const entries = readdirSync(onDisk(folder.path), { withFileTypes: true, encoding: 'buffer' })
      .map((entry) => ({ entry, name: spelled(entry.name) }))
      .sort((a, b) => compareCodePoints(a.name, b.name) || Buffer.compare(a.entry.name, b.entry.name));
    for (const [i, { entry, name }] of entries.entries()) {
      if (this.wanted <= 0) return;
      const path = within + name;
      if (passesOver(name) || this.exclusions.some((excludes) => excludes(path))) continue;
      const isClash = name === entries[i - 1]?.name;
      const place = isClash
        ? 'name-clash'
        : entry.isSymbolicLink()
          ? followed(path)
          : placeOf(path, reallyWithin + name);
      if (typeof place === 'string' || (place && !this.isOther(place))) yield { name, path, place };
    }
  }
}

function find(path: string, query: InputQuery): Found {
  const { flag, exclude = [], output } = query;
  const { base: typed, glob } = splitGlob(path);
  const stats = statOfInput(typed);
  if (!stats) throw new Refusal(`${flag} ${path}: there is no such file or folder.`);
  if (!stats.isFile() && !stats.isDirectory()) {
    throw new Refusal(`${flag} ${path} is not a regular file. Save its content to a file first.`);
  }
  const start = spelled(onDisk(typed));
  if (stats.isFile()) {
    const isExcluded = exclude.some((one) => filterOf(one, start)(start));
    return { kind: 'file', files: isExcluded ? [] : [inputFileOf(start, stats)], leftOut: [] };
  }

  const base = { path: start, real: realPathOfInput(start) ?? start, stats };
  const written = output === undefined ? undefined : placeOf(output);
  if (written && identityOf(written) === identityOf(base)) throw alsoTheOutput(flag, path);
  const walk = new Walk(base, query, glob === '');
  if (glob === '') walk.takeFolder(base);
  else walk.takeGlob(glob);
  return { kind: glob === '' ? 'folder' : 'glob', ...walk.found };
}

export function findOnDisk(path: string, query: InputQuery): Found {
  try {
    return find(path, query);
  } catch (error) {
    if (codeOf(error) === 'ELOOP') throw new Refusal(`${query.flag} ${path} leads into a loop of links.`);
    if (codeOf(error) !== 'EACCES') throw error;
    throw new Refusal(`${query.flag} ${path} cannot be listed: ${messageOf(error)}.`);
  }
}
