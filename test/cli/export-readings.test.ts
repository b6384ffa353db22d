import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { splitUnit } from '../../formats/units';
import { LOOSE } from '../../model/cells';
import { STATED_UNITS, shownUnit } from '../../model/units';
import { MAIN, slotflow } from '../support/command';
import { READINGS_HEADER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
/** The clocks go back on the second day. */
const [D1, D2] = ['2018-11-03', '2018-11-04'];
const SETTINGS = {
  zone: 'America/New_York',
  measures: { presence: { hold: '3h' }, gas: { kind: 'meter', unit: 'm3' }, rain: { kind: 'amount', unit: 'mm' } },
};
const DEVICES = [
  'SensorId,ChannelId,ChannelType,LocationId',
  ...['s,t,temperature', 's,p,presence', 's,m,gas', 's,r,rain'].map((device) => `${device},room1`),
  ...['w,t,temperature', 'w,r,rain', '-1,t,temperature', '#2,t,temperature'].map((device) => `${device},room2`),
];
const site = new Site(
  {
    'a.csv': [
      `s,t,${D1}T09:00:00,70`,
      `s,t,${D1}T09:20:00,71`,
      `s,t,${D1}T09:40:00,72`,
      `S,T,${D1}T10:00:00.250,-0.000001`,
      `s,t,${D1}T10:20:00,20.5 °C`,
      `s,p,${D1}T09:00:00,on`,
      `s,p,${D1}T09:10:00,`,
      `s,m,${D1}T09:00:00,1`,
      `s,m,${D1}T12:00:00,2500 l`,
      `new,x,${D1}T09:00:00,1`,
      `-1,t,${D1}T09:00:00,60`,
      `"#2",t,${D1}T09:00:00,64`,
      `s,t,${D2}T01:30:00-04:00,60`,
      `s,t,${D2}T01:30:00-05:00,66`,
      `s,r,${D2}T01:30:00,2`,
      `s,r,${D2}T01:30:00,2`,
      `s,r,${D2}T01:45:00,3`,
      `s,r,${D2}T09:00:00,8`,
    ],
    'a_v2.csv': [`s,t,${D1}T09:00:00,75`, `s,t,${D1}T09:20:00,-999`, `s,r,${D2}T01:45:00,3`],
  },
  DEVICES,
);
site.write('wide/w.csv', ['TimeStamp,t,r', `${D1}T09:00:00,21,4`]);
site.write('fixes.csv', [READINGS_HEADER, `s,t,${D1}T09:40:00,delete`, `s,r,${D2}T09:00:00,9`]);
const run = (args) => slotflow(`export --output out --readings ${args}`.trim(), { cwd: site.root });

beforeAll(async () => {
  const readings = [site.path('in'), { path: site.path('wide'), unit: 'C' }];
  await temporal.run('backfill', site.range(D1, D2, { ...SETTINGS, readings, corrections: site.path('fixes.csv') }));
  for (const path of ['in', 'wide', 'fixes.csv']) site.remove(path);
});

test('it prints the readings that count, and those of unlisted channels, after their files have gone', async () => {
  const { stdout, ...rest } = await run('--format csv --no-formula-guard');
  expect(rest).toEqual({ code: 0, stderr: '' });
  expect(stdout.trimEnd().split('\n')).toEqual([
    READINGS_HEADER,
    `s,t,${D1}T09:20:00,71`,
    `s,t,${D1}T10:00:00.250,-0.000001`,
    `s,t,${D1}T10:20:00,20.5 °C`,
    `s,p,${D1}T09:00:00,true`,
    `s,p,${D1}T09:10:00,`,
    `s,m,${D1}T09:00:00,1`,
    `s,m,${D1}T12:00:00,2500 l`,
    `new,x,${D1}T09:00:00,1`,
    `-1,t,${D1}T09:00:00,60`,
    `#2,t,${D1}T09:00:00,64`,
    `s,t,${D1}T09:00:00,75`,
    `s,t,${D1}T09:20:00,-999`,
    `w,t,${D1}T09:00:00,21 °C`,
    `w,r,${D1}T09:00:00,4`,
    `s,t,${D2}T01:30:00-04:00,60`,
    `s,t,${D2}T01:30:00-05:00,66`,
    `s,r,${D2}T01:30:00,2`,
    `s,r,${D2}T01:30:00,2`,
    `s,r,${D2}T01:45:00,3`,
    `s,r,${D2}T09:00:00,9`,
  ]);
});

test.each(['csv', 'json', 'parquet'])('as %s, they give the same rows when rolled up again', async (format) => {
  const args = ['export', '--output', 'out', '--readings', '--format', format];
  const [readings, output] = [site.path(`again.${format}`), site.path(format)];
  writeFileSync(readings, execFileSync(process.execPath, [MAIN, ...args], { cwd: site.root }));
  const { failed, doubts } = await temporal.run('backfill', site.range(D1, D2, { ...SETTINGS, readings, output }));
  expect([failed, doubts]).toEqual([[], undefined]);
  const range = `ranges/${D1}_${D2}/15min.json`;
  expect(site.text(`${format}/${range}`)).toBe(site.text(`out/${range}`));
});

test('amounts keep the intervals that their files gave them', async () => {
  const rows = (header, ...all) => [`SensorId,ChannelId,${header},Value`, ...all];
  const own = new Site({ 'plain.csv': [`s,t,${D1}T09:00:00,70`, `s,t,${D2}T09:00:00,71`] }, DEVICES);
  own.write('in/both.csv', rows('Start,End', `s,r,${D1}T23:00,${D2}T00:30,6`, `s,r,${D2}T00:30,${D2}T02:00,10`));
  own.write('in/ends.csv', rows('Interval End', `w,r,${D2}T00:00,4`, `w,r,${D2}T03:00,8`));
  const settings = { zone: SETTINGS.zone, measures: { rain: { kind: 'amount', interval: '1h' } } };
  await temporal.run('backfill', own.range(D1, D2, settings));
  for (const format of ['csv', 'json']) {
    const { stdout } = await slotflow(`export --output out --readings --format ${format}`, { cwd: own.root });
    if (format === 'csv') expect(stdout).toContain(`\ns,r,${D2}T00:30:00-04:00,10,${D2}T02:00:00-05:00\n`);
    own.write(`again.${format}`, stdout);
    const again = { ...settings, readings: own.path(`again.${format}`), output: own.path(format) };
    await temporal.run('backfill', own.range(D1, D2, again));
    const range = `ranges/${D1}_${D2}/15min.json`;
    expect(own.text(`${format}/${range}`)).toBe(own.text(`out/${range}`));
  }
});

test('each unit reads back as it is printed', () => {
  const units = STATED_UNITS.slice(0, LOOSE).filter((unit) => unit);
  expect(units.map((unit) => STATED_UNITS[splitUnit(`1.5 ${shownUnit(unit!)}`)!.unit])).toEqual(units);
});

test('it takes a room and a day, and no paths from the settings file', async () => {
  site.write('slotflow.yaml', ['rooms: { readings: in, devices: devices.csv, output: out }']);
  const { stdout } = await run(`--location *2 --until ${D1}`);
  expect(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line).Value),
  ).toEqual(['60', '64', '21 °C', '4']);
  expect((await slotflow('export', { cwd: site.root })).stdout).toContain('TimeSlotStart');
});

test('it names a day that is damaged or has no readings, and devices that are gone', async () => {
  site.write(`out/_slotflow/readings/${D1}.bin`, 'x');
  expect(await run('')).toMatchObject({ code: 1, stderr: expect.stringContaining(D1) });
  site.remove(`out/_slotflow/readings/${D1}.bin`);
  site.remove('devices.csv');
  const { stderr, ...rest } = await run('');
  expect(rest).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(new RegExp(`${D1}.*\\n.*devices\\.csv`));
  const { stdout } = await run('--no-strict --format csv');
  expect(stdout.match(/T09:00:00.*/g)).toEqual(['T09:00:00,9']);
});
