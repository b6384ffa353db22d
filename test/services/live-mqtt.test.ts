import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { anyPort } from '../../dist/bench/monitor/broker';
import { slotflow, startSlotflow, until } from '../support/command';
import { PASSWORD, useMosquitto } from '../support/mosquitto';
import { useListener } from '../support/night';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const broker = useMosquitto();
const temporal = useTemporal();
const hook = useListener();

const DEVICES = [
  'SensorId,ChannelId,ChannelType,LocationId',
  ...['a', 'b', 'c'].flatMap((id) => [
    `${id},temperature,temperature,${id}`,
    `${id},co2,co2,${id}`,
    `${id},pulses,water,${id}`,
  ]),
];
const MEASURES = { co2: { kind: 'gauge' }, water: { kind: 'amount' } };
const QUARTER_MS = 900_000;
const dateOf = (ms) => new Date(ms).toISOString().slice(0, 10);
let sites = 0;

function liveSite({ mqtt = {}, every = '1s', ...more }: any = {}) {
  const site: any = new Site({}, DEVICES);
  site.prefix = `site${sites++}`;
  const topics = [`${site.prefix}/{SensorId}`, `${site.prefix}/{SensorId}/{ChannelId}`];
  const live = { mqtt: { urlEnv: 'MQTT_URL', topics, ...mqtt }, into: 'incoming', every };
  const rooms = { devices: 'devices.csv', output: 'out', zone: 'UTC', unit: 'C', measures: MEASURES, live, ...more };
  site.write('slotflow.yaml', JSON.stringify({ address: temporal.address, rooms }));
  site.options = (env = {}) => ({ cwd: site.root, env: { MQTT_URL: broker.url, ALERT_URL: hook.url, ...env } });
  site.once = (env) => slotflow('live --once --json', site.options(env));
  site.send = (topic, ...rest) => broker.send(`${site.prefix}/${topic}`, ...rest);
  site.total = (column) =>
    readdirSync(site.path('out/hourly'))
      .flatMap((name) => site.rows('hourly', name.slice('date='.length)))
      .reduce((sum, row) => sum + Number(row[column] || 0), 0);
  return site;
}

test('through kills and restarts of the broker, each message counts once, and a day has the bytes of a backfill', async () => {
  const site = liveSite();
  expect((await site.once()).code).toBe(0);
  const yesterday = dateOf(Date.now() - 86_400_000);
  const turns = fc.sample(fc.record({ waitMs: fc.nat(400), restarts: fc.boolean() }), {
    seed: 28,
    numRuns: Number(process.env.SLOTFLOW_KILLS ?? 8),
  });
  const rows: string[] = [];
  let pulses = 0;
  async function burst(count) {
    const sent = Array.from({ length: count }, () => {
      const id = 'abc'[pulses++ % 3];
      const [time, temperature] = [
        new Date(Date.parse(yesterday) + pulses * 50).toISOString(),
        18 + (pulses % 70) / 10,
      ];
      rows.push(`${id},temperature,${time},${temperature}`);
      return [site.send(id, { time, temperature }), site.send(`${id}/pulses`, '1')];
    });
    await Promise.all(sent.flat());
  }
  const journals = () => site.path('incoming/.live/journal');
  const names = () => (existsSync(journals()) ? readdirSync(journals()) : []);

  for (const { waitMs, restarts } of turns) {
    await burst(1500);
    const before = names();
    const running = startSlotflow('live', site.options());
    await until(() => names().some((name) => !before.includes(name)), 'a new journal');
    if (restarts) {
      await broker.stop();
      await broker.start();
      await sleep(1000);
    }
    const sending = burst(1500);
    await sleep(restarts ? 8 * waitMs : waitMs);
    await running.stop('SIGKILL');
    await sending;
  }
  const last = await site.once();
  expect([last.code, last.stderr]).toEqual([0, expect.not.stringContaining('rror')]);
  expect(site.total('WaterSum')).toBe(pulses);
  expect(site.total('TempCnt')).toBe(pulses);

  site.deliver('all.csv', rows);
  const flags = `--readings in --output again --from ${yesterday} --until ${yesterday} --devices devices.csv --zone UTC --unit C`;
  site.write('plain.yaml', JSON.stringify({ address: temporal.address, rooms: { measures: MEASURES } }));
  expect((await slotflow(`rooms --config plain.yaml ${flags}`, site.options())).code).toBe(0);
  const temperatures = (folder) => site.text(`${folder}/15min/date=${yesterday}/slots.json`);
  // Just after midnight, yesterday has some of the pulses too.
  if (site.rows('hourly', yesterday).every((row) => !Number(row.WaterSum)))
    expect(temperatures('out')).toBe(temperatures('again'));
}, 1_800_000);

test('TLS and a password work, and a wrong one is named without the secret', async () => {
  const site = liveSite({ mqtt: { ca: broker.ca } });
  const wrong = await site.once({ MQTT_URL: broker.tlsUrl('not-the-secret') });
  expect([wrong.code, wrong.stderr]).toEqual([2, expect.stringMatching(/does not accept .* password in MQTT_URL/)]);
  const broken = await site.once({ MQTT_URL: 'mqtt://site:12/not-the-secret@127.0.0.1' });
  expect([broken.code, broken.stderr]).toEqual([2, expect.stringContaining('%2F')]);
  expect(wrong.stderr + wrong.stdout + broken.stderr).not.toContain('not-the-secret');
  const untrusted = await liveSite().once({ MQTT_URL: broker.tlsUrl(PASSWORD) });
  expect([untrusted.code, untrusted.stderr]).toEqual([2, expect.stringContaining('is not trusted')]);

  await site.send('a', { temperature: 30 }, { retain: true });
  expect((await site.once({ MQTT_URL: broker.tlsUrl(PASSWORD) })).code).toBe(0);
  await site.send('a', { temperature: 21 });
  await site.send('a', '{"temperature": ');
  await site.send('b', { time: '1970-01-01T00:02:00Z', temperature: 21 });
  const { code, stdout } = await site.once({ MQTT_URL: broker.tlsUrl(PASSWORD) });
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { rejected: 2 }]);
  expect([site.total('TempCnt'), site.total('TempMax')]).toEqual([1, 21]);
  expect(readdirSync(site.path('out/hourly'))).not.toContain('date=1970-01-01');
});

test('an outage is shown and caught up, a second run is refused, and an alert outlasts a webhook that is down', async () => {
  const alerts = { Stuffy: { when: 'Co2Avg > 1500', for: '30m' } };
  const site = liveSite({ alerts, notify: { webhookEnv: 'ALERT_URL' } });
  const slotMs = Math.floor(Date.now() / QUARTER_MS - 5) * QUARTER_MS;
  const co2 = (slot, value) => site.send('a', { time: new Date(slotMs + slot * QUARTER_MS).toISOString(), co2: value });
  const told = () => hook.requests.flatMap(({ json }) => json.alerts.filter(({ rule }) => rule === 'Stuffy'));
  hook.answer = () => ({ status: 503 });
  const running = startSlotflow('live', site.options());
  await running.printed(/Round 1/);
  const second = await site.once();
  expect([second.code, second.stderr]).toEqual([2, expect.stringContaining('already saves messages')]);

  await broker.stop();
  await running.printed(/MQTT broker/);
  await broker.start();
  await Promise.all([co2(0, 1600), co2(1, 1700)]);
  await running.printed(/An alert is not yet sent/);
  const tried = hook.requests.at(-1).json;
  await running.stop('SIGKILL');

  Object.assign(hook, { requests: [], answer: undefined });
  await co2(2, 800);
  await site.once();
  await site.once();
  const at = (slot) => new Date(slotMs + slot * QUARTER_MS).toISOString().slice(0, 19);
  if (dateOf(slotMs) === dateOf(Date.now())) {
    expect(told()).toEqual([
      { rule: 'Stuffy', locationId: 'a', state: 'began', at: at(0) },
      { rule: 'Stuffy', locationId: 'a', state: 'ended', at: at(2) },
    ]);
  }
  expect(hook.requests[0].json).toMatchObject({ id: tried.id, alerts: tried.alerts });
});

test('one round takes the whole backlog, though the broker stalls', async () => {
  const site = liveSite();
  await site.once();
  await Promise.all(Array.from({ length: 20_000 }, () => site.send('a/pulses', '1')));
  const round = site.once();
  const journals = site.path('incoming/.live/journal');
  await until(() => existsSync(journals) && readdirSync(journals).length > 0, 'a journal');
  broker.signal('SIGSTOP');
  await sleep(3000).finally(() => broker.signal('SIGCONT'));
  expect([(await round).code, site.total('WaterSum')]).toEqual([0, 20_000]);
}, 300_000);

test('what cannot be written is not acknowledged, and is caught up once there is room', async () => {
  const site = liveSite();
  const pulses = (count) => Promise.all(Array.from({ length: count }, () => site.send('a/pulses', '1')));
  const running = startSlotflow('live', site.options());
  // Writes then fail as on a full disk, which only root could mount.
  const limitFiles = (bytes) => execFileSync('prlimit', [`--pid=${running.child.pid}`, `--fsize=${bytes}:`]);
  async function fillDisk() {
    running.seen.stderr = '';
    limitFiles(0);
    await pulses(100);
    await running.printed(/EFBIG/);
  }
  await running.printed(/Round 1/);
  await fillDisk();
  limitFiles('unlimited');
  await running.printed(/has 100 readings.*All is well again/s);
  await fillDisk();
  await running.stop('SIGKILL');
  expect([(await site.once()).code, site.total('WaterSum')]).toEqual([0, 200]);
}, 300_000);

test('under a worker it keeps a short history, shows its state, and shares its folder with other runs', async () => {
  const site = liveSite({ every: '1ms', alerts: { Stuffy: { when: 'Co2Avg > 1500' } } });
  const [today, yesterday] = [0, 1].map((back) => dateOf(Date.now() - back * 86_400_000));
  const metricsAt = `127.0.0.1:${await anyPort()}`;
  const worker = startSlotflow(`worker --task-queue lasting --metrics-address ${metricsAt}`, site.options());
  const handle = await temporal.start('live', undefined, 'lasting');
  const reaches = (test) => until(() => handle.query('progress').then(test, () => false), String(test), 200_000);
  await reaches(({ rounds }) => rounds > 0);
  await site.send('a', { time: `${yesterday}T23:50Z`, co2: 500 });
  await site.send('b', { time: new Date(Date.now() - 2 * QUARTER_MS).toISOString(), co2: 1600 });

  let pulses = 0;
  const sender = setInterval(() => ++pulses && site.send('a/pulses', '1'), 20);
  await reaches(({ messages }) => messages > 2);
  const others = await Promise.all(
    [`rooms --from ${yesterday} --until ${today} --force`, 'daily'].map((words) => slotflow(words, site.options())),
  ).finally(() => clearInterval(sender));
  expect(others.map(({ code, stderr }) => code && stderr)).toEqual([0, 0]);
  await reaches(({ rounds, messages, problems }) => rounds > 41 && messages === pulses + 2 && problems.length === 0);
  expect(site.total('WaterSum')).toBe(pulses);

  const first = await temporal.client.workflow.getHandle(handle.workflowId, handle.firstExecutionRunId).describe();
  expect(first.status.name).toBe('CONTINUED_AS_NEW');
  expect(first.historyLength).toBeLessThan(3000);
  const { currentDetails } = await until(() => handle.query('__temporal_workflow_metadata').catch(() => {}));
  expect(currentDetails).toMatch(/Last message: 20.*Lag: \d/);
  const metrics = await (await fetch(`http://${metricsAt}/metrics`)).text();
  for (const name of ['last_message_seconds', 'lag_seconds', 'open_alerts', 'problems'])
    expect(metrics).toMatch(new RegExp(`^\\w*slotflow_live_${name}\\b.* \\d`, 'm'));
  // A new rule starts with today, which has no slot that has ended just after midnight.
  if (dateOf(Date.now() - 3 * QUARTER_MS) === dateOf(Date.now())) {
    expect(currentDetails).toMatch(/Open alerts: 1\.\s+- .*Stuffy began in b/);
    expect(metrics).toMatch(/^slotflow_live_open_alerts\b.* 1$/m);
    expect((await slotflow('status', site.options())).stdout).toContain('Stuffy began in b');
  }
  await handle.cancel();
  await handle.result().catch(() => {});

  // As Compose runs it: beside a worker, until it is sent SIGTERM.
  const command = startSlotflow('live --task-queue lasting', site.options({ ALERT_URL: '' }));
  await command.printed(/Round (4[2-9]|[5-9]\d)/, 200_000);
  const { workflowId } = JSON.parse(site.text('incoming/.live/owner.json'));
  const { raw } = await temporal.client.workflow.getHandle(workflowId).describe();
  expect(Number(raw.executionConfig.workflowRunTimeout.seconds)).toBe(30 * 86_400);
  expect([(await command.stop()).code, (await site.once()).code]).toEqual([0, 0]);
  await worker.stop();
}, 600_000);
