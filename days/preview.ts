import { join } from 'node:path';
import { setImmediate as yieldToHeartbeat } from 'node:timers/promises';
import { boundedWarnings } from '../model/bounded';
import { mapConcurrently } from '../model/concurrency';
import { type DayFacts, lossOf, mayLose } from '../model/days/day-state';
import { type Outcome, oneDay, outcomeOf, type RunResult, sumOutcomes } from '../model/days/outcome';
import { stepFor, verdictOn } from '../model/days/planner';
import type { DaySettings } from '../model/days/settings';
import type { DayJob } from '../pipelines/day-job';
import { withScratchFolder } from '../storage/scratch';
import type { Attempt } from '../threads/attempt';
import { compareWithEarlier, needsComparing } from './earlier-output';
import { inputWarnings } from './finish';
import { Inputs } from './inputs';
import { outcomeOfStep } from './plan';
import type { ActiveRun } from './run';
import { inPipelines, withStagedDays } from './staged-days';

/** Looks at days without changing the output folder: for `status` and for dry runs. */

/** New input is staged in a temporary folder, so not even the cache changes. */
export function withScratchInputs<T>(
  attempt: Attempt,
  job: DayJob,
  settings: DaySettings,
  work: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (scratch) => work(await Inputs.list(attempt, job, settings, scratch)));
}

/** Rolls a day up only to compare its rows with those that it has now. */
function compareDay(attempt: Attempt, inputs: Inputs, facts: DayFacts): Promise<string | undefined> {
  return withScratchFolder(async (scratch) => {
    const { job } = await inputs.stage(attempt);
    const paths = Object.fromEntries(
      inputs.folder.files.map(({ name }) => [name, { [facts.date]: join(scratch, name) }]),
    );
    const edges = (await inputs.factsOn(attempt, facts.date, true)).input?.edges?.value;
    await withStagedDays(attempt, inputs, [facts.date], ([day]) => job.rollUp(attempt, [{ ...day!, edges }], paths));
    return compareWithEarlier(attempt, inputs.folder, facts, (name) => join(scratch, name));
  });
}

/** Gives `judge` the facts of each day, with an audit wherever a rebuild might lose readings. */
export async function judgeDays<T>(
  attempt: Attempt,
  inputs: Inputs,
  dates: readonly string[],
  judge: (facts: DayFacts) => T,
): Promise<T[]> {
  const catalog = await inputs.stage(attempt);
  const groups = await mapConcurrently(inPipelines(catalog, dates), attempt.threads.count, async (group) => {
    await yieldToHeartbeat();
    const days = await Promise.all(group.map((date) => inputs.factsOn(attempt, date)));
    const doubtful = days.filter(mayLose).map(({ date }) => date);
    const audits = await inputs.audit(attempt, doubtful);
    return mapConcurrently(days, 1, async (facts) => {
      const audit = audits[doubtful.indexOf(facts.date)];
      const isOpen = audit && !lossOf({ ...facts, audit }) && needsComparing(inputs.folder, facts);
      return judge({ ...facts, audit, lostOutput: isOpen ? await compareDay(attempt, inputs, facts) : undefined });
    });
  });
  return groups.flat();
}

/** What a run would do. */
export function previewRun(active: ActiveRun): Promise<RunResult> {
  const { attempt, job, run } = active;
  return withScratchInputs(attempt, job, run.job, async (inputs) => {
    const catalog = await inputs.stage(attempt);
    const request = await active.readRequest();
    const outcomes = await judgeDays(attempt, inputs, await active.readDates(request), (facts): Outcome => {
      const step = stepFor(request, facts);
      const verdict = verdictOn(request, facts, catalog.blanketFault);
      if (step.action !== 'build' || verdict.outcome === 'publish') return outcomeOfStep(run, facts, step);
      return outcomeOf({
        [verdict.outcome === 'keep' ? 'kept' : 'failed']: [{ ...oneDay(facts.date), reason: verdict.reason }],
      });
    });
    const outcome = sumOutcomes(outcomes);
    return {
      ...outcome,
      command: job.command,
      output: run.job.output,
      rangeFiles: [],
      warnings: boundedWarnings(await inputWarnings(active, inputs, catalog, outcome)),
    };
  });
}
