import fc from 'fast-check';
import { DayCase, JOBS } from '../support/by-day';
import { datesIn } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DATES = ['2018-09-01', '2018-09-02', '2018-09-03', '2018-09-04'];
const [D1, D2, D3, D4] = DATES;
const value = (date, number = 1, metric = 'a', time = '12:00:00') => `${metric},${number},${date}T${time}`;
const metrics = (files, settings = {}) => new DayCase(temporal, 'metrics', files, settings);

describe.each(Object.keys(JOBS))('%s', (job) => {
  const { row, key } = JOBS[job];
  // The range starts on the second day, and the third has no rows.
  const rows = fc.array(fc.constantFrom(D1, D2, D4).chain(row), { minLength: 15, maxLength: 60, size: 'max' });
  const distinct = (all) => (key ? [...new Map(all.map((one) => [key(one), one])).values()] : all);

  test.each([job === 'hourly' ? 'json' : 'csv', 'parquet'])(
    "in %s, each day's files are a plain run's, before and after a late row",
    async (format) => {
      const property = fc.asyncProperty(rows, async (generated) => {
        const [late, ...all] = distinct(generated);
        const spoilt = all[0].replace(/\d\d:\d\d:00/, 'noon');
        const site = new DayCase(
          temporal,
          job,
          { 'part1.csv': all.slice(0, 9), 'part2.csv': [spoilt, ...all.slice(9)] },
          { format },
        );
        const checkDays = async () => {
          const days = DATES.slice(1).map((date) => site.day(date));
          for (const [i, day] of days.entries()) expect(day).toEqual(await site.plainDay(DATES[i + 1]));
          return days.map((day) => JSON.stringify(day));
        };
        expect(datesIn((await site.backfill(D2, D4)).built)).toEqual([D2, D3, D4]);
        const before = await checkDays();

        site.deliver('part3.csv', [late]);
        const { built } = await site.backfill(D2, D4);
        const after = await checkDays();
        expect(datesIn(built)).toEqual(
          DATES.slice(1).filter((date, i) => late.includes(date) || before[i] !== after[i]),
        );
      });
      await fc.assert(property, { seed: format.length, numRuns: Number(process.env.SLOTFLOW_RUNS ?? 1) });
    },
  );

  test('archiving loses nothing, but for a rebuild from the input alone', async () => {
    const [first, second] = [D1, D2].map((date) => distinct(fc.sample(row(date), { seed: 3, numRuns: 40 })));
    const site = new DayCase(temporal, job, { 'a.csv': first, 'b.csv': second });
    await site.backfill(D1, D2);
    const built = site.published('out');
    site.remove('in/a.csv');
    expect(await site.states()).toEqual({ [D1]: 'done', [D2]: 'done' });
    // A row again, which takes its own place. The warehouse's last one is in a tie, which two files would make a doubt.
    site.deliver('late.csv', [first.at(job === 'warehouse' ? 0 : -1)]);
    expect(datesIn((await site.backfill(D1, D2, { force: true })).built)).toEqual([D1, D2]);
    for (const [file, text] of Object.entries(built))
      if (file.includes('date=')) expect(site.text(`out/${file}`)).toBe(text);

    await site.backfill(D1, D2, { allowLoss: true });
    expect(site.day(D1)).toEqual(await site.plainDay(D1));
  });
});

describe("a warehouse's current amounts", () => {
  const amount = (date, position, number, time = '12:00:00') => `${position},${number},${date}T${time}`;
  const warehouse = (files, settings = {}) => new DayCase(temporal, 'warehouse', files, settings);
  const current = (site, date) =>
    site
      .lines(`out/current-amounts/date=${date}/current-amounts.csv`)
      .slice(1, 4)
      .map((line) => line.split(',')[3]);

  test('a late amount makes stale just the days whose amounts it changes, and daily rebuilds them', async () => {
    const site = warehouse({ 'a.csv': [amount(D1, 1, 5), amount(D1, 2, 7), amount(D3, 1, 6), amount(D4, 3, 1)] });
    await site.backfill(D1, D3);
    site.deliver('b.csv', [amount(D1, 1, 9, '08:00:00'), amount(D1, 2, 7, '23:00:00'), amount(D1, 7, 3)]);
    expect(await site.states()).toEqual({ [D1]: 'stale', [D2]: 'done', [D3]: 'done' });
    site.deliver('c.csv', [amount(D1, 1, 9, '13:00:00')]);
    expect(datesIn((await site.daily(D4)).built)).toEqual([D1, D2, D4]);
    expect([D2, D4].map((date) => current(site, date))).toEqual([
      ['9', '7', ''],
      ['6', '7', '1'],
    ]);
  });

  test('outlive the files of built days, and of days before the first', async () => {
    const site = warehouse({
      'old.csv': [amount('2016-02-29', 1, '5.00')],
      'a.csv': [amount(D1, 2, 7), amount(D1, 7, 3)],
      'b.csv': [amount(D2, 3, 1)],
    });
    await site.backfill(D1, D2);
    for (const file of ['old.csv', 'a.csv']) site.remove(`in/${file}`);
    site.remove('out/_slotflow/cache');
    expect(await site.states()).toEqual({ [D1]: 'done', [D2]: 'done' });
    // It is earlier than the archived amount, so it is not the current one.
    site.deliver('late.csv', [amount(D1, 2, 99, '06:00:00'), amount(D4, 3, 2)]);
    site.write('positions.csv', [...site.lines('positions.csv'), '7,W3,P1']);
    await site.daily(D4);
    expect(current(site, D4)).toEqual(['5.00', '7', '2']);
    expect(site.lines(`out/current-amounts/date=${D4}/current-amounts.csv`)).toContain('7,W3,P1,3');
  });

  test('take a late amount for a day before an archived one', async () => {
    const site = warehouse({ 'a.csv': [amount(D1, 1, 5)], 'b.csv': [amount(D2, 2, 7)] });
    await site.backfill(D1, D2);
    site.remove('in/b.csv');
    site.deliver('late.csv', [amount(D1, 1, 9, '13:00:00')]);
    await site.backfill(D1);
    expect([current(site, D2), await site.states()]).toEqual([['9', '7', ''], { [D1]: 'done', [D2]: 'done' }]);
  });

  test('follow real time through the repeated hour, and warn of a tie on its day', async () => {
    const [day, next] = ['2018-10-28', '2018-10-29'];
    const rows = [
      amount(day, 1, 2, '01:10:00+00:00'),
      amount(day, 1, 1, '01:50:00+01:00'),
      amount(day, 2, 3),
      amount(day, 2, 4),
    ];
    const site = warehouse({ 'a.csv': rows }, { zone: 'Europe/London' });
    expect((await site.backfill(day, next)).warnings).toContainEqual(
      expect.stringMatching(/tie.*position 2.*a\.csv:5/),
    );
    expect([current(site, next), site.day(next)]).toEqual([['2', '4', ''], await site.plainDay(next)]);
  });
});

test('a day without a record or readings is rebuilt only if that changes nothing', async () => {
  const rows = [`1,5,${D1}T10:00:00`, `2,6,${D2}T10:00:00`, `2,7,${D3}T10:00:00`, `3,8,${D3}T10:00:00`];
  const site = new DayCase(temporal, 'warehouse', { 'a.csv': rows }, { keepReadings: 0 });
  await site.backfill(D1, D3);
  for (const date of [D2, D3]) site.remove(`out/_slotflow/ledger/days/${date}.json`);
  site.deliver('a.csv', rows.slice(0, -1));
  expect(await site.states()).toEqual({ [D1]: 'done', [D2]: 'missing', [D3]: 'kept' });
  const { built, kept } = await site.backfill(D1, D3);
  expect([datesIn(built), datesIn(kept), kept[0].reason]).toEqual([
    [D2],
    [D3],
    expect.stringContaining('current-amounts.csv'),
  ]);
});

test('a change to the positions rebuilds days, but keeps those whose amounts it drops', async () => {
  const site = new DayCase(temporal, 'warehouse', {
    'a.csv': [`1,5,${D1}T10:00:00`, `2,6,${D2}T10:00:00`, `2,7,${D3}T10:00:00`],
  });
  await site.backfill(D1, D2);
  site.write('positions.csv', ['positionId,warehouse,product', '2,W,P', 'x,W,P']);
  const { built, kept, warnings } = await site.daily(D3);
  expect([datesIn(built), datesIn(kept)]).toEqual([[D2, D3], [D1]]);
  expect(warnings).toEqual([expect.stringContaining('positions.csv: rejected 1 bad-value row, from line 3')]);
  expect((await site.backfill(D1)).kept[0].reason).toBe(
    '--positions changed, and position 1 has rows that --positions no longer takes',
  );
});

test('each file has a folder of its own, and one that is no longer asked for goes', async () => {
  const site = new DayCase(temporal, 'iot', { 'a.csv': [`s1,${D1} 10:00:00,20,50,hall`] });
  await site.backfill(D1);
  expect(site.files('out')).toEqual(
    expect.arrayContaining(
      ['in-range.csv', 'summary.json', 'report.html'].map((file) => `${file.split('.')[0]}/date=${D1}/${file}`),
    ),
  );
  expect(datesIn((await site.backfill(D1, D1, { report: false })).built)).toEqual([D1]);
  expect(Object.keys(site.day(D1))).not.toContain('report.html');
});

test('each file is parsed once, whatever the ranges, and a moved row changes no day', async () => {
  const site = metrics({ 'a.csv': DATES.map((date) => value(date)) });
  const parsed: string[] = [];
  temporal.onTask = (name, { task }) => name === 'stageRows' && parsed.push(task.file.path);
  await site.backfill(D1, D2);
  await site.backfill(D3);
  await site.backfill(D1, D4, { force: true });
  expect(parsed).toEqual([site.path('in/a.csv')]);

  site.deliver('a.csv', [value(D4), value(D2)]);
  site.deliver('b.csv', [value(D3), value(D1)]);
  expect(datesIn((await site.backfill(D1, D4)).skipped)).toEqual(DATES);
});

test('rows are counted and rejected as in a plain run', async () => {
  const site = metrics({ 'a.csv': [value(D1), value(D1, ''), value(D2), value(D2, 'x'), 'a,1,noon'] });
  const { tally } = await site.backfill(D1);
  expect(tally.rows).toEqual({
    used: 1,
    empty: 1,
    outsideRange: 1,
    repeats: 0,
    rejected: { 'bad-value': 1, 'bad-timestamp': 1 },
  });
  const [rejects] = site.files('out/rejects');
  expect(site.lines(`out/rejects/${rejects}`).slice(1)).toEqual([
    `${site.path('in/a.csv')},5,bad-value,"a,x,${D2}T12:00:00"`,
    `${site.path('in/a.csv')},6,bad-timestamp,"a,1,noon"`,
  ]);
});

test('an unreadable file fails its days, those of its bad rows too, and retry finds the job by itself', async () => {
  const site = metrics({ 'a.csv': [value(D1)], 'b.csv': [value(D2), ...Array(20).fill(value(D3, 'x'))] });
  const { built, failed } = await site.backfill(D1, D3);
  expect([datesIn(built), datesIn(failed), failed[0].reason]).toEqual([
    [D1],
    [D2, D3],
    expect.stringContaining('b.csv:3'),
  ]);
  site.deliver('b.csv', [value(D2), value(D3)]);
  expect(datesIn((await temporal.run('retryFailed', { output: site.path('out') })).built)).toEqual([D2, D3]);
});

test('a slot that comes twice fails only its own day', async () => {
  const slot = (date) => `${date}T10:00:00,hall,,,,0,true`;
  const site = new DayCase(temporal, 'hourly', {
    'a.csv': [slot(D1), slot(D2)],
    'b.csv': [slot(D2).replace('true', 'false')],
  });
  const { built, failed } = await site.backfill(D1, D2);
  expect([datesIn(built), datesIn(failed)]).toEqual([[D1], [D2]]);
  expect(failed[0].reason).toMatch(/a\.csv:3 and .*b\.csv:2 both hold the slot/);
});

test('daily rebuilds a day with a late row, and one whose setting changed', async () => {
  const site = metrics({ 'a.csv': DATES.map((date) => value(date)) });
  await site.backfill(D1, D2);
  site.deliver('late.csv', [value(D2, 3)]);
  const { built } = await site.daily(D3, { windowDuration: '1h' });
  expect(datesIn(built)).toEqual([D1, D2, D3]);
});

test('an evicted or damaged cache is made again', async () => {
  const site = metrics({ 'a.csv': [value(D1), value(D2, 2), value(D3, 3)] });
  await site.backfill(D1);
  const [chunk] = site.files('out/_slotflow/cache/chunks').map((name) => `out/_slotflow/cache/chunks/${name}`);
  site.write(chunk, 'x'.repeat(5000));
  await site.backfill(D2);
  site.remove(chunk);
  await site.backfill(D3);
  for (const date of [D2, D3]) expect(site.day(date)).toEqual(await site.plainDay(date));
});

test("the job's own workflow type takes byDay", async () => {
  const site = metrics({ 'a.csv': [value(D1)] });
  const result = await temporal.run('metrics', site.input({ byDay: true, from: D1, until: D1 }));
  expect([datesIn(result.built), await site.states()]).toEqual([[D1], { [D1]: 'done' }]);
});

test('wrong runs are refused', async () => {
  const site = metrics({ 'a.csv': [value(D1)] });
  const plain = (more) => temporal.run('metrics', site.input(more));
  await expect(site.backfill(D1, D1, { windowDuration: '7h' })).rejects.toThrow('divides a day');
  await expect(site.backfill(D1, D1, { operationType: null })).rejects.toThrow('Missing --operation-type');
  await expect(site.backfill(D1, D1, { job: 'metric' })).rejects.toThrow('Expected one of rooms, hourly, metrics');
  await expect(plain({ dryRun: true })).rejects.toThrow('--dry-run needs --by-day');
  await site.backfill(D1, D1, { dryRun: true });
  expect(site.files()).toEqual(['in/a.csv', 'positions.csv']);

  await site.backfill(D1);
  await expect(plain({})).rejects.toThrow('holds the output of "slotflow metrics --by-day"');
  await plain({ output: site.path('whole') });
  await expect(site.backfill(D1, D1, { output: site.path('whole') })).rejects.toThrow(
    'Give "metrics --by-day" a folder of its own',
  );
});

test('a batch job whose range has no rows gives the dates that they do have', async () => {
  const site = new DayCase(temporal, 'metrics', {
    'a.csv': [`a,1,${D2}T12:00`, 'a,1,5,6'],
    'b.csv': [`a,1,${D1}T12:00`],
  });
  const { warnings } = await temporal.run('metrics', site.input({ from: '2019-09-01', until: '2019-09-02' }));
  expect(warnings).toEqual([expect.stringContaining(`leaves out 2 rows. They are of ${D1} to ${D2}.`)]);
});
