/** Archives into their members, and workbooks into their sheets. */
import { quoted, quotedList } from '../../formats/cell-text';
import { mapConcurrently } from '../../model/concurrency';
import { BadInput, codeOf, isBadInput, messageOf } from '../../model/faults';
import type { LeftOut } from '../../model/left-out';
import { isAbsent } from '../../storage/disk';
import { isHiddenFile, objectionTo } from '../../storage/file-names';
import { filterOf } from '../../storage/globs';
import { findInput } from '../../storage/input-files';
import { inFileOrder } from '../../storage/listing';
import { isS3 } from '../../storage/location';
import { s3FilterOf } from '../../storage/s3/patterns';
import { ARCHIVE, type JobFile, WORKBOOK, withFile } from './job-file';

export interface PartQuery {
  exclude?: readonly string[];
  include?: readonly string[];
  sheet?: readonly string[];
}

export interface JobListing {
  files: JobFile[];
  leftOut: LeftOut[];
}

const OPEN_AT_ONCE = 4;

function inherited({ version, isUnasked }: JobFile): Pick<JobFile, 'version' | 'isUnasked'> {
  return { version, ...(isUnasked && { isUnasked }) };
}

export function isSameSheet(a: string, b: string): boolean {
  const keyOf = (name: string): string => name.trim().normalize().toLowerCase();
  return keyOf(a) === keyOf(b);
}

async function membersOf(whole: JobFile): Promise<JobFile[]> {
  const { readDirectory } = await import('../../formats/zip/directory.js');
  const members = (await withFile(whole, readDirectory)).filter(({ name }) => !isHiddenFile(name.split('/')));
  const files = new Map<string, JobFile>();
  for (const member of members) {
    const path = `${whole.path}/${member.name}`;
    if (files.has(path)) throw new BadInput(`${whole.path} holds ${quoted(member.name)} twice. Unpack it.`);
    files.set(path, { path, size: member.size, ...inherited(whole), part: { whole, member } });
  }
  return inFileOrder([...files.values()]);
}

/** A workbook's only sheet goes by the workbook's path. */
async function sheetsOf(whole: JobFile, chosen?: readonly string[]): Promise<JobFile[]> {
  const { readSheets } = await import('../../formats/workbook/book.js');
  const all = await withFile(whole, readSheets);
  const names = all.map(({ name }) => name);
  const missing = chosen?.find((name) => !names.some((other) => isSameSheet(other, name)));
  if (missing !== undefined) {
    const fault = `${whole.path} has no sheet ${quoted(missing)}. Its sheets are ${quotedList(names)}.`;
    return [{ ...whole, fault, sheets: names }];
  }
  return all
    .filter((sheet) => chosen?.some((name) => isSameSheet(name, sheet.name)) ?? true)
    .map((sheet) => ({
      path: all.length > 1 ? `${whole.path}/${sheet.name}` : whole.path,
      size: sheet.part.size,
      ...inherited(whole),
      part: { whole, sheet, hasSiblings: all.length > 1 && !chosen },
    }));
}

/** A whole that cannot be parted stands for itself, as an unreadable file. One that has vanished gives nothing. */
async function orWhole(whole: JobFile, partsOf: (whole: JobFile) => Promise<JobFile[]>): Promise<JobFile[]> {
  try {
    return await partsOf(whole);
  } catch (error) {
    if (isAbsent(error)) return [];
    // Reading it meets the same denial, which then is not cached.
    if (codeOf(error) === 'EACCES') return [whole];
    if (!isBadInput(error)) throw error;
    return [{ ...whole, fault: messageOf(error) }];
  }
}

function filtersOf(globs: readonly string[] = [], { path }: JobFile): ((path: string) => boolean)[] {
  return globs.map((glob) => (isS3(path) ? s3FilterOf : filterOf)(glob, path));
}

async function listParts(file: JobFile, query: PartQuery): Promise<JobListing> {
  const isArchive = ARCHIVE.test(file.path) && !file.part;
  if (!isArchive && !WORKBOOK.test(file.path)) return { files: [file], leftOut: [] };
  const exclusions = filtersOf(query.exclude, file);
  const all = await orWhole(file, isArchive ? membersOf : (book) => sheetsOf(book, query.sheet));
  const parts = all.filter(({ path }) => !exclusions.some((excludes) => excludes(path)));
  if (!isArchive) return { files: parts, leftOut: [] };

  // `--include '*.zip'` asks for the archive, and not for every picture in it.
  const inclusions = filtersOf(query.include, file).filter((includes) => !includes(file.path));
  const leftOut: LeftOut[] = [];
  const members = parts.filter(({ path, part }) => {
    if (!part || !('member' in part)) return true;
    const objection = inclusions.some((includes) => includes(path))
      ? undefined
      : objectionTo(part.member.name.split('/'));
    const reason = part.member.isLink ? 'dangling-link' : ARCHIVE.test(path) ? 'inner-archive' : objection;
    if (reason) leftOut.push({ path, reason });
    return !reason;
  });
  const isPlain = members.every(({ path }) => !WORKBOOK.test(path));
  return { files: isPlain ? members : (await withParts(members, query)).files, leftOut };
}

/** The files with each archive and workbook replaced by its parts. Members are taken as a folder's files are. */
export async function withParts(files: JobFile[], query: PartQuery): Promise<JobListing> {
  if (!files.some(({ path }) => ARCHIVE.test(path) || WORKBOOK.test(path))) return { files, leftOut: [] };
  const listings = await mapConcurrently(files, OPEN_AT_ONCE, (file) => listParts(file, query));
  return { files: listings.flatMap(({ files }) => files), leftOut: listings.flatMap(({ leftOut }) => leftOut) };
}

/** When an archive is replaced during a run, each of its members asks for the new directory. */
let relisted: { key: string; parts: Promise<Map<string, JobFile>> } | undefined;

function partsNow(whole: JobFile): Promise<Map<string, JobFile>> {
  const key = JSON.stringify([whole.path, whole.version]);
  if (relisted?.key !== key) {
    const parts = orWhole(whole, ARCHIVE.test(whole.path) ? membersOf : sheetsOf);
    relisted = { key, parts: parts.then((all) => new Map(all.map((part) => [part.path, part]))) };
    relisted.parts.catch(() => {
      relisted = undefined;
    });
  }
  return relisted.parts;
}

/** A listed file as it is now, or `undefined` if it is gone. */
export async function fileNow(file: JobFile): Promise<JobFile | undefined> {
  const { path, part, fault, settings, given, corrects, isUnasked } = file;
  const whole = part ? await fileNow(part.whole) : await findInput(path);
  if (!whole) return undefined;
  if (whole.version === file.version) return file;
  if (!part && !fault) return { ...file, ...whole };
  // What was unreadable as a whole may now have parts, and only a new listing can take those in.
  if (!part) throw new Error(`${path} changed during the run.`);
  const parts = await partsNow(whole);
  const now = parts.get(path) ?? (parts.get(whole.path)?.fault ? { ...parts.get(whole.path)!, path } : undefined);
  return now && { ...now, settings, given, corrects, isUnasked };
}
