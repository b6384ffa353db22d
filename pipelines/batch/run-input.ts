import { rowsOf } from '../../ingest/file-account';
import type { JobFile } from '../../ingest/job-file';
import { unusedInputWarnings } from '../../ingest/warnings';
import { addCounts, noRows, type RowCounts } from '../../model/accounting';
import { flagOf } from '../../model/settings/option';
import type { Attempt } from '../../threads/attempt';
import type { JobInput } from './job';
import type { Origins } from './partials';
import { readInput } from './read-input';
import type { Findings } from './results';
import type { Assignment, ScannedFile } from './scan';
import { finishInput } from './tasks';

function originsOf(accounts: readonly ScannedFile[]): Origins {
  return new Map(
    accounts.flatMap(({ file, splits }) =>
      splits.map(({ piece, lineOffset }) => [piece, { path: file.path, lineOffset }] as const),
    ),
  );
}

/** Takes one input through its graph, which writes its files at `paths`. */
export async function runInput(
  attempt: Attempt,
  { setting, table, tableFor, graphFile, onlyCombines, warningsOf }: JobInput,
  files: JobFile[],
  { paths, ...run }: Pick<Assignment, 'settings' | 'folder' | 'handed'> & { paths: Record<string, string> },
): Promise<{ findings: Findings; accounts: ScannedFile[]; rows: RowCounts; warnings: string[] }> {
  const assignment = { table: tableFor?.(run.settings) ?? table, graphFile, onlyCombines, ...run };
  const { shares, files: accounts } = await readInput(attempt, assignment, files);
  const request = { ...assignment, shares, origins: originsOf(accounts), paths };
  const findings = await attempt.threads.run(finishInput, request, attempt.signal);
  const { repeats } = findings;
  const rows = accounts.map(rowsOf).reduce(addCounts, { ...noRows(), used: 0 - repeats, repeats });
  const warnings = [
    ...findings.warnings,
    ...(warningsOf?.(rows) ?? []),
    ...unusedInputWarnings(flagOf(setting), rows, accounts),
  ];
  return { findings, accounts, rows, warnings };
}
