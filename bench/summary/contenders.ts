import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { builtRooms, type Contender, type Run, slotflowCommand } from '../contender';
import { lineCount } from '../floors';
import { PEER_NAMES, peerCommand } from '../peers';
import { filesOf, type RoomSet } from '../rooms/data';

/** bench/peers/summary_duckdb.py asks the same. */
const QUESTION = ['--every', 'month', '--count', 'Stuffy: Presence and Co2Avg > 1000'];

async function builtFolder(set: RoomSet, checkout?: string): Promise<string> {
  const { name, config, range } = await filesOf(set);
  return builtRooms(`${name}_built`, ['--config', config!, '--from', range.from, '--until', range.until], checkout);
}

function dayFilesIn(folder: string): string[] {
  return readdirSync(join(folder, '15min')).map((day) => join(folder, '15min', day, 'slots.json'));
}

/** A set with measures is built once. Its rows are then summed up by room and month. */
export function monthlySummary(set: RoomSet): Contender[] {
  const contender = (
    name: string,
    run: (folder: string, output: string) => Promise<Pick<Run, 'command' | 'env'>>,
  ): Contender => ({
    name,
    async setUp(output, checkout): Promise<Run> {
      const folder = await builtFolder(set, checkout);
      const answer = { question: 'summary', files: [join(output, 'summary.csv')] };
      return { ...(await run(folder, output)), inputs: dayFilesIn(folder), answer };
    },
  });
  const slotflow = contender('slotflow', async (folder, output) => ({
    command: [
      'sh',
      '-c',
      'exec "$@" > "$0"',
      join(output, 'summary.csv'),
      ...slotflowCommand('summary', '--output', folder, ...QUESTION),
    ],
  }));
  const duckdb = contender(PEER_NAMES.duckdb, (folder, output) => peerCommand('summary', 'duckdb', [output, folder]));
  return [slotflow, { ...duckdb, peer: 'duckdb' }, lineCount(async () => dayFilesIn(await builtFolder(set)))];
}
