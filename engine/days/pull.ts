import { createWriteStream } from 'node:fs';
import { addDays, countDays, type DateRange, datesOf, dayOfDate, rangesOf } from '../../model/calendar';
import { mayBeSame, standingOf } from '../../model/days/day-state';
import { type Outcome, oneDay, outcomeOf } from '../../model/days/outcome';
import { stepFor } from '../../model/days/planner';
import { Refusal } from '../../model/faults';
import type { Night, Pull } from '../../model/night/settings';
import { warningOf } from '../../model/notices/table';
import { runCommand } from '../../storage/command';
import { deliver } from '../../storage/deliver';
import { createLike } from '../../storage/modes';
import { withLease } from '../../storage/store';
import { recordFailure } from './build';
import { readDays } from './folder';
import type { ActiveRun } from './run';

function nightOf({ attempt, job }: ActiveRun): Night & { pull: Pull } {
  const night = attempt.scope.nights?.[job.name];
  if (night?.pull) return { ...night, pull: night.pull };
  throw new Refusal(`This worker's settings have no "pull" for ${job.name}. Give all workers the same settings.`);
}

/**
 * The days that the run would build, but for those that only need a trial, and the days that were built empty. A daily
 * run takes its own day and those of the lookback, and of its other days those that have no result yet: it would else
 * write a missed night empty.
 */
export async function choosePulls(active: ActiveRun): Promise<DateRange[]> {
  const { selection } = active.run;
  const { lookbackDays } = nightOf(active).pull;
  const [inputs, request] = [await active.listInputs(), await active.readRequest()];
  const isDaily = selection.kind === 'daily';
  const chosen = isDaily ? datesOf({ from: addDays(selection.date, -lookbackDays), until: selection.date }) : [];
  const dates = await (isDaily ? active.readReachedDates(request, inputs) : active.readDates(request));
  for await (const facts of readDays(dates, (date) => inputs.factsOn(active.attempt, date))) {
    const isWanted = !isDaily || ['missing', 'failed'].includes(standingOf(facts).state);
    const { action } = stepFor(request, facts);
    const needsRows =
      action === 'build' ? request.force || !mayBeSame(facts) : action === 'skip' && facts.input?.rows === 0;
    if (isWanted && needsRows) chosen.push(facts.date);
  }
  const days = rangesOf(chosen);
  active.attempt.progress.begin('Pulling', countDays(days), 'days');
  return days;
}

/** Makes the command's output the day's file. Under a lease, so that a slow pull cannot replace a later one's file. */
export function pullDay(active: ActiveRun, date: string): Promise<void> {
  const { attempt, folder } = active;
  const night = nightOf(active);
  const { command, into, timeout, maxSize } = night.pull;
  // Anyone who can start a workflow chooses this text, and it goes into a command and a path.
  dayOfDate(date);
  return withLease(folder.ledger.store, `pull-${date}`, attempt, async (lease) => {
    const file = `${into}/${date}.csv`;
    const scratch = lease.scratchPath('pulled.csv');
    const words = command.map((word) => word.replaceAll('{date}', date));
    createLike(scratch, file);
    const stdout = { to: createWriteStream(scratch), maxSize };
    await runCommand(night, { words, timeout, stdout, signal: attempt.signal });
    const kept = await deliver(scratch, into, `${date}.csv`);
    if (kept) attempt.progress.notice(warningOf('pull-replaced', { file, kept }));
    attempt.progress.advance('days', 1);
  });
}

/** A day of the lookback that no run has set out to build fails for this run only. Else it would fail every night. */
export async function recordFailedPull(active: ActiveRun, date: string, reason: string): Promise<Outcome> {
  const isOfRun = (await active.readDates(await active.readRequest())).includes(date);
  return isOfRun ? recordFailure(active, [oneDay(date)], reason) : outcomeOf({ failed: [{ ...oneDay(date), reason }] });
}
