import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { CopyText } from '../../features/publish/copy-text';
import { jsonToCopy } from '../../features/publish/json-to-copy';
import { loadWriter } from '../../formats/writer';
import { shapeOf } from '../../model/rooms/shape';
import { Folder } from '../support/files';

const MEASURES = {
  co2: { kind: 'gauge', decimals: 0 },
  heating: { kind: 'state', hold: '1h' },
  energy: { kind: 'meter' },
};
const { columns } = shapeOf({ measures: MEASURES } as any);
const instantOf = (wallMs) => wallMs - 3_600_000;
const folder = new Folder();

async function written(rows, itsColumns = columns) {
  const writer = (await loadWriter({ format: 'json', formulaGuard: true }))(folder.path('day.json'), itsColumns);
  for (const row of rows) writer.write(row);
  writer.close();
  const bytes = readFileSync(folder.path('day.json'));
  return { size: bytes.length, read: async (into, position) => bytes.copy(into, 0, position) } as any;
}

const CELLS = {
  timestamp: fc.nat(3).map((slot) => Date.UTC(2018, 8, 1, 0, 15 * slot)),
  text: fc.string({ unit: fc.constantFrom(...'aN.,}"\\\t\n\r\x01é😀\u2028'), minLength: 1 }),
  fixed: fc.option(fc.oneof(fc.integer(), fc.bigInt(-(10n ** 18n), 10n ** 18n))),
  integer: fc.option(fc.nat()),
  double: fc.option(fc.nat(900_000).map((ms) => ms / 1000)),
  boolean: fc.option(fc.boolean()),
};

test('it gives the same text as the general way, over any number of chunks', async () => {
  const rows = fc.array(fc.tuple(...columns.map(({ type }) => CELLS[type])));
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom(1, 1, 1, 300), async (some, times) => {
      const all = Array(times).fill(some).flat();
      const plain = new CopyText(columns, instantOf);
      for (const row of all) plain.write(row);
      const tuned = await jsonToCopy(await written(all), columns, instantOf);
      expect([tuned!.rows, `${Buffer.concat(tuned!.chunks)}`]).toEqual([
        all.length,
        `${Buffer.concat(plain.end().chunks)}`,
      ]);
    }),
    { seed: 17, numRuns: 60 },
  );
});

test.each([
  ['other decimals', { ...MEASURES, co2: { kind: 'gauge', decimals: 1 } }],
  ['a name of the same length', { ...MEASURES, co2: undefined, co3: MEASURES.co2 }],
  ['fewer columns', {}],
])('it leaves a file with %s to the general way', async (_, measures) => {
  const other = shapeOf({ measures: JSON.parse(JSON.stringify(measures)) }).columns;
  const row = other.map(({ type }) => ({ text: 'lab', boolean: true })[type] ?? 0);
  expect(await jsonToCopy(await written([row], other), columns, instantOf)).toBeUndefined();
});
