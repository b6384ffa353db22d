import { join } from 'node:path';
import { setImmediate as yieldToHeartbeat } from 'node:timers/promises';
import { mapConcurrently } from '../../model/concurrency';
import { lossOf, mayBeSame, mayLose } from '../../model/days/day-state';
import type { DayFacts } from '../../model/days/facts';
import type { Run } from '../../model/days/outcome';
import { packInOrder } from '../../model/days/planner';
import { withScratchFolder } from '../../storage/scratch';
import type { Attempt } from '../threads/attempt';
import { compareWithEarlier, isSameResult, needsComparing } from './earlier-output';
import type { HeldFacts } from './holdings';
import { Inputs } from './inputs';
import type { DayJob } from './job';
import { PIPELINE_WEIGHT, stagedDaysOf, toBuild, withSourceParts } from './staged-days';

/** Looks at days without changing the output folder. */

/** The facts of so many days are held at a time. */
const PAGE_DAYS = 64;

/** New input is staged in a temporary folder, so not even the cache changes. */
export function withScratchInputs<T>(
  attempt: Attempt,
  job: DayJob,
  { job: settings, selection }: Pick<Run, 'job'> & Partial<Run>,
  work: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  // A trial is no work for a cluster.
  const here = { ...settings, runner: undefined };
  return withScratchFolder(async (scratch) =>
    work(await Inputs.list(attempt, job, here, { selection, overlay: scratch })),
  );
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
    const held = whole.map(toBuild);
    const made = await withSourceParts(attempt, inputs, held, (parts) =>
      job.rollUp(attempt, stagedDaysOf(inputs, held, parts), paths),
    );
    return mapConcurrently([...days.entries()], 1, async ([i, facts]) => {
      const audited = { ...facts, audit: made[i]!.audit };
      if (lossOf(audited)) return audited;
      const lostOutput = await compareWithEarlier(folder, audited, (name) => pathOf(name, facts.date));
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
  const inPipelines = (days: HeldFacts[]): HeldFacts[][] =>
    packInOrder(days, ({ date, input }) => catalog.weightOn(date, input.rows), PIPELINE_WEIGHT);
  const audit = async (days: HeldFacts[]): Promise<DayFacts[]> => {
    const audits = await inputs.audit(
      attempt,
      days.map(({ held }) => held),
    );
    return days.map((facts, i) => ({ ...facts, audit: audits[i] }));
  };
  const judgePage = async (page: readonly string[]): Promise<T[]> => {
    await yieldToHeartbeat();
    const days = await Promise.all(page.map((date) => inputs.factsOn(attempt, date)));
    const toTry = days.filter((facts) => mayBeSame(facts) || (mayLose(facts) && needsComparing(facts)));
    const toAudit = days.filter((facts) => mayLose(facts) && !toTry.includes(facts));
    const looks = [
      ...inPipelines(toAudit).map((group) => () => audit(group)),
      ...inPipelines(toTry).map((group) => () => tryDays(attempt, inputs, group)),
    ];
    const examined = (await mapConcurrently(looks, attempt.threads.count, (look) => look())).flat();
    return days.map((facts) => judge(examined.find(({ date }) => date === facts.date) ?? facts));
  };
  const judged: T[] = [];
  for (const page of packInOrder(dates, () => 1, PAGE_DAYS))
    judged.push(...(await inputs.holdings.despiteDamage(() => judgePage(page))));
  return judged;
}
