import { type ActivityInterceptorsFactory, Runtime } from '@temporalio/worker';
import { messageOf } from '../../model/faults';
import type { Log } from './log';
import { DAY_OUTCOMES, DAY_PROBLEMS, type WorkDone, workDoneBy } from './work-done';

/** They are served beside Temporal's own metrics. */
function createCounters(taskQueue: string): (work: WorkDone) => void {
  const meter = Runtime.instance().metricMeter.withTags({ task_queue: taskQueue });
  const days = meter.createCounter('slotflow_days', undefined, 'Days of the jobs that are built by day, by outcome');
  const problems = meter.createCounter('slotflow_problem_days', undefined, 'Days that call for attention');
  const rows = meter.createCounter('slotflow_rows', undefined, 'Input rows, by what became of them');
  const rejects = meter.createCounter('slotflow_rejects', undefined, 'Rejected input rows, by reason');
  // An alert on an increase misses the first failed day unless its counter was seen at zero.
  for (const outcome of DAY_OUTCOMES) days.add(0, { outcome });
  for (const problem of DAY_PROBLEMS) problems.add(0, { problem });

  return (work) => {
    // Prometheus keeps the label "job" for itself.
    const command = work.job;
    for (const [outcome, count] of Object.entries(work.days ?? {})) days.add(count, { outcome });
    for (const [problem, count] of Object.entries(work.problems ?? {})) problems.add(count, { problem });
    for (const { used, outsideRange, repeats, empty, rejected } of work.rows ?? []) {
      const fates = { used, 'outside-range': outsideRange, repeat: repeats, empty };
      for (const [outcome, count] of Object.entries(fates)) rows.add(count, { command, outcome });
      for (const [reason, count] of Object.entries(rejected)) {
        rows.add(count, { command, outcome: 'rejected' });
        rejects.add(count, { command, reason });
      }
    }
  };
}

/** Counts and logs each activity as it ends. */
export function observeActivities(taskQueue: string, log?: Log): ActivityInterceptorsFactory {
  const count = createCounters(taskQueue);
  return ({ info }) => ({
    inbound: {
      async execute(input, next): Promise<unknown> {
        const startMs = performance.now();
        const fields = (): object => ({
          activity: info.activityType,
          workflowType: info.workflowType,
          workflowId: info.workflowExecution?.workflowId,
          attempt: info.attempt,
          durationMs: Math.round(performance.now() - startMs),
        });
        const result = await next(input).catch((error: unknown) => {
          log?.('warn', 'Activity failed', { ...fields(), error: messageOf(error) });
          throw error;
        });
        const work = workDoneBy(info.activityType, input.args[0], result);
        if (work) count(work);
        log?.(work?.days?.failed ? 'error' : 'info', 'Activity completed', { ...fields(), days: work?.days });
        return result;
      },
    },
  });
}
