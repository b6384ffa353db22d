import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { chmodSync, renameSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { batchActivities } from '../../dist/activities/batch';
import { dayActivities } from '../../dist/activities/days';
import { BACKFILL_OPTIONS } from '../../dist/model/rooms/settings';
import { MONITOR_ACTIVITIES } from '../../dist/pipelines/monitor/activities';
import { DECLARED } from '../../dist/runtime/declared';
import { sharedScope } from '../../dist/runtime/scopes';
import { hasAllLines } from '../../dist/storage/lines';
import { settingsFor } from '../../dist/storage/scope';
import { until } from '../support/command';
import { Folder } from '../support/files';
import { FOUR } from '../support/monitor';
import { setNight } from '../support/night';
import { datesIn, noons, READINGS_HEADER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2] = ['2018-09-01', '2018-09-02'];
const onPosix = process.platform === 'win32' ? describe.skip : describe;

afterEach(() => {
  temporal.scope.nights = undefined;
});

onPosix('a pull', () => {
  const PULL = { command: ['sh', '-c', 'cat "source/$0"', '{date}'], into: 'in', lookback: '1d' };
  const replaced = (site) =>
    site.files('in/_replaced').map((name) => [name.slice(0, 10), site.lines(`in/_replaced/${name}`)]);

  test("keeps a file whose rows it lacks, the user's own too, and none that it only adds to", async () => {
    const [own, pulled] = [
      [READINGS_HEADER, `s1,t,${D1}T09:00:00,50`],
      [READINGS_HEADER, ...noons(D1, D1)],
    ];
    const site = new Site();
    site.write(`in/${D1}.csv`, own);
    chmodSync(site.path(`in/${D1}.csv`), 0o600);
    site.write(`source/${D1}`, pulled);
    setNight(temporal, site, { pull: PULL });
    await temporal.run('backfill', site.range(D1, D1, { zone: 'UTC' }));
    expect(replaced(site)).toEqual([[D1, own]]);

    const grown = [READINGS_HEADER, `s1,t,${D1}T11:00:00,68`, pulled[1]];
    site.write(`source/${D1}`, grown);
    expect((await temporal.run('backfill', site.range(D1, D1, { force: true }))).warnings).toEqual([]);
    expect(replaced(site)).toHaveLength(1);

    site.write(`source/${D1}`, [READINGS_HEADER]);
    site.write(`source/${D2}`, [READINGS_HEADER, ...noons(D2, D2)]);
    expect(datesIn((await temporal.run('daily', site.input({ date: D2 }))).built)).toEqual([D2]);
    expect(replaced(site)).toEqual(
      expect.arrayContaining([
        [D1, own],
        [D1, grown],
      ]),
    );
    expect(site.row('hourly', `${D1}T12:00`).TempAvg).toBe('20.00');
    site.write(`source/${D1}`, [READINGS_HEADER, `s1,t,${D1}T13:00:00,50`]);
    const kept = site.files('in/_replaced').find((name) => site.lines(`in/_replaced/${name}`).length === 3);
    renameSync(site.path(`in/_replaced/${kept}`), site.path(`in/${D1}-earlier.csv`));
    await temporal.run('daily', site.input({ date: D2 }));
    expect(site.rows('hourly', D1).flatMap(({ TempAvg }) => TempAvg || [])).toEqual(['20.00', '20.00', '10.00']);
    for (const name of site.files('in').filter((one) => one.includes(D1)))
      expect(statSync(site.path(`in/${name}`)).mode & 0o777).toBe(0o600);
  });

  test('is made again for a day that was built empty', async () => {
    const site = new Site();
    setNight(temporal, site, { pull: PULL });
    site.write(`source/${D1}`, [READINGS_HEADER]);
    site.write(`source/${D2}`, [READINGS_HEADER, ...noons(D2, D2)]);
    await temporal.run('backfill', site.range(D1, D2));
    site.remove(`source/${D2}`);
    site.write(`source/${D1}`, [READINGS_HEADER, ...noons(D1, D1)]);
    const { built, failed } = await temporal.run('backfill', site.range(D1, D2));
    expect([datesIn(built), failed, site.files('in')]).toEqual([[D1], [], [`${D1}.csv`, `${D2}.csv`]]);
  });

  test('knows whether a file has all the lines of another, in any order and with any line ends', async () => {
    const folder = new Folder();
    const lines = fc.array(fc.constantFrom('a', 'b', 'ab', 'é', 'x'.repeat(40_000)), { maxLength: 8 });
    const ends = fc.constantFrom(['\n', '\n'], ['\r\n', '\r\n'], ['\n', '']);
    const property = fc.asyncProperty(lines, lines, ends, ends, async (earlier, later, one, other) => {
      folder.write('earlier', earlier.join(one[0]) + one[1]);
      folder.write('later', later.join(other[0]) + other[1]);
      const times = (all, line) => all.filter((some) => some === line).length;
      expect(await hasAllLines(folder.path('later'), folder.path('earlier'))).toBe(
        earlier.every((line) => times(later, line) >= times(earlier, line)),
      );
    });
    await fc.assert(property, { seed: 9, numRuns: 150 });
  });

  test('that prints for ever is stopped at the limit, once', async () => {
    const site = new Site();
    setNight(temporal, site, {
      pull: { command: ['sh', '-c', 'echo >> tries; exec yes'], into: 'in', maxSize: '1MB' },
    });
    const { failed } = await temporal.run('backfill', site.range(D1));
    expect(failed[0].reason).toContain('sh printed more than 1MB, and was stopped');
    expect([site.files('in'), site.lines('tries')]).toEqual([[], ['']]);
  });

  test('ends, with its children, when the run is killed', async () => {
    const site = new Folder();
    const script = `require(process.argv[1]).runCommand({ directory: '.' }, { timeout: '1h', words: process.argv.slice(2) })`;
    const words = ['sh', '-c', 'sleep 0.2; sleep 600 & echo $! > pid; wait'];
    const module = require.resolve('../../dist/storage/command');
    const parent = spawn(process.execPath, ['-e', script, '--', module, ...words], { cwd: site.root });
    const pid = await until(() => site.files().includes('pid') && site.text('pid').trim());
    parent.kill('SIGKILL');
    const stateOf = () => String(spawnSync('ps', ['-o', 'stat=', '-p', pid]).stdout);
    await until(() => /^\s*(Z|$)/.test(stateOf()), 'the child to end', 20_000);
  });
});

onPosix('modes', () => {
  const modeOf = (site, name) => (statSync(site.path(name)).mode & 0o777).toString(8);
  const modesOf = (site, folder, pattern = /./) => [
    ...new Set(site.files(folder).flatMap((name) => (pattern.test(name) ? modeOf(site, `${folder}/${name}`) : []))),
  ];
  const ROWS = [...noons(D1, D1), `s1,t,${D1}T13:00:00,secret`];
  const RAW = /rejects\//;

  test.each(['600', '664', '444'])('a replaced file keeps the mode %s', async (mode) => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    await temporal.run('backfill', site.range(D1));
    for (const name of site.files('out')) chmodSync(site.path(`out/${name}`), mode);
    site.deliver('a.csv', noons(D1, D1, 50));
    expect(datesIn((await temporal.run('backfill', site.range(D1))).built)).toEqual([D1]);
    expect(modesOf(site, 'out', /^(?!_slotflow\/(cache|readings))/)).toEqual([mode]);
    // Raw rows gain no right from the file that they replace.
    expect(modesOf(site, 'out', /^_slotflow\/readings/)).toEqual([mode === '664' ? '644' : mode]);
  });

  test.each([
    ['in/a.csv', 0o600, '600', '700'],
    ['in/a.csv', 0o640, '640', '750'],
    ['in', 0o700, '600', '700'],
  ])('rejects and staged rows close with %s', async (name, mode, ofFiles, ofCache) => {
    const site = new Site({ 'a.csv': ROWS });
    const run = () => temporal.run('backfill', site.range(D1, D1, { maxRejects: '1' }));
    await run();
    expect([modesOf(site, 'out', RAW), modeOf(site, 'out/_slotflow/cache')]).toEqual([['644'], '755']);
    site.deliver('a.csv', ROWS);
    chmodSync(site.path(name), mode);
    await run();
    const withRow = site
      .files('out')
      .filter((file) => !file.includes('cache/') && site.text(`out/${file}`).includes('secret'));
    expect(withRow.map((file) => modeOf(site, `out/${file}`))).toEqual([ofFiles, ofFiles]);
    expect([modeOf(site, 'out/_slotflow/cache'), modesOf(site, 'out/hourly')]).toEqual([ofCache, ['644']]);
  });

  test('nothing in a closed output is open after a rebuild', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    await temporal.run('backfill', site.range(D1));
    execFileSync('chmod', ['-R', 'go-rwx', site.path('out')]);
    site.deliver('a.csv', noons(D1, D1, 50));
    await temporal.run('backfill', site.range(D1));
    expect(modesOf(site, 'out')).toEqual(['600']);
  });

  test('the rejects of a batch job and of a monitor close with their input', async () => {
    const site = new Folder({
      'values.csv': ['Metric,Value,Timestamp', `a,1,${D1}T12:00`, `a,secret,${D1}T13:00`],
      'messages.txt': [...FOUR, 'secret'],
    });
    for (const name of site.files()) chmodSync(site.path(name), 0o600);
    const metrics = { operationType: 'AVG', windowDuration: '1d', maxRejects: '1' };
    await temporal.run('metrics', { ...metrics, input: site.path('values.csv'), output: site.path('out') });
    await temporal.run('monitor', { input: site.path('messages.txt'), checkpoint: site.path('place'), once: true });
    expect([modesOf(site, 'out', RAW), modesOf(site, 'place', RAW)]).toEqual([['600'], ['600']]);
  });
});

test('a plain batch run replaces no results that it does not cover, and no rows with none, without allowLoss', async () => {
  const rows = (...dates) => ['Metric,Value,Timestamp', ...dates.map((date) => `a,1,${date}T12:00`)];
  const site = new Folder({ 'both.csv': rows(D1, D2), '1.csv': rows(D1), '2.csv': rows(D2) });
  const settings = { operationType: 'AVG', windowDuration: '1d', output: site.path('out') };
  const run = (input, more = {}) => temporal.run('metrics', { ...settings, input: site.path(input), ...more });
  const days = () =>
    site
      .lines('out/metrics.csv')
      .slice(1)
      .map((line) => line.slice(0, 10));
  const [first, second] = [D1, D2].map((date) => ({ from: date, until: date }));

  await run('both.csv', first);
  await expect(run('both.csv', second)).rejects.toThrow(
    `results of ${D1}. This run would replace them with those of ${D2}`,
  );
  await expect(run('2.csv', first)).rejects.toThrow('has no rows');
  await expect(run('2.csv')).rejects.toThrow(`Their rows are of ${D1}, and this run's are of ${D2}`);
  await run('both.csv', { ...second, format: 'json' });
  await expect(run('both.csv', second)).rejects.toThrow(`metrics.csv holds the results of ${D1}`);
  expect(days()).toEqual([D1]);
  await run('both.csv', { until: D2 });
  expect(days()).toEqual([D1, D2]);
  await expect(run('2.csv')).rejects.toThrow(`and this run's are of ${D2}`);
  await run('both.csv', { ...second, allowLoss: true });
  expect(days()).toEqual([D2]);
});

test('a webhook that is not set is named after a good run too', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  setNight(temporal, site, { notify: { webhookEnv: 'NO_SUCH_HOOK' } });
  expect((await temporal.run('backfill', site.range(D1))).warnings).toContainEqual(
    expect.stringContaining('NO_SUCH_HOOK is not set'),
  );
});

describe('a shared worker', () => {
  function attemptWith(more = '') {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    site.write('slotflow.yaml', [
      `rooms: { devices: devices.csv, readings: [in], output: out${more} }`,
      'metrics: { input: in, output: buckets }',
      'monitor: { input: in/a.csv, checkpoint: place }',
    ]);
    return { site, attempt: { scope: sharedScope({ config: site.path('slotflow.yaml'), rooms: {}, allow: [] }) } };
  }
  const REFUSED = 'does not take "allowLoss"';
  const request = (more = {}) => ({
    kind: 'daily',
    input: { zone: 'UTC', allowLoss: true, ...more },
    startMs: Date.now(),
  });

  test('takes allowLoss neither from an input nor from what an activity is handed', async () => {
    const { site, attempt } = attemptWith();
    const activities: any = {
      ...dayActivities(DECLARED),
      ...batchActivities(DECLARED),
      ...MONITOR_ACTIVITIES,
    };
    const job = {
      devices: [site.path('devices.csv')],
      readings: [site.path('in')],
      output: site.path('out'),
      allowLoss: true,
    };
    const run = { id: 'a', jobName: 'rooms', job, selection: { kind: 'backfill', range: { from: D1, until: D1 } } };
    for (const [name, input] of Object.entries({
      prepareRun: request(),
      buildDays: { run, days: [run.selection.range] },
      publishRun: run,
      checkBatch: { job: 'metrics', input: { allowLoss: true } },
      buildBatch: { job: 'metrics', settings: { allowLoss: true } },
      openMonitor: { input: { allowLoss: true } },
      triggerMonitor: { job: { checkpoint: site.path('place'), allowLoss: true } },
    }))
      await expect((async () => activities[name](attempt, input))()).rejects.toThrow(REFUSED);
  });

  test('whose own settings have it takes it for that folder only', async () => {
    const { attempt } = attemptWith(', allowLoss: true');
    const take = (input) => settingsFor(attempt.scope, 'rooms', BACKFILL_OPTIONS, { allowLoss: true, ...input });
    expect(take({}).allowLoss).toBe(true);
    expect(() => take({ output: 'buckets' })).toThrow(REFUSED);
  });
});
