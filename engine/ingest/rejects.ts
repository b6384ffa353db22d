import { basename } from 'node:path';
import type { OutputColumn } from '../../formats/table';
import { loadWriter } from '../../formats/writer';
import { MAX_LISTED_REJECTS } from '../../model/accounting';
import { compareCodePoints } from '../../model/text';
import { isS3 } from '../../storage/location';
import { createLike } from '../../storage/modes';
import { shortDigest } from '../../storage/owner';
import type { Change, Lease } from '../../storage/store';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import type { ReadFile } from './file-account';
import type { FoundRow } from './find-rows';
import { fileNow } from './parts';

/** `rejects/` holds one CSV file for each input file that has rejected rows. */

export interface RejectedRow extends Partial<FoundRow> {
  /** Which state of the file the line refers to. */
  version: string;
  line: number;
  reason: string;
}

const { findRows } = tasksIn<typeof import('./find-rows')>(require.resolve('./find-rows'));

const COLUMNS: readonly OutputColumn[] = [
  { name: 'file', type: 'text' },
  { name: 'line', type: 'integer' },
  { name: 'reason', type: 'text' },
  { name: 'row', type: 'text' },
];

/** The digest keeps apart files of one name in different folders. */
export function rejectsKeyOf(file: string): string {
  return `rejects/${[...basename(file)].slice(0, 50).join('')}.${shortDigest(file).slice(0, 8)}.csv`;
}

/** The first rows of each reason, in order of lines. */
export function firstRejects<Row extends RejectedRow>(rows: readonly Row[]): Row[] {
  const counts = new Map<string, number>();
  return rows
    .toSorted((a, b) => a.line - b.line || compareCodePoints(a.reason, b.reason))
    .filter(({ reason }) => counts.set(reason, (counts.get(reason) ?? 0) + 1).get(reason)! <= MAX_LISTED_REJECTS);
}

/** Fills in the rows' text from their file, unless that has changed since it was read. */
export async function withRowText<Row extends RejectedRow>(
  { threads, signal }: Attempt,
  rows: readonly Row[],
  read?: ReadFile,
): Promise<Row[]> {
  const isWanted = ({ row, version }: Row): boolean => row === undefined && version === read?.file.version;
  const lines = rows.filter(isWanted).map(({ line }) => line);
  if (!read?.layout || lines.length === 0) return [...rows];
  // A file that has only grown still has its earlier lines.
  const now = await fileNow(read.file);
  const hasGrown = now && !now.part && now.size > read.file.size && !isS3(now.path);
  if (now?.version !== read.file.version && !hasGrown) return [...rows];
  const texts = await threads.run(findRows, { ...read, lines }, signal);
  return rows.map((row) => (isWanted(row) ? { ...row, ...texts.get(row.line) } : row));
}

/** Writes a file's rejects into the lease, and gives the change that publishes them. */
export async function draftRejects(
  lease: Lease,
  file: string,
  rows: readonly RejectedRow[],
  formulaGuard: boolean,
): Promise<Change> {
  const scratch = `rejects-${shortDigest(file)}.csv`;
  createLike(lease.scratchPath(scratch), file);
  const writer = (await loadWriter({ format: 'csv', formulaGuard }))(lease.scratchPath(scratch), COLUMNS);
  try {
    for (const { line, reason, row = '' } of rows) writer.write([file, line, reason, row]);
  } finally {
    writer.close();
  }
  return { key: rejectsKeyOf(file), scratch, isRaw: true };
}
