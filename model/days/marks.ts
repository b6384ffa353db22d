import type { DateRange } from '../calendar';
import type { Build } from './day-record';
import type { DaySettings } from './settings';

/** What is worth knowing of a day, although it is done. Days that release 0.1 built have no coverage on record. */
export function marksOf(
  { tally, coverage }: Build,
  { expect }: Pick<DaySettings, 'expect'>,
): { empty?: true; thin?: true } {
  const isEmpty = tally.rows.used === 0 && !coverage?.covered;
  const { covered = 0, hours = Number(isEmpty) } = coverage ?? {};
  const isThin = expect && covered * 100 < Number.parseFloat(expect.coverage) * hours;
  return { ...(isEmpty && { empty: true }), ...(isThin && { thin: true }) };
}

/** The marks of a day, as parts of an outcome. */
export function markedDays(date: string, marks: object): Record<string, DateRange[]> {
  return Object.fromEntries(Object.keys(marks).map((mark) => [mark, [{ from: date, until: date }]]));
}
