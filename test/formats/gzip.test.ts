import { gzipSync } from 'node:zlib';
import { openStream } from '../../formats/byte-stream';
import { HEADER, read, refusal, sourceOf } from './reading';

const row = (value) => `s1,ch1,2018-09-01T14:15:03,${value}\n`;
const first = gzipSync(`${HEADER}\n${row(1)}`);
const PIECE = 64 << 10;

const PADDINGS = [1, 512, PIECE - first.length - 1, PIECE - first.length, 3 * PIECE];

test.each(PADDINGS)('members are read, and %d zeros after the last are no data', async (zeros) => {
  const file = Buffer.concat([first, gzipSync(row(2)), gzipSync(row(3)), Buffer.alloc(zeros)]);
  expect((await read(file)).rows.map((cells) => cells[3])).toEqual([1, 2, 3]);
});

test.each(PADDINGS)('a member after %d zeros makes the file unreadable', async (zeros) => {
  const file = Buffer.concat([first, Buffer.alloc(zeros), gzipSync(row(2))]);
  expect(await refusal(file)).toContain('damaged gzip file');
});

test('a member or padding may start where a piece does', async () => {
  const stored = (length) => gzipSync(`${HEADER}\n${row(1)}`.padEnd(length, '\n'), { level: 0 });
  const members = Array.from({ length: 60 }, (_, less) => stored(PIECE - less));
  const ofLength = (bytes) => members.find(({ length }) => length === bytes);
  const second = gzipSync(row(2));
  expect((await read(Buffer.concat([ofLength(PIECE), second]))).rows).toHaveLength(2);
  expect(await refusal(Buffer.concat([ofLength(PIECE), Buffer.alloc(9), second]))).toContain('data follows its end');
  expect(await refusal(Buffer.concat([ofLength(PIECE - 1), Buffer.alloc(1), second]))).toContain('data follows');
});

test('a file that is cut off gives all that it holds before its fault', async () => {
  for (const [rows, level] of [
    [3, 6],
    [100_000, 6],
    [100_000, 0],
  ]) {
    const text = Array.from({ length: rows }, (_, value) => row(value)).join('');
    const source = sourceOf(gzipSync(text, { level }).subarray(0, -8));
    const stream = openStream(source, { gzip: true, encoding: 'utf-8' }, 0);
    expect(await stream.read(Buffer.alloc(text.length + 1))).toBe(text.length);
    expect(stream.fault.message).toContain('unexpected end of file');
  }
});

test.each([
  ['text', Buffer.from(row(2))],
  ['a member without its start', gzipSync(row(2)).subarray(4)],
  ['one byte', Buffer.of(0x1f)],
])('%s after the padding makes the file unreadable', async (_, rest) => {
  expect(await refusal(Buffer.concat([first, Buffer.alloc(4), rest]))).toContain('damaged gzip file');
});
