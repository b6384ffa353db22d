import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { FIRST_MONDAY, readingsOf } from '../support/building';
import { slotflow } from '../support/command';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

/** What was not seen, in summaries, findings and the report. Each room of one week is a case. */

const temporal = useTemporal();
const LAST_DAY = '2018-09-09';
const MEASURES = { co2: { kind: 'gauge' }, light: { kind: 'gauge' }, gas: { kind: 'meter' }, rain: { kind: 'amount' } };
const lively = (hour) => 20 + (hour % 3);
const hourOfWeek = (day, hour) => day * 24 + hour;
const lastDays = (day, hour, from, until) =>
  hourOfWeek(day, hour) >= 120 + from && hourOfWeek(day, hour) <= 144 + until;

/** By room: its channel's type, and its value at a day and an hour. */
const ROOMS: Record<string, [string, (day: number, hour: number) => unknown]> = {
  dies: ['presence', (_, hour) => (hour < 1 ? 0 : undefined)],
  changes: ['presence', (_, hour) => ({ 9: 1, 12: 0, 13: 1, 17: 0 })[hour]],
  twice: ['presence', (_, hour) => ({ 9: 1, 17: 0 })[hour]],
  onlyOn: ['presence', (day, hour) => (day < 5 && hour >= 9 && hour < 15 ? 1 : undefined)],
  diesOn: ['presence', (day, hour) => (day === 0 ? 0 : day === 6 && hour < 6 ? 1 : undefined)],
  empty: ['presence', () => 0],
  stuckCo2: ['co2', () => 1800],
  stuckToEnd: ['temperature', (day, hour) => (lastDays(day, hour, 6, 24) ? 35 : lively(hour))],
  recovers: ['temperature', (day, hour) => (lastDays(day, hour, 6, 20) ? 35 : lively(hour))],
  withinDay: ['temperature', (day, hour) => (day === 6 && hour >= 1 && hour <= 22 ? 35 : lively(hour))],
  unplugged: ['temperature', () => -127],
  garbled: ['temperature', (day, hour) => (day < 6 ? lively(hour) : hour % 4 === 3.5 ? 'ERR' : undefined)],
  dark: ['light', (day, hour) => (day < 2 && hour >= 9 && hour < 17 ? 400 + hour : 0)],
  stops: ['gas', (day, hour) => Math.min(hourOfWeek(day, hour), 130)],
  weekend: ['gas', (day, hour) => (day < 5 ? day * 10 + Math.min(Math.max(hour - 8, 0), 10) : 50)],
  twoDays: ['rain', (day) => (day < 2 ? 1 : undefined)],
};

let site;
const run = (...args) => slotflow([...args, '--output', 'out'], { cwd: site.root });
const dataOf = (page) =>
  JSON.parse(gunzipSync(Buffer.from(/id="data"[^>]*>([^<]*)/.exec(page)![1]!, 'base64')).toString());

beforeAll(async () => {
  const rooms = Object.entries(ROOMS);
  site = new Site({ 'week.csv': rooms.flatMap(([room, [, valueAt]]) => readingsOf(`${room},c`, 7, valueAt)) }, [
    'SensorId,ChannelId,ChannelType,LocationId,=1+1',
    ...rooms.map(([room, [type]]) => `${room},c,${type},${room},x`),
    'sauna,c,temperature,sauna,x',
    'faulty,c,presence,faulty,x',
    'wide,near,light,near,x',
    'wide,far,light,far,x',
  ]);
  site.write('in/notes.csv', [
    'SensorId,ChannelId,TimeStamp,Value,Owner',
    `recovers,c,${FIRST_MONDAY}T10:01:00,oops,ann@example.com`,
    `dark,c,${FIRST_MONDAY}T10:01:00,dim,bob@example.com`,
    `dark,c,${FIRST_MONDAY}T10:02:00,5,eve@example.com,late`,
    ...[80, 85, 90, 82].map((value, at) => `sauna,c,${FIRST_MONDAY}T1${at}:00:00,${value},`),
  ]);
  site.write('in/statuses.csv', [
    'SensorId,ChannelId,TimeStamp,Value,Status',
    ...readingsOf('faulty,c', 7, (_, hour) => `0,${hour >= 6 && hour < 18 ? 'fault' : 'ok'}`),
  ]);
  site.write('in/wide.csv', [
    'time,near,far,Owner',
    ...[0, 1, 2].map((at) => `${FIRST_MONDAY} 10:0${at},${at === 1 ? 'blink' : 5},4321,joe@example.com`),
  ]);
  await temporal.run('backfill', site.range(FIRST_MONDAY, LAST_DAY, { unit: 'C', measures: MEASURES }));
});

test('a summary counts only the time that was seen, and says how much that is', async () => {
  const { stdout, stderr } = await run('summary', '--count', 'Idle: not Presence');
  const rows = Object.fromEntries(parse(stdout, { columns: true }).map((row: any) => [row.LocationId, row]));
  const presence = (Percent, Known, IdleHours, IdleKnownHours) => {
    return { PresencePercent: Percent, PresenceKnownPercent: Known, IdleHours, IdleKnownHours };
  };
  expect(rows).toMatchObject({
    dies: presence('0.00', '4.17', '7.00', '7.00'),
    changes: presence('', '0.00', '', '0.00'),
    twice: presence('', '0.00', '', '0.00'),
    onlyOn: presence('25.00', '71.43', '90.00', '120.00'),
    diesOn: presence('20.00', '17.86', '24.00', '30.00'),
    empty: presence('0.00', '100.00', '168.00', '168.00'),
    faulty: presence('0.00', '50.00', '84.00', '84.00'),
    garbled: { TempKnownPercent: '85.71' },
    sauna: { TempAvg: '', TempKnownPercent: '0.00' },
    twoDays: { RainSum: '192.000', RainKnownPercent: '28.57' },
    stops: { GasUse: '130.000', GasKnownPercent: '99.85' },
  });
  expect(stderr).toMatch(/changes\/c, twice\/c are changes only.*--measure 'presence.hold=3d'/);
  expect(stderr).toMatch(/Doubtful readings of 2 days[^\n]*\n.*2018-09-03: sauna\/c/);
});

test("a day's figures do not depend on the range, and a header is guarded like any text", async () => {
  const { stdout } = await run('summary', '--from', LAST_DAY, '--location', 'diesOn', '--by', '=1+1');
  expect(parse(stdout, { columns: true })).toMatchObject([{ "'=1+1": 'x', PresenceKnownPercent: '25.00' }]);
});

test('the findings name stuck and rejected channels, and no sound one', async () => {
  const { health } = JSON.parse((await run('status', '--json')).stdout);
  const found = health.findings.filter(({ kind }) => kind !== 'silent');
  expect(found.map(({ sensorId, kind, since, reason }) => [sensorId, kind, since, reason])).toEqual([
    ['garbled', 'rejected', '2018-09-08T23:45:00', 'every reading is rejected as bad-value, since 2018-09-08 23:45'],
    ['unplugged', 'rejected', undefined, 'it sends only -127, which is rejected as implausible'],
    ['recovers', 'stuck', '2018-09-08T06:00:00', 'stuck on 35.00 °C from 2018-09-08 06:00 until 2018-09-09 20:00'],
    ['stops', 'stuck', '2018-09-08T10:00:00', 'stuck on 130 since 2018-09-08'],
    ['stuckCo2', 'stuck', '2018-09-03T00:00:00', 'stuck on 1800 since 2018-09-03'],
    ['stuckToEnd', 'stuck', '2018-09-08T06:00:00', 'stuck on 35.00 °C since 2018-09-08'],
    ['withinDay', 'stuck', '2018-09-09T01:00:00', 'stuck on 35.00 °C from 2018-09-09 01:00 until 2018-09-09 22:00'],
  ]);
});

test("the report has its doubts, and only the used cells of its own rooms' rejects", async () => {
  await run('report');
  const all = dataOf(site.text('out/report.html'));
  expect(JSON.stringify(all)).not.toContain('example.com');
  expect(all.doubts).toMatchObject([
    { days: [{ from: FIRST_MONDAY, until: FIRST_MONDAY }], channels: [{ locationId: 'sauna' }] },
    { days: [{ from: LAST_DAY, until: LAST_DAY }], channels: [{ locationId: 'garbled' }] },
  ]);

  await run('report', '--location', 'dark', '--location', 'near');
  const one = dataOf(site.text('out/report.html'));
  expect(JSON.stringify(one)).not.toMatch(/example\.com|oops|sauna|ERR|4321/);
  expect(one.rejects.groups.map(({ reason, count, firstRow }) => [reason, count, firstRow])).toEqual([
    ['bad-value', 1, `dark, c, ${FIRST_MONDAY}T10:01:00, dim`],
    ['malformed', 1, undefined],
    ['bad-value', 1, `wide, near, ${FIRST_MONDAY} 10:01, blink`],
  ]);
});

test('the report does not quote a malformed row in the cause of a failed day', async () => {
  const failed = new Site({ 'a.csv': ['s1,t,2018-09-03T10:00:00,70,eve@example.com'] });
  await temporal.run('backfill', failed.range(FIRST_MONDAY));
  const { stderr } = await slotflow('report --output out', { cwd: failed.root });
  expect(stderr).toContain('eve@example.com');
  expect(dataOf(failed.text('out/report.html')).days).toMatchObject([
    { state: 'failed', reason: expect.stringContaining('a.csv:2: the row has 5 cells') },
  ]);
});
