import { colours } from '../../engine/commands/terminal';
import type { DayState } from '../../model/days/day-state';
import type { DayStatus } from '../../model/days/status-json';

/** Each state has a letter of its own, so the calendar reads without colour. */
const MARKS: Readonly<Record<DayState, string>> = {
  done: colours.green('#'),
  stale: colours.yellow('S'),
  kept: colours.cyan('K'),
  missing: colours.magenta('M'),
  failed: colours.red('F'),
};

/** Done days that deserve a second look. */
const REMARKS = {
  empty: colours.yellow('.'),
  thin: colours.yellow('T'),
  doubtful: colours.red('?'),
  open: colours.green('O'),
};

function markOf({ state, empty, thin, doubtful, open }: DayStatus): string {
  if (doubtful && (state === 'done' || state === 'kept')) return REMARKS.doubtful;
  if (open && state === 'done') return REMARKS.open;
  if (state !== 'done' || !(empty || thin)) return MARKS[state];
  return empty ? REMARKS.empty : REMARKS.thin;
}

/** A line for each month, with a mark for each day. */
export function calendarLines(days: readonly DayStatus[]): string[] {
  const months = new Map<string, string[]>();
  for (const day of days) {
    const { date } = day;
    const marks = months.get(date.slice(0, 7)) ?? Array<string>(31).fill(' ');
    months.set(date.slice(0, 7), marks);
    marks[Number(date.slice(8)) - 1] = markOf(day);
  }
  const ruler = [1, 5, 10, 15, 20, 25, 30].reduce((line, day) => line.padEnd((day - 1) * 2) + day, '');
  return [
    colours.dim(`${' '.repeat(9)}${ruler}`),
    ...[...months].map(([month, marks]) => `${month}  ${marks.join(' ')}`.trimEnd()),
    '',
    Object.entries({ ...MARKS, ...REMARKS })
      .map(([name, mark]) => ({ name, mark, count: days.filter((day) => markOf(day) === mark).length }))
      .filter(({ name, count }) => name in MARKS || count > 0)
      .map(({ name, mark, count }) => `${mark} ${count} ${name in MARKS ? name : `done, but ${name}`}`)
      .join('   '),
  ];
}
