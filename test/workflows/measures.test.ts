import { dirname } from 'node:path';
import { datesOf, HOUR_MS } from '../../model/calendar';
import { datesIn, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const HEADER = 'SensorId,ChannelId,ChannelType,LocationId';
const DEVICES = [HEADER, 's,p,presence,room1', 's,m,gas,room1'];
const [FRIDAY, SATURDAY, SUNDAY, MONDAY, TUESDAY] = datesOf({ from: '2018-09-07', until: '2018-09-11' });
const SETTINGS = { measures: { presence: { hold: '3d' }, gas: { kind: 'meter' } }, extraSlots: ['daily'], zone: 'UTC' };

const build = (site, from, until = from, more = {}) =>
  temporal.run('backfill', site.range(from, until, { ...SETTINGS, ...more }));
const daily = (site, date) => temporal.run('daily', { output: site.path('out'), date });
const dayRow = (site, date) => site.rows('daily', date)[0];

describe("a day's edges", () => {
  test('a step over midnight makes the first day stale, and daily rebuilds it', async () => {
    const site = new Site({ 'a.csv': [`s,m,${FRIDAY}T23:00:00,100`] }, DEVICES);
    await build(site, FRIDAY);
    expect(dayRow(site, FRIDAY).GasUse).toBe('');
    site.deliver('b.csv', [`s,m,${SATURDAY}T01:00:00,108`]);
    expect(await statesOf(site)).toEqual({ [FRIDAY]: 'stale' });
    expect(datesIn((await daily(site, SATURDAY)).built)).toEqual([FRIDAY, SATURDAY]);
    expect([FRIDAY, SATURDAY].map((date) => dayRow(site, date).GasUse)).toEqual(['4.000', '4.000']);
  });

  test.each([
    ['a built day', FRIDAY],
    ['a day before the range', SATURDAY],
  ])('a held value outlives the raw file of %s', async (_, from) => {
    const site = new Site({ 'friday.csv': [`s,p,${FRIDAY}T17:00:00,on`], 'none.csv': [] }, DEVICES);
    await build(site, from, SATURDAY);
    site.remove('in/friday.csv');
    site.remove('out/_slotflow/cache');
    expect(datesIn((await daily(site, SUNDAY)).built)).toEqual([SUNDAY]);
    expect(await statesOf(site)).toMatchObject({ [SATURDAY]: 'done', [SUNDAY]: 'done' });
    expect(dayRow(site, SUNDAY)).toMatchObject({ Presence: true, PresenceSeconds: 86_400, PresenceCnt: 96 });
  });

  test('a late reading makes stale exactly the days that it changes', async () => {
    const site = new Site({ 'a.csv': [`s,p,${FRIDAY}T17:00:00,on`, `s,p,${MONDAY}T00:00:00,on`] }, DEVICES);
    await build(site, FRIDAY, TUESDAY);
    site.deliver('b.csv', [`s,p,${FRIDAY}T17:30:00,1`]);
    expect(datesIn((await build(site, FRIDAY, TUESDAY)).built)).toEqual([FRIDAY]);
    site.deliver('c.csv', [`s,p,${FRIDAY}T18:00:00,off`]);
    expect(datesIn((await daily(site, MONDAY)).built)).toEqual([FRIDAY, SATURDAY, SUNDAY]);
    expect(dayRow(site, SUNDAY)).toMatchObject({ Presence: false, PresenceKnownSeconds: 86_400 });
  });

  test('a late reading for a kept day still reaches the days after it', async () => {
    const site = new Site({ 'a.csv': [`s,p,${FRIDAY}T09:00:00,off`, `s,p,${FRIDAY}T17:00:00,on`] }, DEVICES);
    await build(site, FRIDAY, SATURDAY, { keepReadings: 0 });
    site.deliver('a.csv', [`s,p,${FRIDAY}T12:00:00,off`]);
    expect(await statesOf(site)).toEqual({ [FRIDAY]: 'kept', [SATURDAY]: 'done' });
    await build(site, FRIDAY, SATURDAY, { allowLoss: true });
    expect(dayRow(site, SATURDAY).Presence).toBe(false);
    site.remove('in/a.csv');
    site.deliver('b.csv', [`s,p,${FRIDAY}T20:00:00,on`]);
    expect(await statesOf(site)).toEqual({ [FRIDAY]: 'kept', [SATURDAY]: 'stale' });
  });

  test('a backfill rebuilds the neighbour that its readings have made stale', async () => {
    const site = new Site({ 'a.csv': [`s,m,${FRIDAY}T23:00:00,100`] }, DEVICES);
    await build(site, FRIDAY);
    site.deliver('b.csv', [`s,m,${SATURDAY}T01:00:00,108`]);
    expect(datesIn((await build(site, SATURDAY)).built)).toEqual([FRIDAY, SATURDAY]);
  });

  test('an empty reading that ends a value is not lost with its file', async () => {
    const site = new Site(
      { 'a.csv': [`s,p,${FRIDAY}T17:00:00,on`], 'b.csv': [`s,p,${SATURDAY}T09:00:00,unavailable`] },
      DEVICES,
    );
    await build(site, FRIDAY, SUNDAY);
    site.remove('in/b.csv');
    expect(await statesOf(site)).toEqual({ [FRIDAY]: 'done', [SATURDAY]: 'done', [SUNDAY]: 'done' });
  });

  test('a daily run still fails a day without readings, after one whose meters reported', async () => {
    const site = new Site({ 'a.csv': [`s,p,${FRIDAY}T17:00:00,on`, `s,m,${FRIDAY}T17:00:00,1`] }, DEVICES);
    await build(site, FRIDAY);
    expect((await daily(site, SATURDAY)).failed[0].reason).toContain('no-readings');
  });

  test('a day that is added reads no built day but the one that it changes', async () => {
    const rowsOn = (date, i) =>
      [6, 12, 18].map((hour) => `s,m,${date}T${String(hour).padStart(2, '0')}:00:00,${24 * i + hour}`);
    const days = [FRIDAY, SATURDAY, SUNDAY, MONDAY];
    const site = new Site(Object.fromEntries(days.map((date, i) => [`${date}.csv`, rowsOn(date, i)])), DEVICES);
    await build(site, FRIDAY, MONDAY);
    site.deliver('new.csv', rowsOn(TUESDAY, 4));
    const read = new Set();
    temporal.onTask = (_, input) => {
      for (const { day } of input.shards ?? [])
        if (day) read.add(new Date(day * 24 * HOUR_MS).toISOString().slice(0, 10));
    };
    await build(site, FRIDAY, TUESDAY);
    expect([...read].sort()).toEqual([MONDAY, TUESDAY]);
    expect(dayRow(site, MONDAY).GasUse).toBe('24.000');
  });

  test('a step beyond maxGap is named with its quantity, however long ago it began', async () => {
    const site = new Site({ 'a.csv': ['s,m,2018-06-01T00:00:00,100', `s,m,${FRIDAY}T00:00:00,112.5`] }, DEVICES);
    expect((await build(site, FRIDAY)).warnings).toEqual([expect.stringContaining('12.5 in 98 days')]);
  });
});

describe.each([
  ['2024-03-31', 23],
  ['2024-10-27', 25],
])('on %s, a day of %i hours in London', (date, hours) => {
  const london = new Intl.DateTimeFormat('sv', { timeZone: 'Europe/London', dateStyle: 'short', timeStyle: 'medium' });
  test.each([
    ['with offsets', (ms) => new Date(ms).toISOString()],
    ['without', (ms) => london.format(ms)],
  ])('time is real time, %s', async (_, stampOf) => {
    const rows = Array.from({ length: 4 * 30 }, (_, i) => {
      const stamp = stampOf(Date.parse(date) - 3 * HOUR_MS + i * 900_000);
      return [`s,p,${stamp},${i % 2}`, `s,m,${stamp},${i}`];
    });
    const site = new Site({ 'a.csv': rows.flat() }, DEVICES);
    await build(site, date, date, {
      zone: 'Europe/London',
      measures: { ...SETTINGS.measures, presence: { hold: '15m' } },
    });
    expect(dayRow(site, date)).toMatchObject({
      PresenceKnownSeconds: hours * 3600,
      PresenceSeconds: hours * 1800,
      GasUse: `${hours * 4}.000`,
    });
    expect(site.row('15min', `${date}T01:15`)).toMatchObject(
      hours === 23 ? { PresenceKnownSeconds: 0, GasUse: '' } : { PresenceKnownSeconds: 1800, GasUse: '2.000' },
    );
  });
});

describe('a change of shape', () => {
  test.each(['json', 'csv', 'parquet'])(
    'leaves a kept day empty in the new columns of a %s range file',
    async (format) => {
      const devices = [HEADER, 's,t,temperature,=room', 's,c,co2,=room'];
      const rowsOn = (date) => [`s,t,${date}T00:00:00,68`, `s,c,${date}T00:00:00,1.234`];
      const site = new Site({ 'a.csv': rowsOn(FRIDAY), 'b.csv': rowsOn(SATURDAY) }, devices);
      const range = site.range(FRIDAY, SATURDAY, { format, keepReadings: 0 });
      expect((await temporal.run('backfill', range)).warnings).toEqual([
        expect.stringContaining('--measure co2=gauge'),
      ]);
      site.remove('in/a.csv');
      const result = await temporal.run('backfill', {
        ...range,
        measure: ['CO2=gauge', 'co2.decimals=3'],
        extraSlots: '12h',
      });
      expect([datesIn(result.kept), datesIn(result.built)]).toEqual([[FRIDAY], [SATURDAY]]);
      expect(result.warnings).toEqual([expect.stringContaining(`has no rows for ${FRIDAY}`)]);

      await temporal.run('hourly', { input: dirname(result.rangeFiles[0]), output: site.path('hours'), format: 'csv' });
      expect(site.lines('hours/hourly.csv').filter((line) => line.includes('T00:') || line.startsWith('Time'))).toEqual(
        [
          'TimeSlotStart,LocationId,TempMin,TempMax,TempAvg,TempCnt,Presence,PresenceCnt,Co2Min,Co2Max,Co2Avg,Co2Cnt',
          `${FRIDAY}T00:00:00,'=room,20.00,20.00,20.00,1,false,0,,,,0`,
          `${SATURDAY}T00:00:00,'=room,20.00,20.00,20.00,1,false,0,1.234,1.234,1.234,1`,
        ],
      );
    },
  );

  test('may drop a measure and a length, while a new label changes nothing', async () => {
    const site = new Site({ 'a.csv': [`s,m,${FRIDAY}T00:00:00,20000000`, `s,m,${FRIDAY}T01:00:00,20000001`] }, DEVICES);
    await build(site, FRIDAY);
    expect((await build(site, FRIDAY, FRIDAY, { measure: 'gas.unit=m3' })).built).toEqual([]);
    site.deliver('a.csv', [`s,m,${FRIDAY}T00:00:00,20000000`, `s,m,${FRIDAY}T01:00:00,20000002`]);
    expect(await statesOf(site)).toEqual({ [FRIDAY]: 'stale' });
    expect(
      datesIn(
        (
          await build(site, FRIDAY, FRIDAY, {
            extraSlots: undefined,
            measures: undefined,
            unset: ['extraSlots', 'measures'],
          })
        ).built,
      ),
    ).toEqual([FRIDAY]);
    expect(site.files('out').filter((file) => file.startsWith('daily/'))).toEqual([]);
  });
});

test.each([false, true])("hourly on a rollup's folder gives that rollup's hours (by day: %s)", async (byDay) => {
  const rows = [
    `s,p,${FRIDAY}T09:02:00.5,on`,
    `s,p,${FRIDAY}T10:50:00,off`,
    `s,m,${FRIDAY}T09:00:00,1`,
    `s,m,${FRIDAY}T11:10:00,12`,
  ];
  const site = new Site({ 'a.csv': rows }, DEVICES);
  await build(site, FRIDAY, FRIDAY, { format: 'csv' });
  await temporal.run('hourly', {
    input: site.path('out'),
    output: site.path('hours'),
    format: 'csv',
    from: FRIDAY,
    until: FRIDAY,
    byDay,
  });
  const file = byDay ? `hours/hourly/date=${FRIDAY}/hourly.csv` : 'hours/hourly.csv';
  expect(site.text(file)).toBe(site.text(`out/hourly/date=${FRIDAY}/slots.csv`));
});

describe('a meter off its course', () => {
  const GAS = [HEADER, 's,m,gas,room1'];
  const stamp = (hour) => new Date(Date.parse(FRIDAY) + hour * HOUR_MS).toISOString().slice(0, 19);
  /** A file for each day, from `[hour, value]`. */
  const siteOf = (readings, devices = GAS) => {
    const files = {};
    for (const [hour, value] of readings) {
      const name = `${stamp(hour).slice(0, 10)}.csv`;
      files[name] = [...(files[name] ?? []), `s,m,${stamp(hour)},${value}`];
    }
    return new Site(files, devices);
  };
  const hourly = (hours, value) => Array.from({ length: hours }, (_, hour) => [hour, value(hour)]);
  const uses = (site, ...dates) => dates.map((date) => dayRow(site, date).GasUse);
  const keyed = (...measure) => ({ measure });
  const flagsIn = (remedy) => [...remedy.matchAll(/--measure '(.*?)'/g)].map(([, pair]) => pair);

  test('a drop-out of days is judged again when it ends, though its start is archived', async () => {
    const readings = hourly(96, (hour) => (hour >= 20 && hour < 76 ? hour - 20 : 5000 + hour));
    const site = siteOf(readings);
    const monday = site.text(`in/${MONDAY}.csv`);
    site.remove(`in/${MONDAY}.csv`);
    await build(site, FRIDAY, SUNDAY);
    site.remove(`in/${FRIDAY}.csv`);
    site.write(`in/${MONDAY}.csv`, monday.trimEnd().split('\n'));
    expect(datesIn((await daily(site, MONDAY)).built)).toEqual([FRIDAY, SATURDAY, SUNDAY, MONDAY]);
    expect(uses(site, SATURDAY, SUNDAY, MONDAY)).toEqual(['24.000', '24.000', '23.000']);
    expect(dayRow(site, SATURDAY)).toMatchObject({ GasCnt: 0, GasKnownSeconds: 86_400 });
  });

  test('a newest reading that stays is a jump, which maxRate or a new line settles', async () => {
    const readings = hourly(48, (hour) => (hour < 23 ? 800 : 65_000) + hour);
    const site = siteOf(readings.slice(0, 24));
    expect(await build(site, FRIDAY)).toMatchObject({
      tally: { rows: { rejected: { 'meter-glitch': 1 } } },
    });
    site.deliver(
      'next.csv',
      readings.slice(24).map(([hour, value]) => `s,m,${stamp(hour)},${value}`),
    );
    const { doubts } = await build(site, FRIDAY, SATURDAY);
    expect(doubts).toMatchObject([{ code: 'meter-jump', subject: 's/m' }]);
    expect(uses(site, FRIDAY, SATURDAY)).toEqual(['22.000', '23.000']);

    const [, time] = /ValidUntil (\S+),/.exec(doubts[0].remedy)!;
    const replaced = siteOf(readings, [`${HEADER},ValidFrom,ValidUntil`, `${GAS[1]},,${time}`, `${GAS[1]},${time},`]);
    for (const [one, more] of [
      [site, keyed(...flagsIn(doubts[0].remedy))],
      [replaced, {}],
    ] as const) {
      expect((await build(one, FRIDAY, SATURDAY, more)).doubts).toBeUndefined();
      expect(dayRow(one, FRIDAY)).toMatchObject({ GasUse: '23.000', GasKnownSeconds: 23 * 3600 });
    }
  });

  test('a counter that starts again each night is a doubt, which each of three keys settles', async () => {
    const readings = [0, 24, 48].flatMap((midnight) => [0, 4, 9, 13].map((value) => [midnight + 6 + value, value]));
    const { doubts } = await build(siteOf(readings), FRIDAY, SUNDAY);
    expect(doubts).toMatchObject([{ code: 'meter-falls', subject: 's/m' }]);
    const flags = flagsIn(doubts[0].remedy);
    expect(flags).toEqual(['gas.resets=true', 'gas.rollover=100', 'gas.net=true']);
    const sites = flags.map(() => siteOf(readings));
    const results = await Promise.all(flags.map((flag, i) => build(sites[i], FRIDAY, SUNDAY, keyed(flag))));
    expect(results.flatMap((result) => result.doubts ?? [])).toEqual([]);
    expect(uses(sites[0], FRIDAY, SATURDAY, SUNDAY)).toEqual(['13.000', '13.000', '13.000']);
  });

  test('neither a step nor a held value reaches across a day that another rule doubts', async () => {
    const rows = hourly(72, (hour) => (hour >= 30 && hour < 40 ? 'ERR' : hour)).flatMap(([hour, value]) => [
      `s,m,${stamp(hour)},${value}`,
      `s,p,${stamp(hour)},${value === 'ERR' ? value : Number(hour < 24)}`,
      ...Array.from({ length: 20 }, (_, minute) => `s,t,${stamp(hour + minute / 60)},70`),
    ]);
    const site = new Site({ 'a.csv': rows }, [...DEVICES, 's,t,temperature,room1']);
    expect((await build(site, FRIDAY, SUNDAY)).doubts.map(({ subject }) => subject)).toEqual(['s/m', 's/p']);
    expect(uses(site, FRIDAY, SATURDAY, SUNDAY)).toEqual(['23.000', '', '23.000']);
    expect(dayRow(site, SATURDAY)).toMatchObject({ GasKnownSeconds: 0, PresenceKnownSeconds: 0 });
  });

  test('a daily counter is zero at midnight, unless it restarts near that by its own clock', async () => {
    const counters = {
      sparse: [
        [22, 4],
        [23, 5],
        [33, 6],
        [34, 7],
      ],
      steady: hourly(48, (hour) => (hour % 24) / 2),
      closing: hourly(49, (hour) => (hour > 0 && hour % 24 === 0 ? 12 : (hour % 24) / 2)),
      wakesLate: hourly(48, (hour) => (hour < 6 ? 0 : hour < 30 ? Math.min(hour - 6, 12) : Math.min(hour - 30, 12))),
      otherZone: hourly(48, (hour) => (hour + 22) % 24),
    };
    const rows = Object.entries(counters).flatMap(([id, all]) =>
      all.map(([hour, value]) => `s,${id},${stamp(hour)},${value}`),
    );
    const site = new Site({ 'a.csv': rows }, [HEADER, ...Object.keys(counters).map((id) => `s,${id},gas,${id}`)]);
    expect((await build(site, FRIDAY, SATURDAY, keyed('gas.resets=daily'))).doubts).toBeUndefined();
    const of = (room) => [FRIDAY, SATURDAY].map((date) => Number(site.row('daily', `${date}T00:00`, room).GasUse));
    expect(Object.keys(counters).map(of)).toEqual([
      [1, 7],
      [11.5, 11.5],
      [12, 12],
      [12, 12],
      [23, 22],
    ]);
    expect(site.row('daily', `${FRIDAY}T00:00`, 'steady').GasKnownSeconds).toBe(23 * 3600);
  });

  test('readings count where the clocks go back from after midnight into the day before', async () => {
    const stamps = ['06T23:30-02:30', '07T00:00-02:30', '06T23:15-03:30', '06T23:45-03:30', '07T00:15-03:30'];
    const site = new Site({ 'a.csv': stamps.map((time, i) => `s,m,2010-11-${time},${100 + i}`) }, GAS);
    const { tally } = await build(site, '2010-11-06', '2010-11-07', { zone: 'America/St_Johns' });
    expect([tally.rows.used, tally.rows.rejected]).toEqual([5, {}]);
    expect(uses(site, '2010-11-06', '2010-11-07')).toEqual(['1.000', '3.000']);
  });
});

describe('warnings', () => {
  test('a state that strictly alternates suggests hold', async () => {
    const site = new Site(
      { 'a.csv': [10, 11, 14, 17].map((hour, i) => `s,p,${FRIDAY}T${hour}:00:00,${i % 2 ? 'off' : 'on'}`) },
      DEVICES.slice(0, 2),
    );
    expect((await build(site, FRIDAY, FRIDAY, { measures: {} })).warnings).toEqual([
      expect.stringMatching(/s\/p .*--measure 'presence.hold=/),
    ]);
    expect((await build(site, FRIDAY)).warnings).toEqual([]);
  });
});
