import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { MAIN, slotflow, startSlotflow } from '../support/command';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const ROOMS = ['=1+1', 'Floor 1/Lab [2]', 'a "b", c', '007'];
const RANGE = 'ranges/2018-09-01_2018-09-02';
const site = new Site(
  { 'a.csv': ['s0,t,2018-09-01T10:00:00,-4.5', 's1,t,2018-09-02T23:59:00,68', 'p,p,2018-09-02T10:00:00,1'] },
  [
    'SensorId,ChannelId,ChannelType,LocationId',
    ...ROOMS.map((room, index) => `s${index},t,temperature,"${room.replaceAll('"', '""')}"`),
    'p,p,presence,007',
  ],
);
const run = (args) => slotflow(args, { cwd: site.root });

beforeAll(async () => {
  for (const format of ['json', 'csv', 'parquet']) {
    await temporal.run('backfill', site.range('2018-09-01', '2018-09-02', { format, output: site.path(format) }));
  }
  site.remove('in');
  site.remove('devices.csv');
});

test.each([
  ['json', 'csv', '15min'],
  ['csv', 'json', 'hourly'],
  ['parquet', 'csv', 'hourly'],
])('from %s to %s it prints what a build in that format writes', async (from, format, slots) => {
  const result = await run(`export --output ${from} --format ${format} --slots ${slots}`);
  expect(result).toEqual({ code: 0, stdout: site.text(`${format}/${RANGE}/${slots}.${format}`), stderr: '' });
});

test('it prints nothing of a day that late readings have made stale, but all of a copy of its folder', async () => {
  const late = new Site({ 'a.csv': ['s1,t,2018-09-01T10:00:00,68'] });
  await temporal.run('backfill', late.range('2018-09-01'));
  late.deliver('b.csv', ['s1,t,2018-09-01T10:01:00,86']);
  const result = await slotflow('export --output out', { cwd: late.root });
  expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining('stale: its readings changed') });
  cpSync(late.path('out'), late.path('copy'), { recursive: true });
  const ofCopy = await slotflow('export --output copy', { cwd: late.root });
  expect(ofCopy).toEqual({ code: 0, stdout: late.text('out/15min/date=2018-09-01/slots.json'), stderr: '' });
});

test('it prints Parquet', () => {
  const args = 'export --output csv --from 2018-09-02 --until 2018-09-02 --format parquet'.split(' ');
  const bytes = execFileSync(process.execPath, [MAIN, ...args], { cwd: site.root });
  expect(bytes.equals(readFileSync(site.path('parquet/15min/date=2018-09-02/slots.parquet')))).toBe(true);
});

test('days of many rooms are joined in order, and those of Parquet keep their row groups', async () => {
  const devices = Array.from({ length: 90 }, (_, i) => `s${i},t,temperature,room${i}`);
  const readings = ['s0,t,2018-09-01T10:00:00,-4.5', 's1,t,2018-09-02T23:59:00,68'];
  const large = new Site({ 'a.csv': readings }, ['SensorId,ChannelId,ChannelType,LocationId', ...devices]);
  for (const format of ['json', 'parquet'])
    await temporal.run('backfill', large.range('2018-09-01', '2018-09-02', { format, output: large.path(format) }));
  for (const format of ['json', 'parquet']) {
    const args = [MAIN, 'export', '--output', 'parquet', '--format', format];
    const bytes = execFileSync(process.execPath, args, { cwd: large.root, maxBuffer: 1 << 24 });
    expect(bytes.equals(readFileSync(large.path(`${format}/${RANGE}/15min.${format}`)))).toBe(true);
  }
});

test('it chooses rooms by glob, and can leave the guard off', async () => {
  const { stdout } = await run('export --output csv --no-formula-guard --location =* F*2* 007');
  expect(stdout.split('\n').slice(1, 5)).toEqual([
    '2018-09-01T00:00:00,007,,,,0,false,0',
    '2018-09-01T00:00:00,=1+1,,,,0,false,0',
    '2018-09-01T00:00:00,Floor 1/Lab [2],,,,0,false,0',
    '2018-09-01T00:15:00,007,,,,0,false,0',
  ]);
});

test('it warns of days that are not built, and of a glob that matches no room', async () => {
  const { code, stdout, stderr } = await run(
    'export --output csv --from 2018-09-02 --until 2018-09-04 --location x* --no-strict',
  );
  expect([code, stdout]).toEqual([0, `${site.lines(`csv/${RANGE}/hourly.csv`)[0]}\n`]);
  expect(stderr).toContain('2018-09-03 to 2018-09-04: it was never built');
  expect(stderr).toContain('matches --location "x*"');
});

test('it ends quietly and leaves nothing behind when the reader has had enough', async () => {
  mkdirSync(site.path('tmp'));
  const { child, ended } = startSlotflow('export --output json', { cwd: site.root, env: { TMPDIR: site.path('tmp') } });
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(site.path('tmp'))).toEqual([]);
});

test('it leaves out a day whose file was altered, and says so', async () => {
  site.write('parquet/hourly/date=2018-09-01/slots.parquet', 'not Parquet');
  const { stdout, stderr } = await run('export --output parquet --slots hourly --format json --no-strict');
  expect(stdout).toBe(site.text('json/hourly/date=2018-09-02/slots.json'));
  expect(stderr).toContain('2018-09-01: one of its files was altered');
});

test('it refuses a folder that holds no rollup', async () => {
  expect(await run('export --output nowhere')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no room rollup'),
  });
});

test("it gives a room's real name whichever days were guarded, and ignores a settings file's backfill range", async () => {
  const mixed = new Site({ 'a.csv': [] }, ['SensorId,ChannelId,ChannelType,LocationId', 's1,t,temperature,-1 Cellar']);
  await temporal.run('backfill', mixed.range('2018-09-01', '2018-09-01', { format: 'csv' }));
  await temporal.run('backfill', mixed.range('2018-09-02', '2018-09-02', { formulaGuard: false }));
  mixed.write('slotflow.yaml', 'rooms: { output: out, from: 2018-09-01, until: 2018-09-01 }');
  const { stdout } = await slotflow('export --format json --slots hourly', { cwd: mixed.root });
  expect(stdout.match(/"LocationId":"[^"]*"/g)).toEqual(Array(48).fill('"LocationId":"-1 Cellar"'));
});

test("a room that only looks guarded keeps its '", async () => {
  const rooms = ["''=q", "'=q", "'q", '=q'];
  const siteOf = (names) =>
    new Site({ 'a.csv': [] }, [
      'SensorId,ChannelId,ChannelType,LocationId',
      ...names.map((room, i) => `s${i},t,temperature,${room}`),
    ]);
  const exported = async ({ root }) => {
    const { stdout } = await slotflow('export --output out --format json --slots hourly', { cwd: root });
    return [...new Set(stdout.match(/(?<="LocationId":")[^"]*/g))];
  };
  const [fresh, released] = [siteOf(rooms), siteOf(["'=q", '=r', "''=s"])];
  for (const one of [fresh, released])
    await temporal.run('backfill', one.range('2018-09-01', '2018-09-01', { format: 'csv' }));
  expect(await exported(fresh)).toEqual(rooms);

  // As release 0.1.0 wrote it, and without the record that would find it altered.
  const file = 'out/hourly/date=2018-09-01/slots.csv';
  released.write(file, released.text(file).replaceAll(",''", ",'"));
  released.remove('out/_slotflow/ledger/days/2018-09-01.json');
  expect(await exported(released)).toEqual(["''=s", "'=q", '=r']);
});
