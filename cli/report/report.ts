import { basename } from 'node:path';
import { pageOf } from '../../formats/page';
import { datesOf, describeRange, includesDate, MINUTE_MS } from '../../model/calendar';
import { pack } from '../../model/report/packing';
import type { RoomsReport } from '../../model/report/page-data';
import { describeStep } from '../../model/report/steps';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { requireSettings } from '../../model/settings/option';
import type { QUESTION_OPTIONS, QuestionSettings } from '../../model/summary/settings';
import { counted, grouped } from '../../model/text';
import { checkWritable } from '../../storage/output-folder';
import { gatherReport } from '../../views/report/gather';
import { checkReplaceable, publishReport, REPORT_KEY } from '../../views/report/publish';
import { openQuestion, type Question } from '../../views/summary/question';
import type { Invocation } from '../flags';
import { interruption } from '../interrupt';
import { colours, print, printable, printFacts, printJson, shortPath, warn } from '../terminal';
import { describeMixedDays } from './mixed-days';
import { commandsFor } from './page-commands';
import { warnOfCaveats, warnOfNoRoom } from './warnings';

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

export async function runReport({ settings, file, json }: Invocation<typeof QUESTION_OPTIONS>): Promise<void> {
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
    mixed: await describeMixedDays(question.output),
    title: basename(settings.output),
    locations: settings.location,
    opening: describeOpening(settings, question),
    commands: commandsFor(settings.output, (await ledger.folder())!, file),
  };
  await publishReport(ledger.store, pageOf('rooms', report, pack(gathered.totals, report.layout.width)), signal);

  const { from, until, rooms, bins, findings } = report;
  if (report.mixed) warn(report.mixed);
  warnOfCaveats(question, gathered);
  if (settings.location && rooms.length === 0) warnOfNoRoom(settings.location);
  const path = ledger.store.locationOf(REPORT_KEY);
  if (json)
    printJson({ report: path, from, until, rooms: rooms.length, slotMinutes: bins.stepMs / MINUTE_MS, findings });
  else printSummary(report, path);
}
