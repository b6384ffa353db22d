import { join } from 'node:path';
import type { Declaration } from '../../engine/declaration';
import { sampleCommand, sizeOption } from '../../features/generate/command';
import { addDays } from '../../model/calendar';
import { switchOption } from '../../model/settings/kinds';
import { ROOMS } from './job';

export const rooms = {
  dayJob: {
    ...ROOMS,
    description: 'roll readings up into 15-minute and hourly rows for every room',
    examples: [
      'slotflow rooms --devices devices.csv --readings incoming --from 2018-09-01 --until 2018-09-03 --output rollup',
      'slotflow rooms --from 2018-01-01 --until 2018-12-31 --dry-run    (the rest is in slotflow.yaml)',
    ],
  },
  commands: [
    sampleCommand('rooms', {
      description: 'write the devices and readings of an office building',
      options: {
        // A devices file may list a million channels.
        rooms: sizeOption('rooms, with four channels each, or six with --measures', 20, 250_000),
        every: sizeOption("seconds between a channel's readings", 60, 86_400),
        daily: switchOption('write a file for each day, not one for all'),
        measures: switchOption(
          'add CO2, humidity, light and an energy meter, and report only changes of temperature and presence',
        ),
      },
      example: '--rooms 200 --days 30 --daily    (33 million readings, 1.1 GB)',
      generate: async ({ every, daily = false, ...sample }) => {
        const { output, from, days } = sample;
        const { readings } = (await import('./sample/rooms.js')).generateRooms({
          ...sample,
          everySeconds: every,
          daily,
        });
        const inputs = sample.measures
          ? ['--config', join(output, 'slotflow.yaml')]
          : ['--devices', join(output, 'devices.csv'), '--readings', join(output, 'readings')];
        return { rows: readings, flags: [...inputs, '--from', from, '--until', addDays(from, days - 1)] };
      },
    }),
  ],
} satisfies Declaration;
