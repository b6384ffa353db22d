import { execFileSync } from 'node:child_process';
import { cpSync, renameSync } from 'node:fs';
import { publishOutput } from '../../dist/features/publish/jobs';
import { ROOMS } from '../../dist/pipelines/rooms/job';
import { cleanEnvironment, MAIN, slotflow } from '../support/command';
import { Folder } from '../support/files';
import { setNight } from '../support/night';
import { usePostgres } from '../support/postgres';
import { noons, ONE_THERMOMETER, Site } from '../support/site';
import { PINNED, releasedSite, releasedText } from '../support/stored-site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const database = usePostgres();
const [D1, D2, D3, D4] = [1, 2, 3, 4].map((day) => `2018-09-0${day}`);

beforeEach(async () => {
  process.env.RESULTS = database.server.url();
  await database.query('DROP SCHEMA IF EXISTS slotflow, meters CASCADE');
});

const command = (site, words) => slotflow(words, { cwd: site.root, env: { RESULTS: database.server.url() } });
const publish = (output, schema = 'slotflow') =>
  publishOutput({ job: ROOMS, output, publish: { urlEnv: 'RESULTS', schema } });

function backfill(site, from, until = from, more = {}) {
  setNight(temporal, site, { output: 'out', publish: { postgres: { urlEnv: 'RESULTS' } } });
  return temporal.run('backfill', site.range(from, until, more));
}

async function held() {
  const rows = await database.query(
    `SELECT concat_ws(' ', time_slot_start::date, location_id, temp_avg) AS row FROM slotflow.slots_hourly
     WHERE temp_cnt > 0 ORDER BY 1`,
  );
  return rows.map(({ row }) => row);
}

/** Runs the command at the end of a message, as a shell takes it, in another folder. */
function paste(message) {
  const line = message.slice(message.lastIndexOf('slotflow publish')).replace('slotflow', `node '${MAIN}'`);
  execFileSync('sh', ['-c', line], { cwd: new Folder().root, env: { ...cleanEnvironment, ...process.env } });
}

test('a second site is refused until it adopts the schema, and then the first is', async () => {
  const first = new Site({ 'a.csv': noons(D1, D2) });
  const second = new Site({ 'a.csv': noons(D1, D1, 50) }, [ONE_THERMOMETER[0], 's1,t,temperature,annex']);
  await backfill(first, D1, D2);
  const { error } = (await backfill(second, D1, D1, { measures: { co2: 'gauge' } })).published;
  expect(error).toContain(`belongs to the output folder at ${first.path('out')}`);
  expect(await held()).toEqual([`${D1} room1 20.00`, `${D2} room1 20.00`]);
  expect(await database.query("SELECT FROM information_schema.columns WHERE column_name = 'co2_avg'")).toEqual([]);
  expect((await command(second, 'publish --force')).code).toBe(2);
  expect(JSON.parse((await command(second, 'status --json')).stdout).database.error).toContain('--adopt');

  paste(error);
  expect(await held()).toEqual([`${D1} annex 10.00`, `${D2} room1 20.00`]);
  await expect(publish(first.path('out'))).rejects.toThrow(`at ${second.path('out')}`);
});

test('a new folder empties no day, even once it has adopted the schema, without allowLoss', async () => {
  const site = new Site({ 'a.csv': noons(D1, D2), 'b.csv': noons(D3, D3) });
  await backfill(site, D1, D3);
  site.remove('in/a.csv');
  site.remove('out');
  site.deliver('b.csv', noons(D3, D3, 50));
  expect((await backfill(site, D1, D3)).published.error).toContain('belongs to an earlier output folder');

  const { code, stdout } = await command(site, 'publish --adopt --json');
  const { days, error } = JSON.parse(stdout).published;
  expect([code, days, error]).toEqual([1, [D3], expect.stringContaining(`${D1} to ${D2}: The database has readings`)]);
  expect(await held()).toEqual([`${D1} room1 20.00`, `${D2} room1 20.00`, `${D3} room1 10.00`]);

  expect((await backfill(site, D2, D2, { allowLoss: true })).published.error).toMatch(new RegExp(`^${D1}: `));
  expect(await held()).toEqual([`${D1} room1 20.00`, `${D3} room1 10.00`]);
  paste(error);
  expect(await held()).toEqual([`${D3} room1 10.00`]);
});

test('a folder that is moved keeps its schema, and a copy does not get it', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  await backfill(site, D1);
  cpSync(site.path('out'), site.path('copy'), { recursive: true });
  await expect(publish(site.path('copy'))).rejects.toThrow('of which this is a copy');
  renameSync(site.path('out'), site.path('moved'));
  await publish(site.path('moved'));
  await expect(publish(site.path('copy'))).rejects.toThrow(`at ${site.path('moved')}, of which this is a copy`);
});

test('a day that the database lacks, and whose file is gone, fails the load', async () => {
  const site = new Site({ 'a.csv': noons(D1, D2) });
  await backfill(site, D1, D2);
  await database.query('DROP TABLE slotflow.slots_hourly');
  site.remove(`out/hourly/date=${D1}`);
  expect((await publish(site.path('out'))).published.error).toMatch(new RegExp(`^${D1}: .*file is gone`));
});

describe('the tables of release 7e55799', () => {
  beforeEach(() => database.query(releasedText(PINNED, 'tables.sql')));
  const run = async (site, words) => {
    const { code, stdout, stderr } = await command(site, `${words} --json --address ${temporal.address}`);
    expect({ code, stderr }).toMatchObject({ code: 0 });
    return JSON.parse(stdout).published.days;
  };

  test('are taken on by their own folder, which loads only what is new, and by no other', async () => {
    const [own, before] = [releasedSite('rooms-measures', PINNED), await held()];
    cpSync(own.path('out'), own.path('copy'), { recursive: true });
    const twin = releasedSite('rooms-measures', PINNED);
    twin.remove('out');
    await command(twin, `rooms --from ${D1} --until ${D3} --address ${temporal.address}`);
    expect(twin.text(`out/hourly/date=${D3}/slots.json`)).toBe(own.text(`out/hourly/date=${D3}/slots.json`));
    for (const output of [own.path('copy'), twin.path('out'), releasedSite('rooms-meter', PINNED).path('out')])
      await expect(publish(output)).rejects.toThrow('holds the rows of another output folder');
    expect(await held()).toEqual(before);

    const { database: status } = JSON.parse((await command(own, 'status --json')).stdout);
    expect(status).toEqual({ schema: 'slotflow', lacks: [] });
    // Only the days' health is new.
    expect((await command(own, 'publish')).stdout).toMatch(/ 3 days, 0 rows/);
    expect((await command(own, 'publish')).stdout).toBe('Nothing to publish.\n');
    expect(await run(own, `daily --date ${D4}`)).toEqual([D4]);
  });

  test('are taken on by their own folder when it has rebuilt every day before it publishes', async () => {
    const site = releasedSite('rooms-meter', PINNED);
    renameSync(site.path(`archive/${D1}.csv`), site.path(`in/${D1}.csv`));
    expect(await run(site, `rooms --from ${D1} --until ${D3} --force`)).toEqual([D1, D2, D3]);
    const [{ count }] = await database.query(
      'SELECT count(*) FROM meters.slots_hourly WHERE energy_known_seconds = 3600',
    );
    expect(Number(count)).toBe(70);
  });

  test("keep an archived day's rows when the others gain a column", async () => {
    const day = () => database.query('SELECT energy_use, temp_avg FROM meters.slots_hourly ORDER BY time_slot_start');
    const before = await day();
    await run(releasedSite('rooms-meter', PINNED), `rooms --from ${D1} --until ${D3}`);
    expect(await day()).toEqual(before);
  });
});

test('a formula is published, and one that always has a result does not let an empty day in', async () => {
  const measures = { gap: { kind: 'amount', formula: 'if(TempCnt == 0, 1, 0)' } };
  const site = new Site({ 'a.csv': noons(D1, D2) });
  await backfill(site, D1, D2, { measures });
  expect(await database.query('SELECT sum(gap_sum)::int FROM slotflow.slots_hourly')).toEqual([{ sum: 190 }]);
  site.deliver('a.csv', noons(D2, D2));
  await temporal.run('backfill', site.range(D1, D1, { allowLoss: true, output: site.path('empty'), measures }));
  const { published } = await publishOutput({
    job: ROOMS,
    output: site.path('empty'),
    publish: { urlEnv: 'RESULTS', schema: 'slotflow' },
    adopt: true,
  });
  expect(published.error).toContain('The database has readings there');
  expect(await held()).toHaveLength(2);
});
