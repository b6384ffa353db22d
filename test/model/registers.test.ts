import fc from 'fast-check';
import { DAY_MS, HOUR_MS } from '../../model/calendar';
import { stretchesOf, UTC_OFFSETS } from '../../model/real-time';
import { edgeReadingOf } from '../../model/rooms/borders';
import { shapeOf } from '../../model/rooms/shape';
import { edgeRulesOf } from '../../pipelines/rooms/edges';
import { followMeter } from '../../pipelines/rooms/meters/meter-day';
import { borderOfMeter, registerOf, spreadSteps } from '../../pipelines/rooms/meters/registers';

const RUNS = Number(process.env.MEASURE_RUNS ?? 5) * 30;
const DAYS = 12;
const KEY = '["m",""]';
const DEVICE = { key: KEY, type: 'gas', room: 'r', validFromMs: -Infinity, validUntilMs: Infinity };

const on = (day, readings) => readings.filter(([atMs]) => Math.floor(atMs / DAY_MS) === day);
const shapeWith = (keys) => shapeOf({ measures: { gas: { kind: 'meter', ...keys } } });
const borderOn = (day, readings, measure) => borderOfMeter(registerOf(on(day, readings)), measure);

/** A day's output: the times of its rejects, and its use by the quarter of an hour. */
function outcomeOn(day, readings, measure, edges) {
  const own = on(day, readings);
  const line = { key: KEY, measure, day, offsets: UTC_OFFSETS };
  const { steps, glitches, doubtful } = followMeter(line, registerOf(own), borderOn(day, readings, measure), edges);
  const use = {};
  spreadSteps(steps, measure, stretchesOf(UTC_OFFSETS, day, 900_000), {
    addRise(slot, from, until) {
      use[slot] = (use[slot] ?? 0) + until - from;
    },
  });
  return { use, rejects: glitches.map((place) => own[place][0]), doubtful };
}

async function edgesOn(day, readings, shape, borderOf = borderOn) {
  const border = (other) => ({ channels: { [KEY]: borderOf(other, readings, shape.measures.at(-1)).readings } });
  const { value, effect } = await edgeRulesOf(shape, [DEVICE], () => UTC_OFFSETS)!.edgesOf({
    day,
    own: border(day),
    async *walk(direction, isWanted) {
      const step = direction === 'earlier' ? -1 : 1;
      for (let other = day + step; other >= 0 && other < DAYS && isWanted(other); other += step)
        yield { day: other, border: border(other) };
    },
  });
  return { effect, edges: value[KEY] ?? { before: [], after: [] } };
}

/** A register that mostly rises, or one that wanders among a few values, with some far ones. */
const history = fc
  .tuple(
    fc.uniqueArray(fc.tuple(fc.nat(DAYS * 24 - 1), fc.nat(4), fc.nat(30)), {
      selector: ([hour]) => hour,
      maxLength: 200,
      size: 'max',
    }),
    fc.constantFrom(0, 1, 5, 5),
  )
  .map(([all, rise]) =>
    all
      .sort(([a], [b]) => a - b)
      .map(([hour, n, far], i) => edgeReadingOf(hour * HOUR_MS, ([0, 9999][far] ?? 1000 + n + i * rise) * 1e6)),
  );

test("a day's edges give what the whole history gives, and their effect changes whenever that does", async () => {
  const keys = fc.record({ maxGap: fc.constantFrom('5h', '30h', '3d', '7d') });
  const more = fc.constantFrom({}, {}, { resets: true }, { resets: 'daily' }, { net: true }, { rollover: 10_000 });
  await fc.assert(
    fc.asyncProperty(history, keys, more, fc.nat(DAYS - 1), fc.nat(), async (readings, some, others, day, pick) => {
      const shape = shapeWith({ ...some, ...others });
      const measure = shape.measures.at(-1);
      const borders = Array.from({ length: DAYS }, (_, other) => borderOn(other, readings, measure).readings);
      const whole = { before: borders.slice(0, day).flat(), after: borders.slice(day + 1).flat() };
      const { effect, edges } = await edgesOn(day, readings, shape);
      const outcome = outcomeOn(day, readings, measure, edges);
      expect(outcome).toEqual(outcomeOn(day, readings, measure, whole));

      const near = [...on(day - 1, readings), ...on(day + 1, readings)];
      const fewer = readings.filter((reading) => reading !== near[pick % near.length]);
      const changed = await edgesOn(day, fewer, shape);
      if (changed.effect === effect) expect(outcomeOn(day, fewer, measure, changed.edges)).toEqual(outcome);
    }),
    { seed: 3, numRuns: RUNS },
  );
});

/** The times of the rejects, and the use, of all days. */
async function totalsOf(readings, shape, borderOf = borderOn) {
  const totals = { rejected: [] as number[], use: 0 };
  for (let day = 0; day < DAYS; day++) {
    const { edges } = await edgesOn(day, readings, shape, borderOf);
    const { use, rejects } = outcomeOn(day, readings, shape.measures.at(-1), edges);
    totals.rejected.push(...rejects);
    totals.use += Object.values<number>(use).reduce((sum, one) => sum + one, 0) / 1e6;
  }
  return totals;
}

const HOURS = Array.from({ length: 10 * 24 }, (_, hour) => hour);

test('a glitch of up to maxGap is found, wherever the midnights cut it', async () => {
  const glitch = fc.constantFrom<(value: number, i: number) => number>(
    () => 0,
    () => 65535,
    (_, i) => i,
    (value) => value + 500,
    (value) => value - 40,
    (value) => value + 40,
  );
  await fc.assert(
    fc.asyncProperty(glitch, fc.integer({ min: 1, max: 166 }), fc.nat(47), async (spoil, length, shift) => {
      const isSpoiled = (hour) => hour >= 30 && hour < 30 + length;
      const readings = HOURS.map((hour) =>
        edgeReadingOf((hour + shift) * HOUR_MS, (isSpoiled(hour) ? spoil(5000 + hour, hour - 30) : 5000 + hour) * 1e6),
      );
      const rejected = HOURS.filter(isSpoiled).map((hour) => (hour + shift) * HOUR_MS);
      expect(await totalsOf(readings, shapeWith({}))).toEqual({ rejected, use: HOURS.length - 1 });
    }),
    { seed: 4, numRuns: RUNS / 3 },
  );
});

test('borders that hold only three readings at each end, as older ledgers do, serve as well', async () => {
  const ends = (day, readings) => ({
    places: [],
    readings: on(day, readings).filter((_, i, all) => i < 3 || i >= all.length - 3),
  });
  const minutes = Array.from({ length: 4 * 1440 }, (_, minute) => minute);
  const isSpoiled = (minute) => Math.abs(minute - 2 * 1440) < 200;
  const readings = minutes.map((minute) =>
    edgeReadingOf(minute * 60_000, isSpoiled(minute) ? 0 : (9e4 + minute) * 1e6),
  );
  const shape = shapeWith({});
  const mixed = (day, all, measure) => (day === 2 ? borderOn(day, all, measure) : ends(day, all));
  const { edges } = await edgesOn(2, readings, shape, mixed);
  const { use, rejects } = outcomeOn(2, readings, shape.measures.at(-1), edges);
  expect(rejects).toHaveLength(200);
  expect(Object.values(use)).toEqual(Array(96).fill(15e6));
});
