import { totalRows } from '../model/accounting';
import {
  addDays,
  type DateRange,
  dateOfDay,
  datesOf,
  describeRanges,
  includesDate,
  isDate,
  rangesOf,
} from '../model/calendar';
import { hasSameRows, standingOf } from '../model/days/day-state';
import type { Outcome } from '../model/days/outcome';
import type { DaySettings } from '../model/days/settings';
import { median } from '../model/median';
import { counted, grouped } from '../model/text';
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
  const more = others.length > 0 ? `, as were the records of ${describeRanges(rangesOf(others))}` : '';
  return [`${store.locationOf(dayKeyOf(first))} was damaged${more}. Such a day is judged by its output files.`];
}

/** Rows outside the range are nothing unusual, unless the range itself lacks them. Only a backfill has a range to mistake. */
export function emptyDayWarnings({ empty = [], tally: { rows } }: Outcome, outside: readonly string[]): string[] {
  if (empty.length === 0) return [];
  const warnings = [`No file has readings for ${describeRanges(empty)}, which is built without any.`];
  if (outside.length === 0 || rows.outsideRange * 2 <= totalRows(rows)) return warnings;
  const share = `${grouped(rows.outsideRange)} of ${counted(totalRows(rows), 'row')}`;
  return [...warnings, `${share} are outside the range. They are of ${describeRanges(rangesOf(outside))}.`];
}

/** The built days with under half the rows of the week before's median. The ledger knows those of archived days. */
async function scantDays(ledger: Ledger, catalog: Catalog, built: readonly DateRange[]): Promise<string[]> {
  const rowsOn = async (date: string): Promise<number> => {
    const build = catalog.rowsOn(date) > 0 ? undefined : (await ledger.day(date))?.build;
    return build ? totalRows(build.tally.rows) : catalog.rowsOn(date);
  };
  const scant: string[] = [];
  for (const range of built) {
    const before = await Promise.all(
      datesOf({ from: addDays(range.from, -WEEK), until: addDays(range.from, -1) }).map(rowsOn),
    );
    for (const date of datesOf(range)) {
      const [rows, week] = [catalog.rowsOn(date), before.slice(-WEEK).filter((count) => count > 0)];
      if (rows > 0 && week.length >= FEWEST_DAYS && rows * 2 < median(week)) scant.push(date);
      before.push(rows);
    }
  }
  return scant;
}

export async function thinDayWarnings(
  ledger: Ledger,
  catalog: Catalog,
  { expect }: DaySettings,
  outcome: Outcome,
): Promise<string[]> {
  const thin = expect ? (outcome.thin ?? []) : rangesOf(await scantDays(ledger, catalog, outcome.built));
  if (thin.length === 0) return [];
  return expect
    ? [`The coverage of ${describeRanges(thin)} is below the ${expect.coverage} that is expected.`]
    : [`There are under half as many readings for ${describeRanges(thin)} as on a usual day of the week before.`];
}

/** A day that was built before is kept instead. */
export async function lostEdgeWarnings({ attempt }: ActiveRun, inputs: Inputs, { built }: Outcome): Promise<string[]> {
  const first = built[0]?.from;
  if (!first || !(await inputs.stage(attempt)).job.edges) return [];
  const lost = (await inputs.factsOn(attempt, first)).input?.edges?.lost;
  if (!lost || lost.date === first) return [];
  return [
    `${lost.location} is damaged or gone, so nothing reaches ${first} from ${lost.date}. Bring back that day's raw files, and rebuild both.`,
  ];
}

/** A backfill's readings may change the days on either side of it, which it does not rebuild. */
export async function neighbourWarnings({ attempt, run: { selection } }: ActiveRun, inputs: Inputs): Promise<string[]> {
  if (selection.kind !== 'backfill' || !(await inputs.stage(attempt)).job.edges) return [];
  const stale: string[] = [];
  for (const date of [addDays(selection.range.from, -1), addDays(selection.range.until, 1)].filter(isDate)) {
    if (!(await inputs.folder.ledger.day(date))?.build) continue;
    const facts = await inputs.factsOn(attempt, date);
    if (hasSameRows(facts) && standingOf(facts).state === 'stale') stale.push(date);
  }
  if (stale.length === 0) return [];
  return [
    `Readings that reach ${stale.join(' and ')} from another day have changed. Widen the range to rebuild what is stale, which "slotflow status" lists.`,
  ];
}
