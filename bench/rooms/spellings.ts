import type { Contender, Run } from '../contender';
import { formatRollup } from './contenders';
import type { RoomSet } from './data';

const PATHS = ['SensorId=device.id', 'ChannelId=device.channel', 'TimeStamp=reading.at', 'Value=reading.value'];

/** What slotflow is told of each form. DuckDB is told all of every one. */
const FLAGS = {
  'am-pm': ['--date-order', 'mdy'],
  'month-names': [],
  'time-format': ['--time-format', 'MM.dd.yyyy HH:mm:ss'],
  'nested-json': PATHS.flatMap((path) => ['--column', path]),
};

/** The same readings with their times spelled otherwise, or their values nested. */
export function spelledRollup(set: RoomSet, form: keyof typeof FLAGS): Contender[] {
  const [own, ...peers] = formatRollup({ ...set, rearranged: form });
  async function setUp(output: string): Promise<Run> {
    const run = await own!.setUp(output);
    return { ...run, command: [...run.command, ...FLAGS[form]] };
  }
  return [{ ...own!, setUp }, ...peers];
}
