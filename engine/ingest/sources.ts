/** From an input's entries, each a path with or without settings of its own, to the files that a job reads. */
import type { TableSpec } from '../../formats/table';
import type { LeftOut } from '../../model/left-out';
import type { Source, SourceSettings } from '../../model/settings/common';
import { isDataFile, isLikelyTable } from '../../storage/file-names';
import { matcherOf } from '../../storage/globs';
import { findInput, type InputFile } from '../../storage/input-files';
import { type InputQuery, noDataFile } from '../../storage/input-query';
import { listFiles } from '../../storage/listing';
import { isS3 } from '../../storage/location';
import { s3MatcherOf } from '../../storage/s3/patterns';
import { type JobFile, sheetOf } from './job-file';
import { type JobListing, withParts } from './parts';
import { checkMatchesSome, givenBy } from './path-columns';

export interface SourceQuery extends Omit<InputQuery, 'paths'>, Pick<SourceSettings, 'pathPattern' | 'sheet'> {
  checkFiles?(files: readonly InputFile[]): void;
}

const INTO_A_WHOLE = /^.+?\.(zip|xls[xm])(?=[\\/])/is;

export function pathOf(source: Source): string {
  return typeof source === 'string' ? source : source.path;
}

/** Plain paths in a row are listed as one, since a shell may have made thousands of them from a glob. */
function runsOf(sources: readonly Source[]): { paths: string[]; own?: SourceSettings }[] {
  const runs: { paths: string[]; own?: SourceSettings; isPlain?: boolean }[] = [];
  for (const source of sources) {
    const last = runs.at(-1);
    if (typeof source !== 'string') {
      const { path, ...own } = source;
      runs.push({ paths: [path], own });
    } else if (INTO_A_WHOLE.test(source)) runs.push({ paths: [source] });
    else if (last?.isPlain) last.paths.push(source);
    else runs.push({ paths: [source], isPlain: true });
  }
  return runs;
}

/** A path may lead into an archive or a workbook, as `download.zip/413` does. */
async function listInside(whole: InputFile, path: string, query: SourceQuery): Promise<JobListing> {
  const matches = (isS3(path) ? s3MatcherOf : matcherOf)(path);
  // A member that is named needs no --include, as a file on a disk does not.
  const include = [...(query.include ?? []), ...(/\.\w+$/.test(path) ? [path] : [])];
  const all = await withParts([whole], { ...query, include });
  const files = all.files.flatMap((file): JobFile[] => {
    const sheet = sheetOf(file);
    const own = sheet ? `${sheet.whole.path}/${sheet.sheet.name}` : file.path;
    if (sheet && own === path) return [{ ...file, part: { ...sheet, hasSiblings: false } }];
    return matches(own) || file.fault ? [file] : [];
  });
  query.checkFiles?.(files.map((file) => (file.path === whole.path ? { ...file, path } : file)));
  return { files, leftOut: all.leftOut.filter((one) => matches(one.path)) };
}

async function listRun(paths: string[], query: SourceQuery): Promise<JobListing> {
  const [wholePath] = INTO_A_WHOLE.exec(paths[0]!) ?? [];
  const whole = wholePath === undefined ? undefined : await findInput(wholePath);
  if (whole) return listInside(whole, paths[0]!, query);
  const listing = await listFiles({ ...query, paths });
  query.checkFiles?.(listing.files);
  const parts = await withParts(listing.files, query);
  // The job's other input may be one of an archive's members.
  const others = new Set(query.leaveOut);
  const files = parts.files.filter((file) => !file.part || sheetOf(file) || !others.has(file.path));
  return { files, leftOut: [...listing.leftOut, ...parts.leftOut] };
}

const stemOf = (path: string): string => path.replace(/\.\w+(\.gz)?$/i, '');

const isOtherForm = ({ path, reason }: LeftOut): boolean =>
  reason === 'other-workbook' || (reason === 'extension' && isLikelyTable(path));

/** Marks what could hold rows and cannot be opened. A file that was saved again in another form, beside it, is not missed. */
function withDoubtsMarked(leftOut: readonly LeftOut[], files: readonly JobFile[]): LeftOut[] {
  const hasOthers = leftOut.some(isOtherForm);
  const stems = new Set(hasOthers ? files.map((file) => stemOf((sheetOf(file)?.whole ?? file).path)) : []);
  function mayBeData({ path, reason }: LeftOut): boolean {
    if (isOtherForm({ path, reason })) return !stems.has(stemOf(path));
    if (reason === 'dangling-link' || reason === 'inner-archive') return true;
    return ['link-loop', 'pipe', 'special', 'name-clash'].includes(reason) && isDataFile(path);
  }
  return leftOut.map((one) => (mayBeData(one) ? { ...one, mayBeData: true } : one));
}

/** A file that two entries give is taken where it comes last, and with that entry's settings. */
export async function listSources(
  sources: readonly Source[],
  table: TableSpec,
  shared: SourceQuery,
): Promise<JobListing> {
  const files = new Map<string, JobFile>();
  const leftOut: JobListing['leftOut'][] = [];
  const byPattern = new Map<string, JobFile[]>();
  for (const { paths, own = {} } of runsOf(sources)) {
    const { exclude = [], include = [], pathPattern = shared.pathPattern, sheet = shared.sheet, ...settings } = own;
    const globs = {
      exclude: [...(shared.exclude ?? []), ...exclude],
      include: [...(shared.include ?? []), ...include],
    };
    const listing = await listRun(paths, { ...shared, ...globs, sheet, ...(pathPattern && { enough: undefined }) });
    if (
      listing.files.length === 0 &&
      !shared.mayBeEmpty &&
      !listing.leftOut.some(({ reason }) => reason === 'archived')
    )
      throw noDataFile(`${shared.flag} ${paths[0]}`, { kind: 'file', leftOut: listing.leftOut });
    const hasSettings = Object.keys(settings).length > 0;
    for (const file of listing.files) {
      const given = givenBy(file, table, pathPattern);
      files.delete(file.path);
      files.set(file.path, hasSettings || given ? { ...file, ...(hasSettings && { settings }), given } : file);
    }
    leftOut.push(listing.leftOut);
    if (pathPattern) byPattern.set(pathPattern, [...(byPattern.get(pathPattern) ?? []), ...listing.files]);
  }
  if (!shared.mayBeEmpty) for (const [pattern, some] of byPattern) checkMatchesSome(pattern, some);
  const taken = [...files.values()];
  const others = leftOut.flat().filter(({ path, reason }) => !files.has(path) || reason === 'name-clash');
  return { files: taken, leftOut: withDoubtsMarked(others, taken) };
}
