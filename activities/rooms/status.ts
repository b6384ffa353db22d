import { checkRange, datesOf } from '../../model/calendar';
import { isBadInput, isRefusal, messageOf, Refusal } from '../../model/faults';
import { type DayFacts, type Standing, standingOf } from '../../model/rooms/day-state';
import type { RoomsJob } from '../../model/rooms/settings';
import type { Attempt } from '../context';
import { factsOf } from './facts';
import { ledgerOf } from './job';
import { surveyDays, withScratchInputs } from './survey';

export interface DayStatus extends Standing {
  date: string;
  builtAt?: string;
}

export interface Status {
  days: DayStatus[];
  /** Why the states are only those on record. */
  unreachable?: string;
}

function statusOf(facts: DayFacts): DayStatus {
  const build = facts.record?.unfinished ? undefined : facts.record?.build;
  return { date: facts.date, ...standingOf(facts), ...(build && { builtAt: build.builtAt }) };
}

/** The given range, or else the days that runs have named, and any that the daily runs have skipped. */
async function datesToShow(job: RoomsJob): Promise<string[]> {
  const ledger = ledgerOf(job);
  const folder = await ledger.folder();
  if (!folder && !(job.from && job.until)) throw new Refusal(`${job.output} holds no room rollup yet.`);
  const ranges = folder?.ranges ?? [];
  const dailies = ranges.filter(({ kind }) => kind === 'daily');
  const sinceFirstDaily = dailies.slice(0, 1).map(({ from }) => ({ from, until: dailies.at(-1)!.until }));
  const known = [...new Set([...(await ledger.dates()), ...[...ranges, ...sinceFirstDaily].flatMap(datesOf)])].sort();
  if (!job.from && !job.until) return known;
  const edges = [known[0], known.at(-1), job.from, job.until].filter((date) => date !== undefined).sort();
  const range = { from: job.from ?? edges[0]!, until: job.until ?? edges.at(-1)! };
  checkRange(range);
  return datesOf(range);
}

/** The state of each day, and of the `extra` ones. It needs no server and changes nothing. */
export async function readStatus(attempt: Attempt, job: RoomsJob, extra: readonly string[] = []): Promise<Status> {
  const dates = [...new Set([...(await datesToShow(job)), ...extra])].sort();
  try {
    return { days: await withScratchInputs(attempt, job, (inputs) => surveyDays(attempt, inputs, dates, statusOf)) };
  } catch (error) {
    if (!isRefusal(error) && !isBadInput(error)) throw error;
    const days: DayStatus[] = [];
    for (const date of dates) days.push(statusOf(await factsOf(ledgerOf(job), job.format, date)));
    return { days, unreachable: messageOf(error) };
  }
}
