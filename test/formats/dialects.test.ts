import { gzipSync } from 'node:zlib';
import { detectLayout, readSplit, splitsOf } from '../../formats/reader';
import { HEADER, READINGS, read, refusal, sourceOf } from './reading';

const BODY = 'Küche €,ch1,2018-09-01T14:15:03,68.5\nid2,ch2,2018-09-02T00:00:00,-1\n';
const CLEAN = `${HEADER}\n${BODY}`;
const ROWS = [
  ['Küche €', 'ch1', '2018-09-01T14:15:03', 68.5],
  ['id2', 'ch2', '2018-09-02T00:00:00', -1],
];

describe('a file as people save it gives the rows of a clean one', () => {
  test.each([
    ['no header', BODY],
    ['semicolons and decimal commas', CLEAN.replaceAll(',', ';').replace('.', ',')],
    ['the same without a header', BODY.replaceAll(',', ';').replace('.', ',')],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['pipes', CLEAN.replaceAll(',', '|')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['bare CR', CLEAN.replaceAll('\n', '\r')],
    ['no last line break', CLEAN.trimEnd()],
    ['quotes', CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ['spaces around quotes', CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
    ['spaces around cells', CLEAN.replace(/[^,\n]+/g, '  $& ')],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
    ['accents apart from their letters', CLEAN.normalize('NFD')],
    ['no-break and zero-width spaces', CLEAN.replace(' €', '\u00a0€\u200b')],
    ['a Markdown fence', ['```csv\n', CLEAN, '```\n'].join('')],
    ['gzip', gzipSync(CLEAN)],
    ['gzip in two members', Buffer.concat([gzipSync(`${HEADER}\n`), gzipSync(BODY)])],
    ['gzip padded with zeros', Buffer.concat([gzipSync(CLEAN), Buffer.alloc(200_000)])],
    ['gzipped UTF-16', gzipSync(Buffer.from(`\ufeff${CLEAN}`, 'utf16le'))],
    ['empty rows', `\n${CLEAN.replaceAll('\n', '\n\n  \n,,,\n')}`],
    ['a title', `Export; of "site A\nBy:,Facilities\n\n${CLEAN}`],
    ['a long preamble', `${'Setting,on\n'.repeat(40)}${CLEAN}`],
    ['comments', `# one, two, three, four\n${CLEAN.replace('id2', '#note\n#1 was replaced\n# a,b,c,d\nid2')}`],
    ["Excel's sep= line", `sep=;\n${CLEAN.replaceAll(',', ';')}`],
    ['trailing separators', CLEAN.replaceAll('\n', ',\n')],
    ['trailing separators in the header only', `${HEADER},,\n${BODY}`],
    ['trailing separators without a header', BODY.replaceAll('\n', ',\n')],
    ['a repeated header', CLEAN.replace('id2', `\ufeff${HEADER.toLowerCase()}\nid2`)],
    ['headers as words', `Sensor ID, cnanel_id ,TIME STAMP,Value (°F)\n${BODY}`],
    ['columns in another order', CLEAN.replace(/.+/g, (line) => line.split(',').reverse().join())],
    ['an unnamed index and one more column', `,${HEADER},Note\n${BODY.replace(/.+/g, '0,$&,"a, b"')}`],
    ['a time of day on day zero', `SensorId,ChannelId,Date,Time,Value\n${BODY.replaceAll('T', ',1899-12-30 ')}`],
    [
      'a shift after the time of day',
      `SensorId,ChannelId,Date,Time,Shift,Value\n${BODY.replace(/T(.{8})/g, ',$1,PM')}`,
    ],
    ['date and time apart', `SensorId,ChannelId,Date,Time,Value\n${BODY.replaceAll('T', ',')}`],
  ])('%s', async (_, content) => {
    expect(await read(content)).toMatchObject({ rows: ROWS, malformed: [] });
    expect(await read(content, { chunkBytes: 5, splitBytes: 9 })).toMatchObject({ rows: ROWS, malformed: [] });
  });
});

test.each(['', '\n\n', '# nothing yet\n', HEADER, `${HEADER}\r\n`, '[]'])('%j has no rows', async (content) => {
  expect((await read(content)).rows).toEqual([]);
});

test('lines count the title, the header and line breaks in quotes', async () => {
  const { lines, raws } = await read(`Title\n\n${HEADER}\r\n"a\r\nb",c,1,2\r\n\r\nd,e,3,4\r\n`);
  expect(lines).toEqual([4, 7]);
  expect(raws).toEqual(['"a\r\nb",c,1,2', 'd,e,3,4']);
});

test('a first row is no header because its channel is named value and it has none', async () => {
  expect((await read('s1,value,2018-09-01,unavailable\n')).rows).toEqual([
    ['s1', 'value', '2018-09-01T00:00:00', 'empty'],
  ]);
});

test('an id may start with #', async () => {
  expect((await read(`${HEADER}\n#1,c,2018-09-01,2\n`)).rows).toEqual([['#1', 'c', '2018-09-01T00:00:00', 2]]);
});

test('a row that starts with # and has a time or a number is no comment', async () => {
  const { texts, malformed } = await read(
    `${HEADER}\n# of users,c,Sep 1 2018,2\n#1 pump,c,2018-09-01,2,5\n# a,b,c,d\n`,
  );
  expect([texts.map(([id]) => id), malformed]).toEqual([['# of users', '#1 pump'], [3]]);
});

test('a number that a malformed row puts in the place of its time is no epoch', async () => {
  expect((await read(`${CLEAN}id3,ch1,5,2018-09-01T14:15:03,68\n`)).moved).toBe(false);
});

describe('columns', () => {
  test('an export with one id lacks the channel', async () => {
    const { rows, layout } = await read('entity_id,state,last_changed\nsensor.hall,on,2018-09-01T10:00:00.123456Z\n');
    expect(rows).toEqual([['sensor.hall', '', '2018-09-01T10:00:00.123', 'yes']]);
    expect(layout.present).toEqual([true, false, true, true]);
  });

  test('without a header, optional columns are dropped from the last', async () => {
    const column = (name) => ({ name, kind: 'text', optional: name.endsWith('?') });
    const spec = { subject: 'devices', columns: ['Sensor', 'Channel?', 'Type', 'Unit?'].map(column) };
    expect((await read('a,b,c\n', { spec })).rows).toEqual([['a', 'b', 'c', '']]);
    expect((await read('a,c\n', { spec })).rows).toEqual([['a', '', 'c', '']]);
    expect(await refusal('Sensor,Channel,Kind\na,b,c\n', { spec })).toContain('--column Type=');
  });

  test('an unknown name needs --column, which also wins over a known one', async () => {
    const content = `SensorId,ChannelId,TimeStamp,reading\n${BODY}`;
    expect(await refusal(content)).toMatch(/in.csv has no column for Value.*"reading".*--column Value=/);
    expect((await read(content, { columns: { Value: 'Reading' } })).rows).toEqual(ROWS);
    const both = `${HEADER},reading\na,b,1,2,3\n`;
    expect((await read(both, { columns: { value: 'reading' } })).rows[0][3]).toBe(3);
  });

  test.each([
    [`a,b,c,d\n${BODY}`, 'no column for SensorId'],
    [`${HEADER},value\na,b,1,2,3\n`, 'two columns for Value'],
    ['SensorId,TimeStamp,PM25\na,1654344000,12\n', 'no column for Value'],
    ['id,t0,CO2\na,1654344000,12\n', 'no column for SensorId'],
    ['SensorId,Date,Time,Value\na,2018-09-01,1400,1\n', 'could be hours, minutes or parts of a day'],
    ['SensorId,Date,Time,Value\na,2018-09-01,0.583333,1\n', "--column 'TimeStamp=Date'"],
    ['SensorId,Date,Time,Half,Value\na,2018-09-01,2:00:00,PM,1\n', 'AM and PM in a column of their own, "Half"'],
    ['SensorId,TimeStamp,AM/PM,Value\na,2018-09-01 2:00:00,PM,1\n', 'Join it to "TimeStamp"'],
    ['SensorId,Time,Value\na,10:00,1\n', 'no column of dates'],
    ['id1,ch1,2018-09-01T14:15:03,21,5\n', 'Add a header'],
    ['2018-09-01T14:15:03,21,45\n', 'Add a header'],
    ['PK\x03\x04', 'Excel workbook'],
  ])('%j is refused', async (content, cause) => {
    expect(await refusal(content)).toContain(cause);
  });
});

describe('wide files', () => {
  const spec = { ...READINGS, wide: { names: ['S1_Temp', 'pir', 'absent'], nameColumn: 1, valueColumn: 3 } };

  test('give a row for each cell of a known channel', async () => {
    const content =
      'Logger 7\nDate,Time,S1_Temp,Light,PIR\n2017/12/22,10:49:41,24.94,121,1\n2017/12/22,10:50:12,,9,0\n';
    const { rows, lines, layout } = await read(content, { spec });
    expect(rows).toEqual([
      ['', 'S1_Temp', '2017-12-22T10:49:41', 24.94],
      ['', 'pir', '2017-12-22T10:49:41', 1],
      ['', 'S1_Temp', '2017-12-22T10:50:12', 'empty'],
      ['', 'pir', '2017-12-22T10:50:12', 0],
    ]);
    expect(lines).toEqual([3, 3, 4, 4]);
    expect(layout).toMatchObject({ wide: true, notices: [expect.stringContaining('ignored: "Light".')] });
  });

  test('lose no cell between batches', async () => {
    const body = Array.from({ length: 5000 }, (_, row) => `${row},${2 * row},${2 * row + 1}\n`).join('');
    const { rows } = await read(`time,S1_Temp,pir\n${body}`, { spec });
    expect(rows.map((row) => row[3])).toEqual([...Array(10_000).keys()]);
  });

  test('are refused when no column is a channel', async () => {
    expect(await refusal('time,other\n2018-09-01,1\n', { spec })).toContain('none named after a channel');
  });
});

describe('a bad row costs only itself', () => {
  test.each([
    ['a stray quote', '"id1,c,1,2'],
    ['text after a quote', '"id"1,c,1,2'],
    ['too few cells', 'id1,c,1'],
    ['a decimal comma among commas', 'id1,c,1,21,5'],
  ])('%s', async (_, bad) => {
    const { rows, malformed, raws } = await read(`${HEADER}\n${bad}\n${BODY}"x",c,1,2\n`);
    expect(malformed).toEqual([2]);
    expect([raws[0], rows[0][3]]).toEqual([bad, 'malformed']);
    expect(rows.slice(1, 3)).toEqual(ROWS);
  });

  test('a stray quote more than 1 MiB from the end', async () => {
    const { rows, malformed } = await read(`${HEADER}\n"${`${'x'.repeat(1000)},c,1,2\n`.repeat(3000)}`);
    expect([rows.length, malformed]).toEqual([3000, [2]]);
  });

  test('a last line that was cut off', async () => {
    expect((await read(`${CLEAN}id3,ch1,2018-09`)).malformed).toEqual([4]);
  });
});

describe('a file that cannot be read to its end', () => {
  const row = (bytes) => `${'x'.repeat(bytes - 6)},c,1,2\n`;

  test('has a record of more than 1 MiB', async () => {
    expect((await read(`${CLEAN}${row(2 ** 20)}`)).rows).toHaveLength(3);
    expect(await refusal(`${CLEAN}${row(2 ** 20 + 1)}`)).toContain('1 MiB');
    expect(await refusal(`${HEADER}\n${BODY.repeat(5000)}${row(2 ** 20 + 1)}`)).toContain('1 MiB');
  });

  test('is refused after a few MiB if it has no line break', async () => {
    let bytesRead = 0;
    const fill = async (into) => {
      bytesRead += into.length;
      return into.fill(120).length;
    };
    await expect(detectLayout({ ...sourceOf(''), size: 2 ** 30, read: fill }, READINGS, {})).rejects.toThrow('1 MiB');
    expect(bytesRead).toBeLessThan(3 * 2 ** 20);
  });

  test('is a cut-off gzip', async () => {
    expect(await refusal(gzipSync(CLEAN + BODY.repeat(9000)).subarray(0, -9))).toContain('in.csv is a cut-off');
  });

  test('gives the rows before the cut', async () => {
    const source = sourceOf(gzipSync(CLEAN + BODY.repeat(9000)).subarray(0, -4));
    let rows = 0;
    const count = ({ count }) => {
      rows += count;
      return undefined;
    };
    const layout = await detectLayout(source, READINGS, {});
    await expect(readSplit(source, layout, { start: 0, end: source.size }, count)).rejects.toThrow('cut-off');
    expect(rows).toBe(18_002);
  });

  test.each([CLEAN, gzipSync(CLEAN)])('passes a fault of the disk on unchanged', async (content) => {
    const source = sourceOf(content);
    const layout = await detectLayout(source, READINGS, {});
    const [split] = await splitsOf(source, layout, Infinity);
    const fault = Object.assign(new Error('i/o error'), { code: 'EIO' });
    const failing = { ...source, read: () => Promise.reject(fault) };
    await expect(readSplit(failing, layout, split, () => undefined)).rejects.toBe(fault);
  });
});
