import fc from 'fast-check';
import { totalling } from '../../engine/aggregates/combine';
import { Tie } from '../../engine/aggregates/latest';
import { addTotals, noTotals, rowsInOrder, totalsOf } from '../../engine/aggregates/totals';
import { decimalsOf, decimalText, exactAt } from '../../model/batch/decimals';
import { textOfExact } from '../../model/batch/exact';
import { Pass } from '../../model/cells';
import { maxBySensor } from '../../pipelines/monitor/maxima';
import { totallingAmounts } from '../../pipelines/warehouse/combine';
import { asTotals, widened } from '../../pipelines/warehouse/narrow-totals';

/** However a runner splits, orders and merges, the combiners of metrics, iot, warehouse and the monitor give one result. */

const SEEDED = { seed: 12, numRuns: 200 };
const picks = fc.array(fc.nat(), { minLength: 1 });
const partsOf = (row) => fc.array(fc.array(row, { minLength: 1, maxLength: 20 }), { minLength: 1, maxLength: 8 });

/** Adds each input to an accumulator that `picks` choose, and merges those, with empty ones, in the tree they choose. */
function combined(combiner, inputs, picks) {
  let turn = 0;
  const pick = (count) => picks[turn++ % picks.length] % count;
  const open = Array.from({ length: inputs.length + 1 }, () => combiner.createAccumulator());
  for (const input of inputs) {
    const at = pick(open.length);
    open[at] = combiner.addInput(open[at], input);
  }
  while (open.length > 1) {
    const some = Array.from({ length: 2 + pick(open.length - 1) }, () => open.splice(pick(open.length), 1)[0]);
    open.push(combiner.mergeAccumulators(some));
  }
  return combiner.extractOutput(open[0]);
}

function groupsOf(rows, keyOf) {
  return [...new Set(rows.map(keyOf))].map((key) => [key, rows.filter((row) => keyOf(row) === key)]);
}

describe('totals', () => {
  const cents = fc.oneof(fc.bigInt(-2n, 2n), fc.bigInt(-(10n ** 22n), 10n ** 22n));
  const row = fc.record({ name: fc.nat(1), number: fc.constantFrom(-1, 2 ** 40), time: fc.nat(3), cents });
  const textOf = (value) =>
    `${value < 0n ? '-' : ''}${String(value < 0n ? -value : value)
      .padStart(3, '0')
      .replace(/..$/, '.$&')}`;

  function blockOf(rows, piece) {
    const values = decimalsOf(rows.map((one) => textOf(one.cents)));
    return {
      names: Uint32Array.from(rows, ({ name }) => name),
      numbers: Float64Array.from(rows, ({ number }) => number),
      ...{ sums: values, min: values, max: values, latest: values },
      times: Float64Array.from(rows, ({ time }) => time),
      pieces: new Float64Array(rows.length).fill(piece),
      lines: Float64Array.from(rows.keys()),
      ...{ passes: new Uint8Array(rows.length), ties: new Uint8Array(rows.length) },
    };
  }

  function plainFigures(rows) {
    const sorted = rows.map((one) => one.cents).sort((a, b) => Number(a - b));
    const last = rows.filter(({ time }) => rows.every((other) => other.time <= time));
    const differ = (key) => Number(new Set(last.map((one) => one[key])).size > 1);
    const figures = [sorted.reduce((a, b) => a + b), sorted[0], sorted.at(-1), last.at(-1).cents].map(textOf);
    return [...figures, rows.length, differ('cents') * Tie.valuesDiffer + differ('piece') * Tie.piecesDiffer];
  }

  const figuresOf = (totals) =>
    Array.from(rowsInOrder(totals), (at) => [
      `${totals.numbers[at]} ${totals.names[at]}`,
      [
        textOfExact(exactAt(totals.sums, at)),
        ...[totals.min, totals.max, totals.latest].map((column) => decimalText(column, at)),
        totals.counts[at],
        totals.ties[at],
      ],
    ]);

  test('any split, merged in any order, gives the exact figures, and so does totalling its own output again', () => {
    const property = fc.property(partsOf(row), picks, (parts, picks) => {
      const placed = parts.flatMap((rows, piece) => rows.map((one) => ({ ...one, piece })));
      const groups = groupsOf(placed, ({ number, name }) => `${number} ${name}`);
      const expected = new Map(groups.map(([key, rows]) => [key, plainFigures(rows)]));
      expect(new Map(figuresOf(combined(totalling, parts.map(blockOf), picks)) as any)).toEqual(expected);
      const subtotals = parts.map((rows, piece) => combined(totalling, [blockOf(rows, piece)], picks));
      expect(new Map(figuresOf(combined(totalling, subtotals.reverse(), picks)) as any)).toEqual(expected);
    });
    fc.assert(property, SEEDED);
  });
});

describe("the warehouse's narrow totals", () => {
  const amount = fc.oneof(
    { arbitrary: fc.stringMatching(/^-?[0-2](\.0{1,4})?$/), weight: 4 },
    fc.stringMatching(/^-?53687[01]\.91[0-3]$/),
    fc.stringMatching(/^-?\d{1,14}(\.\d{1,4})?$/),
  );
  const pass = fc.constantFrom(Pass.none, Pass.none, Pass.none, Pass.first);
  const row = fc.record({ position: fc.nat(3), amount, time: fc.integer({ min: -1, max: 2 }), pass });
  const blockOf = (rows, piece) => ({
    positions: Float64Array.from(rows, ({ position }) => position),
    amounts: decimalsOf(rows.map((one) => one.amount)),
    times: Float64Array.from(rows, ({ time }) => time),
    passes: Uint8Array.from(rows, (one) => one.pass),
    pieces: new Float64Array(rows.length).fill(piece * 2 ** 40),
    lines: Float64Array.from(rows.keys(), (line) => line * 2 ** 27),
  });
  const figuresAt = (totals, at) => [
    totals.counts[at] && textOfExact(exactAt(totals.sums, at)),
    ...[totals.min, totals.max, totals.latest].map((column) => decimalText(column, at)),
    ...[totals.counts, totals.times, totals.pieces, totals.lines, totals.ties].map((column) => column[at]),
  ];

  function expectSame(narrow, wide) {
    const table = widened(narrow);
    const filled = [...table.times.keys()].filter((at) => decimalText(table.latest, at) !== null);
    expect(filled.map((at) => [at, figuresAt(table, at)])).toEqual(
      Array.from(rowsInOrder(wide), (at) => [wide.numbers[at], figuresAt(wide, at)]),
    );
  }

  const wideOf = (parts) => totalsOf(parts.reduce(addTotals, noTotals()));

  test('any split, merged in any order or into other groups, gives the figures of the wide totals', () => {
    const property = fc.property(partsOf(row), picks, fc.constantFrom(-Infinity, 1), (parts, picks, startMs) => {
      const blocks = parts.map(blockOf);
      const singles = blocks.map((block) => asTotals(block, startMs));
      const totals = combined(
        totallingAmounts,
        blocks.map((amounts) => ({ groups: 4, amounts, startMs })),
        picks,
      );
      expectSame(totals, wideOf(singles));
      const groupOf = Uint32Array.of(1, 0, 1, 1);
      expectSame(
        combined(totallingAmounts, [{ groups: 2, totals, groupOf }], picks),
        wideOf(singles.map((one) => ({ ...one, numbers: one.numbers.map((position) => groupOf[position]) }))),
      );
    });
    fc.assert(property, SEEDED);
  });

  test('they stay exact when a sum outgrows them', () => {
    const amounts = blockOf([{ position: 0, amount: '536870.911', time: 0, pass: Pass.none }], 0);
    const term = { groups: 1, amounts, startMs: 0 };
    let [totals, wide] = [combined(totallingAmounts, [term], [0]), wideOf([asTotals(amounts, 0)])];
    for (let doublings = 0; doublings < 40; doublings++) {
      totals = totallingAmounts.mergeAccumulators([totals, totals]);
      wide = wideOf([wide, wide]);
      expectSame(
        totallingAmounts.addInput(totallingAmounts.mergeAccumulators([totals]), term),
        wideOf([wide, asTotals(amounts, 0)]),
      );
    }
  });
});

test("the monitor's maxima: any split, merged in any order and with repeats, gives each sensor's greatest", () => {
  // The decoder has turned -0 into 0.
  const reading = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const property = fc.property(partsOf(fc.tuple(fc.nat(3), reading)), picks, (parts, picks) => {
    const panes = parts.map((rows) => ({
      sensors: Uint32Array.from(rows, ([sensor]) => sensor),
      readings: Float64Array.from(rows, ([, value]) => value),
    }));
    const groups = groupsOf(parts.flat(), ([sensor]) => sensor);
    const expected = new Map(groups.map(([sensor, rows]) => [sensor, Math.max(...rows.map(([, value]) => value))]));
    expect(combined(maxBySensor, panes, picks)).toEqual(expected);
    expect(combined(maxBySensor, [...panes, ...panes.toReversed()], picks)).toEqual(expected);
  });
  fc.assert(property, SEEDED);
});
