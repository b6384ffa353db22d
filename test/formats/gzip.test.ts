import { gzipSync } from 'node:zlib';
import { HEADER, read, refusal } from './reading';

const row = (value) => `s1,ch1,2018-09-01T14:15:03,${value}\n`;
const first = gzipSync(`${HEADER}\n${row(1)}`);
const PIECE = 64 << 10;

test.each([1, 512, PIECE - first.length - 1, PIECE - first.length, 3 * PIECE])(
  'members are read after %d zeros',
  async (zeros) => {
    const padding = Buffer.alloc(zeros);
    const file = Buffer.concat([
      first,
      padding,
      gzipSync(row(2)),
      gzipSync(row(3)),
      padding,
      gzipSync(row(4)),
      padding,
    ]);
    expect((await read(file)).rows.map((cells) => cells[3])).toEqual([1, 2, 3, 4]);
  },
);

test('padding may start where a piece does', async () => {
  const stored = (length) => gzipSync(`${HEADER}\n${row(1)}`.padEnd(length, '\n'), { level: 0 });
  const member = Array.from({ length: 60 }, (_, less) => stored(PIECE - less)).find(({ length }) => length === PIECE);
  expect((await read(Buffer.concat([member, Buffer.alloc(9), gzipSync(row(2))]))).rows).toHaveLength(2);
});

test.each([
  ['text', Buffer.from(row(2))],
  ['a member without its start', gzipSync(row(2)).subarray(4)],
  ['one byte', Buffer.of(0x1f)],
])('%s after the padding makes the file unreadable', async (_, rest) => {
  expect(await refusal(Buffer.concat([first, Buffer.alloc(4), rest]))).toContain('damaged gzip file');
});
