import fc from 'fast-check';
import { Blocks } from '../../engine/batch/blocks';
import { noGroups, numberGroups, rowsInOrder } from '../../engine/chain/groups';
import { findIds, indexIds } from '../../engine/chain/id-index';
import { borrowDoubles } from '../../formats/columns/borrowed';
import { setId } from '../../model/batch/ids';
import { decimalsOf, decimalText, doubleAt, roundedMeans } from '../../model/decimals';
import { exactOf, fixedText, nearestMean, roundedUnits } from '../../model/exact';

const SEEDED = { seed: 5, numRuns: 300 };
const decimal = fc.oneof(
  fc.stringMatching(/^-?[0-2](\.0{1,2})?$/),
  fc.stringMatching(/^-?\d{1,14}(\.\d{1,20})?$/),
  fc.stringMatching(/^-?9{12}\.9{18}$/),
  fc.stringMatching(/^9{12}$/),
);

const _unitsOf = (text) => {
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

test('rows are ordered by number and then by name, however far apart the numbers are', () => {
  const number = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer(), fc.constantFrom(-(2 ** 50), 2 ** 50));
  const property = fc.property(fc.array(fc.tuple(number, fc.nat(5))), (pairs) => {
    const [numbers, names] = [Float64Array.from(pairs, ([one]) => one), Uint32Array.from(pairs, ([, name]) => name)];
    const plain = [...pairs.keys()].sort((a, b) => numbers[a] - numbers[b] || names[a] - names[b]);
    const keys: any = [
      { type: 'integer', cells: numbers },
      { type: 'text', cells: names },
    ];
    expect([...rowsInOrder(keys, pairs.length)]).toEqual(plain);
  });
  fc.assert(property, SEEDED);
});

test.each([
  ['many groups', (i) => i],
  ['numbers that all want the same slot', (i) => (i - 1000) * (i % 2 ? 2 ** 20 : 2 ** 32)],
])('%s stay apart', (_, numberOf) => {
  const [groups, rows] = [noGroups(), [...Array(3000).keys()]];
  const keys: any = [
    { type: 'integer', cells: Float64Array.from(rows, numberOf) },
    { type: 'text', cells: Uint32Array.from(rows, (i) => i % 3) },
  ];
  expect([...numberGroups(groups, keys, rows.length)]).toEqual(rows);
  expect([...numberGroups(groups, keys, rows.length)]).toEqual(rows);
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
