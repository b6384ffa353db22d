import { existsSync } from 'node:fs';
import { runCommand } from '../../dist/storage/command';
import { withoutSecrets } from '../../model/night/secrets';
import { until } from '../support/command';
import { historyText, setNight, useListener } from '../support/night';
import { datesIn, noons, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const listener = useListener();
const [D1, D2, D3, D4, D5] = [1, 2, 3, 4, 5].map((day) => `2018-09-0${day}`);

/** A site whose readings are pulled from `source/`. Each pull is logged. */
function pullingSite(pull = {}, script = 'cat "source/$1"') {
  const site = new Site();
  const command = ['sh', '-c', `echo "$1" >> pulls; ${script}`, 'pull', '{date}'];
  setNight(temporal, site, { pull: { command, into: 'in', ...pull } });
  const offer = (date, value = 68) => site.write(`source/${date}`, [READINGS_HEADER, ...noons(date, date, value)]);
  for (const date of [D1, D2, D3, D4, D5]) offer(date);
  const pulled = () => {
    const dates = existsSync(site.path('pulls')) ? site.lines('pulls').sort() : [];
    site.write('pulls', '');
    return dates;
  };
  const run = (type, more) => temporal.run(type, site.input({ readings: undefined, zone: 'UTC', ...more }));
  return { site, offer, pulled, run };
}

describe('pull', () => {
  test('a backfill pulls the days that it would build, and a dry run none', async () => {
    const { site, pulled, run } = pullingSite();
    await run('backfill', { from: D1, until: D2, dryRun: true });
    expect(pulled()).toEqual([]);
    await run('backfill', { from: D1, until: D2 });
    expect(pulled()).toEqual([D1, D2]);
    expect(datesIn((await run('backfill', { from: D1, until: D3 })).built)).toEqual([D3]);
    expect(pulled()).toEqual([D3]);
    expect(site.files('in')).toEqual([D1, D2, D3].map((date) => `${date}.csv`));
    expect(site.row('hourly', `${D3}T12:00`).TempAvg).toBe('20.00');
    expect(site.text('out/_slotflow/ledger/folder.json')).not.toContain('pull');
  });

  test('a daily run pulls its day, the lookback and missed nights, and rebuilds what changed', async () => {
    const { site, offer, pulled, run } = pullingSite({ lookback: '1d' });
    await run('backfill', { from: D1, until: D1 });
    pulled();
    expect(datesIn((await run('daily', { date: D4, since: D1 })).built)).toEqual([D2, D3, D4]);
    expect(pulled()).toEqual([D2, D3, D4]);
    offer(D3, 50);
    offer(D4, 50);
    expect(datesIn((await run('daily', { date: D5, since: D1 })).built)).toEqual([D4, D5]);
    expect([D3, D4].map((date) => site.row('hourly', `${date}T12:00`).TempAvg)).toEqual(['20.00', '10.00']);
  });

  test('a run that waits for readings pulls again', async () => {
    const { site, offer, run } = pullingSite();
    site.write(`source/${D1}`, [READINGS_HEADER]);
    const result = run('daily', { date: D1, wait: '1h' });
    await until(() => existsSync(site.path(`in/${D1}.csv`)));
    offer(D1);
    expect(datesIn((await result).built)).toEqual([D1]);
  });

  test('a pull that fails halfway is tried again, and no more run at once than are allowed', async () => {
    const script = `mkdir busy || echo overlap >> pulls; sleep 0.05; rmdir busy
      [ -e failed ] || { touch failed; head -c 50 "source/$1"; exit 1; }; cat "source/$1"`;
    const { site, pulled, run } = pullingSite({ concurrency: 1 }, script);
    expect(datesIn((await run('backfill', { from: D1, until: D3 })).built)).toEqual([D1, D2, D3]);
    expect(pulled()).toEqual([D1, D1, D2, D3]);
    expect(site.text(`in/${D1}.csv`)).toBe(site.text(`source/${D1}`));
  });

  test('a failed pull fails its day, leaves its file and its rows, and is made up by a retry', async () => {
    const { site, pulled, run } = pullingSite();
    await run('backfill', { from: D1, until: D1 });
    const { nights } = temporal.scope;
    setNight(temporal, site, { pull: { command: ['./gone.sh', 'secret'], into: 'in' } });
    const { built, failed } = await run('backfill', { from: D1, until: D2, force: true });
    expect([built, failed]).toEqual([
      [],
      [{ from: D1, until: D2, reason: expect.stringMatching(/gone\.sh cannot be run/) }],
    ]);
    expect(await statesOf(site)).toEqual({ [D1]: 'failed', [D2]: 'failed' });
    expect([site.files('in'), site.row('hourly', `${D1}T12:00`).TempAvg]).toEqual([[`${D1}.csv`], '20.00']);
    setNight(temporal, site, { pull: { command: ['./gone.sh'], into: 'in', lookback: '1d' } });
    expect(datesIn((await run('daily', { date: D1 })).failed)).toEqual(['2018-08-31', D1]);
    expect(Object.keys(await statesOf(site))).toEqual([D1, D2]);
    temporal.scope.nights = nights;
    pulled();
    expect(datesIn((await run('retryFailed', {})).built)).toEqual([D1, D2]);
    expect(pulled()).toEqual([D1, D2]);
  });

  test('no shell reads a command, and one that takes too long is killed with its children', async () => {
    const site = new Site();
    const words = ['sh', '-c', 'printf %s "$1" > said; echo $$ > pid; sleep 60 & wait', 'sh', '$(a); b *'];
    const run = runCommand({ directory: site.root }, { words, timeout: '1s' });
    await expect(run).rejects.toThrow('sh took longer than 1s, and was stopped.');
    expect(site.text('said')).toBe('$(a); b *');
    const isGone = () => {
      const { stdout } = require('node:child_process').spawnSync('ps', ['-o', 'stat=', '-g', site.text('pid').trim()]);
      return !/^[^Z]/m.test(String(stdout).trim());
    };
    await until(isGone, 'the sleep to end', 20_000);
  });
});

describe('notify', () => {
  function alertingSite(notify = {}) {
    process.env.NIGHT_HOOK = `${listener.url.replace('//', '//me:pass%40word@')}/hooks/s3cret-path`;
    const site = new Site({ 'a.csv': noons(D1, D1) });
    setNight(temporal, site, {
      notify: { webhookEnv: 'NIGHT_HOOK', command: ['sh', '-c', 'cat >> alerts'], ...notify },
    });
    return site;
  }

  test('each channel hears once of a run with problems, though the other needs a retry, and not of a good one', async () => {
    const site = alertingSite();
    await temporal.run('backfill', site.range(D1));
    expect(listener.requests).toEqual([]);
    site.deliver('b.csv', noons(D2, D2, 'warm'));
    listener.answer = () => ({ status: listener.requests.length === 1 ? 503 : 200 });
    await temporal.run('backfill', site.range(D1, D2));
    const [, { url, headers, json }] = listener.requests;
    expect([listener.requests.length, url, atob(headers.authorization.slice(6))]).toEqual([
      2,
      '/hooks/s3cret-path',
      'me:pass@word',
    ]);
    expect(json).toMatchObject({ days: { skipped: [D1], failed: [{ date: D2 }] }, output: site.path('out') });
    expect(json.text).toMatch(new RegExp(`needs attention\\.\\nFailed ${D2}: .*b\\.csv:2`));
    expect(site.jsonRows('alerts')).toEqual([json]);
  });

  test('it hears of a kept day, of a run that fails altogether, and with "always" of any', async () => {
    const site = alertingSite({ on: 'always' });
    await temporal.run('backfill', site.range(D1));
    site.deliver('a.csv', [`s1,t,${D1}T09:00:00,68`, `s1,t,${D1}T15:00:00,68`]);
    await temporal.run('backfill', site.range(D1));
    site.remove('devices.csv');
    await expect(temporal.run('backfill', site.range(D1))).rejects.toThrow('devices.csv');
    expect(listener.requests.map(({ json }) => json.text)).toEqual([
      expect.stringContaining('went well'),
      expect.stringContaining(`Kept ${D1}`),
      expect.stringMatching(/failed\.\n.*devices\.csv/),
    ]);
  });

  test.each([404, 302])("a webhook that answers %d is a warning, and the run's result stands", async (status) => {
    const site = alertingSite({ on: 'always' });
    listener.answer = ({ url }) => ({ status, body: url, headers: { location: '/elsewhere' } });
    const handle = await temporal.start('backfill', site.range(D1));
    const { built, warnings } = await handle.result();
    expect(datesIn(built)).toEqual([D1]);
    expect(warnings).toContain(
      `The alert was not sent. The webhook in NIGHT_HOOK answered with status ${status}. Check its URL.`,
    );
    const history = await historyText(handle);
    expect(history).toContain(site.path('out'));
    expect(history).not.toMatch(/s3cret|pass%40|cat >>/);
  });
});

describe('the settings', () => {
  test.each([
    ['backfill', 'pull', { command: ['touch', 'ran'], into: 'in' }],
    ['daily', 'publish', { postgres: { urlEnv: 'HOME' } }],
    ['retryFailed', 'notify', { command: ['touch', 'ran'] }],
    ['metrics', 'notify', { command: ['touch', 'ran'] }],
  ])('the input of %s cannot set %s', async (type, key, value) => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    setNight(temporal, site, {});
    await expect(temporal.run(type, site.input({ [key]: value }))).rejects.toThrow(`input cannot set "${key}"`);
    expect(site.files()).toEqual(['devices.csv', 'in/a.csv', 'slotflow.yaml']);
  });

  test.each([
    [{ publish: { postgres: { urlEnv: 'postgres://me:s3cret@db/x' } } }, 'must be the name of an environment variable'],
    [{ publish: { postgres: 'postgres://me:s3cret@db/x' } }, 'expected the settings urlEnv, schema'],
    [{ publish: { postgres: { url: 'postgres://me:s3cret@db/x' } } }, 'unknown setting "url"'],
    [{ publish: { postgres: { urlEnv: 'URL', schema: 'é'.repeat(32) } } }, 'at most 63 bytes'],
    [{ notify: { webhookEnv: 'https://chat/s3cret' } }, 'must be the name of an environment variable'],
    [{ notify: { on: 'always' } }, 'give webhookEnv or command'],
    [{ pull: { command: 'curl -u me:s3cret', into: 'in' } }, 'must be a list'],
    [{ pull: { command: ['./pull.sh', { date: null }], into: 'in' } }, '"{date}"'],
    [{ pull: { command: ['./pull.sh'] } }, 'into must name the folder'],
    [{ pull: { command: ['./pull.sh'], into: 'in', lookback: '3 months' } }, 'lookback cannot be'],
  ])('%j is refused, without its secret', (rooms, cause) => {
    const load = () => setNight(temporal, new Site(), rooms);
    expect(load).toThrow(cause);
    expect(load).not.toThrow('s3cret');
  });

  test("secrets are taken out of a command's words", () => {
    const environment = {
      DB: 'postgres://me:p%40ss@db/x',
      HOOK: 'https://chat/T1/B2',
      API_TOKEN: 'tok-123',
      LANG: 'C.UTF-8',
    };
    const night = { publish: { urlEnv: 'DB' }, notify: { webhookEnv: 'HOOK' } };
    const said = 'C.UTF-8 p@ss p%40ss postgres://me:p%40ss@db/x POST /T1/B2 tok-123 mysql://a:b@c password=x';
    expect(withoutSecrets(said, night, environment)).toBe(
      'C.UTF-8 *** *** *** POST *** *** mysql://a:***@c password=***',
    );
  });
});
