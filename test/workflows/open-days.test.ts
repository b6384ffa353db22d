import { statSync, truncateSync } from 'node:fs';
import fc from 'fast-check';
import { clockOf, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { fallsShort } from '../../model/days/outcome';
import { rollUp, statusOf } from '../../scripts/bare-rollup.cjs';
import { datesIn, noons, ONE_THERMOMETER, Site } from '../support/site';

/** The weight from which a day is cut into shards, where a test sets one. */
let mockMaxWeight;
jest.mock('../../dist/pipelines/rooms/run-shards', () => {
  const real = jest.requireActual('../../dist/pipelines/rooms/run-shards');
  class ShardRunner extends real.ShardRunner {
    constructor(site) {
      super(site, mockMaxWeight);
    }
  }
  return { ...real, ShardRunner };
});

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

const round = (site, more = {}) => rollUp('daily', site.input({ zone: SETTINGS.zone, ...more }), { isLive: true });
const ownFiles = (site, folder) => site.files('out').filter((file) => file.startsWith(`_slotflow/${folder}/`));

test('each round shows what a first build would, and the day ends as a backfill', async () => {
  const types = ['temperature', 'presence', 'gas', 'rain'];
  const devices = ['a', 'b', 'c'].flatMap((room) => types.map((type) => `${room},${type},${type},${room}`));
  const measures = { presence: { hold: '2h' }, gas: { kind: 'meter' }, rain: { kind: 'amount' } };
  const reading = fc.record({
    room: fc.constantFrom('a', 'b', 'c', 'unlisted'),
    type: fc.constantFrom(...types),
    // Few distinct times, so that there are repeats and conflicts, and some are hours late.
    lateMinutes: fc.oneof({ weight: 4, arbitrary: fc.nat(30) }, fc.nat(900)).map((minutes) => minutes * 5),
    value: fc.oneof({ weight: 30, arbitrary: fc.nat(3) }, fc.constantFrom('', 'ERR', -9999, 9e6)),
  });
  const rounds = fc.array(fc.array(reading, { minLength: 30, maxLength: 60 }), { minLength: 3, maxLength: 4 });
  // The name of a file of rejects has a digest of the site's path.
  const shown = (site, { failed, kept, doubts = [], tally }) =>
    [
      ...Object.values(site.published('out')),
      JSON.stringify([failed, kept, doubts.map(({ message }) => message), tally.rows]),
    ]
      .join('')
      .replaceAll(site.root, '')
      .split('\n');

  await fc.assert(
    fc.asyncProperty(rounds, async (all) => {
      const files = {};
      const followed = new Site({}, [ONE_THERMOMETER[0], ...devices]);
      async function compare(run) {
        const fresh = new Site(files, [ONE_THERMOMETER[0], ...devices]);
        mockMaxWeight = undefined;
        const expected = shown(fresh, await run(fresh));
        mockMaxWeight = 2000;
        expect(shown(followed, await run(followed))).toEqual(expected);
      }
      const more = { measures, unit: 'C', maxRejects: '10%', rangeFiles: false };
      for (const [place, readings] of all.entries()) {
        const nowMs = (5 + 5 * place) * HOUR_MS;
        const name = `${place}.messages.csv`;
        files[name] = readings.map(({ room, type, lateMinutes, value }) => {
          const ms = Math.abs(nowMs - ((lateMinutes * MINUTE_MS) % nowMs));
          const usual = {
            temperature: 20 + Number(value),
            presence: Number(value) % 2,
            gas: ms / MINUTE_MS,
            rain: value,
          };
          return `${room},${type},${D1}T${clockOf(ms)},${[0, 1, 2, 3].includes(value as number) ? usual[type] : value}`;
        });
        followed.deliver(name, files[name]);
        setClock(`${D1}T${clockOf(nowMs + MINUTE_MS)}`);
        await compare((site) => round(site, more));
        expect(ownFiles(followed, 'cache/deals')).not.toEqual([]);
      }
      setClock(`${D2}T00:01`);
      await compare((site) => rollUp('backfill', site.range(D1, D1, { zone: SETTINGS.zone, ...more })));
      expect(ownFiles(followed, 'cache/deals')).toEqual([]);
    }),
    { seed: Number(process.env.SEED ?? 28), numRuns: Number(process.env.RUNS ?? 2), endOnFailure: true },
  );
  mockMaxWeight = undefined;
}, 3_600_000);

describe("an open day's large files", () => {
  const ROWS = 100_000;
  const hourOf = (hour) =>
    Array.from(
      { length: ROWS },
      (_, at) => `s1,t,${D1}T${hour}:${clockOf(at * 30).slice(3, 8)}.${String((at * 30) % 1000).padStart(3, '0')},68`,
    );
  const [first, second] = ['01', '02'].map(hourOf);
  const stored = (site) => ownFiles(site, 'readings');
  const annexOf = (site) => stored(site).find((file) => !file.endsWith(`${D1}.bin`));
  const usedIn = async (site) => (await round(site)).tally.rows.used;

  test('are stored once, outlast their input, and are one file once the day has ended', async () => {
    setClock(`${D1}T10:00`);
    const site = new Site({ '1.csv': first });
    await round(site);
    const annex = annexOf(site);
    const written = statSync(site.path(`out/${annex}`)).ino;
    site.deliver('2.csv', second);
    expect([await usedIn(site), stored(site).length]).toEqual([2 * ROWS, 3]);
    site.remove('in/1.csv');
    site.deliver('2.csv', [...second, `s1,t,${D1}T03:00,68`]);
    expect([await usedIn(site), stored(site).length]).toEqual([2 * ROWS + 1, 3]);
    expect(statSync(site.path(`out/${annex}`)).ino).toBe(written);

    site.remove('in/2.csv');
    setClock(`${D2}T00:01`);
    await round(site);
    expect(stored(site)).toEqual([`_slotflow/readings/${D1}.bin`]);
    const again = await rollUp('backfill', site.range(D1, D1, { zone: SETTINGS.zone, force: true }));
    expect([again.tally.rows.used, datesIn(again.built)]).toEqual([2 * ROWS + 1, [D1]]);
  });

  test('keep the day as it is when one is damaged and its input is gone, and go with keepReadings', async () => {
    setClock(`${D1}T10:00`);
    const site = new Site({ '1.csv': first });
    await round(site);
    truncateSync(site.path(`out/${annexOf(site)}`), 1000);
    site.remove('in/1.csv');
    site.deliver('2.csv', [`s1,t,${D1}T03:00,68`]);
    const result = await round(site);
    expect([datesIn(result.kept), fallsShort(result)]).toEqual([[D1], true]);
    expect(site.row('hourly', `${D1}T01:00`).TempCnt).toBe(ROWS);
    await round(site, { keepReadings: '0' });
    expect(stored(site)).toEqual([]);
  });
});
