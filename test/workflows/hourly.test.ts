import { BatchCase } from '../support/batch';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const HEADER = 'TimeSlotStart,LocationId,TempMin,TempMax,TempAvg,TempCnt,Presence,PresenceCnt';

async function hoursOf(rows, more = {}) {
  const folder = new BatchCase(temporal, { 'slots.csv': [HEADER, ...rows] });
  await folder.run('hourly', { format: 'csv', ...more });
  return folder.body('hourly.csv');
}

test('weights the averages by their counts, and counts the slots with presence', async () => {
  const folder = new BatchCase(temporal, {
    'slots.txt': [
      'TimeSlotStart\tLocation\tTempMin\tTempMax\tTempAvg\tTempCnt\tPresence\tPresenceCnt',
      '2018-03-09T14:15:00\thall\t19.50\t20.50\t20.00\t3\ttrue\t7',
      '2018-03-09T15:00:00\thall\t\t\t\t0\ttrue\t4',
      '2018-03-09T14:00:00\thall\t30.00\t30.00\t30.00\t1\ttrue\t1',
      '2018-03-09T14:45:00\tcellar\t-0.01\t0.00\t-0.01\t1\tfalse\t0',
      '2018-03-09T14:30:00\tcellar\t0.00\t0.00\t0.00\t2\tfalse\t0',
    ],
  });
  const result = await folder.run('hourly');
  expect(folder.lines('out/hourly.json')).toEqual([
    '{"TimeSlotStart":"2018-03-09T14:00:00","LocationId":"cellar","TempMin":"-0.01","TempMax":"0.00","TempAvg":"0.00","TempCnt":3,"Presence":false,"PresenceCnt":0}',
    '{"TimeSlotStart":"2018-03-09T14:00:00","LocationId":"hall","TempMin":"19.50","TempMax":"30.00","TempAvg":"22.50","TempCnt":4,"Presence":true,"PresenceCnt":2}',
    '{"TimeSlotStart":"2018-03-09T15:00:00","LocationId":"hall","TempMin":"","TempMax":"","TempAvg":"","TempCnt":0,"Presence":true,"PresenceCnt":1}',
  ]);
  expect(result).toMatchObject({ files: { 'hourly.json': { rows: 3 } }, inputs: { input: { rows: { used: 5 } } } });
});

test.each(['json', 'csv', 'parquet'])("gives a %s rollup's own hours from its folder", async (format) => {
  const site = new Site(
    {
      'a.csv': ['s1,t,2018-09-01T10:00:00,68', 's1,t,2018-09-01T10:20:00,86', 's2,p,2018-09-02T23:59:00,1', 'x,y,z,1'],
    },
    ['SensorId,ChannelId,ChannelType,LocationId', 's1,t,temperature,=room', 's2,p,presence,(attic)'],
  );
  await temporal.run('backfill', site.range('2018-09-01', '2018-09-02', { format }));
  await temporal.run('backfill', site.range('2018-09-01', '2018-09-02', { format: 'csv', output: site.path('csv') }));
  const range = 'ranges/2018-09-01_2018-09-02';
  for (const input of ['out', `out/${range}`]) {
    await temporal.run('hourly', { input: site.path(input), output: site.path('hours'), format: 'csv' });
    expect(site.text('hours/hourly.csv')).toBe(site.text(`csv/${range}/hourly.csv`));
  }
  expect(site.text('hours/hourly.csv')).toContain("2018-09-01T10:00:00,'=room,20.00,30.00,25.00,2,false,0");
});

test('gives every room every hour of a range, even a room whose rows are outside it', async () => {
  const rows = [
    '2018-09-02T05:15:00,b,1,1,1,1,false,0',
    '2018-09-09T00:00:00,a,1,1,1,1,false,0',
    'never,c,,,,0,false,0',
  ];
  const hours = await hoursOf(rows, { from: '2018-09-01', until: '2018-09-03' });
  expect(hours).toHaveLength(2 * 72);
  expect([hours[0], ...hours.slice(58, 60), hours.at(-1)]).toEqual([
    '2018-09-01T00:00:00,a,,,,0,false,0',
    '2018-09-02T05:00:00,a,,,,0,false,0',
    '2018-09-02T05:00:00,b,1.00,1.00,1.00,1,false,0',
    '2018-09-03T23:00:00,b,,,,0,false,0',
  ]);
  expect(await hoursOf(rows, { from: '2018-09-08' })).toHaveLength(2 * 48);
  expect(await hoursOf(rows, { until: '2018-09-04' })).toHaveLength(2 * 72);
});

test('reads JSON that leaves out its nulls', async () => {
  const folder = new BatchCase(temporal, {
    'part-0.json': ['{"TimeSlotStart":"1969-12-31T23:45:00.000Z","LocationId":"a","TempCnt":0,"Presence":true}'],
  });
  await folder.run('hourly', { format: 'csv' });
  expect(folder.body('hourly.csv')).toEqual(['1969-12-31T23:00:00,a,,,,0,true,1']);
});

test('names both lines of a slot that comes twice', async () => {
  const row = '2018-09-01T10:15:00,hall,1,1,1,1,false,0';
  const folder = new BatchCase(temporal, {
    'a.csv': [HEADER, row.replace('hall', 'den'), row],
    'b.csv': [HEADER, row],
  });
  await expect(folder.run('hourly')).rejects.toThrow(
    `${folder.path('in/a.csv')}:3 and ${folder.path('in/b.csv')}:2 both hold the slot 2018-09-01T10:15:00 of "hall"`,
  );
  expect(folder.published('out')).toEqual({});
});

test('rejects rows that are no slot', async () => {
  const bad = [
    ['bad-timestamp', '2018-09-01T10:20:00,a,1,1,1,1,false,0'],
    ['bad-value', '2018-09-01T10:15:00,a,1,1,,1,false,0'],
    ['bad-value', '2018-09-01T10:30:00,a,1,1,1,1.5,false,0'],
    ['bad-value', '2018-09-01T10:45:00,a,1,1,1,1,maybe,0'],
    ['malformed', '2018-09-01T10:45:00,,1,1,1,1,false,0'],
  ];
  const folder = new BatchCase(temporal, {
    'a.csv': [HEADER, '2018-09-01T10:00:00,a,2,2,2,1,1,1', ...bad.map(([, row]) => row)],
  });
  await folder.run('hourly', { format: 'csv' });
  expect(folder.body('hourly.csv')).toEqual(['2018-09-01T10:00:00,a,2.00,2.00,2.00,1,true,1']);
  expect(folder.rejects()).toEqual(bad.map(([reason, row], index) => `a.csv,${index + 3},${reason},"${row}"`));
});

test('both passes of the hour that --zone repeats count', async () => {
  const rows = ['2018-10-28T00:00:00Z,A,20,20,20,1,false,0', '2018-10-28T01:00:00Z,A,30,30,30,1,false,0'];
  expect(await hoursOf(rows, { zone: 'Europe/London' })).toEqual(['2018-10-28T01:00:00,A,20.00,30.00,25.00,2,false,0']);
});
