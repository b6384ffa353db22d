import type { TableSpec } from '../formats/table';
import { Refusal } from '../model/faults';
import { type CommonSettings, resolveColumns } from '../model/settings/common';
import { flagOf } from '../model/settings/option';
import type { InputFile } from '../storage/input-files';
import { listFiles } from '../storage/listing';
import { tasksIn } from '../threads/task';

/** One of a job's inputs. */
export interface InputSpec {
  /** The setting that holds its paths. */
  setting: string;
  table: TableSpec;
  /** Narrows the listed files. */
  select?(files: InputFile[], paths: readonly string[]): InputFile[];
}

export const OPENING = tasksIn<typeof import('./open-file')>(require.resolve('./open-file'));

export function pathsOf({ setting }: InputSpec, settings: object): string[] {
  return (settings as Record<string, string[]>)[setting]!;
}

/** The settings with the names in `--column` checked, and spelled as the inputs spell them. */
export function withColumns<Given extends CommonSettings>(inputs: readonly InputSpec[], settings: Given): Given {
  const names = new Set(inputs.flatMap(({ table }) => table.columns.map(({ name }) => name)));
  return { ...settings, column: resolveColumns(settings.column, [...names]) };
}

/**
 * Each input leaves out the others, so they may share a folder as long as one of them is named more closely.
 * The one that `mayBeEmpty` is an inbox, which has no files before its delivery.
 */
export async function listJobInputs(
  inputs: readonly InputSpec[],
  settings: CommonSettings,
  mayBeEmpty?: InputSpec,
): Promise<InputFile[][]> {
  const { output, exclude } = settings;
  const lists: InputFile[][] = [];
  for (const input of inputs) {
    const [flag, paths] = [flagOf(input.setting), pathsOf(input, settings)];
    const others = inputs.filter((other) => other !== input);
    for (const other of others) {
      const shared = paths.find((path) => pathsOf(other, settings).includes(path));
      if (shared) throw new Refusal(`${shared} is given as both ${flag} and ${flagOf(other.setting)}.`);
    }
    const leaveOut = [
      output,
      ...others.flatMap((other) => pathsOf(other, settings)),
      ...lists.flat().map(({ path }) => path),
    ];
    const { files } = await listFiles({ flag, paths, exclude, leaveOut, output, mayBeEmpty: input === mayBeEmpty });
    lists.push(input.select?.(files, paths) ?? files);
  }
  return lists;
}
