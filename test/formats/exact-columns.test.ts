import fc from 'fast-check';
import { idOfText } from '../../formats/columns/ids';
import { detectLayout, readSplit } from '../../formats/reader';
import { idAt } from '../../model/batch/ids';
import { decimalsOf, decimalText } from '../../model/decimals';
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
