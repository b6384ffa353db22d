import fc from 'fast-check';
import { Fate } from '../../engine/ingest/fates';
import { allocateColumns } from '../../engine/readings/columns';
import { concatenateHashes, hashKeys, hashReadings } from '../../engine/readings/content-hash';
import { DaySorter } from '../../engine/readings/day-sorter';
import { hashInBlocks } from '../../engine/readings/hash-rows';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { Lender } from '../../formats/columns/borrowed';
import { DAY_MS } from '../../model/calendar';
import { Mark } from '../../model/cells';
import { channelKeyOf } from '../../model/channels';
import { DEFAULT_SHAPE } from '../../model/rooms/shape';
import { examineShard } from '../../pipelines/rooms/examine-shard';
import { followInTime } from '../../pipelines/rooms/follow';
import { joinDevices } from '../../pipelines/rooms/join-devices';
import { measureDevices } from '../../pipelines/rooms/measure-devices';
import { markRepeats } from '../../pipelines/rooms/repeats';
import { readingsBySlot } from '../../pipelines/rooms/slot-readings';
import { healthLines } from '../../pipelines/rooms/write-health';

/** Each tuned part beside a plain version of its rule. */

const SEED = { seed: 7, numRuns: 200 };
const KEYS = ['a', 'b', 'c'].map((channel) => channelKeyOf('s', channel));
const readingsOf = (time, value) =>
  fc.array(fc.record({ channel: fc.nat(2), time, value }), { minLength: 1, maxLength: 80, size: 'max' });
const anyReadings = readingsOf(
  fc.nat(DAY_MS - 1),
  fc.oneof(fc.integer(), fc.integer({ min: -9e12, max: 9e12 }), fc.constantFrom(...Object.values(Mark))),
);

function columnsOf(rows) {
  return {
    channels: Uint32Array.from(rows, (row: any) => row.channel),
    times: Uint32Array.from(rows, (row: any) => row.time),
    values: Float64Array.from(rows, (row: any) => row.value),
  };
}

function joined(rows, types = ['temperature', 'temperature', 'temperature']) {
  const side = KEYS.map((key, i) => ({
    key,
    type: types[i],
    room: 'r',
    validFromMs: -Infinity,
    validUntilMs: Infinity,
  }));
  return joinDevices(
    { key: '', day: 0, keys: KEYS, origins: [], ...columnsOf(rows) },
    { data: { shape: DEFAULT_SHAPE, plausible: '-300..9000' }, side },
  );
}

test('repeats and conflicts', () => {
  fc.assert(
    fc.property(readingsOf(fc.nat(12), fc.constantFrom(1, 2, 3, Mark.empty)), (rows) => {
      const plain = rows.map((row, i) => {
        if (row.value === Mark.empty) return Fate.empty;
        const later = rows
          .slice(i + 1)
          .filter(({ channel, time, value }) => channel === row.channel && time === row.time && value !== Mark.empty);
        if (later.length === 0) return Fate.used;
        return later.some(({ value }) => value === row.value) ? Fate.repeat : Fate.conflict;
      });
      expect([...markRepeats(measureDevices(joined(rows)))]).toEqual(plain);
    }),
    SEED,
  );
});

test("a device's figures, whatever the order of its readings", () => {
  fc.assert(
    fc.property(readingsOf(fc.oneof(fc.nat(DAY_MS - 1), fc.nat(50)), fc.integer({ min: -4e8 })), (all) => {
      const rows = [...new Map(all.map((row) => [`${row.channel} ${row.time}`, row])).values()];
      for (const [channel, figures] of measureDevices(joined(rows)).figures.entries()) {
        const own = rows.filter((row) => row.channel === channel).sort((a, b) => a.time - b.time);
        const values = own.map(({ value }) => value);
        expect(figures.count).toBe(own.length);
        if (own.length === 0) continue;
        expect(figures).toMatchObject({
          min: Math.min(...values),
          max: Math.max(...values),
          firstMs: own[0].time,
          lastMs: own.at(-1).time,
          lastValue: values.at(-1),
          longestGapMs: Math.max(0, ...own.slice(1).map(({ time }, i) => time - own[i].time)),
        });
      }
    }),
    SEED,
  );
});

test('the longest gap of many shuffled readings, evenly spaced or not, with or without a silent quarter', () => {
  const gaps = fc.record({
    stepMs: fc.constantFrom(1, 7, 60_000, 200_000),
    count: fc.integer({ min: 2, max: 300 }),
    longer: fc.array(fc.tuple(fc.nat(), fc.constantFrom(1, 899_999, 900_001, 1_800_000)), { maxLength: 4 }),
  });
  fc.assert(
    fc.property(gaps, ({ stepMs, count, longer }) => {
      const steps = Array(count - 1).fill(stepMs);
      for (const [place, moreMs] of longer) steps[place % steps.length] += moreMs;
      const times = [5];
      for (const step of steps) times.push(times.at(-1) + step);
      const rows = times.reverse().map((time) => ({ channel: 1, time, value: 0 }));
      expect(measureDevices(joined(rows)).figures[1].longestGapMs).toBe(Math.max(...steps));
    }),
    SEED,
  );
});

test("a slot's readings, whether the day is in order or not, in memory that other days have used", async () => {
  const times = fc.oneof(fc.nat(DAY_MS - 1), fc.constantFrom(0, 899_999, 900_000, DAY_MS - 1));
  await fc.assert(
    fc.asyncProperty(readingsOf(times, fc.constantFrom(32e6, 50e6, Mark.empty)), fc.boolean(), (all, isSorted) =>
      DAY_MEMORY.lendUntilDone(async () => {
        const rows = isSorted ? all.toSorted((a, b) => a.time - b.time) : all;
        const plain = Array.from({ length: 96 }, (): number[] => []);
        for (const { time, value } of rows) if (value !== Mark.empty) plain[Math.floor(time / 900_000)].push(value);
        const slots = readingsBySlot(joined(rows), 900_000);
        expect(slots.map(({ values, fates }) => [...values.filter((_, i) => fates[i] === Fate.used)])).toEqual(plain);
      }),
    ),
    SEED,
  );
});

test('lent memory is lent again only when all its borrowers have ended', async () => {
  const lender = new Lender(1024);
  await lender.lendUntilDone(async () => {
    const first = lender.borrow(Uint8Array, 8).fill(1);
    await lender.lendUntilDone(async () => lender.borrow(Uint8Array, 8).fill(2));
    lender.borrow(Uint8Array, 8).fill(3);
    expect([first[0], lender.borrow(Uint8Array, 2000).length]).toEqual([1, 2000]);
  });
  expect(await lender.lendUntilDone(async () => lender.borrow(Uint8Array, 1)[0])).toBe(1);
  expect(lender.borrow(Uint8Array, 8).buffer.byteLength).toBe(8);
});

test("a channel's health counts gaps from midnight, and carries its sensor's last battery level", () => {
  const hour = 3_600_000;
  const rows = [
    [0, 9 * hour, 68e6],
    [0, 23 * hour, 86e6],
    [1, 5 * hour, 40e6],
    [1, hour, 41e6],
  ].map(([channel, time, value]) => ({ channel, time, value }));
  const day = measureDevices(followInTime(joined(rows, ['temperature', 'battery', 'presence'])));
  const lines = [...healthLines(day, day as never, examineShard(day, { data: { isAudit: true } }).value.figures)];
  expect(lines.map((line) => `${JSON.stringify(JSON.parse(line))}\n`)).toEqual(lines);
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    {
      Readings: 2,
      FirstTime: '1970-01-01T09:00:00',
      LastTime: '1970-01-01T23:00:00',
      LongestGapSeconds: 14 * 3600,
      Min: 20,
      Max: 30,
      LastBattery: 40,
    },
    { Readings: 2, LongestGapSeconds: 19 * 3600, LastBattery: 40 },
    { Readings: 0, FirstTime: null, LongestGapSeconds: 86_400, Min: null, LastBattery: 40 },
  ]);
});

test('a hash does not depend on where its readings were cut, and changes with any of them', () => {
  const hash = (rows) => hashReadings(columnsOf(rows), hashKeys(KEYS));
  fc.assert(
    fc.property(anyReadings, fc.nat(), fc.constantFrom('channel', 'time', 'value'), (rows, place, field) => {
      const cut = place % rows.length;
      expect(concatenateHashes(hash(rows.slice(0, cut)), hash(rows.slice(cut)))).toEqual(hash(rows));
      const changed = field === 'channel' ? (rows[cut].channel + 1) % 3 : rows[cut][field] + 1;
      expect(hash(rows.with(cut, { ...rows[cut], [field]: changed }))).not.toEqual(hash(rows));
    }),
    SEED,
  );
});

test("the kernel's hash is the plain one, with marks and large numbers too", () => {
  const odd = fc.constantFrom(...Object.values(Mark), 1e13, -1e13, 1e13 - 1, 9e15, -9e15);
  fc.assert(
    fc.property(anyReadings, fc.nat(20_000), fc.array(fc.tuple(fc.nat(), odd)), (rows, count, odds) => {
      const readings = allocateColumns(count + 1);
      for (let i = 0; i <= count; i++) {
        const { channel, time } = rows[i % rows.length];
        [readings.channels[i], readings.times[i], readings.values[i]] = [
          channel,
          time + i,
          (time - 4e7) * (i % 999) + 0,
        ];
      }
      for (const [place, value] of odds) readings.values[place % (count + 1)] = value;
      expect(hashInBlocks(readings, hashKeys(KEYS))).toEqual(hashReadings(readings, hashKeys(KEYS)));
    }),
    SEED,
  );
});

test('readings are sorted into days, and keep their order within each', () => {
  const sorter = new DaySorter();
  fc.assert(
    fc.property(
      fc.array(fc.oneof(fc.integer({ min: -3 * DAY_MS, max: 3 * DAY_MS }), fc.constant(Number.NaN)), {
        size: 'medium',
      }),
      fc.boolean(),
      (given, inOrder) => {
        const times = inOrder ? [...Float64Array.from(given).sort()] : given;
        const seen: number[][] = [];
        const onDay = (day, readings, lines) =>
          seen.push(...[...lines].map((line, i) => [day * DAY_MS + readings.times[i], line]));
        const { length: count } = times;
        const blank = {
          channels: new Uint32Array(count),
          passes: new Uint8Array(count),
          values: new Float64Array(count),
        };
        const columns = { ...blank, wallMs: Float64Array.from(times), lines: Uint32Array.from(times.keys()) };
        for (let start = 0; start < count; start += 3) {
          const batch: any = Object.entries(columns).map(([name, column]) => [name, column.slice(start, start + 3)]);
          sorter.add({ ...Object.fromEntries(batch), count: Math.min(3, count - start) }, onDay);
        }
        sorter.flush(onDay);
        const plain = times.map((ms, line) => [ms, line]).filter(([ms]) => !Number.isNaN(ms));
        expect(seen).toEqual(plain.sort(([a], [b]) => Math.floor(a / DAY_MS) - Math.floor(b / DAY_MS)));
      },
    ),
    SEED,
  );
});
