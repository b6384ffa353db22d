import { countDays, describeRanges, rangesOf } from '../../model/calendar';
import { joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import { counted } from '../../model/text';
import type { Doubts, NotedDay } from '../../views/summary/doubts';
import type { Question } from '../../views/summary/question';
import { warn } from '../terminal';

function warnOf(days: readonly NotedDay[], headline: (count: string) => string): void {
  const ranges = joinRanges(days.map(({ date, reason = '' }) => ({ ...oneDay(date), reason })));
  if (ranges.length > 0)
    warn([headline(counted(countDays(ranges), 'day')), ...explainedLines(ranges).map((line) => `  ${line}`)]);
}

export function warnOfUnbuiltDays(days: readonly NotedDay[]): void {
  warnOf(
    days.filter(({ hasRows }) => !hasRows),
    (count) => `No rows for ${count} not built:`,
  );
  warnOf(
    days.filter(({ hasRows, state }) => hasRows && state === 'failed'),
    (count) => `Rows of an earlier build for ${count}, whose last build failed:`,
  );
}

/** Whatever makes figures over many days and rooms less than they seem. */
export function warnOfDoubts({ by, warnings }: Question, { days, ungrouped }: Doubts): void {
  warnOfUnbuiltDays(days);
  const warnOfDays = (affected: NotedDay[], text: string): void => {
    if (affected.length > 0) warn(`${describeRanges(rangesOf(affected.map(({ date }) => date)))}: ${text}`);
  };
  warnOfDays(
    days.filter((day) => day.hasOtherColumns),
    'built with other measures than the last run had, so some figures may lack those days. See "slotflow status".',
  );
  warnOfDays(
    days.filter((day) => day.lacksHealth),
    'the health file is gone, so presence may count as unwatched there. "slotflow retry" builds it again.',
  );
  for (const warning of warnings) warn(warning);
  if (ungrouped.length === 0) return;
  const names = ungrouped.slice(0, 3).join(', ') + (ungrouped.length > 3 ? ', …' : '');
  warn(`The devices give no ${by} for ${counted(ungrouped.length, 'room')} (${names}), whose group is left blank.`);
}

export function warnOfNoRoom(globs: readonly string[]): void {
  warn(`No room of these days matches --location ${globs.map((glob) => JSON.stringify(glob)).join(' or ')}.`);
}
