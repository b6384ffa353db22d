import { gunzipSync } from 'node:zlib';
import { BatchCase } from '../support/batch';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const HEADER = 'sensor_id,timestamp,temperature,humidity,location,sensor_type';
const ROWS = [
  's10,2025-04-07 23:10:00,30.00,40,lab,A',
  's9,2025-04-07 01:00:00.250,30,,lab,A',
  's2,2025-04-08 01:59:59,17.99,60,lab,B',
  's2,2025-04-08 01:30:00,18,70,=den,',
  's3,2025-04-08 05:00:00,,80,=den,B',
  's4,2025-04-08 23:00:00,30.01,-1,=den,B',
  's5,2025-04-08 07:00:00,,N/A,attic,B',
];

async function analysed(more = {}, rows = ROWS) {
  const folder = new BatchCase(temporal, { 'sensors.csv': [HEADER, ...rows] });
  return { folder, result: await folder.run('iot', more) };
}

const pivotRow = (location, cells) => [location, ...Array.from({ length: 24 }, (_, hour) => cells[hour] ?? '')].join();

describe('the five tasks', () => {
  let folder;
  let result;
  beforeAll(async () => {
    ({ folder, result } = await analysed());
  });

  test('clean the rows and part them by range, both ends included', () => {
    const cleaned = [
      's10,2025-04-07T23:10:00,30,40,lab,A',
      's9,2025-04-07T01:00:00.250,30,,lab,A',
      's2,2025-04-08T01:59:59,17.99,60,lab,B',
      "s2,2025-04-08T01:30:00,18,70,'=den,",
      "s3,2025-04-08T05:00:00,,80,'=den,B",
      "s4,2025-04-08T23:00:00,30.01,-1,'=den,B",
    ];
    expect(folder.lines('out/readings.csv')).toEqual([HEADER, ...cleaned]);
    expect(folder.body('in-range.csv')).toEqual([0, 1, 3].map((row) => cleaned[row]));
    expect(folder.body('out-of-range.csv')).toEqual([2, 4, 5].map((row) => cleaned[row]));
    expect(result.inputs.input.rows).toMatchObject({ used: 6, empty: 1 });
  });

  test('leave a blank out of its own average only', () => {
    expect(folder.body('location-averages.csv')).toEqual([
      'lab,25.996666666666666,50',
      "'=den,24.005,49.666666666666664",
    ]);
    expect(folder.body('hourly-averages.csv')).toEqual(['1,21.996666666666666', '5,', '23,30.005']);
  });

  test('give tied sensors one rank, in the order of their numbers', () => {
    expect(folder.body('hottest-sensors.csv')).toEqual(['s4,30.01,1', 's9,30,2', 's10,30,2', 's2,17.995,3']);
  });

  test('leave an hour without a reading empty in the pivot', () => {
    expect(folder.lines('out/location-by-hour.csv')).toEqual([
      pivotRow('location', [...Array(24).keys()]),
      pivotRow("'=den", { 1: 18, 23: 30.01 }),
      pivotRow('lab', { 1: 23.995, 23: 30 }),
    ]);
  });

  test('sum up', () => {
    const summary = JSON.parse(folder.text('out/summary.json'));
    expect(summary).toMatchObject({
      rowCount: 6,
      locations: ['=den', 'lab'],
      inRangeCount: 3,
      outOfRangeCount: 3,
      hottest: { location: '=den', hour: 23, avgTemp: 30.01 },
    });
    expect(summary.firstRows.map((row) => row.sensor_id)).toEqual(['s10', 's9', 's2', 's2', 's3']);
    expect(result.summary).toEqual(summary);
  });
});

test('follows --min, --max, --top, --in-range-only and --report', async () => {
  const { folder } = await analysed({ min: 17.99, max: 18, top: 2, inRangeOnly: true, report: true });
  expect(folder.body('location-averages.csv')).toEqual(["'=den,18,70", 'lab,17.99,60']);
  expect(folder.body('hottest-sensors.csv')).toEqual(['s4,30.01,1', 's9,30,2']);
  expect(folder.body('hourly-averages.csv')).toHaveLength(3);
  const [, data] = /id="data"[^>]*>([^<]*)/.exec(folder.text('out/report.html'))!;
  const { locations, averages } = JSON.parse(gunzipSync(Buffer.from(data, 'base64')).toString());
  expect([locations, averages[1][1]]).toEqual([['=den', 'lab'], 23.995]);
  await expect(folder.run('iot', { min: 31 })).rejects.toThrow('--min 31 is above --max 30.');
});

test('writes the same rows as JSON and as Parquet', async () => {
  const { folder } = await analysed({ format: 'json' });
  await folder.run('iot', { format: 'parquet' });
  for (const table of ['readings', 'in-range', 'out-of-range', 'location-by-hour', 'hottest-sensors']) {
    const rows = folder.parquetRows(`${table}.parquet`).map((row) => ({
      ...row,
      ...(row.timestamp && { timestamp: row.timestamp.replace(/(\.000)?Z/, '') }),
      ...(row.rank_temp && { rank_temp: Number(row.rank_temp) }),
    }));
    expect(rows).toEqual(folder.jsonRows(`out/${table}.json`));
  }
});

test.each([
  [
    'a range without rows',
    { from: '2030-01-01' },
    'No row of --input was used. The range leaves out 7 rows. They are of 2025-04-07 to 2025-04-08.',
  ],
  ['no row in range', { min: 99, max: 99, inRangeOnly: true }, undefined],
])('writes headers alone for %s', async (_, settings, warning) => {
  const { folder, result } = await analysed(settings);
  expect(folder.lines('out/in-range.csv')).toEqual([HEADER]);
  expect(folder.body('location-averages.csv')).toEqual([]);
  expect(result.warnings[0]).toBe(warning);
});

test('every row of a long JSON array on one line is copied, in order', async () => {
  const reading = { timestamp: '2025-04-07 20:00:00', temperature: 20, humidity: 50, location: 'A', sensor_type: 'T' };
  const ids = Array.from({ length: 140_000 }, (_, id) => String(id));
  const folder = new BatchCase(temporal, {
    'i.json': JSON.stringify(ids.map((id) => ({ sensor_id: id, ...reading }))),
  });
  await folder.run('iot');
  expect(
    folder
      .body('readings.csv')
      .map((row) => row.split(',')[0])
      .join() === ids.join(),
  ).toBe(true);
});
