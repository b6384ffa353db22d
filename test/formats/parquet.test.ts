import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { detectLayout } from '../../formats/reader';
import { concatenateTables, loadWriter } from '../../formats/writer';
import { useParquet } from '../support/parquet';
import { READINGS, read, refusal, sourceOf } from './reading';

useParquet();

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

describe('pages', () => {
  const spec = asTexts('SensorId', 'ChannelId', 'TimeStamp', 'Value', 'on', 'n', 'deep');
  const options = { spec, columns: { deep: 'a.b.c' } };
  const ROWS = Array.from({ length: 60 }, (_, i) =>
    [
      `s${i % 3}`,
      i % 7 === 0 ? '' : `ch${i % 5}`,
      `2024-01-01T00:${String(i).padStart(2, '0')}:00`,
      i % 11 === 0 ? '' : 60 + (i % 40) / 4,
      i % 13 === 0 ? '' : i % 3 === 0,
      (i * i) % 1000,
      i % 4 === 3 ? i : '',
    ].join(),
  );

  test.each(['arrow-checksums', 'arrow-v2-delta', 'arrow-v2-lz4', 'arrow-brotli'])('of %s are read', async (name) => {
    expect((await read(fixture(name), options)).raws).toEqual(ROWS);
  });

  test.each([
    ['bad-checksum', /damaged Parquet file \(in the column Value, a page fails its checksum\)/],
    ['zeroed-byte', /damaged Parquet file \(in the column SensorId, a page is shorter than it says\)/],
  ])('of %s make the file unreadable', async (name, message) => {
    expect(await refusal(fixture(name))).toMatch(message);
  });

  test('with checksums give their own rows or none, whichever byte is zeroed', async () => {
    const sound = fixture('arrow-checksums');
    const footer = sound.length - 8 - sound.readUInt32LE(sound.length - 8);
    let refused = 0;
    for (let at = 5; at < footer; at += 7) {
      const found = await read(Buffer.from(sound).fill(0, at, at + 1), options).catch((error) => error);
      if (found.name === 'BadInput') refused++;
      else expect([at, found.raws ?? found]).toEqual([at, ROWS]);
    }
    expect(refused).toBeGreaterThan(100);
  });

  test('are not reached past a negative count in the schema, on which the library would spin', async () => {
    expect((await read(fixture('negative-children')).catch((error) => error)).name).toBe('BadInput');
  });

  test('of unused columns may hold anything', async () => {
    expect((await read(fixture('duckdb-unused'))).rows).toEqual([['s1', '', '2024-01-01T09:00:00', 68.5]]);
    expect(await refusal(fixture('duckdb-unused'), { columns: { Value: 'Period' } })).toContain('Period as INTERVAL');
    expect((await read(fixture('bad-checksum'), { spec: asTexts('SensorId') })).rows.length).toBeGreaterThan(0);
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
