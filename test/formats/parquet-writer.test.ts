import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { concatenateTables, loadWriter } from '../../formats/writer';
import { importModule, useParquet } from '../support/parquet';

useParquet();

const folder = mkdtempSync(join(tmpdir(), 'slotflow-parquet-writer-'));
afterAll(() => rmSync(folder, { recursive: true }));

const GROUP_ROWS = 1 << 16;
const TYPES = ['timestamp', 'text', 'fixed', 'fixed', 'integer', 'double', 'decimal', 'boolean'];
const COLUMNS: any = TYPES.map((type, i) => ({ name: `c${i}`, type, decimals: 2, digits: i === 2 ? 9 : 18 }));
const bytesOf = (name) => readFileSync(join(folder, name));

async function write(name, rows, columns = COLUMNS) {
  const writer = (await loadWriter({ format: 'parquet' }))(join(folder, name), columns);
  for (const row of rows) writer.write(row);
  writer.close();
  return bytesOf(name);
}

async function metadataOf(bytes) {
  return (await importModule('hyparquet')).parquetMetadata(new Uint8Array(bytes).buffer);
}

async function expectAsLibrary(rows, columns = COLUMNS) {
  const { ParquetWriter, ByteWriter } = await importModule('hyparquet-writer');
  const found = await write('own', rows, columns);
  const writer = new ByteWriter();
  const parquet = new ParquetWriter({ writer, schema: (await metadataOf(found)).schema });
  const stored = (cell, type) =>
    typeof cell !== 'number' || type === 'double' ? cell : BigInt(cell) * (type === 'timestamp' ? 1000n : 1n);
  const columnData = columns.map(({ name, type }, i) => ({
    name,
    data: rows.map((row) => stored(row[i], type)),
    offsetIndex: false,
  }));
  parquet.write({ columnData, rowGroupSize: GROUP_ROWS });
  parquet.finish();
  expect(found.equals(writer.getBytes())).toBe(true);
}

test('the bytes are those that the library writes by itself', async () => {
  const big = fc.bigInt({ min: -(10n ** 18n) + 1n, max: 10n ** 18n - 1n });
  const cells = [
    fc.integer({ min: -6e13, max: 2e14 }),
    fc.string({ unit: 'grapheme', maxLength: 20 }),
    fc.integer({ min: -999_999_999, max: 999_999_999 }),
    fc.oneof(fc.integer(), big),
    fc.oneof(fc.maxSafeInteger(), big),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    fc.integer().map((number) => `${number}.10`),
    fc.boolean(),
  ];
  const pools = fc.tuple(
    ...cells.map((cell) => fc.array(fc.option<any>(cell), { minLength: 1, maxLength: 40, size: 'max' })),
  );
  const picks = fc.array(fc.tuple(fc.nat(), fc.nat(12)), { maxLength: 60, size: 'max' });
  const property = fc.asyncProperty(pools, picks, (all, runs) =>
    expectAsLibrary(runs.flatMap(([pick, count]) => Array(count).fill(all.map((pool) => pool[pick % pool.length])))),
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('so they are with several groups and pages, and where a sample hides the repeats', async () => {
  const rows = Array.from({ length: GROUP_ROWS + 10 }, (_, i) => [i % 99 ? `a text of room ${i}` : null, i % 9001]);
  await expectAsLibrary(rows, [COLUMNS[1], COLUMNS[4]]);
});

test('joined files keep their statistics exactly', async () => {
  const rows = [[1, '\u{1f321}'.repeat(9), -5, 10n ** 18n - 1n, 2n ** 63n - 1n, 0.1, '1.10', true]];
  const [one] = [await write('one', rows), await write('none', [])];
  const joined = async (...names) => {
    const paths = names.map((name) => join(folder, name));
    await concatenateTables(paths, join(folder, 'all'), COLUMNS, 'parquet');
    return bytesOf('all');
  };
  expect(await joined('none', 'one')).toEqual(one);
  expect(await joined()).toEqual(bytesOf('none'));
  const statistics = (group) => group.columns.map(({ meta_data }) => meta_data.statistics);
  const [own] = (await metadataOf(one)).row_groups.map(statistics);
  expect((await metadataOf(await joined('one', 'one'))).row_groups.map(statistics)).toEqual([own, own]);
});
