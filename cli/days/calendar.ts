import type { DayState } from '../../model/days/day-state';
import { colours } from '../terminal';

/** Each state has a letter of its own, so the calendar reads without colour. */
const MARKS: Readonly<Record<DayState, string>> = {
  done: colours.green('#'),
  stale: colours.yellow('S'),
  kept: colours.cyan('K'),
  missing: colours.magenta('M'),
  failed: colours.red('F'),
};

/** A line for each month, with a mark for each day. */
export function calendarLines(days: readonly { date: string; state: DayState }[]): string[] {
  const months = new Map<string, string[]>();
  for (const { date, state } of days) {
    const marks = months.get(date.slice(0, 7)) ?? Array<string>(31).fill(' ');
    months.set(date.slice(0, 7), marks);
    marks[Number(date.slice(8)) - 1] = MARKS[state];
  }
  const ruler = [1, 5, 10, 15, 20, 25, 30].reduce((line, day) => line.padEnd((day - 1) * 2) + day, '');
  return [
    colours.dim(`${' '.repeat(9)}${ruler}`),
    ...[...months].map(([month, marks]) => `${month}  ${marks.join(' ')}`.trimEnd()),
    '',
    Object.entries(MARKS)
      .map(([state, mark]) => `${mark} ${days.filter((day) => day.state === state).length} ${state}`)
      .join('   '),
  ];
}
