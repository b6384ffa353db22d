import { readdirSync } from 'node:fs';
import { Journal } from '../../features/live/journal';
import { joinFiles } from '../../features/live/message-files';
import { saveMessages } from '../../features/live/save';
import { channelKeyOf } from '../../model/channels';
import { liveOf } from '../../model/night/live';
import { rollUp } from '../../scripts/bare-rollup.cjs';
import { Folder } from '../support/files';
import { Site } from '../support/site';

const SENT = '2024-05-14T09:00:00.000Z';
const PLACE = { clientId: 'x', filters: [], receipts: [], saved: [], times: [], namedMs: 0 };
const LISTED = ['s/temperature', 's/Humidity', 's/co2', 's/DS2.Temperature', 's/water', 'plain/'];

async function save(
  messages,
  { topics = ['z/{SensorId}', 'e/{SensorId}/+/{ChannelId}/state', 'rows/#'], ...options }: any = {},
) {
  const folder = new Folder();
  const journal = await Journal.start(folder.root);
  await journal.append(
    messages.map(([topic, given, more]) => {
      const payload = typeof given === 'string' ? given : JSON.stringify(given);
      return { topic, payload, bytes: payload.length, sentMs: Date.parse(SENT), ...more };
    }),
  );
  await journal.close();
  const { heard } = await saveMessages({
    into: folder.root,
    place: { ...PLACE, into: folder.root },
    options: { zone: 'Europe/London', ...options },
    keys: LISTED.map((name) => channelKeyOf(...(name.split('/') as [string, string]))),
    source: { topics, journals: [journal.name] },
  });
  const rowsOf = (pattern) =>
    folder
      .files()
      .filter((name) => pattern.test(name))
      .flatMap((name) => folder.jsonRows(name));
  const rows = rowsOf(/messages\.jsonl$/).map((row) => Object.values(row).join(' ').replace(SENT, 'sent'));
  const text = rowsOf(/messages\.jsonl$/)
    .map((row) => `${JSON.stringify(row)}\n`)
    .join('');
  return { heard, rows, text, reasons: rowsOf(/^_rejects/).map(({ reason }) => reason) };
}

test.each([
  [
    'Zigbee2MQTT',
    'z/s',
    { temperature: 21.5, state: 'ON', action: null, update: { state: 'idle' } },
    ['s temperature sent 21.5', 's state sent true'],
  ],
  [
    'its last_seen',
    'z/s',
    { co2: 612, last_seen: '2024-05-14T10:00:00+02:00' },
    ['s co2 2024-05-14T08:00:00.000Z 612'],
  ],
  ['ESPHome', 'e/s/sensor/temperature/state', '21.500', ['s temperature sent 21.500']],
  ['a sensor without a value', 'e/s/sensor/temperature/state', 'nan', []],
  [
    'Tasmota',
    'z/s',
    { Time: '2024-05-14T09:59:00', AM2301: { Temperature: 70.1, Humidity: 40 }, TempUnit: 'F' },
    ['s temperature 2024-05-14T08:59:00.000Z 70.1 °F', 's Humidity 2024-05-14T08:59:00.000Z 40'],
  ],
  [
    'two probes',
    'z/s',
    { DS1: { Temperature: 5 }, DS2: { Temperature: 6 } },
    ['s DS1.Temperature sent 5', 's DS2.Temperature sent 6'],
  ],
  [
    'The Things Stack',
    'z/s',
    {
      received_at: '2024-05-14T08:30:00.123456789Z',
      uplink_message: { decoded_payload: { co2: 700 }, rx_metadata: [{ rssi: -80 }] },
    },
    ['s co2 2024-05-14T08:30:00.123Z 700'],
  ],
  [
    'a row',
    'rows/a/b',
    { SensorId: 's', ChannelId: 'water', TimeStamp: 1715677200, Value: '2,5', Unit: 'l' },
    ['s water sent 2.5 l'],
  ],
  ['a sensor without channels', 'z/plain', { state: 'off', battery: 90 }, ['plain  sent false']],
  [
    'long numbers',
    'rows',
    '{"sensor": 12345678901234567890, "value": 1.0000005}',
    ['12345678901234567890  sent 1.0000005'],
  ],
  ['NaN', 'z/s', '{"temperature": NaN, "co2": 1e3}', ['s co2 sent 1000']],
  ['a C string', 'z/s', '{"temperature": nan, "rssi": -Infinity, "co2": 600}\0', ['s co2 sent 600']],
  ['a topic that is a path', 'z/..', { co2: 5 }, ['.. co2 sent 5']],
  ["another's topic", 'z/s/set', { co2: 5 }, []],
])('%s', async (_, topic, payload, rows) => {
  expect(await save([[topic, payload]])).toMatchObject({ rows, reasons: [] });
});

test.each([
  ['{"co2": ', 'not valid JSON'],
  ['[1, 2]', 'a list'],
  ['// lab\n{"co2": 5}', 'neither a JSON object'],
  ['{"action": "single"}', 'no value'],
  ['{"co2": 5, "time": "1970-01-01T00:00:09"}', 'its clock says'],
  ['{"co2": 5, "time": "2099-01-01T00:00:00Z"}', 'its clock says'],
  ['{"co2": 5, "time": "05/06/2024 09:00"}', '--date-order'],
  ['{"co2": 5, "status": "fault"}', 'status'],
  [`${'{"a":'.repeat(40)}1${'}'.repeat(40)}`, 'nests'],
  [JSON.stringify({ co2: 5, note: 'x'.repeat(300_000) }), '262,144 bytes'],
])('a reject stops no other message: %#', async (payload, reason) => {
  expect(
    await save([
      ['z/s', payload],
      ['z/s', { co2: 600 }],
    ]),
  ).toMatchObject({
    rows: ['s co2 sent 600'],
    reasons: [expect.stringContaining(reason)],
    heard: { messages: 2, rejected: 1 },
  });
});

test("a channel's junk is a doubt, and holds up no other", async () => {
  const times = Array.from({ length: 30 }, (_, at) => `2024-05-14T09:${at + 10}`);
  const { rows, reasons, text } = await save([
    ...times.map((time) => ['z/s', { time, co2: 'ERR', water: '1,234', note: 'x' }]),
    ['z/s', { time: times[0], temperature: 70 }],
  ]);
  expect([rows.length, reasons[0]]).toEqual([61, '"ERR" is not a value']);
  const devices = ['temperature', 'co2', 'water'].map((type) => `s,${type},${type},room1`);
  const site = new Site({}, ['SensorId,ChannelId,ChannelType,LocationId', ...devices]);
  site.write('in/1.messages.jsonl', text);
  const measures = { co2: { kind: 'gauge' }, water: { kind: 'amount' } };
  const { failed, doubts } = await rollUp(
    'backfill',
    site.range('2024-05-14', '2024-05-14', { measures, zone: 'Europe/London' }),
  );
  expect([failed, doubts.map(({ code, subject }) => `${code} ${subject}`)]).toEqual([
    [],
    ['unreadable-channel s/co2', 'unreadable-channel s/water'],
  ]);
  expect(site.row('hourly', '2024-05-14T09:00')).toMatchObject({ TempCnt: 1, WaterCnt: 0 });
});

test('the reading settings apply', async () => {
  const payload = { ids: { dev: 's' }, at: '05/04/2024 09:00', co2: '1.234', water: 1.234 };
  const options = {
    columns: { SensorId: 'ids.dev', TimeStamp: 'at' },
    dateOrder: 'mdy',
    inputZone: '-05:00',
    decimalMark: 'comma',
  };
  expect((await save([['rows', payload]], options)).rows).toEqual([
    's co2 2024-05-04T14:00:00.000Z 1234',
    's water 2024-05-04T14:00:00.000Z 1.234',
  ]);
});

test('a retained message counts only with a time of its own', async () => {
  const retained = { isRetained: true };
  const { rows } = await save([
    ['z/s', { co2: 1 }, retained],
    ['z/s', { co2: 2, time: SENT }, retained],
  ]);
  expect(rows).toEqual(['s co2 sent 2']);
});

test('equal amounts of one millisecond are no repeats, and a repeated hour goes by the arrival', async () => {
  const late = { sentMs: Date.parse('2024-10-27T01:31Z') };
  const { rows } = await save([
    ['z/s', { water: 1 }],
    ['z/s', { water: 1 }],
    ['z/s', { water: 1, time: '2024-10-27T01:30' }, late],
  ]);
  expect(rows).toEqual(['s water sent 1', 's water 2024-05-14T09:00:00.001Z 1', 's water 2024-10-27T01:30:00.000Z 1']);
});

test("a past hour's files become one, in order, and so do a past minute's", async () => {
  const names = [
    '085900000',
    '090000000',
    '093000000',
    '100000000',
    '100030000',
    '100100000',
    '100200000',
    '100201000',
  ].map((time) => `2024-05-14_${time}.messages.jsonl`);
  const folder = new Folder({
    '.live/owner.json': [],
    'mine.csv': [],
    ...Object.fromEntries(names.map((name, at) => [name, [at]])),
  });
  await joinFiles(folder.root, Date.parse('2024-05-14T10:02:02Z'));
  expect(readdirSync(folder.root).sort()).toEqual([
    '.live',
    ...names.filter((_, at) => at !== 2 && at !== 4),
    'mine.csv',
  ]);
  expect([1, 3].map((at) => folder.lines(names[at]).join())).toEqual(['1,2', '3,4']);
});

test.each([
  [{ mqtt: { urlEnv: 'U', topics: ['a/{SensorId}', 'a/#'] }, into: 'x' }, 'would come twice'],
  [{ mqtt: { urlEnv: 'U', topics: ['a/{Room}'] }, into: 'x' }, '{SensorId}'],
  [{ mqtt: { urlEnv: 'U', topics: ['a/#/b'] }, into: 'x' }, 'is not a topic'],
  [{ mqtt: { urlEnv: 'mqtt://u:secret@h', topics: 'a' }, into: 'x' }, /^(?!.*secret).*environment variable/],
  [{ kafka: { bootstrapServers: 'k:9092', topic: 't' } }, 'into must name'],
])('wrong settings are refused: %#', (typed, message) => {
  expect(() => liveOf(typed, 'live')).toThrow(message);
});
