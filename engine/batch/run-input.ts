import { addCounts, noRows, type RowCounts } from '../../model/accounting';
import { mapConcurrently } from '../../model/concurrency';
import type { Doubt } from '../../model/notices/table';
import { flagOf } from '../../model/settings/option';
import { flushFile } from '../../storage/flush';
import { doubtsOf, rowsOf } from '../ingest/file-account';
import { inputDoubts } from '../ingest/input-doubts';
import type { JobFile } from '../ingest/job-file';
import { unusedInputWarnings } from '../ingest/warnings';
import type { Attempt } from '../threads/attempt';
import type { JobInput } from './job';
import type { Origins } from './partials';
import { readInput } from './read-input';
import { type Findings, fileOf } from './results';
import type { Assignment, ScannedFile } from './scan';
import type { Submitter } from './submitter';
import { finishInput, joinParts } from './tasks';
import { placed } from './unread-rows';

function originsOf(accounts: readonly ScannedFile[]): Origins {
  return new Map(
    accounts.flatMap(({ file, splits }) =>
      splits.map(({ piece, lineOffset }) => [piece, { path: file.path, lineOffset }] as const),
    ),
  );
}

type Paths = Record<string, string>;

function pathsOfEach(paths: Paths, apart: readonly string[]): Paths[] {
  if (apart.length === 0) return [paths];
  return [false, true].map((isApart) =>
    Object.fromEntries(Object.entries(paths).filter(([file]) => apart.includes(file) === isApart)),
  );
}

/** With the files in the order of `paths`. A thread that writes tables apart finds nothing else. */
function together(finishes: readonly Findings[], paths: Paths): Findings {
  const written = Object.assign({}, ...finishes.map(({ files }) => files));
  const files = Object.fromEntries(
    Object.keys(paths).flatMap((file) => (file in written ? [[file, written[file]]] : [])),
  );
  return { ...finishes[0]!, files, shown: finishes.flatMap(({ shown }) => shown) };
}

export interface InputRun {
  /** Absent when a file is unreadable. */
  findings?: Findings;
  accounts: ScannedFile[];
  rows: RowCounts;
  warnings: string[];
  doubts: Doubt[];
}

/** Takes one input through its graph, which writes its files at `paths`. */
export async function runInput(
  attempt: Attempt,
  { setting, table, tableFor, graphFile, onlyCombinesWith, isSlow, writtenApart = [], warningsOf }: JobInput,
  files: JobFile[],
  {
    paths,
    isLarge,
    submitter,
    ...run
  }: Pick<Assignment, 'settings' | 'folder' | 'sides'> & { paths: Paths; isLarge: boolean; submitter?: Submitter },
): Promise<InputRun> {
  const assignment = {
    table: tableFor?.(run.settings) ?? table,
    graphFile,
    onlyCombines: onlyCombinesWith?.(run.settings),
    isSpread: isSlow && isLarge,
    ...run,
  };
  const { shares: read, files: accounts } = await readInput(
    attempt,
    { ...assignment, defers: submitter !== undefined },
    files,
  );
  const counts = accounts.map(rowsOf).reduce(addCounts, noRows());
  const doubts = [...inputDoubts(accounts, [], run.settings), ...accounts.flatMap(doubtsOf)];
  if (!read) return { accounts, rows: counts, warnings: [], doubts };
  const shares = (await submitter?.(assignment, read, 'all rows')) ?? read;
  const unread = accounts.flatMap(({ file, splits }) =>
    splits.flatMap((split) => placed(split.unread, file.path, split.lineOffset)),
  );
  const request = { ...assignment, shares, origins: originsOf(accounts), unread };
  const apart = isLarge && attempt.threads.count > 1 ? writtenApart.map((table) => fileOf(table, run.settings)) : [];
  const finishes = await mapConcurrently(pathsOfEach(paths, apart), 2, (own) =>
    attempt.threads.run(finishInput, { ...request, paths: own }, attempt.signal),
  );
  const joins = finishes.flatMap(({ joins }) => joins);
  await mapConcurrently(joins, isLarge ? joins.length : 1, async (join) => {
    await attempt.threads.run(joinParts, join, attempt.signal);
    // Publishing would wait for the disk while no thread has work.
    if (isLarge) await flushFile(join.target);
  });
  const findings = together(finishes, paths);
  const { repeats } = findings;
  const rows = addCounts(counts, { ...noRows(), used: 0 - repeats, repeats });
  const warnings = [
    ...findings.warnings,
    ...(warningsOf?.(rows) ?? []),
    ...unusedInputWarnings(flagOf(setting), rows, accounts),
  ];
  return { findings, accounts, rows, warnings, doubts: [...doubts, ...findings.doubts] };
}
