import { listJobInputs } from '../../engine/ingest/inputs';
import { isRefusal, messageOf, Refusal } from '../../model/faults';
import { filledFoldersOf } from '../../model/night/settings';
import { warningOf } from '../../model/notices/table';
import type { CommonSettings } from '../../model/settings/common';
import { flagOf } from '../../model/settings/option';
import type { DailySchedule, ScheduleRequest } from '../../runtime/schedule';
import { checkWritable } from '../../storage/output-folder';
import type { DayInvocation } from './job-flags';

/** Of the paths that this command was given, as they are on this machine. Tells whether the last input has no file. */
async function checkHere({ job, settings, file }: DayInvocation): Promise<boolean> {
  const { output } = settings as Partial<CommonSettings>;
  const inbox = job.inputs.at(-1)!;
  // The first pull makes its own folder.
  const isPulled = filledFoldersOf(file.nights[job.name]).length > 0;
  const inputs = job.inputs.filter((input) => settings[input.setting] !== undefined && !(isPulled && input === inbox));
  try {
    if (output) checkWritable(output);
    const { files } = await listJobInputs(inputs, settings, { mayBeEmpty: inbox });
    return inputs.includes(inbox) && files.at(-1)!.length === 0;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    throw new Refusal(
      `${messageOf(error)} If the path is that of a worker on another machine, start the worker first.`,
    );
  }
}

/** Refuses a schedule whose every run would be refused, and gives warnings. The paths are a worker's, so one is asked. */
export async function checkSchedule(
  schedule: DailySchedule,
  request: ScheduleRequest,
  invocation: DayInvocation,
): Promise<string[]> {
  const { job, taskQueue } = invocation;
  const hasWorker = await schedule.hasWorker();
  const checked = hasWorker ? await schedule.check(request) : undefined;
  const isEmpty = checked ? checked.files === 0 && !checked.pulls : await checkHere(invocation);
  return [
    ...(hasWorker ? [] : [warningOf('no-worker', taskQueue)]),
    ...(isEmpty ? [warningOf('no-file-yet', flagOf(job.inputs.at(-1)!.setting))] : []),
  ];
}
