import fc from 'fast-check';
import { scanJson } from '../../features/summary/scan-json';
import { readBack } from '../../formats/read-back';
import { openTextWriter } from '../../formats/text-writer';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { shapeOf } from '../../model/rooms/shape';
import { statInput, withInput } from '../../storage/input-files';
import { Folder } from '../support/files';

const MIDNIGHT_MS = Date.parse('2018-09-01');
const shape = shapeOf({
  measures: { güte: { kind: 'gauge', decimals: 0 }, energy: { kind: 'meter' }, presence: { hold: '1d' } },
});
const folder = new Folder();

function write(rows) {
  const writer = openTextWriter(folder.path('slots.json'), shape.columns, { format: 'json', formulaGuard: true });
  for (const row of rows) writer.write(row);
  writer.close();
}

const withFile = (read) => withInput(statInput(folder.path('slots.json'))!, read);

async function scanned(takes: (name: string) => boolean = () => true) {
  const rows: any[] = [];
  const taker = {
    roomNamed: (name) => (takes(name) ? name : undefined),
    take: (quarter, name, row) => void rows.push([MIDNIGHT_MS + quarter * QUARTER_MS, name, ...row.subarray(2, -1)]),
  };
  const tooLarge = () => {
    throw new Error('too large');
  };
  return (await withFile((source) => scanJson(source, shape, taker, tooLarge))) && rows;
}

const CELLS = {
  fixed: fc.option(fc.oneof(fc.integer({ min: -3000, max: 3000 }), fc.integer({ min: -8e12, max: 8e12 }))),
  integer: fc.nat(),
  double: fc.nat(1_800_000).map((ms) => ms / 1000),
  boolean: fc.boolean(),
};
const figures = fc.tuple(...shape.columns.slice(2).map(({ type }) => CELLS[type]));
const name = fc.string({
  unit: fc.constantFrom('a', '1', '"', '\\', '会', '😀', ',', ':', '}'),
  minLength: 1,
  maxLength: 4,
});

test('the tuned scanner reads what the general reader does', async () => {
  const day = fc.tuple(
    fc.uniqueArray(name, { minLength: 1, maxLength: 4 }),
    fc.array(figures, { minLength: 1, maxLength: 9 }),
  );
  const property = fc.asyncProperty(day, async ([rooms, cells]) => {
    const slots = [0, 1, 39, 95].flatMap((quarter) => rooms.map((room) => [MIDNIGHT_MS + quarter * QUARTER_MS, room]));
    write(slots.map((slot, index) => [...slot, ...cells[index % cells.length]!]));
    const takes = (room) => !room.startsWith('1');
    const expected: any[] = [];
    await withFile((source) =>
      readBack(source, '', { columns: shape.columns, isGuarded: false }, ([time, room, ...rest]) => {
        if (takes(room)) expected.push([time, room, ...rest.map((cell) => (cell === null ? NaN : Number(cell)))]);
      }),
    );
    expect(await scanned(takes)).toEqual(expected);
  });
  await fc.assert(property, { seed: 18, numRuns: 60 });
});

test('it reads lines across its chunks and longer than one, and gives up on a file that is cut off', async () => {
  const [cells] = fc.sample(figures, { seed: 1, numRuns: 1 });
  const rooms = [...Array.from({ length: 3000 }, (_, index) => `room${index}`), 'x'.repeat(1_200_000), 'last'];
  write(rooms.map((room) => [MIDNIGHT_MS, room, ...cells!]));
  expect(((await scanned()) as any[]).map((row) => row[1])).toEqual(rooms);
  folder.write('slots.json', folder.text('slots.json').slice(0, -20));
  expect(await scanned()).toBe(false);
});

test('it refuses a figure that a double cannot hold', async () => {
  const [cells] = fc.sample(figures, { seed: 1, numRuns: 1 });
  write([[MIDNIGHT_MS, 'a', 2n ** 53n + 1n, ...cells!.slice(1)]]);
  await expect(scanned()).rejects.toThrow('too large');
});
