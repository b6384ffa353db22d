import { addDays, type DateRange } from '../calendar';
import type { RecordedRange } from './planner';

function isSameRange(a: DateRange, b: DateRange): boolean {
  return a.from === b.from && a.until === b.until;
}

/** Joins the ranges of a kind that touch or overlap, so that years of daily runs stay one entry. */
function compact(ranges: readonly RecordedRange[]): RecordedRange[] {
  const joined: RecordedRange[] = [];
  for (const range of ranges.toSorted((a, b) => Number(a.from > b.from) - Number(a.from < b.from))) {
    const last = range.owesFiles
      ? undefined
      : joined.findLast(({ kind, owesFiles }) => kind === range.kind && !owesFiles);
    if (!last || addDays(range.from, -1) > last.until) joined.push({ ...range });
    else if (range.until > last.until) last.until = range.until;
  }
  return joined;
}

export function withRange(ranges: readonly RecordedRange[], added: RecordedRange): RecordedRange[] {
  const isOwed = ranges.some((range) => range.owesFiles && isSameRange(range, added));
  return isOwed && added.kind === 'backfill' ? [...ranges] : compact([...ranges, added]);
}

export function withFilesWritten(ranges: readonly RecordedRange[], written: readonly DateRange[]): RecordedRange[] {
  return compact(
    ranges.map((range) =>
      written.some((one) => isSameRange(one, range))
        ? { kind: range.kind, from: range.from, until: range.until }
        : range,
    ),
  );
}
