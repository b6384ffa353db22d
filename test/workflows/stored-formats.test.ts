import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { rollUp, statusOf } from '../../scripts/bare-rollup.cjs';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';
import { killedRun } from '../support/killed-run';
import { brief, LATER_BATCHES } from '../support/monitor';
import { datesIn, noons, READINGS_HEADER, statesOf } from '../support/site';
import { PINNED, releasedSite } from '../support/stored-site';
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
const writesOf = (site, pattern, output = 'out') =>
  site
    .files(output)
    .filter((file) => pattern.test(file))
    .map((file) => [file, statSync(site.path(`${output}/${file}`)).mtimeMs]);

/** A range's Parquet files count without their footers, which have gained statistics. */
function contentsOf(site) {
  const contents = site.published('out');
  for (const file of Object.keys(contents).filter((one) => /^ranges\/.*\.parquet$/.test(one))) {
    const bytes = readFileSync(site.path(`out/${file}`));
    contents[file] = bytes.toString('hex', 0, bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8));
  }
  return contents;
}

describe.each(['json', 'csv', 'parquet'])('rooms in %s, as release 0.1.0 left them', (format) => {
  const STATES = { [D1]: 'done', [D2]: 'kept', [D3]: 'failed' };
  const settings = { format, maxRejects: '2' };

  test('have the same states, and a run rebuilds nothing', async () => {
    const site = releasedSite(`rooms-${format}`);
    const writes = writesOf(site, /^(15min|hourly|health)\//);
    const published = contentsOf(site);
    expect(writes).toHaveLength(6);
    expect(await statesOf(site)).toEqual(STATES);

    const result = await temporal.run('backfill', site.range(D1, D2, settings));
    expect([result.built, result.skipped, result.kept, result.failed].map(datesIn)).toEqual([[], [D1], [D2], []]);
    expect(writesOf(site, /^(15min|hourly|health)\//)).toEqual(writes);
    expect(contentsOf(site)).toEqual(published);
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

describe.each([
  ['release-0.1.0', 'rooms-json', D2],
  [PINNED, 'rooms-measures', D3],
])('the migration of %s', (release, name, until) => {
  /** Every step is killed in the long run, and by default one for each site. */
  const isLong = process.env.SLOTFLOW_KILLS !== undefined;

  async function migrate(moment?) {
    const site = releasedSite(name, release);
    if (release === PINNED)
      site.write('slotflow.yaml', site.text('slotflow.yaml').replace(/.*(publish|pull).*\n/g, ''));
    const figures = () => Object.entries(site.published('out')).filter(([file]) => file.includes('date='));
    const states = async () => (await statusOf(site.path('out'))).days.map(({ state }) => state);
    const [before, released] = [await states(), figures()];
    const input = { output: site.path('out'), from: D1, until };
    const wasKilled = moment && killedRun('backfill', input, moment);
    // A day that was cut off between its edges and its record is written again.
    const cutOff = (await states()).filter((state) => state === 'missing');
    expect([cutOff.length > 0 && !wasKilled, figures()]).toEqual([false, released]);

    expect(datesIn((await rollUp('backfill', input)).built)).toHaveLength(cutOff.length);
    for (const file of site.files().filter((one) => /^(in|incoming)\//.test(one))) site.remove(file);
    expect(await states()).toEqual(before);
    const { built } = await rollUp('backfill', { ...input, force: true });
    expect([datesIn(built).length, figures()]).toEqual([before.filter((state) => state === 'done').length, released]);
    expect(site.jsonRows('out/_slotflow/ledger/folder.json')[0].formatVersion).toBe(2);
    return wasKilled;
  }

  test('keeps every figure through a kill, and its done days then outlive their files', async () => {
    if (!isLong) return expect(await migrate({ path: '_slotflow/readings' })).toBe(true);
    let nth = 1;
    while ((await migrate({ nth, when: 'before' })) && (await migrate({ nth, when: 'after' }))) nth++;
    expect(nth).toBeGreaterThan(3);
  }, 600_000);
});

describe('as release 7e55799 left them', () => {
  const STATES = { [D1]: 'kept', [D2]: 'done', [D3]: 'done' };

  /** The database is for the service tests. */
  function pinnedRooms(name) {
    const site = releasedSite(name, PINNED);
    site.write('slotflow.yaml', site.text('slotflow.yaml').replace(/.*publish.*\n/, ''));
    return site;
  }

  async function daysOf(site, command) {
    const { code, stdout, stderr } = await slotflow(`${command} --json --address ${temporal.address}`, {
      cwd: site.root,
    });
    expect({ code, stderr }).toMatchObject({ code: 0 });
    return JSON.parse(stdout).days;
  }

  test('rooms with measures and a pull have the same states, and the next night builds only its own day', async () => {
    const site = pinnedRooms('rooms-measures');
    const writes = () => writesOf(site, /date=2018-09-0[123]/);
    const released = writes();
    expect(released).toHaveLength(12);
    expect(await statesOf(site)).toEqual(STATES);
    expect(await daysOf(site, `rooms --from ${D1} --until ${D3}`)).toMatchObject({ built: [], skipped: [D2, D3] });
    expect(await daysOf(site, 'daily --date 2018-09-04')).toMatchObject({ built: ['2018-09-04'], failed: [] });
    expect(writes()).toEqual(released);
    expect(site.files('incoming')).toEqual([`${D2}.csv`, `${D3}.csv`, '2018-09-04.csv']);
  });

  test('rooms with a meter gain a column and keep their figures, and their archived day is no problem', async () => {
    const site = pinnedRooms('rooms-meter');
    const [archived, hours] = [writesOf(site, /date=2018-09-01/), site.rows('hourly', D2)];
    expect(await statesOf(site)).toEqual({ [D1]: 'kept', [D2]: 'stale', [D3]: 'stale' });
    expect(await daysOf(site, `rooms --from ${D1} --until ${D3}`)).toMatchObject({ built: [D2, D3], kept: [D1] });
    expect(writesOf(site, /date=2018-09-01/)).toEqual(archived);
    expect(site.rows('hourly', D2)).toEqual(hours.map((row) => ({ ...row, EnergyKnownSeconds: 3600 })));
    expect(await statesOf(site)).toEqual(STATES);
  });

  test('a batch job rebuilds no day, and a plain one takes its range again', async () => {
    const site = releasedSite('jobs', PINNED);
    const [writes, plain] = [writesOf(site, /date=/, 'days'), site.published('plain')];
    const settings = { input: site.path('in'), operationType: 'AVG', windowDuration: '12h', until: D3 };
    expect(await statesOf(site, { output: site.path('days') })).toEqual(STATES);
    const result = await temporal.run('metrics', { ...settings, output: site.path('days'), byDay: true, from: D1 });
    expect([result.built, result.skipped, result.kept, result.failed].map(datesIn)).toEqual([[], [D2, D3], [D1], []]);
    expect(writesOf(site, /date=/, 'days')).toEqual(writes);
    await temporal.run('metrics', { ...settings, output: site.path('plain'), from: D2 });
    expect(site.published('plain')).toEqual(plain);
  });

  test('a monitor goes on with its offset, watermark and open windows', async () => {
    const site = releasedSite('jobs', PINNED);
    const paths = {
      input: site.path('messages.txt'),
      checkpoint: site.path('checkpoint'),
      output: site.path('batches'),
    };
    appendFileSync(
      paths.input,
      `${LATER_BATCHES[1][0].replace('41', '37')}\n${LATER_BATCHES[2][0].replace('08:30', '08:20')}\n`,
    );
    await temporal.run('monitor', { ...paths, once: true });
    expect(brief(site.jsonRows('batches/batch-000000001.json'))).toEqual(['08:40 38.5', '08:45 38.5', '08:50 39.6']);
  });
});
