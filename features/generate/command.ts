import { join } from 'node:path';
import type { Command } from 'commander';
import { addExamples } from '../../cli/flags';
import { print } from '../../engine/commands/terminal';
import { addDays, dayOfDate, isDate, MAX_RANGE_DAYS } from '../../model/calendar';
import { shellWord } from '../../model/escapes';
import { Refusal } from '../../model/faults';
import { counted, grouped } from '../../model/text';
import { addMonitorGenerator } from '../../pipelines/monitor/commands/commands';
import { requireLocal } from '../../storage/location';
import type { Sample } from './sample';

type Size = readonly [flag: string, help: string, usual: number, most: number];

interface Generated {
  rows: number;
  /** Those that run the job on the files. */
  flags: string[];
}

interface Generator {
  description: string;
  sizes: readonly Size[];
  /** Flags without a value, and their help. */
  toggles?: readonly (readonly [string, string])[];
  example: string;
  generate(sample: never): Promise<Generated>;
}

const ROWS: Size = ['--rows', 'rows in all', 10_000, 1e10];

const GENERATORS: Readonly<Record<string, Generator>> = {
  rooms: {
    description: 'write the devices and readings of an office building',
    sizes: [
      // A devices file may list a million channels.
      ['--rooms', 'rooms, with four channels each, or six with --measures', 20, 250_000],
      ['--every', "seconds between a channel's readings", 60, 86_400],
    ],
    toggles: [
      ['--daily', 'write a file for each day, not one for all'],
      [
        '--measures',
        'add CO2, humidity, light and an energy meter, and report only changes of temperature and presence',
      ],
    ],
    example: '--rooms 200 --days 30 --daily    (33 million readings, 1.1 GB)',
    async generate({
      every,
      daily = false,
      ...sample
    }: Sample & { rooms: number; every: number; daily?: boolean; measures?: boolean }): Promise<Generated> {
      const { output, from, days } = sample;
      const { readings } = (await import('./rooms.js')).generateRooms({ ...sample, everySeconds: every, daily });
      const inputs = sample.measures
        ? ['--config', join(output, 'slotflow.yaml')]
        : ['--devices', join(output, 'devices.csv'), '--readings', join(output, 'readings')];
      return { rows: readings, flags: [...inputs, '--from', from, '--until', addDays(from, days - 1)] };
    },
  },
  metrics: {
    description: 'write the values of some metrics, in order of time',
    sizes: [ROWS, ['--metrics', 'distinct metrics', 5, 1e6]],
    example: '--rows 10000000 --metrics 50 --days 365',
    async generate(sample): Promise<Generated> {
      const { rows, path } = (await import('../../pipelines/metrics/sample.js')).generateMetrics(sample);
      return { rows, flags: ['--operationType', 'AVG', '--windowDuration', '24h', '--input', path] };
    },
  },
  iot: {
    description: 'write temperature and humidity readings, in no order',
    sizes: [ROWS, ['--sensors', 'distinct sensors', 100, 1e6], ['--locations', 'distinct locations', 4, 1e5]],
    example: '--rows 10000000 --sensors 1000 --locations 40',
    async generate(sample): Promise<Generated> {
      const { rows, path } = (await import('../../pipelines/iot/sample.js')).generateIot(sample);
      return { rows, flags: ['--input', path] };
    },
  },
  warehouse: {
    description: 'write warehouse positions and their amounts',
    sizes: [
      ['--products', 'products, with one position each', 100, 1e8],
      ['--warehouses', 'distinct warehouses', 5, 1e6],
      ['--amounts', 'amounts for each product', 10, 1e8],
    ],
    example: '--products 100000 --warehouses 50 --amounts 100',
    async generate(sample): Promise<Generated> {
      const { rows, positions, amounts } = (await import('../../pipelines/warehouse/sample.js')).generateWarehouse(
        sample,
      );
      return { rows, flags: ['--positions', positions, '--amounts', amounts] };
    },
  },
};

function wholeNumber(flag: string, least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new Refusal(`${flag} "${text}" is not a whole number from ${least} to ${grouped(most)}.`);
  };
}

function checkSample({ output, from, days }: Sample): void {
  requireLocal('--output', output);
  if (output === '') throw new Refusal('--output is empty. Name a folder.');
  if (!isDate(from)) throw new Refusal(`--from "${from}" is not a date. Write it as 2018-09-01.`);
  if (dayOfDate(from) + days - 1 > dayOfDate('9999-12-31')) {
    throw new Refusal(`${days} days from ${from} end after the year 9999. Choose an earlier --from.`);
  }
}

export function addGenerateCommand(program: Command): void {
  const parent = program.command('generate').description('write seeded sample data for a job');
  for (const [job, { description, sizes, toggles = [], example, generate }] of Object.entries(GENERATORS)) {
    const command = parent
      .command(job)
      .description(description)
      .requiredOption('--output <dir>', 'the folder for the files')
      .option('--seed <n>', 'the same seed gives the same bytes', wholeNumber('--seed', 0, 2 ** 32 - 1), 1);
    for (const [flag, help, usual, most] of [
      ...sizes,
      ['--days', 'days that the times span', 7, MAX_RANGE_DAYS] as const,
    ]) {
      command.option(`${flag} <n>`, help, wholeNumber(flag, 1, most), usual);
    }
    command.option('--from <date>', 'the first day', '2018-09-01');
    for (const toggle of toggles) command.option(...toggle);
    addExamples(
      command,
      `slotflow generate ${job} --output sample`,
      `slotflow generate ${job} --output big ${example}`,
    );
    command.action(async (sample: Sample) => {
      checkSample(sample);
      const { rows, flags } = await generate(sample as never);
      print(`Wrote ${counted(rows, 'row')} to ${sample.output}. Run the job on them with:\n`);
      print(`  slotflow ${job} ${[...flags, '--output', join(sample.output, 'results')].map(shellWord).join(' ')}`);
    });
  }
  addMonitorGenerator(parent);
}
