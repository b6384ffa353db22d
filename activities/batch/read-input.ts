import { mapConcurrently } from '../../model/concurrency';
import { BATCH_JOBS } from '../../pipelines/batch/jobs';
import type { Assignment, Fault, Piece, ReadPiece, Spilled } from '../../pipelines/batch/scan';
import { findInput, type InputFile } from '../../storage/input-files';
import type { Attempt } from '../context';
import { type FileAccount, settleAccount, unreadableFile } from './file-account';

/** A thread's share at a time. Parquet's row groups may follow it, and those must not depend on the host. */
const SHARE_BYTES = 32 << 20;
/** Keeps the progress bar moving. */
const MAX_SHARE_BYTES = 256 << 20;
/** What opening a file costs, in bytes that could be read in that time. */
const OPENING_BYTES = 128 << 10;
const MAX_SPLITS_PER_FILE = 2 ** 24;
/** A file that changes under this many reads in a row fails the attempt. */
const MAX_READS = 5;
/** For each share. In a bucket, a look at a file is a request. */
const LOOKS_AT_ONCE = 16;

/** What reading some files gave. */
interface Outcome {
  shares: Spilled[];
  /** For each file: its pieces in order, or why it cannot be read. */
  files: (ReadPiece[] | Fault)[];
}

/**
 * Each share leaves a result to be merged, so an input that is only combined gets few. One file is cut evenly among the
 * threads. Several fill their shares unevenly, so those are smaller, and the last keeps the others waiting less.
 */
function shareBytesFor({ threads }: Attempt, assignment: Assignment, files: readonly InputFile[]): number {
  if (!BATCH_JOBS[assignment.job].inputs[assignment.input]!.onlyCombines) return SHARE_BYTES;
  const bytesEach = files.reduce((sum, { size }) => sum + size + OPENING_BYTES, 0) / threads.count;
  const sharesEach = Math.max(files.length > 1 ? 2 : 1, Math.ceil(bytesEach / MAX_SHARE_BYTES));
  return Math.max(SHARE_BYTES, bytesEach / sharesEach);
}

/** Whole files, in groups of about one share. A large file is a group by itself. */
function groupsOf(files: readonly InputFile[], shareBytes: number): Piece[][] {
  const groups: Piece[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const [index, file] of files.entries()) {
    bytes += file.size + OPENING_BYTES;
    if (bytes > shareBytes) {
      groups.push([]);
      bytes = file.size + OPENING_BYTES;
    }
    groups.at(-1)!.push({ number: index * MAX_SPLITS_PER_FILE, file });
  }
  return groups;
}

async function readWhole({ threads, signal }: Attempt, assignment: Assignment, group: Piece[]): Promise<Outcome> {
  const { pieces, ...share } = await threads.run('scanPieces', { ...assignment, pieces: group }, signal);
  return { shares: [share], files: pieces.map((piece) => ('fault' in piece ? piece : [piece])) };
}

async function readInSplits(
  attempt: Attempt,
  assignment: Assignment,
  { number, file }: Piece,
  splitBytes: number,
): Promise<Outcome> {
  const { threads, signal, progress } = attempt;
  const cut = await threads.run('cutFile', { ...assignment, file, splitBytes }, signal);
  if ('fault' in cut) return { shares: [], files: [cut] };
  const { layout, splits } = cut;
  const outcomes = await mapConcurrently(splits, threads.count * 2, async (split, index) => {
    const outcome = await readWhole(attempt, assignment, [{ number: number + index, file, layout, split }]);
    progress.advance('bytes', file.size / splits.length);
    return outcome;
  });
  if (outcomes.length === 1) return outcomes[0]!;
  const pieces = outcomes.flatMap(({ files }) => files).flat();
  if (pieces.every((piece): piece is ReadPiece => !('fault' in piece) && piece.aligned)) {
    return { shares: outcomes.flatMap(({ shares }) => shares), files: [pieces] };
  }
  // A quoted line break misled a split, or one met a fault whose true line only a read from the start can give.
  return readWhole(attempt, assignment, [{ number, file, layout }]);
}

function asTheyAreNow(pieces: readonly Piece[]): Promise<Piece[]> {
  return mapConcurrently(pieces, LOOKS_AT_ONCE, async ({ number, file }) => {
    const now = await findInput(file.path);
    // The next attempt lists the files again.
    if (!now) throw new Error(`${file.path} was removed while it was read.`);
    return { number, file: now };
  });
}

async function readSteadily(
  attempt: Attempt,
  assignment: Assignment,
  listed: Piece[],
  shareBytes: number,
): Promise<[Piece[], Outcome]> {
  for (let reads = 1, group = await asTheyAreNow(listed); ; reads++) {
    const isLarge = group.length === 1 && group[0]!.file.size > shareBytes;
    const outcome = await (isLarge
      ? readInSplits(attempt, assignment, group[0]!, shareBytes)
      : readWhole(attempt, assignment, group));
    if (!isLarge && reads === 1) for (const { file } of group) attempt.progress.advance('bytes', file.size);
    const now = await asTheyAreNow(group);
    const changed = now.find(({ file }, index) => file.version !== group[index]!.file.version);
    if (!changed) return [group, outcome];
    if (reads === MAX_READS) throw new Error(`${changed.file.path} kept changing while it was read.`);
    group = now;
  }
}

/** Reads an input's files on all cores. Throws for the first that is unreadable. */
export async function readInput(
  attempt: Attempt,
  assignment: Assignment,
  files: readonly InputFile[],
): Promise<{ shares: Spilled[]; accounts: FileAccount[] }> {
  const { maxRejects } = assignment.settings;
  const shareBytes = shareBytesFor(attempt, assignment, files);
  // Groups start in order, so the first of those that have started holds the same fault in every run.
  let hasFault = false;
  const groups = await mapConcurrently(groupsOf(files, shareBytes), attempt.threads.count * 2, async (listed) => {
    if (hasFault) return [];
    const [group, { shares, files: read }] = await readSteadily(attempt, assignment, listed, shareBytes);
    const accounts = read.map((pieces, index) => ({
      path: group[index]!.file.path,
      account: 'fault' in pieces ? pieces : settleAccount(pieces, maxRejects),
    }));
    hasFault ||= accounts.some(({ account }) => 'fault' in account);
    return [{ shares, accounts }];
  });
  const accounts = groups.flat().flatMap((group) => group.accounts);
  return {
    shares: groups.flat().flatMap(({ shares }) => shares),
    accounts: accounts.map(({ path, account }) => {
      if ('fault' in account) throw unreadableFile(path, account);
      return account;
    }),
  };
}
