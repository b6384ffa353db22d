import { datesIn, ONE_THERMOMETER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DAY = '2018-09-01';
const at = (time, value, channel = 's1,t') => `${channel},${DAY}T${time},${value}`;

async function rollUp(readings, { devices = ONE_THERMOMETER, ...more }: any = {}) {
  const site = new Site({ 'a.csv': readings }, devices);
  const result = await temporal.run('backfill', site.range(DAY, DAY, more));
  return {
    site,
    result,
    slot: (time, room?) => site.row('15min', `${DAY}T${time}`, room),
    hour: (time) => site.row('hourly', `${DAY}T${time}`),
  };
}

describe('rows', () => {
  test('every room gets every slot, even one with only a battery channel', async () => {
    const { site } = await rollUp([at('10:00:00', 68)], { devices: [...ONE_THERMOMETER, 's2,b,battery,room2'] });
    expect(site.rows('15min', DAY)).toHaveLength(192);
    expect(site.rows('hourly', DAY)).toHaveLength(48);
    expect(site.lines(`out/15min/date=${DAY}/slots.json`).slice(80, 82)).toEqual([
      '{"TimeSlotStart":"2018-09-01T10:00:00","LocationId":"room1","TempMin":"20.00","TempMax":"20.00","TempAvg":"20.00","TempCnt":1,"Presence":false,"PresenceCnt":0}',
      '{"TimeSlotStart":"2018-09-01T10:00:00","LocationId":"room2","TempMin":"","TempMax":"","TempAvg":"","TempCnt":0,"Presence":false,"PresenceCnt":0}',
    ]);
  });

  test('a range includes its first and last instant, and nothing after', async () => {
    const site = new Site({
      'a.csv': ['s1,t,2018-09-01T00:00:00,68', 's1,t,2018-09-03T23:59:59,68', 's1,t,2018-09-04T00:00:00,68'],
    });
    const result = await temporal.run('backfill', site.range('2018-09-01', '2018-09-03'));
    const rows = site.jsonRows('out/ranges/2018-09-01_2018-09-03/15min.json');
    expect(rows).toHaveLength(288);
    expect(rows.filter((row) => row.TempCnt > 0).map((row) => row.TimeSlotStart)).toEqual([
      '2018-09-01T00:00:00',
      '2018-09-03T23:45:00',
    ]);
    expect(result.tally.rows).toMatchObject({ used: 2, outsideRange: 1 });
  });

  test('a slot includes its start and excludes its end, to the millisecond', async () => {
    const { slot } = await rollUp([at('10:14:59.9999', 68), at('10:15:00.000', 86)]);
    expect([slot('10:00').TempAvg, slot('10:15').TempAvg]).toEqual(['20.00', '30.00']);
  });

  test('days before 1970 get their own slots', async () => {
    const site = new Site({ 'a.csv': ['s1,t,1969-12-31T23:59:59,68'] });
    await temporal.run('backfill', site.range('1969-12-31', '1970-01-01'));
    expect(site.rows('hourly', '1969-12-31')).toHaveLength(24);
    expect(site.row('hourly', '1969-12-31T23:00').TempCnt).toBe(1);
  });

  test('rooms are ordered by code point', async () => {
    const rooms = ['B', 'a10', 'a9', '\uff21', '\u{1f321}'];
    const devices = [ONE_THERMOMETER[0], ...rooms.toReversed().map((room, i) => `s${i},t,temperature,${room}`)];
    const { site } = await rollUp([at('10:00:00', 68)], { devices });
    expect(
      site
        .rows('hourly', DAY)
        .slice(0, 5)
        .map((row) => row.LocationId),
    ).toEqual(rooms);
  });

  test('CSV has one header, empty temperatures, guarded text and unguarded numbers', async () => {
    const site = new Site({ 'a.csv': [at('00:00:00', 14)] }, [ONE_THERMOMETER[0], 's1,t,temperature,=1+1']);
    await temporal.run('backfill', site.range(DAY, '2018-09-02', { format: 'csv' }));
    const lines = site.lines('out/ranges/2018-09-01_2018-09-02/hourly.csv');
    expect(lines).toHaveLength(49);
    expect(lines.slice(0, 3)).toEqual([
      'TimeSlotStart,LocationId,TempMin,TempMax,TempAvg,TempCnt,Presence,PresenceCnt',
      "2018-09-01T00:00:00,'=1+1,-10.00,-10.00,-10.00,1,false,0",
      "2018-09-01T01:00:00,'=1+1,,,,0,false,0",
    ]);
    await temporal.run('backfill', site.range(DAY, DAY, { noFormulaGuard: true }));
    expect(site.lines(`out/hourly/date=${DAY}/slots.csv`)[1]).toContain(',=1+1,');
  });
});

describe('temperatures', () => {
  test("an hour's average is that of its readings, not of its slots", async () => {
    const { hour } = await rollUp([at('10:00:00', 68), at('10:01:00', 68), at('10:02:00', 68), at('10:15:00', 86)]);
    expect(hour('10:00')).toMatchObject({ TempMin: '20.00', TempMax: '30.00', TempAvg: '22.50', TempCnt: 4 });
  });

  test("an hour's average comes from exact sums, not from rounded averages", async () => {
    const { slot, hour } = await rollUp([at('10:00:00', 68.008), at('10:01:00', 68.008), at('10:15:00', 68.017)]);
    expect([slot('10:00').TempAvg, slot('10:15').TempAvg, hour('10:00').TempAvg]).toEqual(['20.00', '20.01', '20.01']);
  });

  test('halves round away from zero, and nothing is -0.00', async () => {
    const orders = [
      [68, 68.6, 71.7, 70],
      [70, 71.7, 68.6, 68],
      [71.7, 68, 70, 68.6],
    ];
    const { slot } = await rollUp([
      at('08:00:00', 68.225),
      at('09:00:00', 31.995),
      at('09:15:00', 31.991),
      ...orders.flatMap((values, hour) => values.map((value, minute) => at(`1${hour}:0${minute}:00`, value))),
    ]);
    expect(['08:00', '09:00', '09:15', '10:00', '11:00', '12:00'].map((time) => slot(time).TempAvg)).toEqual([
      '20.13',
      '0.00',
      '-0.01',
      '20.88',
      '20.88',
      '20.88',
    ]);
  });

  test("a channel's unit wins over --unit", async () => {
    const devices = [
      `${ONE_THERMOMETER[0]},Unit`,
      's1,t,temperature,room1,',
      's1,f,temperature,room1,°F',
      's1,k,temperature,room1,K',
    ];
    const { slot } = await rollUp([at('10:00:00', 10), at('10:00:00', 68, 's1,f'), at('10:00:00', 303.15, 's1,k')], {
      devices,
      unit: 'C',
    });
    expect(slot('10:00')).toMatchObject({ TempMin: '10.00', TempMax: '30.00', TempAvg: '20.00' });
  });

  test('Celsius that is read as Fahrenheit is a doubt, unless a unit is set', async () => {
    const rows = ['10:00:00', '10:01:00', '10:02:00'].map((clock) => at(clock, 21));
    expect((await rollUp(rows)).result.doubts).toMatchObject([{ remedy: expect.stringContaining('--unit C') }]);
    expect((await rollUp(rows, { unit: 'F' })).slot('10:00').TempAvg).toBe('-6.11');
  });

  test('a fault code outside --plausible is a reject', async () => {
    const { site, slot } = await rollUp([at('10:00:00', 68), at('10:01:00', 185), at('10:02:00', 68)], {
      plausible: '-40..60',
    });
    expect(slot('10:00')).toMatchObject({ TempMax: '20.00', TempCnt: 2 });
    expect(site.rejects()).toEqual(['in/a.csv,3,implausible,"s1,t,2018-09-01T10:01:00,185"']);
  });

  test('a blank value is never 0, and a decimal comma keeps its decimals', async () => {
    const site = new Site();
    site.write('in/a.csv', [
      'SensorId;ChannelId;TimeStamp;Value',
      `s1;t;${DAY}T10:00:00;`,
      `s1;t;${DAY}T10:01:00;21,5`,
    ]);
    const result = await temporal.run('backfill', site.range(DAY, DAY, { unit: 'C' }));
    expect(site.row('15min', `${DAY}T10:00`)).toMatchObject({ TempMin: '21.50', TempCnt: 1 });
    expect(result.tally.rows).toMatchObject({ used: 1, empty: 1 });
  });
});

test('presence counts readings in a slot, and slots in an hour', async () => {
  const readings = [at('10:00:00', 1), at('10:01:00', 1), at('10:02:00', 1), at('10:15:00', 0)];
  const { slot, hour } = await rollUp(readings, { devices: [ONE_THERMOMETER[0], 's1,t,presence,room1'] });
  expect(slot('10:00')).toMatchObject({ Presence: true, PresenceCnt: 3, TempCnt: 0 });
  expect(slot('10:15')).toMatchObject({ Presence: false, PresenceCnt: 0 });
  expect(hour('10:00')).toMatchObject({ Presence: true, PresenceCnt: 1 });
});

describe('zones', () => {
  test('a time with an offset moves to the wall clock of --zone', async () => {
    const site = new Site({ 'a.csv': ['s1,t,2020-01-14T00:06:00Z,68'] });
    await temporal.run('backfill', site.range('2020-01-13', '2020-01-13', { zone: 'America/Los_Angeles' }));
    expect(site.row('15min', '2020-01-13T16:00').TempCnt).toBe(1);
  });

  test('without --zone it is refused, and --zone UTC moves it to UTC', async () => {
    const rows = [at('12:00:00+02:00', 68), at('12:01:00+02:00', 68)];
    await expect(rollUp(rows)).rejects.toThrow('add --zone UTC');
    expect((await rollUp(rows, { zone: 'UTC' })).slot('10:00').TempCnt).toBe(2);
  });

  test.each([
    ['different offsets', ['01:30:00-04:00,68', '01:30:00-05:00,86'], 2, '25.00'],
    ['different offsets and one value', ['01:30:00-04:00,68', '01:30:00-05:00,68'], 2, '20.00'],
    ['no offset and different values', ['01:30:00,68', '01:30:00,86', '01:30:00,68'], 2, '25.00'],
    ['one reading with and without its offset', ['01:30:00-04:00,68', '01:30:00,68'], 1, '20.00'],
    ['one offset and different values', ['01:30:00-04:00,68', '01:30:00-04:00,86'], 1, '30.00'],
  ])('the repeated hour, with %s', async (_, rows, TempCnt, TempAvg) => {
    const site = new Site({ 'a.csv': rows.map((row) => `s1,t,2018-11-04T${row}`) });
    await temporal.run('backfill', site.range('2018-11-04', '2018-11-04', { zone: 'America/New_York' }));
    expect(site.rows('15min', '2018-11-04')).toHaveLength(96);
    expect(site.row('15min', '2018-11-04T01:30')).toMatchObject({ TempCnt, TempAvg });
  });
});

describe('repeats', () => {
  test('a file that is delivered twice counts once', async () => {
    const rows = [at('10:00:00', 68), at('10:01:00', 86)];
    const site = new Site({ 'a.csv': rows, 'copy of a.csv': rows });
    const result = await temporal.run('backfill', site.range(DAY));
    expect(site.row('15min', `${DAY}T10:00`)).toMatchObject({ TempCnt: 2, TempAvg: '25.00' });
    expect(result.tally.rows).toMatchObject({ used: 2, repeats: 2, rejected: {} });
  });

  test('of two values the later file wins, and the other is a conflict', async () => {
    const site = new Site({
      'part-10.csv': [at('10:00:00', 86), at('10:00:00', '')],
      'part-9.csv': [at('10:00:00', 68)],
    });
    const result = await temporal.run('backfill', site.range(DAY));
    expect(site.row('15min', `${DAY}T10:00`)).toMatchObject({ TempCnt: 1, TempAvg: '30.00' });
    expect(site.rejects()).toEqual(['in/part-9.csv,2,conflict,"s1,t,2018-09-01T10:00:00,68"']);
    expect(result.warnings).toEqual([expect.stringContaining('conflict')]);
  });
});

describe('devices', () => {
  test('a mistyped sensor gets a warning that names both spellings', async () => {
    const devices = [ONE_THERMOMETER[0], 'id1,ch1,temperature,room2', 'ld2,ch1,temperature,room1'];
    const { result } = await rollUp([at('10:00:00', 68, 'id1,ch1'), at('10:00:00', 68, 'id2,ch1')], { devices });
    expect(datesIn(result.built)).toEqual([DAY]);
    expect(result.warnings).toEqual([expect.stringMatching(/id2\/ch1 .*ld2\/ch1/)]);
  });

  test('a sensor that moves leaves its earlier readings in the first room', async () => {
    const site = new Site({ 'a.csv': ['s1,t,2018-09-02T11:59:59,68', 's1,t,2018-09-02T12:00:00,86'] }, [
      `${ONE_THERMOMETER[0]},ValidFrom,ValidUntil`,
      's1,t,temperature,room1,,2018-09-02T12:00',
      's1,t,temperature,room2,2018-09-02T12:00,2018-09-04',
    ]);
    await temporal.run('backfill', site.range('2018-09-01', '2018-09-04'));
    const used = site.rows('hourly', '2018-09-02').filter((row) => row.TempCnt > 0);
    expect(used.map((row) => [row.LocationId, row.TempAvg])).toEqual([
      ['room1', '20.00'],
      ['room2', '30.00'],
    ]);
    const roomsOn = (date) => [...new Set(site.rows('hourly', date).map((row) => row.LocationId))];
    expect(['01', '02', '03', '04'].map((day) => roomsOn(`2018-09-${day}`))).toEqual([
      ['room1'],
      ['room1', 'room2'],
      ['room2'],
      [],
    ]);
  });

  test('an unknown type is a warning, and its readings change no slot', async () => {
    const devices = [...ONE_THERMOMETER, 's1,d,door,room1'];
    const { slot, result } = await rollUp([at('10:00:00', 68), at('10:00:00', 'open', 's1,d')], { devices });
    expect(slot('10:00')).toMatchObject({ TempCnt: 1, PresenceCnt: 0 });
    expect(result.warnings).toEqual([expect.stringMatching(/devices\.csv:3: .*"door"/)]);
  });

  test('a channel in two rooms is an error that names both lines', async () => {
    await expect(
      rollUp([at('10:00:00', 68)], { devices: [...ONE_THERMOMETER, 's1,t,temperature,room2'] }),
    ).rejects.toThrow(/devices\.csv:2 and .*devices\.csv:3 list s1\/t with different rooms/);
  });

  test('a wide file takes its sensor from its name, or from --sensor', async () => {
    const site = new Site({}, [ONE_THERMOMETER[0], 'lib,t,temperature,room1', 'lib_2,t,temperature,room2']);
    site.write('in/lib_2_september.csv', ['Time,t,humidity', `${DAY} 10:00:00,68,40`]);
    await temporal.run('backfill', site.range(DAY));
    expect(site.row('15min', `${DAY}T10:00`, 'room2').TempAvg).toBe('20.00');
    await temporal.run('backfill', site.range(DAY, DAY, { sensor: 'lib', allowLoss: true }));
    expect(site.row('15min', `${DAY}T10:00`, 'room1').TempAvg).toBe('20.00');
  });
});
