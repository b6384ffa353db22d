import { join } from 'node:path';
import type { Command } from 'commander';
import { addDays, dayOfDate, isDate, MAX_RANGE_DAYS } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { requireLocal } from '../../storage/location';
import { shellWord } from '../terminal';

/** Four channels each, and a devices file may list a million. */
const MAX_ROOMS = 250_000;

interface RoomsFlags {
  output: string;
  seed: number;
  rooms: number;
  days: number;
  every: number;
  from: string;
  daily?: boolean;
}

export function addGenerateCommand(program: Command): void {
  const generate = program.command('generate').description('write seeded sample data for a job');
  generate
    .command('rooms')
    .description('write the devices and readings of an office building')
    .requiredOption('--output <dir>', 'folder for devices.csv and readings/')
    .option('--seed <n>', 'the same seed gives the same bytes', wholeNumber('--seed', 0, 2 ** 32 - 1), 1)
    .option('--rooms <n>', 'rooms, with four channels each', wholeNumber('--rooms', 1, MAX_ROOMS), 20)
    .option('--days <n>', 'days of readings', wholeNumber('--days', 1, MAX_RANGE_DAYS), 7)
    .option('--every <seconds>', "seconds between a channel's readings", wholeNumber('--every', 1, 86_400), 60)
    .option('--from <date>', 'the first day', '2018-09-01')
    .option('--daily', 'write a file for each day, not one for all')
    .addHelpText(
      'after',
      `
Examples:
  slotflow generate rooms --output sample
  slotflow generate rooms --output big --rooms 200 --days 30 --daily    (33 million readings, 1.1 GB)`,
    )
    .action(runGenerateRooms);
}

async function runGenerateRooms({ every, daily = false, ...flags }: RoomsFlags): Promise<void> {
  const { output, from, days } = flags;
  requireLocal('--output', output);
  if (output === '') throw new Refusal('--output is empty. Name a folder.');
  if (!isDate(from)) throw new Refusal(`--from "${from}" is not a date. Write it as 2018-09-01.`);
  if (dayOfDate(from) + days - 1 > dayOfDate('9999-12-31')) {
    throw new Refusal(`${days} days from ${from} end after the year 9999. Choose an earlier --from.`);
  }

  const { generateRooms } = await import('./rooms.js');
  const { readings } = generateRooms({ ...flags, everySeconds: every, daily });

  const path = (name: string): string => shellWord(join(output, name));
  const inputs = `--devices ${path('devices.csv')} --readings ${path('readings')}`;
  const range = `--from ${from} --until ${addDays(from, days - 1)}`;
  console.log(`Wrote ${readings.toLocaleString('en-US')} readings to ${path('readings')}. Roll them up with:\n`);
  console.log(`  slotflow rooms ${inputs} ${range} --output ${path('rollup')}`);
}

function wholeNumber(flag: string, least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new Refusal(`${flag} "${text}" is not a whole number from ${least} to ${most.toLocaleString('en-US')}.`);
  };
}
