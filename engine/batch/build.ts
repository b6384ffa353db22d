import { mkdirSync } from 'node:fs';
import { totalRejected } from '../../model/accounting';
import { type BatchResult, doubtedRun } from '../../model/batch/outcome';
import { boundedWarnings } from '../../model/bounded';
import { mapConcurrently } from '../../model/concurrency';
import { leftOutWarnings } from '../../model/left-out';
import { distinctDoubts, warningOf } from '../../model/notices/table';
import type { CommonSettings } from '../../model/settings/common';
import { openStore, withFolder } from '../../storage/output-folder';
import type { Change, Lease } from '../../storage/store';
import { checkRunner } from '../beam/runner';
import { checkOptions } from '../ingest/check-options';
import { daysSpanned, rejectsOf, rowsOf } from '../ingest/file-account';
import { inputDoubts } from '../ingest/input-doubts';
import { draftRejects, firstRejects, withRowText } from '../ingest/rejects';
import { readingWarnings } from '../ingest/warnings';
import type { Attempt } from '../threads/attempt';
import { type Plan, planFor } from './check';
import { copyDoubts } from './copied-files';
import type { BatchJob } from './job';
import { type BatchFolder, checkLoss, publishAll } from './publish';
import { isLargeInput } from './read-input';
import { runInput } from './run-input';
import type { ScannedFile } from './scan';
import type { SideValues } from './side-values';
import { submitterOf } from './submitter';

/** With this, a result stays well within what Temporal takes. */
const MAX_SUMMARY_LENGTH = 400_000;

/** Runs the job's graphs, which write its files into the lease. Throws if there is a doubt. */
async function draftResults(
  attempt: Attempt,
  lease: Lease,
  job: BatchJob,
  { settings, files, leftOut }: Plan,
): Promise<{ result: BatchResult; accounts: ScannedFile[] }> {
  const folder = lease.scratchPath('partial-results');
  mkdirSync(folder);
  const paths = Object.fromEntries(job.files(settings).map((file) => [file, lease.scratchPath(file)]));
  const result: BatchResult = { output: settings.output, inputs: {}, files: {}, shown: [], warnings: [] };
  const read: ScannedFile[][] = [];
  const doubts = [inputDoubts([], leftOut, settings)];

  for (const { size } of files.flat()) attempt.progress.begin('Reading', size, 'bytes');
  const sides: SideValues = {};
  for (const [i, input] of job.inputs.entries()) {
    const submitter = i === job.inputs.length - 1 ? submitterOf(attempt, job, settings) : undefined;
    const run = { submitter, settings, folder, sides, paths, isLarge: isLargeInput(files.flat()) };
    const { findings, accounts, rows, warnings, doubts: own } = await runInput(attempt, input, files[i]!, run);
    read.push(accounts);
    result.inputs[input.setting] = { files: accounts.length, rows };
    doubts.push(own);
    if (!findings) break;
    if (i === job.inputs.length - 1) {
      checkOptions(accounts, settings, read.slice(0, -1).flat());
      doubts.push(await copyDoubts(attempt, accounts, settings));
    }
    Object.assign(sides, findings.sides);
    Object.assign(result.files, findings.files);
    result.summary ??= findings.summary;
    result.shown.push(...findings.shown);
    result.warnings.push(...warnings);
  }
  result.warnings.unshift(...leftOutWarnings(leftOut), ...readingWarnings(read.flat(), settings));
  if (doubts.flat().length > 0) throw doubtedRun(result, distinctDoubts(doubts.flat()));
  return { result, accounts: read.flat() };
}

function draftAllRejects(
  attempt: Attempt,
  lease: Lease,
  accounts: readonly ScannedFile[],
  { formulaGuard }: CommonSettings,
): Promise<Change[]> {
  const withRejects = accounts.filter((read) => totalRejected(rowsOf(read)) > 0);
  return mapConcurrently(withRejects, attempt.threads.count * 2, async (read) => {
    const rows = rejectsOf(read).flatMap(({ version, reason, lines }) =>
      lines.map((line) => ({ version, line, reason })),
    );
    const listed = await withRowText(attempt, firstRejects(rows), read);
    return draftRejects(lease, read.file.path, listed, formulaGuard);
  });
}

/** Reads the input and replaces the output, as the folder's only writer. If it fails, the folder is as it was. */
export async function buildBatch(attempt: Attempt, job: BatchJob, settings: object): Promise<BatchResult> {
  // Anyone who can start a workflow can also hand an activity any settings.
  const { settings: planned } = await planFor(attempt, job, settings);
  if (attempt.attempt === 1) await checkRunner(attempt.scope, planned);
  const store = openStore(planned.output);
  await store.sweep();
  return withFolder(store, job.name, attempt, async (lease, folder: BatchFolder | undefined) => {
    // Listed again, since the wait for the lease may have been long.
    const plan = await planFor(attempt, job, settings);
    const { result, accounts } = await draftResults(attempt, lease, job, plan);
    const rejects = await draftAllRejects(attempt, lease, accounts, plan.settings);
    const changes = [...Object.keys(result.files).map((key) => ({ key, scratch: key })), ...rejects];
    attempt.signal?.throwIfAborted();
    const { from, until, allowLoss } = plan.settings;
    const hasRows = result.inputs[job.inputs.at(-1)!.setting]!.rows.used > 0;
    const last = { from, until, hasRows, days: daysSpanned(accounts, 'inside') };
    if (!allowLoss) await checkLoss(store, folder, Object.keys(result.files), last);
    const leftovers = await publishAll(store, lease, { job: job.name, files: [], ...folder }, changes, last);
    if (leftovers.length > 0) result.warnings.push(warningOf('earlier-results', { files: leftovers }));
    const isLong = JSON.stringify(result.summary ?? {}).length > MAX_SUMMARY_LENGTH;
    return {
      ...result,
      ...(isLong && { summary: undefined, summaryFile: job.summaryFile }),
      warnings: boundedWarnings(result.warnings),
    };
  });
}
