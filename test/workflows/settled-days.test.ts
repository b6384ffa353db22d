import { Inputs } from '../../dist/engine/days/inputs';
import { Cache } from '../../dist/storage/cache';
import { rollUp, statusOf } from '../../scripts/bare-rollup.cjs';
import { datesIn, measuredSite } from '../support/site';

const [FIRST, LAST] = ['2018-07-01', '2018-09-08'];
const SETTINGS = { zone: 'UTC', rangeFiles: false, measures: { gas: { kind: 'meter', maxGap: '1d' } } };

afterEach(() => jest.restoreAllMocks());

test('a night and status judge few of the old days, and still find whatever changes one', async () => {
  const site = measuredSite(FIRST, LAST);
  const night = (more = {}) => rollUp('daily', site.input({ ...SETTINGS, date: LAST, ...more }));
  const troubled = async () =>
    (await statusOf(site.path('out'))).days
      .filter(({ state }) => state !== 'done')
      .map(({ date, state }) => `${date} ${state}`);
  await rollUp('backfill', site.range(FIRST, LAST, SETTINGS));
  for (const day of ['02', '03', '20']) site.remove(`in/2018-07-${day}.csv`);
  await night();

  const judged = jest.spyOn(Inputs.prototype, 'factsOn');
  expect([await troubled(), judged.mock.calls.length < 12]).toEqual([[], true]);
  judged.mockClear();
  expect([(await night()).built, judged.mock.calls.length < 40]).toEqual([[], true]);

  // It changes the step over midnight, and so the next day.
  site.deliver('late.csv', ['s,m,2018-07-02T23:07:00,43']);
  expect(await troubled()).toEqual(['2018-07-02 stale', '2018-07-03 stale']);
  expect(datesIn((await night()).built)).toEqual(['2018-07-02', '2018-07-03']);
  await night();

  site.remove('out/hourly/date=2018-07-10');
  site.remove('out/_slotflow/ledger/days/2018-07-12.json');
  site.deliver('2018-07-20.csv', ['s,p,2018-07-19T01:00:00,1', 's,p,2018-07-21T01:00:00,1']);
  expect(await troubled()).toEqual([
    '2018-07-10 missing',
    '2018-07-12 missing',
    '2018-07-19 stale',
    '2018-07-20 kept',
    '2018-07-21 stale',
  ]);
  expect(datesIn((await night()).lacking)).toEqual(['2018-07-20']);

  site.write('devices.csv', site.text('devices.csv').replaceAll('room1', 'room2'));
  expect(await troubled()).toHaveLength(70);
});

test('files that came a few at a time are looked up together, and none is parsed again as the others go', async () => {
  const site = measuredSite(FIRST, FIRST);
  const night = () => rollUp('daily', site.input({ ...SETTINGS, date: FIRST }));
  const names = [...Array(42).keys()].map((number) => `late-${number}.csv`);
  for (const [number, name] of names.entries()) {
    site.deliver(name, [`s,p,${FIRST}T20:${10 + number}:00,true`]);
    if (number % 6 === 5) await night();
  }
  const [read, parsed] = [jest.spyOn(Cache.prototype, 'readIndex'), jest.spyOn(Cache.prototype, 'writeChunk')];
  await night();
  // The paths may fall into a few groups, each with up to seven files that are not copied yet.
  expect(read.mock.calls.length).toBeLessThan(32);

  for (const name of names.slice(0, 30)) site.remove(`in/${name}`);
  expect([(await night()).failed, parsed.mock.calls]).toEqual([[], []]);
  const indexes = site.files('out/_slotflow/cache/index').map((name) => site.text(`out/_slotflow/cache/index/${name}`));
  expect(names.filter((name) => indexes.some((text) => text.includes(`/${name}"`)))).toEqual(names.slice(30));
});

test('a backfill settles its days, but none whose neighbour another run has changed meanwhile', async () => {
  const site = measuredSite(FIRST, '2018-07-20');
  const backfill = (from, until, more = {}) => rollUp('backfill', site.range(from, until, { ...SETTINGS, ...more }));
  const states = async () => (await statusOf(site.path('out'))).days.map(({ date, state }) => `${date} ${state}`);
  await backfill(FIRST, '2018-07-20');
  const judged = jest.spyOn(Inputs.prototype, 'factsOn');
  expect([(await states()).filter((day) => day.endsWith('done')).length, judged.mock.calls]).toEqual([20, []]);

  site.remove('in/2018-07-10.csv');
  const { settledAnew } = Inputs.prototype;
  jest.spyOn(Inputs.prototype, 'settledAnew').mockImplementationOnce(async function (this: Inputs, attempt) {
    const before = site.text('out/_slotflow/ledger/days/2018-07-11.json');
    await backfill('2018-07-10', '2018-07-10', { allowLoss: true });
    // As if that run was killed before it came to the next day, which is then stale.
    site.write('out/_slotflow/ledger/days/2018-07-11.json', before);
    return settledAnew.call(this, attempt);
  });
  await backfill(FIRST, '2018-07-20');
  const noted = await states();
  site.remove('out/_slotflow/ledger/settled.json');
  expect(noted).toEqual(await states());
  expect(noted).not.toContain('2018-07-11 done');
});
