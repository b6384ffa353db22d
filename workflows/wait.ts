import { ParentClosePolicy, sleep, startChild, workflowInfo } from '@temporalio/workflow';
import { reasonOf } from '../engine/workflows/steps';
import { MINUTE_MS } from '../model/calendar';
import { outcomeOf, type Run, type RunResult } from '../model/days/outcome';
import { warningOf } from '../model/notices/table';
import { showProgress } from './progress';
import { step } from './step';

/** Few enough looks that a wait of any length fits in the workflow's history. */
const MAX_LOOKS = 500;

export interface Wait {
  date: string;
  deadlineMs: number;
  /** Comes after each pause. It says whether there is a point in waiting on. */
  fetchAgain(): Promise<boolean>;
}

/** A schedule runs one workflow at a time, so a wait would hold up every run that is asked of it meanwhile. */
async function pauseUnlessAwaited(pauseMs: number, everyMs: number): Promise<'paused' | 'awaited'> {
  const scheduleId = workflowInfo().searchAttributes.TemporalScheduledById?.[0] as string | undefined;
  if (!scheduleId) return sleep(pauseMs).then(() => 'paused');
  for (let leftMs = pauseMs; leftMs > 0; leftMs -= everyMs) {
    const queued = await step('Look for runs that wait behind this one', 1)
      .countQueuedRuns(scheduleId)
      .catch((error: unknown) => reasonOf(error) && 0);
    if (queued) return 'awaited';
    await sleep(Math.min(leftMs, everyMs));
  }
  return 'paused';
}

/** Gives the run once its day has readings or the deadline has come, or nothing if it must give way first. */
export async function waitForReadings(run: Run, { date, deadlineMs, fetchAgain }: Wait): Promise<Run | undefined> {
  const shortestMs = Math.ceil((deadlineMs - Date.now()) / MAX_LOOKS);
  if (Date.now() >= deadlineMs) return run;
  for (let pauseMs = 2000; ; pauseMs = Math.min(pauseMs * 1.5, Math.max(5 * MINUTE_MS, shortestMs))) {
    const { found, listedAt } = await step(`Look for the readings of ${date}`).lookForReadings({ run, date });
    if (found || Date.now() >= deadlineMs) return { ...run, listedAt };
    showProgress(`Waiting for the readings of ${date}, until ${new Date(deadlineMs).toISOString()}`, outcomeOf());
    const thisPauseMs = Math.ceil(Math.min(pauseMs, deadlineMs - Date.now()));
    if ((await pauseUnlessAwaited(thisPauseMs, Math.max(10_000, shortestMs))) === 'awaited') return undefined;
    if (!(await fetchAgain())) return run;
  }
}

/** Leaves the rest of the wait, and the run's work, to a workflow that the schedule does not wait for. */
export async function handOver(run: Run, input: unknown, { date, deadlineMs }: Wait): Promise<RunResult> {
  const { workflowId } = await startChild('daily', {
    workflowId: `${workflowInfo().workflowId}-waiting-${run.id.slice(0, 8)}`,
    args: [{ ...(input as object), date, wait: `${Math.max(0, Math.round((deadlineMs - Date.now()) / 1000))}s` }],
    parentClosePolicy: ParentClosePolicy.ABANDON,
  });
  const warnings = [warningOf('handed-over', { workflowId, date })];
  showProgress('Handed over', outcomeOf(), { warnings });
  return { ...outcomeOf(), output: run.job.output, rangeFiles: [], warnings };
}
