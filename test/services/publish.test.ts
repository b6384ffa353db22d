import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { Ledger } from '../../dist/engine/days/ledger';
import { publishOutput } from '../../dist/features/publish/jobs';
import { withSession } from '../../dist/features/publish/postgres/session';
import { ROOMS } from '../../dist/pipelines/rooms/job';
import { addDays } from '../../model/calendar';
import { slotflow, startSlotflow, until } from '../support/command';
import { setNight } from '../support/night';
import { OWN_JOB, ownJobSite } from '../support/own-job';
import { usePostgres } from '../support/postgres';
import { datesIn, noons, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const database = usePostgres();
const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
let sites = 0;

beforeEach(() => {
  process.env.RESULTS = database.server.url();
});

function publishingSite(readings, { devices, schema = `site_${++sites}` }: any = {}) {
  const site = new Site(readings, devices);
  const publish = { urlEnv: 'RESULTS', schema };
  setNight(temporal, site, { output: 'out', publish: { postgres: publish } });
  const options = { cwd: site.root, env: { RESULTS: database.server.url() } };
  const table = (name) => `${quoted(schema)}.${name}`;
  return {
    site,
    table,
    options,
    backfill: (from, until, more = {}) => temporal.run('backfill', site.range(from, until, more)),
    publish: () => publishOutput({ job: ROOMS, output: site.path('out'), publish }),
    /** Every cell of a table, as text, against `export`. */
    async expectExport(length) {
      const { stdout } = await slotflow(`export --slots ${length} --format json --no-strict`, options);
      const snake = (name) => name.replace(/\B[A-Z]/g, '_$&').toLowerCase();
      const spelled = (row) => Object.entries(row).map(([name, cell]) => [snake(name), String(cell ?? '') || null]);
      const exported = stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => Object.fromEntries(spelled(JSON.parse(line))));
      const rows = await database.query(
        `SELECT (SELECT json_object_agg(key, value) FROM json_each_text(to_json(t)) WHERE key <> 'starts_at') AS cells
         FROM ${table(`slots_${length}`)} t ORDER BY time_slot_start, location_id`,
      );
      expect(rows.map(({ cells }) => cells)).toEqual(exported);
      return exported;
    },
  };
}

/** Holds a load up between a day's two tables, and gives the function that lets it go on. */
async function inMidLoad(table, start) {
  const blocker = await database.connect();
  await blocker.query(`BEGIN; LOCK ${table('slots_hourly')} IN SHARE MODE`);
  const started = start();
  const waiting = "SELECT FROM pg_stat_activity WHERE wait_event = 'relation' AND query LIKE 'DELETE%'";
  await until(async () => (await database.query(waiting)).length > 0);
  return { started, release: () => blocker.end() };
}

const ACTIONS = ['backfill', 'late file', 'failed day', 'kill', 'restart'];

test.each((process.env.SEEDS ?? '17').split(',').map(Number))(
  'after seeded mishaps (%d), one more run leaves the tables equal to export',
  async (seed) => {
    const last = '2018-09-06';
    const { site, table, options, backfill, expectExport } = publishingSite({ 'a.csv': noons(D1, last) });
    await backfill(D1, D2);

    const [looks, halves]: any[][] = [[], []];
    let isReading = true;
    const reader = (async () => {
      const sums = (name) =>
        `(SELECT time_slot_start::date AS date, count(*) AS rows, sum(temp_cnt) AS readings FROM ${table(name)} GROUP BY 1)`;
      const halfDays = `SELECT date FROM ${sums('slots_15min')} q FULL JOIN ${sums('slots_hourly')} h USING (date)
      FULL JOIN ${table('days')} USING (date)
      WHERE (q.rows = 96 AND h.rows = 24 AND q.readings = h.readings AND versions IS NOT NULL) IS NOT TRUE`;
      for (; isReading; await sleep(50)) {
        await database.query(halfDays).then(
          (rows) => looks.push(halves.push(...rows)),
          () => {},
        );
      }
    })();

    const order = fc.sample(fc.shuffledSubarray([...ACTIONS, ...ACTIONS], { minLength: 10 }), { seed, numRuns: 1 })[0]!;
    const days = fc.sample(fc.noBias(fc.nat(5)), { seed, numRuns: order.length });
    try {
      for (const [i, action] of order.entries()) {
        const date = addDays(D1, days[i]!);
        site.deliver(`late-${i}.csv`, [`s1,t,${date}T0${i}:10:00,${action === 'failed day' ? 'warm' : 50 + i}`]);
        if (action === 'backfill') await backfill(date, last);
        if (action === 'failed day') {
          expect(datesIn((await backfill(D1, last)).failed)).toEqual([date]);
          site.remove(`in/late-${i}.csv`);
        }
        if (action === 'kill') {
          const flags = `rooms --devices devices.csv --readings in --from ${D1} --until ${last} --address ${temporal.address}`;
          const { started, release } = await inMidLoad(table, () => startSlotflow(flags, options));
          await started.stop('SIGKILL');
          await release();
        }
        if (action === 'restart') {
          const { started, release } = await inMidLoad(table, () => backfill(date, date));
          await database.server.crash();
          await release();
          await database.server.start();
          await started;
        }
      }
      const { failed, published } = await backfill(D1, last);
      expect([failed, published.error]).toEqual([[], undefined]);
    } finally {
      isReading = false;
      await reader;
    }
    expect(await expectExport('15min')).toHaveLength(6 * 96);
    await expectExport('hourly');
    expect([looks.length > 10, halves]).toEqual([true, []]);
  },
  300_000,
);

test('an unchanged run writes no row, and neither does a rebuild to the same bytes', async () => {
  const { table, backfill } = publishingSite({ 'a.csv': noons(D1, D2) });
  expect((await backfill(D1, D2)).published).toEqual({ days: [{ from: D1, until: D2 }], rows: 240 });
  const writes = () =>
    Promise.all(
      ['slots_15min', 'slots_hourly', 'days', 'rooms', 'health'].map((name) =>
        database.query(`SELECT xmin, xmax, ctid FROM ${table(name)}`),
      ),
    );
  const before = await writes();
  for (const force of [false, true])
    expect((await backfill(D1, D2, { force })).published).toEqual({ days: [], rows: 0 });
  expect(await writes()).toEqual(before);
});

test('old records are not read again, until the folder or the database changes', async () => {
  const { site, table, backfill, publish, expectExport } = publishingSite({ 'a.csv': noons(D1, D3) });
  await backfill(D1, D2);
  await backfill(D3, D3);
  const reads = jest.spyOn(Ledger.prototype, 'day');
  const loaded = async () => datesIn((await publish()).published.days);
  expect(await loaded()).toEqual([]);
  expect([...new Set(reads.mock.calls.flat())]).toEqual([D3]);
  reads.mockRestore();

  site.deliver('late.csv', [`s1,t,${D1}T01:10:00,55`]);
  setNight(temporal, site, { output: 'out' });
  await temporal.run('backfill', site.range(D1, D1));
  await database.query(
    `UPDATE ${table('days')} SET versions = versions || '{"slots_hourly": "old"}' WHERE date = $1`,
    D2,
  );
  expect(await loaded()).toEqual([D1, D2]);
  await database.query(`TRUNCATE ${table('slots_15min')}`);
  expect(await loaded()).toEqual([D1, D2, D3]);
  await expectExport('15min');
});

test('a slow publisher cannot put an older day over a newer one', async () => {
  const { site, table, backfill, publish, expectExport } = publishingSite({ 'a.csv': noons(D1, D1) });
  await backfill(D1, D1);
  site.deliver('a.csv', noons(D1, D1, 50));
  const { started: slow, release } = await inMidLoad(table, () => backfill(D1, D1));
  site.deliver('a.csv', noons(D1, D1, 32));
  const newer = backfill(D1, D1);
  await until(async () => (await database.query("SELECT FROM pg_stat_activity WHERE wait_event = 'advisory'")).length);
  await Promise.all([release(), slow, newer, publish(), publish()]);
  expect((await expectExport('hourly'))[12].temp_avg).toBe('0.00');
});

test.each(['csv', 'parquet'])('from %s, names stay text, and the tables grow with the shape', async (format) => {
  const rooms = ["=1'); DROP TABLE days; --", '\\N', 'tab\there "\\." é😀', 'two\nlines'];
  const cell = (text) => `"${text.replaceAll('"', '""')}"`;
  const devices = [
    'SensorId,ChannelId,ChannelType,LocationId',
    ...rooms.map((room, i) => `s${i + 1},t,temperature,${cell(room)}`),
    's1,c,co2,lab',
    's1,o,order,lab',
  ];
  const readings = {
    'old.csv': noons(D1, D1),
    'new.csv': [...noons(D2, D2, -4), `s1,c,${D2}T09:00:00,412.5`, `s1,o,${D2}T09:00:00,1`],
  };
  const { site, table, backfill, expectExport } = publishingSite(readings, { devices, schema: `My "${format}"; --%s` });
  await backfill(D1, D2, { format, keepReadings: 0 });
  await database.query(`ALTER TABLE ${table('slots_15min')} ADD note text`);
  site.remove('in/old.csv');

  const measures = { co2: { kind: 'gauge', decimals: 0 }, order: { kind: 'state' } };
  const { kept, published } = await backfill(D1, D2, { measures, extraSlots: ['daily'] });
  expect([datesIn(kept), published.error]).toEqual([[D1], undefined]);
  const hours = await expectExport('hourly');
  expect(new Set(hours.map((row) => row.location_id))).toEqual(new Set([...rooms, 'lab']));
  expect(hours[0]).toMatchObject({ co2_avg: null, order: null });
  expect((await expectExport('daily')).find((row) => row.location_id === 'lab')).toMatchObject({
    co2_avg: '413',
    order: 'true',
  });
  expect(await database.query(`SELECT DISTINCT note FROM ${table('slots_15min')}`)).toEqual([{ note: null }]);
});

test('starts_at is the instant of a slot, on the days when the clocks change too', async () => {
  const { table, backfill } = publishingSite({ 'a.csv': noons(D1, D1) });
  for (const date of ['2018-03-25', '2018-10-28']) await backfill(date, date, { zone: 'Europe/London' });
  const rows = await database.query(
    `SELECT to_char(time_slot_start, 'MM-DD HH24:MI') || to_char(starts_at AT TIME ZONE 'UTC', ' HH24:MI') AS both
     FROM ${table('slots_15min')} WHERE time_slot_start::time IN ('00:45', '01:30', '02:15') ORDER BY 1`,
  );
  expect(rows.map(({ both }) => both)).toEqual([
    ...['03-25 00:45 00:45', '03-25 01:30 01:00', '03-25 02:15 01:15'],
    ...['10-28 00:45 23:45', '10-28 01:30 00:30', '10-28 02:15 02:15'],
  ]);
});

test('a day whose file is gone keeps its rows, and a table that is emptied or dropped is filled again', async () => {
  const { site, table, backfill, publish, expectExport, options } = publishingSite({ 'a.csv': noons(D1, D3) });
  await backfill(D1, D3);
  await database.query(`TRUNCATE ${table('slots_15min')}`);
  await database.query(`DROP TABLE ${table('slots_hourly')}`);
  const status = JSON.parse((await slotflow('status --json', options)).stdout);
  expect(status.database.lacks).toEqual([D1, D2, D3]);
  expect((await slotflow('publish', options)).stdout).toBe(`Published ${D1} to ${D3}: 3 days, 360 rows.\n`);
  expect(await expectExport('hourly')).toHaveLength(72);

  site.remove(`out/hourly/date=${D2}`);
  expect((await publish()).published.days).toEqual([]);
  const { stdout, stderr } = await slotflow('publish --force --json', options);
  expect([JSON.parse(stdout).published.days, stderr]).toEqual([
    [D1, D3],
    expect.stringContaining(`keeps what it had of ${D2}`),
  ]);
  expect(await database.query(`SELECT FROM ${table('slots_hourly')}`)).toHaveLength(72);
});

test("it touches no table that it did not make, and no database from another folder's run", async () => {
  const { site, table, backfill } = publishingSite({ 'a.csv': noons(D1, D1) }, { schema: 'theirs' });
  const trial = await backfill(D1, D1, { output: site.path('trial') });
  expect([trial.published, trial.warnings]).toEqual([undefined, [expect.stringContaining('Nothing was published')]]);
  await database.query('CREATE SCHEMA theirs; CREATE TABLE theirs.days AS SELECT 1 AS mine');
  const handle = await temporal.start('backfill', site.range(D1));
  expect((await handle.result().catch(({ cause }) => cause)).message).toContain(
    '"theirs"."days" was not made by slotflow',
  );
  expect(datesIn((await temporal.resultOf(handle)).built)).toEqual([D1]);
  expect(await database.query(`SELECT * FROM ${table('days')}`)).toEqual([{ mine: 1 }]);
  expect(await database.query("SELECT FROM pg_tables WHERE schemaname = 'theirs'")).toHaveLength(1);
});

describe("the manual's SQL", () => {
  const page = readFileSync(join(__dirname, '../../docs/postgresql.md'), 'utf8');
  const [grant, , floorPanel, partition] = [...page.matchAll(/^```sql\n(.*?)^```/gms)].map(([, sql]) => sql);
  const within = (schema, sql) => sql.replace(/\bslotflow\b/g, schema);

  test("draws one floor's energy, for a user who was granted the schema before it had tables", async () => {
    const hour = (meter, kWh) => [`${meter},e,${D1}T10:00:00,50`, `${meter},e,${D1}T11:00:00,${50 + kWh}`];
    const devices = [
      'SensorId,ChannelId,ChannelType,LocationId,Floor,Area',
      ...['a,e,energy,hall,2,10', 'b,e,energy,lab,2,30', 'c,e,energy,silent,2,500', 'd,e,energy,cellar,0,5'],
    ];
    const readings = { 'a.csv': [hour('a', 1.5), hour('b', 2.5), hour('d', 100)].flat() };
    const { backfill } = publishingSite(readings, { devices, schema: 'floors' });
    await database.query(`CREATE SCHEMA floors; ${within('floors', grant)}`);
    await backfill(D1, D1, { measures: { energy: { kind: 'meter', unit: 'kWh' } } });
    const reader = await database.connect(database.server.url({ user: 'grafana', password: 'choose%20one' }));
    const sql = within('floors', floorPanel)
      .replace(/\$\{floor:sqlstring}/, "'2'")
      .replace('$__timeFilter(starts_at)', `starts_at = '${D1}T10:00Z'`);
    const { rows } = await reader.query(sql).finally(() => reader.end());
    expect(rows.map((row) => Object.values(row).map(Number))).toEqual([[Date.parse(`${D1}T10:00Z`), 4, 0.1, 2]]);
  });

  test('partitions a table, which is then filled, given columns and caught up like any other', async () => {
    const [last, first] = ['2019-12-31', '2020-01-01'];
    const { site, table, backfill, publish, expectExport } = publishingSite(
      { 'a.csv': noons('2019-12-30', first) },
      { schema: 'parts' },
    );
    await backfill('2019-12-30', last);
    await database.query(within('parts', partition));
    expect(await publish()).toEqual({ published: { days: [], rows: 0 }, warnings: [] });
    site.deliver('b.csv', [`s1,t,${last}T13:00:00,50`]);
    const { published } = await backfill('2019-12-30', first, { measures: { co2: 'gauge' } });
    expect(published.error).toMatch(/^2020-01-01: .*no partition of relation/);
    await database.query(`CREATE TABLE parts.later PARTITION OF ${table('slots_15min')} DEFAULT`);
    expect((await publish()).published.days).toEqual([{ from: first, until: first }]);
    expect(await expectExport('15min')).toHaveLength(3 * 96);
    expect(await database.query('SELECT FROM parts.slots_15min_2019')).toHaveLength(2 * 96);
  });
});

test('rooms and health follow the devices, whatever their names hold', async () => {
  const header = `SensorId,ChannelId,ChannelType,LocationId,ValidFrom,ValidUntil,Cost Centre,Area (m²),${'é'.repeat(40)},Model`;
  const { site, table, backfill, publish } = publishingSite(
    { 'a.csv': noons(D1, D1) },
    {
      devices: [
        header,
        `s1,t,temperature,nul\0l,,,"it's\t\\",12.5,,A`,
        's2,t,temperature,nul\0l,,,,,,B',
        `s3,t,temperature,moved,,${D2},old,,,`,
        `s4,t,temperature,moved,${D3},,new,,x,`,
      ],
    },
  );
  const rooms = async () => (await database.query(`SELECT * FROM ${table('rooms')} ORDER BY 1`)).map(Object.values);
  const { published, warnings } = await backfill(D1, D1);
  expect(published.error).toBeUndefined();
  expect(warnings).toContainEqual(expect.stringContaining('no "Model" for 1 room'));
  const before = [
    ['moved', 'new', null, 'x', null],
    ['nul␀l', "it's\t\\", '12.5', null, null],
  ];
  expect(await rooms()).toEqual(before);
  const known = `SELECT area_m2, cost_centre, sensor_id, readings, first_time::text, temp_avg
    FROM ${table('rooms')} JOIN ${table('health')} USING (location_id) JOIN ${table('slots_hourly')} USING (location_id)
    WHERE readings > 0 AND temp_cnt > 0`;
  expect((await database.query(known)).map(Object.values)).toEqual([
    ['12.5', "it's\t\\", 's1', 1, `${D1} 12:00:00`, '20.00'],
  ]);
  expect(await database.query(`SELECT FROM ${table('health')}`)).toHaveLength(3);

  await database.query(`ALTER TABLE ${table('rooms')} ADD mine integer DEFAULT 7`);
  site.write('devices.csv', site.text('devices.csv').replace('12.5', '14'));
  await backfill(D1, D1);
  expect(await rooms()).toEqual(before.map((row) => [...row.map((cell) => (cell === '12.5' ? '14' : cell)), 7]));

  site.remove(`out/health/date=${D1}`);
  await database.query(`TRUNCATE ${table('health')}, ${table('slots_hourly')}`);
  expect(await publish()).toEqual({ published: { days: [{ from: D1, until: D1 }], rows: 48 }, warnings: [] });
  expect((await publish()).published.days).toEqual([]);
});

test("a user's own rooms and health stay as they are, and the slots are loaded", async () => {
  const { table, backfill } = publishingSite({ 'a.csv': noons(D1, D1) }, { schema: 'lived_in' });
  await database.query(
    'CREATE SCHEMA lived_in; CREATE TABLE lived_in.rooms AS SELECT 1 AS mine; CREATE VIEW lived_in.health AS SELECT 1',
  );
  const { published, warnings } = await backfill(D1, D1);
  expect([published.rows, warnings.filter((one) => one.includes('of your own')).length]).toEqual([120, 2]);
  expect(await database.query(`SELECT * FROM ${table('rooms')}`)).toEqual([{ mine: 1 }]);
});

test.each(['json', 'parquet'])(
  "from %s, a user's results go in with the columns that only their rows tell",
  async (format) => {
    const site = ownJobSite(3000);
    const publish = `publish: { postgres: { urlEnv: RESULTS, schema: own_${format} } }`;
    site.write('slotflow.yaml', [
      'jobs: { own: ./own.ts }',
      `own: { input: in, sites: sites.csv, output: out, ${publish} }`,
    ]);
    const build = async (flags) => {
      const words = `own --by-day --from ${D1} ${flags} --address ${temporal.address}`;
      expect(await slotflow(words, { cwd: site.root, env: { RESULTS: database.server.url() } })).toMatchObject({
        code: 0,
      });
    };
    const rowsOf = async (sql) => (await database.query(sql)).map((row) => Object.values(row).join());
    await build(`--until ${D2} --format ${format}`);
    await build(`--until ${D2} --output plain`);
    const costs = `SELECT to_json(window_start), site, squares::float8, rows FROM own_${format}.costs ORDER BY slotflow_day, slotflow_row`;
    expect(await rowsOf(costs)).toEqual(
      [D1, D2].flatMap((date) => site.lines(`plain/costs/date=${date}/costs.csv`).slice(1)),
    );

    site.write('own.ts', OWN_JOB.replace('Rows: count()', "Rows: count(), MeanKw: mean('kW')"));
    await build(`--until ${D1} --format ${format}`);
    const filled = `SELECT count(*) AS rows, count(mean_kw) FROM own_${format}.costs GROUP BY slotflow_day ORDER BY slotflow_day`;
    expect(await rowsOf(filled)).toEqual(['48,48', '48,0']);
  },
);

test('today has the slots that have begun, and a later load writes only those that changed', async () => {
  // It is about noon there.
  const hours = 12 - new Date().getUTCHours();
  const zone = `Etc/GMT${hours > 0 ? '-' : '+'}${Math.abs(hours)}`;
  const wallNow = () => new Date(Date.now() + hours * 3_600_000).toISOString().slice(0, 19);
  const today = wallNow().slice(0, 10);
  const { site, table, backfill, options } = publishingSite({ 'a.csv': [`s1,t,${today}T01:00:00,68`] });
  async function load() {
    await backfill(today, today, { zone });
    const rows = await database.query(
      `SELECT to_json(time_slot_start) AS start, temp_cnt, xmin FROM ${table('slots_15min')} ORDER BY time_slot_start`,
    );
    expect(rows.at(-1).start <= wallNow()).toBe(true);
    expect(rows.length).toBeGreaterThanOrEqual(12 * 4);
    const filed = site.rows('15min', today).slice(0, rows.length);
    expect(rows.map((row) => [row.start, row.temp_cnt])).toEqual(filed.map((row) => [row.TimeSlotStart, row.TempCnt]));
    return rows;
  }
  const before = await load();
  site.deliver('b.csv', [`s1,t,${today}T05:20:00,70`]);
  const rewritten = (await load()).filter((row, i) => before[i] && row.xmin !== before[i].xmin);
  expect(rewritten.map(({ start }) => start)).toEqual([`${today}T05:15:00`]);

  await database.query(`TRUNCATE ${table('slots_15min')}`);
  await load();
  await database.query(`DELETE FROM ${table('slots_15min')} WHERE temp_cnt > 0`);
  expect((await slotflow('publish --force', options)).code).toBe(0);
  await load();
});

test('sslmode=prefer works without TLS and with it, and a certificate that cannot be checked is named', async () => {
  const { backfill, publish } = publishingSite({ 'a.csv': noons(D1, D1) });
  const url = database.server.url();
  process.env.RESULTS = `${url}?sslmode=prefer`;
  expect((await backfill(D1, D1)).published.rows).toBe(120);

  const [{ data_directory: cwd }] = await database.query('SHOW data_directory');
  const flags = 'req -x509 -nodes -newkey rsa:2048 -subj /CN=test -keyout server.key -out server.crt';
  execFileSync('openssl', flags.split(' '), { cwd, stdio: 'ignore' });
  const { uid, gid } = statSync(cwd);
  chownSync(join(cwd, 'server.key'), uid, gid);
  chmodSync(join(cwd, 'server.key'), 0o600);
  const setTls = async (state) => {
    await database.query(`ALTER SYSTEM SET ssl = ${state}`);
    await database.query('SELECT pg_reload_conf()');
    await until(async () => (await database.query('SHOW ssl'))[0].ssl === state);
  };
  await setTls('on');
  try {
    const sql = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
    expect(await withSession({ urlEnv: 'RESULTS', schema: 's' }, undefined, (session) => session.query(sql))).toEqual([
      { ssl: true },
    ]);
    process.env.RESULTS = `${url}?sslmode=verify-full`;
    await expect(publish()).rejects.toThrow('has a certificate that cannot be checked. Add sslrootcert');
  } finally {
    await setTls('off');
  }
});

test('a wrong URL, password or right is named, without the secret, and the next run catches up', async () => {
  const { backfill, publish, options } = publishingSite({ 'a.csv': noons(D1, D1) }, { schema: 'granted' });
  const { server } = database;
  await database.query("CREATE ROLE guest LOGIN PASSWORD 's3cret'");
  const guest = server.url({ user: 'guest', password: 's3cret' });
  process.env.RESULTS = guest;
  expect((await backfill(D1, D1)).published.error).toMatch(/refused a right: permission denied for database/);

  for (const [url, cause] of [
    ['', 'RESULTS is not set'],
    ['db.example:s3cret', 'RESULTS does not hold a URL'],
    [server.url({ password: '12#s3cret' }), 'write @ as %40'],
    [server.url({ password: 's3cret' }), 'refused the user or the password'],
    [server.url().replace(/:\w+@/, '@'), 'asks for a password'],
    [guest.replace(/postgres$/, 's3cret'), 'does not exist on its server'],
    [`${guest}?sslmode=verify-full`, 'does not support SSL'],
  ]) {
    process.env.RESULTS = url;
    const { message, stack, cause: inner } = await publish().catch((error) => error);
    expect([message, inner]).toEqual([expect.stringContaining(cause), undefined]);
    expect(stack).not.toMatch(/s3cret|127\.0/);
  }
  process.env.RESULTS = guest;
  await server.crash();
  await expect(publish()).rejects.toThrow('cannot be reached: nothing listens at its host and port');
  await server.start();

  const flags = `rooms --devices devices.csv --readings in --from ${D1} --until ${D1} --address ${temporal.address} --json --verbose`;
  const { code, stdout, stderr } = await slotflow(flags, { ...options, env: { RESULTS: guest } });
  expect([code, JSON.parse(stdout).days.skipped]).toEqual([1, [D1]]);
  expect(stderr).toMatch(/error: The database is behind.*refused a right/);
  expect(stdout + stderr).not.toContain('s3cret');

  await database.query('CREATE SCHEMA granted AUTHORIZATION guest');
  expect((await backfill(D1, D1)).published).toEqual({ days: [{ from: D1, until: D1 }], rows: 120 });
});
