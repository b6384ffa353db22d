import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { concatenateTables, loadWriter } from '../../formats/writer';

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
