import { mkdirSync } from 'node:fs';
import { rejectsOf, rowsOf } from '../../ingest/file-account';
import { draftRejects, firstRejects, withRowText } from '../../ingest/rejects';
import { readingWarnings, unusedInputWarnings } from '../../ingest/warnings';
import { addCounts, noRows, totalRejected } from '../../model/accounting';
import type { BatchResult } from '../../model/batch/outcome';
import { mapConcurrently } from '../../model/concurrency';
import { leftOutWarnings } from '../../model/left-out';
import type { CommonSettings } from '../../model/settings/common';
import { flagOf } from '../../model/settings/option';
import { openStore, withFolder } from '../../storage/output-folder';
import type { Change, Lease } from '../../storage/store';
import type { Attempt } from '../../threads/attempt';
import { type Plan, planFor } from './check';
import type { BatchJob } from './job';
import type { Origins } from './partials';
import { type BatchFolder, publishAll } from './publish';
import { readInput } from './read-input';
import type { ScannedFile } from './scan';
import { finishInput } from './tasks';

function originsOf(accounts: readonly ScannedFile[]): Origins {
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
  job: BatchJob,
  { settings, files, leftOut }: Plan,
): Promise<{ result: BatchResult; accounts: ScannedFile[] }> {
  const folder = lease.scratchPath('partial-results');
  mkdirSync(folder);
  const paths = Object.fromEntries(job.files(settings).map((file) => [file, lease.scratchPath(file)]));
  const result: BatchResult = { output: settings.output, inputs: {}, files: {}, shown: [], warnings: [] };
  const read: ScannedFile[][] = [];

  for (const { size } of files.flat()) attempt.progress.begin('Reading', size, 'bytes');
  for (const [input, { setting, table, graphFile, onlyCombines, warningsOf }] of job.inputs.entries()) {
    const assignment = { table, graphFile, onlyCombines, settings, folder };
    const { shares, files: accounts } = await readInput(attempt, assignment, files[input]!);
    const request = { ...assignment, shares, origins: originsOf(accounts), paths };
    const { repeats, ...found } = await attempt.threads.run(finishInput, request, attempt.signal);
    const rows = accounts.map(rowsOf).reduce(addCounts, { ...noRows(), used: 0 - repeats, repeats });
    read.push(accounts);
    result.inputs[setting] = { files: accounts.length, rows };
    Object.assign(result.files, found.files);
    result.summary ??= found.summary;
    result.shown.push(...found.shown);
    result.warnings.push(
      ...found.warnings,
      ...(warningsOf?.(rows) ?? []),
      ...unusedInputWarnings(flagOf(setting), rows),
    );
  }
  result.warnings.unshift(...leftOutWarnings(leftOut), ...readingWarnings(read.flat(), settings));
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
  const store = openStore((await planFor(attempt, job, settings)).settings.output);
  await store.sweep();
  return withFolder(store, job.name, attempt, async (lease, folder: BatchFolder | undefined) => {
    // Listed again, since the wait for the lease may have been long.
    const plan = await planFor(attempt, job, settings);
    const { result, accounts } = await draftResults(attempt, lease, job, plan);
    const rejects = await draftAllRejects(attempt, lease, accounts, plan.settings);
    const changes = [...Object.keys(result.files).map((key) => ({ key, scratch: key })), ...rejects];
    attempt.signal?.throwIfAborted();
    const leftovers = await publishAll(store, lease, folder ?? { job: job.name, files: [] }, changes);
    if (leftovers.length > 0)
      result.warnings.push(`The output folder still holds an earlier run's ${leftovers.join(', ')}.`);
    return result;
  });
}
