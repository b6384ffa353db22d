import { warn } from '../../engine/commands/terminal';
import { describeRanges, rangesOf } from '../../model/calendar';
import { joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import { warningOf } from '../../model/notices/table';
import { type Caveats, type NotedDay, undatedDoubts } from './caveats';
import type { Question } from './question';

function warnOf(
  code: 'days-not-built' | 'rows-of-earlier-build' | 'days-with-doubts',
  days: readonly NotedDay[],
): void {
  const lines = explainedLines(joinRanges(days.map(({ date, reason = '' }) => ({ ...oneDay(date), reason }))));
  if (days.length > 0) warn([warningOf(code, { days: days.length }), ...lines.map((line) => `  ${line}`)]);
}

/** What the figures leave out. They show it too, as time that is not known. */
export function warnOfCaveats({ by, per, output }: Question, { days, ungrouped, unsized, unheld }: Caveats): void {
  warnOf(
    'days-not-built',
    days.filter(({ hasRows }) => !hasRows),
  );
  warnOf(
    'rows-of-earlier-build',
    days.filter(({ hasRows, state, lacking }) => hasRows && (state === 'failed' || lacking)),
  );
  warnOf(
    'days-with-doubts',
    days.flatMap(({ doubts, ...day }) =>
      doubts ? { ...day, reason: doubts.map(({ subject }) => subject).join(', ') } : [],
    ),
  );
  for (const doubt of undatedDoubts(output)) warn(`${doubt.message} ${doubt.remedy}`);
  const warnOfDays = (code: 'other-measures' | 'health-file-gone', flag: keyof NotedDay): void => {
    const dates = days.filter((day) => day[flag]).map(({ date }) => date);
    if (dates.length > 0) warn(warningOf(code, { dates: describeRanges(rangesOf(dates)) }));
  };
  warnOfDays('other-measures', 'hasOtherColumns');
  warnOfDays('health-file-gone', 'lacksHealth');
  for (const [state, channels] of unheld) warn(warningOf('state-not-held', { state, channels: [...channels] }));
  if (ungrouped.length > 0) warn(warningOf('rooms-without-group', { by, rooms: ungrouped }));
  if (unsized.length > 0) warn(warningOf('rooms-without-size', { per: per!.name, rooms: unsized }));
}

export function warnOfNoRoom(globs: readonly string[]): void {
  warn(warningOf('no-room-matches', { globs }));
}
