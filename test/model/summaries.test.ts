import fc from 'fast-check';
import {
  addTemperature,
  addTemperatures,
  emptySummaries,
  figuresOf,
  mergeSummaries,
} from '../../model/rooms/summaries';

const SEED = { seed: 1, numRuns: 300 };
/** From a room's temperatures up to the largest that is accepted, whose sums outgrow a double. */
const ticks = fc.oneof(
  fc.integer({ min: -5e8, max: 5e8 }),
  fc.integer({ min: 8e13, max: 9e13 }),
  fc.integer({ min: -9e13, max: 9e13 }),
);

function summed(values) {
  const summaries = emptySummaries(1);
  for (const value of values) addTemperature(summaries, 0, value);
  return summaries;
}

function exactMean(values) {
  const sum = values.reduce((total, value) => total + BigInt(value), 0n);
  const divisor = BigInt(values.length) * 90_000n;
  const size = (2n * (sum < 0n ? -sum : sum) + divisor) / (2n * divisor);
  return Number(sum < 0n ? -size : size);
}

test('the empty summary is the gap row', () => {
  expect(figuresOf(emptySummaries(1), 0)).toEqual({ min: null, max: null, mean: null, count: 0, presenceCount: 0 });
});

test('any split, merged in any order, gives the exact figures', () => {
  fc.assert(
    fc.property(fc.array(fc.array(ticks, { maxLength: 200, size: 'max' })), ticks, (parts, first) => {
      const all = [first, ...parts.flat()];
      const merged = emptySummaries(1);
      for (const part of [[first], ...parts].reverse()) mergeSummaries(merged, summed(part));
      const [min, max] = [Math.min(...all), Math.max(...all)].map((value) => exactMean([value]));
      expect(figuresOf(merged, 0)).toEqual({ min, max, mean: exactMean(all), count: all.length, presenceCount: 0 });
    }),
    SEED,
  );
});

test('a mean and a count stand for that many readings', () => {
  fc.assert(
    fc.property(ticks, fc.integer({ min: 1, max: 500 }), ticks, (mean, count, other) => {
      const summaries = summed([other]);
      addTemperatures(summaries, 0, { count, min: mean, max: mean, mean });
      expect(figuresOf(summaries, 0)).toEqual(figuresOf(summed([other, ...Array(count).fill(mean)]), 0));
    }),
    SEED,
  );
});
