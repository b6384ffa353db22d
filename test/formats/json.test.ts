import { gzipSync } from 'node:zlib';
import { read, refusal } from './reading';

const OBJECTS = [
  { SensorId: 'a "b"\\é', ChannelId: 1, TimeStamp: '2018-09-01T14:15:03', Value: 68.5, more: { list: [1, '}'] } },
  { Value: null, TimeStamp: 1535760000, SensorId: 'c' },
  { SensorId: 'd', ChannelId: 'x', TimeStamp: '2018-09-02', Value: true },
];
const ROWS = [
  ['a "b"\\é', '1', '2018-09-01T14:15:03', 68.5],
  ['c', '', '2018-09-01T00:00:00', 'empty'],
  ['d', 'x', '2018-09-02T00:00:00', 'yes'],
];
const LINES = OBJECTS.map((object) => `${JSON.stringify(object)}\n`).join('');
const LINE = '{"SensorId":"s","TimeStamp":1,"Value":2}\n';

test.each([
  ['JSON Lines', LINES],
  ['with CRLF, blank lines and a byte-order mark', `\ufeff${LINES.replaceAll('\n', '\r\n\r\n')}`],
  ['gzipped', gzipSync(LINES)],
  ['an array', JSON.stringify(OBJECTS)],
  ['an indented array', JSON.stringify(OBJECTS, null, 2)],
  ['arrays in an array', JSON.stringify([OBJECTS.slice(0, 1), OBJECTS.slice(1)])],
  ['indented objects', OBJECTS.map((object) => JSON.stringify(object, null, 2)).join('\n')],
])('%s', async (_, content) => {
  expect(await read(content)).toMatchObject({ rows: ROWS, malformed: [] });
  expect(await read(content, { chunkBytes: 3, splitBytes: 20 })).toMatchObject({ rows: ROWS, malformed: [] });
});

test('numbers keep all their digits', async () => {
  const amount = '123456789012345678901234567890.10';
  const { texts, decimals } = await read(`{"SensorId":9007199254740993,"TimeStamp":1,"Value":${amount}}`);
  expect([texts[0][0], decimals[0]]).toEqual(['9007199254740993', amount]);
});

test('a key may first show in the last record', async () => {
  const { rows } = await read(`${LINE.repeat(9000)}{"ChannelId":"late"}`);
  expect(rows.at(-1)[1]).toBe('late');
});

test('an array on one line may be longer than a record', async () => {
  const object = LINE.trim().replace('"s"', `"${'s'.repeat(1000)}"`);
  expect((await read(`[${Array(3000).fill(object).join()}]`)).rows).toHaveLength(3000);
});

test('a bad line costs only itself', async () => {
  const bad = ['{"Value":2', '{"Value":2,}', '{"Value":2x}', '{"Value":"\\q"}', '{"Value":2} 3', '[1]', '{"a":[1,]}'];
  const { malformed, rows } = await read(`${LINE}${bad.join('\n')}\n${LINE}`);
  expect(malformed).toEqual([2, 3, 4, 5, 6, 7, 8]);
  expect(rows.at(-1)[3]).toBe(2);
});

test('JSON may nest 32 deep', async () => {
  const nested = (depth) => LINE.replace('}', `,"more":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`);
  expect((await read(nested(32))).rows).toHaveLength(1);
  expect(await refusal(nested(33))).toContain('32 deep');
  expect(await refusal(`[${nested(32)}]`)).toContain('32 deep');
  expect(await refusal('['.repeat(1e6))).toContain('32 deep');
});

test.each([
  ['an array without its end', `[${LINE}`, 'cut off'],
  ['an array that ends in a record', `[${LINE},{"Sens`, 'cut off'],
  ['an array of other things', `[${LINE},\n5]`, 'in.csv:3: "5]" is not a JSON object'],
  ['other keys', '{"id":1}', 'Its columns are "id"'],
  ['no record that parses', '{"SensorId"\n', 'no JSON object'],
  ['a long record', `${LINE}{"a":"${'x'.repeat(2 ** 20)}"}\n`, '1 MiB'],
])('%s is refused', async (_, content, cause) => {
  expect(await refusal(content)).toContain(cause);
});
