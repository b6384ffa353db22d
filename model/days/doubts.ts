import { type DateRange, datesOf, describeRanges, unionOf } from '../calendar';
import type { Doubt } from '../notices/table';
import type { RecordedDoubt } from './day-record';

/** Doubts as a run gathers them over its days. */

export interface DatedDoubt extends RecordedDoubt {
  dates: DateRange[];
}

/** An entry of `doubts` in `--json`. */
export interface DoubtJson extends Doubt {
  dates: string[];
}

/** With these bounds, an outcome stays under Temporal's 2 MB. The ledger has each day's own. */
const MAX_DOUBTS = 50;
const MAX_RANGES = 100;

export const isSameDoubt = (a: Doubt, b: Doubt): boolean => a.code === b.code && a.subject === b.subject;

/** One for each code and subject, in the words of its first day. New ones come first, so old ones never crowd them out. */
export function joinDoubts(doubts: readonly DatedDoubt[]): DatedDoubt[] {
  const joined = new Map<string, DatedDoubt>();
  const firstDay = ({ dates }: DatedDoubt): string => dates[0]?.from ?? '';
  for (const doubt of doubts.toSorted((a, b) => firstDay(a).localeCompare(firstDay(b)))) {
    const id = `${doubt.code} ${doubt.subject}`;
    const { isKnown, ...first } = joined.get(id) ?? { ...doubt, dates: [] };
    const dates = unionOf([...first.dates, ...doubt.dates]).slice(0, MAX_RANGES);
    joined.set(id, { ...first, dates, ...(isKnown && doubt.isKnown && { isKnown }) });
  }
  return [...joined.values()].sort((a, b) => Number(a.isKnown ?? 0) - Number(b.isKnown ?? 0)).slice(0, MAX_DOUBTS);
}

export function doubtJsonOf({ code, subject, dates, message, remedy }: DatedDoubt): DoubtJson {
  return { code, subject, dates: dates.flatMap(datesOf), message, remedy };
}

export function describeDoubt({ dates, message, remedy }: DatedDoubt): string {
  return `${dates.length > 0 ? `${describeRanges(dates, 3)}: ` : ''}${message} ${remedy}`;
}
