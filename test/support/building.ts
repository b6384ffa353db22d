import { DAY_MS, HOUR_MS, isoOfWallMs } from '../../model/calendar';
import { Site } from './site';

export const FIRST_MONDAY = '2018-09-03';

/** A reading every quarter of an hour for some days from `from`, wherever `valueAt(day, hour)` gives one. */
export function readingsOf(channel, days, valueAt, from = FIRST_MONDAY) {
  return Array.from({ length: days * 96 }, (_, quarter) => {
    const [day, hour] = [Math.floor(quarter / 96), (quarter % 96) / 4];
    const value = valueAt(day, hour);
    return value === undefined
      ? []
      : `${channel},${isoOfWallMs(Date.parse(from) + day * DAY_MS + hour * HOUR_MS)},${value}`;
  }).flat();
}

export const isInUse = (hour) => hour >= 9 && hour < 15;

export const MEASURES = {
  co2: { kind: 'gauge', unit: 'ppm', decimals: 0 },
  humidity: { kind: 'gauge', unit: '%' },
  energy: { kind: 'meter', unit: 'kWh' },
  presence: { hold: '1d' },
};

export const QUESTION = [
  'summary:',
  '  by: Floor',
  '  hours: Mon-Fri 08:00-18:00',
  '  closed: [2018-09-04]',
  '  count:',
  '    Hot: Presence and TempAvg > 22',
  '    Stuffy: Co2Avg > 1000 and HumidityAvg > 40',
];

/**
 * Rooms a, b (floor 1) and c (floor 2) with five measures, for the week from `FIRST_MONDAY`. They are in use from 9 to
 * 15, when they are 2 °C warmer than their 20, 21 and 22 °C, and have 900, 1100 and 1300 ppm for their 450. Each
 * takes 0.1 kWh in a quarter of an hour.
 */
export async function buildFloors(temporal, more = {}) {
  const rooms = ['a', 'b', 'c'];
  const readings = rooms.flatMap((room, index) => [
    ...readingsOf(`${room},temperature`, 7, (_, hour) => 20 + index + (isInUse(hour) ? 2 : 0)),
    ...readingsOf(`${room},co2`, 7, (_, hour) => (isInUse(hour) ? 900 + 200 * index : 450)),
    ...readingsOf(`${room},humidity`, 7, (day, hour) => 41 + day + hour / 4),
    ...readingsOf(`${room},energy`, 8, (day, hour) => ((day * 24 + hour) * 0.4).toFixed(1)),
    ...readingsOf(`${room},presence`, 7, (_, hour) => ({ 0: 0, 9: 1, 15: 0 })[hour]),
  ]);
  const types = ['temperature', 'presence', 'co2', 'humidity', 'energy'];
  const devices = rooms.flatMap((room) =>
    types.map((type) => `${room},${type},${type},${room},${room === 'c' ? 2 : 1}`),
  );
  const site = new Site({ 'week.csv': readings }, ['SensorId,ChannelId,ChannelType,LocationId,Floor', ...devices]);
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-09', { unit: 'C', measures: MEASURES, ...more }));
  return site;
}

/**
 * Four days from 2018-12-30. In each quarter of an hour, room a uses 1, 2, 3 and then 4 kWh, and b and c use 1. Room b
 * sends none on the first day, and none before noon on the third. Room c moves to floor 1 with the new year. The CO₂ of
 * a counts the day's quarters, and that of b is 1000 more.
 */
export async function buildAreas(temporal) {
  const from = '2018-12-30';
  const readings = [
    ...readingsOf('a,energy', 4, (day) => day + 1, from),
    ...readingsOf('b,energy', 4, (day, hour) => (day === 0 || (day === 2 && hour < 12) ? undefined : 1), from),
    ...readingsOf('c,energy', 4, () => 1, from),
    ...readingsOf('a,co2', 4, (_, hour) => 4 * hour, from),
    ...readingsOf('b,co2', 4, (_, hour) => 1000 + 4 * hour, from),
  ];
  const site = new Site({ 'days.csv': readings }, [
    'SensorId,ChannelId,ChannelType,LocationId,Floor,Area,Desks,ValidFrom,ValidUntil',
    ...['a,energy,energy,a,1,50,4,,', 'a,co2,co2,a,1,50.0,,,', 'b,energy,energy,b,1,12.5,,,', 'b,co2,co2,b,,,,,'],
    ...['c,energy,energy,c,2,40,0,,2019-01-01', 'c,energy,energy,c,1,40,0,2019-01-01,'],
  ]);
  const measures = { co2: MEASURES.co2, energy: { kind: 'amount', unit: 'kWh' } };
  await temporal.run('backfill', site.range(from, '2019-01-02', { measures }));
  return site;
}
