import { BATCH_SECTIONS, type BatchName, type BatchSettings } from '../../model/batch/settings';
import { checkRange } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { DEFAULT_MAX_REJECTS, resolveColumns } from '../../model/settings/common';
import { flagOf, requireSettings } from '../../model/settings/option';
import type { BatchJob } from '../../pipelines/batch/job';
import { BATCH_JOBS } from '../../pipelines/batch/jobs';
import { type InputFile, listInputs } from '../../storage/input-files';
import { checkWritable, openStore, readFolder } from '../../storage/output-folder';
import type { Attempt } from '../context';
import { settingsFor } from '../site';
import { type BatchFolder, checkReplaceable } from './publish';

/** A run that nothing stands in the way of. */
export interface Plan {
  settings: BatchSettings;
  /** For each of the job's inputs. */
  files: InputFile[][];
}

function settle(job: BatchJob, given: Record<string, unknown>): BatchSettings {
  requireSettings(given, [...(job.required ?? []), ...job.inputs.map(({ setting }) => setting), 'output']);
  const defaults = { format: job.defaultFormat, formulaGuard: true, maxRejects: DEFAULT_MAX_REJECTS };
  const settings = { ...defaults, ...given } as BatchSettings;
  const { from, until, column } = settings;
  if (from && until) checkRange({ from, until });
  job.check?.(settings);
  const columnNames = new Set(job.inputs.flatMap(({ table }) => table.columns.map(({ name }) => name)));
  return { ...settings, column: resolveColumns(column, [...columnNames]) };
}

/** Each input leaves out the others, so they may share a folder as long as one of them is named more closely. */
async function listFiles({ inputs }: BatchJob, settings: BatchSettings): Promise<InputFile[][]> {
  const pathsOf = (setting: string): string[] => (settings as Record<string, unknown>)[setting] as string[];
  const lists: InputFile[][] = [];
  for (const { setting, select = (all: InputFile[]): InputFile[] => all } of inputs) {
    const [flag, paths] = [flagOf(setting), pathsOf(setting)];
    const others = inputs.map((other) => other.setting).filter((other) => other !== setting);
    for (const other of others) {
      const shared = paths.find((path) => pathsOf(other).includes(path));
      if (shared) throw new Refusal(`${shared} is given as both ${flag} and ${flagOf(other)}.`);
    }
    const leaveOut = [settings.output, ...others.flatMap(pathsOf), ...lists.flat().map(({ path }) => path)];
    lists.push(
      select(await listInputs({ flag, paths, exclude: settings.exclude, leaveOut, output: settings.output }), paths),
    );
  }
  return lists;
}

/** Fills in the defaults and lists the files. A command calls this too, to refuse a wrong run before a server starts. */
export async function planBatch(
  name: BatchName,
  given: object,
  checkFiles: (files: InputFile[]) => void = () => {},
): Promise<Plan> {
  const job = BATCH_JOBS[name];
  const settings = settle(job, given as Record<string, unknown>);
  const files = await listFiles(job, settings);
  checkFiles(files.flat());
  checkWritable(settings.output);
  const store = openStore(settings.output);
  await checkReplaceable(store, await readFolder<BatchFolder>(store, name), job.files(settings));
  return { settings, files };
}

/** The same for a workflow's input, which is completed from the worker's settings and held to its access. */
export function planFor({ site }: Attempt, job: BatchName, input: unknown): Promise<Plan> {
  if (!Object.hasOwn(BATCH_JOBS, job)) throw new Refusal(`This worker has no job "${job}". Upgrade slotflow there.`);
  return planBatch(job, settingsFor(site, job, BATCH_SECTIONS[job], input), (files) => site.access.checkFiles(files));
}

export async function checkBatch(
  attempt: Attempt,
  { job, input }: { job: BatchName; input: unknown },
): Promise<{ settings: BatchSettings; files: number; bytes: number }> {
  const { settings, files } = await planFor(attempt, job, input);
  return { settings, files: files.flat().length, bytes: files.flat().reduce((sum, { size }) => sum + size, 0) };
}
