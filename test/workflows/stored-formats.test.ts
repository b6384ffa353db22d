import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { Folder } from '../support/files';
import { brief, LATER_BATCHES } from '../support/monitor';
import { datesIn, noons, READINGS_HEADER, statesOf } from '../support/site';
import { releasedSite } from '../support/stored-site';
import { useTemporal } from '../support/temporal';
import FORMAT_1 from './fixtures/format-1.json';

/**
 * What users have stored must open in every later release. The fixture is a site as format 1 left it, so never make it
 * anew: add another for each new format. Of its three days, the second's raw file is archived and the third has failed.
 */

const temporal = useTemporal();
const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];

function storedSite() {
  const site = new Folder();
  for (const [name, text] of Object.entries(FORMAT_1)) site.write(name, text.replaceAll('$ROOT', site.root));
  return site;
}

test('a ledger of format 1 keeps its states, and retry finishes its range', async () => {
  const site = storedSite();
  expect(await statesOf(site)).toEqual({ [D1]: 'done', [D2]: 'kept', [D3]: 'failed' });
  site.write('in/3.csv', [READINGS_HEADER, ...noons(D3, D3)]);
  expect(datesIn((await temporal.run('retryFailed', { output: site.path('out') })).built)).toEqual([D3]);
  expect(site.lines(`out/ranges/${D1}_${D3}/hourly.csv`).filter((line) => line.includes('20.00'))).toEqual(
    [D1, D2, D3].map((date) => `${date}T12:00:00,room1,20.00,20.00,20.00,1,false,0`),
  );
});

test('a checkpoint of format 1 goes on with its offset, watermark and open windows', async () => {
  const site = storedSite();
  const [line] = LATER_BATCHES[1];
  appendFileSync(site.path('in.txt'), `${line.replace('41', '37')}\n`);
  const paths = { input: site.path('in.txt'), checkpoint: site.path('ck'), output: site.path('batches') };
  expect(await temporal.run('monitor', { ...paths, once: true })).toMatchObject({ watermark: '2021-01-05 08:43:00' });
  expect(brief(site.jsonRows('batches/batch-000000001.json'))).toEqual(['08:40 38.5', '08:45 38.5', '08:50 39.6']);
});

test("a batch job's folder of format 1 still knows its files as slotflow's", async () => {
  const site = storedSite();
  const paths = { input: site.path('values.csv'), output: site.path('buckets') };
  await temporal.run('metrics', { ...paths, operationType: 'MAX', windowDuration: '1d' });
  expect(site.lines('buckets/metrics.csv')[0]).toBe('Timebucket,Metric,maxValue');
});

/** A file that is written again has another time, even where its bytes are the same. */
const writesOf = (site, pattern) =>
  site
    .files('out')
    .filter((file) => pattern.test(file))
    .map((file) => [file, statSync(site.path(`out/${file}`)).mtimeMs]);

describe.each(['json', 'csv', 'parquet'])('rooms in %s, as release 0.1.0 left them', (format) => {
  const STATES = { [D1]: 'done', [D2]: 'kept', [D3]: 'failed' };
  const settings = { format, maxRejects: '2' };

  test('have the same states, and a run rebuilds nothing', async () => {
    const site = releasedSite(`rooms-${format}`);
    const writes = writesOf(site, /^(15min|hourly|health)\//);
    const published = site.published('out');
    expect(writes).toHaveLength(6);
    expect(await statesOf(site)).toEqual(STATES);

    const result = await temporal.run('backfill', site.range(D1, D2, settings));
    expect([result.built, result.skipped, result.kept, result.failed].map(datesIn)).toEqual([[], [D1], [D2], []]);
    expect(writesOf(site, /^(15min|hourly|health)\//)).toEqual(writes);
    expect(site.published('out')).toEqual(published);
    expect(await statesOf(site)).toEqual(STATES);
  });

  test('get the same bytes from a forced rebuild, and retry builds only the mended day', async () => {
    const site = releasedSite(`rooms-${format}`);
    const bytes = () =>
      ['15min', 'hourly'].map((length) => readFileSync(site.path(`out/${length}/date=${D1}/slots.${format}`)));
    const released = bytes();
    site.deliver('3.csv', noons(D3, D3));
    expect(datesIn((await temporal.run('retryFailed', { output: site.path('out') })).built)).toEqual([D3]);
    expect(datesIn((await temporal.run('backfill', site.range(D1, D1, { ...settings, force: true }))).built)).toEqual([
      D1,
    ]);
    expect(bytes()).toEqual(released);
    expect(await statesOf(site)).toEqual({ ...STATES, [D3]: 'done' });
  });
});

test.each([
  ['metrics', { input: 'metrics.csv' }, { operationType: 'AVG', windowDuration: '1d' }],
  ['iot', { input: 'iot.csv' }, {}],
  ['warehouse', { positions: 'positions.csv', amounts: 'amounts.csv' }, {}],
])('%s writes the same files into the folder that release 0.1.0 left', async (job, inputs, settings) => {
  const site = releasedSite('jobs');
  const published = site.published(job);
  const paths = Object.entries({ ...inputs, output: job }).map(([name, path]) => [name, site.path(path)]);
  await temporal.run(job, { ...Object.fromEntries(paths), ...settings, maxRejects: '2' });
  expect(site.published(job)).toEqual(published);
});

test('a monitor that release 0.1.0 left repeats no batch, and goes on', async () => {
  const site = releasedSite('jobs');
  const published = site.published('batches');
  const paths = { input: site.path('messages.txt'), checkpoint: site.path('checkpoint'), output: site.path('batches') };
  await temporal.run('monitor', { ...paths, format: 'csv', once: true });
  expect(site.published('batches')).toEqual(published);

  appendFileSync(paths.input, `${LATER_BATCHES[1][0].replace('41', '39')}\nlast\n`);
  await temporal.run('monitor', { ...paths, format: 'csv', once: true });
  expect(site.lines('batches/batch-000000002.csv').slice(1)).toEqual([
    'SEN001,2021-01-05 08:40:00,2021-01-05 08:55:00,39',
    'SEN001,2021-01-05 08:45:00,2021-01-05 09:00:00,39',
    'SEN001,2021-01-05 08:50:00,2021-01-05 09:05:00,39.6',
  ]);
  expect(site.text('checkpoint/rejects/batch-000000002.csv')).toContain(',7,malformed,last');
});
