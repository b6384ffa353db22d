import fc from 'fast-check';
import { cellAt, writeRoutedText } from '../../formats/column-writer';
import { idOfText } from '../../formats/columns/ids';
import { detectLayout, readSplit } from '../../formats/reader';
import { TextWriter } from '../../formats/text-writer';
import { decimalsOf, decimalText } from '../../model/batch/decimals';
import { idAt } from '../../model/batch/ids';
import { Folder } from '../support/files';
import { sourceOf } from './reading';

const SEEDED = { seed: 5, numRuns: 40 };
const SPEC: any = { subject: 'cells', columns: ['key', 'cell'].map((name) => ({ name, kind: 'text' })) };
const ROLES = fc.constantFrom('decimal', 'thousands', 'unknown');
const cell = fc.oneof(
  fc.stringMatching(/^ ?[-+]?\d{0,14}([.,]\d{0,20})? ?$/),
  fc.stringMatching(/^-?[01]{1,3}[.,]?0{0,3}$/),
  fc.stringMatching(/^-?\d{1,4}([.,]\d{0,4})?$/),
  fc.stringMatching(/^\d{7,21}$/),
  fc.stringMatching(/^-?922337203\d{10}$/),
  fc.stringMatching(/^[-\d.,e x]{0,6}$/),
  fc.constantFrom('', 'NaN', 'n/a', 'true'),
);
const files = fc.tuple(fc.array(cell, { minLength: 50 }), fc.record({ point: ROLES, comma: ROLES }));

async function eachBatch([cells, marks], check) {
  const source = sourceOf(`key\tcell\n${cells.map((text) => `k\t${text}\n`).join('')}`);
  const layout = { ...(await detectLayout(source, SPEC, {})), marks };
  let rows = 0;
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    rows += batch.count;
    check(batch, [...Array(batch.count).keys()], marks);
    return undefined;
  });
  expect(rows).toBe(cells.length);
}

test('the tuned decimals are those of the general parser', async () => {
  const property = fc.asyncProperty(files, (file) =>
    eachBatch(file, (batch, rows) => {
      const { values, badRows } = batch.decimals(1);
      const plain = rows.map((row) => batch.decimal(row, 1));
      expect(rows.map((row) => decimalText(values, row) ?? undefined)).toEqual(plain);
      expect(rows.flatMap((row) => (plain[row] ? [...values.limbs.subarray(3 * row, 3 * row + 3)] : []))).toEqual([
        ...decimalsOf(plain.filter(Boolean)).limbs,
      ]);
      expect(badRows).toEqual(
        rows.filter((row) => !plain[row] && !/^(|NaN|n\/a|-{2,4}|--\.-)$/.test(batch.text(row, 1))),
      );
    }),
  );
  await fc.assert(property, SEEDED);
});

test('the tuned ids are those of the general parser', async () => {
  const property = fc.asyncProperty(files, (file) =>
    eachBatch(file, (batch, rows, marks) => {
      const { values, badRows } = batch.ids(1);
      const plain = rows.map((row) => idOfText(batch.text(row, 1), marks));
      expect(rows.map((row) => (badRows.includes(row) ? 'bad' : String(idAt(values, row))))).toEqual(
        plain.map((id) => (id === undefined || id >= 2n ** 63n || id < -(2n ** 63n) ? 'bad' : String(id))),
      );
    }),
  );
  await fc.assert(property, SEEDED);
});

test('7.000 is an id only where the point marks thousands', () => {
  const idsWith = (point) => ['7.0', '7.000'].map((text) => String(idOfText(text, { point, comma: 'unknown' })));
  expect([idsWith('decimal'), idsWith('thousands')]).toEqual([
    ['7', 'undefined'],
    ['7', '7000'],
  ]);
});

test.each(['csv', 'json'])('the column writer gives the same %s as the table writer', (format) => {
  const folder = new Folder();
  const options: any = { format, formulaGuard: true };
  const texts = ['', '=1+1', 'a,"b"\n', 'Küche 🌡', 'x'.repeat(600_000)];
  const row = fc.tuple(
    fc.oneof({ arbitrary: fc.nat(3), weight: 60 }, fc.constant(4)),
    fc.oneof(
      fc.integer({ min: -6e13, max: 25e13 }),
      fc.integer().map((seconds) => seconds * 1000),
    ),
    fc.oneof(
      fc.integer().map((units) => units / 1000),
      fc.integer({ min: -99, max: 99 }).map((units) => units / 10),
      fc.double({ noDefaultInfinity: true }),
    ),
    fc.nat(1),
  );
  const property = fc.property(fc.array(row, { maxLength: 80, size: 'max' }), (rows) => {
    const columns: any = [
      { name: 'name', type: 'text', cells: Uint32Array.from(rows, ([name]) => name), texts },
      { name: 'time', type: 'timestamp', cells: Float64Array.from(rows, ([, time]) => time) },
      { name: 'value', type: 'double', cells: Float64Array.from(rows, ([, , value]) => value) },
    ];
    const routes = Uint8Array.from(rows, ([, , , route]) => route);
    writeRoutedText(
      columns,
      { all: folder.path('all'), branches: [folder.path('0'), folder.path('1')], routes },
      options,
    );
    for (const file of ['all', '0', '1']) {
      const writer = new TextWriter(
        folder.path('plain'),
        columns.map(({ name, type }) => ({ name, type })),
        options,
      );
      for (const [index, route] of routes.entries()) {
        if (file === 'all' || file === `${route}`) writer.write(columns.map((column) => cellAt(column, index)));
      }
      writer.close();
      expect(folder.text(file)).toBe(folder.text('plain'));
    }
  });
  fc.assert(property, SEEDED);
});

test('the text writer spells each cell rightly, however many it has kept and forgotten', () => {
  const folder = new Folder();
  const columns: any = [
    { name: 'room', type: 'text' },
    { name: 'count', type: 'integer' },
  ];
  const roomOf = (row) => (row % 997 === 0 ? 'ü'.repeat(row % 400) : `Büro ${row < 9000 ? row % 30 : row % 70_000}`);
  const rows = Array.from({ length: 90_000 }, (_, row) => [roomOf(row), row % 5 ? ((row * 7) % 20_000) - 9000 : null]);
  const writer = new TextWriter(folder.path('rows'), columns, { format: 'json', formulaGuard: true });
  for (const row of rows) writer.write(row);
  writer.close();
  const expected = rows.map(([room, count]) => `${JSON.stringify({ room, count })}\n`).join('');
  expect(folder.text('rows') === expected).toBe(true);
});
