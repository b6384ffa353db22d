import { defineCommand } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import { SITE_OPTIONS } from '../../model/rooms/settings';
import { INSPECT_OPTIONS } from './inspect/options';
import type { InspectJson } from './inspect/run';
import type { InitJson } from './run';

const { devices: _devices, readings: _readings, cacheSize: _cacheSize, ...INIT_OPTIONS } = SITE_OPTIONS;

export const init = {
  result: undefined as InitJson | undefined,
  commands: [
    defineCommand({
      name: 'init',
      description: 'look at some readings, and write a devices file and settings for them here',
      group: 'tools',
      paths: 'files, folders, globs, workbooks or zip archives',
      examples: [
        'slotflow init download',
        'slotflow init export.xlsx --zone Europe/London',
        "slotflow init rooms.zip --path-pattern '{SensorId}/{ChannelId}.csv' --header TimeStamp,Value",
      ],
      options: INIT_OPTIONS,
      hasJson: true,
      run: async ({ paths, typed, json }, host) => (await import('./run.js')).runInit(paths, typed, json, host),
    }),
  ],
} satisfies Declaration;

export const inspect = {
  result: undefined as InspectJson | InspectJson[] | undefined,
  commands: [
    defineCommand({
      name: 'inspect',
      description: 'show how files are read, and what would be rejected',
      group: 'tools',
      paths: 'input files, folders or globs',
      examples: [
        'slotflow inspect export.csv',
        'slotflow inspect download.zip log.xlsx --date-order dmy',
        'slotflow inspect export.csv --starter devices > devices.csv',
      ],
      options: INSPECT_OPTIONS,
      section: 'rooms',
      hasJson: true,
      run: async (invocation, host) => (await import('./inspect/run.js')).runInspect(invocation, host),
    }),
  ],
} satisfies Declaration;
