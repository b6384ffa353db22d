import { cpSync, renameSync } from 'node:fs';
import { statusOf } from '../../dist/cli/days/status';
import { DailySchedule } from '../../dist/runtime/schedule';
import { addDays, datesOf } from '../../model/calendar';
import { alertOf, problemsOf } from '../../model/night/alert';
import { until as eventually, slotflow } from '../support/command';
import { datesIn, noons, ONE_THERMOMETER, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

/** Ordinary habits, with no safety option. */

const temporal = useTemporal();
const [D1, D2, D3, D4] = ['2018-09-01', '2018-09-02', '2018-09-03', '2018-09-04'];
const TWO_ROOMS = [...ONE_THERMOMETER, 's2,t,temperature,room2'];
const backfill = (site, from, until = from, more = {}) => temporal.run('backfill', site.range(from, until, more));
const daily = (site, date, more = {}) =>
  temporal.run('daily', { output: site.path('out'), zone: 'UTC', date, ...more });
const command = (site, words, cwd = site.root) =>
  slotflow(words.replace(/^(rooms|daily|retry)/, `$1 --address ${temporal.address}`), { cwd });
const average = (site, date, room?) => site.row('15min', `${date}T12:00`, room).TempAvg;
const dayOf = async (site, date) =>
  (await statusOf({ output: site.path('out') })).days.find((day) => day.date === date);
const today = () => new Date().toISOString().slice(0, 10);

describe('settings', () => {
  test('a run that leaves its flags out changes nothing, and unset forgets one', async () => {
    const site = new Site({ 'a.csv': [...noons(D1, D1, 44), `s1,c,${D1}T12:00:00,600`] }, [
      ...ONE_THERMOMETER,
      's1,c,co2,room1',
    ]);
    site.write('fix/a.csv', [READINGS_HEADER, ...noons(D1, D1, 45)]);
    await backfill(site, D1, D1, {
      unit: 'C',
      measure: 'co2=gauge',
      extraSlots: 'daily',
      corrections: site.path('fix'),
    });
    const published = site.published('out');
    expect(site.rows('daily', D1)).toMatchObject([{ TempAvg: '45.00', Co2Avg: '600.00' }]);
    await backfill(site, D1, D1, { force: true });
    await temporal.run('backfill', { output: site.path('out'), from: D1, until: D1 });
    expect(site.published('out')).toEqual(published);

    await backfill(site, D1, D1, { unset: ['unit', 'measures.co2'] });
    expect(site.rows('daily', D1)[0]).toMatchObject({ TempAvg: '7.22' });
    expect(site.rows('daily', D1)[0]).not.toHaveProperty('Co2Avg');
  });

  test('one that leaves the settings file goes, and one that enters it rebuilds the old days', async () => {
    const site = new Site({ 'a.csv': noons(D1, D3, 45) });
    const settle = (more) =>
      site.write('slotflow.yaml', `rooms: { devices: devices.csv, readings: in, output: out, zone: UTC${more} }`);
    settle(', unit: C');
    await command(site, `daily --date ${D1}`);
    expect((await statusOf({ output: site.path('out') })).settings.unit).toBe('C');
    settle('');
    expect(await command(site, `daily --date ${D2}`)).toMatchObject({ code: 0 });
    expect([average(site, D1), average(site, D2)]).toEqual(['7.22', '7.22']);
  });

  test("another site's settings file says nothing of this folder", async () => {
    const [site, other] = [new Site({ 'a.csv': noons(D1, D2, 45) }), new Site({ 'a.csv': noons(D1, D2, 50) })];
    for (const one of [site, other])
      one.write(
        'slotflow.yaml',
        `rooms: { devices: devices.csv, readings: in, output: out, zone: UTC, unit: ${one === site ? 'C' : 'F'} }`,
      );
    await command(site, `daily --date ${D1}`);
    await command(other, `daily --date ${D2} --output ${site.path('out')}`);
    expect([average(site, D1), average(site, D2)]).toEqual(['45.00', '45.00']);
  });

  test('nor of one that flags have built, and neither does its pull', async () => {
    const [site, other] = [new Site({ 'a.csv': noons(D1, D2) }), new Site({ 'a.csv': noons(D1, D2, 86) })];
    other.write(
      'slotflow.yaml',
      'rooms: { devices: devices.csv, output: out, zone: UTC, pull: { command: [cat, in/a.csv], into: pulled } }',
    );
    await backfill(site, D1);
    expect(await command(other, `daily --date ${D2} --zone UTC --output ${site.path('out')}`)).toMatchObject({
      code: 0,
    });
    expect([average(site, D1), average(site, D2)]).toEqual(['20.00', '20.00']);
  });

  test('a backfill from an archive does not redirect a night that runs without the settings file', async () => {
    const site = new Site({ 'a.csv': noons(D2, D2) });
    site.write('old/a.csv', [READINGS_HEADER, ...noons(D1, D1)]);
    site.write('fix/none.csv', [READINGS_HEADER]);
    site.write('slotflow.yaml', 'rooms: { devices: devices.csv, readings: in, corrections: fix, output: out }');
    await command(site, `rooms --readings old --from ${D1} --until ${D1}`);
    expect(datesIn((await daily(site, D2)).built)).toEqual([D2]);

    // A copy that is run by flags has no more to do with the paths of the original's file.
    const copy = new Site();
    cpSync(site.root, copy.root, { recursive: true });
    await daily(copy, D2, copy.input({ corrections: copy.path('fix') }));
    expect((await statusOf({ output: copy.path('out') })).settings).toMatchObject({
      readings: [copy.path('in')],
      corrections: [copy.path('fix')],
    });
  });

  test('corrections that are gone are refused with the way to forget them, and inputs cannot be unset', async () => {
    const site = new Site({ 'a.csv': noons(D1, D2) });
    site.write('fix.csv', [READINGS_HEADER]);
    await backfill(site, D1, D1, { corrections: site.path('fix.csv') });
    site.remove('fix.csv');
    await expect(daily(site, D2)).rejects.toThrow(/no such file.*unset.*corrections/);
    await expect(daily(site, D2, { unset: 'readings' })).rejects.toThrow('every run needs it');
    expect(datesIn((await daily(site, D2, { unset: 'corrections' })).built)).toEqual([D2]);
  });

  test('a run that is refused once its input is read leaves no setting behind', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    await backfill(site, D1);
    await expect(backfill(site, D1, D1, { column: 'Value=Calibratd', unit: 'K' })).rejects.toThrow('matches none');
    expect(datesIn((await backfill(site, D1)).skipped)).toEqual([D1]);
  });

  test('a change makes stale only the days whose result it changes', async () => {
    const site = new Site({ 'a.csv': [...noons(D1, D2), `s1,t,${D2}T13:00:00,104`] });
    await backfill(site, D1, D2);
    const { builtAt } = await dayOf(site, D1);
    expect(await statesOf(site, { plausible: '0..30' })).toEqual({ [D1]: 'done', [D2]: 'stale' });
    const result = await backfill(site, D1, D2, { plausible: '0..30' });
    expect([result.skipped, result.built].map(datesIn)).toEqual([[D1], [D2]]);
    expect(await dayOf(site, D1)).toMatchObject({ state: 'done', builtAt });
  });

  test('a batch job by day inherits its own', async () => {
    const site = new Site();
    site.write('in/a.csv', [
      'Metric,Value,Timestamp',
      `m,1,${D1}T01:00:00`,
      `m,3,${D1}T02:00:00`,
      `m,5,${D2}T02:00:00`,
    ]);
    const place = { job: 'metrics', output: site.path('out') };
    await temporal.run('backfill', {
      ...place,
      input: site.path('in'),
      operationType: 'MAX',
      windowDuration: '1d',
      from: D1,
      until: D1,
    });
    expect(datesIn((await temporal.run('backfill', { ...place, from: D1, until: D2 })).built)).toEqual([D2]);
    expect(site.text(`out/metrics/date=${D2}/metrics.csv`)).toContain('maxValue');
  });

  test('a copied site is refused until a run names its inputs, and its corrections too', async () => {
    const [site, copy] = [new Site({ 'a.csv': noons(D1, D2) }), new Site()];
    site.write('fix/none.csv', [READINGS_HEADER]);
    await backfill(site, D1, D1, { unit: 'F', corrections: site.path('fix') });
    cpSync(site.root, copy.root, { recursive: true });
    copy.deliver('a.csv', [...noons(D1, D1), ...noons(D2, D2, 86)]);
    await expect(daily(copy, D2)).rejects.toThrow(/moved or copied.*--devices PATH --readings PATH --corrections PATH/);
    await expect(daily(copy, D2, copy.input())).rejects.toThrow('with --corrections PATH');
    await daily(copy, D2, copy.input({ corrections: copy.path('fix') }));
    expect(average(copy, D2)).toBe('30.00');
    expect((await daily(copy, D2)).failed).toEqual([]);
  });

  test('a later zone must move every day that was built in UTC', async () => {
    const site = new Site({ '1.csv': [`s1,t,${D1}T10:00:00Z,68`], '2.csv': [`s1,t,${D2}T10:00:00Z,68`] });
    await backfill(site, D1, D2);
    const zone = 'Europe/Berlin';
    await expect(backfill(site, D2, D2, { zone })).rejects.toThrow(`would leave ${D1} on the clock of UTC. To move`);
    renameSync(site.path('in/1.csv'), site.path('1.csv'));
    await expect(backfill(site, D1, D2, { zone })).rejects.toThrow('raw files are gone');
    renameSync(site.path('1.csv'), site.path('in/1.csv'));
    await backfill(site, D1, D2, { zone });
    expect([average(site, D1), average(site, D2)]).toEqual(['20.00', '20.00']);
  });
});

describe('nights', () => {
  test('those that were missed are built: all of the last 31, and earlier ones that have readings', async () => {
    const site = new Site({ 'a.csv': [...noons(D1, D1), ...noons(D3, D3), ...noons('2018-12-31', '2018-12-31')] });
    await backfill(site, D1);
    expect((await daily(site, '2018-12-31')).built).toEqual([
      { from: D3, until: D3 },
      { from: '2018-12-01', until: '2018-12-31' },
    ]);
  });

  test("a schedule's first run builds those since the backfill", async () => {
    const [first, missed] = [-4, -3].map((days) => addDays(today(), days));
    const site = new Site({ 'a.csv': noons(first, today()) });
    await backfill(site, first);
    const schedule = new DailySchedule(temporal.link, temporal.taskQueue);
    await schedule.create({ at: '04:30', zone: 'UTC', input: site.input() });
    const handle = temporal.client.schedule.getHandle(schedule.id);
    await handle.trigger();
    const { action } = await eventually(async () => (await handle.describe()).info.recentActions[0]);
    await temporal.client.workflow.getHandle(action.workflow.workflowId).result();
    await schedule.delete();
    expect(average(site, missed)).toBe('20.00');
  });

  test('the check fails on one that was missed, though yesterday is done', async () => {
    const [first, missed, yesterday] = [-3, -2, -1].map((days) => addDays(today(), days));
    const site = new Site({ 'a.csv': noons(first, yesterday) });
    await daily(site, first, site.input());
    await backfill(site, yesterday);
    expect(await command(site, 'status --check --output out')).toMatchObject({
      code: 1,
      stderr: `error: No night has built ${missed}.\n`,
    });
    expect(datesIn((await daily(site, yesterday)).built)).toEqual([missed]);
  });

  test('one with a row in place of 48 is thin, and one whose rows are all rejected fails', async () => {
    const halfHours = (date, count, sensor = 's1,t') =>
      Array.from(
        { length: count },
        (_, i) => `${sensor},${date}T${String(i >> 1).padStart(2, '0')}:${i % 2 ? 30 : '00'}:00,${68 + (i % 3)}`,
      );
    const site = new Site({ 'a.csv': [...halfHours(D1, 48), ...halfHours(D2, 1)] });
    site.deliver(
      'b.csv',
      halfHours(D3, 14).map((row) => row.replace(/\d+$/, '-9999')),
    );
    await backfill(site, D1);
    const thin = await daily(site, D2);
    expect(problemsOf({ result: thin })).toEqual([expect.stringContaining(`Thin ${D2}`)]);
    expect(await dayOf(site, D2)).toMatchObject({ state: 'done', thin: true });
    expect((await daily(site, D3)).failed).toEqual([
      { from: D3, until: D3, reason: expect.stringContaining('14 rows rejected as implausible') },
    ]);

    site.deliver('late.csv', halfHours(D2, 48));
    await daily(site, D3);
    expect(await dayOf(site, D2)).not.toHaveProperty('thin');
  });

  test.each([[{ plausible: '40..100' }], [{ quality: 'Status=good' }]])('%j empties no day', async (slip) => {
    const site = new Site();
    site.write('in/a.csv', [
      `${READINGS_HEADER},Status`,
      ...[12, 13, 14].map((hour) => `s1,t,${D1}T${hour}:00:00,${56 + hour},ok`),
    ]);
    await backfill(site, D1);
    expect(datesIn((await backfill(site, D1, D1, slip)).failed)).toEqual([D1]);
    expect(average(site, D1)).toBe('20.00');
    await temporal.run('retryFailed', { output: site.path('out'), unset: Object.keys(slip) });
    expect(await statesOf(site)).toEqual({ [D1]: 'done' });
  });

  test('days to come are refused, unless they have readings', async () => {
    const [tomorrow, later] = [addDays(today(), 2), addDays(today(), 4)];
    const site = new Site({ 'a.csv': noons(today(), tomorrow) });
    await expect(backfill(site, today(), later)).rejects.toThrow(`Give --until ${tomorrow}.`);
    expect(site.files('out').filter((file) => /date=|folder.json/.test(file))).toEqual([]);
    expect(datesIn((await backfill(site, today(), tomorrow)).built)).toEqual(
      datesOf({ from: today(), until: tomorrow }),
    );
  });
});

describe('an archived day whose readings are not kept', () => {
  async function archived(devices = TWO_ROOMS) {
    const site = new Site(
      { '1.csv': noons(D1, D1), 'other.csv': [`s2,t,${D1}T09:00:00,68`], '2.csv': noons(D2, D4) },
      devices,
    );
    await backfill(site, D1, D2, { keepReadings: 0 });
    site.remove('in/1.csv');
    return site;
  }

  test('is no problem, with a new sensor, a new measure and a renamed file', async () => {
    const site = await archived();
    site.write('devices.csv', [...TWO_ROOMS, 's3,c,co2,room1']);
    renameSync(site.path('in/other.csv'), site.path('in/renamed.csv'));
    const result = await daily(site, D3, { measure: 'co2=gauge', extraSlots: '5min' });
    expect(problemsOf({ result })).toEqual([]);
    expect(await dayOf(site, D1)).toMatchObject({ state: 'kept' });
    expect(await command(site, 'export --output out')).toMatchObject({ code: 0 });
  });

  test('that lacks a late reading fails the run that finds that, and the check until it is accepted', async () => {
    const site = await archived();
    site.deliver('late.csv', [`s2,t,${D1}T15:00:00,86`]);
    const { code, stderr } = await command(site, `daily --output out --zone UTC --date ${D3}`);
    expect({ code, stderr }).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('it lacks readings that came later'),
    });
    expect(problemsOf({ result: await daily(site, D4) })).toEqual([]);
    site.remove('in/late.csv');
    expect(await dayOf(site, D1)).toMatchObject({ state: 'kept', lacking: true });
    expect(await command(site, 'export --output out')).toMatchObject({ code: 1, stdout: '' });
    expect(problemsOf({ result: await backfill(site, D1) })).toEqual([expect.stringContaining(`Kept ${D1}`)]);

    expect(
      await command(site, /slotflow (retry .* --keep)/.exec(stderr)![1].replace(/--address \S+ /, '')),
    ).toMatchObject({ code: 0 });
    expect(await dayOf(site, D1)).not.toHaveProperty('lacking');
    expect(average(site, D1)).toBe('20.00');
    site.deliver('later.csv', [`s2,t,${D1}T16:00:00,86`]);
    expect(datesIn((await daily(site, D4)).lacking)).toEqual([D1]);
  });

  test.each([0, 'forever'])(
    'or are for %s, that is thin or has a doubt, can be accepted until its files are back',
    async (keepReadings) => {
      const celsius = [21, 22, 21].map((value, i) => `s2,t,${D1}T1${i}:00:00,${value}`);
      const rows = [...noons(D1, D2), ...celsius];
      const site = new Site({ 'a.csv': rows }, TWO_ROOMS);
      await backfill(site, D1, D2, { expect: 'coverage=50%', keepReadings });
      site.remove('in/a.csv');
      const marks = async () =>
        (await statusOf({ output: site.path('out') })).days.map(
          ({ thin, doubtful }) => [thin, doubtful].filter(Boolean).length,
        );
      expect(await marks()).toEqual([2, 1]);
      await temporal.run('retryFailed', { output: site.path('out'), keep: true });
      expect(await marks()).toEqual([0, 0]);
      expect(await command(site, 'export --output out')).toMatchObject({ code: 0 });
      site.deliver('a.csv', rows);
      expect(await marks()).toEqual([2, 1]);
    },
  );

  test('that cannot take a setting is a problem for as long as the setting is there', async () => {
    const site = await archived();
    site.remove('in/other.csv');
    expect((await daily(site, D3, { unit: 'C' })).kept).toMatchObject([
      { from: D1, reason: expect.stringContaining('another setting for unit') },
    ]);
    expect(await dayOf(site, D1)).toMatchObject({ lacking: true });
    await daily(site, D3, { unset: 'unit' });
    expect(await command(site, 'export --output out')).toMatchObject({ code: 0 });
  });

  test('whose rolling export dropped its first rows is no problem', async () => {
    const rows = [9, 10, 11, 12].map((hour) => `s1,t,${D1}T${String(hour).padStart(2, '0')}:00:00,68`);
    const site = new Site({ 'last-day.csv': rows });
    await backfill(site, D1, D1, { keepReadings: 0 });
    site.deliver('last-day.csv', [...rows.slice(2), ...noons(D2, D2)]);
    expect(await daily(site, D2)).not.toHaveProperty('lacking');
  });
});

describe('the output', () => {
  test('range files follow a day that is rebuilt, and export wants every day', async () => {
    const site = new Site({ 'a.csv': noons(D1, D3) });
    await backfill(site, D1, D2);
    site.deliver('late.csv', [`s1,t,${D1}T12:05:00,86`]);
    await daily(site, D3);
    expect(site.jsonRows(`out/ranges/${D1}_${D2}/hourly.json`)).toEqual(
      [D1, D2].flatMap((date) => site.rows('hourly', date)),
    );
    expect(average(site, D1)).toBe('25.00');
    expect(await command(site, `export --output out --until ${D4}`)).toMatchObject({ code: 1, stdout: '' });
    const lax = await command(site, `export --output out --until ${D4} --no-strict --slots hourly`);
    expect([lax.code, lax.stdout.split('\n').length]).toEqual([0, 3 * 24 + 1]);
  });

  test('days of other settings are not mixed, unless those give the same rows', async () => {
    const site = new Site({ 'a.csv': noons(D1, D2, 45) });
    await backfill(site, D1);
    await backfill(site, D2, D2, { plausible: '0..50' });
    expect(await command(site, 'export --output out')).toMatchObject({ code: 0 });
    await backfill(site, D2, D2, { unit: 'C' });
    for (const reader of ['export', 'summary']) {
      const { code, stdout, stderr } = await command(site, `${reader} --output out`);
      expect([code, stdout]).toEqual([1, '']);
      expect(stderr).not.toContain('\\x0a');
      expect(stderr).toContain(`slotflow rooms --output out --from ${D1} --until ${D1}`);
    }
  });

  test('nor are they in a range file', async () => {
    const site = new Site({ 'a.csv': noons(D1, D2, 45) });
    const hasRange = () => site.files('out').includes(`ranges/${D1}_${D2}/hourly.json`);
    await backfill(site, D1, D2);
    await backfill(site, D2, D2, { plausible: '0..50', force: true });
    expect(hasRange()).toBe(true);
    const { warnings } = await backfill(site, D2, D2, { unit: 'C' });
    expect(warnings).toEqual([expect.stringContaining(`${D1} was built with other settings`)]);
    expect(hasRange()).toBe(false);
    await backfill(site, D1, D2);
    expect([hasRange(), average(site, D1)]).toEqual([true, '45.00']);
  });

  test.each([`15min/date=${D1}/slots.csv`, `health/date=${D1}/channels.json`, `ranges/${D1}_${D1}/hourly.csv`])(
    "a user's notes at %s are never replaced",
    async (key) => {
      const site = new Site({ 'a.csv': noons(D1, D1) });
      site.write(`out/${key}`, 'Call the plumber\n');
      const ended = await backfill(site, D1, D1, { format: 'csv', allowLoss: true }).then(
        ({ failed }) => failed[0].reason,
        String,
      );
      expect(ended).toContain('was not written by slotflow');
      expect(site.text(`out/${key}`)).toBe('Call the plumber\n');
    },
  );

  test('a file that somebody has edited is set aside before it is made again', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    await backfill(site, D1);
    site.write(`out/hourly/date=${D1}/slots.json`, 'my figures');
    await backfill(site, D1);
    expect(site.files('out/_replaced').map((file) => site.text(`out/_replaced/${file}`))).toEqual(['my figures']);
    expect(site.rows('hourly', D1)).toHaveLength(24);
  });

  test("a backfill rebuilds the day beside it that its meter's step reaches", async () => {
    const site = new Site({ '1.csv': [`s,m,${D1}T21:00:00,100`, `s,m,${D1}T23:00:00,104`] }, [
      ONE_THERMOMETER[0],
      's,m,gas,room1',
    ]);
    await backfill(site, D1, D1, { measure: 'gas=meter', extraSlots: 'daily' });
    site.deliver('2.csv', [`s,m,${D2}T01:00:00,112`]);
    await backfill(site, D2);
    expect([D1, D2].map((date) => site.rows('daily', date)[0].GasUse)).toEqual(['8.000', '4.000']);
  });
});

describe('a doubt', () => {
  const hours = (sensor, date, values) => values.map((value, i) => `${sensor},t,${date}T${12 + i}:00:00,${value}`);

  test('leaves its readings out, shows everywhere, and is settled by its flag on just its days', async () => {
    const site = new Site(
      { 'a.csv': [...[D1, D2].flatMap((date) => hours('s1', date, [68, 70, 71])), ...hours('s2', D2, [21, 22, 21])] },
      TWO_ROOMS,
    );
    const run = await command(
      site,
      `rooms --devices devices.csv --readings in --output out --from ${D1} --until ${D2} --json`,
    );
    expect(run.code).toBe(1);
    expect(JSON.parse(run.stdout)).toMatchObject({
      days: { built: [D1, D2], doubtful: [D2] },
      doubts: [{ subject: 's2/t', dates: [D2], remedy: expect.stringContaining('--unit F') }],
      rows: { rejectedByReason: { doubtful: 3 } },
    });
    expect([average(site, D2), average(site, D2, 'room2')]).toEqual(['20.00', '']);
    const status = await command(site, 'status --output out --check');
    expect(status).toMatchObject({
      stdout: expect.stringMatching(/2018-09 {2}# \?/),
      stderr: expect.stringContaining('1 doubt is open'),
    });
    expect(await command(site, 'export --output out')).toMatchObject({ code: 1, stdout: '' });
    const again = await temporal.start('backfill', site.range(D2));
    await expect(again.result()).rejects.toMatchObject({
      cause: { type: 'Doubts', message: expect.stringContaining('"unit": "F"') },
    });

    expect(await statesOf(site, { unit: 'F' })).toEqual({ [D1]: 'done', [D2]: 'stale' });
    expect(await command(site, 'retry --output out --unit F')).toMatchObject({ code: 0 });
    expect(average(site, D2, 'room2')).toBe('-6.11');
    expect(await command(site, 'export --output out')).toMatchObject({ code: 0 });
  });

  test("that stays open takes one line under the next night's news", async () => {
    const rows = [D1, D2, D3].flatMap((date) => hours('s2', date, [21, 22, 21]));
    const site = new Site({ 'a.csv': [...rows, ...hours('s1', D3, [20, 22, 21]), ...noons(D1, D2)] }, TWO_ROOMS);
    const night = async (date) => alertOf({ result: await daily(site, date, site.input()) }).text.split('\n');
    expect(await night(D1)).toEqual([
      expect.stringContaining('needs attention'),
      expect.stringMatching(/^Doubt .*s2\/t/),
      `Built ${D1}.`,
    ]);
    expect((await night(D2))[0]).toContain('has no news');
    expect((await night(D3)).slice(-3)).toEqual([
      expect.stringMatching(/^Doubt .*s1\/t/),
      expect.stringMatching(/^Still open: 1 doubt/),
      `Built ${D3}.`,
    ]);
  });

  test('about a whole file holds for every run, and marks the days that are built beside it', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    site.write(`in/export_${D3}.csv`, '<html>Bad gateway</html>\n');
    expect(await backfill(site, D1)).toMatchObject({
      failed: [],
      doubts: [{ code: 'unreadable-file', dates: [{ from: D1, until: D1 }] }],
    });
    expect(await dayOf(site, D1)).toMatchObject({ state: 'done', doubtful: true });
    expect(await backfill(site, D1, D1, { exclude: `export_${D3}.csv` })).not.toHaveProperty('doubts');
    expect(await dayOf(site, D1)).not.toHaveProperty('doubtful');
  });
});
