import fc from 'fast-check';
import { ONE_THERMOMETER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DEVICES = [...ONE_THERMOMETER, 's2,t,temperature,room1', 's2,p,presence,room1', 's3,t,temperature,room2'];
const CHANNELS = ['s1,t', 's2,t', 's2,p', 's3,t'];
const START_MS = Date.parse('2018-09-01T23:00:00Z');

/** Two hours across a midnight, with no two values for one channel and time. */
const readings = fc.uniqueArray(
  fc.record({
    channel: fc.constantFrom(...CHANNELS),
    second: fc.nat(7199),
    millionths: fc.integer({ min: -50e6, max: 3000e6 }),
  }),
  { selector: ({ channel, second }) => `${channel} ${second}`, minLength: 20, maxLength: 200, size: 'max' },
);

function lineOf({ channel, second, millionths }) {
  const value = channel === 's2,p' ? millionths & 1 : (millionths / 1e6).toFixed(6);
  return `${channel},${new Date(START_MS + second * 1000).toISOString().slice(0, 19)},${value}`;
}

/** The rule, in the plainest exact arithmetic. */
function celsius(millionths) {
  if (millionths.length === 0) return '';
  const numerator = millionths.reduce((sum, value) => sum + BigInt(value) - 32_000_000n, 0n) * 5n * 100n;
  const denominator = 9n * 1_000_000n * BigInt(millionths.length);
  const size = ((numerator < 0n ? -numerator : numerator) * 2n + denominator) / (denominator * 2n);
  return `${numerator < 0n && size > 0n ? '-' : ''}${size / 100n}.${String(size % 100n).padStart(2, '0')}`;
}

function expectedRow({ TimeSlotStart, LocationId }, lengthSeconds, all) {
  const start = (Date.parse(`${TimeSlotStart}Z`) - START_MS) / 1000;
  const here = all.filter(
    ({ channel, second }) =>
      (channel === 's3,t') === (LocationId === 'room2') && second >= start && second < start + lengthSeconds,
  );
  const values = here
    .filter(({ channel }) => channel !== 's2,p')
    .map(({ millionths }) => millionths)
    .sort((a, b) => a - b);
  const present = here
    .filter(({ channel, millionths }) => channel === 's2,p' && millionths & 1)
    .map(({ second }) => Math.floor(second / 900));
  return {
    TimeSlotStart,
    LocationId,
    TempMin: celsius(values.slice(0, 1)),
    TempMax: celsius(values.slice(-1)),
    TempAvg: celsius(values),
    TempCnt: values.length,
    Presence: present.length > 0,
    PresenceCnt: lengthSeconds === 900 ? present.length : new Set(present).size,
  };
}

/** Every slot of the two days, for each room. */
function everySlot(lengthSeconds) {
  return Array.from({ length: (2 * 86_400) / lengthSeconds }, (_, slot) =>
    new Date(Date.parse('2018-09-01T00:00:00Z') + slot * lengthSeconds * 1000).toISOString().slice(0, 19),
  ).flatMap((TimeSlotStart) => ['room1', 'room2'].map((LocationId) => ({ TimeSlotStart, LocationId })));
}

async function rollUp(files) {
  const site = new Site(Object.fromEntries(files.map((rows, i) => [`${i}.csv`, rows.map(lineOf)])), DEVICES);
  await temporal.run('backfill', site.range('2018-09-01', '2018-09-02', { plausible: '-300..3000', unit: 'F' }));
  return site;
}

test('without conflicts, any order, split and repetition of rows gives the same, exact files', async () => {
  const deliveries = readings.chain((all) =>
    fc.record({
      all: fc.constant(all),
      shuffled: fc
        .subarray(all)
        .chain((repeats) => fc.shuffledSubarray([...all, ...repeats], { minLength: all.length + repeats.length })),
      cuts: fc.array(fc.nat(all.length), { maxLength: 5 }),
    }),
  );
  await fc.assert(
    fc.asyncProperty(deliveries, async ({ all, shuffled, cuts }) => {
      const edges = [0, ...cuts.sort((a, b) => a - b), shuffled.length];
      const ordered = await rollUp([all.toSorted((a, b) => a.second - b.second)]);
      const scattered = await rollUp(edges.slice(1).map((end, i) => shuffled.slice(edges[i], end)));
      expect(scattered.published('out')).toEqual(ordered.published('out'));
      for (const [length, seconds] of [
        ['15min', 900],
        ['hourly', 3600],
      ]) {
        const rows = ordered.jsonRows(`out/ranges/2018-09-01_2018-09-02/${length}.json`);
        expect(rows).toEqual(everySlot(seconds).map((slot) => expectedRow(slot, seconds, all)));
      }
    }),
    { seed: 20180901, numRuns: 15, endOnFailure: true },
  );
});
