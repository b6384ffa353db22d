import { fallsShort } from '../../model/days/outcome';
import { rollUp, statusOf } from '../../scripts/bare-rollup.cjs';
import { datesIn, noons, ONE_THERMOMETER, Site } from '../support/site';

const [D1, D2] = ['2018-09-01', '2018-09-02'];
const DEVICES = [...ONE_THERMOMETER, 's1,p,presence,room1', 's1,e,energy,room1'];
const SETTINGS = {
  zone: 'Asia/Tokyo',
  rangeFiles: false,
  expect: 'coverage=90%',
  measures: { presence: { hold: '12h' }, energy: { kind: 'amount', interval: '1h', stamp: 'start' } },
};

/** The runs take their steps in this thread, so they read this clock. */
const setClock = (time) => jest.spyOn(Date, 'now').mockReturnValue(Date.parse(`${time}+09:00`));
afterEach(() => jest.restoreAllMocks());

const dayOf = async (site) => (await statusOf(site.path('out'))).days.at(-1);

test("an open day holds nothing into time that has not come, and ends with a backfill's bytes", async () => {
  const rows = [`s1,p,${D1}T09:00,on`, `s1,e,${D1}T10:00,6`];
  const [site, later] = [0, 1].map(() => new Site({ 'a.csv': rows }, DEVICES));
  const run = (one) => rollUp('backfill', one.range(D1, D1, SETTINGS));
  const hour = (clock) => site.row('hourly', `${D1}T${clock}`);

  setClock(`${D1}T10:20`);
  const result = await run(site);
  expect([datesIn(result.open), result.thin, result.warnings]).toEqual([[D1], undefined, []]);
  expect([hour('10:00'), hour('11:00')]).toMatchObject([
    { PresenceKnownSeconds: 1200, EnergySum: '2.000' },
    { PresenceKnownSeconds: 0, EnergySum: '' },
  ]);
  setClock(`${D1}T10:29`);
  expect([await dayOf(site), (await run(site)).built]).toMatchObject([{ state: 'done', open: true }, []]);
  setClock(`${D1}T10:30`);
  await run(site);
  expect(hour('10:00').EnergySum).toBe('3.000');

  setClock(`${D2}T00:00`);
  expect(await dayOf(site)).toMatchObject({ state: 'stale', reason: 'it was built before it had ended' });
  for (const one of [site, later]) await run(one);
  expect(site.published('out')).toEqual(later.published('out'));
  expect(await dayOf(site)).toEqual({ date: D1, state: 'done', builtAt: expect.any(String), thin: true });
});

test.each([`s1,t,${D1}T00:01,-9999`, `other,t,${D1}T00:01,68`])(
  'a day of only %s fails once it has ended',
  async (row) => {
    const site = new Site({ 'a.csv': [row, ...noons('2018-08-31', '2018-08-31')] });
    const run = () => rollUp('backfill', site.range(D1, D1, { zone: SETTINGS.zone }));
    setClock(`${D1}T00:02`);
    expect(fallsShort(await run())).toBe(false);
    setClock(`${D2}T00:02`);
    expect(datesIn((await run()).failed)).toEqual([D1]);
  },
);

test('a live round builds the recent days that nobody has', async () => {
  const site = new Site({ 'a.csv': [...noons('2018-07-01', '2018-07-01'), ...noons('2018-08-20', '2018-08-20')] });
  setClock(`${D1}T10:00`);
  const { built } = await rollUp('daily', site.input({ zone: SETTINGS.zone }), { isLive: true });
  expect(datesIn(built)).toEqual(['2018-08-20', D1]);
});
