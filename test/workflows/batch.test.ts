import { appendFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { BatchCase } from '../support/batch';
import { useTemporal } from '../support/temporal';

/** What the four batch jobs share, seen through `metrics`. */

const temporal = useTemporal();
const HEADER = 'Metric,Value,Timestamp';
const GOOD = 'm,1,2022-06-04T12:00:00';
const WEEKLY = { operationType: 'AVG', windowDuration: '1 week' };

const caseOf = (...rows) => new BatchCase(temporal, { 'a.csv': [HEADER, ...rows] });
const meansIn = (folder) => folder.body('metrics.csv').map((line) => line.slice(line.indexOf(',') + 1));

test('accounts for every row, and lists the rejects until they are fixed', async () => {
  const bad = [
    ['bad-value', 'm,7O.3,2022-06-04T12:00:00'],
    ['bad-value', 'm,1e999,2022-06-04T12:00:00'],
    ['bad-timestamp', 'm,1,2022-02-30T12:00:00'],
    ['malformed', 'm,1'],
    ['malformed', ',1,2022-06-04T12:00:00'],
  ];
  const folder = caseOf(GOOD, 'm,NaN,2022-06-04T12:00:00', 'm,5,2023-01-01T00:00:00', ...bad.map(([, row]) => row));
  const { inputs } = await folder.run('metrics', { ...WEEKLY, until: '2022-12-31' });
  expect(inputs.input.rows).toEqual({
    used: 1,
    empty: 1,
    outsideRange: 1,
    repeats: 0,
    rejected: { 'bad-value': 2, 'bad-timestamp': 1, malformed: 2 },
  });
  expect(meansIn(folder)).toEqual(['m,1']);
  expect(folder.rejects()).toEqual(bad.map(([reason, row], index) => `a.csv,${index + 5},${reason},"${row}"`));

  folder.write('out/rejects/notes.csv', 'mine');
  folder.write('in/a.csv', [HEADER, GOOD]);
  await folder.run('metrics', WEEKLY);
  expect(Object.keys(folder.published('out'))).toEqual(['metrics.csv', 'rejects/notes.csv']);
});

test.each([
  ['other columns', ['a,b', '1,2'], /b\.csv.*Metric/],
  ['no row that parses', [HEADER, 'm,x,2022-06-04'], /b\.csv:2: Value "x" is not a number\. It has no other row/],
  ['too many rejects', [HEADER, GOOD, ...Array(11).fill('m,1,soon')], /b\.csv:3: Timestamp "soon" .* 11 of 12 rows/],
  ['a cut-off end', gzipSync([HEADER, ...Array(999).fill(GOOD)].join('\n')).subarray(0, -9), /b\.csv/],
])('fails at once on a file with %s, and leaves the earlier results', async (_, content, message) => {
  const folder = caseOf(GOOD, 'm,x,y');
  await folder.run('metrics', WEEKLY);
  const [before, files] = [folder.published('out'), folder.files('out')];
  folder.write('in/b.csv', content);
  let scans = 0;
  temporal.onTask = (name) => {
    if (name === 'scanPieces') scans++;
  };
  const error = await folder.run('metrics', WEEKLY).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message).toContain('--exclude');
  expect([error.name, scans]).toEqual(['BadInput', 1]);
  expect([folder.published('out'), folder.files('out')]).toEqual([before, files]);
  await folder.run('metrics', { ...WEEKLY, exclude: 'b.csv' });
});

test('reads a file again if it changes meanwhile', async () => {
  const folder = caseOf(GOOD);
  temporal.onTask = () => {
    temporal.onTask = undefined;
    appendFileSync(folder.path('in/a.csv'), 'm,2,2022-06-04T13:00:00\n');
  };
  const { inputs } = await folder.run('metrics', WEEKLY);
  expect([meansIn(folder), inputs.input.rows.used]).toEqual([['m,1.5'], 2]);
});

test('tries again after a passing fault', async () => {
  const folder = caseOf(GOOD);
  temporal.onTask = (name) => {
    if (name !== 'finishInput') return;
    temporal.onTask = undefined;
    throw new Error('The disk hiccuped.');
  };
  await folder.run('metrics', WEEKLY);
  expect(folder.files('out')).toEqual(['_slotflow/ledger/folder.json', 'metrics.csv']);
  expect(meansIn(folder)).toEqual(['m,1']);
});

test("replaces no file of the user's, and no other job's folder", async () => {
  const folder = caseOf(GOOD);
  folder.write('out/metrics.csv', 'mine');
  await expect(folder.run('metrics', WEEKLY)).rejects.toThrow(/metrics\.csv was not written by slotflow/);
  await folder.run('metrics', { ...WEEKLY, format: 'json' });
  await expect(folder.run('metrics', WEEKLY)).rejects.toThrow(/metrics\.csv was not written by slotflow/);
  await expect(folder.run('iot')).rejects.toThrow(/holds the output of "slotflow metrics"/);
  expect(folder.text('out/metrics.csv')).toBe('mine');
  const { warnings } = await folder.run('metrics', { ...WEEKLY, format: 'parquet' });
  expect(warnings).toEqual(["The output folder still holds an earlier run's metrics.json."]);
});

test("keeps to the worker's folders", async () => {
  await expect(caseOf(GOOD).run('metrics', { ...WEEKLY, input: __dirname })).rejects.toThrow(/may not read/);
});

test('leaves the files of one run when two write at once', async () => {
  const folder = new BatchCase(temporal, {
    'a.csv': ['sensor_id,timestamp,temperature,humidity,location', '1,0,25,1,x'],
  });
  await Promise.all([folder.run('iot'), folder.run('iot', { max: 20 })]);
  const { inRangeCount } = JSON.parse(folder.text('out/summary.json'));
  expect([folder.body('in-range.csv').length, folder.body('out-of-range.csv').length]).toEqual([
    inRangeCount,
    1 - inRangeCount,
  ]);
});

describe('a file of several shares', () => {
  const ROWS = 1_500_000;
  const block = `${GOOD}\nn,3,2022-06-04T12:00:00\n`.repeat(ROWS / 2);
  const text = `${HEADER}\nm,x,0\n${block}n,${ROWS / 2 + 4},2022-06-04T12:00:00\nm,y,0\n`;

  test.each([
    ['a.csv', () => text, 2],
    ['a.csv.gz', () => gzipSync(text, { level: 1 }), 1],
  ])('%s gives one result and true lines', async (name, content, scans) => {
    const folder = new BatchCase(temporal, { [name]: content() });
    const tasks: string[] = [];
    temporal.onTask = (task) => tasks.push(task);
    await folder.run('metrics', WEEKLY);
    expect(tasks.filter((task) => task === 'scanPieces')).toHaveLength(scans);
    expect(meansIn(folder)).toEqual(['m,1', 'n,4']);
    expect(folder.rejects()).toEqual([`${name},2,bad-value,"m,x,0"`, `${name},${ROWS + 4},bad-value,"m,y,0"`]);
  });

  test('is read as a whole when a cut falls inside quotes', async () => {
    const row = `${GOOD},"${`${GOOD.replace(',1,', ',9,')},x\n`.repeat(1000)}"\n`;
    const folder = new BatchCase(temporal, {
      'a.csv': `${HEADER},Note\n${`${GOOD},x\n`.repeat(99)}${row.repeat(1400)}`,
    });
    const { inputs } = await folder.run('metrics', WEEKLY);
    expect([meansIn(folder), inputs.input.rows.used]).toEqual([['m,1'], 1499]);
  });
});
