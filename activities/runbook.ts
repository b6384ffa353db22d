import { Context } from '@temporalio/activity';
import { findBuiltDays } from '../days/find-built';
import type { RecentInputs } from '../days/run';
import type { DateRange } from '../model/calendar';
import type { Run } from '../model/days/outcome';
import type { Attempt } from '../threads/attempt';
import { openerOf } from './days';

/** The steps around the building of days. */
// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function runbookActivities(recent: RecentInputs) {
  const open = openerOf(recent);
  return {
    findBuiltDays: async (attempt: Attempt, { run, days }: { run: Run; days: DateRange[] }) =>
      findBuiltDays(await open(attempt, run), days),
    /** How many runs the schedule holds back until the running one ends. */
    async countQueuedRuns(_: Attempt, scheduleId: string): Promise<number> {
      const { raw } = await Context.current().client.schedule.getHandle(scheduleId).describe();
      return Number(raw.info?.bufferSize ?? 0);
    },
  };
}
