import { DayFolder } from '../days/folder';
import { movedWarnings } from '../days/moved-folder';
import { judgeDays, withScratchInputs } from '../days/preview';
import { someOf } from '../ingest/warnings';
import { checkRange, datesOf } from '../model/calendar';
import { type DayFacts, standingOf } from '../model/days/day-state';
import { marksOf } from '../model/days/marks';
import type { DaySettings } from '../model/days/settings';
import type { DayStatus } from '../model/days/status-json';
import { isBadInput, isRefusal, messageOf, Refusal } from '../model/faults';
import { leftOutWarnings } from '../model/left-out';
import type { DayJob } from '../pipelines/day-job';
import type { Attempt } from '../threads/attempt';

export interface Status {
  days: DayStatus[];
  /** Why the states are only those on record. */
  unreachable?: string;
  warnings: string[];
}

function statusOf(facts: DayFacts, settings: DaySettings): DayStatus {
  const build = facts.record?.unfinished ? undefined : facts.record?.build;
  return {
    date: facts.date,
    ...standingOf(facts),
    ...(build && { builtAt: build.builtAt, ...marksOf(build, settings) }),
  };
}

/** The given range, or else the days that runs have named, and any that the daily runs have skipped. */
async function datesToShow({ title }: DayJob, { ledger }: DayFolder, asked: DaySettings): Promise<string[]> {
  const folder = await ledger.folder();
  if (!folder && !(asked.from && asked.until)) throw new Refusal(`${asked.output} holds no ${title} yet.`);
  const ranges = folder?.ranges ?? [];
  const dailies = ranges.filter(({ kind }) => kind === 'daily');
  const sinceFirstDaily = dailies.slice(0, 1).map(({ from }) => ({ from, until: dailies.at(-1)!.until }));
  const known = [...new Set([...(await ledger.dates()), ...[...ranges, ...sinceFirstDaily].flatMap(datesOf)])].sort();
  if (!asked.from && !asked.until) return known;
  const edges = [known[0], known.at(-1), asked.from, asked.until].filter((date) => date !== undefined).sort();
  const range = { from: asked.from ?? edges[0]!, until: asked.until ?? edges.at(-1)! };
  checkRange(range);
  return datesOf(range);
}

/** The state of each day, and of the `extra` ones. It needs no server and changes nothing. */
export async function readStatus(
  attempt: Attempt,
  job: DayJob,
  settings: DaySettings,
  extra: readonly string[] = [],
): Promise<Status> {
  const folder = new DayFolder(job, settings);
  const dates = [...new Set([...(await datesToShow(job, folder, settings)), ...extra])].sort();
  const warnings = movedWarnings(job, await folder.ledger.folder(), settings);
  const judge = (facts: DayFacts): DayStatus => statusOf(facts, settings);
  try {
    return await withScratchInputs(attempt, job, settings, async (inputs) => {
      const days = await judgeDays(attempt, inputs, dates, judge);
      // A day that was never built has a reason of its own, which names no file.
      const untold = [...(await inputs.stage(attempt)).faults]
        .filter(([path]) => !days.some(({ reason }) => reason?.includes(path)))
        .map(([, fault]) => fault);
      return { days, warnings: [...warnings, ...leftOutWarnings(inputs.leftOut), ...someOf(untold)] };
    });
  } catch (error) {
    if (!isRefusal(error) && !isBadInput(error)) throw error;
    const days: DayStatus[] = [];
    for (const date of dates) days.push(judge(await folder.factsOn(date)));
    return { days, warnings, unreachable: messageOf(error) };
  }
}
