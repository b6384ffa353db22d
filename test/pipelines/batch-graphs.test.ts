import { buildBatch } from '../../engine/batch/build';
import { NO_PROGRESS } from '../../engine/threads/attempt';
import { iot } from '../../pipelines/iot';
import { metrics } from '../../pipelines/metrics';
import { windowMaxima } from '../../pipelines/monitor/maxima';
import { warehouse } from '../../pipelines/warehouse';
import { accessUnder } from '../../storage/access';
import { Folder } from '../support/files';

/** Each job's Beam graph on literal rows, in this process and without Temporal. */

const inThisThread = { count: 2, run: async ({ file, name }, input) => require(file)[name](input) };

function attemptIn(folder, threads: any = inThisThread): any {
  const scope = { directory: folder.root, defaults: {}, access: accessUnder([folder.root], [folder.root]) };
  return { threads, scope, progress: NO_PROGRESS, task: 'test', attempt: 1 };
}

/** Gives the lines of each table that the job wrote, without their headers. */
async function tablesOf(job, files, settings) {
  const folder = new Folder(files);
  await buildBatch(attemptIn(folder), job, { ...settings, output: 'out' });
  const tables = folder.files('out').filter((file) => /^[\w-]+\.csv$/.test(file));
  return Object.fromEntries(tables.map((file) => [file, folder.lines(`out/${file}`).slice(1)]));
}

test.each([
  ['AVG', ['0.2', '-5', '7']],
  ['MIN', ['0.1', '-5', '7']],
  ['MAX', ['0.3', '-5', '7']],
])('metrics: the %s of each bucket and metric, over two files', async (operationType, [first, second, third]) => {
  const header = 'Metric,Value,Timestamp';
  const files = {
    'in/a.csv': [header, 'rain,7,2022-06-04T12:00:00', 'wind,-5,2022-06-04T01:00:00', 'rain,0.1,2022-06-04T00:00:00'],
    'in/b.csv': [header, 'rain,0.3,2022-06-04T11:59:59', 'rain,0.2,2022-06-04T06:00:00'],
  };
  expect(await tablesOf(metrics.batchJob, files, { input: 'in', operationType, windowDuration: '12h' })).toEqual({
    'metrics.csv': [
      `2022-06-04 00:00:00 -> 2022-06-04 12:00:00,rain,${first}`,
      `2022-06-04 00:00:00 -> 2022-06-04 12:00:00,wind,${second}`,
      `2022-06-04 12:00:00 -> 2022-06-05 00:00:00,rain,${third}`,
    ],
  });
});

test('iot: the rows in and out of range, and the averages by location, hour and sensor', async () => {
  const header = 'sensor_id,timestamp,temperature,humidity,location,sensor_type';
  const rows = [
    'a,2018-09-01T09:10:00,18,40,Hall,T',
    'b,2018-09-01T09:50:00,31,50,Lab,T',
    'a,2018-09-02T09:00:00,21,45,Hall,T',
    'b,2018-09-02T23:59:59,30,51,Lab,T',
  ];
  const files = { 'in/1.csv': [header, ...rows.slice(0, 2)], 'in/2.csv': [header, ...rows.slice(2)] };
  const hours = (cells) => Array.from({ length: 24 }, (_, hour) => cells[hour] ?? '').join();
  expect(await tablesOf(iot.batchJob, files, { input: 'in' })).toEqual({
    'readings.csv': rows,
    'in-range.csv': [rows[0], rows[2], rows[3]],
    'out-of-range.csv': [rows[1]],
    'location-averages.csv': ['Lab,30.5,50.5', 'Hall,19.5,42.5'],
    'hourly-averages.csv': ['9,23.333333333333332', '23,30'],
    'hottest-sensors.csv': ['b,30.5,1', 'a,19.5,2'],
    'location-by-hour.csv': [`Hall,${hours({ 9: '19.5' })}`, `Lab,${hours({ 9: '31', 23: '30' })}`],
  });
});

test('warehouse: the latest amounts, and the statistics by position and by product', async () => {
  const header = 'positionId,amount,eventTime';
  const files = {
    'positions.csv': ['positionId,warehouse,product', '1,W,nuts', '2,W,nuts', '10,W,bolts'],
    'amounts/1.csv': [header, '1,10.00,2018-09-02T00:00:00', '2,1.5,2018-09-01T00:00:00', '9,99,2018-09-01T00:00:00'],
    'amounts/2.csv': [header, '1,20.00,2018-09-01T00:00:00'],
  };
  expect(await tablesOf(warehouse.batchJob, files, { positions: 'positions.csv', amounts: 'amounts' })).toEqual({
    'current-amounts.csv': ['1,W,nuts,10.00', '2,W,nuts,1.5', '10,W,bolts,'],
    'position-statistics.csv': ['1,W,nuts,20.00,10.00,15.000000', '2,W,nuts,1.5,1.5,1.50000', '10,W,bolts,,,'],
    'statistics.csv': ['W,bolts,,,', 'W,nuts,20.00,1.5,10.500000'],
  });
});

test('warehouse: a run that is large enough for two threads gives the results of one thread', async () => {
  const note = 'x'.repeat(12_000);
  const ids = Array.from({ length: 300 }, (_, i) => (i * 7) % 300);
  const folder = new Folder({
    'positions.csv': ['positionId,warehouse,product,note', ...ids.map((id) => `${id},W${id % 2},P${id % 9},${note}`)],
    'amounts.csv': [
      'positionId,amount,eventTime,note',
      ...Array.from({ length: 2900 }, (_, i) => `${i % 290},${i}.5,${1.6e9 + (i % 4)},${note}`),
    ],
  });
  const run = async (count) => {
    const tasks = [];
    const threads = { count, run: (task, input) => tasks.push(task.name) && inThisThread.run(task, input) };
    const settings = { positions: 'positions.csv', amounts: 'amounts.csv', output: 'out' };
    const result = await buildBatch(attemptIn(folder, threads), warehouse.batchJob, settings);
    const files = Object.keys(result.files).map((file) => [file, folder.text(`out/${file}`)]);
    return [tasks.filter((name) => name === 'finishInput').length, result, files];
  };
  const [one, two] = [await run(1), await run(2)];
  expect([one[0], two[0]]).toEqual([2, 3]);
  expect(two.slice(1)).toEqual(one.slice(1));
});

test("the monitor: each sensor's maximum in every window that holds one of its readings", async () => {
  const pane = (startMs, sensors, readings) => ({
    startMs,
    sensors: Uint32Array.from(sensors),
    readings: Float64Array.from(readings),
  });
  const panes = [pane(0, [0, 1, 0], [36, -1, 38]), pane(5, [0], [37]), pane(20, [1], [2])];
  const windows = await windowMaxima(panes, ['a', 'b'], { sizeMs: 10, slideMs: 5 });
  expect(Object.fromEntries(windows.map(({ startMs, maxima }) => [startMs, Object.fromEntries(maxima)]))).toEqual({
    '-5': { a: 38, b: -1 },
    0: { a: 38, b: -1 },
    5: { a: 37 },
    15: { b: 2 },
    20: { b: 2 },
  });
});
