import { countDays } from '../../model/calendar';
import { joinRanges, oneDay } from '../../model/days/outcome';
import type { ReportDay } from '../../model/report/page-data';
import { counted } from '../../model/text';
import { explainedLines } from '../days/summary';
import { warn } from '../terminal';

type Day = Omit<ReportDay, 'rejectedRows'>;

function warnOf(days: readonly Day[], headline: (count: string) => string): void {
  const ranges = joinRanges(days.map(({ date, reason = '' }) => ({ ...oneDay(date), reason })));
  if (ranges.length > 0)
    warn([headline(counted(countDays(ranges), 'day')), ...explainedLines(ranges).map((line) => `  ${line}`)]);
}

export function warnOfUnbuiltDays(days: readonly Day[]): void {
  warnOf(
    days.filter(({ hasRows }) => !hasRows),
    (count) => `No rows for ${count} not built:`,
  );
  warnOf(
    days.filter(({ hasRows, state }) => hasRows && state === 'failed'),
    (count) => `Rows of an earlier build for ${count}, whose last build failed:`,
  );
}

export function warnOfNoRoom(globs: readonly string[]): void {
  warn(`No room of these days matches --location ${globs.map((glob) => JSON.stringify(glob)).join(' or ')}.`);
}
