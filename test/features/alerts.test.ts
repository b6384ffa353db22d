import { slotflow } from '../support/command';
import { setNight, useListener } from '../support/night';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const hook = useListener();

const QUARTER_MS = 900_000;
const HEADER = 'SensorId,ChannelId,ChannelType,LocationId';
const STUFFY = { Stuffy: { when: 'Co2Avg > 1500', for: '30m' } };
const SETTINGS = { zone: 'UTC', measures: { co2: { kind: 'gauge' } } };
const timeOf = (ms) => new Date(ms).toISOString().slice(0, 19);

/** A reading in each slot from `start` on. A blank leaves its slot unknown. */
const series = (sensor, start, values) =>
  values.flatMap((value, slot) =>
    value === '' ? [] : `${sensor},c,${timeOf(Date.parse(`${start}Z`) + slot * QUARTER_MS)},${value}`,
  );

function siteWith(alerts, rooms = ['a', 'b']) {
  const site = new Site({}, [HEADER, ...rooms.map((room) => `${room},c,co2,${room}`)]);
  // The worker is in this process, and the test's own environment is a copy.
  const script = `fetch('${hook.url}', { method: 'POST', body: require('fs').readFileSync(0) }).then((answer) => process.exit(+!answer.ok))`;
  setNight(temporal, site, { alerts, notify: { command: [process.execPath, '--eval', script] } });
  return site;
}

const night = (site, date) => temporal.run('daily', site.input({ ...SETTINGS, date }));
const short = (alerts) =>
  alerts.map(({ rule, locationId, state, at }) => `${rule} ${locationId} ${state} ${at.slice(8, 16)}`);
const told = (rule) =>
  short(hook.requests.flatMap(({ json }) => json.alerts ?? []).filter((alert) => alert.rule === rule));

test('a rule begins after its time and ends when it is false, once, across midnight and unknown slots', async () => {
  const site = siteWith({ ...STUFFY, Office: { when: 'Co2Avg > 1500', hours: 'Mon-Fri 08:00-18:00', location: 'b*' } });
  site.deliver('1.csv', [
    ...series('a', '2024-05-13T09:00', [1600, 900, 1600, '', 1600, 1600, 1600, '', 900]),
    ...series('a', '2024-05-13T23:45', [1600, 1700, 1800]),
    ...series('b', '2024-05-13T07:45', [1600, 1600, 400]),
    ...series('b', '2024-05-14T00:00', [400]),
  ]);
  await temporal.run('backfill', site.range('2024-05-13', '2024-05-14', SETTINGS));
  expect(hook.requests).toEqual([]);

  const first = await night(site, '2024-05-13');
  expect(short(first.alerts.filter(({ sensorId }) => !sensorId))).toEqual([
    ...['Stuffy b began 13T07:45', 'Office b began 13T08:00', 'Stuffy b ended 13T08:15', 'Office b ended 13T08:15'],
    ...['Stuffy a began 13T10:00', 'Stuffy a ended 13T11:00'],
  ]);
  await night(site, '2024-05-14');
  await night(site, '2024-05-14');
  expect(hook.requests).toHaveLength(2);
  expect(told('Stuffy').slice(4)).toEqual(['Stuffy a began 13T23:45']);
  const { stdout } = await slotflow(['alerts', '--output', site.path('out')]);
  expect(stdout).toContain('Stuffy began in a at 2024-05-13 23:45.');
});

test('a gateway that fails is one short message, and so is its return', async () => {
  const rooms = Array.from({ length: 300 }, (_, at) => `r${at}`);
  const site = siteWith(undefined, ['a', ...rooms]);
  const varied = (count) => Array.from({ length: count }, (_, at) => 500 + (at % 9));
  site.deliver('1.csv', [
    ...series('a', '2024-05-13T00:00', varied(192)),
    ...rooms.flatMap((id) => series(id, '2024-05-13T00:00', varied(8))),
  ]);
  await night(site, '2024-05-13');
  site.deliver(
    '2.csv',
    rooms.flatMap((id) => series(id, '2024-05-14T22:00', varied(8))),
  );
  await night(site, '2024-05-14');
  const [began, ended] = hook.requests.map(({ json }) => json);
  expect(began.text).toMatch(
    /^silent began for 300 channels in 300 rooms: r0 \(r0\/c\) at 2024-05-13 01:45, .* and 297 more\.$/m,
  );
  expect(began.text.length).toBeLessThan(600);
  expect([began.alerts.length, ended.alerts.length]).toEqual([300, 300]);
  expect(ended.alerts[0]).toMatchObject({
    rule: 'silent',
    locationId: 'r0',
    state: 'ended',
    at: '2024-05-14T22:00:00',
  });
});

test('live finds, round by round, what daily finds at once, and a sensor that has just gone silent', async () => {
  const values = [1600, 1600, 400, 1600, '', 1600, 1700, 1800, 300];
  // In this zone it is about noon, so all is on one day.
  const hours = 12 - new Date().getUTCHours();
  const zone = `Etc/GMT${hours > 0 ? '-' : '+'}${Math.abs(hours)}`;
  const startMs = (Math.floor(Date.now() / QUARTER_MS) - 11 + 4 * hours) * QUARTER_MS;
  const readings = series('a', timeOf(startMs), values);
  const minutes = Array.from({ length: 20 }, (_, at) => `b,c,${timeOf(startMs + at * 60_000)},${500 + at}`);

  const [followed, whole] = [siteWith(STUFFY), siteWith(STUFFY)];
  followed.deliver('b.csv', minutes);
  for (const end of [1, 4, 6, 8]) {
    followed.deliver(`a${end}.csv`, readings.slice(0, end));
    await temporal.run('live', followed.input({ ...SETTINGS, zone, once: true }));
  }
  const live = told('Stuffy');
  expect(told('silent')).toContain(`silent b began ${timeOf(startMs + QUARTER_MS).slice(8, 16)}`);
  hook.requests = [];
  whole.deliver('a.csv', readings);
  await temporal.run('daily', whole.input({ ...SETTINGS, zone, date: timeOf(startMs).slice(0, 10) }));
  expect(live).toHaveLength(4);
  expect(live).toEqual(told('Stuffy'));
});

test('a rule that names no column is refused with its position, before a day is built', async () => {
  const site = siteWith({ Hot: { when: '1 < TempAgv' } });
  site.deliver('1.csv', series('a', '2024-05-13T09:00', [500]));
  await expect(night(site, '2024-05-13')).rejects.toThrow(/The alert Hot, at character 5: .*TempAvg/);
  expect(site.files()).not.toContain('out/15min/date=2024-05-13/slots.json');
});

test('a test message goes to the webhook', async () => {
  const site = new Site();
  site.write('slotflow.yaml', 'rooms: { notify: { webhookEnv: ALERT_URL, format: discord } }');
  expect((await slotflow('alerts --test', { cwd: site.root, env: { ALERT_URL: hook.url } })).code).toBe(0);
  expect(hook.requests[0].json.content).toContain('this is a test');
});
