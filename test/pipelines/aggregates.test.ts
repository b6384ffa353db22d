import fc from 'fast-check';
import {
  addBlock,
  decimalResults,
  doubleResults,
  emptyTotals,
  latestRows,
  mergeTotals,
  pickTotals,
} from '../../engine/aggregates/group-totals';
import { decimalText, noDecimals, setDecimal, setDouble } from '../../model/decimals';

const SEEDED = { seed: 5, numRuns: 300 };
const GROUPS = 3;
const SHORT = [fc.stringMatching(/^-?[1-2](\.0{1,2})?$/), fc.stringMatching(/^-?[1-9]\d{0,3}(\.\d{1,3})?$/)];
const FINE = [...SHORT, fc.stringMatching(/^-?1\.000\d{1,15}$/), fc.stringMatching(/^-?9{12}(\.9{18})?$/)];
const LONG = [...FINE, fc.stringMatching(/^-?\d{1,14}(\.\d{1,20})?$/), fc.stringMatching(/^-?10{17}\d(\.0{18}\d)?$/)];

const rows = fc.constantFrom(SHORT, FINE, LONG).chain((kinds) => {
  const value = fc.option(fc.oneof(...kinds));
  const row = fc.record({ group: fc.nat(GROUPS - 1), time: fc.nat(3), value, place: fc.nat(999) });
  return fc.array(row, { maxLength: 60, size: 'max' }).map((all) => all.map((one, line) => ({ ...one, line })));
});

const PERCENTS = [0, 7, 50, 99.9, 100];
const AGGREGATIONS = [
  ...['count', 'sum', 'min', 'max', 'mean', 'latest'].map((aggregate) => ({ aggregate })),
  ...PERCENTS.map((percent) => ({ aggregate: 'percentile', percent })),
];

function add(totals, block) {
  const values = noDecimals(block.length);
  for (const [row, { value }] of block.entries()) if (value !== null) setDecimal(values, row, value);
  const column = (name) => Float64Array.from(block, (row) => row[name]);
  const input = { values, times: column('time'), lines: column('line'), pieces: new Float64Array(block.length) };
  const inputs = AGGREGATIONS.map(() => input);
  addBlock(totals, Uint32Array.from(column('group')), GROUPS, inputs);
  return totals;
}

function resultsOf(totals) {
  const columns = AGGREGATIONS.map((_, index) => decimalResults(totals, index));
  return Array.from({ length: GROUPS }, (_, group) => ({
    texts: columns.map((column) => decimalText(column, group)),
    mean: doubleResults(totals, 4)[group],
    tie: latestRows(totals, 5).ties[group],
  }));
}

const unitsOf = (text) => {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(24, '0'));
};
const decimalsIn = (text) => text.split('.')[1]?.length ?? 0;

/** The parser of numbers rounds correctly, given digits enough and a last one that stands for the rest. */
function plainMean(units, count) {
  const size = (units < 0n ? -units : units) * 10n ** 1100n;
  const mean = Number(`${size / BigInt(count)}${size % BigInt(count) ? 1 : 0}e-1125`);
  return units < 0n ? 0 - mean : mean;
}

test('every aggregate agrees with plain BigInt arithmetic', () => {
  const property = fc.property(rows, (all) => {
    for (const [group, { texts, mean, tie }] of resultsOf(add(emptyTotals(AGGREGATIONS), all)).entries()) {
      const own = all.filter((row) => row.group === group && row.value !== null);
      const [count, sum, min, max, roundedMean, latest, ...percentiles] = texts;
      expect(count).toBe(String(own.length));
      if (own.length === 0) {
        expect([mean, ...new Set(texts.slice(1))]).toEqual([Number.NaN, null]);
        continue;
      }
      const units = own.map(({ value }) => unitsOf(value)).sort((a, b) => Number(a - b));
      const total = units.reduce((a, b) => a + b);
      const decimals = Math.max(...own.map(({ value }) => decimalsIn(value)));
      const last = own.filter(({ time }) => own.every((other) => other.time <= time)).map(({ value }) => value);
      const ranked = PERCENTS.map((percent) => units.find((_, i) => (i + 1) * 1000 >= percent * 10 * units.length));
      expect([sum, min, max, ...percentiles].map(unitsOf)).toEqual([total, units[0], units.at(-1), ...ranked]);
      expect(new Set([sum, ...percentiles].map(decimalsIn))).toEqual(new Set([decimals]));
      expect([mean, decimalsIn(roundedMean)]).toEqual([plainMean(total, own.length), decimals + 4]);
      const error = 2n * (unitsOf(roundedMean) * BigInt(own.length) - total);
      expect(error < 0n ? -error : error).toBeLessThanOrEqual(10n ** BigInt(20 - decimals) * BigInt(own.length));
      expect([latest, tie]).toEqual([last.at(-1), Number(new Set(last.map(unitsOf)).size > 1)]);
    }
  });
  fc.assert(property, SEEDED);
});

test('any order and any split of the rows gives the same results, also through a clone', () => {
  const property = fc.property(rows, (all) => {
    const shuffled = all.toSorted((a, b) => a.place - b.place);
    const [first, second, third, fourth] = [0, 1, 2, 3].map((part) => shuffled.filter((row) => row.place % 4 === part));
    const [order, same] = [Uint32Array.of(2, 0, 1), Uint32Array.of(0, 1, 2)];
    const merged = emptyTotals(AGGREGATIONS);
    const part = add(add(emptyTotals(AGGREGATIONS), first), second);
    mergeTotals(merged, order, GROUPS, structuredClone(pickTotals(part, order)));
    resultsOf(merged);
    mergeTotals(merged, same, GROUPS, add(emptyTotals(AGGREGATIONS), third));
    expect(resultsOf(add(merged, fourth))).toEqual(resultsOf(add(emptyTotals(AGGREGATIONS), all)));
  });
  fc.assert(property, SEEDED);
});

test('a double becomes the shortest decimal that gives it back', () => {
  const textOf = (double) => {
    const decimals = noDecimals(1);
    setDouble(decimals, 0, double);
    return decimalText(decimals, 0);
  };
  expect([-0, 0.1, -2.25, 7.125, 0.1 + 0.2, -1.5e-7, 1e21].map(textOf)).toEqual([
    ...['0', '0.1', '-2.25', '7.125', '0.30000000000000004', '-0.00000015', '1000000000000000000000'],
  ]);
  const property = fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (double) => {
    expect(Number(textOf(double))).toBe(double + 0);
  });
  fc.assert(property, SEEDED);
});
