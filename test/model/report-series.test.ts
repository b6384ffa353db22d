import fc from 'fast-check';
import { DAY_MS, HOUR_MS } from '../../model/calendar';
import { addRow, emptySeries, figuresOver, roundMeans } from '../../model/report/series';
import { QUARTER_MS, stepMsFor } from '../../model/report/steps';

const gap = fc.constant({ min: null, max: null, mean: null, readings: 0 });
const filled = fc
  .tuple(fc.integer({ min: -4000, max: 4000 }), fc.nat(200), fc.integer({ min: 1, max: 900 }))
  .map(([mean, spread, readings]) => ({ min: mean - spread, max: mean + spread, mean, readings }));

function totalOf(rows, rowsOfASlot) {
  const series = emptySeries(Math.ceil(rows.length / rowsOfASlot));
  for (const [index, row] of rows.entries()) addRow(series, Math.floor(index / rowsOfASlot), row, index % 2);
  return figuresOver(roundMeans(series), 0, series.rows.length);
}

test('coarser slots change no figure but the mean, and that by 0.01 at most', () => {
  const property = fc.property(fc.array(fc.oneof(gap, filled)), fc.integer({ min: 2, max: 24 }), (rows, length) => {
    const [fine, coarse] = [totalOf(rows, 1), totalOf(rows, length)];
    expect({ ...coarse, mean: fine.mean }).toEqual(fine);
    expect(Math.abs((coarse.mean ?? 0) - (fine.mean ?? 0))).toBeLessThanOrEqual(1);
  });
  fc.assert(property, { seed: 9 });
});

test('a mean is weighted by readings', () => {
  const row = (mean, readings) => ({ min: mean, max: mean, mean, readings });
  expect(totalOf([row(2000, 3), row(3000, 1)], 2).mean).toBe(2250);
});

test('a step is the finest that fits', () => {
  expect(stepMsFor(DAY_MS, 96)).toBe(QUARTER_MS);
  expect(stepMsFor(DAY_MS, 95)).toBe(HOUR_MS);
  expect(stepMsFor(365 * DAY_MS, 3000)).toBe(3 * HOUR_MS);
  expect(stepMsFor(DAY_MS, 1000, HOUR_MS)).toBe(HOUR_MS);
});
