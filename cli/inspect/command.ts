import type { Command } from 'commander';
import { addExamples, addFlags, addGeneralFlags, invocationOf } from '../flags';
import { INSPECT_OPTIONS } from './settings';

export function addInspectCommand(program: Command): void {
  const command = program
    .command('inspect')
    .description('show how a file is read, and what would be rejected')
    .argument('<file>', 'an input file');
  addExamples(
    addGeneralFlags(addFlags(command, INSPECT_OPTIONS), { json: true }),
    'slotflow inspect export.csv',
    'slotflow inspect export.csv --starter devices > devices.csv',
    'slotflow inspect export.csv --zone Europe/London --starter settings > slotflow.yaml',
  ).action(async (path: string) => {
    await (await import('./run.js')).runInspect(path, invocationOf(command, 'rooms', INSPECT_OPTIONS));
  });
}
