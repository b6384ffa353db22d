import { BatchCase } from '../support/batch';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const HEADER = 'Metric,Value,Timestamp';
const DAILY = { operationType: 'AVG', windowDuration: '24 hour' };
const JUNE_4 = '2022-06-04 00:00:00 -> 2022-06-05 00:00:00';

async function bucketsOf(rows, more = {}) {
  const folder = new BatchCase(temporal, { 'values.csv': [HEADER, ...rows] });
  await folder.run('metrics', { ...DAILY, ...more });
  return folder.body('metrics.csv');
}

const atNoon = (metric, ...values) => values.map((value) => `${metric},${value},2022-06-04T12:00:00`);

test('gives the average, least and greatest of each bucket and metric, over several files', async () => {
  const folder = new BatchCase(temporal, {
    'a.csv': [
      HEADER,
      'wind,7.0,2022-06-06T00:00:00Z',
      'wind,4,2022-06-04T23:59:59.999Z',
      'rain,-1.50,2022-06-04T00:00:00Z',
    ],
    'b.csv': [HEADER, 'wind,4,2022-06-04T23:59:59.999Z', 'wind,6,2022-06-04T10:00:00Z'],
  });
  const june6 = '2022-06-06 00:00:00 -> 2022-06-07 00:00:00,wind,7';
  for (const [operationType, wind] of [
    ['avg', '4.666666666666667'],
    ['min', '4'],
    ['max', '6'],
  ]) {
    await folder.run('metrics', { ...DAILY, operationType });
    expect(folder.lines('out/metrics.csv')).toEqual([
      `Timebucket,Metric,${operationType}Value`,
      `${JUNE_4},rain,-1.5`,
      `${JUNE_4},wind,${wind}`,
      june6,
    ]);
  }
});

test('averages the decimals as they were typed', async () => {
  const rows = [
    ...atNoon('a', '0.1', '0.2'),
    ...atNoon('b', '1e30', '1', '-1e30'),
    ...atNoon('c', '0.30000000000000004', '0.30000000000000004'),
    ...atNoon('d', '0.0000001', '0.0000002'),
    ...atNoon('e', '-0.0'),
  ];
  const means = (await bucketsOf(rows)).map((line) => line.split(',')[2]);
  expect(means).toEqual(['0.15', '0.3333333333333333', '0.30000000000000004', '1.5e-7', '0']);
});

test('starts a bucket before 1970 at the time before its reading', async () => {
  expect(await bucketsOf(['m,1,1969-12-31T23:59:59Z'], { windowDuration: '10 seconds' })).toEqual([
    '1969-12-31 23:59:50 -> 1970-01-01 00:00:00,m,1',
  ]);
});

test.each([
  ['1 week', '2022-06-02 00:00:00 -> 2022-06-09 00:00:00'],
  ['1 day 6 hours', '2022-06-04 12:00:00 -> 2022-06-05 18:00:00'],
  ['250ms', '2022-06-04 12:00:00.000 -> 2022-06-04 12:00:00.250'],
])('aligns buckets of %s to 1970', async (windowDuration, bucket) => {
  expect(await bucketsOf(atNoon('m', 1), { windowDuration })).toEqual([`${bucket},m,1`]);
});

test("applies the range and the buckets on the zone's wall clock", async () => {
  const rows = [
    'm,1,2022-06-04T06:59:59Z',
    'm,2,2022-06-04T07:00:00Z',
    'm,4,2022-06-05T06:59:59Z',
    'm,8,2022-06-05T07:00:00Z',
  ];
  const range = { from: '2022-06-04', until: '2022-06-04', zone: 'America/Los_Angeles' };
  expect(await bucketsOf(rows, range)).toEqual([`${JUNE_4},m,3`]);
});

test('keeps any name as text', async () => {
  const rows = [
    ...atNoon('__proto__', 1),
    ...atNoon('=1+1', -2),
    ...atNoon('constructor', 3),
    ...atNoon('"a,""b"""', 4),
  ];
  expect(await bucketsOf(rows)).toEqual(
    ["'=1+1,-2", '__proto__,1', '"a,""b""",4', 'constructor,3'].map((cells) => `${JUNE_4},${cells}`),
  );
  expect((await bucketsOf(rows, { formulaGuard: false }))[0]).toBe(`${JUNE_4},=1+1,-2`);
});

test('writes JSON and Parquet', async () => {
  const folder = new BatchCase(temporal, { 'a.csv': [HEADER, ...atNoon('=m', 0.1, 0.2)] });
  await folder.run('metrics', { ...DAILY, format: 'json' });
  expect(folder.jsonRows('out/metrics.json')).toEqual([{ Timebucket: JUNE_4, Metric: '=m', avgValue: 0.15 }]);
  await folder.run('metrics', { ...DAILY, format: 'parquet' });
  expect(folder.parquetRows('metrics.parquet')).toEqual(folder.jsonRows('out/metrics.json'));
});

test.each([
  [{ windowDuration: '1 month' }, /"1 month".*"15m".*no months or years/],
  [{ windowDuration: '0' }, /above 0/],
  [{ operationType: 'SUM' }, /"SUM".*AVG, MIN, MAX/],
  [{ operationType: null }, /Missing --operation-type/],
])('refuses %j', async (wrong, message) => {
  await expect(bucketsOf([], wrong)).rejects.toMatchObject({
    name: 'Refusal',
    message: expect.stringMatching(message),
  });
});

test('needs --decimal-mark for a number that could be read in two ways', async () => {
  const rows = atNoon('m', '"1,234"');
  await expect(bucketsOf(rows)).rejects.toThrow('--decimal-mark');
  expect(await bucketsOf(rows, { decimalMark: 'point' })).toEqual([`${JUNE_4},m,1234`]);
  expect(await bucketsOf(rows, { decimalMark: 'comma' })).toEqual([`${JUNE_4},m,1.234`]);
});

test('joins the parts of a bucket when there are more groups than a thread holds at once', async () => {
  const seconds = Array.from({ length: 270_000 }, (_, second) => second);
  const rows = [-1, -4].flatMap((value) => seconds.map((second) => `m,${value},${second}`));
  const buckets = await bucketsOf(rows, { windowDuration: '1 second' });
  expect([buckets.length, buckets.at(-1)]).toEqual([270_000, '1970-01-04 02:59:59 -> 1970-01-04 03:00:00,m,-2.5']);
  expect(buckets.filter((line) => !line.endsWith(',m,-2.5'))).toEqual([]);
});
