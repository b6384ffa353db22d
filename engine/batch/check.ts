import { checkRange } from '../../model/calendar';
import { REBUILD_OPTIONS } from '../../model/days/settings';
import { Refusal } from '../../model/faults';
import type { LeftOut } from '../../model/left-out';
import { COMMON_DEFAULTS, type CommonSettings } from '../../model/settings/common';
import { flagOf, requireSettings } from '../../model/settings/option';
import type { InputFile } from '../../storage/input-files';
import { checkWritable, openStore, readFolder } from '../../storage/output-folder';
import { expandedSettingsFor } from '../../storage/scope';
import { checkSheets } from '../ingest/check-options';
import { listJobInputs, withColumns } from '../ingest/inputs';
import type { Attempt } from '../threads/attempt';
import type { BatchJob } from './job';
import { type BatchFolder, checkLoss, checkReplaceable } from './publish';

/** A run that nothing stands in the way of. */
export interface Plan {
  settings: CommonSettings & { allowLoss?: boolean };
  /** For each of the job's inputs. */
  files: InputFile[][];
  leftOut: LeftOut[];
}

function complete(job: BatchJob, given: Record<string, unknown>): Plan['settings'] {
  requireSettings(given, [...(job.required ?? []), ...job.inputs.map(({ setting }) => setting), 'output']);
  const settings = { format: job.defaultFormat, ...COMMON_DEFAULTS, ...given } as CommonSettings;
  const { from, until } = settings;
  if (from && until) checkRange({ from, until });
  const [forDays] = Object.keys(REBUILD_OPTIONS).filter((key) => key !== 'allowLoss' && given[key]);
  if (forDays) throw new Refusal(`${flagOf(forDays)} needs --by-day. Without that, every run replaces all results.`);
  job.check?.(settings);
  return withColumns(job.inputs, settings);
}

/** Fills in the defaults and lists the files. A command calls this too, to refuse a wrong run before a server starts. */
export async function planBatch(
  job: BatchJob,
  given: object,
  checkFiles?: (files: readonly InputFile[]) => void,
): Promise<Plan> {
  const settings = complete(job, given as Record<string, unknown>);
  const { files, leftOut } = await listJobInputs(job.inputs, settings, { checkFiles });
  checkSheets(files.at(-1)!, settings);
  checkWritable(settings.output);
  const store = openStore(settings.output);
  const folder = await readFolder<BatchFolder>(store, job.name);
  await checkReplaceable(store, folder, job.files(settings));
  const { from, until, allowLoss } = settings;
  if (!allowLoss) await checkLoss(store, folder, job.files(settings), { from, until });
  const adopted = await job.adopt?.(
    files.at(-1)!.map(({ path }) => path),
    true,
  );
  return { settings: { ...settings, ...adopted }, files, leftOut };
}

/** The same for a workflow's input, which is completed from the worker's settings and held to its access. */
export async function planFor({ scope }: Attempt, job: BatchJob, input: unknown): Promise<Plan> {
  return planBatch(job, await expandedSettingsFor(scope, job.name, job.options, input), (files) =>
    scope.access.checkFiles(files),
  );
}

/** Whether a workflow's input, or else the worker's settings, ask for `--by-day`. */
export async function isByDay({ scope }: Attempt, job: BatchJob, input: unknown): Promise<boolean> {
  return (await expandedSettingsFor(scope, job.name, job.options, input)).byDay === true;
}
