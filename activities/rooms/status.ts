import { datesOf } from '../../model/calendar';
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

/** From `from`, or else the first day that a run has named, until `until`, or else the last. */
async function datesToShow(job: RoomsJob): Promise<string[]> {
  const ledger = ledgerOf(job);
  const folder = await ledger.folder();
  if (!folder && !(job.from && job.until)) throw new Refusal(`${job.output} holds no room rollup yet.`);
  const known = [...new Set([...(await ledger.dates()), ...(folder?.ranges ?? []).flatMap(datesOf)])].sort();
  const [from, until] = [job.from ?? known[0] ?? job.until, job.until ?? known.at(-1) ?? job.from];
  if (!from || !until) return [];
  return job.from || job.until ? datesOf({ from, until }) : known;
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
