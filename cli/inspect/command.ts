import type { Command } from 'commander';
import { SITE_OPTIONS } from '../../model/rooms/settings';
import { choiceOption } from '../../model/settings/kinds';
import type { Options, Settings } from '../../model/settings/option';
import { addExamples, addFlags, addGeneralFlags, invocationOf } from '../flags';

const { zone, dateOrder, decimalMark, column, sensor, maxRejects, formulaGuard } = SITE_OPTIONS;

const INSPECT_OPTIONS = {
  starter: choiceOption(['devices', 'settings'], 'print a devices file or a slotflow.yaml to start from'),
  ...{ zone, dateOrder, decimalMark, column, sensor, maxRejects, formulaGuard },
} satisfies Options;

export type InspectSettings = Settings<typeof INSPECT_OPTIONS>;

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
