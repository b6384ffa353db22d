import { type DateRange, datesOf, includesDate } from '../calendar';
import { type DayFacts, lossOf, standingOf } from './day-state';
import type { RecordedRange } from './recorded-ranges';

/** Which days a run is about. */
export type Selection =
  | { kind: 'backfill'; range: DateRange }
  | { kind: 'retry'; from?: string; until?: string }
  | { kind: 'daily'; date: string; since?: string };

export interface Request {
  selection: Selection;
  /** The paths of the readings. */
  readings: readonly string[];
  /** Those of earlier runs. */
  ranges: readonly RecordedRange[];
  force?: boolean;
  allowLoss?: boolean;
}

/**
 * - `build` may still end in a kept or failed day, once its readings are audited.
 * - `defer` leaves a stale day for a backfill that names it.
 * - `ignore` leaves out a day that is none of this run's business.
 */
export interface Step {
  action: 'build' | 'skip' | 'keep' | 'defer' | 'ignore';
  reason: string;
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
  const { date, since = date } = selection;
  const caughtUp = since < date ? datesOf({ from: since, until: date }) : [date];
  return sorted([...ledgerDates.filter((earlier) => earlier < date), ...caughtUp]);
}

function hasNewReadings({ record, input }: DayFacts): boolean {
  const lastTried = record?.failure?.basis ?? record?.build?.basis;
  if (lastTried === undefined || input?.isRezoned) return false;
  const { readings, settings, devices, edges } = input?.basis ?? {};
  const hasNewEdges = lastTried.edges !== edges && lastTried.settings === settings && lastTried.devices === devices;
  return lastTried.readings !== readings || hasNewEdges;
}

/**
 * Whether a day without readings fails, or is written empty. A retry writes it empty only for a backfill that looked in
 * the same places: another run may have changed the remembered paths since.
 */
function needsReadings({ selection, readings, ranges }: Request, { date, record, input }: DayFacts): boolean {
  if (selection.kind === 'backfill' || input?.edges?.suffice) return false;
  if (selection.kind === 'daily' && selection.date === date) return true;
  if (record?.failure?.kind === 'no-readings') return true;
  if (record?.build || selection.kind === 'daily') return false;
  return !ranges.some(
    (range) => range.kind === 'backfill' && includesDate(range, date) && `${range.readings}` === `${readings}`,
  );
}

/** What a run does with a day. Runs and dry runs of every kind decide here. */
export function stepFor({ selection, ranges, force, allowLoss }: Request, facts: DayFacts): Step {
  const { state, reason = 'it is done' } = standingOf(facts);
  const step = (action: Step['action']): Step => ({ action, reason });

  if (selection.kind === 'retry') {
    if (state === 'kept' && facts.record?.failure) return step('build');
    const wasCutOff = state === 'stale' && ranges.some((range) => range.unfinished && includesDate(range, facts.date));
    return step(state === 'failed' || state === 'missing' || wasCutOff ? 'build' : 'ignore');
  }
  if (selection.kind === 'daily' && facts.date !== selection.date) {
    if (state === 'done' || state === 'kept') return step('ignore');
    const isNewlyUnreadable = facts.input?.fault && state === 'stale';
    if (hasNewReadings(facts) || isNewlyUnreadable || facts.record?.failure?.kind === 'passing') return step('build');
    if (state === 'missing' && selection.since !== undefined && facts.date >= selection.since) return step('build');
    return step(state === 'stale' ? 'defer' : 'ignore');
  }
  if (state === 'kept') return step(allowLoss ? 'build' : 'keep');
  if (state !== 'done') return step('build');
  if (selection.kind === 'daily' && facts.input?.rows === 0 && !facts.input.edges?.suffice)
    return { action: 'build', reason: 'it has no readings' };
  return force ? { action: 'build', reason: 'it was forced' } : step('skip');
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
  const loss = request.allowLoss ? undefined : lossOf(facts);
  if (loss) return { outcome: 'keep', reason: loss };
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
