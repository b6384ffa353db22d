import { gzipSync } from 'node:zlib';
import { sharedScope } from '../../dist/runtime/scopes';
import { fallsShort } from '../../model/days/outcome';
import { rollUp } from '../../scripts/bare-rollup.cjs';
import { Folder } from '../support/files';
import { READINGS_HEADER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

/** Stored rows stay as they were read, though the clock or the way that the input is read has changed. */

const [D1, D2] = ['2018-09-01', '2018-09-02'];

describe('another inputZone', () => {
  const hours = (date, base, first = 0) =>
    Array.from({ length: 20 }, (_, i) => `s1,t,${date}T${String(first + i).padStart(2, '0')}:00:00,${base + i}`);
  const run = (site, more = {}) => rollUp('backfill', site.range(D1, D2, { zone: 'UTC', ...more }));
  const count = (site, date) => site.rows('hourly', date).reduce((sum, row) => sum + row.TempCnt, 0);

  async function builtSite() {
    const site = new Site({ 'a.csv': hours(D1, 50, 4), 'b.csv': hours(D2, 70) });
    await run(site);
    return site;
  }

  test("does not let a file's rows replace those of the archived day before", async () => {
    const site = await builtSite();
    site.remove('in/a.csv');
    const before = site.rows('hourly', D1);
    const result = await run(site, { inputZone: '+02:00' });
    expect([fallsShort(result), site.rows('hourly', D1)]).toEqual([true, before]);
    expect(result.kept[0].reason).toMatch(/s1\/t at 22:00:00 came from .*a.csv, .* another inputZone/);
  });

  test('does not count a file twice that has been gzipped too', async () => {
    const site = await builtSite();
    site.remove('in/b.csv');
    site.write('in/b.csv.gz', gzipSync([READINGS_HEADER, ...hours(D2, 70)].join('\n')));
    expect(fallsShort(await run(site, { inputZone: '+02:00' }))).toBe(true);
    await run(site, { allowLoss: true });
    expect([count(site, D1), count(site, D2)]).toEqual([22, 18]);
  });

  test('takes an export of the same readings in that zone', async () => {
    const site = await builtSite();
    for (const name of ['a', 'b']) site.remove(`in/${name}.csv`);
    site.deliver('c.csv', hours(D2, 71, 3));
    expect(fallsShort(await run(site, { inputZone: '+02:00' }))).toBe(false);
    expect([count(site, D1), count(site, D2)]).toEqual([20, 21]);
  });
});

test.each([
  ['with offsets', ['-04:00', '-05:00']],
  ['without', ['', '']],
])('a file that is overwritten in the hour that repeats, with times %s, loses no reading', async (_, offsets) => {
  const date = '2018-11-04';
  const site = new Site({});
  for (const [pass, offset] of offsets.entries()) {
    const rows = [0, 4, 8].map((minute) => `s1,t,${date}T01:0${minute + pass}:00${offset},${60 + pass}`);
    site.deliver('latest.csv', rows);
    expect(fallsShort(await rollUp('backfill', site.range(date, date, { zone: 'America/New_York' })))).toBe(false);
  }
  expect(site.row('hourly', `${date}T01:00`).TempCnt).toBe(6);
});

test('a daily run that is refused for its settings leaves none of its days on record', async () => {
  const site = new Site({ 'a.csv': [`s1,t,${D1}T12:00:00,68`] });
  const night = (more) => rollUp('daily', site.input({ zone: 'UTC', ...more }));
  const ranges = () => site.jsonRows('out/_slotflow/ledger/folder.json')[0].ranges;
  await night({ date: D1 });
  await expect(night({ date: '2018-09-04', column: { Value: 'Nope' } })).rejects.toThrow('Nope');
  expect(ranges().filter(({ until }) => until > D1)).toEqual([]);

  // As if a night had been killed before it built its day.
  site.deliver('b.csv', ['s1,t,2018-09-02T12:00:00,68']);
  await night({ date: '2018-09-02' });
  site.remove('out/_slotflow/ledger/days/2018-09-02.json');
  const earlier = ranges();
  await expect(night({ date: '2018-09-04', column: { Value: 'Nope' } })).rejects.toThrow('Nope');
  expect(ranges()).toEqual(earlier);
});

describe("a user's job whose file is archived", () => {
  const temporal = useTemporal();
  const usual = {};
  beforeAll(() => Object.assign(usual, temporal.scope));
  const HEADER = 'meter,time,kW,amps';
  const jobWith = (numbers) => `
    import { defineJob, sum } from 'slotflow';
    export default defineJob({
      columns: { meter: 'id', time: 'time', ${numbers.map((name) => `${name}: 'number'`)} },
      results: { sums: (rows) => rows.window('1d').combine({ Sum: sum('kW') }) },
    });`;

  async function archivedSite(...more) {
    const site = new Folder({
      'slotflow.yaml': ['jobs: { own: ./own.ts }', 'own: { input: in, output: out }'],
      'in/a.csv': [HEADER, `1,${D1}T10:00:00,1,100`, `2,${D1}T10:00:00,2,200`, ...more],
      'in/b.csv': [HEADER, `1,${D2}T10:00:00,4,400`],
    });
    async function run(numbers = ['kW', 'amps'], keep = false) {
      site.write('own.ts', jobWith(numbers));
      Object.assign(temporal.scope, usual, sharedScope({ config: site.path('slotflow.yaml'), rooms: {}, allow: [] }));
      const result = await temporal
        .run('own', { byDay: true, from: D1, until: D2, keep })
        .catch((error) => error.result);
      const sums = [D1, D2].map((date) => site.lines(`out/sums/date=${date}/sums.csv`)[1].split(',').at(-1));
      return { result, sums };
    }
    await run();
    site.remove('in/a.csv');
    return Object.assign(site, { run });
  }

  test('lets a late row replace only that of its own id', async () => {
    const site = await archivedSite();
    site.write('in/late.csv', [HEADER, `2,${D1}T10:00:00,8,0`, `3,${D1}T10:00:00,16,0`]);
    expect((await site.run()).sums).toEqual(['25', '4']);
  });

  test('does not let one late row replace several of its id and time', async () => {
    const site = await archivedSite(`2,${D1}T10:00:00,32,0`);
    site.write('in/late.csv', [HEADER, `2,${D1}T10:00:00,8,0`]);
    const { result, sums } = await site.run();
    expect([sums[0], fallsShort(result), result.kept[0].reason]).toEqual([
      '35',
      true,
      expect.stringContaining('several rows'),
    ]);
    expect((await site.run(undefined, true)).sums[0]).toBe('43');
  });

  test('keeps that day while its columns are others, and builds it again once they are back', async () => {
    const site = await archivedSite();
    for (const numbers of [['amps', 'kW'], ['kW']]) {
      const { result, sums } = await site.run(numbers);
      expect(sums).toEqual(['3', '4']);
      expect(result).toMatchObject({ failed: [], kept: [{ from: D1 }] });
      expect(fallsShort(result)).toBe(true);
    }
    site.write('in/late.csv', [HEADER, `1,${D1}T11:00:00,8,0`]);
    expect((await site.run()).sums).toEqual(['11', '4']);
  });
});
