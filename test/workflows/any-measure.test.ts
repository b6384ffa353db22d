import fc from 'fast-check';
import { addDays, DAY_MS, HOUR_MS, isoOfWallMs } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import { type Line, plainColumns, shown } from '../support/plain-measures';
import { Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const RUNS = Number(process.env.MEASURE_RUNS ?? 5);
const DAYS = [0, 1, 2, 3, 4];
const dateOf = (day) => addDays('2018-09-01', day);
const START_MS = Date.parse(dateOf(0));
const SWAP_MS = START_MS + 2.5 * DAY_MS;

const MEASURES = {
  co2: { kind: 'gauge', decimals: 0 },
  level: { kind: 'gauge', decimals: 6, hold: '30h' },
  door: { kind: 'state' },
  heat: { kind: 'state', hold: '50h' },
  rain: { kind: 'amount', decimals: 1 },
  gas: { kind: 'meter', decimals: 3, maxGap: '40h' },
  water: { kind: 'meter', decimals: 0, maxGap: '7d', net: true },
  trips: { kind: 'meter', decimals: 6, maxGap: '3d', resets: true },
};
const PLAIN = Object.entries<any>(MEASURES).map(([name, keys]) => ({
  ...keys,
  name,
  prefix: name[0].toUpperCase() + name.slice(1),
  holdMs: durationMs(keys.hold ?? ''),
  maxGapMs: durationMs(keys.maxGap ?? ''),
}));
const LENGTHS = { '15min': 900_000, hourly: HOUR_MS, '20min': 1_200_000, daily: DAY_MS };

/** Often on a slot's edge or at midnight, and from a day before the range to a day after it. */
const time = fc
  .tuple(fc.integer({ min: -DAY_MS, max: 6 * DAY_MS - 1 }), fc.constantFrom(1, 1000, 900_000, 6 * HOUR_MS))
  .map(([ms, grain]) => START_MS + Math.floor(ms / grain) * grain);
const anyNumber = fc.oneof(fc.bigInt(-50_000_000n, 900_000_000n), fc.bigInt(-(9n * 10n ** 15n), 9n * 10n ** 15n));
const fewNumbers = fc.nat(4).map((n) => BigInt(n) * 1_234_567_891n);

/** A register that steps by each value. A counter restarts at each 0, and a net meter falls at each odd one. */
function registerOf(readings, { resets, net }) {
  let register = resets ? 0n : 8_000_000_000_000_000n;
  return readings.map(({ atMs, value }) => {
    if (value === null) return { atMs, value };
    register = resets && value === 0n ? 0n : register + (net && value % 2n ? -value : value);
    return { atMs, value: register };
  });
}

function readingsOf(measure) {
  const { kind } = measure;
  const values = kind === 'state' ? [fc.constantFrom(0n, 1_000_000n)] : kind === 'meter' ? [fewNumbers] : [anyNumber];
  const some = (value) =>
    fc.uniqueArray(fc.record({ atMs: time, value: fc.option(value, { freq: 8 }) }), {
      selector: ({ atMs }: any) => atMs,
      maxLength: 40,
      size: 'max',
    });
  return fc.tuple(fc.oneof(...values.map(some)), fc.constantFrom(1, 1, 5)).map(([all, thinning]: any) => {
    const readings = all.filter((_, i) => i % thinning === 0).sort((a, b) => a.atMs - b.atMs);
    return kind === 'meter' ? registerOf(readings, measure) : readings;
  });
}

/** Each measure has two channels in one room. The second is replaced halfway. */
const linesOf = (measure) =>
  fc.tuple(readingsOf(measure), readingsOf(measure)).map(([first, second]): Line[] =>
    [
      ['a', first, -Infinity, Infinity],
      ['b', second, -Infinity, SWAP_MS],
      ['b', second, SWAP_MS, Infinity],
    ].map(([id, readings, fromMs, untilMs]) => ({
      channel: `${measure.name},${id}`,
      room: 'lab',
      measure,
      fromMs,
      untilMs,
      readings: readings.filter(({ atMs }) => atMs >= fromMs && atMs < untilMs),
    })),
  );

function siteOf(lines: Line[], shuffle: number[]) {
  const edge = (ms) => (Number.isFinite(ms) ? isoOfWallMs(ms) : '');
  const devices = lines.map(
    ({ channel, fromMs, untilMs }) => `${channel},${channel.split(',')[0]},lab,${edge(fromMs)},${edge(untilMs)}`,
  );
  const rows = lines
    .flatMap(({ channel, readings }) => readings.map((reading) => ({ channel, ...reading })))
    .map((row, i) => ({ ...row, rank: (shuffle[i % shuffle.length]! * (i + 1)) % 9973 }))
    .sort((a, b) => a.rank - b.rank);
  const files = {};
  for (const { channel, atMs, value, rank } of rows) {
    const stamp = new Date(atMs).toISOString().slice(0, -1);
    const name = `${stamp.slice(0, 10)}-${rank % 3}.csv`;
    files[name] = [...(files[name] ?? []), `${channel},${stamp},${value === null ? 'unavailable' : shown(value, 6)}`];
  }
  return new Site({ 'none.csv': [], ...files }, [
    'SensorId,ChannelId,ChannelType,LocationId,ValidFrom,ValidUntil',
    ...devices,
  ]);
}

test(
  'every kind equals the plain rules, for any order of rows, files and backfills, with archiving in between',
  async () => {
    const world = fc.record({
      lines: fc.tuple(...PLAIN.map(linesOf)).map((all) => all.flat()),
      shuffle: fc.array(fc.nat(9972), { minLength: 5 }),
      order: fc.shuffledSubarray(DAYS, { minLength: DAYS.length }),
      archived: fc.subarray(DAYS),
    });
    await fc.assert(
      fc.asyncProperty(world, async ({ lines, shuffle, order, archived }) => {
        const site = siteOf(lines, shuffle);
        const settings = { measures: MEASURES, extraSlots: ['20min', 'daily'], rangeFiles: false };
        for (const day of order) {
          expect((await temporal.run('backfill', site.range(dateOf(day), dateOf(day), settings))).built).toHaveLength(
            1,
          );
          const files = site.files('in').filter((name) => archived.includes(day) && name.startsWith(dateOf(day)));
          for (const name of files) site.remove(`in/${name}`);
        }
        const states = await statesOf(site);
        expect(DAYS.filter((day) => !archived.includes(day) && states[dateOf(day)] !== 'done')).toEqual([]);

        for (const [length, ms] of Object.entries(LENGTHS)) {
          const rows = DAYS.flatMap((day) => site.rows(length, dateOf(day)));
          expect(rows).toHaveLength((DAYS.length * DAY_MS) / ms);
          for (const [slot, row] of rows.entries()) {
            const startMs = START_MS + slot * ms;
            const columns = PLAIN.map((measure) =>
              plainColumns(
                measure,
                lines.filter((line) => line.measure === measure),
                startMs,
                startMs + ms,
              ),
            );
            const plain = Object.assign({ TimeSlotStart: isoOfWallMs(startMs) }, ...columns);
            if (Object.keys(plain).some((name) => row[name] !== plain[name])) expect(row).toMatchObject(plain);
          }
        }
      }),
      { seed: 20180901, numRuns: RUNS, endOnFailure: true },
    );
  },
  30_000 * RUNS,
);
