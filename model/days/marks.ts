import type { DateRange } from '../calendar';
import { median } from '../median';
import type { Build } from './day-record';
import type { DaySettings } from './settings';

/** What is worth knowing of a day, although it is done. Days that release 0.1 built have no coverage on record. */
export function marksOf(
  { tally, coverage, thin, doubts, open }: Build,
  { expect }: Pick<DaySettings, 'expect'>,
): { empty?: true; thin?: true; doubtful?: true; open?: true } {
  if (open) return { open: true, ...(doubts && { doubtful: true }) };
  const isEmpty = tally.rows.used === 0 && !coverage?.covered;
  const { covered = 0, hours = Number(isEmpty) } = coverage ?? {};
  const isThin = expect ? covered * 100 < Number.parseFloat(expect.coverage) * hours : thin;
  return { ...(isEmpty && { empty: true }), ...(isThin && { thin: true }), ...(doubts && { doubtful: true }) };
}

type Seen = Pick<Build, 'tally' | 'coverage'>;

/** Whether a day has under half of what is usual in the week before. Rooms that come or go make no day thin. */
export function isThinBeside(day: Seen, week: readonly Seen[]): boolean {
  const figures = [day, ...week].every(({ coverage }) => coverage)
    ? [({ coverage }: Seen) => coverage!.covered, ({ coverage }: Seen) => coverage!.covered / coverage!.hours || 0]
    : [({ tally }: Seen) => tally.rows.used];
  return figures.every((figureOf) => {
    const usual = week.map(figureOf).filter((figure) => figure > 0);
    return usual.length > 0 && figureOf(day) * 2 < median(usual);
  });
}

/** The marks of a day, as parts of an outcome. */
export function markedDays(date: string, marks: object): Record<string, DateRange[]> {
  return Object.fromEntries(Object.keys(marks).map((mark) => [mark, [{ from: date, until: date }]]));
}
