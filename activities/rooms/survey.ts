import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as yieldToHeartbeat } from 'node:timers/promises';
import { dateOfDay } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { type DayFacts, mayLose } from '../../model/rooms/day-state';
import { type Outcome, oneDay, outcomeOf, type Run, type RunResult, sumOutcomes } from '../../model/rooms/outcome';
import { stepFor, verdictOn } from '../../model/rooms/planner';
import { type RoomsJob, SITE_OPTIONS } from '../../model/rooms/settings';
import { openStaging } from '../../storage/output-folder';
import type { Attempt } from '../context';
import { checkAccess } from '../site';
import { inputWarnings } from './finish';
import { Inputs } from './inputs';
import { datesOfRun, outcomeOfStep, requestOf } from './plan';
import { inPipelines, withStagedDays } from './staged-days';

/** Looks at days without changing the output folder: for `status` and for dry runs. */

/** New input is staged in a temporary folder, so not even the cache changes. */
export async function withScratchInputs<T>(
  attempt: Attempt,
  job: RoomsJob,
  work: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  const scratch = mkdtempSync(join(tmpdir(), 'slotflow-'));
  try {
    return await work(await Inputs.list(attempt, 'retry', job, openStaging(job.output, scratch)));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Gives `judge` the facts of each day, with a screening wherever a rebuild might lose readings. */
export async function surveyDays<T>(
  attempt: Attempt,
  inputs: Inputs,
  dates: readonly string[],
  judge: (facts: DayFacts) => T,
): Promise<T[]> {
  const catalog = await inputs.catalog(attempt);
  const groups = await mapConcurrently(inPipelines(catalog, dates), attempt.threads.count, async (group) => {
    await yieldToHeartbeat();
    const days = await Promise.all(group.map((date) => inputs.factsOn(attempt, date)));
    const doubtful = days.filter(mayLose).map(({ date }) => date);
    const screened =
      doubtful.length === 0
        ? []
        : await withStagedDays(attempt, inputs, doubtful, (request) =>
            attempt.threads.run('screenDays', request, attempt.signal),
          );
    return days.map((facts) =>
      judge({ ...facts, screening: screened.find(({ day }) => dateOfDay(day) === facts.date) }),
    );
  });
  return groups.flat();
}

/** What a run would do. */
export function previewRun(attempt: Attempt, run: Run): Promise<RunResult> {
  checkAccess(attempt.site, SITE_OPTIONS, run.job);
  return withScratchInputs(attempt, run.job, async (inputs) => {
    const catalog = await inputs.catalog(attempt);
    const request = await requestOf(run);
    const outcomes = await surveyDays(attempt, inputs, await datesOfRun(run, request), (facts): Outcome => {
      const step = stepFor(request, facts);
      const verdict = verdictOn(request, facts, catalog.blanketFault);
      if (step.action !== 'build' || verdict.outcome === 'publish') return outcomeOfStep(facts, step);
      return outcomeOf({
        [verdict.outcome === 'keep' ? 'kept' : 'failed']: [{ ...oneDay(facts.date), reason: verdict.reason }],
      });
    });
    const outcome = sumOutcomes(outcomes);
    return { ...outcome, output: run.job.output, rangeFiles: [], warnings: inputWarnings(inputs, catalog, outcome) };
  });
}
