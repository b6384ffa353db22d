import type { ReadOptions } from '../../formats/table';
import type { Sheet } from '../../formats/workbook/book';
import type { Member } from '../../formats/zip/directory';
import type { ByteSource } from '../../model/byte-source';
import { BadInput } from '../../model/faults';
import type { SourceSettings } from '../../model/settings/common';
import { readOptionsOf } from '../../model/settings/reading';
import { MESSAGES_ENDING } from '../../storage/file-names';
import { type InputFile, withInput } from '../../storage/input-files';

/**
 * A file as a job reads it: one on a disk or in a bucket, an archive's member, or a workbook's sheet. A part has a path
 * below its whole's, as `download.zip/413/co2.csv` or `log.xlsx/May`, and its whole's version. It is plain JSON data.
 */
export interface JobFile extends InputFile {
  part?: { whole: JobFile; member: Member } | { whole: JobFile; sheet: Sheet; hasSiblings: boolean };
  /** Why an archive or a workbook could not be parted. */
  fault?: string;
  /** Those that it has, where the fault is that it lacks a chosen one. */
  sheets?: string[];
  /** Those of its source, which win over the job's. */
  settings?: SourceSettings;
  /** By column: what its path says of all its rows. */
  given?: Record<string, string>;
  /** Its rows win over those of all other files. */
  corrects?: true;
}

export { ARCHIVE, WORKBOOK } from '../../storage/file-names';

export function sheetOf({ part }: JobFile): Extract<JobFile['part'], { sheet: Sheet }> | undefined {
  return part && 'sheet' in part ? part : undefined;
}

export function holdsMessages({ path }: { path: string }): boolean {
  return path.replace(/\.gz$/, '').endsWith(MESSAGES_ENDING);
}

/** The job's settings with the file's own over them. */
export function optionsOf(file: JobFile, job: ReadOptions): ReadOptions {
  if (holdsMessages(file)) return { zone: job.zone, decimalMark: 'point' };
  const { settings: own, given } = file;
  if (!own && !given) return job;
  const stated = Object.entries(readOptionsOf(own ?? {})).filter(([, value]) => value !== undefined);
  const columns = own?.column ? { ...job.columns, ...own.column } : job.columns;
  return { ...job, ...Object.fromEntries(stated), columns, given };
}

/** The file or object that `withFile` opens for it. */
export function storedFileOf(file: JobFile): InputFile {
  const { part } = file;
  if (!part) return file;
  return 'sheet' in part ? storedFileOf(part.whole) : part.whole;
}

/** Runs `read` on a file as it was listed. Archives and workbooks load their libraries only here. */
export async function withFile<T>(file: JobFile, read: (source: ByteSource) => Promise<T>): Promise<T> {
  const { path, part, fault } = file;
  if (fault) throw new BadInput(fault);
  if (!part) return withInput(file, read);
  if ('sheet' in part) {
    const { openSheet } = await import('../../formats/workbook/sheet.js');
    return withFile(part.whole, (book) => read(openSheet(book, part.sheet, path)));
  }
  const { openMember } = await import('../../formats/zip/member.js');
  return withInput(part.whole, (archive) => read(openMember(archive, part.member, path)), part.member);
}
