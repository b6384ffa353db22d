import picomatch from 'picomatch';
import { Refusal } from '../../model/faults';
import { DATA_FILE, SKIPPED_NAME } from '../file-names';
import type { InputFile, InputQuery } from '../input-files';
import { parseS3 } from '../location';
import { Bucket, type ObjectFacts } from './bucket';
import { isUnder, s3ExclusionOf, s3MatcherOf, splitS3Glob } from './patterns';

/** An object's version is its ETag. */
function fileOf(path: string, { size, etag }: ObjectFacts): InputFile {
  return { path, size, version: etag };
}

export async function findObject(path: string): Promise<InputFile | undefined> {
  const { bucket, key } = parseS3(path);
  const found = key === '' ? undefined : await Bucket.named(bucket).head(key);
  return found && fileOf(path, found);
}

async function objectsUnder(folder: string): Promise<InputFile[]> {
  const { bucket, key } = parseS3(folder);
  const { objects } = await Bucket.named(bucket).list(key && `${key}/`);
  return [...objects].map(([name, facts]) => fileOf(`${folder}/${name}`, facts));
}

function isInFolder(names: readonly string[]): boolean {
  return DATA_FILE.test(names.at(-1)!) && !names.some((name) => SKIPPED_NAME.test(name));
}

/** As on a disk, a glob gives the files that it matches, and the data files of the folders that it matches. */
function selectorOf(glob: string): (names: readonly string[]) => boolean {
  if (glob === '') return isInFolder;
  const matches = picomatch(glob);
  return (names) => {
    const depth = names.findIndex((_, i) => matches(names.slice(0, i + 1).join('/'))) + 1;
    return depth === names.length || (depth > 0 && isInFolder(names.slice(depth)));
  };
}

/** The objects that one path gives, in no order. Existing names are never read as globs. */
export async function objectsOfPath(path: string, query: InputQuery): Promise<InputFile[]> {
  const { flag, exclude = [], leaveOut = [], output, mayBeEmpty } = query;
  // The listing comes first, because only its answer names a missing bucket or a refused credential.
  const literal = await objectsUnder(path);
  const single = literal.length === 0 ? await findObject(path) : undefined;
  const { base, glob } = single || literal.length > 0 ? { base: path, glob: '' } : splitS3Glob(path);
  const exclusions = exclude.map((one) => s3ExclusionOf(one, base));
  const isWanted = (file: InputFile): boolean => !exclusions.some((excludes) => excludes(file.path));
  if (single) return [single].filter(isWanted);

  if (output === base)
    throw new Refusal(`${flag} ${path} is also the output folder. Write the output to another folder.`);
  const others = leaveOut.filter((other) => other !== base && isUnder(base, other));
  const otherGlobs = glob === '' ? others.filter((other) => splitS3Glob(other).glob !== '').map(s3MatcherOf) : [];
  const selects = selectorOf(glob);
  const files = (glob === '' ? literal : await objectsUnder(base))
    .filter((file) => selects(file.path.slice(base.length + 1).split('/')))
    .filter((file) => isWanted(file) && !others.some((other) => isUnder(other, file.path)))
    .filter((file) => !otherGlobs.some((takes) => takes(file.path)));
  if (files.length === 0 && !mayBeEmpty) {
    const kinds = glob === '' ? ' (.csv, .tsv, .txt, .json, .jsonl or .parquet, gzipped or not)' : '';
    throw new Refusal(`${flag} ${path} matches no data file${kinds}.`);
  }
  return files;
}
