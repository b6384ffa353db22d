import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { detectLayout } from '../../formats/reader';
import { concatenateTables, loadWriter } from '../../formats/writer';
import { READINGS, read, refusal, sourceOf } from './reading';

// These are ES modules, and the test transform turns `import()` into `require`. So hand it the real ones.
beforeAll(async () => {
  const importModule = new Function('name', 'return import(name)');
  for (const name of ['hyparquet', 'hyparquet-compressors', 'hyparquet-writer']) {
    const library = await importModule(name);
    jest.doMock(name, () => ({ ...library }));
  }
});

const fixture = (name) => readFileSync(join(__dirname, 'fixtures', `${name}.parquet`));
const asTexts = (...names) => ({ subject: 'rows', columns: names.map((name) => ({ name, kind: 'text' })) });

describe('files of other programs (see fixtures/README.md)', () => {
  test.each(['duckdb-snappy', 'duckdb-gzip', 'duckdb-zstd'])('%s keeps every digit', async (name) => {
    const spec = asTexts('SensorId', 'ChannelId', 'TimeStamp', 'Value', 'd9', 'd15', 'f', 'tz', 'd', 't', 'b', 'u');
    expect((await read(fixture(name), { spec })).raws).toEqual([
      '9007199254740993,kü,2018-09-01T14:15:03.123,123456789012345678901234567890.10,-0.05,12.345,68.1,' +
        '1969-12-31T23:59:59.999Z,2018-09-01,10:11:12,true,18446744073709551615',
      '1,,,-1.50,,,,,,,false,1',
    ]);
  });

  test("a timestamp without a zone stays, and Spark's INT96 is an instant", async () => {
    const zone = 'Europe/Paris';
    expect((await read(fixture('duckdb-zstd'), { zone })).rows[0][2]).toBe('2018-09-01T14:15:03.123');
    expect((await read(fixture('spark'), { zone })).rows).toEqual([['id1', 'ch1', '2018-09-01T16:15:03', 68.5]]);
  });

  test('a cut-off file is refused, and a fault of the disk is passed on', async () => {
    expect(await refusal(fixture('spark').subarray(0, -20))).toContain('cut-off or damaged Parquet');
    const source = sourceOf(fixture('spark'));
    const fault = new Error('i/o error');
    let reads = 0;
    const failing = (into, position) => (reads++ === 0 ? source.read(into, position) : Promise.reject(fault));
    await expect(detectLayout({ ...source, read: failing }, READINGS, {})).rejects.toBe(fault);
  });
});

test('written files, once joined, read back in any splits', async () => {
  const types = ['timestamp', 'text', 'fixed', 'integer', 'boolean'] as const;
  const columns = types.map((type) => ({ name: type, type, decimals: 2 }));
  const folder = mkdtempSync(join(tmpdir(), 'slotflow-parquet-'));
  try {
    const open = await loadWriter({ format: 'parquet', formulaGuard: true });
    const parts = [[[-1000, '=Küche', -5, 2 ** 40, true]], [], Array(3).fill([0, 'b', null, 0, false])];
    const paths = parts.map((rows, index) => {
      const writer = open(join(folder, `${index}`), columns);
      for (const row of rows) writer.write(row);
      writer.close();
      return join(folder, `${index}`);
    });
    await concatenateTables(paths, join(folder, 'all'), columns, 'parquet');

    const expected = [
      '1969-12-31T23:59:59,=Küche,-0.05,1099511627776,true',
      ...Array(3).fill('1970-01-01T00:00:00,b,,0,false'),
    ];
    for (const cuts of [{}, { splitBytes: 1, chunkBytes: 8 }]) {
      const found = await read(readFileSync(join(folder, 'all')), { spec: asTexts(...types), ...cuts });
      expect(found).toMatchObject({ raws: expected, lines: [1, 2, 3, 4] });
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
});
