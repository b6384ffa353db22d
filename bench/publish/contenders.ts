import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTethered } from '../../runtime/server/tethered';
import { makeScratchFolder } from '../../storage/scratch';
import { builtRooms, type Contender, commandIn, type Run } from '../contender';
import { filesOf, type RoomSet } from '../rooms/data';
import { Postgres } from './postgres';

const TABLES = ['slots_15min', 'slots_hourly'];

/** The tables are made by a first publish, and psql loads the rows that this left there. */
async function prepare(set: RoomSet, checkout?: string): Promise<Record<'publish' | 'again' | 'copy', Run>> {
  const { name, devices, folders, range } = await filesOf(set);
  const flags = ['--devices', devices, '--readings', ...folders, '--from', range.from, '--until', range.until];
  const rollup = await builtRooms(`${name}_rollup`, flags, checkout);
  const postgres = await Postgres.create();
  postgres.removeAtExit();
  const scratch = makeScratchFolder();
  const [settings, env] = [join(scratch, 'slotflow.yaml'), { DATABASE_URL: postgres.url() }];
  writeFileSync(settings, 'rooms: { publish: { postgres: { urlEnv: DATABASE_URL } } }');
  const publish = commandIn(checkout, 'publish', '--config', settings, '--output', rollup);
  const copy = (way: 'FROM' | 'TO'): string[] =>
    postgres.psql(...TABLES.map((table) => `\\copy slotflow.${table} ${way} '${join(scratch, table)}'`));
  await runTethered(publish, { ...process.env, ...env });
  await runTethered(copy('TO'), process.env);

  const empty = postgres.psql(`TRUNCATE ${[...TABLES, 'days'].map((table) => `slotflow.${table}`)}`, 'CHECKPOINT');
  return {
    publish: { before: empty, command: publish, env, inputs: [] },
    copy: { before: empty, command: copy('FROM'), inputs: [] },
    again: { before: publish, command: publish, env, inputs: [] },
  };
}

/** Both fill the same empty tables, with their indexes. */
export function publishing(set: RoomSet): Contender[] {
  const runs = new Map<string | undefined, ReturnType<typeof prepare>>();
  const contender = (name: string, which: 'publish' | 'again' | 'copy'): Contender => ({
    name,
    async setUp(_, checkout): Promise<Run> {
      if (!runs.has(checkout)) runs.set(checkout, prepare(set, checkout));
      return (await runs.get(checkout)!)[which];
    },
  });
  return [
    contender('slotflow', 'publish'),
    contender('`psql \\copy`', 'copy'),
    contender('slotflow, unchanged', 'again'),
  ];
}
