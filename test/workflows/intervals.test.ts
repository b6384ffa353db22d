import fc from 'fast-check';
import { clockOf, DAY_MS, datesOf, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { slotflow } from '../support/command';
import { datesIn, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const HEADER = 'SensorId,ChannelId,ChannelType,LocationId,Unit,Scale,Offset,ValidFrom,ValidUntil';
const DEVICES = [HEADER, 'site,kWh,energy,room1,,,,,'];
const [MONDAY, TUESDAY, WEDNESDAY] = datesOf({ from: '2024-05-13', until: '2024-05-15' });

async function build(site, [from, until = from]: string[], keys = {}, more = {}) {
  const measures = { energy: { kind: 'amount', unit: 'kWh', ...keys } };
  const input = site.range(from, until, { measures, extraSlots: ['daily'], zone: 'UTC', ...more });
  const result = await temporal.run('backfill', input);
  return { ...result, codes: (result.doubts ?? []).map(({ code }) => code) };
}

const siteOf = (rows, devices = DEVICES) => new Site({ 'a.csv': rows.map((row) => `site,kWh,${row}`) }, devices);

/** A site whose one file has a layout of its own. */
function siteWith(lines) {
  const site = new Site({}, DEVICES);
  site.write('in/site.csv', lines);
  return site;
}

function dayOf(site, date) {
  const [{ EnergySum, EnergyCnt, EnergyKnownSeconds }] = site.rows('daily', date);
  return [EnergySum, EnergyCnt, EnergyKnownSeconds];
}

const filled = (site, length, date, column = 'EnergySum') =>
  Object.fromEntries(
    site.rows(length, date).flatMap((row) => (row[column] ? [[row.TimeSlotStart.slice(11, 16), row[column]]] : [])),
  );
const clock = (wallMs) => new Date(wallMs).toISOString().slice(0, 16).replace('T', ' ');
/** A day's amounts, stamped at their ends: 1 each, and 5 for the last. */
const endsOf = (date, count) =>
  Array.from(
    { length: count },
    (_, i) => `${clock(Date.parse(date) + ((i + 1) * DAY_MS) / count)},${i + 1 < count ? 1 : 5}`,
  );

describe('an amount with an interval', () => {
  test('that stands twice in an autumn night is a doubt without a zone, and counts twice with one', async () => {
    const night = '2024-11-03';
    const rows = ['00:00,0.3', '01:00,0.4', '01:00,0.4', '02:00,0.2'].map((row) => `${night} ${row}`);
    const [bare, zoned] = [siteOf(rows), siteOf(rows)];
    expect((await build(bare, [night], { interval: '1h' }, { zone: undefined })).codes).toEqual(['hour-twice']);
    expect((await build(zoned, [night], { interval: '1h' }, { zone: 'America/Los_Angeles' })).codes).toEqual([]);
    expect(dayOf(zoned, night)[0]).toBe('1.300');
  });

  test.each([
    ['2024-04-06 23:00', ['hour-twice']],
    ['2024-11-01 00:00', ['hour-twice']],
    ['2006-10-29 01:00', ['hour-twice']],
    ['2024-05-14 01:00', []],
  ])('that stands twice at %s has the doubts %j, by the clocks of any zone', async (time, codes) => {
    const site = siteOf([`${time},0.4`, `${time},0.4`]);
    expect((await build(site, [time.slice(0, 10)], { interval: '1h' }, { zone: undefined })).codes).toEqual(codes);
  });

  test('that ends at midnight is of the day before, which goes stale when it comes', async () => {
    const rows = endsOf(TUESDAY, 48);
    const site = siteOf(rows.slice(0, -1));
    const keys = { interval: '30min', stamp: 'end' };
    await build(site, [TUESDAY], keys);
    expect(dayOf(site, TUESDAY)).toEqual(['47.000', 47, 84_600]);
    site.deliver('b.csv', [`site,kWh,${rows.at(-1)}`]);
    expect(await statesOf(site)).toEqual({ [TUESDAY]: 'stale' });
    await build(site, [TUESDAY, WEDNESDAY], keys);
    expect([dayOf(site, TUESDAY), dayOf(site, WEDNESDAY)]).toEqual([
      ['52.000', 48, 86_400],
      ['', 0, 0],
    ]);
    site.deliver(
      'c.csv',
      endsOf(WEDNESDAY, 48).map((row) => `site,kWh,${row}`),
    );
    expect(datesIn((await build(site, [TUESDAY, WEDNESDAY], keys)).built)).toEqual([WEDNESDAY]);
  });

  test('is spread so that slots and days add up, and a missing one is unknown', async () => {
    const site = siteOf([
      `${MONDAY} 09:00,1`,
      `${MONDAY} 23:30,-0.005`,
      `${TUESDAY} 01:00,0.0004`,
      `${TUESDAY} 01:45,0.0004`,
    ]);
    await build(site, [MONDAY, TUESDAY], { interval: '45min' });
    expect(filled(site, '15min', MONDAY)).toEqual({
      ...{ '09:00': '0.333', '09:15': '0.334', '09:30': '0.333', '23:30': '-0.002', '23:45': '-0.001' },
    });
    expect(filled(site, 'hourly', TUESDAY)).toEqual({ '00:00': '-0.002', '01:00': '0.001', '02:00': '0.000' });
    expect(dayOf(site, TUESDAY)).toEqual(['-0.001', 2, 6300]);
  });

  test('counts in part for opening hours, and a summary shows how much was known', async () => {
    const hours = Array.from({ length: 48 }, (_, hour) => `${clock(Date.parse('2024-02-05') + hour * HOUR_MS)},4`);
    const site = siteOf(hours);
    await build(site, ['2024-02-05', '2024-02-06'], { interval: '1h' });
    const summary = async (flags) => {
      const [header, row] = (await slotflow(`summary --output out ${flags}`, { cwd: site.root })).stdout.split(/\r?\n/);
      return Object.fromEntries(header.split(',').map((name, i) => [name, row.split(',')[i]]));
    };
    expect(await summary('--every day --hours 08:30-09:00')).toMatchObject({ EnergySum: '2.000' });
    expect(await summary('--every month --from 2024-02-01 --until 2024-02-29')).toMatchObject({
      EnergySum: '192.000',
      EnergyKnownPercent: '6.90',
    });
  });

  test('of whole days goes by the calendar, and fills the days between its readings', async () => {
    const site = siteOf(['2024-03-28 00:00,95', '2024-04-01 00:00,96']);
    const { codes } = await build(site, ['2024-03-30', '2024-04-01'], { interval: '4d' }, { zone: 'Europe/Paris' });
    expect(codes).toEqual([]);
    expect(['2024-03-30', '2024-03-31', '2024-04-01'].map((date) => dayOf(site, date))).toEqual([
      ['24.000', 0, 86_400],
      ['23.000', 0, 82_800],
      ['24.000', 1, 86_400],
    ]);
  });

  test('is left out where it overlaps another, on both sides of midnight', async () => {
    const site = siteOf([`${MONDAY} 09:00,1`, `${MONDAY} 23:30,2`, `${TUESDAY} 00:00,4`, `${TUESDAY} 09:00,8`]);
    const { doubts } = await build(site, [MONDAY, TUESDAY], { interval: '1h' });
    expect(doubts).toMatchObject([{ code: 'intervals-overlap', dates: [{ from: MONDAY, until: TUESDAY }] }]);
    expect([dayOf(site, MONDAY), dayOf(site, TUESDAY)]).toEqual([
      ['1.000', 1, 3600],
      ['8.000', 1, 3600],
    ]);
    expect((await build(site, [MONDAY, TUESDAY], { interval: '30min' })).codes).toEqual([]);
    expect([dayOf(site, MONDAY)[0], dayOf(site, TUESDAY)[0]]).toEqual(['3.000', '12.000']);
  });

  test('may be a mean power, which is a doubt without the interval', async () => {
    const watts = [400, 800, 1200, 600].map(
      (value, i) => `${TUESDAY}T${['09:30', '10:00', '10:30', '11:00'][i]}:00+02:00,${value}`,
    );
    const site = siteOf(watts, [HEADER, 'site,kWh,energy,room1,W,,,,']);
    const paris = { zone: 'Europe/Paris' };
    expect((await build(site, [TUESDAY], {}, paris)).codes).toEqual(['mean-power']);
    expect((await build(site, [TUESDAY], { interval: '30min', stamp: 'end' }, paris)).codes).toEqual([]);
    expect(filled(site, 'hourly', TUESDAY)).toEqual({ '09:00': '0.600', '10:00': '0.900' });
  });
});

describe('a file that tells of its intervals', () => {
  const hours = Array.from(
    { length: 24 },
    (_, i) => `14/05/2024,${String(i + 1).padStart(2, '0')}:00,${i < 23 ? 1 : 5}`,
  );
  test.each([
    ['by its header', ['Interval End,kWh', ...endsOf(TUESDAY, 48)], '30min', ['52.000', 48, 86_400]],
    ['by 24:00', ['Date,Time,kWh', ...hours], '60min', ['28.000', 24, 86_400]],
  ])('stamps their ends %s, which is a doubt without a length', async (_, lines, interval, day) => {
    const site = siteWith(lines);
    const { doubts } = await build(site, [TUESDAY]);
    expect(doubts).toMatchObject([{ code: 'no-interval', remedy: expect.stringContaining(`interval=${interval}`) }]);
    expect(dayOf(site, TUESDAY)[0]).toBe('');
    expect((await build(site, [TUESDAY], { interval })).codes).toEqual([]);
    expect(dayOf(site, TUESDAY)).toEqual(day);
    await build(site, [TUESDAY], { interval, stamp: 'start' });
    expect(Number(dayOf(site, TUESDAY)[0])).toBe(Number(day[0]) - 5);
  });

  test('has both passes of the repeated hour, by start and end columns', async () => {
    const rows = [
      [0, 3],
      [1, 4],
      [1, 4],
      [2, 2],
      [3, 5],
      [4, 3],
    ].map(([hour, tenths]) => `Electric usage,2024-11-03,0${hour}:00,0${hour}:59,0.${tenths}`);
    const site = siteWith(['Name,Sample Site', '', 'TYPE,DATE,START TIME,END TIME,kWh', ...rows]);
    await build(site, ['2024-11-03'], {}, { zone: 'America/Los_Angeles' });
    expect(dayOf(site, '2024-11-03')).toEqual(['2.100', 6, undefined]);
    expect(filled(site, 'hourly', '2024-11-03')['01:00']).toBe('0.800');
    expect(filled(site, '15min', '2024-11-03')['01:45']).toBe('0.200');
  });

  test('needs no setting to reach over midnight, and keeps that when it is gone or corrected', async () => {
    const site = siteWith([
      'Start,End,kWh',
      `${MONDAY} 18:00,${TUESDAY} 06:00,12`,
      `${TUESDAY} 06:00,${TUESDAY} 07:00,4`,
    ]);
    await build(site, [MONDAY, TUESDAY]);
    expect([dayOf(site, MONDAY)[0], dayOf(site, TUESDAY)[0]]).toEqual(['6.000', '10.000']);
    site.remove('in/site.csv');
    site.deliver('late.csv', [`site,kWh,${TUESDAY} 12:00,1`]);
    site.write('fixes.csv', [READINGS_HEADER, `site,kWh,${MONDAY} 18:00,24`]);
    expect((await build(site, [MONDAY, TUESDAY], {}, { corrections: site.path('fixes.csv') })).codes).toEqual([]);
    expect([dayOf(site, MONDAY)[0], dayOf(site, TUESDAY)[0]]).toEqual(['12.000', '17.000']);
  });

  test('may follow one that stamps the other end, or repeat its last row', async () => {
    const site = siteWith(['Interval End,kWh', `${TUESDAY} 11:00,1`, `${TUESDAY} 12:00,1`, `${WEDNESDAY} 00:00,2`]);
    site.deliver(
      'starts.csv',
      ['10:00,1', '12:00,1', '23:00,2'].map((row) => `site,kWh,${TUESDAY} ${row}`),
    );
    expect((await build(site, [TUESDAY], { interval: '1h' })).codes).toEqual([]);
    expect(dayOf(site, TUESDAY)).toEqual(['5.000', 4, 14_400]);
  });
});

describe('Scale and Offset', () => {
  test('invert a state, calibrate before the range is judged, and leave a fault code one', async () => {
    const contact = ['08:00,true', '09:05,false', '09:15,true', '11:32,0', '11:40,1', '15:01,false', '15:03,true'];
    const rows = [
      ...contact.map((row) => `s,w,${TUESDAY} ${row}`),
      ...['s,t,09:00,215', 's,c,09:00,4001', 's,c,09:01,65535'].map((row) => row.replace(/\d\d:/, `${TUESDAY} $&`)),
    ];
    const devices = ['s,w,window,room1,,-1,1,,', 's,t,temperature,room1,C,0.1,"-0,5",,', 's,c,co2,room1,,1e-1,,,'];
    const site = new Site({ 'a.csv': rows }, [HEADER, ...devices]);
    await build(site, [TUESDAY], {}, { measures: { window: { kind: 'state', hold: '1d' }, co2: 'gauge' } });
    expect(site.rows('daily', TUESDAY)).toMatchObject([
      { WindowSeconds: 1200, TempAvg: '21.00', Co2Max: '400.10', Co2Cnt: 1 },
    ]);
  });

  test('change at ValidFrom, after the interval that ends there, and make the day stale', async () => {
    const site = siteOf([`${TUESDAY} 12:00,1`, `${TUESDAY} 13:00,1`, `${WEDNESDAY} 00:00,1`]);
    const keys = { interval: '1h', stamp: 'end' };
    await build(site, [TUESDAY], keys);
    const lines = [`10,,,${TUESDAY} 12:00`, `100,,${TUESDAY} 12:00,${WEDNESDAY}`, `1000,,${WEDNESDAY},`];
    site.write('devices.csv', [HEADER, ...lines.map((line) => `site,kWh,energy,room1,,${line}`)]);
    await build(site, [TUESDAY], keys);
    expect(filled(site, 'hourly', TUESDAY)).toEqual({ '11:00': '10.000', '12:00': '100.000', '23:00': '100.000' });
    expect(dayOf(site, TUESDAY)[2]).toBe(10_800);
  });

  test.each([
    [['"1,000",'], 'devices.csv:2: the Scale "1,000" is not a number'],
    [['0.0,'], 'devices.csv:2: a Scale of 0'],
    [['2,', '2,1'], 'different values of Scale and Offset (2 and 0, and 2 and 1)'],
  ])('%s are refused', async (cells, message) => {
    const site = siteOf([`${TUESDAY} 12:00,1`], [HEADER, ...cells.map((pair) => `site,kWh,energy,room1,,${pair},,`)]);
    await expect(build(site, [TUESDAY])).rejects.toThrow(message);
  });
});

/** Paris changes its clocks at 01:00 UTC on the middle day. */
describe.each([
  ['spring', '2024-03-30', '2024-04-01', [1, 2]],
  ['autumn', '2024-10-26', '2024-10-28', [2, 1]],
])('over the change of the clocks in %s', (_, from, until, [hoursBefore, hoursAfter]) => {
  const changeMs = Date.parse(from) + DAY_MS + HOUR_MS;
  const wallOf = (atMs) => atMs + (atMs < changeMs ? hoursBefore : hoursAfter) * HOUR_MS;
  const [startMs, endMs] = [
    Date.parse(from) - hoursBefore * HOUR_MS,
    Date.parse(until) + DAY_MS - hoursAfter * HOUR_MS,
  ];
  const long = (name, series, timeOf, cellOf = ({ kWh }: any) => kWh) => [
    READINGS_HEADER,
    ...series.map((one) => `${name},kWh,${timeOf(one)},${cellOf(one)}`),
  ];
  /** The longest day has more cells than headings, and the shortest fewer. */
  const dayRows = (name, series, first) => {
    const [{ ms }] = series;
    const headings = Array.from({ length: DAY_MS / ms }, (_, i) => clockOf((first + i) * ms).slice(0, 5));
    const cellsOn = (date) => series.filter(({ atMs }) => clock(wallOf(atMs)).startsWith(date)).map(({ kWh }) => kWh);
    return [
      `SensorId,ChannelId,Date,${headings}`,
      ...datesOf({ from, until }).map((date) => `${name},kWh,${date},${cellsOn(date)}`),
    ];
  };
  /** By name: the lines of its file. One whose name starts with `end` has a measure with that `stamp`. */
  const LAYOUTS = {
    starts: (name, series) => long(name, series, ({ atMs }) => clock(wallOf(atMs))),
    utc: (name, series) => long(name, series, ({ atMs }) => new Date(atMs).toISOString()),
    watts: (name, series) =>
      long(
        name,
        series,
        ({ atMs }) => clock(wallOf(atMs)),
        ({ kWh, ms }) => `${Math.round(kWh * 1000) * (HOUR_MS / ms)} W`,
      ),
    ends: (name, series) => long(name, series, ({ atMs, ms }) => clock(wallOf(atMs + ms))),
    headedEnds: (_, series) => [
      'Interval End,kWh',
      ...series.map(({ atMs, ms, kWh }) => `${clock(wallOf(atMs + ms))},${kWh}`),
    ],
    pairs: (_, series) => [
      'Start,End,kWh',
      ...series.map(({ atMs, ms, kWh }) => `${clock(wallOf(atMs))},${clock(wallOf(atMs + ms))},${kWh}`),
    ],
    lastMinutes: (_, series) => [
      'Date,Start Time,End Time,kWh',
      ...series.map(
        ({ atMs, ms, kWh }) =>
          `${clock(wallOf(atMs)).replace(' ', ',')},${clock(wallOf(atMs) + ms - MINUTE_MS).slice(11)},${kWh}`,
      ),
    ],
    headings: (name, series) => [
      `SensorId,ChannelId,${series.map(({ atMs }) => new Date(atMs).toISOString())}`,
      `${name},kWh,${series.map(({ kWh }) => kWh)}`,
    ],
    dayRows: (name, series) => dayRows(name, series, 0),
    dayRowsOfEnds: (name, series) => dayRows(name, series, 1),
    endsInUtc: (name, series) => long(name, series, ({ atMs, ms }) => new Date(atMs + ms).toISOString()),
    endsNewestFirst: (name, series) => LAYOUTS.ends(name, series.toReversed()),
    endsByTheClock: (name, series) => long(name, series, ({ atMs, ms }) => clock(wallOf(atMs) + ms)),
  };

  test('every layout gives the same rows, and they add up to the input', async () => {
    const seriesOf = (minutes) => {
      const [ms, count] = [minutes * MINUTE_MS, (endMs - startMs) / (minutes * MINUTE_MS)];
      const thousandths = fc.oneof(fc.integer({ min: -99, max: 900 }), fc.constantFrom(0, 1, 1));
      const [values] = fc.sample(fc.array(thousandths, { minLength: count, maxLength: count }), {
        seed: minutes,
        numRuns: 1,
        unbiased: true,
      });
      return values.map((value, i) => ({ atMs: startMs + i * ms, ms, kWh: value / 1000 }));
    };
    const lengths = [5, 20, 30, 60];
    const measureOf = (layout, minutes) => `${layout.startsWith('end') ? 'End' : 'Any'}${minutes}`;
    const names = Object.keys(LAYOUTS);
    const measures = {};
    const site = new Site({}, [
      HEADER,
      ...names.flatMap((layout) =>
        lengths.map((minutes) => `${layout}${minutes},kWh,${measureOf(layout, minutes)},${layout},,,,,`),
      ),
    ]);
    for (const layout of names) {
      for (const minutes of lengths) {
        const stamp = layout.startsWith('end') ? { stamp: 'end' } : {};
        measures[measureOf(layout, minutes)] = { kind: 'amount', unit: 'kWh', interval: `${minutes}min`, ...stamp };
        site.write(`in/${layout}${minutes}.csv`, LAYOUTS[layout](layout + minutes, seriesOf(minutes)));
      }
    }
    const { codes, failed, warnings } = await build(site, [from, until], {}, { measures, zone: 'Europe/Paris' });
    expect([codes, failed, warnings]).toEqual([[], [], []]);

    for (const length of ['15min', 'hourly', 'daily']) {
      const rows = datesOf({ from, until }).flatMap((date) => site.rows(length, date));
      for (const minutes of lengths) {
        const figuresOf = (layout) =>
          rows
            .filter((row) => row.LocationId === layout)
            .map((row) => [
              row.TimeSlotStart,
              ...['Sum', 'Cnt', 'KnownSeconds'].map((end) => row[measureOf(layout, minutes) + end]),
            ]);
        const figures = figuresOf('utc');
        for (const layout of names) expect([layout, minutes, figuresOf(layout)]).toEqual([layout, minutes, figures]);
        const total = (numbers) => numbers.reduce((sum, one) => sum + Math.round(Number(one) * 1000), 0) / 1000;
        const series = seriesOf(minutes);
        expect([1, 2, 3].map((column) => total(figures.map((row) => row[column])))).toEqual([
          total(series.map(({ kWh }) => kWh)),
          series.length,
          (endMs - startMs) / 1000,
        ]);
      }
    }
  });
});
