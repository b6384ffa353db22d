import { Context } from '@temporalio/activity';
import { findBuiltDays } from '../engine/days/find-built';
import { choosePulls, pullDay, recordFailedPull } from '../engine/days/pull';
import type { RecentInputs } from '../engine/days/run';
import type { Attempt } from '../engine/threads/attempt';
import { notify } from '../features/alerts/notify';
import { publishRun } from '../features/publish/jobs';
import type { DateRange } from '../model/calendar';
import type { Run } from '../model/days/outcome';
import type { Notice } from '../model/night/alert';
import type { Channel } from '../model/night/settings';
import { DEFAULT_DAY_JOB } from '../model/settings/jobs';
import { openerOf } from './days';

/** The steps around the building of days. */
// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function runbookActivities(recent: RecentInputs) {
  const open = openerOf(recent);
  return {
    choosePulls: async (attempt: Attempt, run: Run) => choosePulls(await open(attempt, run)),
    pullDay: async (attempt: Attempt, { run, date }: { run: Run; date: string }) =>
      pullDay(await open(attempt, run), date),
    recordFailedPull: async (attempt: Attempt, { run, date, reason }: { run: Run; date: string; reason: string }) =>
      recordFailedPull(await open(attempt, run), date, reason),
    findBuiltDays: async (attempt: Attempt, { run, days }: { run: Run; days: DateRange[] }) =>
      findBuiltDays(await open(attempt, run), days),
    async publishRun(attempt: Attempt, run: Run): ReturnType<typeof publishRun> {
      const { name: job } = (await open(attempt, run)).job;
      const { scope, signal } = attempt;
      const allowLoss = run.job.allowLoss && (run.selection.kind !== 'backfill' || run.selection.range);
      return publishRun({ job, allowLoss, output: run.job.output, publish: scope.nights?.[job]?.publish, signal });
    },
    /** How many runs the schedule holds back until the running one ends. */
    async countQueuedRuns(_: Attempt, scheduleId: string): Promise<number> {
      const { raw } = await Context.current().client.schedule.getHandle(scheduleId).describe();
      return Number(raw.info?.bufferSize ?? 0);
    },
  };
}

export const ALERT_ACTIVITIES = {
  notify: ({ scope, signal }: Attempt, { channel, notice }: { channel: Channel; notice: Notice }): Promise<void> =>
    notify(scope.nights?.[notice.job ?? DEFAULT_DAY_JOB], channel, notice, signal),
};
