import fc from 'fast-check';
import { addTotals, noTotals, rowsInOrder, totalsOf } from '../../engine/aggregates/totals';
import { Blocks } from '../../engine/batch/blocks';
import { borrowDoubles } from '../../formats/columns/borrowed';
import { cutByRange, joined, picked } from '../../model/batch/columns';
import { decimalsOf, decimalText, doubleAt, exactAt, meanAt, roundedMeans } from '../../model/batch/decimals';
import { setId } from '../../model/batch/ids';
import { exactOf, fixedText, nearestMean, roundedUnits, textOfExact } from '../../model/exact';
import { findIds, indexIds } from '../../pipelines/warehouse/id-index';

const SEEDED = { seed: 5, numRuns: 300 };
const decimal = fc.oneof(
  fc.stringMatching(/^-?[0-2](\.0{1,2})?$/),
  fc.stringMatching(/^-?\d{1,14}(\.\d{1,20})?$/),
  fc.stringMatching(/^-?9{12}\.9{18}$/),
  fc.stringMatching(/^9{12}$/),
);

const unitsOf = (text) => {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(20, '0'));
};
const decimalsIn = (text) => text.split('.')[1]?.length ?? 0;

/** The parser of numbers rounds correctly, given digits enough and a last one that stands for the rest. */
function plainMean(units, scale, count) {
  const size = (units < 0n ? -units : units) * 10n ** 1100n;
  const mean = Number(`${size / BigInt(count)}${size % BigInt(count) ? 1 : 0}e-${1101 + scale}`);
  return units < 0n ? 0 - mean : mean;
}

function singlesOf(rows) {
  const values = decimalsOf(rows.map(({ value }) => value));
  return {
    names: Uint32Array.from(rows, ({ name }) => name),
    numbers: Float64Array.from(rows, ({ number }) => number),
    ...{ sums: values, min: values, max: values, latest: values },
    times: Float64Array.from(rows, ({ time }) => time),
    lines: Float64Array.from(rows.keys(), (row) => row + 1),
    ...{
      pieces: new Float64Array(rows.length),
      passes: new Uint8Array(rows.length),
      ties: new Uint8Array(rows.length),
    },
  };
}

const totalled = (parts) => totalsOf(parts.reduce(addTotals, noTotals()));

function figuresOf(totals) {
  return Array.from(rowsInOrder(totals), (row) => ({
    group: [totals.numbers[row], totals.names[row]],
    sum: textOfExact(exactAt(totals.sums, row)),
    mean: meanAt(totals.sums, row, totals.counts[row]),
    extremes: [decimalText(totals.min, row), decimalText(totals.max, row)],
    latest: [decimalText(totals.latest, row), totals.ties[row]],
  }));
}

const row = fc.record({ name: fc.nat(1), number: fc.constantFrom(-1, 2 ** 40), time: fc.nat(3), value: decimal });

test('totals are those of plain BigInt arithmetic', () => {
  const property = fc.property(fc.array(row, { minLength: 1, maxLength: 60, size: 'max' }), (rows) => {
    for (const { group, sum, mean, extremes, latest } of figuresOf(totalled([singlesOf(rows)]))) {
      const own = rows.filter(({ number, name }) => number === group[0] && name === group[1]);
      const units = own.map(({ value }) => unitsOf(value)).sort((a, b) => Number(a - b));
      const total = units.reduce((a, b) => a + b);
      const last = own.filter(({ time }) => own.every((other) => other.time <= time)).map(({ value }) => value);
      expect([unitsOf(sum), decimalsIn(sum)]).toEqual([total, Math.max(...own.map(({ value }) => decimalsIn(value)))]);
      expect(mean).toBe(plainMean(total, 20, own.length));
      expect(extremes.map(unitsOf)).toEqual([units[0], units.at(-1)]);
      expect(latest).toEqual([last.at(-1), Number(new Set(last.map(unitsOf)).size > 1)]);
    }
  });
  fc.assert(property, SEEDED);
});

test('any order and any split of the rows gives the same totals', () => {
  const dealt = fc.array(fc.tuple(row, fc.nat(999)), { minLength: 1, maxLength: 60, size: 'max' });
  const property = fc.property(dealt, (cards) => {
    const singles = singlesOf(cards.map(([one]) => one));
    const order = Uint32Array.from(cards.keys()).sort((a, b) => cards[a][1] - cards[b][1]);
    const hands = Float64Array.from(order, (index) => cards[index][1] % 4);
    const parts = cutByRange(picked(singles, order), hands, 1).map(({ value }) => totalled([value]));
    const whole = figuresOf(totalled([singles]));
    expect(figuresOf(totalled(parts))).toEqual(whole);
    expect(figuresOf(totalled([joined(parts)]))).toEqual(whole);
  });
  fc.assert(property, SEEDED);
});

test('rows are ordered by number and then by name, however far apart the numbers are', () => {
  const number = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer(), fc.constantFrom(-(2 ** 50), 2 ** 50));
  const property = fc.property(fc.array(fc.tuple(number, fc.nat(5))), (pairs) => {
    const [numbers, names] = [Float64Array.from(pairs, ([one]) => one), Uint32Array.from(pairs, ([, name]) => name)];
    const plain = [...pairs.keys()].sort((a, b) => numbers[a] - numbers[b] || names[a] - names[b]);
    expect([...rowsInOrder({ numbers, names })]).toEqual(plain);
  });
  fc.assert(property, SEEDED);
});

test('many groups stay apart', () => {
  const rows = Array.from({ length: 6000 }, (_, i) => ({
    name: i % 3,
    number: i % 1000,
    time: i,
    value: `${i % 3000}`,
  }));
  const figures = figuresOf(totalled([singlesOf(rows.slice(0, 10)), singlesOf(rows.slice(10))]));
  expect(figures.map(({ mean }) => mean).sort((a, b) => a - b)).toEqual([...Array(3000).keys()]);
});

test('numbers that all want the same slot stay apart', () => {
  const numbers = Array.from({ length: 2000 }, (_, i) => (i - 1000) * (i % 2 ? 2 ** 20 : 2 ** 32));
  const rows = [...numbers, ...numbers].map((number) => ({ name: 0, number, time: 0, value: `${number}` }));
  expect(figuresOf(totalled([singlesOf(rows)])).map(({ mean }) => mean)).toEqual(numbers.toSorted((a, b) => a - b));
});

test('ids are found by their row, whether they are serial or scattered', () => {
  const near = (base) => fc.bigInt(-20n, 20n).map((offset) => base + offset);
  const lists = fc
    .constantFrom(near(0n), near(10n ** 9n), near(2n ** 60n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))
    .chain((id) => fc.tuple(fc.uniqueArray(id), fc.array(fc.oneof(id, near(2n ** 32n), near(2n ** 60n)))));
  const columnOf = (ids) => {
    const column = { billions: new Float64Array(ids.length), ones: new Float64Array(ids.length) };
    for (const [row, id] of ids.entries()) setId(column, row, id);
    return column;
  };
  const property = fc.property(lists, ([listed, others]) => {
    listed.sort((a, b) => Number(a - b));
    const asked = [...listed, ...others];
    expect([...findIds(indexIds(columnOf(listed)), columnOf(asked))]).toEqual(asked.map((id) => listed.indexOf(id)));
  });
  fc.assert(property, SEEDED);
});

test('a decimal comes back as it was typed, and as the nearest double', () => {
  const property = fc.property(decimal, (text) => {
    expect([decimalText(decimalsOf([text]), 0), doubleAt(decimalsOf([text]), 0)]).toEqual([text, Number(text) + 0]);
  });
  fc.assert(property, SEEDED);
});

test('rounded means are those of BigInt arithmetic', () => {
  const sum = fc.oneof(decimal, fc.stringMatching(/^-?[1-9]\d{0,9}(\.\d{1,3})?$/));
  const count = fc.oneof(fc.constantFrom(1, 32, 4e4, 1e6), fc.integer({ min: 1 }));
  const property = fc.property(fc.array(fc.tuple(sum, count)), (rows) => {
    const means = roundedMeans(
      decimalsOf(rows.map(([text]) => text)),
      Float64Array.from(rows, ([, count]) => count),
    );
    expect(rows.map((_, row) => decimalText(means, row))).toEqual(
      rows.map(([text, count]) =>
        fixedText(roundedUnits(exactOf(text), decimalsIn(text) + 4, count), decimalsIn(text) + 4),
      ),
    );
  });
  fc.assert(property, SEEDED);
});

test('blocks that reuse their memory hold the rows of the batches, in order', () => {
  const property = fc.property(fc.array(fc.array(decimal)), fc.integer({ min: 1, max: 20 }), (batches, minRows) => {
    const seen = [];
    const blocks = new Blocks(minRows, ({ numbers, values }: any) => {
      seen.push(Array.from(numbers, (number, row) => [number, decimalText(values, row)]));
    });
    for (const texts of batches) {
      blocks.add(() => ({ numbers: borrowDoubles(Float64Array.from(texts, Number)), values: decimalsOf(texts) }));
    }
    blocks.flush();
    expect(seen.flat()).toEqual(batches.flat().map((text) => [Number(text), text]));
    expect(seen.slice(0, -1).filter(({ length }) => length < minRows)).toEqual([]);
  });
  fc.assert(property, SEEDED);
});

test('a mean is the nearest double at any size', () => {
  const sums = fc.tuple(fc.bigInt(-(10n ** 25n), 10n ** 25n), fc.nat(350), fc.integer({ min: 1, max: 1e9 }));
  const property = fc.property(sums, ([units, scale, count]) => {
    expect(nearestMean({ units, scale }, count)).toBe(plainMean(units, scale, count));
  });
  fc.assert(property, SEEDED);
  expect(['9007199254740993', '9007199254740995'].map((tie) => nearestMean(exactOf(tie), 1))).toEqual([
    2 ** 53,
    2 ** 53 + 4,
  ]);
});
