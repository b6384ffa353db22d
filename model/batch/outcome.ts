import type { RowCounts, RowsJson } from '../accounting';
import { boundedWarnings } from '../bounded';
import { BadInput } from '../faults';
import type { Doubt } from '../notices/table';
import { counted } from '../text';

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
  /** Only in the `result` of the error that a doubt fails the run with. */
  doubts?: Doubt[];
}

const MAX_DOUBTS = 50;
const DOUBTS_IN_MESSAGE = 3;

/** A plain run has no day to mark, so it writes nothing. */
export function doubtedRun({ output, inputs, warnings }: BatchResult, doubts: readonly Doubt[]): BadInput {
  const told = doubts.slice(0, DOUBTS_IN_MESSAGE).map(({ message, remedy }) => `${message} ${remedy}`);
  const more = doubts.length > told.length ? [`And ${counted(doubts.length - told.length, 'more doubt')}.`] : [];
  const bounded = doubts
    .slice(0, MAX_DOUBTS)
    .map(({ code, subject, message, remedy }) => ({ code, subject, message, remedy }));
  const result: BatchResult = {
    output,
    inputs,
    files: {},
    shown: [],
    warnings: boundedWarnings(warnings),
    doubts: bounded,
  };
  return Object.assign(new BadInput([...told, ...more].join(' ')), { result });
}

/** What a batch job prints with `--json`. */
export interface BatchJson extends Pick<BatchResult, 'files' | 'summary' | 'output' | 'warnings'> {
  /** With any, nothing was written. Their `dates` are empty. */
  doubts: (Doubt & { dates: string[] })[];
  rows: RowsJson;
  inputs: Record<string, { files: number; rows: RowsJson }>;
}
