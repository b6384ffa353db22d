import type { Command } from 'commander';
import { addExamples, addFlags, addGeneralFlags, invocationOf } from '../../../cli/flags';
import { INSPECT_OPTIONS } from './settings';

export function addInspectCommand(program: Command): void {
  const command = program
    .command('inspect')
    .description('show how files are read, and what would be rejected')
    .argument('<path...>', 'input files, folders or globs');
  addExamples(
    addGeneralFlags(addFlags(command, INSPECT_OPTIONS), { json: true }),
    'slotflow inspect export.csv',
    'slotflow inspect download.zip log.xlsx --date-order dmy',
    'slotflow inspect export.csv --starter devices > devices.csv',
  ).action(async (paths: string[]) => {
    await (await import('./run.js')).runInspect(paths, invocationOf(command, 'rooms', INSPECT_OPTIONS));
  });
}
