import fc from 'fast-check';
import { decimalResults } from '../../engine/aggregates/group-totals';
import { mergedTotals, totalling } from '../../engine/chain/combine';
import { decimalsOf, decimalText } from '../../model/decimals';
import { fixedText } from '../../model/exact';
import { maxBySensor } from '../../pipelines/monitor/maxima';

/** However a runner splits, orders and merges, the combiners of a chain and of the monitor give one result. */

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

test("a chain's totals: any split, merged in any order and once more, gives each group's exact figures", () => {
  const row = fc.record({ name: fc.nat(2), key: fc.constantFrom('x', '1', 1, 0.5, null), cents: fc.integer() });
  const aggregators = [{ aggregate: 'sum' }, { aggregate: 'percentile', percent: 100 }];
  const termOf = (rows) => {
    const values = decimalsOf(rows.map(({ cents }) => fixedText(cents, 2)));
    const keys = [
      { cells: rows.map(({ key }) => key) },
      { type: 'text', cells: Uint32Array.from(rows, ({ name }) => name) },
    ];
    return { count: rows.length, keys, aggregators, inputs: [{ values }, { values }] };
  };
  const figuresOf = ({ keys, totals }: any) => {
    const columns = aggregators.map((_, index) => decimalResults(totals, index));
    const at = (group) => [
      JSON.stringify(keys.map(({ cells }) => cells[group])),
      columns.map((one) => decimalText(one, group)),
    ];
    return Array.from({ length: totals.size }, (_, group) => at(group)).sort();
  };
  const property = fc.property(partsOf(row), picks, (parts, picks) => {
    const expected = groupsOf(parts.flat(), ({ key, name }) => JSON.stringify([key, name])).map(([key, rows]) => {
      const all = rows.map(({ cents }) => cents);
      return [key, [all.reduce((a, b) => a + b), Math.max(...all)].map((cents) => fixedText(cents, 2))];
    });
    expect(figuresOf(combined(totalling, parts.map(termOf), picks))).toEqual(expected.sort());
    expect(figuresOf(mergedTotals(parts.map((rows) => combined(totalling, [termOf(rows)], picks))))).toEqual(expected);
  });
  fc.assert(property, SEEDED);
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
