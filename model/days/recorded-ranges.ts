import { addDays, type DateRange, isSameRange } from '../calendar';

/** A range that a run set out to build. */
export interface RecordedRange extends DateRange {
  kind: 'backfill' | 'daily';
  /** Where the run looked for readings. */
  readings?: string[];
  /** Its range files are yet to be written. */
  owesFiles?: true;
  /** Its backfill has not come to its end, so stale days may be ones that it never reached. */
  unfinished?: true;
}

function isOpen({ owesFiles, unfinished }: RecordedRange): boolean {
  return Boolean(owesFiles || unfinished);
}

/** Joins the closed ranges of a kind that touch or overlap, so that years of daily runs stay one entry. */
function compact(ranges: readonly RecordedRange[]): RecordedRange[] {
  const joined: RecordedRange[] = [];
  for (const range of ranges.toSorted((a, b) => Number(a.from > b.from) - Number(a.from < b.from))) {
    const last = isOpen(range)
      ? undefined
      : joined.findLast((one) => one.kind === range.kind && `${one.readings}` === `${range.readings}` && !isOpen(one));
    if (!last || addDays(range.from, -1) > last.until) joined.push({ ...range });
    else if (range.until > last.until) last.until = range.until;
  }
  return joined;
}

export function withRange(ranges: readonly RecordedRange[], added: RecordedRange): RecordedRange[] {
  const same = ranges.find((range) => isOpen(range) && range.kind === added.kind && isSameRange(range, added));
  return compact([...ranges.filter((range) => range !== same), { ...same, ...added }]);
}

/** After a run that saw to all days `within` a range, if to any, and wrote the files of some ranges. */
export function withRunEnded(
  ranges: readonly RecordedRange[],
  within: DateRange | undefined,
  written: readonly DateRange[],
): RecordedRange[] {
  return compact(
    ranges.map(({ owesFiles, unfinished, ...range }) => ({
      ...range,
      ...(owesFiles && !written.some((one) => isSameRange(one, range)) && { owesFiles }),
      ...(unfinished && !(within && within.from <= range.from && range.until <= within.until) && { unfinished }),
    })),
  );
}
