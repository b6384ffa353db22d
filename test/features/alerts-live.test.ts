import { bodyOf } from '../../features/alerts/chat-formats';
import { judgeAlerts, settledWallMs } from '../../features/alerts/judge';
import { alertOf } from '../../model/night/alert';
import { rollUp } from '../../scripts/bare-rollup.cjs';
import { Site } from '../support/site';

/** The runs take their steps in this thread, so they read a clock that the test sets. */
afterEach(() => jest.restoreAllMocks());

const [D1, D2] = ['2024-05-13', '2024-05-14'];
const NOTIFY = { notify: { webhookEnv: 'UNUSED' } };
const attempt: any = {
  task: 'test',
  signal: new AbortController().signal,
  threads: { run: (_, input) => require('../../features/alerts/judge-days').judgeDays(input) },
};

/** Gives what a round of `live` at that time finds, or a `daily` run of `date`. */
function judgeOf(type, night, measures, sensors = ['s']) {
  const site = new Site({}, [
    'SensorId,ChannelId,ChannelType,LocationId',
    ...sensors.map((id) => `${id},c,${type},lab`),
  ]);
  let files = 0;
  return async (time, rows: string[] = [], date?) => {
    const nowMs = Date.parse(`${time}Z`);
    jest.spyOn(Date, 'now').mockReturnValue(nowMs);
    if (rows.length > 0)
      site.deliver(
        `${files++}.csv`,
        rows.map((row) => (sensors.length > 1 ? row : `s,c,${row}`)),
      );
    const job = site.input({ zone: 'UTC', measures, date });
    const { built } = await rollUp('daily', job, { isLive: !date });
    const run: any = { job, selection: { date: date ?? time.slice(0, 10) } };
    const { alerts } = await judgeAlerts(attempt, night, { run, built, heardUntilMs: date ? undefined : nowMs });
    return alerts.map(({ rule, state, at }) => `${rule} ${state} ${at.slice(8, 16)}`);
  };
}

const CO2 = { co2: { kind: 'gauge' } };
const minutes = (hour) => Array.from({ length: 20 }, (_, at) => `${hour}:${at + 10},${500 + at}`);

test.each(['EnergyUse', 'CostSum'])(
  "a rule on %s waits for the rest of a meter's slot, also across midnight",
  async (column) => {
    const alerts = [
      { name: 'High', when: `${column} > 12` },
      { name: 'Low', when: `${column} < 12` },
    ];
    const judge = judgeOf(
      'energy',
      { alerts },
      { energy: { kind: 'meter' }, cost: { kind: 'amount', formula: 'EnergyUse' } },
    );
    expect(await judge(`${D1}T23:46`, [`${D1}T23:30,0`, `${D1}T23:35,5`])).toEqual([]);
    expect(await judge(`${D2}T00:01`, [`${D1}T23:50,20`])).toEqual(['High began 13T23:30']);
    expect(await judge(`${D2}T00:06`, [`${D2}T00:05,23`])).toEqual(['High ended 13T23:45', 'Low began 13T23:45']);
  },
);

test('a held state whose hold has run out is unknown, and its late readings are judged', async () => {
  const alerts = [
    { name: 'Busy', when: 'Presence' },
    { name: 'Empty', when: 'not Presence' },
  ];
  const judge = judgeOf('presence', { alerts, live: { kafka: {} } }, { presence: { hold: '15m' } });
  expect(await judge(`${D1}T10:00`, [`${D1}T08:00,1`])).toEqual(['Busy began 13T08:00']);
  expect(await judge(`${D1}T10:01`, [`${D1}T09:00,0`])).toEqual(['Busy ended 13T09:00', 'Empty began 13T09:00']);
});

test('live does not judge the slots of a file that has yet to come', async () => {
  const judge = judgeOf('presence', { alerts: [{ name: 'Busy', when: 'Presence' }] }, {});
  expect(await judge(`${D1}T23:50`, [`${D1}T22:55,0`])).toEqual([]);
  expect(await judge(`${D2}T00:01`)).toEqual([]);
  expect(await judge(`${D2}T00:05`, [`${D1}T23:20,1`, `${D1}T23:50,0`])).toEqual([
    'Busy began 13T23:15',
    'Busy ended 13T23:30',
  ]);
});

test('a silence that live has found does not end because daily would wait longer', async () => {
  const judge = judgeOf('co2', NOTIFY, CO2);
  expect(await judge(`${D1}T22:10`, minutes(`${D1}T21`))).toEqual(['silent began 13T21:15']);
  expect(await judge(`${D2}T02:00`, [], D1)).toEqual([]);
  expect(await judge(`${D2}T03:00`)).toEqual([]);
  expect(await judge(`${D2}T04:30`, minutes(`${D2}T04`))).toEqual(['silent ended 14T04:00']);
});

test("a gateway's sensors, which become silent one after another, are told at once", async () => {
  const sensors = Array.from({ length: 40 }, (_, at) => `s${at}`);
  const judge = judgeOf('co2', NOTIFY, CO2, sensors);
  // Each reports every five minutes, at a minute of its own. The last goes on for twenty minutes more.
  const rows = sensors.flatMap((id, at) =>
    Array.from(
      { length: 6 },
      (_, turn) => `${id},c,${D1}T09:${(at === 39 ? 30 : 10 + (at % 5)) + 5 * turn},${500 + turn}`,
    ),
  );
  const counts: number[] = [];
  for (const time of ['10:05', '10:07', '10:09', '10:25'])
    counts.push((await judge(`${D1}T${time}`, rows.splice(0))).length);
  expect(counts).toEqual([0, 0, 39, 1]);
});

test('what MQTT did not keep while live was away is no silence, until the sensor has had its chance', async () => {
  const judge = judgeOf('co2', { ...NOTIFY, live: { mqtt: {} } }, CO2);
  await judge(`${D1}T09:10`, [`${D1}T09:09,400`]);
  await judge(`${D1}T09:29`, minutes(`${D1}T09`));
  expect([await judge(`${D1}T12:00`), await judge(`${D1}T12:20`)]).toEqual([[], []]);
  expect(await judge(`${D1}T12:31`)).toEqual(['silent began 13T09:15']);
});

test.each([
  ['2024-03-31T01:01', '01:01'],
  ['2024-03-31T02:01', '03:01'],
  ['2024-10-27T00:50', '00:50'],
  ['2024-10-27T01:50', '01:50'],
  ['2024-07-01T12:00', '13:00'],
])('at %s UTC, London is judged until %s', (time, wall) => {
  expect(new Date(settledWallMs(Date.parse(`${time}Z`), 'Europe/London')).toISOString().slice(11, 16)).toBe(wall);
});

test('long problems leave room in a chat for the alerts and the id', () => {
  const round = { problems: Array(6).fill('A doubt. '.repeat(80)) };
  const message = alertOf({ round }, 'a-1', [{ rule: 'Stuffy', locationId: 'lab', state: 'began', at: `${D1}T09:00` }]);
  expect(bodyOf(message, 'discord')).toMatch(/Stuffy began in lab.*Message a-1/);
});
