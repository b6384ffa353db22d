import { Refusal } from '../model/faults';
import { type LeftOut, leftOutWarnings } from '../model/left-out';
import { DATA_FILE_KINDS } from './file-names';

/** What is asked of a listing and what it answers, on a disk and in a bucket alike. */

export interface InputFile {
  path: string;
  size: number;
  /** Changes whenever the file is written or replaced. */
  version: string;
  /** A workbook or an archive that nobody named, or a part of one. It is passed over unless it holds the table. */
  isUnasked?: true;
}

export interface InputQuery {
  /** Absolute files, folders and globs, in the order in which their files are taken. */
  paths: readonly string[];
  /** The flag, for messages. */
  flag: string;
  /** Globs. One that is not absolute matches at any depth of an input folder. */
  exclude?: readonly string[];
  /** Globs of the same kind, for the files of a folder that it would not give by their names. `exclude` wins. */
  include?: readonly string[];
  /** Files and folders that a folder or glob leaves out: the output, and the job's other input. */
  leaveOut?: readonly string[];
  /** The output folder, which no input may be. */
  output?: string;
  /** Lets a folder or glob give no files, as an inbox does before its delivery. */
  mayBeEmpty?: boolean;
  /** For a check that there are files: a folder on a disk may be left once it has given so many that are no archives. */
  enough?: number;
}

export interface Listing {
  files: InputFile[];
  /** What is not read although nobody asked for that. Hidden names, `exclude` and `leaveOut` are not among it. */
  leftOut: LeftOut[];
}

/** What one of a query's paths gives, in no order. */
export interface Found extends Listing {
  kind: 'file' | 'folder' | 'glob';
}

export function alsoTheOutput(flag: string, path: string): Refusal {
  return new Refusal(`${flag} ${path} is also the output folder. Write the output to another folder.`);
}

export function noDataFile(subject: string, { kind, leftOut }: Omit<Found, 'files'>): Refusal {
  const kinds = kind === 'folder' ? ` (${DATA_FILE_KINDS})` : '';
  return new Refusal([`${subject} matches no data file${kinds}.`, ...leftOutWarnings(leftOut)].join(' '));
}
