import { type RowCounts, totalRejected } from '../accounting';
import { addDays, type DateRange, datesOf, includesDate } from '../calendar';
import { counted } from '../text';
import { changesBetween, lossOf, type Standing, standingOf } from './day-state';
import type { DayFacts } from './facts';
import { hasOpenMarks, lackOf, needsAccepting } from './kept';
import type { RecordedRange } from './recorded-ranges';
import type { DaySettings } from './settings';

/** Which days a run is about. */
export type Selection =
  | { kind: 'backfill'; range: DateRange }
  | { kind: 'retry'; from?: string; until?: string }
  | { kind: 'daily'; date: string; since?: string; missedFrom?: string; isLive?: boolean };

export interface Request {
  selection: Selection;
  /** The paths of the readings. */
  readings: readonly string[];
  /** Those of earlier runs. */
  ranges: readonly RecordedRange[];
  /** The built days whose rows other settings have moved, which are every run's business. */
  reread?: readonly DateRange[];
  force?: boolean;
  allowLoss?: boolean;
  keep?: boolean;
  expect?: DaySettings['expect'];
}

/**
 * - `build` may still end in a kept or failed day, once its readings are audited.
 * - `ignore` leaves out a day that is none of this run's business.
 */
export interface Step {
  action: 'build' | 'skip' | 'keep' | 'ignore';
  reason: string;
  lacking?: true;
  /** A day that is done needs its readings stored, or its record amended. Its files stay. */
  amends?: true;
}

/** The days that a retry may build. */
export function boundsOf({ from = '0000-01-01', until = '9999-12-31' }: { from?: string; until?: string }): DateRange {
  return { from, until };
}

/** The days that a run must look at, in order. */
export function candidateDates(
  selection: Selection,
  ledgerDates: readonly string[],
  ranges: readonly DateRange[],
): string[] {
  if (selection.kind === 'backfill') return datesOf(selection.range);
  const sorted = (dates: string[]): string[] => [...new Set(dates)].sort();
  if (selection.kind === 'retry') {
    const within = boundsOf(selection);
    return sorted([...ledgerDates, ...ranges.flatMap(datesOf)].filter((date) => includesDate(within, date)));
  }
  const { date, missedFrom = date, since = missedFrom } = selection;
  const caughtUp = datesOf({ from: [since, missedFrom, date].sort()[0]!, until: date });
  return sorted([...ledgerDates.filter((earlier) => earlier < date), ...caughtUp]);
}

/** A daily run writes this many days, its own included, even if they have no readings. Before them, a site was idle. */
export const MISSED_DAYS = 31;

/** The first day that a daily run builds whether it has readings or not. */
export function firstCaughtUp({ date, since = date, missedFrom = date }: Selection & { kind: 'daily' }): string {
  const missed = [missedFrom, addDays(date, 1 - MISSED_DAYS)].sort()[1]!;
  return since < missed ? since : missed;
}

/** Whether another try at a failed day may end otherwise. */
function mayPassNow({ record, input }: DayFacts): boolean {
  const { kind, basis, rejects } = record!.failure!;
  if (kind === 'passing' || !basis || !input) return kind === 'passing';
  if (kind === 'no-readings') return input.rows > 0 || basis.edges !== input.basis.edges;
  // Without rejects, the fault lay in some file and not in the day's rows.
  return changesBetween(basis, input.basis).length > 0 || (!rejects && !input.fault);
}

/** What a daily run does with a day before its own. */
function isDueAtNight(selection: Selection & { kind: 'daily' }, facts: DayFacts, { state }: Standing): boolean {
  if (state === 'failed') return mayPassNow(facts);
  if (state !== 'missing') return state === 'stale';
  const { missedFrom = selection.date } = selection;
  const hasRows = Boolean(facts.input?.rows || facts.input?.fault);
  if (selection.isLive && hasRows) return true;
  return (
    facts.date >= firstCaughtUp(selection) || Boolean(facts.record?.unfinished) || (facts.date >= missedFrom && hasRows)
  );
}

/** Whether the ledger has yet to learn that a kept day lacks something, or that it no longer does. */
function hasNews(facts: DayFacts): boolean {
  const { kept } = facts.record ?? {};
  const lack = lackOf(facts);
  return (
    lack !== kept?.lacks ||
    (lack !== undefined && Boolean(facts.input?.rows) && kept?.basis.readings !== facts.input?.basis.readings)
  );
}

/**
 * Whether a day without readings fails, or is written empty. A retry writes it empty only for a backfill that looked in
 * the same places: another run may have changed the remembered paths since.
 */
function needsReadings({ selection, readings, ranges }: Request, { date, record, input }: DayFacts): boolean {
  if (selection.kind === 'backfill' || input?.edges?.suffice) return false;
  if (selection.kind === 'daily' && selection.date === date) return !selection.isLive;
  if (record?.failure?.kind === 'no-readings') return true;
  if (record?.build || selection.kind === 'daily') return false;
  return !ranges.some(
    (range) => range.kind === 'backfill' && includesDate(range, date) && `${range.readings}` === `${readings}`,
  );
}

export function isAskedFor(selection: Selection, date: string): boolean {
  if (selection.kind === 'backfill') return includesDate(selection.range, date);
  return selection.kind === 'daily' && date === selection.date;
}

/** Whether a day is one of those that a run looks at, if it has a record. */
export function looksAt(selection: Selection, date: string): boolean {
  if (selection.kind === 'daily') return date <= selection.date;
  return includesDate(selection.kind === 'retry' ? boundsOf(selection) : selection.range, date);
}

/** What a run does with a day. Runs and dry runs of every kind decide here. */
export function stepFor(request: Request, facts: DayFacts): Step {
  const standing = standingOf(facts);
  const step = stepOn(request, facts, standing);
  const { record, input } = facts;
  const amends = input?.stored.isBehind || record?.kept || acceptsMarks(request, facts);
  return standing.state === 'done' && step.action !== 'build' && amends ? { ...step, amends: true } : step;
}

/** Whether `--keep` accepts the doubts or the thinness of a day that is built from stored readings. */
export function acceptsMarks({ keep, expect }: Pick<Request, 'keep' | 'expect'>, facts: DayFacts): boolean {
  return Boolean(keep && facts.input?.stored.hasDeparted && hasOpenMarks(facts, { expect }));
}

function stepOn(
  { selection, ranges, reread = [], force, allowLoss, keep, expect }: Request,
  facts: DayFacts,
  standing: Standing,
): Step {
  const { state, reason = 'it is done', lacking } = standing;
  const step = (action: Step['action']): Step => ({ action, reason, ...(lacking && { lacking }) });
  const isAsked = isAskedFor(selection, facts.date);

  if (state === 'kept') {
    const isMeant = isAsked || (selection.kind === 'retry' && lacking);
    const isRetried = selection.kind === 'retry' && facts.record?.failure;
    if (isRetried || hasNews(facts) || (keep && needsAccepting(facts, { expect })) || (isMeant && allowLoss))
      return step('build');
    return step(isMeant ? 'keep' : 'ignore');
  }
  if (selection.kind === 'retry') {
    const isDoubtful = facts.record?.build?.doubts !== undefined;
    if (state === 'done') return step(isDoubtful ? 'skip' : 'ignore');
    const isOwed = [...ranges.filter(({ unfinished }) => unfinished), ...reread].some((range) =>
      includesDate(range, facts.date),
    );
    return step(state !== 'stale' || isOwed || isDoubtful ? 'build' : 'ignore');
  }
  if (selection.kind === 'daily' && !isAsked)
    return step(isDueAtNight(selection, facts, standing) ? 'build' : 'ignore');
  if (state !== 'done') return step('build');
  if (selection.kind === 'daily' && !selection.isLive && facts.input?.rows === 0 && !facts.input.edges?.suffice)
    return { action: 'build', reason: 'it has no readings' };
  return force ? { action: 'build', reason: 'it was forced' } : step('skip');
}

/** A run looks at more days than it is about, and `--allow-loss` does not reach those. */
export function mayLoseOn({ selection, allowLoss }: Pick<Request, 'selection' | 'allowLoss'>, date: string): boolean {
  return Boolean(allowLoss) && (selection.kind === 'retry' ? looksAt(selection, date) : isAskedFor(selection, date));
}

/** A doubt says what is wrong by itself, and a meter's use passes over its glitch. Such a day is built. */
function allRejected(rows: RowCounts): string | undefined {
  const reasons = Object.keys(rows.rejected);
  if (rows.used > 0 || reasons.length === 0 || rows.rejected.doubtful || rows.rejected['meter-glitch'])
    return undefined;
  return (
    `Not one of its rows can be used: ${counted(totalRejected(rows), 'row')} rejected as ${reasons.join(' or ')}. ` +
    'See rejects/, and mend the input or the setting: an earlier flag holds until it is unset. ' +
    'To build the day without them, run that day alone with --allow-loss: it also drops stored readings whose files are gone.'
  );
}

/** `--keep` counts the readings that are in dispute. */
export function withoutDispute(facts: DayFacts): DayFacts {
  const { input, record } = facts;
  if (!input?.stored.dispute) return facts;
  return {
    ...facts,
    record: record && { ...record, kept: undefined },
    input: { ...input, stored: { ...input.stored, dispute: undefined } },
  };
}

export type Verdict =
  | { outcome: 'publish' }
  | { outcome: 'keep'; reason: string }
  | { outcome: 'fail'; kind: 'bad-input' | 'no-readings'; reason: string };

/**
 * Whether a day that a run builds may be published. Before its audit, `publish` means only "go on".
 * `blanketFault` is an unreadable file that might hold readings for any day.
 */
export function verdictOn(request: Request, facts: DayFacts, blanketFault?: string): Verdict {
  const fault = facts.input?.fault ?? blanketFault ?? facts.audit?.fault;
  if (fault) return { outcome: 'fail', kind: 'bad-input', reason: fault };
  const mayLose = mayLoseOn(request, facts.date);
  const loss = mayLose ? undefined : lossOf(request.keep ? withoutDispute(facts) : facts);
  if (loss) return { outcome: 'keep', reason: loss };
  // The day's first rows say little of those to come.
  const rejected = mayLose || facts.input?.open ? undefined : facts.audit && allRejected(facts.audit.tally.rows);
  if (rejected) return { outcome: 'fail', kind: 'bad-input', reason: rejected };
  if (facts.input?.rows === 0 && needsReadings(request, facts)) {
    return {
      outcome: 'fail',
      kind: 'no-readings',
      reason: `no-readings: ${request.readings.join(', ')} has none for the day.`,
    };
  }
  return { outcome: 'publish' };
}

/** Cuts a list into runs whose weight stays within `limit`. An item that is heavier stands alone. */
export function packInOrder<T>(items: readonly T[], weightOf: (item: T) => number, limit: number): T[][] {
  const packs: T[][] = [];
  let weight = Number.POSITIVE_INFINITY;
  for (const item of items) {
    weight += weightOf(item);
    if (weight > limit) {
      packs.push([]);
      weight = weightOf(item);
    }
    packs.at(-1)!.push(item);
  }
  return packs;
}
