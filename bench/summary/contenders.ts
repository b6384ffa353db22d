import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Format } from '../../formats/table';
import { builtRooms, type Contender, type Run, slotflowCommand } from '../contender';
import { lineCount } from '../floors';
import { PEER_NAMES, peerCommand, pythonCommand } from '../peers';
import { filesOf, type RoomSet } from '../rooms/data';

/** bench/peers/summary_duckdb.py asks the same. */
const QUESTION = ['--every', 'month', '--count', 'Stuffy: Presence and Co2Avg > 1000'];

/** A command that prints from a built folder, and has a peer of its name. */
interface View {
  name: 'summary' | 'export';
  flags: string[];
  printed: Format;
}

function contendersOf(set: RoomSet, format: Format, { name, flags, printed }: View): Contender[] {
  async function builtFolder(checkout?: string): Promise<string> {
    const { name, config, range } = await filesOf(set);
    const flags = ['--config', config!, '--from', range.from, '--until', range.until, '--format', format];
    return builtRooms(format === 'json' ? `${name}_built` : `${name}_built-${format}`, flags, checkout);
  }

  const dayFilesIn = (folder: string): string[] =>
    readdirSync(join(folder, '15min')).map((day) => join(folder, '15min', day, `slots.${format}`));

  async function answerIn(file: string): Promise<Run['answer']> {
    if (printed !== 'parquet') return { question: name, files: [file] };
    const madeBy = await pythonCommand('parquet_as_csv', 'duckdb', [file, `${file}.csv`]);
    return { question: name, files: [`${file}.csv`], madeBy };
  }

  const contender = (
    title: string,
    run: (folder: string, file: string) => Promise<Pick<Run, 'command' | 'env'>>,
  ): Contender => ({
    name: title,
    async setUp(output, checkout): Promise<Run> {
      const [folder, file] = [await builtFolder(checkout), join(output, `${name}.${printed}`)];
      return { ...(await run(folder, file)), inputs: dayFilesIn(folder), answer: await answerIn(file) };
    },
  });
  const slotflow = contender('slotflow', async (folder, file) => ({
    command: ['sh', '-c', 'exec "$@" > "$0"', file, ...slotflowCommand(name, '--output', folder, ...flags)],
  }));
  const duckdb = contender(PEER_NAMES.duckdb, (folder, file) => peerCommand(name, 'duckdb', [file, folder, format]));
  return [slotflow, { ...duckdb, peer: 'duckdb' }, lineCount(async () => dayFilesIn(await builtFolder()))];
}

/** A set with measures is built once in `format`. Its rows are then summed up by room and month. */
export function monthlySummary(set: RoomSet, format: Format): Contender[] {
  return contendersOf(set, format, { name: 'summary', flags: QUESTION, printed: 'csv' });
}

/** The same rows are all printed to one file. */
export function wholeExport(set: RoomSet, format: Format, printed: Format): Contender[] {
  return contendersOf(set, format, { name: 'export', flags: ['--format', printed], printed });
}
