import { at, rollUp } from '../support/rollup';

const column = (rows, name, from, count) =>
  rows
    .slice(rows.indexOf(at(rows, from)))
    .slice(0, count)
    .map((row) => row[name]);
const DETECTORS = ['p', 'q'].map((channel) => [channel, 'presence', 'lab']);

test('a held state lasts until its next reading, and is known until its hold ends', async () => {
  const readings = [
    ['p', '09:02', 'on'],
    ['p', '10:50', 'off'],
  ];
  const {
    '15min': quarters,
    hourly,
    health,
  } = await rollUp(DETECTORS, readings, { measures: { presence: { hold: '2h' } } });
  expect(quarters.filter((row) => row.Presence)).toHaveLength(8);
  expect(column(hourly, 'PresenceSeconds', '09:00', 4)).toEqual([3480, 3000, 0, 0]);
  expect(column(hourly, 'PresenceKnownSeconds', '09:00', 4)).toEqual([3480, 3600, 3600, 3000]);
  expect(column(hourly, 'PresenceCnt', '09:00', 3)).toEqual([4, 4, 0]);
  expect(health.map(({ HeldUntil }) => HeldUntil)).toEqual(['2018-09-01T12:50:00', null]);
});

test("a room's states are ORed. An empty reading ends a value, and a rejected one does not", async () => {
  const readings = [
    ['p', '09:00', 'on'],
    ['p', '09:01', 7],
    ['q', '09:05', 'on'],
    ['q', '09:12', 'unavailable'],
  ];
  const { '15min': quarters } = await rollUp(DETECTORS, readings, { measures: { presence: { hold: '10m' } } });
  expect(at(quarters, '09:00')).toMatchObject({ PresenceSeconds: 720, PresenceKnownSeconds: 720, PresenceReadings: 2 });
});

test('a held gauge is weighted by time', async () => {
  const readings = [
    ['t', '08:50', 20],
    ['t', '09:10', 23],
  ];
  const { '15min': quarters } = await rollUp([['t', 'temperature', 'lab']], readings, {
    measures: { temperature: { hold: '1h' } },
  });
  expect(at(quarters, '09:00')).toMatchObject({ TempMin: '20.00', TempMax: '23.00', TempAvg: '21.00', TempCnt: 1 });
  expect(column(quarters, 'TempAvg', '09:15', 5)).toEqual(['23.00', '23.00', '23.00', '23.00', '']);
  expect(column(quarters, 'TempCnt', '09:15', 5)).toEqual([0, 0, 0, 0, 0]);
});

/** Gives as many slots' uses as `like` has, in its form. */
async function rollUpMeter(values, keys, like) {
  const readings = values.flatMap((value, i) => (value === null ? [] : [['m', (36 + i) * 900_000, value]]));
  const { '15min': quarters, audit } = await rollUp([['m', 'gas', 'lab']], readings, {
    measures: { gas: { kind: 'meter', ...keys } },
  });
  const uses = column(quarters, 'GasUse', '09:00', like.split(' ').length);
  return { shown: uses.map((use) => (use === '' ? '_' : Number(use))).join(' '), audit };
}

const LITRES = [...Array(30).fill(52_000), 52_150, 52_151, 52_152];

/** A reading every 15 minutes from 09:00. Null is none. The uses are those of the slots, and `_` is an empty one. */
test.each([
  ['a step is spread over its slots', [100, null, null, 101], {}, '0.333 0.334 0.333 _', 0, []],
  ['glitches are rejected', [100, 101, 0, 0, 104, 99999, 106], {}, '1 1 1 1 1 1 _', 3, []],
  ['a drop-out that counts on', [50000, 50001, 0, 1, 50004, 50005], {}, '1 1 1 1 1 _', 2, []],
  ['a code that counts on', [812.5, 813, 65535, 65536, 814, 814.5], {}, '0.5 0.333 0.334 0.333 0.5 _', 2, []],
  ['codes of both signs', [100, 101, 9999, 0, 5000, 105, 106], {}, '1 1 1 1 1 1 _', 3, []],
  ['a code in every other reading', [0, 812, 0, 814, 0, 816, 0, 818], {}, '_ 1 1 1 1 1 1 _', 4, []],
  ['a code while it stands still', [812, 812, 65535, 812, 0, 812], {}, '0 0 0 0 0 _', 2, []],
  ['a small spike', [100, 101, 105, 103, 104], {}, '1 1 1 1 _', 1, []],
  ['a small dip', [100, 101, 99, 98, 104], {}, '1 1 1 1 _', 2, []],
  ['a first reading that is too low', [0, 812.5, 813, 813.5, 814], {}, '_ 0.5 0.5 0.5 _', 1, []],
  ['a first reading that is too high', [65535, 812.5, 813, 813.5], {}, '_ 0.5 0.5 _', 1, []],
  ['a newest reading that is too high', [812.5, 813, 813.5, 4294967.295], {}, '0.5 0.5 _', 1, []],
  ['the same after a standstill', [813, 813, 813, 4294967.295], {}, '0 0 _', 1, []],
  ['newest readings of zero', [812.5, 813, 813.5, 0, 0], {}, '0.5 0.5 _ _', 2, []],
  ['a new meter starts at zero', [0, 0, 0.4, 1, 1.5], {}, '0 0.4 0.6 0.5 _', 0, []],
  ['a bath after a still night', LITRES, {}, `${'0 '.repeat(29)}150 1 1 _`, 0, []],
  [
    'a charger beside standby',
    [900, 900.001, 900.002, 900.003, 907, 910, 910.001],
    {},
    '0.001 0.001 0.001 6.997 3',
    0,
    [],
  ],
  ['a lasting fall is unknown', [500, 502, 12, 15], {}, '2 _ 3 _', 0, ['09:30:00, from 502 to 12']],
  ['a counter counts from zero', [5, 7, 1, 8], { resets: true }, '2 1 7 _', 0, []],
  ['a counter that wavers', [20, 20.5, 20.49, 21, 21.5], { resets: true }, '0.5 0.25 0.25 0.5 _', 1, []],
  ['a counter that drops out', [20, 20.5, 0, 21, 21.5], { resets: true }, '0.5 0.25 0.25 0.5 _', 1, []],
  ['a counter with a spike', [20, 20.5, 70, 21.5, 22], { resets: true }, '0.5 0.5 0.5 0.5 _', 1, []],
  [
    'a counter with a bath before it restarts',
    [0, 1, 2, 3, 153, 154, 3, 4],
    { resets: true },
    '1 1 1 150 1 3 1',
    0,
    [],
  ],
  [
    'a counter that is nearly as far after a long silence',
    [44, 45, 46, 47, ...Array(49).fill(null), 45, 46],
    { resets: true },
    '1 1 1 0.9',
    0,
    [],
  ],
  ['a rollover', [99980, 99985, 99990, 5, 10], { rollover: 100000 }, '5 5 15 5 _', 0, []],
  ['a drop-out just before a rollover', [99980, 99985, 0, 99995, 0, 5], { rollover: 100000 }, '5 5 5 5 5 _', 1, []],
  [
    'a fall that is no rollover',
    [60000, 60005, 60010, 5, 10],
    { rollover: 100000 },
    '5 5 _ 5',
    0,
    ['09:45:00, from 60010 to 5'],
  ],
  ['a drop-out across a rollover', [99980, 99985, 0, 0, 0, 5, 10], { rollover: 100000 }, '5 5 5 5 5 5 _', 3, []],
  ['a net meter', [300, 301, 300.5, 300, 299.5], { net: true }, '1 -0.5 -0.5 -0.5 _', 0, []],
  ['a net meter that drops out', [30, 31, 0, 30, 29.5, 29], { net: true }, '1 -0.5 -0.5 -0.5 -0.5 _', 1, []],
  ['a step within maxRate', [10, 11, 12, 912, 913], { maxRate: 3600 }, '1 1 900 1 _', 0, []],
  ['a step past maxRate', [10, 11, 12, 22, 23], { maxRate: 8 }, '1 1 _ 1 _', 0, ['09:45:00, 10 in 15 minutes']],
  ['a step past maxGap', [1, null, 4, 5], { maxGap: '20m', unit: 'm3' }, '_ _ 1', 0, ['09:30:00, 3 m3 in 30 minutes']],
  ['an empty reading is passed over', [8999999998, 'unavailable', 9e9], {}, '1 1 _', 0, []],
])('a meter: %s', async (_, values, keys, uses, glitches, notes) => {
  const { shown, audit } = await rollUpMeter(values, keys, uses);
  expect(shown).toBe(uses);
  expect([audit.tally.rows.rejected['meter-glitch'] ?? 0, audit.doubts]).toEqual([glitches, undefined]);
  expect((audit.tally.notes ?? []).map(({ first }) => first.slice(11))).toEqual(notes);
});

test.each([
  ['meter-jump', [812, 813, 814, 65535, 65536, 65537], '1 1 _ _ 1 _', 1],
  ['meter-jump', [812, 813, 814, 65535, 65535, 65535], '1 1 _ _ 0 _', 1],
  ['meter-jump', [50000, 50001, 50002, 50500, 50501, 50502], '1 1 _ _ 1 _', 1],
  ['meter-falls', [300, 301, 300.5, 300, 299.5], '1 _ _ _', 3],
  ['meter-falls', [1, 5, 13, 1, 6, 14, 1, 5, 12], '4 8 _ _ _ _ _ 7', 4],
  ['meter-falls', [2, 13, 2, 14, 3, 12, 1], '_ _ _ _ _ _', 3],
])('%s is raised for %j', async (code, values, uses, doubtful) => {
  const { shown, audit } = await rollUpMeter(values, {}, uses);
  expect([shown, audit.tally.rows.rejected.doubtful]).toEqual([uses, doubtful]);
  expect(audit.doubts).toMatchObject([{ code, subject: 'm' }]);
});

test("a room's use is known only while every one of its meters has a step", async () => {
  const readings = Array.from({ length: 96 }, (_, i): [string, number, number][] => [
    ['a', i * 900_000, 100 + i],
    ['b', i * 900_000, 500 + i],
  ]).flat();
  const { daily, hourly } = await rollUp(
    ['a', 'b'].map((channel) => [channel, 'energy', 'lab']),
    readings.filter(([channel, ms]) => channel === 'a' || ms <= 6 * 3_600_000),
    { measures: { energy: { kind: 'meter' } }, extraSlots: ['daily'] },
  );
  expect(daily).toMatchObject([{ EnergyUse: '119.000', EnergyKnownSeconds: 21_600 }]);
  expect(column(hourly, 'EnergyKnownSeconds', '05:00', 2)).toEqual([3600, 0]);
});
