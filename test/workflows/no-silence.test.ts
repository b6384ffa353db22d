import { statusOf } from '../../dist/cli/days/status';
import { slotflow } from '../support/command';
import { datesIn, noons, Site, statesOf } from '../support/site';
import { largestEvent, useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];
const RECORD = `out/_slotflow/ledger/days/${D1}.json`;
const at = (...clocks) => clocks.map((clock) => `s1,t,${D1}T${clock}:00,68`);

async function builtSite(readings, last = D1, more = {}) {
  const site = new Site(readings);
  const again = (other = {}) => temporal.run('backfill', site.range(D1, last, { ...more, ...other }));
  return Object.assign(site, { again, first: await again() });
}

async function expectKept(site) {
  const before = site.published('out');
  expect(await statesOf(site)).toEqual({ [D1]: 'kept' });
  expect(datesIn((await site.again({ dryRun: true })).kept)).toEqual([D1]);
  for (let run = 0; run < 2; run++) expect(datesIn((await site.again()).kept)).toEqual([D1]);
  expect(site.published('out')).toEqual(before);
  expect(datesIn((await site.again({ allowLoss: true })).built)).toEqual([D1]);
}

describe('without stored readings', () => {
  test('a day whose file is overwritten with other hours is kept', async () => {
    const site = await builtSite({ 'latest.csv': at('06:00', '07:00') }, D1, { keepReadings: 0 });
    site.deliver('latest.csv', at('18:00', '19:00'));
    await expectKept(site);
  });

  test('a day whose file is archived is kept, though a late one fills the same slots', async () => {
    const site = await builtSite({ 'a.csv': at('12:00') }, D1, { keepReadings: 0 });
    site.remove('in/a.csv');
    site.deliver('late.csv', at('12:01', '12:02'));
    await expectKept(site);
  });

  test('a file that gains a reading is no loss', async () => {
    const site = await builtSite({ 'a.csv': at('00:00', '12:00') }, D1, { keepReadings: 0 });
    site.deliver('a.csv', at('00:00', '03:00', '12:00'));
    expect(datesIn((await site.again()).built)).toEqual([D1]);
  });
});

test.each(['json', 'csv', 'parquet'])(
  'a %s day without a record or readings is kept if it would change',
  async (format) => {
    const site = await builtSite({ 'a.csv': at('10:00', '10:01'), 'b.csv': at('10:02') }, D1, {
      format,
      keepReadings: 0,
    });
    site.remove(RECORD);
    expect(datesIn((await site.again()).built)).toEqual([D1]);
    site.remove(RECORD);
    site.remove('in/a.csv');
    await expectKept(site);
  },
);

describe('damage', () => {
  test.each([
    ['is empty', () => ''],
    ['has an empty build', () => '{"formatVersion":1,"build":{}}'],
    ['is null', () => 'null'],
    ['has another digit', (text) => text.replace('"used":1', '"used":7')],
  ])('a record that %s is named, and affects its own day only', async (_, damage) => {
    const site = await builtSite({ 'a.csv': noons(D1, D2) }, D2);
    site.write(RECORD, damage(site.text(RECORD)));
    const { days } = await statusOf({ output: site.path('out') });
    expect(days).toMatchObject([
      { state: 'missing', reason: expect.stringContaining(`days/${D1}.json`) },
      { state: 'done' },
    ]);
    const { built, skipped, warnings, tally } = await site.again();
    expect([datesIn(built), datesIn(skipped), tally.rows.used]).toEqual([[D1], [D2], 2]);
    expect(warnings).toEqual([expect.stringContaining(`${site.path(RECORD)} was damaged`)]);
  });

  test("the ledger's other records are made again", async () => {
    const site = await builtSite({ 'a.csv': [...noons(D1, D1), `s1,t,${D1}T13:00:00,x`] });
    const before = site.published('out');
    const others = site.files('out/_slotflow/ledger').filter((name) => /^(rejects|snapshots)/.test(name));
    expect(others).toHaveLength(3);
    for (const name of others) site.write(`out/_slotflow/ledger/${name}`, '{"formatVersion":1,"rows":7}');
    await site.again();
    expect(site.published('out')).toEqual(before);
  });

  test('status and a dry run, which may not mend a damaged chunk, read past it', async () => {
    const site = await builtSite({ 'a.csv': at('10:00') });
    for (const chunk of site.files('out/_slotflow/cache/chunks'))
      site.write(`out/_slotflow/cache/chunks/${chunk}`, 'x');
    site.deliver('late.csv', at('11:00'));
    expect(await statesOf(site)).toEqual({ [D1]: 'stale' });
    expect(datesIn((await site.again({ dryRun: true })).planned)).toEqual([D1]);
  });

  test('an index with another digit in a day is made again', async () => {
    const site = await builtSite({ 'a.csv': noons(D1, D1) }, D2);
    const before = site.published('out');
    const index = `out/_slotflow/cache/index/${site.files('out/_slotflow/cache/index')[0]}`;
    expect(site.text(index)).toContain('"day":17775');
    site.write(index, site.text(index).replace('"day":17775', '"day":17776'));
    expect(datesIn((await site.again({ force: true })).built)).toEqual([D1, D2]);
    expect(site.published('out')).toEqual(before);
  });
});

describe('an unreadable file', () => {
  const daily = () => new Site(Object.fromEntries([D1, D2, D3].map((date) => [`r-${date}.csv`, noons(date, date)])));

  test.each([
    ['a misspelt header', ['SensorId,ChannelId,TimeStamp,Valeu', ...noons(D2, D2)]],
    ['an error page', ['<html>', '<body>502 Bad Gateway</body>', '</html>']],
  ])('with %s fails the day in its name alone, and is a doubt for other runs', async (_, content) => {
    const site = daily();
    site.write(`in/r-${D2}.csv`, content);
    const { built, failed } = await temporal.run('backfill', site.range(D1, D3));
    expect([datesIn(built), datesIn(failed)]).toEqual([[D1, D3], [D2]]);
    expect((await temporal.run('backfill', site.range(D3))).doubts).toMatchObject([
      { code: 'unreadable-file', subject: site.path(`in/r-${D2}.csv`) },
    ]);
  });

  test('with two dates in its name fails every day', async () => {
    const site = daily();
    site.write(`in/${D1}_${D2}.csv`, '<html>\n');
    expect(datesIn((await temporal.run('backfill', site.range(D1, D3))).failed)).toEqual([D1, D2, D3]);
  });
});

describe('empty days', () => {
  test('are named with the zero-byte file, and marked in status', async () => {
    const site = new Site({ '1.csv': noons(D1, D1) });
    site.write('in/2.csv', '');
    const { built, warnings } = await temporal.run('backfill', site.range(D1, D2));
    expect(datesIn(built)).toEqual([D1, D2]);
    expect(warnings).toEqual([
      expect.stringMatching(/2\.csv is empty/),
      expect.stringContaining(`readings for ${D2}, which`),
    ]);
    const { days } = await statusOf({ output: site.path('out') });
    expect(days.map(({ state, empty }) => [state, empty])).toEqual([
      ['done', undefined],
      ['done', true],
    ]);
    expect((await slotflow('status --output out', { cwd: site.root })).stdout).toMatch(/2018-09 {2}# \.\n/);
  });

  test('in the wrong year come with the dates that the rows have', async () => {
    const { first } = await builtSite({ 'a.csv': noons('2019-09-01', '2019-09-03') });
    expect(first.warnings.at(-1)).toBe('3 of 3 rows are outside the range. They are of 2019-09-01 to 2019-09-03.');
  });

  test('a day among many others gets no warning', async () => {
    expect((await builtSite({ 'a.csv': noons(D1, D3) })).first.warnings).toEqual([]);
  });
});

describe('conflicts', () => {
  test('name both files, and the one that won', async () => {
    const { first } = await builtSite({ '1.csv': noons(D1, D1), '2.csv': noons(D1, D1, 70) });
    expect(first.warnings).toEqual([expect.stringMatching(/in\/2\.csv won over \S+in\/1\.csv \(1\)/)]);
  });

  test('within a file suggest a column of channels', async () => {
    const site = new Site({}, ['SensorId,ChannelType,LocationId', 's1,temperature,room1']);
    const rows = Array.from({ length: 12 }, (_, i) => [
      `s1,rh,${D1}T${10 + i}:00:00,50`,
      `s1,t,${D1}T${10 + i}:00:00,68`,
    ]);
    site.write('in/a.csv', ['SensorId,What,TimeStamp,Value', ...rows.flat()]);
    const { doubts } = await temporal.run('backfill', site.range(D1));
    expect(doubts).toMatchObject([{ remedy: expect.stringContaining('--column ChannelId=') }]);
  });
});

describe('what passes through Temporal stays small', () => {
  test.each([
    ['the NUL bytes of a power cut', [`${'\0'.repeat(400_000)}s1,t,${D1}T13:00:00,68`]],
    ['five ids of 900 KB', [...'abcde'].map((letter) => `${letter.repeat(900_000)},t,${D1}T13:00:00,68`)],
  ])('with %s', async (_, rows) => {
    const site = new Site({ 'a.csv': [...noons(D1, D1), ...rows] });
    const handle = await temporal.start('backfill', site.range(D1));
    const { built, tally } = await handle.result();
    expect([datesIn(built), tally.rows.used, Object.values(tally.rows.rejected)]).toEqual([[D1], 1, [rows.length]]);
    expect(await largestEvent(handle)).toBeLessThan(20_000);
  });
});
