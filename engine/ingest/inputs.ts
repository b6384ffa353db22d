import type { TableSpec } from '../../formats/table';
import { Refusal } from '../../model/faults';
import { type CommonSettings, resolveColumns, type Source } from '../../model/settings/common';
import { flagOf } from '../../model/settings/option';
import type { InputFile } from '../../storage/input-files';
import { tasksIn } from '../threads/task';
import { type JobFile, WORKBOOK } from './job-file';
import type { JobListing } from './parts';
import { checkPattern } from './path-columns';
import { listSources, pathOf } from './sources';

/** One of a job's inputs. */
export interface InputSpec {
  /** The setting that holds its paths. */
  setting: string;
  table: TableSpec;
  /** The setting that holds the paths of its corrections, whose files come after its own. */
  corrections?: string;
  /** Narrows the listed files. */
  select?(files: InputFile[], paths: readonly string[]): InputFile[];
}

export const OPENING = tasksIn<typeof import('./open-file')>(require.resolve('./open-file'));

function sourcesOf({ setting }: InputSpec, settings: object): Source[] {
  return (settings as Record<string, Source[]>)[setting]!;
}

export function pathsOf(input: InputSpec, settings: object): string[] {
  return sourcesOf(input, settings).map(pathOf);
}

/** The settings with the names in `--column` and `--path-pattern` checked, and spelled as the inputs spell them. */
export function withColumns<Given extends CommonSettings>(inputs: readonly InputSpec[], settings: Given): Given {
  const namesIn = ({ table }: InputSpec): string[] => table.columns.map(({ name }) => name);
  checkPattern(settings.pathPattern, inputs.at(-1)!.table);
  const sources = inputs.map((input) => [
    input.setting,
    sourcesOf(input, settings).map((source) => {
      if (typeof source === 'string') return source;
      checkPattern(source.pathPattern, input.table);
      return source.column ? { ...source, column: resolveColumns(source.column, namesIn(input)) } : source;
    }),
  ]);
  const column = resolveColumns(settings.column, [...new Set(inputs.flatMap(namesIn))]);
  return { ...settings, ...Object.fromEntries(sources), column };
}

/** A file that both give is a correction. */
function withCorrections(own: JobListing, corrections: JobListing): JobListing {
  const paths = new Set(corrections.files.map(({ path }) => path));
  return {
    files: [
      ...own.files.filter(({ path }) => !paths.has(path)),
      ...corrections.files.map((file) => ({ ...file, corrects: true as const })),
    ],
    leftOut: [...own.leftOut, ...corrections.leftOut],
  };
}

export interface ListingRequest {
  /** An inbox, which has no files before its delivery. */
  mayBeEmpty?: InputSpec;
  /** For a check: so many of the last input's files will do. */
  enough?: number;
  /** Throws for files that may not be read. It is asked before an archive or a workbook is opened. */
  checkFiles?(files: readonly InputFile[]): void;
}

/**
 * Each input leaves out the others, so they may share a folder as long as one of them is named more closely, and a
 * workbook in any case. The job's `--path-pattern` and `--sheet` are for the last input, which has the many rows.
 */
export async function listJobInputs(
  inputs: readonly InputSpec[],
  settings: Partial<CommonSettings>,
  { mayBeEmpty, enough, checkFiles }: ListingRequest = {},
): Promise<{ files: JobFile[][]; leftOut: JobListing['leftOut'] }> {
  const { output, exclude, include, pathPattern, sheet } = settings;
  const listings: JobListing[] = [];
  for (const input of inputs) {
    const [flag, paths] = [flagOf(input.setting), pathsOf(input, settings)];
    const others = inputs.filter((other) => other !== input);
    for (const other of others) {
      const shared = paths.find((path) => pathsOf(other, settings).includes(path) && !WORKBOOK.test(path));
      if (shared) throw new Refusal(`${shared} is given as both ${flag} and ${flagOf(other.setting)}.`);
    }
    const corrections = ((input.corrections && (settings as Record<string, unknown>)[input.corrections]) ||
      []) as Source[];
    const leaveOut = [
      ...(output ? [output] : []),
      ...others.flatMap((other) => pathsOf(other, settings)),
      ...listings.flatMap(({ files }) => files.map(({ path }) => path)),
    ];
    const query = { flag, exclude, include, leaveOut, output, checkFiles };
    const fixes = await listSources(corrections, input.table, {
      ...query,
      flag: flagOf(input.corrections ?? ''),
      mayBeEmpty: true,
    });
    const own = await listSources(sourcesOf(input, settings), input.table, {
      ...{ ...query, leaveOut: [...leaveOut, ...corrections.map(pathOf)], mayBeEmpty: input === mayBeEmpty },
      ...(input === inputs.at(-1) && { pathPattern, sheet, enough: input.select ? undefined : enough }),
    });
    const { files, leftOut } = withCorrections(own, fixes);
    // What the job would not have taken anyway is not missed, such as the report in a rollup's folder.
    const all = [...files, ...leftOut.map(({ path }) => ({ path, size: 0, version: '' }))];
    const wanted = new Set((input.select?.(all, paths) ?? all).map(({ path }) => path));
    listings.push({
      files: input.select?.(files, paths) ?? files,
      leftOut: leftOut.filter(({ path }) => wanted.has(path)),
    });
  }
  return { files: listings.map(({ files }) => files), leftOut: listings.flatMap(({ leftOut }) => leftOut) };
}
