import { linkSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { addDays } from '../../model/calendar';
import { runTethered } from '../../runtime/server/tethered';
import { type Contender, commandIn, type Run } from '../contender';
import { filesOf, type RoomSet } from './data';

/** A file for each day, with gauges, held values and meters. The last two days are those of the nights. */
const HISTORY: RoomSet = { rooms: 20, days: 1502, everySeconds: 900, daily: true, measures: true };

/** A site that has built so many days and had a night since, with every raw file still in its place. */
export function afterHistory(name: string, days: number, timed: 'daily' | 'status'): Contender {
  async function setUp(output: string, checkout?: string): Promise<Run> {
    const { devices, config, readings, range } = await filesOf(HISTORY);
    if (!output) return { command: [], inputs: [] };
    const inbox = `${output}-readings`;
    const deliver = (file: string): void => linkSync(file, join(inbox, basename(file)));
    const site = ['--config', config!, '--readings', inbox, '--output', output];
    const command = (...words: string[]): string[] => commandIn(checkout, ...words, ...site);
    const night = (day: number): string[] => command('daily', '--date', addDays(range.from, day));
    mkdirSync(inbox);
    for (const file of readings.slice(0, days + 1)) deliver(file);
    const inputs = ['--devices', devices, '--zone', 'UTC', '--no-range-files'];
    await runTethered(
      command('rooms', ...inputs, '--from', range.from, '--until', addDays(range.from, days - 1)),
      process.env,
    );
    if (timed === 'status') return { before: night(days), command: command('status'), inputs: [] };
    return { before: night(days), change: () => deliver(readings[days + 1]!), command: night(days + 1), inputs: [] };
  }
  return { name, setUp };
}
