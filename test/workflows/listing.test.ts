import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BatchCase } from '../support/batch';
import { datesIn, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DAY = '2024-01-01';
const METRICS = { operationType: 'MAX', windowDuration: '24 hour' };
const reading = (minute, value = 68) => `s1,t,${DAY}T09:0${minute}:00,${value}`;
const values = (name) => `Metric,Value,Timestamp\n${name},1,${DAY}T09:00:00\n`;
const notRead = ({ warnings }) => warnings.filter((warning) => warning.includes('not read'));

test('a rollup names what it leaves out in one warning, and --include reads it', async () => {
  const names = ['lab_1.csv', 'lab_2.dat', 'lab_3.Csv', 'lab_4.log'];
  const site = new Site(Object.fromEntries(names.map((name, i) => [name, [reading(i)]])));
  symlinkSync('nowhere', site.path('in/gone.csv'));
  execFileSync('mkfifo', [site.path('in/live.csv')]);
  for (const dryRun of [true, false]) {
    const result = await temporal.run('backfill', site.range(DAY, DAY, { dryRun }));
    expect(notRead(result)).toEqual([expect.stringMatching(/^1 file .*lab_4\.log \(another/)]);
    expect(result.doubts.map(({ message }) => message)).toEqual([
      expect.stringMatching(/gone\.csv .* a dangling link/),
      expect.stringMatching(/\*\.dat files, such as .*lab_2\.dat/),
      expect.stringMatching(/live\.csv .* a pipe/),
    ]);
  }
  expect(site.row('15min', `${DAY}T09:00`).TempCnt).toBe(2);

  const chosen = { include: ['*.dat', '*.log'], exclude: ['gone.csv', 'live.csv'] };
  expect(notRead(await temporal.run('backfill', site.range(DAY, DAY, chosen)))).toEqual([]);
  expect(site.row('15min', `${DAY}T09:00`).TempCnt).toBe(4);
  expect(await statesOf(site)).toEqual({ [DAY]: 'done' });
});

test('so does a batch job, but not for the report in a rollup', async () => {
  const folder = new BatchCase(temporal, { 'a.csv': values('a'), 'a.dat': values('a'), 'b.log': values('b') });
  expect(notRead(await folder.run('metrics', METRICS))).toEqual([expect.stringContaining('b.log (another extension)')]);
  expect(notRead(await folder.run('metrics', { ...METRICS, include: '*.log', exclude: '*.dat' }))).toEqual([]);
  expect(folder.body('metrics.csv')).toHaveLength(2);

  const site = new Site({ 'a.csv': [reading(0)] });
  await temporal.run('backfill', site.range(DAY));
  site.write('out/report.html', '');
  expect(notRead(await temporal.run('hourly', { input: site.path('out'), output: site.path('hours') }))).toEqual([]);
});

(process.platform === 'linux' ? test : test.skip)('a name that is not UTF-8 is read and remembered', async () => {
  const latin1 = (folder, name) => Buffer.concat([Buffer.from(folder.path('in/')), Buffer.from(name, 'latin1')]);
  const site = new Site({ 'a.csv': [reading(0)] });
  writeFileSync(latin1(site, 'büro.csv'), [READINGS_HEADER, reading(1), reading(2, 'warm')].join('\n'));
  writeFileSync(latin1(site, 'bäro.csv'), [READINGS_HEADER, reading(3), reading(4, 'cold')].join('\n'));
  await temporal.run('backfill', site.range(DAY, DAY, { maxRejects: 2 }));
  expect(site.row('15min', `${DAY}T09:00`).TempCnt).toBe(3);
  expect(site.rejects()).toEqual([
    `in/b\\xe4ro.csv,3,bad-value,"${reading(4, 'cold')}"`,
    `in/b\\xfcro.csv,3,bad-value,"${reading(2, 'warm')}"`,
  ]);
  expect(datesIn((await temporal.run('backfill', site.range(DAY))).skipped)).toEqual([DAY]);

  const folder = new BatchCase(temporal, { 'a.csv': values('a') });
  writeFileSync(latin1(folder, 'büro.csv'), values('b'));
  await folder.run('metrics', METRICS);
  expect(folder.body('metrics.csv')).toHaveLength(2);
});

test.each(['bad-checksum', 'zeroed-byte'])('%s.parquet fails its day', async (name) => {
  const site = new Site();
  site.write('in/a.parquet', readFileSync(join(__dirname, `../formats/fixtures/${name}.parquet`)));
  const { failed } = await temporal.run('backfill', site.range(DAY));
  expect(failed).toEqual([
    { from: DAY, until: DAY, reason: expect.stringMatching(/a\.parquet is .* damaged Parquet/) },
  ]);
  expect(await statesOf(site)).toEqual({ [DAY]: 'failed' });
});
