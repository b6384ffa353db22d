import { mapConcurrently } from '../../model/concurrency';
import { packInOrder } from '../../model/days/planner';
import { readOptionsOf } from '../../model/settings/reading';
import type { InputFile } from '../../storage/input-files';
import { faultOf } from '../ingest/file-account';
import { OPENING } from '../ingest/inputs';
import { readInSplits, readSteadily } from '../ingest/read-steadily';
import type { Attempt } from '../threads/attempt';
import type { Assignment, Piece, ScannedFile } from './scan';
import type { Spilled } from './spill';
import { scanPieces } from './tasks';

/** A thread's share at a time. Parquet's row groups may follow it, and those must not depend on the host. */
const SHARE_BYTES = 32 << 20;
const MIN_SHARE_BYTES = 1 << 20;
/** The progress bar moves every few seconds. */
const MAX_SHARE_BYTES = 1 << 30;
/** What opening a file costs, in bytes that could be read in that time. */
const OPENING_BYTES = 128 << 10;
const MAX_SPLITS_PER_FILE = 2 ** 24;

/** Whether these files are worth starting a second thread for. */
export function isLargeInput(files: readonly InputFile[]): boolean {
  return files.reduce((bytes, { size }) => bytes + size, 0) > SHARE_BYTES;
}

/** What reading some files gave. */
interface Scanned {
  shares: Spilled[];
  files: ScannedFile[];
}

/**
 * Each share leaves a result to be merged, so an input that is only combined gets few. One file is cut evenly among the
 * threads. Several fill their shares unevenly, so those are smaller, and the last keeps the others waiting less.
 */
function shareBytesFor({ threads }: Attempt, assignment: Assignment, files: readonly InputFile[]): number {
  if (!assignment.onlyCombines && !assignment.isSpread) return SHARE_BYTES;
  const bytesEach = files.reduce((sum, { size }) => sum + size + OPENING_BYTES, 0) / threads.count;
  if (assignment.isSpread) return Math.min(SHARE_BYTES, Math.max(MIN_SHARE_BYTES, bytesEach));
  const sharesEach = Math.max(files.length > 1 ? 2 : 1, Math.ceil(bytesEach / MAX_SHARE_BYTES));
  return Math.max(SHARE_BYTES, bytesEach / sharesEach);
}

async function scanShare({ threads, signal }: Attempt, assignment: Assignment, pieces: Piece[]): Promise<Scanned> {
  const { files, ...share } = await threads.run(scanPieces, { ...assignment, pieces }, signal);
  return { shares: [share], files };
}

async function scanLarge(attempt: Attempt, assignment: Assignment, piece: Piece, splitBytes: number): Promise<Scanned> {
  const { number, file } = piece;
  const request = { file, table: assignment.table, options: readOptionsOf(assignment.settings), splitBytes };
  const opened = await attempt.threads.run(OPENING.openFile, request, attempt.signal);
  const splits = await readInSplits(attempt, opened, async (split, index) => {
    const part = { number: number + index, file, layout: opened.layout, split };
    const { files, shares } = await scanShare(attempt, assignment, [part]);
    if (files[0]!.fault) throw new Error(`${file.path}: ${files[0]!.fault}.`);
    return { ...files[0]!.splits[0]!, shares };
  });
  return { shares: splits.flatMap(({ shares }) => shares), files: [{ ...opened, splits }] };
}

/** Whole files of about one share in all, or one large file. */
async function scanGroup(attempt: Attempt, assignment: Assignment, group: Piece[], bytes: number): Promise<Scanned> {
  const listed = group.map(({ file }) => file);
  const isLarge = listed.length === 1 && listed[0]!.size > bytes;
  const scanned = await readSteadily(listed, (files) => {
    const gone = listed.find(({ path }, i) => files[i]?.path !== path);
    // The next attempt lists the files again.
    if (gone) throw new Error(`${gone.path} was removed while it was read.`);
    const pieces = group.map(({ number }, i) => ({ number, file: files[i]! }));
    return isLarge ? scanLarge(attempt, assignment, pieces[0]!, bytes) : scanShare(attempt, assignment, pieces);
  });
  if (!isLarge) for (const { size } of listed) attempt.progress.advance('bytes', size);
  return scanned;
}

/** Reads an input's files on all cores. After one that is unreadable it starts no more, and gives no shares. */
export async function readInput(
  attempt: Attempt,
  assignment: Assignment,
  files: InputFile[],
): Promise<Omit<Scanned, 'shares'> & Partial<Scanned>> {
  const shareBytes = shareBytesFor(attempt, assignment, files);
  const pieces = files.map((file, index) => ({ number: index * MAX_SPLITS_PER_FILE, file }));
  const groups = packInOrder(pieces, ({ file }) => file.size + OPENING_BYTES, shareBytes);
  // Groups start in order, so the first of those that have started holds the same fault in every run.
  let firstFaulty = Number.POSITIVE_INFINITY;
  const scanned = await mapConcurrently(groups, attempt.threads.count * 2, async (group, index): Promise<Scanned> => {
    if (index > firstFaulty) return { shares: [], files: [] };
    const read = await scanGroup(attempt, assignment, group, shareBytes);
    if (read.files.some((file) => faultOf(file, assignment.settings.maxRejects)))
      firstFaulty = Math.min(firstFaulty, index);
    return read;
  });
  const read = scanned.slice(0, firstFaulty + 1).flatMap((group) => group.files);
  return firstFaulty < groups.length
    ? { files: read }
    : { files: read, shares: scanned.flatMap(({ shares }) => shares) };
}
