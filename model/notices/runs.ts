import { type DateRange, describeRange, describeRanges } from '../calendar';
import { counted, grouped } from '../text';
import { warning } from './entry';

/** About a run's days and its output folder. */

export const RUN_WARNINGS = {
  kept: warning<{ days: number; lines: string[]; command?: string }>({
    message: ({ days, lines, command = 'rooms' }) =>
      [
        `Kept ${counted(days, 'day')} as built, because a rebuild would lose readings. Without its raw files, only "slotflow ${command} --allow-loss" rebuilds a kept day. Give that no other day, since it drops stored readings whose files are gone.`,
        ...lines,
      ].join('\n  '),
  }),
  'damaged-record': warning<{ location: string; others: DateRange[] }>({
    message: ({ location, others }) =>
      `${location} was damaged${others.length > 0 ? `, as were the records of ${describeRanges(others)}` : ''}. Such a day is judged by its output files.`,
  }),
  'empty-days': warning<DateRange[]>({
    message: (days) => `No file has readings for ${describeRanges(days)}, which is built without any.`,
  }),
  'rows-outside': warning<{ outside: number; total: number; days: DateRange[] }>({
    message: ({ outside, total, days }) =>
      `${grouped(outside)} of ${counted(total, 'row')} are outside the range. They are of ${describeRanges(days)}.`,
  }),
  'thin-days': warning<{ days: DateRange[]; expected?: string }>({
    message: ({ days, expected }) =>
      `The coverage of ${describeRanges(days)} is ${expected ? `below the ${expected} that is expected` : 'under half that of the week before'}.`,
  }),
  'scant-days': warning<DateRange[]>({
    message: (days) =>
      `There are under half as many readings for ${describeRanges(days)} as on a usual day of the week before.`,
  }),
  'lost-edges': warning<{ location: string; from: string; to: string }>({
    message: ({ location, from, to }) => `${location} is damaged or gone, so nothing reaches ${to} from ${from}.`,
    remedy: () => "Bring back that day's raw files, and rebuild both.",
  }),
  'range-held-back': warning<{ range: DateRange; gap: string }>({
    message: ({ range, gap }) =>
      `The range files of ${describeRange(range)} are held back, because ${gap} is not built.`,
  }),
  'range-withdrawn': warning<{ range: DateRange; gap: string; folder: string }>({
    message: ({ range, gap, folder }) =>
      `The range files of ${describeRange(range)} were out of date, and ${gap} has no files to refresh them from. They have moved to ${folder}.`,
    remedy: ({ range }) => `Run --from ${range.from} --until ${range.until} again to write them.`,
  }),
  'range-mixed': warning<{ range: DateRange; days: DateRange[]; command: string; movedTo?: string }>({
    message: ({ range, days, movedTo }) =>
      `The range files of ${describeRange(range)} ${movedTo ? `have moved to ${movedTo}` : 'are held back'}, because ${describeRanges(days)} was built with other settings than the rest.`,
    remedy: ({ command }) => `To rebuild those days and the files, run: ${command}`,
  }),
  'range-lacks-days': warning<{ table: string; range: DateRange; days: DateRange[] }>({
    message: ({ table, range, days }) =>
      `The ${table} file of ${describeRange(range)} has no rows for ${describeRanges(days)}, which was built without them.`,
  }),
  'handed-over': warning<{ workflowId: string; date: string }>({
    message: ({ workflowId, date }) =>
      `Other runs were queued, so the workflow ${workflowId} now waits for the readings of ${date}.`,
  }),
  'inputs-unreachable': warning<string>({
    message: (cause) => `The inputs cannot be reached, so these are the recorded states. ${cause}`,
  }),
  'moved-site': warning<string>({ message: (refusal) => `No run may start yet. ${refusal}` }),
  'no-worker': warning<string>({
    message: (taskQueue) => `No worker polls the task queue "${taskQueue}", so runs will wait.`,
    remedy: () => 'Start "slotflow worker" or "slotflow up" for it.',
  }),
  'no-file-yet': warning<string>({ message: (flag) => `${flag} has no file yet. A day that has no rows fails.` }),
  'not-strict': warning<string[]>({
    message: (lines) => ['--no-strict gives these days as they are:', ...lines].join('\n  '),
  }),
};
