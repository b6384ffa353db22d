import { DateTime } from 'luxon';
import { DailySchedule } from '../../dist/runtime/schedule';
import { until } from '../support/command';
import { datesIn, noons, ONE_THERMOMETER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2, D3, D4] = ['2018-09-01', '2018-09-02', '2018-09-03', '2018-09-04'];
const daily = (site, date, more = {}) => temporal.run('daily', site.input({ zone: 'UTC', date, ...more }));

test.each(['Pacific/Kiritimati', 'Pacific/Pago_Pago'])(
  'it builds the day before in %s, and writes no range files',
  async (zone) => {
    const ago = (days) => DateTime.now().setZone(zone).minus({ days }).toISODate();
    const site = new Site({ 'a.csv': noons(ago(3), ago(-1)) });
    const [before, result, after] = [ago(1), await temporal.run('daily', site.input({ zone })), ago(1)];
    expect([[before], [after]]).toContainEqual(datesIn(result.built));
    expect(site.files('out').filter((file) => file.startsWith('ranges/'))).toEqual([]);
  },
);

test('it needs a zone', async () => {
  await expect(temporal.run('daily', new Site({ 'a.csv': [] }).input())).rejects.toThrow('--zone');
});

test('after a room is added, it rebuilds the days that are stale', async () => {
  const site = new Site({ 'a.csv': noons('2018-08-01', D1) });
  await temporal.run('backfill', site.range('2018-08-01', '2018-08-31', { rangeFiles: false }));
  site.write('devices.csv', [...ONE_THERMOMETER, 's2,t,temperature,room2']);
  expect((await daily(site, D1)).built).toEqual([{ from: '2018-08-01', until: D1 }]);
});

test('it builds earlier days whose readings changed, and missing days since --since', async () => {
  const site = new Site({ 'a.csv': noons('2018-08-30', D4) });
  await daily(site, D1);
  site.deliver('late.csv', [`s1,t,${D1}T13:00:00,86`]);
  expect(datesIn((await daily(site, D4, { since: D3 })).built)).toEqual([D1, D3, D4]);
});

test('a day whose file has not come fails as no-readings, and retry builds it only once it has', async () => {
  const site = new Site({ 'README.txt': [] });
  const retry = () => temporal.run('retryFailed', { output: site.path('out') });
  expect((await daily(site, D2)).failed).toEqual([
    { from: D2, until: D2, reason: expect.stringContaining('no-readings') },
  ]);
  expect(datesIn((await retry()).failed)).toEqual([D2]);
  expect(await statesOf(site)).toEqual({ [D2]: 'failed' });
  site.deliver('a.csv', noons(D2, D2));
  expect(datesIn((await retry()).built)).toEqual([D2]);
});

test('days that --since leaves out show as missing, and are caught up with a warning if they are empty', async () => {
  const site = new Site({ 'a.csv': [...noons(D1, D1), ...noons(D3, D4)] });
  await daily(site, D1);
  await daily(site, D3, { since: D3 });
  expect(await statesOf(site)).toEqual({ [D1]: 'done', [D2]: 'missing', [D3]: 'done' });
  expect((await daily(site, D4)).warnings).toContainEqual(expect.stringContaining(`No file has readings for ${D2}`));
});

test('a late file that is unreadable fails the earlier day of its readable rows', async () => {
  const site = new Site({ 'a.csv': noons(D1, D2) });
  await daily(site, D1);
  site.deliver('late.csv', [`s1,t,${D1}T13:00:00,68`, ...Array(20).fill('s1,t,noon,68')]);
  expect(datesIn((await daily(site, D2)).failed)).toEqual([D1]);
});

test('a backfill writes such a day empty', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  await daily(site, D2);
  expect(datesIn((await temporal.run('backfill', site.range(D2))).built)).toEqual([D2]);
  expect(site.rows('hourly', D2)).toHaveLength(24);
});

test('it waits for a late file, and gives up at its deadline', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  const handle = await temporal.start('daily', site.input({ zone: 'UTC', date: D2, wait: '1h' }));
  await until(async () => (await handle.query('progress')).phase.startsWith(`Waiting for the readings of ${D2}`));
  site.deliver('b.csv', noons(D2, D2));
  expect(datesIn((await temporal.resultOf(handle)).built)).toEqual([D2]);
  expect(datesIn((await daily(site, D3, { wait: '1s' })).failed)).toEqual([D3]);
});

describe('the schedule', () => {
  const zone = 'Pacific/Auckland';

  test("Temporal's own backfill builds every day that it covers, over a change of the clocks", async () => {
    // Auckland's clocks went forward on 2018-09-30. 04:30 there is the afternoon before in UTC.
    const site = new Site({ 'a.csv': noons('2018-09-25', '2018-10-05') });
    const schedule = new DailySchedule(temporal.link, temporal.taskQueue);
    await schedule.create({ at: '04:30', zone, input: site.input() });
    await schedule.pause();
    const local = (date) => DateTime.fromISO(date, { zone }).toJSDate();
    await temporal.client.schedule
      .getHandle('test-daily')
      .backfill({ start: local('2018-09-29'), end: local('2018-10-03') });

    const expected = ['2018-09-28', '2018-09-29', '2018-09-30', '2018-10-01'];
    await until(async () => {
      const { info } = await temporal.client.schedule.getHandle('test-daily').describe();
      const last = info.recentActions[expected.length - 1];
      return last && temporal.client.workflow.getHandle(last.action.workflow.workflowId).result();
    });
    expect(await statesOf(site)).toEqual(Object.fromEntries(expected.map((date) => [date, 'done'])));
    expect(site.rows('15min', '2018-09-30')).toHaveLength(96);
    expect(await schedule.hasWorker()).toBe(true);
    await schedule.delete();
  });

  test('a run that fell due with no worker is caught up when one polls', async () => {
    const yesterday = DateTime.now().setZone(zone).minus({ days: 1 });
    const site = new Site({ 'a.csv': noons(yesterday.toISODate(), yesterday.plus({ days: 1 }).toISODate()) });
    const schedule = new DailySchedule(temporal.link, 'down');
    await schedule.create({ at: '04:30', zone, input: site.input() });
    const handle = temporal.client.schedule.getHandle('down-daily');
    await handle.trigger();
    const { action } = await until(async () => (await handle.describe()).info.recentActions[0]);
    expect(await schedule.hasWorker()).toBe(false);
    expect((await handle.describe()).policies.catchupWindow).toBe(365 * 86_400_000);

    const result = await (await temporal.workerFor('down')).runUntil(
      temporal.client.workflow.getHandle(action.workflow.workflowId).result(),
    );
    expect(result.built).toHaveLength(1);
    await schedule.delete();
  });

  test('creating it twice updates it and keeps its first day, and each site has its own', async () => {
    const [london, paris] = ['london', 'paris'].map((queue) => new DailySchedule(temporal.link, queue));
    expect(await london.create({ at: '04:30', zone: 'Europe/London', input: { since: D1 } })).toBe('created');
    expect(await paris.create({ at: '05:00', zone: 'Europe/Paris', input: {} })).toBe('created');
    expect(await london.create({ at: '6:05', zone: 'Europe/London', input: {} })).toBe('updated');
    expect(await london.describe()).toMatchObject({ id: 'london-daily', at: '06:05', input: { since: D1 } });
    expect(await paris.describe()).toMatchObject({ id: 'paris-daily', at: '05:00', zone: 'Europe/Paris' });
    await london.delete();
    await expect(london.describe()).rejects.toThrow('There is no schedule "london-daily"');
  });
});
