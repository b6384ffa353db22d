import { datesIn, ONE_THERMOMETER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2] = ['2018-09-01', '2018-09-02'];
const EDGES = 'out/_slotflow/ledger/edges';
const measures = { temperature: { hold: '3h' }, presence: { hold: '3h' }, gas: { kind: 'meter' } };

/** The first day's file is archived once the days from `from` to `until` are built, and its readings are not kept. */
async function archivedSite(type, from = D1, until = D2) {
  const files = { 'a.csv': [`s,c,${D1}T23:00,0`], 'b.csv': [`s,c,${D2}T22:00,1`] };
  const site = new Site(files, [ONE_THERMOMETER[0], `s,c,${type},room1`]);
  const run = (more = {}) =>
    temporal.run('backfill', site.range(D2, D2, { unit: 'C', keepReadings: 0, measures, ...more }));
  await run({ from, until });
  site.remove('in/a.csv');
  return Object.assign(site, { run });
}

test.each([
  ["its neighbour's edges are damaged", D1, (site) => site.write(`${EDGES}/${D1}.json`, '')],
  ["its neighbour's edges are gone", D1, (site) => site.remove(`${EDGES}/${D1}.json`)],
  ['what it borrowed is damaged', D2, (site) => site.write(`${EDGES}/${D2}.json`, '')],
])('a day keeps the held value of an archived one when %s', async (_, from, damage) => {
  const site = await archivedSite('temperature', from);
  damage(site);
  expect((await site.run()).kept).toEqual([{ from: D2, until: D2, reason: expect.stringContaining(`${from}.json`) }]);
  expect(site.row('hourly', `${D2}T01:00`).TempAvg).toBe('0.00');
  await site.run({ allowLoss: true });
  expect([site.row('hourly', `${D2}T01:00`).TempAvg, (await statesOf(site))[D2]]).toEqual(['', 'done']);
});

test('a new day is built with a warning', async () => {
  const site = await archivedSite('temperature', D1, D1);
  site.write(`${EDGES}/${D1}.json`, '');
  expect((await site.run()).warnings).toEqual([expect.stringContaining(`nothing reaches ${D2} from ${D1}`)]);
});

test.each(['temperature', 'presence', 'gas'])('without a ledger, a day keeps the %s that reached it', async (type) => {
  const site = await archivedSite(type);
  site.remove('out/_slotflow');
  expect(datesIn((await site.run()).kept)).toEqual([D2]);
  site.deliver('a.csv', [`s,c,${D1}T23:00,0`]);
  site.remove('out/_slotflow');
  expect(datesIn((await site.run()).built)).toEqual([D2]);
});
