import { basename } from 'node:path';
import type { Host, Invocation } from '../../engine/commands/command';
import { interruption } from '../../engine/commands/interrupt';
import { colours, print, printable, printFacts, printJson, shortPath, warn } from '../../engine/commands/terminal';
import { describeMixedDays } from '../../engine/output/mixed-days';
import { pageOf } from '../../formats/page/html';
import { datesOf, describeRange, includesDate, MINUTE_MS } from '../../model/calendar';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { requireSettings } from '../../model/settings/option';
import { counted, grouped } from '../../model/text';
import { checkWritable } from '../../storage/output-folder';
import { openQuestion, type Question } from '../summary/question';
import type { QUESTION_OPTIONS, QuestionSettings } from '../summary/settings';
import { warnOfCaveats, warnOfNoRoom } from '../summary/warnings';
import { gatherReport } from './gather';
import { commandsFor } from './page-commands';
import type { ReportJson, RoomsReport } from './page-data';
import { checkReplaceable, publishReport, REPORT_KEY } from './publish';
import { describeStep } from './steps';

function printSummary(report: RoomsReport, path: string): void {
  const { days, rooms, findings, doubts } = report;
  const { stepMs } = report.bins;
  const built = days.filter(({ hasRows }) => hasRows).length;
  print(colours.bold(`Wrote ${shortPath(path)}. Open it in a browser.`));
  printFacts([
    ['Days', `${describeRange(report)}, ${grouped(built)} of ${grouped(days.length)} built`],
    ['Rooms', grouped(rooms.length)],
    ['Slots', describeStep(stepMs) + (stepMs > QUARTER_MS ? ' (fewer days or rooms give finer ones)' : '')],
    ['Sensors', findings.length > 0 && colours.yellow(counted(findings.length, 'finding'))],
    ['Doubts', doubts.length > 0 && colours.yellow(grouped(doubts.length))],
  ]);
}

/** Undefined if the report's days are open throughout. */
function describeOpening({ hours = [] }: QuestionSettings, { opening, output }: Question): string | undefined {
  const closed = datesOf(output.range).filter((date) => opening.closed.some((range) => includesDate(range, date)));
  return (
    [...hours, ...(closed.length > 0 ? [`but for ${counted(closed.length, 'closed day')}`] : [])].join(', ') ||
    undefined
  );
}

export async function runReport(
  { settings, file, json }: Invocation<typeof QUESTION_OPTIONS>,
  host: Host,
): Promise<void> {
  requireSettings(settings, ['output']);
  const question = await openQuestion(settings);
  const { ledger } = question.output;
  checkWritable(settings.output);
  await checkReplaceable(ledger.store);

  const signal = interruption();
  const gathered = await gatherReport(question, signal);
  const report: RoomsReport = {
    ...gathered.report,
    days: gathered.report.days.map((day) => ({ ...day, reason: day.reason && printable(day.reason) })),
    doubts: gathered.report.doubts.map((one) => ({ ...one, message: printable(one.message) })),
    mixed: await describeMixedDays(question.output, host),
    title: basename(settings.output),
    locations: settings.location,
    opening: describeOpening(settings, question),
    commands: commandsFor(settings.output, (await ledger.folder())!, file),
  };
  await publishReport(ledger.store, pageOf('report', report, gathered.packed), signal);

  const { from, until, rooms, bins, findings } = report;
  if (report.mixed) warn(report.mixed);
  warnOfCaveats(question, gathered);
  if (settings.location && rooms.length === 0) warnOfNoRoom(settings.location);
  const path = ledger.store.locationOf(REPORT_KEY);
  if (json)
    printJson({
      report: path,
      from,
      until,
      rooms: rooms.length,
      slotMinutes: bins.stepMs / MINUTE_MS,
      findings,
    } satisfies ReportJson);
  else printSummary(report, path);
}
