import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTethered } from '../../runtime/server/tethered';
import { makeScratchFolder } from '../../storage/scratch';
import { type Contender, type Run, slotflowCommand } from '../contender';
import { cachedData } from '../data-cache';
import { filesOf, type RoomSet } from '../rooms/data';
import { Postgres } from './postgres';

const TABLES = ['slots_15min', 'slots_hourly'];

/** The tables are made by a first publish, and psql loads the rows that this left there. */
async function prepare(set: RoomSet): Promise<Record<'publish' | 'again' | 'copy', Run>> {
  const { name, devices, folders, range } = await filesOf(set);
  const rollup = await cachedData(`${name}_rollup`, (output) => {
    const flags = [
      '--from',
      range.from,
      '--until',
      range.until,
      '--output',
      output,
      '--no-range-files',
      '--cache-size',
      '0',
    ];
    return runTethered(slotflowCommand('rooms', '--devices', devices, '--readings', ...folders, ...flags), process.env);
  });
  const postgres = await Postgres.create();
  postgres.removeAtExit();
  const scratch = makeScratchFolder();
  const [settings, env] = [join(scratch, 'slotflow.yaml'), { DATABASE_URL: postgres.url() }];
  writeFileSync(settings, 'rooms: { publish: { postgres: { urlEnv: DATABASE_URL } } }');
  const publish = slotflowCommand('publish', '--config', settings, '--output', rollup);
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
  let runs: ReturnType<typeof prepare> | undefined;
  const contender = (name: string, which: 'publish' | 'again' | 'copy'): Contender => ({
    name,
    async setUp(): Promise<Run> {
      runs ??= prepare(set);
      return (await runs)[which];
    },
  });
  return [
    contender('slotflow', 'publish'),
    contender('`psql \\copy`', 'copy'),
    contender('slotflow, unchanged', 'again'),
  ];
}
