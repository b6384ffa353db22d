import { basename } from 'node:path';
import { pageOf } from '../../formats/page';
import { describeRange } from '../../model/calendar';
import type { RoomsReport } from '../../model/report/page-data';
import type { ReportSettings } from '../../model/report/settings';
import { describeStep, QUARTER_MS } from '../../model/report/steps';
import { requireSettings } from '../../model/settings/option';
import { counted, grouped } from '../../model/text';
import { checkWritable } from '../../storage/output-folder';
import { openBuiltOutput } from '../../views/built-output';
import { gatherReport } from '../../views/report/gather';
import { checkReplaceable, publishReport, REPORT_KEY } from '../../views/report/publish';
import { interruption } from '../interrupt';
import { colours, print, printable, printFacts, printJson, shellPath, shortPath } from '../terminal';
import { warnOfNoRoom, warnOfUnbuiltDays } from './warnings';

function printSummary(report: RoomsReport, path: string): void {
  const { days, rooms, stepMs, findings } = report;
  const built = days.filter(({ hasRows }) => hasRows).length;
  print(colours.bold(`Wrote ${shortPath(path)}. Open it in a browser.`));
  printFacts([
    ['Days', `${describeRange(report)}, ${grouped(built)} of ${grouped(days.length)} built`],
    ['Rooms', grouped(rooms.length)],
    ['Slots', describeStep(stepMs) + (stepMs > QUARTER_MS ? ' (fewer days or rooms give finer ones)' : '')],
    ['Sensors', findings.length > 0 && colours.yellow(counted(findings.length, 'finding'))],
  ]);
}

export async function runReport(settings: ReportSettings, { json }: { json: boolean }): Promise<void> {
  requireSettings(settings, ['output']);
  const output = await openBuiltOutput(settings);
  const { store } = output.ledger;
  checkWritable(settings.output);
  await checkReplaceable(store);

  const signal = interruption();
  const gathered = await gatherReport(output, signal);
  const report: RoomsReport = {
    ...gathered,
    days: gathered.days.map((day) => ({ ...day, reason: day.reason && printable(day.reason) })),
    title: basename(settings.output),
    outputFlag: `--output ${shellPath(settings.output)}`,
  };
  await publishReport(store, pageOf('rooms', report), signal);

  const { from, until, days, rooms, stepMs, findings } = report;
  warnOfUnbuiltDays(days);
  if (settings.location && rooms.length === 0) warnOfNoRoom(settings.location);
  const path = store.locationOf(REPORT_KEY);
  if (json) printJson({ report: path, from, until, rooms: rooms.length, slotMinutes: stepMs / 60_000, findings });
  else printSummary(report, path);
}
