/** Which files a folder gives, on a disk and in a bucket alike. */

export const DATA_FILE = /\.(csv|tsv|txt|json|jsonl|parquet)(\.gz)?$/i;
export const SKIPPED_NAME = /^([._]|README)/;
