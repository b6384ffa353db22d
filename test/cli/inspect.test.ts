import { workbookOf } from '../../bench/workbook';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';

const EXPORT = Buffer.from(
  'Export\r\nSensor;Channel;Date;Time;reading;Note\r\n' +
    'Küche;t;01/09/2018;10:00;21,5;\r\nKüche;t;13/09/2018;10:00;;\r\nKüche;t;13/09/2018;10:05;7O,3;\r\n\x1b[2J\r\n',
  'latin1',
);
const LOGGER = [
  'Timestamp,Temp (°C),Humidity,PIR,Status',
  '2026-12-01 10:00,20,41.5,0,ok',
  '2026-12-01 10:05,21,41.0,1,',
];

const folder = new Folder({
  'odd/semicolons.csv': ['Date Time;Temp, #7;RH, #7', '14.05.2024 09:00:00;20,510;41,250'],
  'odd/trailing.csv': ['DATE TIME;1. Soil [bar];2. Temp [oC];', '2024-05-14 09:00:00;NA;20,5125;'],
  'odd/year-first.csv': ['Date Time,Temp', '24.05.14 23:30:00,20.5'],
  'odd/z.xlsx': workbookOf({
    Notes: [['no', 'table']],
    Lab: [
      ['Time', 'Radon'],
      [new Date(0), 40],
    ],
  }),
  'month-first.csv': ['Date Time,Temp', '03.06.2024 23:30:00,20.5'],
  'export.csv': EXPORT,
  'library_2026-12-01.csv': LOGGER,
  'doubt.csv': ['a,t,01/09/2018,1'],
  'slots.csv': ['TimeSlotStart,LocationId,TempCnt,Presence', '2018-09-01T10:00:00,hall,0,false'],
  'statuses.csv': ['SensorId,TimeStamp,Value,Status', 'a,2018-09-01 10:00,1,ok', 'a,2018-09-01 10:05,2,wobbly'],
  'ids.csv': ['SensorId,TimeStamp,Value', ...Array.from({ length: 200_001 }, (_, id) => `${id},2018-09-01,1`)],
  'listed.csv': ['a,t,temperature,hall'],
  'broken.csv': ['SensorId,TimeStamp,Value', 'a,soon,1'],
});
const inspect = (args) => slotflow(`inspect ${args}`, { cwd: folder.root });

test('shows what was detected, and what would be rejected', async () => {
  const { code, stdout } = await inspect('export.csv --column Value=reading --encoding windows-1252');
  expect(code).toBe(0);
  expect(stdout.split('\n').map((line) => line.trim().replace(/ +/g, ' '))).toEqual(
    expect.arrayContaining([
      'Format CSV, separated by semicolons',
      'Encoding windows-1252',
      'TimeStamp from Date, Time',
      'Ignored Note',
      'Times like 01/09/2018 10:00, day first, taken as written',
      'Range 2018-09-01T10:00:00 to 2018-09-13T10:00:00',
      'Rows 4 rows: 1 readable, 1 empty, 2 rejected (1 bad-value, 1 malformed)',
      'Küche t 2018-09-01T10:00:00 21.5',
      '5 bad-value Küche;t;13/09/2018;10:05;7O,3;',
      '6 malformed \\x1b[2J',
    ]),
  );
});

test('tells the kinds of table apart', async () => {
  expect(JSON.parse((await inspect('slots.csv --json')).stdout).table).toBe('15-minute rows');
  expect(JSON.parse((await inspect('listed.csv --json')).stdout)).toMatchObject({ table: 'devices', hasHeader: false });
  expect(JSON.parse((await inspect('library_2026-12-01.csv --json')).stdout)).toMatchObject({
    table: 'readings',
    wide: true,
    columns: { Value: ['Temp (°C)', 'Humidity', 'PIR'] },
    ignoredColumns: [],
    rows: { total: 6 },
  });
});

test('reads several files as the rollup does, and says how it read their dates', async () => {
  const { code, stdout } = await inspect('odd --date-order ymd --measure radon=gauge --json');
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject([
    { file: 'odd/semicolons.csv', separator: ';', firstRows: [{ ChannelId: 'Temp, #7', Value: '20.510' }, {}] },
    { table: 'readings', columns: { Value: ['1. Soil [bar]', '2. Temp [oC]'] }, rows: { total: 2, empty: 1 } },
    { times: { dateOrder: 'ymd', first: '2024-05-14T23:30:00' }, guesses: [{ type: 'temperature', unit: 'C' }] },
    { file: 'odd/z.xlsx/Lab', format: 'xlsx', guesses: [{ sensor: 'Lab', type: 'radon' }] },
  ]);
});

test("follows a site's sources and devices, and says which order of dates applied", async () => {
  const site = new Folder({
    'a.csv': folder.text('month-first.csv'),
    'b.csv': ['Date Time,Temp,Other', '03.06.2024 23:30:00,20.5,1'],
    'devices.csv': ['SensorId,ChannelId,ChannelType,LocationId', 'b,Temp,temperature,Lab'],
    'slotflow.yaml': 'rooms: { devices: devices.csv, readings: [{ path: b.csv, timeFormat: "MM.dd.yyyy HH:mm:ss" }] }',
  });
  const { stdout } = await slotflow('inspect a.csv b.csv --date-order mdy --json', { cwd: site.root });
  expect(JSON.parse(stdout)).toMatchObject([
    { times: { dateOrder: 'mdy', first: '2024-03-06T23:30:00' } },
    { times: { format: 'MM.dd.yyyy HH:mm:ss', first: '2024-03-06T23:30:00' }, ignoredColumns: ['Other'] },
  ]);
});

test.each([
  ['export.csv', 1, '--encoding'],
  ['export.csv --encoding windows-1252', 1, '--column Value='],
  ['statuses.csv', 1, '--quality'],
  ['doubt.csv', 1, '--date-order'],
  ['broken.csv', 1, 'none of its rows'],
  ['ids.csv', 1, 'over 200,000 channels'],
  ['absent.csv', 2, 'no file absent.csv'],
  ['listed.csv --starter devices', 2, 'needs a file of readings'],
])('%s exits with %i', async (args, code, cause) => {
  expect(await inspect(args)).toMatchObject({ code, stderr: expect.stringContaining(cause) });
});

test('the starter files roll a logger export up as they are', async () => {
  const site = new Folder({ 'library_2026-12-01.csv': LOGGER });
  const run = async (args) => (await slotflow(args, { cwd: site.root })).stdout;
  site.write('devices.csv', await run('inspect library_2026-12-01.csv --starter devices'));
  site.write('slotflow.yaml', await run('inspect library_2026-12-01.csv --starter settings'));
  expect(site.lines('devices.csv').slice(1)).toEqual([
    'library,Temp (°C),temperature,library,C',
    'library,Humidity,humidity,library,',
    'library,PIR,presence,library,',
  ]);

  await run(site.lines('slotflow.yaml')[0].split('slotflow ')[1]);
  expect(site.jsonRows('rollup/15min/date=2026-12-01/slots.json')[40]).toMatchObject({
    LocationId: 'library',
    TempAvg: '20.50',
    PresenceCnt: 1,
  });
});
