import { checkZone } from '../../engine/ingest/zones';
import { detectLayout, readSplit } from '../../formats/reader';
import { READINGS, read, readAnyhow, refusal, sourceOf } from './reading';

const NEW_YORK = { zone: 'America/New_York' };
const BERLIN = { zone: 'Europe/Berlin' };
const fileOf = (header, ...times) => `SensorId;${header};Value\n${times.map((time) => `lab;${time};1\n`).join('')}`;
const clocksOf = async (content, options) => (await readAnyhow(content, options)).rows.map((row) => row[2]?.slice(11));

async function fileRead(content, options = {}, file = {}): Promise<any> {
  const source = sourceOf(content);
  const layout = await detectLayout(source, READINGS, options);
  const end = await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    batch.times(2, new Float64Array(batch.count), new Uint8Array(batch.count), 0);
    return undefined;
  });
  return { file: { path: 'in.csv', ...file }, layout, splits: [{ ...end, lineOffset: 0 }] };
}

test.each([
  ['Date Time, GMT-05:00', NEW_YORK, '10:00:00'],
  ['Date Time, GMT-05:00', {}, '14:00:00'],
  ['Time (UTC)', BERLIN, '11:00:00'],
  ['TimestampUTC', BERLIN, '11:00:00'],
  ['Time (+01:00)', BERLIN, '10:00:00'],
  ['Time (Europe/London)', BERLIN, '10:00:00'],
  ['Time (CET)', BERLIN, '09:00:00'],
  ['Date Time, GMT-05:00', { ...NEW_YORK, inputZone: 'America/New_York' }, '09:00:00'],
  ['Date Time, GMT-05:00', { ...NEW_YORK, inputZone: 'Europe/Berlin' }, '10:00:00'],
])('09:00 in May under %s with %j is %s', async (header, options, clock) => {
  expect(await clocksOf(fileOf(header, '2024-05-14 09:00'), options)).toEqual([clock]);
});

test('an offset in the header leaves times that have their own, and a flag that it overrules is named', async () => {
  const noticesOf = async (time) =>
    (await read(fileOf('Date Time, GMT-05:00', time), { ...NEW_YORK, inputZone: '+01:00' })).notices;
  expect(await noticesOf('2024-05-14 09:00')).toEqual([expect.stringContaining('--input-zone +01:00 does not apply')]);
  expect(await noticesOf('2024-05-14 09:00Z')).toEqual([]);
  expect(await clocksOf(fileOf('Date Time, GMT-05:00', '2024-05-14 09:00Z'), NEW_YORK)).toEqual(['05:00:00']);
});

test("a column of zones gives each row's own", async () => {
  const zones = ['UTC', '+01:00', '-5', 'Europe/London', 'CEST', 'Europe/Berlin', '', 'BST', 'Mars/Tharsis'];
  const content = fileOf('Time;TimeZone', ...zones.map((zone) => `2024-05-14 09:00;${zone}`));
  const hours = (await clocksOf(content, BERLIN)).map((clock) => clock?.slice(0, 2));
  expect(hours).toEqual(['11', '10', '16', '10', '09', '09', '09', undefined, undefined]);
});

test.each([
  ['Zone', 'UTC', '11:00:00'],
  ['Zone', '2', '09:00:00'],
  ['Zone', 'North/East', '09:00:00'],
  ['Offset', '-0.5', '09:00:00'],
])('%s with %s is a zone only if it can be nothing else', async (name, cell, clock) => {
  expect(await clocksOf(fileOf(`Time;${name}`, `2024-05-14 09:00;${cell}`), BERLIN)).toEqual([clock]);
});

test.each([
  fileOf('Time;TimeZone', '2024-05-14 09:00;Central Standard Time'),
  fileOf('Time (CST)', '2024-05-14 09:00'),
])('a zone that is stated but unknown is refused until --input-zone names it (%#)', async (content) => {
  expect(await refusal(content, NEW_YORK)).toContain('--input-zone');
  expect(await clocksOf(content, { ...NEW_YORK, inputZone: 'America/Chicago' })).toEqual(['10:00:00']);
});

test('a later table with another offset is refused', async () => {
  const content = ['-05:00', '-04:00'].map((offset) => fileOf(`Date Time, GMT${offset}`, '2024-05-14 09:00')).join('');
  expect(await refusal(content, NEW_YORK)).toContain('states its zone in another way');
});

test('only the hour that the input zone repeats is in doubt', async () => {
  const content = fileOf('Time', '2024-10-27 01:30', '2024-10-27 02:30', '2024-10-27 02:45', '2024-10-27 03:00');
  const doubtsIn = async (zone) => (await fileRead(content, { zone, inputZone: 'Europe/Berlin' })).splits[0].doubts;
  const firstMs = Date.parse('2024-10-27T00:00Z');
  expect(await doubtsIn('UTC')).toMatchObject([
    { code: 'repeated-hour', span: { firstMs, lastMs: firstMs + 3_599_999 } },
  ]);
  expect(await doubtsIn('Europe/London')).toBeUndefined();
});

describe('a new folder without a zone', () => {
  const at = (...ends) => fileOf('Time', ...ends.map((end) => `2024-05-14T09:00${end}`));
  const check = async (contents, options = {}) =>
    checkZone(await Promise.all(contents.map((content) => fileRead(content, options))), options);

  test.each([
    [[at('', '+02:00')], /"2024-05-14T09:00\+02:00" at in.csv:3 .* "2024-05-14T09:00" at in.csv:2/],
    [[at(':00Z', ':00+00:00', ':00-00:30')], /:00-00:30" at in.csv:4 has an offset/],
    [[at(':00Z'), at(':00')], /has no offset/],
    [[fileOf('Time', '1715677200'), at('')], /has no offset/],
    [[fileOf('Date Time, GMT-05:00', '2024-05-14 09:00')], /-05:00" at in.csv:2 has an offset/],
    [[fileOf('Time;TZ', '2024-05-14 09:00;Europe/Berlin')], /has an offset/],
  ])('is refused for %j', async (contents, message) => {
    await expect(check(contents)).rejects.toMatchObject({ name: 'Refusal', message: expect.stringMatching(message) });
    await expect(check(contents, { zone: 'UTC' })).resolves.toBeUndefined();
  });

  test.each([
    [[at('', ':00')]],
    [[at('Z', ':00Z', ':00+00:00', ':00.5-00:00'), fileOf('Time', '1715677200')]],
    [[fileOf('Time', '2024-05-14T09:00', '7', '45426.5')]],
    [[`${at('')}lab;2024-05-14T09:00:00+02:00;1;2\n`]],
  ])('takes %j', async (contents) => {
    await expect(check(contents)).resolves.toBeUndefined();
  });

  test('takes corrections without an offset beside readings in UTC', async () => {
    const files = [await fileRead(at(':00Z')), await fileRead(at(''), {}, { corrects: true })];
    expect(() => checkZone(files, {})).not.toThrow();
  });
});
