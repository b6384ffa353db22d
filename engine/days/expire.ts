import { keepsReadingsOf } from '../../model/days/settings';
import { storedDates } from '../readings/stored-days';
import { withWriters } from './day-writer';
import type { ActiveRun } from './run';

/** So many leases are held at a time. */
const DAYS_AT_ONCE = 32;

/** Removes the stored readings that are past `keepReadings`, whichever days the run was about. */
export async function expireReadings(active: ActiveRun): Promise<void> {
  const { job } = active.run;
  if ((job.keepReadings ?? 'forever') === 'forever') return;
  const past = (await storedDates(active.folder.ledger.store)).filter(
    (date) => !keepsReadingsOf(job, date, Date.now()),
  );
  for (let start = 0; start < past.length; start += DAYS_AT_ONCE) {
    await withWriters(active, past.slice(start, start + DAYS_AT_ONCE), (writers) =>
      Promise.all(writers.map((writer) => writer.dropReadings())),
    );
  }
}
