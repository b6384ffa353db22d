import { mkdirSync, writeFileSync } from 'node:fs';
import { addCounts, noRows } from '../../model/accounting';
import { type BatchResult, REPORT_FILE } from '../../model/batch/outcome';
import type { BatchName, BatchSettings } from '../../model/batch/settings';
import { mapConcurrently } from '../../model/concurrency';
import { flagOf } from '../../model/settings/option';
import { BATCH_JOBS } from '../../pipelines/batch/jobs';
import type { Origins } from '../../pipelines/batch/partials';
import { openStore, withFolder } from '../../storage/output-folder';
import type { Change, Lease } from '../../storage/store';
import type { Attempt } from '../context';
import { draftRejects, firstRejects, withRowText } from '../rejects';
import { type Plan, planFor } from './check';
import type { FileAccount } from './file-account';
import { type BatchFolder, publishAll } from './publish';
import { readInput } from './read-input';
import { leftoverWarnings, readingWarnings, unknownPositionWarnings, unusedInputWarnings } from './warnings';

function originsOf(accounts: readonly FileAccount[]): Origins {
  return new Map(
    accounts.flatMap(({ file, splits }) =>
      splits.map(({ piece, lineOffset }) => [piece, { path: file.path, lineOffset }] as const),
    ),
  );
}

/** Runs the job's graphs, which write its files into the lease. */
async function draftResults(
  attempt: Attempt,
  lease: Lease,
  name: BatchName,
  { settings, files }: Plan,
): Promise<{ result: BatchResult; accounts: FileAccount[] }> {
  const job = BATCH_JOBS[name];
  const folder = lease.scratchPath('partial-results');
  mkdirSync(folder);
  const paths = Object.fromEntries(job.files(settings).map((file) => [file, lease.scratchPath(file)]));
  const result: BatchResult = { output: settings.output, inputs: {}, files: {}, shown: [], warnings: [] };
  const read: FileAccount[][] = [];

  for (const { size } of files.flat()) attempt.progress.begin('Reading', size, 'bytes');
  for (const [input, { setting }] of job.inputs.entries()) {
    const assignment = { job: name, input, settings, folder };
    const { shares, accounts } = await readInput(attempt, assignment, files[input]!);
    const request = { ...assignment, shares, origins: originsOf(accounts), paths };
    const { repeats, pivot, ...found } = await attempt.threads.run('finishInput', request, attempt.signal);
    const rows = accounts.reduce((sum, file) => addCounts(sum, file.rows), { ...noRows(), used: 0 - repeats, repeats });
    read.push(accounts);
    result.inputs[setting] = { files: accounts.length, rows };
    Object.assign(result.files, found.files);
    if (pivot) {
      writeFileSync(paths[REPORT_FILE]!, (await import('../report/pivot-page.js')).pivotPage(pivot));
      result.files[REPORT_FILE] = {};
    }
    result.summary ??= found.summary;
    result.shown.push(...found.shown);
    result.warnings.push(
      ...found.warnings,
      ...unknownPositionWarnings(rows),
      ...unusedInputWarnings(flagOf(setting), rows),
    );
  }
  result.warnings.unshift(...readingWarnings(read.flat(), settings));
  return { result, accounts: read.flat() };
}

function draftAllRejects(
  attempt: Attempt,
  lease: Lease,
  accounts: readonly FileAccount[],
  { formulaGuard }: BatchSettings,
): Promise<Change[]> {
  const withRejects = accounts.filter(({ rejects }) => rejects.length > 0);
  return mapConcurrently(withRejects, attempt.threads.count * 2, async ({ file, layout, splits, rejects }) => {
    const rows = rejects.flatMap(({ version, reason, lines }) => lines.map((line) => ({ version, line, reason })));
    const listed = await withRowText(attempt, firstRejects(rows), { file, layout, splits });
    return draftRejects(lease, file.path, listed, formulaGuard);
  });
}

/** Reads the input and replaces the output, as the folder's only writer. If it fails, the folder is as it was. */
export async function buildBatch(
  attempt: Attempt,
  { job, settings }: { job: BatchName; settings: BatchSettings },
): Promise<BatchResult> {
  // Anyone who can start a workflow can also hand an activity any settings.
  const store = openStore((await planFor(attempt, job, settings)).settings.output);
  await store.sweep();
  return withFolder(store, job, attempt, async (lease, folder: BatchFolder | undefined) => {
    // Listed again, since the wait for the lease may have been long.
    const plan = await planFor(attempt, job, settings);
    const { result, accounts } = await draftResults(attempt, lease, job, plan);
    const rejects = await draftAllRejects(attempt, lease, accounts, plan.settings);
    const changes = [...Object.keys(result.files).map((key) => ({ key, scratch: key })), ...rejects];
    attempt.signal?.throwIfAborted();
    const leftovers = await publishAll(store, lease, folder ?? { job, files: [] }, changes);
    return { ...result, warnings: [...result.warnings, ...leftoverWarnings(leftovers)] };
  });
}
