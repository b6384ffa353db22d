import { at, rollUp } from '../support/rollup';

const DEVICES = [
  ['h', 'humidity', 'lab'],
  ['p', 'presence', 'lab'],
  ['t', 'temperature', 'lab'],
  ['u', 'temperature', 'office'],
];
const READINGS = [
  ['t', '09:01', 20],
  ['t', '09:01', 20],
  ['t', '09:14', 21.005],
  ['t', '23:59', -0.004],
  ['h', '09:02', 50],
  ['h', '09:03', 51],
  ['h', '23:58', 70],
  ['p', '09:01', 1],
  ['p', '09:07', 'on'],
  ['p', '09:20', 0],
  ['p', '09:50', 1],
];
const GAP = { TempMin: '', TempMax: '', TempAvg: '', TempCnt: 0, Presence: false, PresenceCnt: 0 };

test('the default shape gives every room 96 quarters and 24 hours, and no other type changes them', async () => {
  const { '15min': quarters, hourly, audit } = await rollUp(DEVICES, READINGS);
  const nine = { TimeSlotStart: '2018-09-01T09:00:00', LocationId: 'lab', TempMin: '20.00', TempMax: '21.01' };
  expect([quarters.length, hourly.length]).toEqual([192, 48]);
  expect(quarters.slice(72, 74)).toEqual([
    { ...nine, TempAvg: '20.50', TempCnt: 2, Presence: true, PresenceCnt: 2 },
    { TimeSlotStart: '2018-09-01T09:00:00', LocationId: 'office', ...GAP },
  ]);
  expect(at(quarters, '09:15')).toMatchObject(GAP);
  expect(at(quarters, '23:45')).toMatchObject({ TempAvg: '0.00', TempCnt: 1 });
  expect(at(hourly, '09:00')).toEqual({ ...nine, TempAvg: '20.50', TempCnt: 2, Presence: true, PresenceCnt: 2 });
  expect(audit.tally.rows).toMatchObject({ used: 10, repeats: 1 });
});

test('a shape with a humidity gauge, 5-minute slots and daily slots', async () => {
  const shape = { measures: { humidity: { kind: 'gauge' } }, extraSlots: ['5min', 'daily'] };
  const { '5min': fives, daily } = await rollUp(DEVICES, READINGS, shape);
  expect(fives).toHaveLength(2 * 288);
  expect(at(fives, '09:00')).toMatchObject({ TempAvg: '20.00', PresenceCnt: 1, HumidityAvg: '50.50', HumidityCnt: 2 });
  expect(at(fives, '23:55')).toMatchObject({ TempCnt: 1, HumidityAvg: '70.00' });
  expect(daily.map((row) => Object.values(row).join())).toEqual([
    '2018-09-01T00:00:00,lab,0.00,21.01,13.67,3,true,2,50.00,70.00,57.00,3',
    '2018-09-01T00:00:00,office,,,,0,false,0,,,,0',
  ]);
});

test('a state with a threshold, and an amount', async () => {
  const measures = { presence: { above: 2 }, rain: { kind: 'amount' }, hot_water: { kind: 'state' } };
  const { '15min': quarters, '30min': halves } = await rollUp(
    [DEVICES[1], ['r', 'rain', 'lab'], ['w', 'hot_water', 'lab']],
    [
      ['p', '09:00', 2],
      ['p', '09:15', 2.5],
      ['p', '09:16', 'on'],
      ['r', '09:00', 0.0004],
      ['r', '09:15', 0.0004],
      ['w', '09:00', 'off'],
    ],
    { measures, extraSlots: ['30min'] },
  );
  expect(JSON.stringify(at(quarters, '09:00'))).toContain(
    '"PresenceCnt":0,"HotWater":false,"HotWaterCnt":0,"HotWaterReadings":1,"PresenceReadings":1,"RainSum":"0.000","RainCnt":1}',
  );
  expect(at(halves, '09:00')).toMatchObject({ PresenceCnt: 1, PresenceReadings: 3, RainSum: '0.001', RainCnt: 2 });
  expect(at(halves, '09:30')).toMatchObject({ PresenceReadings: 0, RainSum: '', RainCnt: 0 });
});
