import picomatch from 'picomatch';
import type { LeftOut, LeftOutReason } from '../../model/left-out';
import { isHiddenFile, mayHoldAnything, objectionTo } from '../file-names';
import { alsoTheOutput, type Found, type InputFile, type InputQuery } from '../input-query';
import { parseS3 } from '../location';
import { archivedAmong, isArchived } from './archive';
import { Bucket, type ObjectFacts } from './bucket';
import { isUnder, s3FilterOf, s3MatcherOf, splitS3Glob } from './patterns';

/** An object's version is its ETag. */
function fileOf(path: string, { size, etag }: ObjectFacts): InputFile {
  return { path, size, version: etag };
}

async function factsAt(path: string): Promise<ObjectFacts | undefined> {
  const { bucket, key } = parseS3(path);
  return key === '' ? undefined : Bucket.named(bucket).head(key);
}

/** An archived object counts as gone. */
export async function findObject(path: string): Promise<InputFile | undefined> {
  const facts = await factsAt(path);
  return facts && !isArchived(facts) ? fileOf(path, facts) : undefined;
}

async function listUnder(
  folder: string,
): Promise<{ bucket: Bucket; prefix: string; objects: Map<string, ObjectFacts> }> {
  const { bucket: name, key } = parseS3(folder);
  const [bucket, prefix] = [Bucket.named(name), key && `${key}/`];
  return { bucket, prefix, objects: (await bucket.list(prefix)).objects };
}

/** As on a disk, a glob gives the files that it matches, and the data files of the folders that it matches. */
function judgeOf(glob: string): (name: string) => 'taken' | 'unasked' | 'passed' | LeftOutReason {
  const matches = glob === '' ? undefined : picomatch(glob, { flags: 's' });
  return (name) => {
    const names = name.split('/');
    const depth = matches ? names.findIndex((_, i) => matches(names.slice(0, i + 1).join('/'))) + 1 : 0;
    if (depth === names.length) return 'taken';
    if ((matches && depth === 0) || isHiddenFile(names.slice(depth))) return 'passed';
    return objectionTo(names.slice(depth)) ?? (mayHoldAnything(name) ? 'unasked' : 'taken');
  };
}

/** Existing names are never read as globs. */
export async function findInS3(path: string, query: InputQuery): Promise<Found> {
  const { flag, exclude = [], include = [], leaveOut = [], output } = query;
  // The listing comes first, because only its answer names a missing bucket or a refused credential.
  const literal = await listUnder(path);
  const single = literal.objects.size === 0 ? await factsAt(path) : undefined;
  const { base, glob } = single || literal.objects.size > 0 ? { base: path, glob: '' } : splitS3Glob(path);
  const exclusions = exclude.map((one) => s3FilterOf(one, base));
  if (single) {
    const found: Found = { kind: 'file', files: [], leftOut: [] };
    if (exclusions.some((excludes) => excludes(path))) return found;
    if (isArchived(single)) return { ...found, leftOut: [{ path, reason: 'archived' }] };
    return { ...found, files: [fileOf(path, single)] };
  }

  if (output === base) throw alsoTheOutput(flag, path);
  for (const other of leaveOut.filter((other) => other !== base && isUnder(base, other)))
    exclusions.push(glob === '' ? s3MatcherOf(other) : (one) => isUnder(other, one));
  const inclusions = include.map((one) => s3FilterOf(one, base));
  const judge = judgeOf(glob);
  const { bucket, prefix, objects } = glob === '' ? literal : await listUnder(base);
  const leftOut: LeftOut[] = [];
  const unasked = new Set<string>();
  const wanted = [...objects].filter(([name]) => {
    const [object, verdict] = [`${base}/${name}`, judge(name)];
    if (verdict === 'passed' || exclusions.some((excludes) => excludes(object))) return false;
    if (verdict === 'taken' || inclusions.some((includes) => includes(object))) return true;
    if (verdict === 'unasked') unasked.add(name);
    else leftOut.push({ path: object, reason: verdict });
    return verdict === 'unasked';
  });
  const archived = await archivedAmong(bucket, prefix, wanted);
  for (const name of archived) leftOut.push({ path: `${base}/${name}`, reason: 'archived' });
  const files = wanted
    .filter(([name]) => !archived.has(name))
    .map(([name, facts]) => ({
      ...fileOf(`${base}/${name}`, facts),
      ...(unasked.has(name) && { isUnasked: true as const }),
    }));
  return { kind: glob === '' ? 'folder' : 'glob', files, leftOut };
}
