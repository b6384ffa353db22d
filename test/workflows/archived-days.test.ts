import { execFileSync } from 'node:child_process';
import { readFileSync, renameSync, statSync } from 'node:fs';
import { readSources } from '../../dist/engine/readings/day-file';
import { readRows } from '../../dist/engine/readings/read-day';
import { addDays } from '../../model/calendar';
import { Mark } from '../../model/cells';
import { fallsShort } from '../../model/days/outcome';
import { rollUp, statusOf } from '../../scripts/bare-rollup.cjs';
import { datesIn, noons, ONE_THERMOMETER, READINGS_HEADER, Site } from '../support/site';

/** Raw files come and go, and the folder keeps their readings. The runs take their steps without a server. */

const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];
const STORED = `out/_slotflow/readings/${D1}.bin`;
const TWO_ROOMS = [...ONE_THERMOMETER, 's2,t,temperature,room2'];
const at = (...clocks) => clocks.map((clock) => `s1,t,${D1}T${clock},68`);

async function builtSite(files, settings: any = {}, devices = TWO_ROOMS) {
  const site = new Site(files, devices);
  const methods = {
    run: (more = {}) => rollUp('backfill', site.range(D1, D1, { ...settings, ...more })),
    retry: (more = {}) => rollUp('retry', site.input(more)),
    states: async () => (await statusOf(site.path('out'))).days.map(({ state }) => state),
    count: (date = D1) => site.rows('hourly', date).reduce((sum, row) => sum + row.TempCnt, 0),
    use: () => [D1, D2].map((date) => Number(site.rows('daily', date)[0].GasUse)),
  };
  await methods.run();
  return Object.assign(site, methods);
}

async function expectDispute(site, words) {
  const before = site.published('out');
  expect(await site.states()).toEqual(['kept']);
  const result = await site.run();
  expect([fallsShort(result), result.kept[0].reason]).toEqual([true, expect.stringContaining(words)]);
  expect(site.published('out')).toEqual(before);
}

describe('a day whose files are gone', () => {
  test.each([
    ['forever', [10, 30]],
    [0, [16, 24]],
  ])("counts a meter's steps once beside a late reading, with keepReadings %s", async (keepReadings, uses) => {
    const meter = (time, value) => `s,m,${time}:00,${value}`;
    const site = await builtSite(
      { '1.csv': [meter(`${D1}T12:00`, 100), meter(`${D1}T18:00`, 110)], '2.csv': [meter(`${D2}T18:00`, 134)] },
      { until: D2, measure: 'gas=meter', extraSlots: 'daily', keepReadings },
      [ONE_THERMOMETER[0], 's,m,gas,room1'],
    );
    site.remove('in/1.csv');
    site.deliver('3.csv', [meter(`${D2}T06:00`, 110), meter(`${D2}T23:59`, 140)]);
    for (const more of [{ from: D2 }, { force: true }])
      expect([fallsShort(await site.run(more)), site.use()]).toEqual([false, uses]);

    site.deliver('1.csv', [meter(`${D1}T12:00`, 100), meter(`${D1}T18:00`, 110)]);
    await site.run();
    expect(site.use()).toEqual([10, 30]);
  });

  test("stays done, and takes another room's late reading at night", async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D1), 'b.csv': noons(D2, D2) }, { zone: 'UTC' });
    site.remove('in/a.csv');
    site.remove('out/_slotflow/cache');
    expect(await site.states()).toEqual(['done']);
    site.deliver('late.csv', [`s2,t,${D1}T12:00:00,86`]);
    expect(fallsShort(await rollUp('daily', site.input({ date: D2 })))).toBe(false);
    expect(['room1', 'room2'].map((room) => site.row('15min', `${D1}T12:00`, room).TempAvg)).toEqual([
      '20.00',
      '30.00',
    ]);
  });

  test('takes a new measure and a corrected room', async () => {
    const site = await builtSite({ 'a.csv': [...noons(D1, D1), `s1,c,${D1}T12:00:00,600`] });
    site.remove('in/a.csv');
    site.write('devices.csv', [ONE_THERMOMETER[0], 's1,t,temperature,room9', 's1,c,co2,room9']);
    expect(datesIn((await site.run({ measure: 'co2=gauge' })).built)).toEqual([D1]);
    expect(site.row('15min', `${D1}T12:00`, 'room9')).toMatchObject({ TempAvg: '20.00', Co2Avg: '600.00' });
  });

  test.each(['--keep', 'its file'])(
    'lacks a column of a wide file that is listed only now, until %s',
    async (remedy) => {
      const site = await builtSite({ 'a.csv': [] }, {}, ONE_THERMOMETER);
      const deliver = () => site.write('in/s1.csv', ['TimeStamp,t,u', `${D1}T12:00:00,68,86`]);
      deliver();
      await site.run();
      site.remove('in/s1.csv');
      site.write('devices.csv', [...ONE_THERMOMETER, 's1,u,temperature,room2']);
      await expectDispute(site, 'the column of s1/u was not read');
      if (remedy === 'its file') deliver();
      const result = await site.run({ keep: remedy === '--keep' });
      expect([fallsShort(result), await site.states(), site.count()]).toEqual([
        false,
        ['done'],
        remedy === '--keep' ? 1 : 2,
      ]);
    },
  );

  test('takes a change of the devices together with the end of a measure', async () => {
    const devices = (room) => [ONE_THERMOMETER[0], `s1,t,temperature,${room}`, `s1,c,co2,${room}`];
    const site = await builtSite({ 'a.csv': [...noons(D1, D1), `s1,c,${D1}T12:00:00,600`] }, {}, devices('room1'));
    await site.run({ measure: 'co2=gauge' });
    site.remove('in/a.csv');
    site.write('devices.csv', devices('room9'));
    expect(datesIn((await site.run({ unset: 'measures.co2' })).built)).toEqual([D1]);
  });

  test('takes a correction, which outlives its own file too', async () => {
    const site = await builtSite({ 'a.csv': at('10:00', '11:00') });
    site.remove('in/a.csv');
    site.write('fix/a.csv', [READINGS_HEADER, `s1,t,${D1}T10:00,delete`, `s1,t,${D1}T11:00,86`]);
    await site.run({ corrections: site.path('fix') });
    site.remove('fix/a.csv');
    site.deliver('late.csv', at('11:00', '12:00'));
    expect(fallsShort(await site.run())).toBe(false);
    expect(site.rows('hourly', D1).flatMap((row) => row.TempAvg || [])).toEqual(['30.00', '20.00']);
  });

  describe('and whose corrections file', () => {
    async function correctedSite() {
      const site = await builtSite({ 'a.csv': [...at('10:00', '11:00'), ...noons(D2, D2)] }, { until: D2 });
      const correct = (...rows) => {
        site.write('fix/a.csv', [READINGS_HEADER, ...rows.map((row) => `s1,t,${row}`)]);
        return site.run({ corrections: site.path('fix') });
      };
      await correct(`${D1}T10:00,86`, `${D1}T11:00,86`, `${D2}T12:00,86`);
      site.remove('in/a.csv');
      const averages = () => site.rows('hourly', D1).flatMap((row) => row.TempAvg || []);
      return Object.assign(site, { correct, averages });
    }

    test.each([[`${D2}T13:00,50`], [`${D1}T11:00,86.0001`]])(
      'now has only %s keeps the old ones in dispute',
      async (row) => {
        const site = await correctedSite();
        expect((await site.correct(row)).kept[0].reason).toContain('now has only other corrections');
        expect(fallsShort(await site.retry({ keep: true }))).toBe(false);
        expect(site.averages()).toEqual(['30.00', '30.00']);
      },
    );

    test.each([
      [
        [`${D2}T12:00,86`, `${D3}T12:00,86`],
        ['20.00', '20.00'],
      ],
      [[`${D1}T11:00,86`], ['20.00', '30.00']],
      [
        [`${D1}T10:00,50`, `${D1}T11:00,50`],
        ['10.00', '10.00'],
      ],
    ])('is edited to %j withdraws the others', async (rows, averages) => {
      const site = await correctedSite();
      await site.correct(...rows);
      expect([(await site.states())[0], site.averages()]).toEqual(['done', averages]);
    });
  });

  test.each([
    [TWO_ROOMS, ['', '']],
    [
      [...ONE_THERMOMETER, 'S1,T,temperature,room2'],
      ['68', ''],
    ],
  ])('keeps no value that a delete in other capitals matches', async (devices, values) => {
    const site = await builtSite({ 'a.csv': [...at('10:00', '11:00'), `S1,T,${D1}T10:00,68`] }, {}, devices);
    site.write('fix/a.csv', [READINGS_HEADER, `S1,T,${D1}T10:00,delete`]);
    await site.run({ corrections: site.path('fix') });
    const stored = readRows(readSources(site.path(STORED), D1)[0].parts[0]).columns.values;
    expect([stored[0], stored[2]].map((value) => (value === Mark.empty ? '' : `${value / 1e6}`))).toEqual(values);
  });

  test('in a unit that only its file stated is not followed in silence by days in another', async () => {
    const site = await builtSite({ 'latest.csv': [] }, { measure: 'energy=amount' }, [
      ONE_THERMOMETER[0],
      's,e,energy,room1',
    ]);
    for (const [date, cells] of [
      [D1, '2,kWh'],
      [D2, '3000,Wh'],
    ]) {
      site.write('in/latest.csv', [`${READINGS_HEADER},Unit`, `s,e,${date}T12:00:00,${cells}`]);
      expect(fallsShort(await site.run({ until: date }))).toBe(date === D2);
    }
    await site.run({ until: D2, measure: 'energy.unit=kWh' });
    expect([D1, D2].map((date) => site.row('hourly', `${date}T12:00`).EnergySum)).toEqual(['2.000', '3.000']);
  });

  test("does not give an amount the unit of its source's thermometers", async () => {
    const site = new Site({ 'a.csv': [`s,e,${D1}T12:00:00,2`] }, [ONE_THERMOMETER[0], 's,e,energy,room1']);
    const more = { readings: [{ path: site.path('in'), unit: 'C' }], measure: 'energy=amount' };
    await rollUp('backfill', site.range(D1, D1, more));
    const [{ build }] = site.jsonRows(`out/_slotflow/ledger/days/${D1}.json`);
    expect(Object.keys(build.settings).filter((key) => key.includes('energy'))).toEqual(['measures.energy']);
  });

  test('is rebuilt from the input alone by --allow-loss, and not by a retry of other days', async () => {
    const site = await builtSite({ 'a.csv': at('10:00'), 'b.csv': at('11:00') });
    site.remove('in/a.csv');
    site.remove(`out/hourly/date=${D1}`);
    await site.retry({ allowLoss: true });
    expect(site.count()).toBe(2);
    await site.run({ allowLoss: true });
    expect([site.count(), await site.states()]).toEqual([1, ['done']]);
  });
});

describe('a reading that the input no longer holds', () => {
  const FOUR = at('09:00', '09:01', '09:04', '09:05');

  test.each([
    ['is overwritten with the evening', { 'a.csv': at('18:00', '19:00') }, 6],
    ['is overwritten with earlier hours', { 'a.csv': at('07:00') }, 5],
    ['is overwritten with another day', { 'a.csv': noons(D2, D2) }, 4],
    ['is empty', { 'a.csv': [] }, 4],
    ['has rolled on', { 'a.csv': [...FOUR.slice(2), ...at('09:06')] }, 5],
    ['is gone, and new readings follow in its slot', { 'b.csv': at('09:06', '09:07') }, 6],
    ['is gone, and new readings fill its gap', { 'b.csv': at('09:02', '09:03', '09:06') }, 7],
    ['is gone, and one reading comes between', { 'b.csv': at('09:00:30') }, 5],
  ])('still counts if its file %s', async (_, files, count) => {
    const site = await builtSite({ 'a.csv': FOUR });
    site.remove('in/a.csv');
    for (const [name, rows] of Object.entries(files)) site.deliver(name, rows);
    for (const force of [false, true])
      expect([fallsShort(await site.run({ force })), site.count()]).toEqual([false, count]);
    expect(await site.states()).toEqual(['done']);
  });

  test('loses to another row of its channel and time, with no conflict, unless that has no value', async () => {
    const site = await builtSite({ 'z.csv': at('10:00', '11:00') });
    site.remove('in/z.csv');
    site.deliver('other.csv', [`s1,t,${D1}T10:00,86`, `s1,t,${D1}T11:00,`]);
    const result = await site.run();
    expect([fallsShort(result), result.tally.rows.rejected]).toEqual([false, {}]);
    expect(site.rows('hourly', D1).flatMap((row) => row.TempAvg || [])).toEqual(['30.00', '20.00']);
  });

  test('changes nothing when overlapping exports go one by one', async () => {
    const site = await builtSite({
      '1.csv': at('10:00', '11:00'),
      '2.csv': at('11:00', '12:00'),
      '3.csv': at('11:00', '12:00'),
    });
    for (const name of ['2', '1', '3']) {
      site.remove(`in/${name}.csv`);
      expect([await site.states(), (await site.run()).built]).toEqual([['done'], []]);
    }
  });

  test('goes when its file is read by other settings', async () => {
    const site = await builtSite({ 'a.csv': ['s1,t,01/09/2018 12:00,68'] }, { dateOrder: 'dmy' });
    expect(site.count()).toBe(1);
    expect([fallsShort(await site.run({ dateOrder: 'mdy' })), site.count()]).toEqual([false, 0]);
  });

  test('counts only on its new day, though the run that read it anew was not for its old one', async () => {
    const site = await builtSite({ 'a.csv': ['s1,t,01/09/2018 12:00,68'] }, { dateOrder: 'dmy' });
    const moved = '2018-01-09';
    expect(fallsShort(await site.run({ dateOrder: 'mdy', from: moved, until: moved }))).toBe(false);
    site.remove('in/a.csv');
    expect([site.count(moved), site.count(D1), await site.states()]).toEqual([1, 0, ['done', 'done']]);
  });

  test('is missed without stored readings, though an implausible row stands at its time', async () => {
    const site = await builtSite(
      { 'a.csv': at('10:00', '11:00'), 'b.csv': [`s1,t,${D1}T11:00,200`] },
      { keepReadings: 0 },
    );
    site.deliver('a.csv', at('10:00'));
    expect([(await site.run()).kept[0].reason, site.count()]).toEqual([expect.stringContaining('lost readings'), 2]);
    site.deliver('a.csv', [...at('10:00', '11:00'), `s1,t,${D1}T12:00,200`]);
    expect([fallsShort(await site.run()), await site.states()]).toEqual([false, ['done']]);
  });

  test('goes when it was a reject, and is edited out', async () => {
    const site = await builtSite({ 'a.csv': [...at('10:00'), `s1,t,${D1}T11:00,-9999`, `sl,t,${D1}T12:00,68`] });
    site.deliver('a.csv', at('10:00', '12:00'));
    const result = await site.run();
    expect([fallsShort(result), result.tally.rows.rejected, site.count()]).toEqual([false, {}, 2]);
  });

  test('is in dispute when new readings alternate with it, until --keep counts both', async () => {
    const site = await builtSite({ 'a.csv': [`s1,t,${D1}T09:00,70`, `s1,t,${D1}T09:01,70`] });
    site.remove('in/a.csv');
    site.deliver('late.csv', [`s1,t,${D1}T09:00:30,50`, `s1,t,${D1}T09:01:30,50`]);
    await expectDispute(site, 'alternate');
    expect(fallsShort(await site.retry({ keep: true }))).toBe(false);
    expect([site.row('15min', `${D1}T09:00`).TempAvg, await site.states()]).toEqual(['15.56', ['done']]);
  });

  test.each([
    [{ keep: true }, 4],
    [{ allowLoss: true }, 3],
  ])('is in dispute when it is edited out, under a new name too, until %j', async (choice, count) => {
    const site = await builtSite({ 'a.csv': FOUR });
    renameSync(site.path('in/a.csv'), site.path('in/b.csv'));
    await site.run();
    site.deliver('b.csv', FOUR.toSpliced(1, 1));
    await expectDispute(site, 's1/t at 09:01:00 was edited out of');
    await site.retry(choice);
    expect([site.count(), await site.states()]).toEqual([count, ['done']]);
    site.deliver('b.csv', [...FOUR.toSpliced(1, 1), ...at('10:00')]);
    expect([fallsShort(await site.run()), site.count()]).toEqual([false, count + 1]);
  });

  test('is in dispute while its file is excluded', async () => {
    const site = await builtSite({ 'a.csv': FOUR, 'b.csv': at('12:00') });
    expect((await site.run({ exclude: 'b.csv' })).kept[0].reason).toContain('now excluded');
    expect([fallsShort(await site.run({ unset: 'exclude' })), site.count()]).toEqual([false, 5]);
    expect(site.jsonRows(`out/_slotflow/ledger/days/${D1}.json`)[0]).not.toHaveProperty('kept');
  });
});

describe('stored readings', () => {
  /** As a failing disk does, which leaves the file's size and time. */
  function flipBit(site) {
    const bytes = readFileSync(site.path(STORED));
    bytes[6] ^= 1;
    site.write('damaged', bytes);
    execFileSync('touch', ['-r', site.path(STORED), site.path('damaged')]);
    renameSync(site.path('damaged'), site.path(STORED));
  }
  const DAMAGE: any = [
    ['gone', (site) => site.remove(STORED)],
    ['cut short', (site) => site.write(STORED, readFileSync(site.path(STORED)).subarray(0, 50))],
    ['one bit off', flipBit],
  ];

  test.each(DAMAGE)('that are %s are mended from the raw files', async (_, damage) => {
    const site = await builtSite({ 'a.csv': at('10:00') });
    damage(site);
    site.deliver('b.csv', at('11:00'));
    await site.run();
    site.remove('in/a.csv');
    expect([fallsShort(await site.run({ force: true })), site.count()]).toEqual([false, 2]);
  });

  test.each(DAMAGE)('that are %s, with the raw files gone, fail the run and leave the output', async (_, damage) => {
    const site = await builtSite({ 'a.csv': at('10:00') });
    site.remove('in/a.csv');
    damage(site);
    const result = await site.run({ force: true });
    expect([fallsShort(result), result.kept[0].reason, site.count()]).toEqual([
      true,
      expect.stringContaining(site.path(STORED)),
      1,
    ]);
    expect(fallsShort(await site.run())).toBe(true);
    await site.retry({ keep: true });
    expect([fallsShort(await site.run()), await site.states()]).toEqual([false, ['kept']]);
  });

  test('that were found damaged can be restored from a backup', async () => {
    const site = await builtSite({ 'a.csv': at('10:00') });
    const backup = readFileSync(site.path(STORED));
    site.remove('in/a.csv');
    flipBit(site);
    await site.run({ force: true });
    site.write(STORED, backup);
    expect([fallsShort(await site.run()), await site.states()]).toEqual([false, ['done']]);
  });

  test('of an earlier build do not pass for those of the last', async () => {
    const site = await builtSite({ 'a.csv': at('10:00') });
    const backup = readFileSync(site.path(STORED));
    site.deliver('b.csv', at('11:00'));
    await site.run();
    site.remove('in/b.csv');
    site.write(STORED, backup);
    expect([fallsShort(await site.run()), site.count()]).toEqual([true, 2]);
  });

  test('stand in for a lost record', async () => {
    const site = await builtSite({ 'a.csv': at('10:00') });
    site.remove('in/a.csv');
    site.remove(`out/_slotflow/ledger/days/${D1}.json`);
    site.deliver('b.csv', at('11:00'));
    expect([fallsShort(await site.run()), site.count()]).toEqual([false, 2]);
  });

  test('leave the disk past keepReadings, and their days are then kept', async () => {
    const recent = addDays(new Date().toISOString().slice(0, 10), -3);
    const site = await builtSite({ 'a.csv': noons(D1, D3), 'b.csv': noons(recent, recent) }, { until: D3 });
    const stored = async () => (await statusOf(site.path('out'))).readings;
    expect(await stored()).toEqual({ days: 3, bytes: expect.any(Number) });
    site.remove('in/a.csv');
    await site.run({ from: recent, until: recent, keepReadings: '30d' });
    expect(await stored()).toEqual({
      days: 1,
      bytes: statSync(site.path(`out/_slotflow/readings/${recent}.bin`)).size,
    });
    expect([fallsShort(await site.run()), await site.states()]).toEqual([false, ['kept', 'kept', 'kept', 'done']]);
  });
});
