import { join } from 'node:path';
import { parse } from 'yaml';
import { workbookOf, zipOf } from '../../bench/workbook';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { planSite } from '../../dist/features/init/plan';
import { devicesText, settingsText } from '../../dist/features/init/site-files';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const threads = new ThreadPool(1);
afterAll(() => threads.close());

const DAY = '2024-05-14';
const EPOCH = Date.parse(`${DAY}T09:00Z`) / 1000;

function plan(folder, paths = ['download'], typed = {}) {
  const absolute = paths.map((path) => folder.path(path));
  return planSite({ threads, tables: [], directory: folder.root, paths: absolute, typed, settings: typed });
}

/** Does what `init` and its command do. Gives the plan, and the rows of 09:00 by room. */
async function rollUp(files, paths = undefined, typed = { zone: 'UTC' }) {
  const folder = new Folder(files);
  const site = await plan(folder, paths, typed);
  folder.write('devices.csv', devicesText(site.devices));
  const { rooms } = parse(settingsText(site.settings, site.range));
  const absolute = (path) => join(folder.root, path);
  const readings = rooms.readings.map((entry) =>
    typeof entry === 'string'
      ? absolute(entry)
      : { ...entry, path: absolute(entry.path), exclude: entry.exclude?.map(absolute) },
  );
  const input = { ...rooms, ...site.range, readings, devices: absolute(rooms.devices), output: absolute(rooms.output) };
  const outcome = await temporal.run('backfill', input);
  const { flagged: _, ...rejected } = outcome.tally.rows.rejected;
  expect([outcome.failed, outcome.doubts ?? [], rejected]).toEqual([[], [], {}]);
  const rows = folder.jsonRows(`rollup/15min/date=${DAY}/slots.json`);
  const nine = rows.filter((row) => row.TimeSlotStart.endsWith('T09:00:00'));
  return { ...site, outcome, rows, rooms: Object.fromEntries(nine.map((row) => [row.LocationId, row])) };
}

test.each([
  [['7', '8', '7', '8'], { 7: '20.00', 8: '24.00' }],
  [['1', '2', '3', '4'], { lab: '22.00' }],
])('a column id of %j is the sensor only if its cells repeat', async (ids, averages) => {
  const rows = ids.map((id, at) => `${id},${DAY} 09:0${at},${at % 2 ? 24 : 20}`);
  const { rooms } = await rollUp({ 'download/lab.csv': ['id,timestamp,temperature', ...rows] });
  expect(Object.fromEntries(Object.values<any>(rooms).map((row) => [row.LocationId, row.TempAvg]))).toEqual(averages);
});

test('init and the command that it prints give right tables, and it overwrites nothing', async () => {
  const header = 'timestamp,co2,pir,temperature,outdoor_temp';
  const folder = new Folder({
    'download/413.csv': [header, `${DAY} 09:00,500,0,23.5,5`, `${DAY} 09:01,600,12.5,24.5,5`],
    'download/415.csv': [header, `${DAY} 09:00,400,0,21,5`],
  });
  const run = (args) => slotflow(args, { cwd: folder.root });
  const { code, stdout } = await run('init download');
  expect(code).toBe(0);
  expect(stdout).toMatch(/outdoor_temp, of 2 sensors +unknown +it is outdoors/);
  const command = stdout.trim().split('\n').at(-1).trim();
  expect(command).toBe(`slotflow rooms --from ${DAY} --until ${DAY}`);

  const built = await run(command.replace('slotflow ', ''));
  expect(built.code).toBe(0);
  expect(built.stderr).not.toContain('--measure unknown');
  expect(folder.jsonRows(`rollup/15min/date=${DAY}/slots.json`).filter((row) => row.TempCnt > 0)).toMatchObject([
    { LocationId: '413', TempAvg: '24.00', Presence: true, Co2Avg: '550' },
    { LocationId: '415', TempAvg: '21.00', Presence: false, Co2Avg: '400' },
  ]);

  folder.remove('slotflow.yaml');
  folder.write('devices.csv', 'mine');
  expect(await run('init download')).toMatchObject({ code: 2, stderr: expect.stringContaining('overwrites nothing') });
  expect([folder.text('devices.csv'), folder.files().includes('slotflow.yaml')]).toEqual(['mine', false]);
});

test("R's row names, a logger in °F under a preamble, and a database's dump", async () => {
  const { rooms, devices } = await rollUp({
    'download/office.txt': ['"date","Temperature","HumidityRatio","Occupancy"', `"1","${DAY} 09:00:00",23.18,0.0047,1`],
    [`download/${DAY}_living_room.csv`]: [
      `\ufeffDate,${DAY}`,
      'Time,09:00',
      '',
      'Timestamp,Temperature_Fahrenheit',
      `${DAY} 09:00,41`,
    ],
    'download/dump.csv': ['ts,device,room,temperature,humidity', `${EPOCH},-1,Lab,20,40`, `${EPOCH},d2,=Hall,18,41`],
  });
  expect(rooms).toMatchObject({
    office: { TempAvg: '23.18', Presence: true, HumidityCnt: 0 },
    living_room: { TempAvg: '5.00' },
    Lab: { TempAvg: '20.00', HumidityAvg: '40.00' },
    '=Hall': { TempAvg: '18.00' },
  });
  expect(devicesText(devices)).not.toMatch(/(^|,)"?[=-]/m);
});

test('a history of changes is held', async () => {
  const states = [
    ['on', '09:00'],
    ['off', '10:50'],
    ['on', '17:00'],
    ['off', '17:05'],
  ];
  const { rows, measures } = await rollUp({
    download: [
      'entity_id,state,last_changed',
      ...states.map(([state, time]) => `binary_sensor.office_occupancy,${state},${DAY}T${time}Z`),
    ],
  });
  expect(measures).toEqual({ presence: { hold: '3d' } });
  expect(rows.filter((row) => row.LocationId === 'office' && row.Presence)).toHaveLength(9);
});

/** A wide file with a row every `minutes` from 09:00. */
const logged = (header, rows, minutes = 15) => [
  `time,${header}`,
  ...rows.map((cells, at) => `${new Date((EPOCH + 60 * minutes * at) * 1000).toISOString().slice(0, 16)},${cells}`),
];
const usedIn = (rows, room, column) =>
  rows.reduce((sum, row) => sum + (row.LocationId === room ? Number(row[column]) : 0), 0);

test('only like is pooled with like, and every unit is the right one', async () => {
  const steps = [0, 1, 2, 3, 4];
  const { rooms, rows } = await rollUp({
    'download/bot.csv': logged('Temperature_Celsius(℃),DPT(℃),VPD(kPa)', ['21.1,8,1.4', '21.2,8.1,1.41'], 1),
    'download/lab.csv': logged('air_temperature,offcoil_air_temp,sound_pressure_level,barometric_pressure', [
      '26,14,50,1000',
    ]),
    'download/faulty.csv': logged('temperature', [23, 69, 69.5]),
    'download/panel.csv': logged(
      'energy_l1,energy_l2,energy_l3,energy_total',
      steps.map((n) => [n / 2, n / 2, n, 2 * n]),
    ),
    'download/hall.csv': logged(
      'Import T1 kWh,Import T2 kWh,Import total kWh',
      steps.map((n) => [n, 2 * n, 3 * n]),
    ),
    'download/cells.csv': logged('energy', ['12.5 kwh', '13 kwh', '13.25 kwh']),
    'download/small.csv': logged('Energy (Wh)', [4000, 4100, 4400]),
    'download/history.csv': [
      'entity_id,state,last_changed,unit_of_measurement',
      ...['12,kWh', '13,kWh', '13500,Wh', '14000,Wh'].map(
        (cells, at) => `sensor.kitchen_energy,${cells.replace(',', `,${DAY}T1${at}:00,`)}`,
      ),
      ...['CLOSED', 'OPEN', 'CLOSED'].map((state, at) => `Office_Window,${state},${DAY}T09:${at}5,`),
    ],
  });
  expect(rooms).toMatchObject({
    bot: { TempAvg: '21.15' },
    lab: { TempAvg: '26.00', PressureAvg: '1000.00', NoiseAvg: '50.00' },
    faulty: { TempAvg: '23.00' },
  });
  const used = ['panel', 'cells', 'small', 'kitchen'].map((room) => usedIn(rows, room, 'EnergyUse').toFixed(3));
  expect([...used, usedIn(rows, 'hall', 'ImportUse')]).toEqual(['8.000', '0.750', '0.400', '2.000', 12]);
  expect(usedIn(rows, 'Office', 'WindowSeconds')).toBe(600);
});

test("a slow gauge is held for its beat, and a day's counter starts again", async () => {
  const hours = Array.from({ length: 72 }, (_, at) => new Date(Date.parse('2024-05-13') + at * 3_600_000));
  const { rows } = await rollUp({
    'download/lab.csv': logged('co2', [1610, 1610, 1610, 1610], 60),
    'download/history.csv': [
      'entity_id,state,last_changed',
      ...hours.map((time, at) => `sensor.office_daily_energy,${(at % 24) / 2},${time.toISOString().slice(0, 19)}`),
    ],
  });
  expect(rows.filter((row) => row.Co2Avg === '1610')).toHaveLength(16);
  expect(usedIn(rows, 'office', 'EnergyUse')).toBe(11.5);
});

test('exports with units and statuses in their cells, or the form of their dates in the header', async () => {
  const { rooms } = await rollUp(
    {
      'download/Room101_CO2.csv': [
        'Timestamp,Trend Flags,Status,Value (ppm)',
        ...['{ok},600.0', '{ok},640.0', '{fault},0.0'].map(
          (cells, at) => `14-May-24 9:0${at}:00 AM EDT,{ },${cells} ppm`,
        ),
      ],
      'download/Lab.csv': [
        'Time(DD/MM/YYYY H:mm:ss),Carbon dioxide(ppm),Temperature(°C)',
        '14/05/2024 9:00:10,"600","21,5"',
      ],
    },
    undefined,
    { zone: 'America/New_York' },
  );
  expect(rooms).toMatchObject({ Room101: { Co2Avg: '620' }, Lab: { Co2Avg: '600', TempAvg: '21.50' } });
});

test.each([
  ['no channel has a type', ['time,valve', `${DAY} 09:00,20`], '--starter devices'],
  ['a run would doubt a file', ['time,temp,Status', `${DAY} 09:00,20,ok`, `${DAY} 09:05,20,wobbly`], '--quality'],
  ['a run would need a zone', ['time,temp', `${DAY}T09:00+02:00,20`], '--zone'],
])('there is no site where %s', async (_, lines, remedy) => {
  await expect(plan(new Folder({ 'download/lab.csv': lines }))).rejects.toThrow(remedy);
});

test('a folder gives its archives and workbooks, less what holds no readings', async () => {
  const nine = new Date(EPOCH * 1000);
  const { rooms, excluded } = await rollUp({
    'download/all.zip': zipOf({
      '413/temperature.csv': `${EPOCH}, 22.5\n`,
      '413/pir.csv': `${EPOCH}, 4\n`,
      'floors.csv': 'room,floor\n413,4\n',
    }),
    'download/log.xlsx': workbookOf({
      Notes: [['made', 'by']],
      Lab: [
        ['Time', 'Temp'],
        [nine, 20],
      ],
      Hall: [
        ['Time', 'Value'],
        [nine, 18.5],
      ],
    }),
  });
  expect(rooms).toMatchObject({
    413: { TempAvg: '22.50', Presence: true },
    Lab: { TempAvg: '20.00' },
    Hall: { TempAvg: '18.50' },
  });
  expect(excluded.map(({ file }) => file.split('download/')[1])).toEqual(['all.zip/floors.csv', 'log.xlsx/Notes']);
});

test("one file's dates settle its neighbours', and without that nothing is guessed", async () => {
  const folder = new Folder({ 'download/lab/2024-05-01.csv': ['time,temp', '01/05/2024 09:00,20'] });
  await expect(plan(folder)).rejects.toMatchObject({
    name: 'BadInput',
    message: expect.stringContaining('--date-order'),
  });
  folder.write('download/lab/2024-05-13.csv', ['time,temp', '13/05/2024 09:00,20']);
  expect(await plan(folder)).toMatchObject({
    range: { from: '2024-05-01', until: '2024-05-13' },
    settings: { readings: [{ path: 'download', pathPattern: '{SensorId}/*', dateOrder: 'dmy' }] },
  });
});

test('files of one name keep their folders apart, or are refused', async () => {
  const lines = ['time,temp', `${DAY} 09:00,20`];
  const folder = new Folder({ 'a/data.csv': lines, 'b/data.csv': lines, 'a/env.csv': lines, 'b/env.csv': lines });
  expect((await plan(folder, ['a/data.csv', 'b/data.csv'])).devices.map(({ room }) => room)).toEqual(['a', 'b']);
  await expect(plan(folder, ['a/env.csv', 'b/env.csv'])).rejects.toThrow(/both give env\/temp.*'\{SensorId\}\/\*'/);
  const { devices } = await plan(folder, ['a/env.csv', 'b/env.csv'], { pathPattern: '{SensorId}/*' });
  expect(devices.map(({ room }) => room)).toEqual(['a', 'b']);
});

test("a spreadsheet's day numbers are dates, and a logger's seconds since its start are not", async () => {
  const folder = new Folder({ 'download/lab.csv': ['time,temp', '45426.375,20'], 'hall.csv': ['time,temp', '60,20'] });
  expect((await plan(folder)).range).toEqual({ from: DAY, until: DAY });
  await expect(plan(folder, ['hall.csv'])).rejects.toThrow('--time-format');
});

test('a clock that was never set does not stretch the dates', async () => {
  const rows = Array.from({ length: 20 }, (_, at) => `${EPOCH + 60 * at},20`);
  const site = await plan(new Folder({ 'download/lab.csv': ['time,temp', '12,20', ...rows] }));
  expect(site.range).toEqual({ from: DAY, until: DAY });
  expect(site.warnings.join()).toContain('1 of the readings');
});
