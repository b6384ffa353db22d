import fc from 'fast-check';
import { DAY_MS } from '../../model/calendar';
import { stretchesOf, UTC_OFFSETS } from '../../model/real-time';
import { edgeReadingOf, registerOf } from '../../model/rooms/borders';
import { edgeRulesOf } from '../../model/rooms/edges';
import { borderPlaces, glitchesOf, spreadSteps, withoutPlaces } from '../../model/rooms/registers';
import { shapeOf } from '../../model/rooms/shape';

const DAYS = 8;
const KEY = '["m",""]';
const DEVICE = { key: KEY, type: 'gas', room: 'r', validFromMs: -Infinity, validUntilMs: Infinity };

/** A register that mostly rises, or one that wanders among a few values, whose verdicts reach back without end. */
const history = fc
  .tuple(
    fc.uniqueArray(fc.tuple(fc.nat(DAYS * 24 - 1), fc.nat(4)), {
      selector: ([hour]) => hour,
      maxLength: 90,
      size: 'max',
    }),
    fc.constantFrom(0, 0, 1, 2),
  )
  .map(([all, rise]) =>
    all.sort(([a], [b]) => a - b).map(([hour, n], i) => edgeReadingOf(hour * 3_600_000, (n + i * rise) * 1e6)),
  );

/** A day's output: which of its readings are glitches, and its use by the quarter of an hour. */
function outcomeOn(day, readings, measure) {
  const register = registerOf(readings);
  const glitches = glitchesOf(register, measure);
  const use = {};
  spreadSteps(
    withoutPlaces(register, glitches),
    measure,
    stretchesOf(UTC_OFFSETS, day, 900_000),
    (slot, from, until) => {
      use[slot] = (use[slot] ?? 0) + until - from;
    },
  );
  return { use, glitches: glitches.map((i) => readings[i][0]).filter((atMs) => Math.floor(atMs / DAY_MS) === day) };
}

async function edgesOn(day, readings, shape) {
  const on = (other) => readings.filter(([atMs]) => Math.floor(atMs / DAY_MS) === other);
  const borderOn = (other) => ({ channels: { [KEY]: borderPlaces(registerOf(on(other))).map((i) => on(other)[i]) } });
  const { value, effect } = await edgeRulesOf(shape, [DEVICE], () => UTC_OFFSETS)!.edgesOf({
    day,
    own: borderOn(day),
    async *walk(direction, isWanted) {
      const step = direction === 'earlier' ? -1 : 1;
      for (let other = day + step; other >= 0 && other < DAYS && isWanted(other); other += step)
        yield { day: other, border: borderOn(other) };
    },
  });
  const { before = [], after = [] } = value[KEY] ?? {};
  return { effect, near: [...before, ...on(day), ...after] };
}

test("a day's edges give what the whole history gives, and their effect changes exactly when that does", async () => {
  const maxGap = fc.constantFrom('5h', '30h', '3d', '7d');
  await fc.assert(
    fc.asyncProperty(history, maxGap, fc.nat(DAYS - 1), fc.nat(), async (readings, gap, day, pick) => {
      const shape = shapeOf({ measures: { gas: { kind: 'meter', maxGap: gap } } });
      const measure = shape.measures.at(-1);
      const { effect, near } = await edgesOn(day, readings, shape);
      const whole = outcomeOn(day, readings, measure);
      expect(outcomeOn(day, near, measure)).toEqual(whole);

      const others = readings.filter(([atMs]) => Math.floor(atMs / DAY_MS) !== day);
      const fewer = readings.filter((reading) => reading !== others[pick % others.length]);
      const isSame = JSON.stringify(outcomeOn(day, fewer, measure)) === JSON.stringify(whole);
      expect((await edgesOn(day, fewer, shape)).effect === effect).toBe(isSame);
    }),
    { seed: 3, numRuns: Number(process.env.MEASURE_RUNS ?? 8) * 100 },
  );
});
