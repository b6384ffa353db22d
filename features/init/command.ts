import type { Command } from 'commander';
import { addExamples, addFlags } from '../../cli/flags';
import { SITE_OPTIONS } from '../../model/rooms/settings';
import { parseSettings, pickSettings } from '../../model/settings/option';

const { devices: _devices, readings: _readings, cacheSize: _cacheSize, ...INIT_OPTIONS } = SITE_OPTIONS;

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .description('look at some readings, and write a devices file and settings for them here')
    .argument('<path...>', 'files, folders, globs, workbooks or zip archives');
  addFlags(command, INIT_OPTIONS)
    .optionsGroup('General:')
    .option('--json', 'print the result as JSON')
    .option('--verbose', 'show stack traces');
  addExamples(
    command,
    'slotflow init download',
    'slotflow init export.xlsx --zone Europe/London',
    "slotflow init rooms.zip --path-pattern '{SensorId}/{ChannelId}.csv' --header TimeStamp,Value",
  ).action(async (paths: string[]) => {
    const flags = Object.entries(command.opts()).filter(([key]) => command.getOptionValueSource(key) === 'cli');
    const typed = parseSettings(INIT_OPTIONS, pickSettings(INIT_OPTIONS, Object.fromEntries(flags)), 'flags');
    await (await import('./run.js')).runInit(paths, typed, command.opts().json === true);
  });
}
