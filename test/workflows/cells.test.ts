/** Times and numbers as other programs write them, from the file to the slot. */
import { workbookOf } from '../../bench/workbook';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const MAY = '2024-05-14';

/** Each file is a room of its name, with one thermometer. */
function siteOf(files) {
  const rooms = Object.keys(files).map((name) => name.split('.')[0]);
  const site = new Site({}, [
    'SensorId,ChannelId,ChannelType,LocationId,Unit',
    ...rooms.map((room) => `${room},t,temperature,${room},C`),
  ]);
  for (const [name, content] of Object.entries(files)) site.write(`in/${name}`, content);
  return site;
}

const slotsOf = (site, date) =>
  site
    .rows('15min', date)
    .filter(({ TempCnt }) => TempCnt > 0)
    .map((row) => `${row.LocationId} ${row.TimeSlotStart.slice(11, 16)} ${row.TempAvg}`);

test('stated zones and dates of every form reach their slots', async () => {
  let drifting = 45_292;
  for (let hour = 0; hour < 134 * 24 + 9; hour++) drifting += 1 / 24;
  const sheet = [
    ['Time', 't'],
    [{ xml: `<c s="1"><v>${drifting}</v></c>` }, 20],
  ];
  const site = siteOf({
    'column.csv': ['Time,TimeZone,t', `${MAY} 13:00,UTC,20`],
    'compact.csv': ['Time,t', '20240514090000,20'],
    'filled.xlsx': workbookOf({ A: sheet }),
    'format.csv': ['Time(DD/MM/YY H:mm:ss),t', '14/05/24 9:00:10,20'],
    'header.csv': ['"Date Time, GMT-05:00",t', `${MAY} 08:00,20`],
    'named.csv': ['Timestamp,t', '14-May-24 9:00:00 AM EDT,20'],
    'serial.csv': ['Time,t', '45426.375,20'],
  });
  const result = await temporal.run('backfill', site.range(MAY, MAY, { zone: 'America/New_York' }));
  expect([result.failed, result.doubts]).toEqual([[], undefined]);
  const rooms = ['column', 'compact', 'filled', 'format', 'header', 'named', 'serial'];
  expect(slotsOf(site, MAY)).toEqual(rooms.map((room) => `${room} 09:00 20.00`));
});

test('times on two clocks are refused until the zone is named', async () => {
  const site = siteOf({ 'lab.csv': ['Time,t', `${MAY} 09:00,20`, `${MAY} 09:01+02:00,22`] });
  await expect(temporal.run('backfill', site.range(MAY))).rejects.toThrow(
    /lab.csv:3 .*lab.csv:2 has no offset.*--zone/,
  );
  await temporal.run('backfill', site.range(MAY, MAY, { zone: 'Europe/Berlin' }));
  expect(slotsOf(site, MAY)).toEqual(['lab 09:00 21.00']);
});

test('a doubt leaves out only its channel or its hour', async () => {
  const day = '2024-10-27';
  const site = siteOf({
    'hall.csv': ['Time;t', `${day} 09:00Z;50`, `${day} 09:15Z;1.002`],
    'lab.csv': ['Time (Europe/Berlin),t', '2024-10-26 12:00,19', `${day} 02:30,20`, `${day} 10:00,21`],
  });
  const { doubts } = await temporal.run('backfill', site.range('2024-10-26', day, { zone: 'UTC' }));
  const dates = [{ from: day, until: day }];
  expect(Object.fromEntries(doubts.map((doubt) => [doubt.code, doubt.dates]))).toEqual({
    'repeated-hour': dates,
    'thousandfold-jump': dates,
  });
  expect(slotsOf(site, day)).toEqual(['lab 09:00 21.00']);
});
