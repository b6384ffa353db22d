import { cpSync, renameSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { until } from '../support/command';
import { datesIn, noons, ONE_THERMOMETER, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2, D3, D5] = ['2018-09-01', '2018-09-02', '2018-09-03', '2018-09-05'];

async function builtSite(readings, from = D1, last = from, devices = ONE_THERMOMETER) {
  const site = new Site(readings, devices);
  await temporal.run('backfill', site.range(from, last));
  return Object.assign(site, { again: (more = {}) => temporal.run('backfill', site.range(from, last, more)) });
}

function watchTasks() {
  const tasks: string[] = [];
  temporal.onTask = (name) => tasks.push(name);
  return tasks;
}

describe('what is rebuilt', () => {
  test('exactly the days that late readings touch', async () => {
    const site = await builtSite({ 'a.csv': noons('2018-01-01', '2018-06-30') }, '2018-01-01', '2018-06-30');
    site.deliver('late.csv', ['s1,t,2018-01-05T13:00:00,86', 's1,t,2018-06-30T13:00:00,86']);
    const result = await site.again();
    expect(datesIn(result.built)).toEqual(['2018-01-05', '2018-06-30']);
    expect(
      site.jsonRows('out/ranges/2018-01-01_2018-06-30/hourly.json').filter((row) => row.TempAvg === '30.00'),
    ).toHaveLength(2);
  });

  test('exactly the day of a corrected value or an added row', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D3) }, D1, D3);
    site.deliver('a.csv', [`s1,t,${D1}T01:00:00,68`, ...noons(D1, D2), ...noons(D3, D3, 68.1)]);
    expect(await statesOf(site)).toEqual({ [D1]: 'stale', [D2]: 'done', [D3]: 'stale' });
    expect(datesIn((await site.again()).built)).toEqual([D1, D3]);
  });

  test('nothing, and nothing is parsed, when nothing has changed', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D3) }, D1, D3);
    site.remove('out/_slotflow/cache/chunks');
    const tasks = watchTasks();
    const result = await site.again();
    expect([datesIn(result.skipped), result.tally.rows.used, tasks]).toEqual([
      [D1, D2, D3],
      3,
      ['readDevices', 'noteRoomColumns'],
    ]);
  });

  test('nothing after files are renamed, merged and compressed, or the folder is copied', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D2), 'b.csv': [`s1,t,${D2}T13:00:00,70`] }, D1, D2);
    site.remove('in');
    site.write(
      'in/2018/all.csv.gz',
      gzipSync([READINGS_HEADER, ...noons(D1, D2), `s1,t,${D2}T13:00:00,70`].join('\n')),
    );
    renameSync(site.path('out'), site.path('old'));
    cpSync(site.path('old'), site.path('out'), { recursive: true });
    expect((await site.again()).built).toEqual([]);
  });

  test('a day whose file is gone or altered, every day after a change of unit, and done days with --force', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D3) }, D1, D3);
    const clean = site.published('out');
    site.remove(`out/hourly/date=${D1}/slots.json`);
    site.write(
      `out/15min/date=${D2}/slots.json`,
      site.text(`out/15min/date=${D2}/slots.json`).replace('20.00', '21.00'),
    );
    expect(await statesOf(site)).toEqual({ [D1]: 'missing', [D2]: 'missing', [D3]: 'done' });
    expect(datesIn((await site.again()).built)).toEqual([D1, D2]);
    expect(datesIn((await site.again({ force: true })).built)).toEqual([D1, D2, D3]);
    site.remove('out/_replaced');
    expect(site.published('out')).toEqual(clean);
    expect(datesIn((await site.again({ unit: 'C' })).built)).toEqual([D1, D2, D3]);
  });

  test('a dry run gives the reasons and, like status, changes no file', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D2), 'b.csv': noons(D3, D3) }, D1, D3);
    site.deliver('late.csv', [`s1,t,${D2}T13:00:00,86`]);
    site.deliver('b.csv', [`s1,t,${D3}T11:00:00,68`, `s1,t,${D3}T13:00:00,68`]);
    const stamps = () => site.files('out').map((file) => [file, statSync(site.path(`out/${file}`)).mtimeMs]);
    const before = stamps();
    const result = await temporal.run('backfill', site.range(D1, '2018-09-04', { dryRun: true }));
    await statesOf(site);
    expect(result.planned.map(({ from, reason }) => [from, reason])).toEqual([
      [D2, 'its readings changed'],
      ['2018-09-04', 'it was never built'],
    ]);
    expect(datesIn(result.kept)).toEqual([D3]);
    expect(stamps()).toEqual(before);
  });

  test('a range file is refreshed when one of its days is rebuilt, even by a run that writes none of its own', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D2) }, D1, D2);
    site.deliver('late.csv', [`s1,t,${D2}T13:00:00,86`]);
    const { warnings } = await temporal.run('backfill', site.range(D2, D2, { rangeFiles: false }));
    expect(warnings).toEqual([]);
    expect(site.files('out/ranges')).toHaveLength(2);
    expect(site.text(`out/ranges/${D1}_${D2}/hourly.json`)).toContain('30.00');
  });

  test("a folder's format and zone are inherited, and others are refused", async () => {
    const site = new Site({ 'a.csv': [`s1,t,${D1}T12:00:00Z,68`] });
    await temporal.run('backfill', site.range(D1, D1, { format: 'csv', zone: 'Asia/Tokyo' }));
    await temporal.run('backfill', site.range(D1, D1, { force: true }));
    expect(site.text(`out/hourly/date=${D1}/slots.csv`)).toContain('T21:00:00,room1,20.00');
    await expect(temporal.run('backfill', site.range(D1, D1, { format: 'json' }))).rejects.toThrow(
      'use a new output folder',
    );
    await expect(temporal.run('backfill', site.range(D1, D1, { zone: 'UTC' }))).rejects.toThrow('--zone Asia/Tokyo');
  });
});

describe('no loss without --allow-loss', () => {
  const TWO = [`s1,t,${D1}T10:00:00,68`, `s1,t,${D1}T11:00:00,68`];

  test('a channel that leaves the devices keeps its days, with a hint at ValidUntil', async () => {
    const site = await builtSite({ 'a.csv': [...TWO, `s2,t,${D1}T10:00:00,68`] }, D1, D1, [
      ...ONE_THERMOMETER,
      's2,t,temperature,room2',
    ]);
    site.write('devices.csv', ONE_THERMOMETER);
    expect((await site.again()).kept[0].reason).toMatch(/s2\/t has left the devices.*ValidUntil/);
  });

  test('output without a ledger is not replaced by an empty day', async () => {
    const site = await builtSite({ 'a.csv': TWO, 'b.csv': noons(D2, D2) }, D1, D2);
    const before = site.published('out');
    site.remove('out/_slotflow');
    site.remove('in/a.csv');
    const result = await site.again();
    expect([datesIn(result.kept), datesIn(result.built)]).toEqual([[D1], [D2]]);
    expect(site.published('out')).toEqual(before);
  });

  test('nor by one that has only a battery reading and an absence', async () => {
    const site = await builtSite({ 'a.csv': TWO }, D1, D1, [
      ...ONE_THERMOMETER,
      's1,b,battery,room1',
      's1,p,presence,room1',
    ]);
    site.remove('out/_slotflow');
    site.deliver('a.csv', [`s1,b,${D1}T23:59:00,90`, `s1,p,${D1}T23:59:00,0`]);
    expect(datesIn((await site.again()).kept)).toEqual([D1]);
  });

  test('a ValidUntil that cuts readings off is named as the cause', async () => {
    const site = await builtSite({ 'a.csv': TWO });
    site.write('devices.csv', [`${ONE_THERMOMETER[0]},ValidUntil`, `${ONE_THERMOMETER[1]},${D1}T10:30:00`]);
    expect((await site.again()).kept[0].reason).toContain('s1/t has readings that the devices no longer cover');
  });

  test('a narrower --plausible is no loss', async () => {
    const site = await builtSite({ 'a.csv': [...TWO, `s1,t,${D1}T12:00:00,149`] });
    expect(datesIn((await site.again({ plausible: '-40..60' })).built)).toEqual([D1]);
  });

  test('status gives the recorded states when the inputs are gone', async () => {
    const site = await builtSite({ 'a.csv': TWO });
    site.remove('in');
    expect(await statesOf(site)).toEqual({ [D1]: 'done' });
  });
});

describe('the cache', () => {
  test('stays under --cache-size, and what was evicted is staged again', async () => {
    const site = await builtSite({ 'a.csv': noons('2018-01-01', '2018-12-31') });
    const clean = site.published('out');
    await site.again({ cacheSize: '1KB' });
    expect(
      site
        .files('out/_slotflow/cache')
        .reduce((sum, file) => sum + statSync(site.path(`out/_slotflow/cache/${file}`)).size, 0),
    ).toBeLessThanOrEqual(1000);
    await site.again({ force: true });
    expect(site.published('out')).toEqual(clean);
  });

  test.each([
    ['evicted', (site, chunk) => site.remove(chunk)],
    ['zeroed by a power cut', (site, chunk) => site.write(chunk, Buffer.alloc(statSync(site.path(chunk)).size))],
  ])('a chunk that was %s is made again', async (_, damage) => {
    const site = await builtSite({ 'a.csv': noons(D1, D2) });
    for (const chunk of site.files('out/_slotflow/cache/chunks')) damage(site, `out/_slotflow/cache/chunks/${chunk}`);
    await temporal.run('backfill', site.range(D2));
    expect(site.row('15min', `${D2}T12:00`).TempAvg).toBe('20.00');
  });
});

describe('failures', () => {
  test('only the failed day is retried, and the range files then appear', async () => {
    const site = new Site({ '1.csv': noons(D1, D1), '2.csv': noons(D2, D2, 'x'), '3.csv': noons(D3, D3) });
    const handle = await temporal.start('backfill', site.range(D1, D3));
    const failure = await handle.result().catch((error) => error.cause);
    expect(failure.message).toMatch(
      new RegExp(`^Failed: ${D2}\\. .*2\\.csv:2.* retryFailed with the input under repair`),
    );
    expect((await handle.query('progress')).failed).toEqual([
      { from: D2, until: D2, reason: expect.stringContaining('2.csv') },
    ]);

    const first = await temporal.run('retryFailed', { output: site.path('out') });
    expect([first.built, first.skipped, datesIn(first.failed)]).toEqual([[], [], [D2]]);
    expect(site.files('out').filter((file) => file.startsWith('ranges'))).toEqual([]);

    site.deliver('2.csv', noons(D2, D2));
    const second = await temporal.run('retryFailed', failure.details[0].repair.input);
    expect([datesIn(second.built), second.failed]).toEqual([[D2], []]);
    expect(site.lines(`out/ranges/${D1}_${D3}/15min.json`)).toHaveLength(288);
  });

  test('a passing fault is retried', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    let faults = 1;
    temporal.onTask = (name) => name === 'rollUpDays' && faults-- > 0 && Promise.reject(new Error('EIO'));
    expect(datesIn((await temporal.run('backfill', site.range(D1))).built)).toEqual([D1]);
    expect(faults).toBe(-1);
  });

  test('when the hourly step keeps failing, both old files remain, the day is failed and the others are built', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D2) }, D1, D2);
    const old = site.published('out');
    site.deliver('a.csv', noons(D1, D2, 86));
    let attempts = 0;
    temporal.onTask = (name, input) => {
      if (name !== 'rollUpDays' || !input.paths.hourly[D1]) return;
      attempts++;
      // The file is written, but not where publishing will look for it.
      input.paths.hourly[D1] = site.path('elsewhere');
    };
    const result = await site.again();
    expect([datesIn(result.failed), datesIn(result.built), attempts]).toEqual([[D1], [D2], 5]);
    for (const length of ['15min', 'hourly'])
      expect(site.text(`out/${length}/date=${D1}/slots.json`)).toBe(old[`${length}/date=${D1}/slots.json`]);
    expect(await statesOf(site)).toEqual({ [D1]: 'failed', [D2]: 'done' });

    temporal.onTask = undefined;
    expect(datesIn((await temporal.run('daily', site.input({ date: D2, zone: 'UTC' }))).built)).toEqual([D1]);
  });
});

test('two backfills at once build their common day once, and whole', async () => {
  const site = new Site({ 'a.csv': noons(D1, D5) });
  const results = await Promise.all([
    temporal.run('backfill', site.range(D1, D3)),
    temporal.run('backfill', site.range(D3, D5)),
  ]);
  expect(results.flatMap((result) => datesIn(result.built)).sort()).toEqual([D1, D2, D3, '2018-09-04', D5]);
  const day = site.text(`out/15min/date=${D3}/slots.json`);
  expect(site.text(`out/ranges/${D1}_${D3}/15min.json`).endsWith(day)).toBe(true);
  expect(site.text(`out/ranges/${D3}_${D5}/15min.json`).startsWith(day)).toBe(true);
  expect(site.rows('15min', D3)).toHaveLength(96);
});

test('a second writer waits, and then builds from the input as it is by then', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  const gate = { isHeld: false, isOpen: false };
  temporal.onTask = async (name) => {
    if (name !== 'rollUpDays' || gate.isHeld) return;
    gate.isHeld = true;
    await until(() => gate.isOpen);
  };
  const first = temporal.run('backfill', site.range(D1));
  await until(() => gate.isHeld);
  const second = await temporal.start('backfill', site.range(D1));
  await until(async () => (await second.query('progress')).phase === 'Building');
  site.deliver('a.csv', noons(D1, D1, 86));
  gate.isOpen = true;
  await Promise.all([first, temporal.resultOf(second)]);
  expect(site.row('15min', `${D1}T12:00`).TempAvg).toBe('30.00');
});

test('cancelling keeps the finished days, and retry builds the rest', async () => {
  const site = new Site({ 'a.csv': noons('2018-01-01', '2018-06-30') });
  let pipelines = 0;
  temporal.onTask = (name, _, signal) => name === 'rollUpDays' && ++pipelines > 1 && until(() => signal.aborted);
  const handle = await temporal.start('backfill', site.range('2018-01-01', '2018-06-30'));
  await until(() => pipelines > 1 && site.files('out').some((file) => file.startsWith('health/')));
  await handle.cancel();
  await expect(handle.result()).rejects.toThrow(/cancel/i);
  expect(new Set(Object.values(await statesOf(site)))).toEqual(new Set(['done', 'missing']));
  expect(site.files('out/_slotflow/leases')).toEqual([]);

  temporal.onTask = undefined;
  await temporal.run('retryFailed', { output: site.path('out') });
  expect(site.lines('out/ranges/2018-01-01_2018-06-30/hourly.json')).toHaveLength(181 * 24);
});

test('retry rebuilds the stale days of a backfill that was cut off, and no others', async () => {
  const site = await builtSite({ 'a.csv': noons(D1, D3) }, D1, D3);
  const retry = () => temporal.run('retryFailed', { output: site.path('out') });
  let isHeld = false;
  temporal.onTask = (name, _, signal) => {
    isHeld ||= name === 'rollUpDays';
    return isHeld && until(() => signal.aborted);
  };
  const handle = await temporal.start('backfill', site.range(D1, D2, { unit: 'C', rangeFiles: false }));
  await until(() => isHeld);
  await handle.cancel();
  await expect(handle.result()).rejects.toThrow(/cancel/i);

  temporal.onTask = undefined;
  expect(datesIn((await retry()).built)).toEqual([D1, D2]);
  expect(site.row('hourly', `${D2}T12:00`).TempAvg).toBe('68.00');
  site.deliver('late.csv', [`s1,t,${D1}T13:00:00,20`]);
  expect((await retry()).built).toEqual([]);
});

test('retry does not write a day empty because another run has changed the remembered readings', async () => {
  const site = new Site({ 'sep/a.csv': noons(D1, D1, 'x'), 'oct/a.csv': noons('2018-10-01', '2018-10-01') });
  await temporal.run('backfill', site.range(D1, D1, { readings: site.path('in/sep') }));
  await temporal.run('backfill', site.range('2018-10-01', '2018-10-01', { readings: site.path('in/oct') }));
  const { built, failed } = await temporal.run('retryFailed', { output: site.path('out') });
  expect([built, failed[0].reason]).toEqual([[], expect.stringMatching(/no-readings: .*oct has none/)]);
});

test('a zone that is named later moves the readings of the days that are built', async () => {
  const rows = [`${D1}T12:00Z`, `${D2}T02:00Z`, `${D2}T12:00Z`, `${D3}T12:00Z`].map((time) => `s1,t,${time},68`);
  const site = await builtSite({ 'a.csv': rows }, D1, D2);
  const daily = await temporal.run('daily', site.input({ date: D3, zone: 'America/Los_Angeles' }));
  expect(datesIn(daily.built)).toEqual([D1, D2, D3]);
  expect([D1, D2].map((date) => site.rows('hourly', date).filter((row) => row.TempCnt > 0).length)).toEqual([2, 1]);
});

test('readings that a new zone moves to the next day count once, though their file has been compressed', async () => {
  const rows = [`${D1}T10:00Z`, `${D1}T23:30Z`].map((time) => `s1,t,${time},68`);
  const site = await builtSite({ 'a.csv': rows, 'b.csv': [`s1,t,${D3}T12:00Z,68`] }, D1, D3);
  site.write('in/a.csv.gz', gzipSync(site.text('in/a.csv')));
  site.remove('in/a.csv');
  expect(datesIn((await site.again({ zone: 'Europe/London' })).built)).toEqual([D1, D2, D3]);
  const filled = site.jsonRows(`out/ranges/${D1}_${D3}/15min.json`).filter((row) => row.TempCnt > 0);
  expect(filled.map((row) => row.TimeSlotStart)).toEqual([`${D1}T11:00:00`, `${D2}T00:30:00`, `${D3}T13:00:00`]);
});

test("another spelling of the folder's zone is the same zone", async () => {
  const site = new Site({ 'a.csv': [`s1,t,${D1}T12:00:00Z,68`] });
  await temporal.run('backfill', site.range(D1, D1, { zone: 'america/new_york' }));
  expect(datesIn((await temporal.run('backfill', site.range(D1, D1, { zone: 'US/Eastern' }))).skipped)).toEqual([D1]);
  expect(site.jsonRows('out/_slotflow/ledger/folder.json')[0].settings.zone).toBe('America/New_York');
});

test('a day to come, a retry of nothing and a status past the limit are refused', async () => {
  const site = await builtSite({ 'a.csv': noons(D1, D1) });
  await expect(temporal.run('daily', site.input({ date: '2208-09-01', zone: 'UTC' }))).rejects.toThrow('not begun');
  await expect(temporal.run('retryFailed', site.input({ output: site.path('new') }))).rejects.toThrow('no room rollup');
  await expect(statesOf(site, { from: '1000-01-01' })).rejects.toThrow('36,600 days');
  expect(await statesOf(site)).toEqual({ [D1]: 'done' });
});

test('devices that cannot be read leave the remembered settings and ranges alone', async () => {
  const site = await builtSite({ 'a.csv': noons(D1, D1) });
  site.write('bad.csv', [ONE_THERMOMETER[0], 's1,t,temperature,']);
  await expect(temporal.run('backfill', site.range(D1, D5, { devices: site.path('bad.csv') }))).rejects.toThrow(
    'bad.csv:2',
  );
  expect(await statesOf(site)).toEqual({ [D1]: 'done' });
});

test('output without a ledger keeps its format', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  await temporal.run('backfill', site.range(D1, D1, { format: 'csv' }));
  site.remove('out/_slotflow');
  await temporal.run('backfill', site.range(D1));
  expect(site.files('out/hourly')).toEqual([`date=${D1}/slots.csv`]);
});
