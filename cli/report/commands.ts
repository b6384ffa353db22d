import type { Command } from 'commander';
import { EXPORT_OPTIONS, REPORT_OPTIONS } from '../../model/report/settings';
import { addExamples, addFlags, addGeneralFlags, invocationOf, withTypedRange } from '../flags';

function addReport(program: Command): void {
  const command = program.command('report').description('draw the rooms, days and sensors in DIR/report.html');
  addGeneralFlags(addFlags(command, REPORT_OPTIONS), { json: true });
  addExamples(
    command,
    'slotflow report --output rollup',
    'slotflow report --output rollup --from 2018-09-01 --until 2018-09-30',
  ).action(async () => {
    const { settings, json } = withTypedRange(invocationOf(command, 'rooms', REPORT_OPTIONS));
    await (await import('./report.js')).runReport(settings, { json });
  });
}

function addExport(program: Command): void {
  const command = program.command('export').description('print built rows, for a spreadsheet or a database');
  addGeneralFlags(addFlags(command, EXPORT_OPTIONS), { json: false });
  addExamples(
    command,
    'slotflow export --output rollup --from 2018-09-01 --until 2018-09-30 --format csv > september.csv',
    "slotflow export --output rollup --slots hourly --location 'room1*' | head",
  ).action(async () => {
    const { settings } = withTypedRange(invocationOf(command, 'rooms', EXPORT_OPTIONS));
    await (await import('./export.js')).runExport(settings);
  });
}

export function addReportCommands(program: Command): void {
  addReport(program);
  addExport(program);
}
