import fc from 'fast-check';
import { readBlocks } from '../../dist/formats/read-back';
import { loadWriter } from '../../dist/formats/writer';
import { rowAt } from '../../formats/block';
import { openCopyWriter } from '../../formats/text-writer';
import { shapeOf } from '../../model/rooms/shape';
import { statInput, withInput } from '../../storage/input-files';
import { Folder } from '../support/files';

const MIDNIGHT_MS = Date.parse('2018-09-01');
const FORMATS = ['json', 'csv', 'parquet'] as const;
const { columns: SLOTS } = shapeOf({
  measures: { güte: { kind: 'gauge', decimals: 0 }, energy: { kind: 'meter' }, presence: { hold: '1d' } },
});
const folder = new Folder();

async function write(format, columns, rows) {
  const writer = (await loadWriter({ format, formulaGuard: true }))(folder.path('slots'), columns);
  for (const row of rows) writer.write(row);
  writer.close();
}

async function read(format, columns) {
  const rows: any[] = [];
  await withInput(statInput(folder.path('slots'))!, (source) =>
    readBlocks(source, { format, columns, required: 2, isGuarded: format === 'csv' }, (block) => {
      for (let row = 0; row < block.count; row++) rows.push(rowAt(columns, block, row));
    }),
  );
  return rows;
}

const name = fc.string({ unit: fc.constantFrom(...'a1 ="\'#\\会😀,:}\t\n\r\u2028'), minLength: 1, maxLength: 12 });
const small = fc.integer({ min: -3000, max: 3000 });
const large = fc.oneof(fc.integer({ min: -9e15, max: 9e15 }), fc.bigInt(2n ** 53n, 10n ** 17n));

function cellOf({ type, digits }, rooms) {
  if (type === 'timestamp') return fc.nat(3).map((slot) => MIDNIGHT_MS + slot * 900_000);
  if (type === 'text') return fc.constantFrom(...rooms);
  if (type === 'fixed') return fc.option(digits === 9 ? small : fc.oneof(small, large));
  if (type === 'double') return fc.option(fc.nat(1_800_000).map((ms) => ms / 1000));
  return fc.option(type === 'boolean' ? fc.boolean() : fc.nat());
}

const rowOf = (rooms) => fc.tuple(...SLOTS.map((column) => cellOf(column as any, rooms)));

test.each(FORMATS)('any rows come back from %s as they were written, over several blocks', async (format) => {
  const rows = fc.uniqueArray(name, { minLength: 1, maxLength: 4 }).chain((rooms) => fc.array(rowOf(rooms)));
  const property = fc.asyncProperty(rows, fc.constantFrom(1, 1, 1, 1, 130), async (some, times) => {
    const all = Array(times).fill(some).flat();
    await write(format, SLOTS, all);
    const text = (cells) => cells.map((row) => row.map(String).join('|')).join('\n');
    expect(text(await read(format, SLOTS))).toBe(text(all));
  });
  await fc.assert(property, { seed: 18, numRuns: 40 });
});

test.each(['json', 'csv'])(
  'lines of %s may cross chunks and be longer than one, but not be cut off',
  async (format) => {
    const [, , ...cells] = fc.sample(rowOf(['a']), { seed: 1, numRuns: 1 })[0]!;
    const rooms = [...Array.from({ length: 3000 }, (_, index) => `room${index}`), 'x\n'.repeat(700_000), 'last'];
    await write(
      format,
      SLOTS,
      rooms.map((room) => [MIDNIGHT_MS, room, ...cells]),
    );
    expect((await read(format, SLOTS)).map((row) => row[1]).join()).toBe(rooms.join());
    folder.write('slots', folder.text('slots').slice(0, -25));
    await expect(read(format, SLOTS)).rejects.toThrow(/slots:300\d is not a row that slotflow wrote/);
  },
);

const fixed = (name, decimals) => ({ name, type: 'fixed', decimals }) as const;

test.each(FORMATS)('a day in %s with other columns is read by name, and rounded', async (format) => {
  const start = SLOTS.slice(0, 2);
  await write(format, [...start, fixed('A', 2), fixed('Gone', 1), fixed('B', 0)], [[MIDNIGHT_MS, 'lab', -125, 7, 3]]);
  expect(await read(format, [...start, fixed('B', 2), fixed('New', 1), fixed('A', 1)])).toEqual([
    [MIDNIGHT_MS, 'lab', 300, null, -13],
  ]);
});

test("COPY's text has its own escapes, nulls and instants", () => {
  const chunks: Buffer[] = [];
  const instant = { name: 'at', type: 'timestamp', isUtc: true } as const;
  const writer = openCopyWriter(chunks, [SLOTS[0]!, instant, SLOTS[1]!, fixed('A', 2)]);
  writer.write([MIDNIGHT_MS, MIDNIGHT_MS - 3_600_000, 'a\t\\N\n', null]);
  writer.write([MIDNIGHT_MS, MIDNIGHT_MS, 'b', -5]);
  writer.close();
  expect(`${Buffer.concat(chunks)}`).toBe(
    '2018-09-01T00:00:00\t2018-08-31T23:00:00Z\ta\\t\\\\N\\n\t\\N\n2018-09-01T00:00:00\t2018-09-01T00:00:00Z\tb\t-0.05\n',
  );
});
