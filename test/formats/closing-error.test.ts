import { gzipSync } from 'node:zlib';
import { HEADER, READINGS, read, readAnyhow, refusal } from './reading';

const CSV = `${HEADER}\ns,t,2024-05-14T09:00,20\ns,t,2024-05-14T09:10,21\n`;
const JSON_LINES = '{"SensorId":"s","TimeStamp":1715677200,"Value":20,"error":"none yet"}\n';

test.each([
  [
    CSV,
    '\n#datatype,string,string\n#group,true,true\n#default,,\n,error,reference\n,out of memory,576\n',
    'out of memory',
  ],
  [CSV, 'ERROR:  canceling statement due to statement timeout', 'canceling statement'],
  [CSV, 'Error: timeout at 12:00:01, after a, b, and c\n', 'timeout at'],
  [CSV, 'Code: 241. DB::Exception: Memory limit exceeded\n', 'Memory limit'],
  [CSV, '<html>\n<body>502</body>\n</html>\n', '<html>'],
  [CSV, 'Traceback (most recent call last):\n  File "a.py", line 1\nOSError: disk\n', 'Traceback'],
  [CSV, '# Export truncated\nEnd of report\n', 'Export truncated'],
  [JSON_LINES, '{"error":"rate limit"}\n', 'rate limit'],
])('an export that ends in an error is unreadable: %#', async (rows, end, quote) => {
  for (const [content, options] of [
    [rows + end],
    [rows + end, { chunkBytes: 7, splitBytes: 11 }],
    [gzipSync(rows + end)],
  ] as any) {
    const message = await refusal(content, options);
    expect(message).toContain('in.csv ends in an error');
    expect(message).toContain(quote);
  }
});

test.each([
  's,t,2024-05-14T09:20,ERROR',
  'Error: pump,t,2024-05-14T09:20,1',
  's,t,error,5',
  'Errors: 0',
  'Error: none',
  'Standard error,0.3',
  'Error: probe unplugged\ns,t,2024-05-14T09:20,22',
])('%j is no such end', async (end) => {
  expect((await readAnyhow(`${CSV}${end}\n`)).rows.slice(0, 2).map((row) => row[3])).toEqual([20, 21]);
});

test("nor is a JSON row's own key", async () => {
  expect((await read(JSON_LINES.repeat(2))).rows).toHaveLength(2);
});

test.each(['Lab; east', 'Lab | east', 'a;b;c;d'])('the text %j does not change the separator', async (room) => {
  const spec = { ...READINGS, columns: READINGS.columns.map((one) => ({ ...one, optional: one.kind !== 'time' })) };
  const content = `timestamp,SensorId,Value\n2024-05-13 09:00,${room},612\n2024-05-13 09:15,Lab,1040\n`;
  expect((await read(content, { spec })).rows.map(([id, , , value]) => [id, value])).toEqual([
    [room, 612],
    ['Lab', 1040],
  ]);
});
