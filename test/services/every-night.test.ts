import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { slotflow, startSlotflow, until } from '../support/command';
import { historyText, useListener } from '../support/night';
import { usePostgres } from '../support/postgres';
import { environmentFor, useS3 } from '../support/s3';
import { noons, READINGS_HEADER, Site } from '../support/site';

/** Runs the recipes of the manual's pages, as they are written there. */

const PAGES = ['every-night', 'postgresql']
  .map((name) => readFileSync(join(__dirname, `../../docs/${name}.md`), 'utf8'))
  .join('');
const blocksOf = (language) =>
  [...PAGES.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);
const database = usePostgres();
const s3 = useS3();
const listener = useListener();
const day = (number) => `2018-09-0${number}`;
const alerts = () => listener.requests.filter(({ json }) => json).map(({ json }) => json);

function siteWith(script) {
  const site = new Site();
  site.write('slotflow.yaml', blocksOf('yaml')[0]);
  site.write('pull.sh', script);
  chmodSync(site.path('pull.sh'), 0o755);
  const { server } = database;
  const programs = server.psql()[0].replace(/\/psql$/, '');
  const env = {
    PATH: `${process.env.PATH}:${programs}`,
    SOURCE_URL: server.url(),
    DATABASE_URL: server.url(),
    ALERT_URL: `${listener.url}/hooks/s3cret-path`,
    API_URL: listener.url,
    API_TOKEN: 's3cret-token',
    no_proxy: '127.0.0.1',
  };
  return { site, options: { cwd: site.root, env } };
}

test('a schedule pulls from a table, builds, publishes, picks up corrections, and alerts once for each bad night', async () => {
  await database.query(`CREATE TABLE readings AS
    SELECT 's1' AS sensor, 't' AS channel, taken_at, 20.5 + (extract(epoch FROM taken_at)::int / 3600 + 1) % 2 AS value
    FROM generate_series('2018-09-01 00:00+01'::timestamptz, '2018-09-06 00:00+01', '1 hour') taken_at`);
  // A careless script, which shows its variables when it fails.
  const script = blocksOf('bash')[0]!.replace('exec psql', 'trap \'echo "$SOURCE_URL $ALERT_URL" >&2\' EXIT; psql');
  const { site, options } = siteWith(script);
  const up = startSlotflow('up --port 0 --ui-port 0', options);
  await up.printed(/{"from"/);
  const connection = await Connection.connect({ address: /Server +(\S+)/.exec(up.seen.stdout)![1] });
  const client = new Client({ connection });
  const schedule = client.schedule.getHandle('slotflow-daily');
  const handles: any[] = [];

  /** Lets the schedule run on the morning after a day. */
  async function night(number) {
    const morning = day(number + 1);
    await schedule.backfill({ start: new Date(morning), end: new Date(`${morning}T12:00Z`), overlap: 'BUFFER_ALL' });
    const { action } = await until(async () => (await schedule.describe()).info.recentActions[handles.length]);
    handles.push(client.workflow.getHandle(action.workflow.workflowId));
    return handles
      .at(-1)
      .result()
      .then(
        () => 'completed',
        ({ cause }) => cause.message,
      );
  }
  const panel = async () => {
    const reader = await database.connect(database.server.url({ user: 'grafana', password: 'choose%20one' }));
    const range = "starts_at BETWEEN '2018-09-01T11:00:00Z' AND '2018-09-01T11:30:00Z'";
    return (
      await reader.query(blocksOf('sql')[1]!.replace('$__timeFilter(starts_at)', range)).finally(() => reader.end())
    ).rows;
  };

  try {
    expect((await slotflow(`schedule create --since ${day(1)}`, options)).code).toBe(0);
    await schedule.pause();
    expect(await night(2)).toBe('completed');
    await database.query(blocksOf('sql')[0]);
    expect(await panel()).toEqual([{ time: new Date('2018-09-01T11:00Z'), metric: 'room1', temp_avg: '20.50' }]);

    await database.query("UPDATE readings SET value = 25 WHERE taken_at = '2018-09-01 12:00+01'");
    expect(await night(3)).toBe('completed');
    expect([(await panel())[0].temp_avg, alerts()]).toEqual(['25.00', []]);

    const earlier = site.text(`incoming/${day(3)}.csv`);
    await database.query('ALTER TABLE readings RENAME TO away');
    expect(await night(4)).toMatch(
      /The pull failed\. \.\/pull\.sh ended with status 3: .*"readings" does not exist.* \*\*\* \*\*\*/,
    );
    expect(alerts().map(({ days }) => days.failed.map(({ date }) => date))).toEqual([[1, 2, 3, 4].map(day)]);
    expect([site.files('incoming').includes(`${day(4)}.csv`), site.text(`incoming/${day(3)}.csv`)]).toEqual([
      false,
      earlier,
    ]);

    await database.query('ALTER TABLE away RENAME TO readings');
    expect(await night(5)).toBe('completed');
    expect(alerts()).toHaveLength(1);
    // The last day has one reading.
    expect(await night(6)).toBe('completed');
    expect(
      alerts()
        .slice(1)
        .map(({ text }) => text),
    ).toEqual([expect.stringContaining(`Thin ${day(6)}`)]);
    expect(
      await database.query('SELECT count(*)::int AS hours, sum(temp_cnt)::int AS readings FROM slotflow.slots_hourly'),
    ).toEqual([{ hours: 6 * 24, readings: 5 * 24 + 1 }]);

    const status = await slotflow('status', options);
    site.write('slotflow.yaml', 'rooms: [');
    expect(await night(7)).toContain('is not valid YAML');
    expect(
      alerts()
        .slice(2)
        .map(({ error }) => error),
    ).toEqual([expect.stringContaining('is not valid YAML')]);
    expect(status.stdout).toContain('It has every built day.');
    const stored = site.files('rollup').map((file) => site.text(`rollup/${file}`));
    const histories = await Promise.all(handles.map(historyText));
    expect(histories[2]).toContain('does not exist');
    const everything = [...histories, ...stored, JSON.stringify([alerts(), up.seen, status])].join();
    expect([everything.includes(database.server.password), everything.includes('s3cret')]).toEqual([false, false]);
  } finally {
    await connection.close();
    await up.stop();
  }
}, 300_000);

test('a command pulls from an HTTP service, and alerts when it is refused before it has a workflow', async () => {
  await database.query('DROP SCHEMA IF EXISTS slotflow CASCADE');
  const { site, options } = siteWith(blocksOf('bash')[1]);
  listener.answer = ({ url, headers }) => {
    const date = /^\/readings\.csv\?day=(.*)/.exec(url)?.[1];
    if (!date) return {};
    const isLetIn = headers.authorization === 'Bearer s3cret-token' && listener.requests.length > 1;
    return isLetIn
      ? { body: [READINGS_HEADER, ...noons(date, date, 21)].join('\n') }
      : { status: 502, body: 'Try again' };
  };
  const { code, stdout } = await slotflow(`rooms --from ${day(1)} --until ${day(2)} --json`, options);
  expect([code, JSON.parse(stdout).published]).toEqual([0, { days: [day(1), day(2)], rows: 240 }]);
  expect(await database.query('SELECT DISTINCT temp_avg FROM slotflow.slots_15min WHERE temp_cnt > 0')).toEqual([
    { temp_avg: '21.00' },
  ]);

  listener.requests = [];
  site.remove('devices.csv');
  expect((await slotflow('daily', options)).code).toBe(2);
  expect(alerts()).toEqual([expect.objectContaining({ error: expect.stringContaining('devices.csv') })]);
});

test('it pulls into a bucket and publishes from one, and a webhook that is down is only a warning', async () => {
  await database.query('DROP SCHEMA IF EXISTS slotflow CASCADE');
  const { site, options } = siteWith(`#!/bin/sh\necho ${READINGS_HEADER}; echo "s1,t,$1T12:00:00,19"`);
  const settings = site.text('slotflow.yaml').replace('ALERT_URL', 'ALERT_URL, on: always');
  site.write(
    'slotflow.yaml',
    settings.replace(/incoming|rollup/g, (name) => s3.url(`night/${name}`)),
  );
  listener.answer = () => ({ status: 503 });
  const env = { ...options.env, ...environmentFor(s3.server.endpoint) };
  const { code, stderr } = await slotflow(`rooms --from ${day(1)} --until ${day(2)}`, { ...options, env });
  expect([code, alerts().length]).toEqual([0, 5]);
  expect(stderr).toContain('warning: The alert was not sent. The webhook in ALERT_URL answered with status 503.');
  expect(await database.query('SELECT temp_avg FROM slotflow.slots_hourly WHERE temp_cnt > 0')).toEqual([
    { temp_avg: '19.00' },
    { temp_avg: '19.00' },
  ]);
});
