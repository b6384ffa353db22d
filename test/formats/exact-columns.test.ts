import fc from 'fast-check';
import { ColumnWriter, rowAt } from '../../formats/column-writer';
import { idOfText } from '../../formats/columns/ids';
import { detectLayout, readSplit } from '../../formats/reader';
import { TextWriter } from '../../formats/text-writer';
import { decimalsOf, decimalText, noDecimals, setDecimal } from '../../model/batch/decimals';
import { idAt, setId } from '../../model/batch/ids';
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
  const writer = new ColumnWriter(options);
  const columns: any = ['text', 'timestamp', 'double', 'decimal', 'integer'].map((type) => ({
    name: `"${type}`,
    type,
  }));
  const number = fc.oneof(
    fc.stringMatching(/^-?\d{1,8}(\.\d{1,10})?$/),
    fc.stringMatching(/^-?[01]0?(\.0{0,8}[01])?$/),
  );
  const row = fc.record({
    name: fc.oneof({ arbitrary: fc.nat(3), weight: 60 }, fc.constant(4)),
    time: fc.oneof(
      fc.integer({ min: -7e13, max: 26e13 }),
      fc.integer().map((seconds) => seconds * 1000),
    ),
    value: fc.option(number),
    id: fc.oneof(fc.bigInt(-9n, 2000n), fc.bigInt(0n, 2n * 10n ** 9n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    route: fc.nat(1),
  });
  const property = fc.property(fc.array(row, { maxLength: 80, size: 'max' }), (rows) => {
    const values = noDecimals(rows.length);
    const ids = { billions: new Float64Array(rows.length), ones: new Float64Array(rows.length) };
    for (const [at, { value, id }] of rows.entries()) {
      if (value !== null) setDecimal(values, at, value);
      setId(ids, at, id);
    }
    const [names, times] = [Uint32Array.from(rows, ({ name }) => name), Float64Array.from(rows, ({ time }) => time)];
    const table = { columns, cells: [names, times, values, values, ids], count: rows.length, texts };
    const routes = Uint8Array.from(rows, ({ route }) => route);
    writer.write(table, { all: folder.path('all'), branches: [folder.path('0'), folder.path('1')], routes });
    for (const file of ['all', '0', '1']) {
      const plain = new TextWriter(folder.path('plain'), columns, options);
      for (const [at, route] of routes.entries())
        if (file === 'all' || file === `${route}`) plain.write(rowAt(table, at));
      plain.close();
      expect(folder.text(file)).toBe(folder.text('plain'));
    }
  });
  fc.assert(property, SEEDED);
});
