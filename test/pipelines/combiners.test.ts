import fc from 'fast-check';
import { shapeOf } from '../../model/rooms/shape';
import { followInTime } from '../../pipelines/rooms/follow';
import { joinDevices } from '../../pipelines/rooms/join-devices';
import { cutIntoBlocks, sumBlocks, sumQuarters } from '../../pipelines/rooms/slots';
import { dayOf, devicesOf, rowsOfSlots } from '../support/rollup';

/** The laws that let a runner split and merge as it likes, on the combiners that the rollup uses. */

const SEED = { seed: 1, numRuns: 100 };
const shape = shapeOf({ measures: { g: { kind: 'gauge', decimals: 6 }, a: { kind: 'amount' }, s: { kind: 'state' } } });
const TYPES = ['a', 'g', 'presence', 's', 'temperature'];
const side = devicesOf(TYPES.map((type) => [type, type, 'lab']));

/** Up to the largest readings, whose sums outgrow a double. */
const reading = fc
  .tuple(fc.constantFrom(...TYPES), fc.nat(3_599_999), fc.oneof(fc.nat(3000), fc.integer({ min: -9e6, max: 9e6 })))
  .map(([type, ms, value]) => [type, ms, type === 's' || type === 'presence' ? value & 1 : value]);
const parts = fc.array(fc.array(reading, { maxLength: 300, size: 'max' }), { minLength: 1, maxLength: 6 });

const blocksOf = (readings, lengthMs) =>
  cutIntoBlocks(followInTime(joinDevices(dayOf(readings), { data: { shape, unit: 'C' }, side })), {
    data: lengthMs,
  }).map(({ value }) => value);
const summed = (combiner, inputs) =>
  inputs.reduce((sum, one) => combiner.addInput(sum, one), combiner.createAccumulator());

/** Each input has an accumulator of its own. They merge, with empty ones among them, in a tree that `picks` choose. */
function merged(combiner, inputs, picks) {
  const open = [...inputs.map((input) => summed(combiner, [input])), combiner.createAccumulator()];
  for (let i = 0; open.length > 1; i++) {
    const take = (salt) => open.splice(picks[(2 * i + salt) % picks.length] % open.length, 1)[0];
    open.push(combiner.mergeAccumulators([take(0), combiner.createAccumulator(), take(1)]));
  }
  return open[0];
}

function rowOf(combiner, accumulator) {
  const [row] = rowsOfSlots([combiner.extractOutput(accumulator)], shape);
  return Object.fromEntries(shape.columns.map(({ name }, i) => [name, row[i]]));
}

const picks = fc.array(fc.nat(), { minLength: 1 });

test('readings: any split, merged in any order, gives the exact figures of the whole', () => {
  fc.assert(
    fc.property(parts, picks, (split, order) => {
      const hourOf = (readings) => blocksOf(readings, 3_600_000)[0];
      const row = rowOf(sumBlocks, merged(sumBlocks, split.map(hourOf), order));
      expect(row).toEqual(rowOf(sumBlocks, summed(sumBlocks, [hourOf(split.flat())])));

      const gauges = split.flat().flatMap(([type, , value]) => (type === 'g' ? [BigInt(value) * 1_000_000n] : []));
      const [sum, count] = [gauges.reduce((a, b) => a + b, 0n), BigInt(gauges.length)];
      expect(row.GAvg).toBe(count ? Number((2n * sum + (sum < 0n ? -count : count)) / (2n * count)) : Number.NaN);
    }),
    SEED,
  );
});

test('quarters: any grouping and order folds to the same hour', () => {
  fc.assert(
    fc.property(parts, picks, (split, order) => {
      const quarters = blocksOf(split.flat(), 900_000)
        .slice(0, 4)
        .map((block) => summed(sumBlocks, [block]));
      const row = rowOf(sumQuarters, merged(sumQuarters, quarters, order));
      expect(row).toEqual(rowOf(sumQuarters, summed(sumQuarters, quarters)));
      expect(row.SCnt).toBe(quarters.filter((quarter) => rowOf(sumBlocks, quarter).S).length);
    }),
    SEED,
  );
});
