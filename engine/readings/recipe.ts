import type { Staging } from '../../storage/staging';
import type { OpenedFile } from '../ingest/file-account';
import type { JobFile } from '../ingest/job-file';
import type { Attempt } from '../threads/attempt';
import type { Task } from '../threads/task';
import type { FileIndex, SplitTask, StagedSplit } from './file-index';

/**
 * Raise the number when the same file would give other chunks or another index. The zones' rules come with Node, and
 * count for every file, since one may name a zone in its own header or cells.
 */
export const STAGING_VERSION = `5 ${process.versions.tz}`;
/** Small enough that cores finish together, and large enough that a split's fixed costs do not show. */
export const SPLIT_BYTES = 24 << 20;

/** Each chunk lists its channels, and a huge file may have a hundred thousand. So it has fewer, larger splits. */
export function splitBytesFor(fileBytes: number): number {
  return Math.min(4 * SPLIT_BYTES, Math.max(SPLIT_BYTES, Math.ceil(fileBytes / 48)));
}

interface Request {
  cache: Staging['folders'];
  brief: never;
}

/** How a job has its files staged. */
export interface Recipe {
  /** The settings that bear on how a file is parsed. */
  options: unknown;
  maxRejects: string;
  open(attempt: Attempt, file: JobFile, splitBytes: number): Promise<OpenedFile & Pick<FileIndex, 'context'>>;
  /** The `context` that an index must have, if it has one. */
  context?(): string;
  /** For a job that lists its channels. */
  isListed?(key: string): boolean;
  task: Task<Request & { task: SplitTask }, StagedSplit>;
  /** The same for tasks that name one chunk. */
  packTask: Task<Request & { tasks: SplitTask[] }, StagedSplit[]>;
  /** What a task needs to know besides its split. */
  brief?: unknown;
  /** In its place for a new pack. If that throws, its files are staged one by one. */
  packBrief?: unknown;
}
