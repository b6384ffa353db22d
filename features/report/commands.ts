import type { Command } from 'commander';
import { addExamples, addFlags, addGeneralFlags, invocationOf, withTypedRange } from '../../cli/flags';
import { addSummaryCommand, questionOf } from '../summary/command';
import { QUESTION_OPTIONS } from '../summary/settings';
import { EXPORT_OPTIONS } from './settings';

function addReport(program: Command): void {
  const command = program.command('report').description('draw the rooms, days and sensors in DIR/report.html');
  addGeneralFlags(addFlags(command, QUESTION_OPTIONS), { json: true });
  addExamples(
    command,
    'slotflow report --output rollup',
    'slotflow report --output rollup --from 2018-09-01 --until 2018-09-30',
    'slotflow report --output rollup --by Floor --hours "Mon-Fri 08:00-18:00" --count "Hot: TempAvg > 26"',
  ).action(async () => {
    const invocation = withTypedRange(questionOf(command, QUESTION_OPTIONS));
    // Of the summary's settings, the report takes the hours, groups and counts. It is of all days and rooms.
    const settings = { ...invocation.settings, location: invocation.typed.location };
    await (await import('./report.js')).runReport({ ...invocation, settings });
  });
}

function addExport(program: Command): void {
  const command = program.command('export').description('print built rows, for a spreadsheet or a database');
  addGeneralFlags(addFlags(command.option('--strict', 'the default: every day must be whole'), EXPORT_OPTIONS), {
    json: false,
  });
  addExamples(
    command,
    'slotflow export --output rollup --from 2018-09-01 --until 2018-09-30 --format csv > september.csv',
    "slotflow export --output rollup --slots hourly --location 'room1*' | head",
  ).action(async () => {
    const { settings } = withTypedRange(invocationOf(command, 'rooms', EXPORT_OPTIONS));
    await (await import('../export/run.js')).runExport(settings);
  });
}

export function addReportCommands(program: Command): void {
  addSummaryCommand(program);
  addReport(program);
  addExport(program);
}
