import { appendFileSync } from 'node:fs';
import { Folder } from '../support/files';
import { brief, LATER_BATCHES } from '../support/monitor';
import { datesIn, noons, READINGS_HEADER, statesOf } from '../support/site';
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
