import { gzipSync } from 'node:zlib';
import { readSplit, splitsOf } from '../../formats/reader';
import { READING_OPTIONS } from '../../model/settings/common';
import { parseSettings } from '../../model/settings/option';
import { HEADER, read, readAnyhow, refusal, sourceOf } from './reading';

const ROW = 's,t,2024-05-14T09:00,20\n';
const withId = (id, rowsBefore = 0) => `${HEADER}\n${ROW.repeat(rowsBefore)}${id},t,2024-05-14T09:01,21\n`;
const bytesOf = (text) => Buffer.from(text, 'latin1');
const lastId = async (content, encoding?) => (await read(content, { encoding })).rows.at(-1)[0];

test.each([
  ['windows-1251', '\xca\xf3\xf5\xed\xff', 'Кухня'],
  ['windows-1252', 'K\xfcche \x80', 'Küche €'],
  ['shift_jis', '\x91\xe4\x8f\x8a', '台所'],
])('%s is refused wherever it starts, and is read when it is named', async (encoding, bytes, id) => {
  for (const rowsBefore of [0, 9000]) {
    const content = bytesOf(withId(bytes, rowsBefore));
    for (const form of [content, gzipSync(content)]) {
      expect(await refusal(form)).toMatch(new RegExp(`^in.csv:${rowsBefore + 2}: "K?\\\\x.* is not UTF-8.*--encoding`));
      expect(await lastId(form, encoding)).toBe(id);
    }
  }
});

test('JSON is held to the same', async () => {
  const object = (id) => `{"SensorId":"${id}","TimeStamp":"2024-05-14T09:00","Value":1}`;
  const objects = [...Array(2000).fill(object('s')), object('K\xfcche')];
  for (const text of [objects.join('\n'), `[${objects.join(',\n')}]`]) {
    expect(await refusal(bytesOf(text))).toMatch(/^in.csv:2001: .* is not UTF-8/);
    expect(await lastId(bytesOf(text), 'windows-1252')).toBe('Küche');
  }
});

test('UTF-16 needs its mark or its name', async () => {
  const content = Buffer.from(withId('Küche'), 'utf16le');
  expect(await refusal(content)).toContain('--encoding utf-16le');
  expect(await lastId(content, 'utf-16le')).toBe('Küche');
  expect(await refusal(content.swap16())).toContain('--encoding utf-16be');
  expect(await lastId(content, 'utf-16be')).toBe('Küche');
});

test('UTF-16 is cut at its line breaks, and not at bytes that look like them', async () => {
  const text = `\ufeff${HEADER}\r\n${['Ċ', 'ਊ😀', 'a'].map((id) => `${id}${ROW.trim()}\r\n`).join('')}${ROW}`;
  for (const content of [Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
    const { rows, layout } = await readAnyhow(content);
    expect(rows.map(([id]) => id)).toEqual(['Ċs', 'ਊ😀s', 'as', 's']);
    const source = sourceOf(content);
    const splits = await splitsOf(source, layout, 11);
    expect(splits).toHaveLength(4);
    for (const split of splits) expect((await readSplit(source, layout, split, () => undefined)).aligned).toBe(true);
  }
  const broken = Buffer.from(`\ufeff${withId('\ud800', 9000)}`, 'utf16le');
  expect(await refusal(broken)).toMatch(/is not utf-16le, on or after line 8\d{3}\./);
});

test("a mark wins over the name, and a job's files in UTF-8 stay so", async () => {
  expect(await lastId(Buffer.from(`\ufeff${withId('Küche')}`, 'utf16le'), 'windows-1251')).toBe('Küche');
  expect(await lastId(`\ufeff${withId('Küche')}`, 'shift_jis')).toBe('Küche');
  expect(await lastId(withId('Küche', 9000), 'windows-1252')).toBe('Küche');
  expect(await lastId(withId('Küche'), 'utf-16le')).toBe('Küche');
});

test('bytes that the named encoding lacks are refused', async () => {
  expect(await refusal(bytesOf(withId('\x91\x20')), { encoding: 'shift_jis' })).toContain('is not shift_jis');
});

test('a character that a chunk or the head cuts is no fault', async () => {
  await readAnyhow(withId('台所 😀', 2));
  for (const pad of ['', 'a', 'ab', 'abc'])
    expect(await lastId(withId(pad + '😀'.repeat(20_000)))).toHaveLength(pad.length + 40_000);
});

test('a name is checked, and spelled in one way', () => {
  expect(parseSettings(READING_OPTIONS, { encoding: 'CP1251' }, 'flags')).toEqual({ encoding: 'windows-1251' });
  expect(() => parseSettings(READING_OPTIONS, { encoding: 'ansi' }, 'flags')).toThrow('--encoding cannot be "ansi"');
});
