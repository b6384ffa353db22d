import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { rowAt } from '../../formats/block';
import { cellText, headerOf } from '../../formats/text-writer';
import { concatenateTables, loadWriter } from '../../formats/writer';
import { setId } from '../../model/batch/ids';
import { noDecimals, setDecimal } from '../../model/decimals';

const COLUMNS = ['timestamp', 'text', 'fixed', 'integer', 'boolean'].map((type) => ({
  name: type,
  type,
  decimals: 2,
})) as any;
const folder = mkdtempSync(join(tmpdir(), 'slotflow-writer-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function written(format, rows, { formulaGuard = true, name = 'table' } = {}) {
  const writer = (await loadWriter({ format, formulaGuard }))(join(folder, name), COLUMNS);
  for (const row of rows) writer.write(row);
  writer.close();
  return readFileSync(join(folder, name), 'utf8');
}

const ROWS = [
  [Date.UTC(2018, 8, 1, 14, 15), '=1+"1"', -5, -3, true],
  [0, 'Küche', null, 0, false],
  [0, '', -0, 2 ** 40, false],
];

test('JSON Lines', async () => {
  expect(await written('json', ROWS)).toBe(
    '{"timestamp":"2018-09-01T14:15:00","text":"=1+\\"1\\"","fixed":"-0.05","integer":-3,"boolean":true}\n' +
      '{"timestamp":"1970-01-01T00:00:00","text":"Küche","fixed":"","integer":0,"boolean":false}\n' +
      '{"timestamp":"1970-01-01T00:00:00","text":"","fixed":"0.00","integer":1099511627776,"boolean":false}\n',
  );
});

test('CSV guards text against spreadsheets, but not numbers', async () => {
  expect((await written('csv', ROWS)).split('\n')).toEqual([
    'timestamp,text,fixed,integer,boolean',
    `2018-09-01T14:15:00,"'=1+""1""",-0.05,-3,true`,
    '1970-01-01T00:00:00,Küche,,0,false',
    '1970-01-01T00:00:00,,0.00,1099511627776,false',
    '',
  ]);
  const risky = [...'=+-@\t\r'].map((start) => [0, `${start}x`, 0, 0, true]);
  const textsOf = async (formulaGuard) =>
    parse(await written('csv', risky, { formulaGuard }), { from: 2 }).map((row) => row[1]);
  expect(await textsOf(true)).toEqual(risky.map((row) => `'${row[1]}`));
  expect(await textsOf(false)).toEqual(risky.map((row) => row[1]));
});

test('the bytes are those that the simple way gives', async () => {
  const number = fc.oneof(fc.integer(), fc.integer({ min: -1001, max: 1001 }), fc.integer({ min: -1e12, max: 1e12 }));
  const text = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.string(),
    fc.nat(300_000).map((length) => 'x'.repeat(length)),
  );
  const row = fc.tuple(fc.integer({ min: 0, max: 2e12 }), text, number, number, fc.boolean());
  const property = fc.asyncProperty(fc.array(row), async (rows) => {
    const objects = rows.map(([ms, text, hundredths, integer, boolean]) => {
      return {
        timestamp: new Date(ms).toISOString().replace('.000', '').replace('Z', ''),
        text,
        fixed: (hundredths / 100).toFixed(2),
        integer,
        boolean,
      };
    });
    expect(await written('json', rows)).toBe(objects.map((object) => `${JSON.stringify(object)}\n`).join(''));
    const csv = parse(await written('csv', rows, { formulaGuard: false }), { from: 2 });
    expect(csv).toEqual(objects.map((object) => Object.values(object).map(String)));
  });
  await fc.assert(property, { seed: 4, numRuns: 40 });
});

test.each(['json', 'csv'] as const)('joined %s files equal one that was written whole', async (format) => {
  const parts = { a: ROWS, b: [], c: Array(30_000).fill(ROWS[0]) };
  for (const [name, rows] of Object.entries(parts)) await written(format, rows, { name });
  await concatenateTables(
    Object.keys(parts).map((name) => join(folder, name)),
    join(folder, 'all'),
    COLUMNS,
    format,
  );
  expect(readFileSync(join(folder, 'all'), 'utf8')).toBe(await written(format, Object.values(parts).flat()));
});

test('files whose header has a guard or a line break are joined under one header', async () => {
  const columns: any = [{ name: '=a\nb', type: 'integer' }];
  const paths = ['a', 'b'].map((name) => join(folder, name));
  for (const [number, path] of paths.entries()) {
    const writer = (await loadWriter({ format: 'csv', formulaGuard: number === 0 }))(path, columns);
    writer.write([number]);
    writer.close();
  }
  await concatenateTables(paths, join(folder, 'all'), columns, 'csv');
  expect(readFileSync(join(folder, 'all'), 'utf8')).toBe(`"'=a\nb"\n0\n1\n`);
});

test.each(['csv', 'json'] as const)('%s of blocks, routes and rows is that of one cell at a time', async (format) => {
  const open = await loadWriter({ format });
  const texts = ['', '=1+1', 'a,"b"\n', 'Küche 🌡\x7f', 'x'.repeat(600_000)];
  const types = ['text', 'timestamp', 'double', 'decimal', 'integer', 'double', 'boolean', 'fixed', 'fixed', 'fixed'];
  const columns: any = types.map((type, i) => ({ name: `"${i}`, type, decimals: [0, 7, 12][i - 7] }));
  const number = fc.oneof(
    fc.stringMatching(/^-?\d{1,8}(\.\d{1,10})?$/),
    fc.stringMatching(/^-?[01]0?(\.0{0,8}[01])?$/),
  );
  const row = fc.record({
    name: fc.oneof({ arbitrary: fc.nat(3), weight: 200 }, fc.constant(4)),
    time: fc.oneof(
      fc.integer({ min: -7e13, max: 26e13 }),
      fc.integer().map((seconds) => seconds * 1000),
      fc.constantFrom(0, Number.NaN),
    ),
    value: fc.option(number),
    id: fc.oneof(fc.bigInt(-9n, 9000n), fc.bigInt(0n, 3n * 10n ** 9n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    double: fc.oneof(number.map(Number), fc.double({ noDefaultInfinity: true })),
    truth: fc.constantFrom(0, 1, Number.NaN),
    units: fc.oneof(fc.integer({ min: -9000, max: 9000 }), fc.integer(), fc.maxSafeInteger(), fc.constant(Number.NaN)),
    route: fc.nat(1),
  });
  const lineOf = (cells) => {
    const spelled = cells.map((cell, i) => cellText(cell, columns[i], { format }));
    if (format === 'csv') return `${spelled}\n`;
    return `{${spelled.map((text, i) => `${JSON.stringify(columns[i].name)}:${text}`)}}\n`;
  };
  const property = fc.property(fc.array(row, { maxLength: 80, size: 'max' }), fc.nat(20), (few, copies) => {
    const rows = Array.from({ length: copies }, () => few.filter(({ name }) => name < 4))
      .flat()
      .concat(few);
    const values = noDecimals(rows.length);
    const ids = { billions: new Float64Array(rows.length), ones: new Float64Array(rows.length) };
    for (const [at, { value, id }] of rows.entries()) {
      if (value !== null) setDecimal(values, at, value);
      setId(ids, at, id);
    }
    const [times, doubles, truths, units] = ['time', 'double', 'truth', 'units'].map((key) =>
      Float64Array.from(rows, (one) => one[key]),
    );
    const names = Uint32Array.from(rows, ({ name }) => name);
    const cells = [names, times, values, values, ids, doubles, truths, units, units, units];
    const [block, routes] = [{ cells, count: rows.length, texts }, Uint8Array.from(rows, ({ route }) => route)];
    const plain = rows.map((_, at) => rowAt(columns, block, at));

    const files = ['block', 'rows', 'arrays', '0', '1'];
    const writers = files.map((file) => open(join(folder, file), columns));
    writers[0].writeBlock(block, { routes, branches: writers.slice(3) });
    for (const one of plain) writers[1].write(one);
    writers[2].writeBlock({ count: rows.length, cells: types.map((_, i) => plain.map((one) => one[i])) });
    for (const writer of writers) writer.close();
    const lines = plain.map(lineOf);
    for (const file of files) {
      const own = lines.filter((_, at) => file.length > 1 || file === `${routes[at]}`);
      expect(readFileSync(join(folder, file), 'utf8')).toBe(headerOf(columns, { format }) + own.join(''));
    }
  });
  fc.assert(property, { seed: 5, numRuns: 20 });
});

test.each(['csv', 'json'] as const)('%s of columns that stay the same for all, most or no rows', async (format) => {
  const types = ['timestamp', 'fixed', 'double', 'integer', 'boolean', 'fixed'];
  const columns: any = types.map((type, i) => ({ name: `é${i}`, type, decimals: 3 }));
  const number = fc.constantFrom(0, 1, -20_000, 2 ** 52, Number.NaN);
  const column = fc.record({ usual: number, other: number, at: fc.oneof(fc.nat(2100), fc.constantFrom(0, 39, 1023)) });
  const open = await loadWriter({ format });
  const property = fc.property(fc.tuple(...types.map(() => column)), fc.constantFrom(40, 2100), (all, count) => {
    const cells = all.map(({ usual, other, at }, i) =>
      Float64Array.from({ length: count }, (_, row) => (row === at ? other : usual) % (i === 0 ? 1e12 : 1e16)),
    );
    const [whole, single] = ['whole', 'single'].map((name) => open(join(folder, name), columns));
    whole.writeBlock({ count, cells });
    for (let row = 0; row < count; row++) single.writeBlock({ count: 1, cells: cells.map((one) => one.subarray(row)) });
    for (const writer of [whole, single]) writer.close();
    expect(readFileSync(join(folder, 'whole'), 'utf8')).toBe(readFileSync(join(folder, 'single'), 'utf8'));
  });
  fc.assert(property, { seed: 6, numRuns: 20 });
});
