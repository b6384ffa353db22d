import { colours, print, printable, printFacts, printJson, warn } from '../../engine/commands/terminal';
import { requireZone, selectionOf } from '../../engine/days/check-run';
import { Ledger } from '../../engine/days/ledger';
import { checkFixedSettings } from '../../engine/days/settings';
import { type DaySettings, dailyOptionsOf } from '../../model/days/settings';
import { isRefusal } from '../../model/faults';
import { pickSettings } from '../../model/settings/option';
import { explainService } from '../../runtime/follow';
import { DailySchedule, type ScheduleRequest, type ScheduleState } from '../../runtime/schedule';
import { requireTarget } from '../../runtime/target';
import { connect } from '../../runtime/temporal';
import { checkSchedule } from './check-schedule';
import { type DayInvocation, withJob } from './job-flags';

export type ScheduleAction = 'create' | 'show' | 'pause' | 'resume' | 'delete';

const DEFAULT_TIME = '04:30';

/** Only flags go into the schedule. The rest is the worker's, and follows its settings file as that changes. */
async function requestOf({ job, typed, settings }: DayInvocation): Promise<ScheduleRequest> {
  const { at = DEFAULT_TIME, since, wait, output, zone }: Partial<DaySettings> & { at?: string } = settings;
  const recorded = output ? (await new Ledger(job, output).folder())?.settings : undefined;
  checkFixedSettings(settings, recorded ?? {});
  const flags = pickSettings(
    dailyOptionsOf(job.options),
    Object.fromEntries(Object.keys(typed).map((key) => [key, settings[key]])),
  );
  const request = {
    at,
    zone: requireZone({ zone: zone ?? recorded?.zone }),
    input: withJob(job, { ...flags, since, wait }),
  };
  // Refuses a first day that every run would refuse.
  selectionOf('daily', { zone: request.zone, since }, Date.now());
  return request;
}

function printSchedule(heading: string, state: ScheduleState): void {
  print(colours.bold(printable(heading)));
  printFacts([
    ['Runs', `every day at ${state.at}, ${state.zone} time${state.paused ? colours.yellow(', but is paused') : ''}`],
    ['Queue', printable(state.taskQueue)],
    ['Input', printable(JSON.stringify(state.input))],
    ['Next', !state.paused && state.nextRuns[0]],
    ['Last', state.recentRuns.at(-1)?.scheduledAt],
  ]);
}

async function act(schedule: DailySchedule, action: ScheduleAction, request?: ScheduleRequest): Promise<string> {
  if (action === 'show') return '';
  if (action === 'create') return ` is ${await schedule.create(request!)}`;
  await schedule[action]();
  return ` is ${action}d`;
}

export async function runSchedule(action: ScheduleAction, invocation: DayInvocation): Promise<void> {
  const { job, taskQueue, json, verbose } = invocation;
  const target = requireTarget(invocation.target, 'A schedule');
  const request = action === 'create' ? await requestOf(invocation) : undefined;
  const schedule = new DailySchedule(await connect(target, verbose), taskQueue, job.name);
  try {
    const warnings = request ? await checkSchedule(schedule, request, invocation) : [];
    const heading = `The schedule ${schedule.id}${await act(schedule, action, request)}`;
    if (action === 'delete')
      return json ? printJson({ id: schedule.id, deleted: true }) : print(printable(`${heading}.`));
    for (const warning of warnings) warn(warning);
    const state = await schedule.describe();
    return json ? printJson(state) : printSchedule(`${heading}:`, state);
  } catch (error) {
    throw isRefusal(error) ? error : new Error(explainService(error), { cause: error });
  }
}
