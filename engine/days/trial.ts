import { join } from 'node:path';
import { setImmediate as yieldToHeartbeat } from 'node:timers/promises';
import { mapConcurrently } from '../../model/concurrency';
import { lossOf, mayBeSame, mayLose } from '../../model/days/day-state';
import type { DayFacts } from '../../model/days/facts';
import type { DaySettings } from '../../model/days/settings';
import { withScratchFolder } from '../../storage/scratch';
import type { Attempt } from '../threads/attempt';
import { compareWithEarlier, isSameResult, needsComparing } from './earlier-output';
import { Inputs } from './inputs';
import type { DayJob } from './job';
import { inPipelines, withStagedDays } from './staged-days';

/** Looks at days without changing the output folder. */

/** New input is staged in a temporary folder, so not even the cache changes. */
export function withScratchInputs<T>(
  attempt: Attempt,
  job: DayJob,
  settings: DaySettings,
  work: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  // A trial is no work for a cluster.
  const here = { ...settings, runner: undefined };
  return withScratchFolder(async (scratch) => work(await Inputs.list(attempt, job, here, scratch)));
}

/** Rolls days up only to compare their rows with those that they have now. */
function tryDays(attempt: Attempt, inputs: Inputs, days: readonly DayFacts[]): Promise<DayFacts[]> {
  const { folder } = inputs;
  return withScratchFolder(async (scratch) => {
    const { job } = await inputs.stage(attempt);
    const dates = days.map(({ date }) => date);
    const pathOf = (name: string, date: string): string => join(scratch, `${date}-${name}`);
    const paths = Object.fromEntries(
      folder.files.map(({ name }) => [name, Object.fromEntries(dates.map((date) => [date, pathOf(name, date)]))]),
    );
    const whole = await Promise.all(dates.map((date) => inputs.factsOn(attempt, date, true)));
    const made = await withStagedDays(attempt, inputs, dates, (staged) =>
      job.rollUp(
        attempt,
        staged.map((day, i) => ({ ...day, edges: whole[i]!.input?.edges?.value })),
        paths,
      ),
    );
    return mapConcurrently([...days.entries()], 1, async ([i, facts]) => {
      const audited = { ...facts, audit: made[i]!.audit };
      if (lossOf(audited)) return audited;
      const lostOutput = await compareWithEarlier(attempt, folder, facts, (name) => pathOf(name, facts.date));
      return { ...audited, lostOutput, isSame: mayBeSame(audited) && isSameResult(folder, facts, made[i]!) };
    });
  });
}

/** Gives `judge` the facts of each day, with a trial or an audit wherever only that can tell its state. */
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
    const toTry = days.filter((facts) => mayBeSame(facts) || (mayLose(facts) && needsComparing(inputs.folder, facts)));
    const toAudit = days.filter((facts) => mayLose(facts) && !toTry.includes(facts));
    const audits = await inputs.audit(
      attempt,
      toAudit.map(({ date }) => date),
    );
    const examined = [
      ...toAudit.map((facts, i) => ({ ...facts, audit: audits[i] })),
      ...(toTry.length > 0 ? await tryDays(attempt, inputs, toTry) : []),
    ];
    return days.map((facts) => judge(examined.find(({ date }) => date === facts.date) ?? facts));
  });
  return groups.flat();
}
