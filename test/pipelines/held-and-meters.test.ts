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

/** A reading every 15 minutes from 09:00. Null is none. */
test.each([
  ['a step is spread over its slots', [100, null, null, 101], {}, ['0.333', '0.334', '0.333', ''], 0, []],
  ['glitches are rejected', [100, 101, 0, 0, 104, 99999, 106], {}, [...Array(6).fill('1.000'), ''], 3, []],
  [
    'a lasting fall adds nothing',
    [50000, 50002, 1200, 1203],
    {},
    ['2.000', '', '3.000'],
    0,
    ['2018-09-01 09:30:00, from 50002 to 1200'],
  ],
  ['a counter that resets counts from zero', [5, 7, 1, 8], { resets: true }, ['2.000', '1.000', '7.000'], 0, []],
  [
    'a step beyond maxGap adds nothing',
    [1, null, 4, 5],
    { maxGap: '20m', unit: 'm3' },
    ['', '', '1.000'],
    0,
    ['2018-09-01 09:30:00, 3 m3 in 30 minutes'],
  ],
  ['an empty reading is passed over', [8999999998, 'unavailable', 9e9], {}, ['1.000', '1.000', ''], 0, []],
])('a meter: %s', async (_, values, keys, uses, glitches, notes) => {
  const readings = values.flatMap((value, i) => (value === null ? [] : [['m', (36 + i) * 900_000, value]]));
  const { '15min': quarters, audit } = await rollUp([['m', 'gas', 'lab']], readings, {
    measures: { gas: { kind: 'meter', ...keys } },
  });
  expect(column(quarters, 'GasUse', '09:00', uses.length)).toEqual(uses);
  expect(audit.tally.rows.rejected['meter-glitch'] ?? 0).toBe(glitches);
  expect((audit.tally.notes ?? []).map(({ first }) => first)).toEqual(notes);
});
