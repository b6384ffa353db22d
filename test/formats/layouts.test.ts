import { gzipSync } from 'node:zlib';
import { useParquet } from '../support/parquet';
import { HEADER, read, readAnyhow, refusal, wide } from './reading';

const [T1, T2] = ['2024-05-14T09:00:00', '2024-05-14T09:15:00'];
const BODY = `lab,t,${T1},20.5\nlab,t,${T2},21.5\n`;
const CLEAN = `${HEADER}\n${BODY}`;
const ROWS = [
  ['lab', 't', T1, 20.5],
  ['lab', 't', T2, 21.5],
];
const WIDE_ROWS = ROWS.map(([, ...cells]) => ['', ...cells]);
const spec = wide('t', 'rh');

describe('a long file gives its two rows', () => {
  test.each([
    [
      "R's row names",
      `"SensorId","ChannelId","TimeStamp","Value"\n"7","lab","t","${T1}",20.5\n"3","lab","t","${T2}",21.5\n`,
    ],
    ['row numbers without quotes', `${HEADER}\n1,lab,t,${T1},20.5\n2,lab,t,${T2},21.5\n`],
    [
      'row names, and the header again',
      `${HEADER}\n1,lab,t,${T1},20.5\n${HEADER}\n1,lab,t,${T2},21.5\n`.replace('\n1', '\n2'),
    ],
    ['rows without their unused last cells', `${HEADER},Note,More\n${BODY}`],
    ['a preamble of 3,000 lines', `${'"Point:","RM1.T","","15 minutes"\n'.repeat(3000)}${CLEAN}`],
    ['a preamble that would fit as a row', `Logger,7,2\n${CLEAN}`],
    ['a row of units', `${HEADER}\n,,,ppm\n${BODY}`],
    ['a sign-off', `${CLEAN}" ***** End of Report *****"`],
    ['a footer after a blank line', `${CLEAN}\nSite,North\nExported on,2024-05-15 08:00\n(2 rows)\n`],
    ['totals', `${CLEAN}Total,,,42\nAverage:,,,21\n`],
    [
      'a second table in another order',
      `${HEADER}\nlab,t,${T1},20.5\n\nPart 2\nValue,Time,ChannelId,Floor,SensorId\n21.5,${T2},t,2,lab\n`,
    ],
    ['a header without rows at the end', `${CLEAN}SensorId,Time\n`],
  ])('with %s', async (_, content) => {
    expect(await readAnyhow(content)).toMatchObject({ rows: ROWS, malformed: [] });
    expect((await read(gzipSync(content))).rows).toEqual(ROWS);
  });
});

describe('what could be a damaged row stays a reject', () => {
  test.each([
    ['a word at the end', `${CLEAN}garbage\n`, 'has 1 cell, but the header has 4'],
    ['a cut-off row after a blank line', `${CLEAN}\nlab,t,2024-05-14`, 'has 3 cells, but the header has 4'],
    ['a row with another separator', `${CLEAN}\nlab;t;today;22\n`, 'has 1 cell, but the header has 4'],
    ['a warning', `${CLEAN}\nWarning: the battery is low\n`, 'has 1 cell, but the header has 4'],
    ['a total before more rows', `${HEADER}\nTotal,42\n${BODY}`, 'has 2 cells, but the header has 4'],
    ['a decimal comma', `${CLEAN}lab,t,${T2},21,5\n`, 'has 5 cells, but the header has 4'],
    ['a stray quote', `${CLEAN}"lab,t,${T2},21\n`, 'has a quote that is not closed, or has text after it'],
    ['a short row that the file ends in', `${HEADER},Note\n${BODY}lab,t,${T2},2`, 'has 4 cells, but the header has 5'],
    ['a short row without its channel', `${HEADER},Note\n${BODY}lab,${T2},20,7\n`, 'has 4 cells, but the header has 5'],
  ])('%s', async (_, content, flaw) => {
    expect((await readAnyhow(content)).flaws).toEqual([flaw]);
  });

  test('a last row without a time, and a sensor that is named Total', async () => {
    expect((await readAnyhow(`${CLEAN}\nlab,t,,22\n`)).rows[2]).toEqual(['lab', 't', null, 22]);
    expect((await readAnyhow(`${CLEAN}\nTotal,t,${T2},22\n`)).rows[2]).toEqual(['Total', 't', T2, 22]);
    expect((await readAnyhow(`${CLEAN}\n# of users,t,${T2},22\n`)).rows[2]).toEqual(['# of users', 't', T2, 22]);
    const serial = await readAnyhow(`${HEADER}\n\nlab,t,45426.375,on\n`, { timeFormat: 'serial' });
    expect(serial.rows).toEqual([['lab', 't', T1, 'yes']]);
  });

  test('any number of lines of words', async () => {
    expect((await read(`${HEADER}\n${'lab,t,never\n'.repeat(20_000)}${BODY}`)).malformed).toHaveLength(20_000);
  });

  test('decimal commas in every row are not row names', async () => {
    expect((await read(`SensorId,Value,Time\n1,20,5,${T1}\n2,21,5,${T2}\n`)).malformed).toEqual([2, 3]);
    expect((await read(`SensorId,Time,Value\n1,${T1},20,5\n2,${T2},21,5\n`)).malformed).toEqual([2, 3]);
  });
});

describe('a malformed row', () => {
  test('has no time where a stray number stands in its place', async () => {
    const { rows } = await readAnyhow(`${CLEAN}1,lab,7,${T2},20\n1,lab,1715677200,${T2},20\nlab,t,${T2},21,5\n`);
    expect(rows.slice(2).map(([, , time]) => time)).toEqual([null, null, T2]);
  });

  test("keeps an epoch that is near the file's others", async () => {
    const { rows } = await readAnyhow(`${HEADER}\nlab,t,1715677200,20\nlab,t,1715678100,21,5\n1,lab,7,1715678100,20\n`);
    expect(rows.map(([, , time]) => time)).toEqual([T1, T2, null]);
  });
});

describe('wide files', () => {
  test.each([
    ['a column of row numbers named #', `"#","Date Time","t"\n1,${T1},20.5\n2,${T2},21.5\n`],
    ['a header in a comment', `# time,t,other\n1715677200,20.5,1\n1715678100,21.5,2\n`],
    ['a unit after the name', `Time,t (°C)\n${T1},20.5\n${T2},21.5\n`],
    ['statistics at the end', `Time,t\n${T1},20.5\n${T2},21.5\nMin,20.5\nMax,21.5\n`],
    [
      'a header with an offset, twice',
      [`${T1},20.5`, `${T2},21.5`].map((row) => `"Date Time, GMT+00:00",t\n${row}\n`).join(''),
    ],
  ])('with %s', async (_, content) => {
    expect(await readAnyhow(content, { spec })).toMatchObject({ rows: WIDE_ROWS, malformed: [] });
  });

  test.each([
    `"#","Date Time","t"\n1,${T1},20.5\n`,
    '# time,t,rh\n1715677200,20.5,41\n',
    `DATE TIME;1. Soil [bar];2. Temp\n${T1};NA;20,5\n`,
  ])('%j does not pass for a long file without a header', async (content) =>
    expect(await refusal(content)).toContain('has no column for'),
  );

  test('give each row its own sensor', async () => {
    const { rows, layout } = await readAnyhow(`time,sensor_id,t,rh\n${T1},lab,20,41\n${T1},hall,10,42\n`, { spec });
    expect(rows.map(([sensor, channel, , value]) => [sensor, channel, value].join())).toEqual([
      'lab,t,20',
      'lab,rh,41',
      'hall,t,10',
      'hall,rh,42',
    ]);
    expect(layout).toMatchObject({ wide: true, present: [true, true, true, true], notices: [] });
  });

  test("take a later table's own channels", async () => {
    const content = `Time,t,Note\n${T1},20.5,a\nTime,rh,Note,t\n${T2},41,b,21.5\nTime,rh\n${T2},42\n`;
    const { rows, lines } = await readAnyhow(content, { spec });
    expect(rows.map(([, channel, , value]) => `${channel} ${value}`)).toEqual(['t 20.5', 'rh 41', 't 21.5', 'rh 42']);
    expect(lines).toEqual([2, 4, 4, 6]);
  });

  test('choose the separator that leaves whole times', async () => {
    const content = 'Date Time;a, t\n14.05.2024 09:00:00;20,5\n';
    expect((await read(content, { spec: wide('a, t', 't') })).rows).toEqual([['', 'a, t', T1, 20.5]]);
  });
});

test('a later table that lacks a column is refused', async () => {
  expect(await refusal(`${CLEAN}SensorId,ChannelId,TimeStamp,Humidity\n${BODY}`)).toContain(
    'a later header that lacks "Value"',
  );
});

describe('--header', () => {
  const header = ['TimeStamp', '_', 'Value'];
  const given = { SensorId: 'lab', ChannelId: 't' };
  const body = '1715677200,x,20.5\n1715678100,y,21.5\n';

  test('names the columns, beside those that are given', async () => {
    expect(await readAnyhow(body, { header, given })).toMatchObject({
      rows: ROWS,
      notices: [],
      layout: { headerGiven: true },
    });
    expect((await read(body, { header: ['Time', '_', 't'], spec })).rows).toEqual(WIDE_ROWS);
  });

  test('stands in for a header that is not recognised, and yields to one that is', async () => {
    expect(await read(`ts,k,v\n${body}`, { header, given })).toMatchObject({
      rows: ROWS,
      notices: [expect.stringContaining('"ts", "k", "v"')],
    });
    expect((await read(CLEAN, { header, given: { SensorId: 'other' } })).rows).toEqual(ROWS);
  });

  test('must name every cell, and every column that is needed', async () => {
    expect(await refusal(body, { header: ['TimeStamp', 'Value'], given })).toContain(
      'has 3 cells in a row, but --header names 2',
    );
    expect(await refusal(body, { header })).toContain('no column for SensorId');
  });

  test('is named where a file without a header is in another order', async () => {
    expect(await refusal('1715677200,20,41\n')).toContain('--header');
  });
});

describe('nested JSON', () => {
  const lineOf = (id, time, value) =>
    `{"ids":{"device":"${id}"},"at":"${time}","up":{"list":[1,{"t":${value}}],"data":{"t":${value}}}}\n`;
  const content = lineOf('lab', T1, '20.50') + lineOf('hall', T2, '0.12345678901234567890');
  const columns = { SensorId: 'ids.device', TimeStamp: 'at' };

  test.each(['up.data.t', 'up.list.1.t', 'up.list[1].t'])('is reached by %s, with all its digits', async (Value) => {
    const { texts } = await readAnyhow(content, { columns: { ...columns, Value } });
    expect(texts).toEqual([
      ['lab', '', T1, '20.50'],
      ['hall', '', T2, '0.12345678901234567890'],
    ]);
  });

  test('has channels that are named by the end of their path', async () => {
    expect((await read(content, { columns, spec })).rows[0]).toEqual(['lab', 't', T1, 20.5]);
  });

  test('shows its paths where one is mistyped', async () => {
    expect(await refusal(content, { columns: { ...columns, Value: 'up.date.t' } })).toContain('"up.data.t"');
  });

  test('may have a path that first shows late', async () => {
    const early = `{"ids":{"device":"lab"},"at":"${T1}"}\n`.repeat(5000);
    const { rows } = await read(early + content, { columns: { ...columns, Value: 'up.data.t' } });
    expect([rows[0][3], rows[5000][3]]).toEqual(['empty', 20.5]);
  });
});

describe("Parquet's structs", () => {
  useParquet();
  const group = (name) => ({ name, repetition_type: 'OPTIONAL', num_children: 1 });
  const text = (name) => ({ name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' });
  const number = { name: 't', type: 'DOUBLE', repetition_type: 'OPTIONAL' };
  const schema = [{ name: 'root', num_children: 3 }, group('up'), number, text('Time'), group('ids'), text('device')];
  const columnData = [
    { name: 'up', data: [{ t: 20.5 }, null] },
    { name: 'Time', data: [T1, T2] },
    { name: 'ids', data: [{ device: 'lab' }, { device: 'hall' }] },
  ];
  const content = () => Buffer.from(require('hyparquet-writer').parquetWriteBuffer({ schema, columnData }));

  test.each([
    [{ columns: { SensorId: 'ids.device', Value: 'UP.t' } }, ''],
    [{ columns: { SensorId: 'ids.device' }, spec }, 't'],
  ])('are reached with %j', async (options, channel) => {
    expect((await read(content(), options)).rows).toEqual([
      ['lab', channel, T1, 20.5],
      ['hall', channel, T2, 'empty'],
    ]);
  });

  test('are shown where a column is missing', async () => {
    expect(await refusal(content())).toContain('"Time", "up.t", "ids.device"');
  });
});

test.each([
  ['air,sensor_id=lab temp=20.5,rh=41i 1721034000000000000\n', "InfluxDB's line protocol"],
  ['# DML\nair temp=20.5\n', "InfluxDB's line protocol"],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), '.xls'],
  ['<!DOCTYPE html>\n<html>', 'an HTML page'],
  ['<?xml version="1.0"?>\n<Error/>', 'XML'],
  ['SQLite format 3\0', 'SQLite'],
  ['%PDF-1.7', 'PDF'],
])('%j is named as a format that is not read', async (content, name) => {
  expect(await refusal(content)).toContain(name);
});
