import type { LeftOutReason } from '../model/left-out';

/** Which files a folder gives, on a disk, in a bucket and in an archive alike. */

export const DATA_FILE_KINDS = '.csv, .tsv, .txt, .json, .jsonl or .parquet, gzipped or not';

const DATA_FILE = /\.(csv|tsv|txt|json|jsonl|parquet)(\.gz)?$/i;
/** With Spark's markers, the lock that Excel keeps beside an open workbook, and slotflow's own settings. */
const HIDDEN = /^[._]|^~\$.*\.xls\w?$|^slotflow\.yaml$/;
const README = /^README/;

/** A file or a folder that is passed over without a word. A README is one, unless its extension promises a table. */
export function isHidden(name: string): boolean {
  return HIDDEN.test(name) || (README.test(name) && (!DATA_FILE.test(name) || /\.txt$/i.test(name)));
}

/** Why a file that is not hidden is not read, unless `--include` matches it. */
export function objectionTo(name: string): LeftOutReason | undefined {
  if (!DATA_FILE.test(name)) return 'extension';
  return README.test(name) ? 'readme' : undefined;
}
