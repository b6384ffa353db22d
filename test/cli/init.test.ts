import { join } from 'node:path';
import { parse } from 'yaml';
import { workbookOf, zipOf } from '../../bench/workbook';
import { ThreadPool } from '../../dist/threads/pool';
import { planSite } from '../../dist/views/init/plan';
import { devicesText, settingsText } from '../../dist/views/init/site-files';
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
  return planSite({ threads, directory: folder.root, paths: absolute, typed, settings: typed });
}

/** Does what `init` and its command do. Gives the plan, and the rows of 09:00 by room. */
async function rollUp(files, paths = undefined, typed = undefined) {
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
  expect([outcome.failed, outcome.tally.rows.rejected]).toEqual([[], {}]);
  const rows = folder.jsonRows(`rollup/15min/date=${DAY}/slots.json`);
  const nine = rows.filter((row) => row.TimeSlotStart.endsWith('T09:00:00'));
  return { ...site, outcome, rows, rooms: Object.fromEntries(nine.map((row) => [row.LocationId, row])) };
}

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

test('files of one name keep their folders apart, or a warning says that they were not', async () => {
  const lines = ['time,temp', `${DAY} 09:00,20`];
  const folder = new Folder({ 'a/data.csv': lines, 'b/data.csv': lines, 'a/env.csv': lines, 'b/env.csv': lines });
  expect((await plan(folder, ['a/data.csv', 'b/data.csv'])).devices.map(({ room }) => room)).toEqual(['a', 'b']);
  expect((await plan(folder, ['a/env.csv', 'b/env.csv'])).warnings).toEqual([
    expect.stringContaining('both give env/temp'),
  ]);
});

test("a spreadsheet's day numbers need their flag", async () => {
  const folder = new Folder({ 'download/lab.csv': ['time,temp', '45426.375,20'] });
  await expect(plan(folder)).rejects.toMatchObject({ message: expect.stringContaining('--time-format serial') });
  expect((await plan(folder, ['download'], { timeFormat: 'serial' })).range).toEqual({ from: DAY, until: DAY });
});

test('a clock that was never set does not stretch the dates', async () => {
  const rows = Array.from({ length: 20 }, (_, at) => `${EPOCH + 60 * at},20`);
  const site = await plan(new Folder({ 'download/lab.csv': ['time,temp', '12,20', ...rows] }));
  expect(site.range).toEqual({ from: DAY, until: DAY });
  expect(site.warnings.join()).toContain('1 of the readings');
});
