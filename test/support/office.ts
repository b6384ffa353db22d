import { isoOfWallMs } from '../../model/calendar';
import { Site } from './site';

export const HOSTILE_ROOM = '</script><img src=x onerror=alert(1)>';

/** A reading every 10 minutes from Monday 2018-09-03 on, for as long as `valueAt` (of the hour) gives one. */
function readings(channel, valueAt) {
  return Array.from({ length: 2 * 144 }, (_, index) => {
    const value = valueAt(index / 6);
    const time = isoOfWallMs(Date.parse('2018-09-03') + index * 600_000);
    return value === undefined ? [] : `${channel},${time},${value}`;
  }).flat();
}

/**
 * Three rooms from 2018-09-03 to 09-05. The lab's thermometer dies with its battery on the second day, the hostile
 * room's is stuck, the hall's is misnamed, and the third day's file is unreadable.
 */
export async function buildOffice(temporal) {
  const site = new Site(
    {
      'good.csv': [
        ...readings('lab,t', (hour) => (hour < 36 ? (60 + hour / 2).toFixed(1) : undefined)),
        ...readings('lab,b', (hour) => (hour < 36 ? 4 : undefined)),
        ...readings('door,p', (hour) => Number(hour >= 9 && hour < 15)),
        ...readings('odd,t', () => 68),
        'ha1l,t,2018-09-03T12:00:00,70',
        'lab,t,<b>noon</b>,70',
      ],
      'bad.csv': Array.from(
        { length: 24 },
        (_, minute) => `lab,t,2018-09-05T10:${minute + 10}:00,${minute < 4 ? 70 : 'x'}`,
      ),
    },
    [
      'SensorId,ChannelId,ChannelType,LocationId',
      'lab,t,temperature,lab',
      'lab,b,battery,lab',
      'door,p,presence,lab',
      `odd,t,temperature,${HOSTILE_ROOM}`,
      'hall,t,temperature,hall',
    ],
  );
  await temporal.run('backfill', site.range('2018-09-03', '2018-09-05'));
  return site;
}
