import { Ledger } from '../../days/ledger';
import { checkFixedSettings, requireZone, selectionOf } from '../../days/settings';
import { isRefusal } from '../../model/faults';
import { DAILY_OPTIONS, type RoomsSettings } from '../../model/rooms/settings';
import { type Options, pickSettings } from '../../model/settings/option';
import { ROOMS } from '../../pipelines/rooms/job';
import { explainService } from '../../runtime/follow';
import { DailySchedule, type ScheduleRequest, type ScheduleState } from '../../runtime/schedule';
import { requireTarget } from '../../runtime/target';
import { connect } from '../../runtime/temporal';
import type { Invocation } from '../flags';
import { colours, print, printable, printFacts, printJson, warn } from '../terminal';

export type ScheduleAction = 'create' | 'show' | 'pause' | 'resume' | 'delete';

const DEFAULT_TIME = '04:30';

/** Only flags go into the schedule. The rest is the worker's, and follows its settings file as that changes. */
async function requestOf({ typed, settings }: Invocation<Options>): Promise<ScheduleRequest> {
  const { at = DEFAULT_TIME, since, wait, output, zone }: RoomsSettings = settings;
  const recorded = output ? (await new Ledger(ROOMS, output).folder())?.settings : undefined;
  checkFixedSettings(settings, recorded ?? {});
  const flags = pickSettings(DAILY_OPTIONS, Object.fromEntries(Object.keys(typed).map((key) => [key, settings[key]])));
  const request = { at, zone: requireZone({ zone: zone ?? recorded?.zone }), input: { ...flags, since, wait } };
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

export async function runSchedule(action: ScheduleAction, invocation: Invocation<Options>): Promise<void> {
  const { taskQueue, json, verbose } = invocation;
  const target = requireTarget(invocation.target, 'A schedule');
  const request = action === 'create' ? await requestOf(invocation) : undefined;
  const schedule = new DailySchedule(await connect(target, verbose), taskQueue);
  try {
    const heading = `The schedule ${schedule.id}${await act(schedule, action, request)}`;
    if (action === 'delete')
      return json ? printJson({ id: schedule.id, deleted: true }) : print(printable(`${heading}.`));
    if (action === 'create' && !(await schedule.hasWorker())) {
      warn(
        `No worker polls the task queue "${taskQueue}", so runs will wait. Start "slotflow worker" or "slotflow up" for it.`,
      );
    }
    const state = await schedule.describe();
    return json ? printJson(state) : printSchedule(`${heading}:`, state);
  } catch (error) {
    throw isRefusal(error) ? error : new Error(explainService(error), { cause: error });
  }
}
