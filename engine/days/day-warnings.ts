import { totalRows } from '../../model/accounting';
import { addDays, type DateRange, dateOfDay, datesOf, includesDate, rangesOf } from '../../model/calendar';
import type { Outcome } from '../../model/days/outcome';
import { median } from '../../model/median';
import { warningOf } from '../../model/notices/table';
import type { Catalog } from './catalog';
import type { Inputs } from './inputs';
import { dayKeyOf, type Ledger } from './ledger';
import type { ActiveRun } from './run';

/** What the user should know about a run's days. */

const WEEK = 7;
/** With fewer days before it, a day has nothing to be compared with. */
const FEWEST_DAYS = 3;

/** The days that have rows, and that the run was not about. */
export function datesOutside(catalog: Catalog, covered: readonly DateRange[]): string[] {
  return catalog
    .days()
    .map(dateOfDay)
    .filter((date) => !covered.some((range) => includesDate(range, date)));
}

export function damageWarnings({ store }: Ledger, { damaged = [] }: Outcome): string[] {
  const [first, ...others] = damaged.flatMap(datesOf);
  if (!first) return [];
  return [warningOf('damaged-record', { location: store.locationOf(dayKeyOf(first)), others: rangesOf(others) })];
}

/** Rows outside the range are nothing unusual, unless the range itself lacks them. Only a backfill has a range to mistake. */
export function emptyDayWarnings(
  { empty: unfilled = [], tally: { rows } }: Outcome,
  catalog: Catalog,
  outside: readonly string[],
): string[] {
  const empty = rangesOf(unfilled.flatMap(datesOf).filter((date) => catalog.rowsOn(date) === 0));
  if (empty.length === 0) return [];
  const warnings = [warningOf('empty-days', empty)];
  if (outside.length === 0 || rows.outsideRange * 2 <= totalRows(rows)) return warnings;
  return [
    ...warnings,
    warningOf('rows-outside', { outside: rows.outsideRange, total: totalRows(rows), days: rangesOf(outside) }),
  ];
}

/** The built days with under half the rows of the week before's median. The ledger knows those of archived days. */
async function scantDays(ledger: Ledger, catalog: Catalog, built: readonly DateRange[]): Promise<string[]> {
  const builtRowsOn = async (date: string): Promise<number> => {
    const build = (await ledger.day(date))?.build;
    return build ? totalRows(build.tally.rows) : catalog.rowsOn(date);
  };
  const scant: string[] = [];
  for (const range of built) {
    const before = await Promise.all(
      datesOf({ from: addDays(range.from, -WEEK), until: addDays(range.from, -1) }).map(builtRowsOn),
    );
    for (const date of datesOf(range)) {
      const [rows, week] = [catalog.rowsOn(date), before.slice(-WEEK).filter((count) => count > 0)];
      const mayBeScant = week.length >= FEWEST_DAYS && rows * 2 < median(week);
      // Some of its rows may be stored ones.
      const all = mayBeScant ? await builtRowsOn(date) : rows;
      if (mayBeScant && all > 0 && all * 2 < median(week)) scant.push(date);
      before.push(all);
    }
  }
  return scant;
}

/** No day of a backfill is thin unless `expect` says so, and it only gets a warning. */
export async function thinDayWarnings(
  { run, folder }: ActiveRun,
  catalog: Catalog,
  outcome: Outcome,
): Promise<string[]> {
  const expected = run.job.expect?.coverage;
  if (outcome.thin) return [warningOf('thin-days', { days: outcome.thin, expected })];
  const ended = outcome.built
    .flatMap(datesOf)
    .filter((date) => !outcome.open?.some((range) => includesDate(range, date)));
  const scant =
    expected || run.selection.kind === 'daily' ? [] : await scantDays(folder.ledger, catalog, rangesOf(ended));
  return scant.length > 0 ? [warningOf('scant-days', rangesOf(scant))] : [];
}

/** A day that was built before is kept instead. */
export async function lostEdgeWarnings({ attempt }: ActiveRun, inputs: Inputs, { built }: Outcome): Promise<string[]> {
  const first = built[0]?.from;
  if (!first || !(await inputs.stage(attempt)).job.edges) return [];
  const lost = (await inputs.factsOn(attempt, first)).input?.edges?.lost;
  if (!lost || lost.date === first) return [];
  return [warningOf('lost-edges', { location: lost.location, from: lost.date, to: first })];
}
