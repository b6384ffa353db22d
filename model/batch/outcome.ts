import type { RowCounts, RowsJson } from '../accounting';

export const REPORT_FILE = 'report.html';

/** The first rows of a table, as text, for the console. */
export interface Preview {
  title: string;
  columns: { name: string; isNumeric: boolean }[];
  rows: string[][];
  /** How many rows the table has besides. */
  moreRows: number;
}

/** What a batch workflow returns. It stays small, whatever the input. */
export interface BatchResult {
  output: string;
  /** By the setting that names each input. */
  inputs: Record<string, { files: number; rows: RowCounts }>;
  /** By name in the output folder. A table has its count of rows. */
  files: Record<string, { rows?: number }>;
  /** Tables and sentences, in the order in which the console shows them. */
  shown: (Preview | string)[];
  /** The job's own findings, for `--json`. */
  summary?: object;
  /** In place of a summary that is too long: the file in the output folder that holds it. */
  summaryFile?: string;
  warnings: string[];
}

/** What a batch job prints with `--json`. */
export interface BatchJson extends Pick<BatchResult, 'files' | 'summary' | 'output' | 'warnings'> {
  rows: RowsJson;
  inputs: Record<string, { files: number; rows: RowsJson }>;
}
