import { cpSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { openQuestion } from '../../dist/features/summary/question';
import { summarise } from '../../dist/features/summary/summarise';
import { tableLines } from '../../dist/features/summary/table';
import { cellText } from '../../dist/formats/text-writer';
import { buildFloors, FIRST_MONDAY, isInUse, QUESTION, readingsOf } from '../support/building';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';
import { noons, Site, statesOf } from '../support/site';
import { releasedSite } from '../support/stored-site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
let floors;

/** Rows as objects of texts. */
async function summaryOf(site, { every = 'all', percentile, ...settings }: any = {}) {
  const { columns, rows } = await summarise(
    await openQuestion({ output: site.path('out'), ...settings }),
    every,
    percentile,
  );
  const options = { format: 'csv', formulaGuard: false } as const;
  return [...rows()].map((row) =>
    Object.fromEntries(columns.map((one, at) => [one.name, cellText(row[at], one, options)])),
  );
}
const pick = (rows, ...names) => rows.map((row) => names.map((name) => row[name]).join(' '));

beforeAll(async () => {
  floors = await buildFloors(temporal);
});

test('the settings ask by floor, in opening hours, with conditions, and no raw readings are needed', async () => {
  floors.write('slotflow.yaml', ['rooms: { output: out }', ...QUESTION]);
  floors.remove('in');
  expect(await slotflow('summary', { cwd: floors.root })).toEqual({
    code: 0,
    stderr: '',
    stdout: [
      'PeriodStart,Floor,Rooms,Days,DaysBuilt,TempMin,TempMax,TempAvg,TempKnownPercent,PresencePercent,PresenceKnownPercent,Co2Min,Co2Max,Co2Avg,Co2KnownPercent,EnergyUse,EnergyKnownPercent,HumidityMin,HumidityMax,HumidityAvg,HumidityKnownPercent,HotHours,HotKnownHours,StuffyHours,StuffyKnownHours',
      '2018-09-03,1,2,7,7,20.00,23.00,21.70,100.00,60.00,100.00,450,1100,780,100.00,32.000,100.00,43.00,49.44,46.47,100.00,24.00,80.00,24.00,80.00',
      '2018-09-03,2,1,7,7,22.00,24.00,23.20,100.00,60.00,100.00,450,1300,960,100.00,16.000,100.00,43.00,49.44,46.47,100.00,24.00,40.00,24.00,40.00',
      '',
    ].join('\n'),
  });
});

test('flags win over the settings, and --json has the rows', async () => {
  const args = [
    'summary',
    '--by',
    'locationid',
    '--location',
    'c',
    '--hours',
    'Sun',
    '--count',
    'Idle: not Presence',
    '--json',
  ];
  const { from, rows } = JSON.parse((await slotflow(args, { cwd: floors.root })).stdout);
  expect([from, rows]).toMatchObject([
    FIRST_MONDAY,
    [{ LocationId: 'c', Rooms: 1, EnergyUse: '9.600', IdleHours: '18.00' }],
  ]);
});

test('an unknown column is refused with the nearest name', async () => {
  expect(await slotflow(['summary', '--count', 'Hot: TempAverage > 26'], { cwd: floors.root })).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('TempAvg'),
  });
  await expect(summaryOf(floors, { by: 'Flor' })).rejects.toThrow('Did you mean Floor?');
  await expect(summaryOf(floors, { by: 'ChannelType' })).rejects.toThrow('Rows are of whole rooms');
  await expect(summaryOf(floors, { closed: ['nowhere.txt'] })).rejects.toThrow('neither a date nor a file');
});

test('a partial period shows, and days that are not built count as unwatched', async () => {
  const rows = await summaryOf(floors, { every: 'week', from: '2018-09-08', until: '2018-09-10', location: ['a'] });
  expect(pick(rows, 'PeriodStart', 'Rooms', 'Days', 'DaysBuilt', 'EnergyUse', 'PresenceKnownPercent')).toEqual([
    '2018-09-03 1 7 2 19.200 100.00',
    '2018-09-10 0 7 0  ',
  ]);
  const [longer] = await summaryOf(floors, { until: '2018-09-16' });
  expect(longer).toMatchObject({ Days: '14', DaysBuilt: '7', PresencePercent: '25.00', PresenceKnownPercent: '50.00' });
});

test.each(['csv', 'parquet'])('a folder of %s gives the same figures', async (format) => {
  const asked = { every: 'day', by: 'Floor', count: ['Hot: Presence and TempAvg > 22', 'Read: TempCnt > 0'] };
  expect(await summaryOf(await buildFloors(temporal, { format }), asked)).toEqual(await summaryOf(floors, asked));
});

test('a copy of the folder has its groups without the devices', async () => {
  const copy = new Folder();
  cpSync(floors.path('out'), copy.path('out'), { recursive: true, preserveTimestamps: true });
  const devices = floors.text('devices.csv');
  floors.remove('devices.csv');
  expect(pick(await summaryOf(copy, { by: 'floor' }), 'Floor', 'Rooms')).toEqual(['1 2', '2 1']);
  floors.write('devices.csv', devices);
});

test('a column that is added to the devices of a released folder groups it, and makes no day stale', async () => {
  const site = releasedSite('rooms-json');
  const before = await statesOf(site);
  const [header, ...lines] = site.lines('devices.csv');
  site.write('devices.csv', [`${header},Wing`, ...lines.map((line) => `${line},=East`)]);
  const { stdout } = await slotflow('summary --output out --by Wing', { cwd: site.root });
  expect(pick(parse(stdout, { columns: true }), 'Wing')).toEqual(["'=East"]);
  expect(await statesOf(site)).toEqual(before);
});

describe('unwatched time is never counted as off', () => {
  const used = (isWorking) => (day, hour) => (isWorking(day, hour) ? Number(isInUse(hour)) : undefined);
  const build = async (more) => {
    const site = new Site(
      {
        'a.csv': [
          ...readingsOf(
            'a,p',
            4,
            used(() => true),
          ),
          ...readingsOf(
            'b,p',
            4,
            used((day, hour) => day === 0 && hour < 12),
          ),
        ],
      },
      ['SensorId,ChannelId,ChannelType,LocationId', 'a,p,presence,a', 'b,p,presence,b', 'c,t,temperature,c'],
    );
    await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-06', more));
    return site;
  };
  const figures = async (site) =>
    pick(
      await summaryOf(site, { count: ['Idle: not Presence'] }),
      'PresencePercent',
      'PresenceKnownPercent',
      'IdleHours',
    );

  test('where presence is not among the measures', async () => {
    expect(await figures(await build({}))).toEqual(['25.00 100.00 72.00', '25.00 12.50 9.00', ' 0.00 ']);
  });

  test('where it is, and on days that were built before it was', async () => {
    const site = await build({ measure: 'presence=state' });
    expect(await figures(site)).toEqual(['25.00 100.00 72.00', '25.00 12.50 9.00', ' 0.00 ']);
    const older = await build({});
    await temporal.run('backfill', older.range('2018-09-06', '2018-09-06', { measure: 'presence=state' }));
    expect(await figures(older)).toEqual(await figures(site));
    const { stderr } = await slotflow('summary --output out', { cwd: older.root });
    expect(stderr).toContain('2018-09-03 to 2018-09-05: built with other measures');
  });
});

test('days that were built by other settings are not mixed', async () => {
  const site = new Site({ 'a.csv': noons('2018-09-03', '2018-09-04', 45) });
  await temporal.run('backfill', site.range('2018-09-03'));
  await temporal.run('backfill', site.range('2018-09-04', '2018-09-04', { unit: 'C' }));
  expect(await slotflow('summary --output out', { cwd: site.root })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('--from 2018-09-03 --until 2018-09-03'),
  });
});

test('with a zone, hours are real ones', async () => {
  const site = new Site({ 'a.csv': ['s1,t,2018-10-27T12:00:00,68'] });
  const settings = { zone: 'Europe/London', measure: 'temperature.hold=3d' };
  await temporal.run('backfill', site.range('2018-10-27', '2018-10-29', settings));
  const rows = await summaryOf(site, { every: 'day', count: ['Warm: TempAvg > 0'] });
  expect(pick(rows, 'WarmHours')).toEqual(['12.00', '25.00', '24.00']);
});

test('a table lines up any script, leaves out empty columns, and is cut to the width of the terminal', () => {
  const fixed = (name) => ({ name, type: 'fixed', decimals: 2 });
  const columns: any = [
    { name: 'Start', type: 'text' },
    { name: 'Room', type: 'text' },
    fixed('A'),
    fixed('B'),
    fixed('C'),
  ];
  const rows = [
    ['Mon', '会議室', 2150, null, 1],
    ['Mon', 'a\nb', null, null, 100_000],
  ];
  expect([...tableLines(columns, rows, { width: 24, heading: String })]).toEqual([
    'Start  Room        A',
    'Mon    会議室  21.50',
    'Mon    a\\x0ab      –',
    '',
    'Start  Room          C',
    'Mon    会議室     0.01',
    'Mon    a\\x0ab  1000.00',
  ]);
});
