import type { LeftOutReason } from '../model/left-out';

/** Which files a folder gives, on a disk, in a bucket and in an archive alike. */

export const DATA_FILE_KINDS = '.csv, .tsv, .txt, .json, .jsonl or .parquet, gzipped or not, or .xlsx or .zip';

export const ARCHIVE = /\.zip$/i;
/** Ends the name of a file in which `live` saved messages. It has applied the reading settings already. */
export const MESSAGES_ENDING = '.messages.jsonl';
export const WORKBOOK = /\.xls[xm]$/i;

const TABLE_FILE = /\.(csv|tsv|txt|json|jsonl|parquet)(\.gz)?$/i;
/** Loggers and databases give their tables these too. */
const LIKELY_TABLE = /\.(dat|ndjson|tab|psv)(\.gz)?$/i;
const OTHER_WORKBOOK = /\.(xlsb?|ods)$/i;
/** With the lock that Excel keeps beside an open workbook, and the folders of slotflow, Spark and macOS. */
const HIDDEN =
  /^\.|^~\$.*\.xls\w?$|^slotflow\.yaml$|^_(slotflow|replaced|rejects|temporary|delta_log|spark_metadata|_MACOSX)$/;
const README = /^README/;

/** A folder gives such a file only if it holds the table, since it may as well be a floor plan or a budget. */
export function mayHoldAnything(name: string): boolean {
  return ARCHIVE.test(name) || WORKBOOK.test(name);
}

export function isDataFile(name: string): boolean {
  return TABLE_FILE.test(name) || mayHoldAnything(name);
}

export function isLikelyTable(name: string): boolean {
  return LIKELY_TABLE.test(name);
}

/** A file or a folder that is passed over without a word. A README is one, unless its extension promises a table. */
export function isHidden(name: string): boolean {
  return HIDDEN.test(name) || (README.test(name) && (!TABLE_FILE.test(name) || /\.txt$/i.test(name)));
}

/** A file or a folder that its owner has put out of the way. */
export function isSetAside(name: string): boolean {
  return name.startsWith('_');
}

/** Whether a file is passed over without a word, as Spark's markers are. `names` lead to it from the input folder. */
export function isHiddenFile(names: readonly string[]): boolean {
  return names.some(isHidden) || (names.some(isSetAside) && !isDataFile(names.at(-1)!));
}

/** Why a file that is not hidden is not read, unless `--include` matches it. */
export function objectionTo(names: readonly string[]): LeftOutReason | undefined {
  const name = names.at(-1)!;
  if (!isDataFile(name)) return OTHER_WORKBOOK.test(name) ? 'other-workbook' : 'extension';
  if (names.some(isSetAside)) return 'underscore';
  return README.test(name) ? 'readme' : undefined;
}
