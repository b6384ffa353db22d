import { existsSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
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

function liveSite({ mqtt = {}, ...more }: any = {}) {
  const site: any = new Site({}, DEVICES);
  site.prefix = `site${sites++}`;
  const topics = [`${site.prefix}/{SensorId}`, `${site.prefix}/{SensorId}/{ChannelId}`];
  const live = { mqtt: { urlEnv: 'MQTT_URL', topics, ...mqtt }, into: 'incoming', every: '1s' };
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
