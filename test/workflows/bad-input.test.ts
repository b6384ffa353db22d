import { appendFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { datesIn, noons, ONE_THERMOMETER, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];

/** Readings a second apart from midnight. */
const many = (date, count, value: any = 68, channel = 's1,t') =>
  Array.from(
    { length: count },
    (_, i) => `${channel},${new Date(Date.parse(date) + i * 1000).toISOString().slice(0, 19)},${value}`,
  );

async function attemptsOf(handle) {
  const { events } = await handle.fetchHistory();
  return events.flatMap((event) => event.activityTaskStartedEventAttributes?.attempt ?? []);
}

describe('rejects', () => {
  test('each bad row is listed with its file, line and reason, and every row is counted', async () => {
    const rows = [
      `s1,t,${D1}T10:00:00,68`,
      `s1,t,${D1}T10:00:00,68.0`,
      `s1,t,${D1}T10:01:00,7O.3`,
      's1,t,2018-09-31T10:00:00,68',
      `s1,t,${D1}T10:02:00`,
      `s1,t,${D1}T10:03:00,N/A`,
      `=s9,t,${D1}T10:04:00,68`,
      `s1,p,${D1}T10:05:00,2`,
      `s1,b,${D1}T10:06:00,101`,
      `s1,t,${D1}T10:07:00,on`,
      `s1,t,${D2}T10:00:00,oops`,
    ];
    const site = new Site({ 'a.csv': rows }, [...ONE_THERMOMETER, 's1,p,presence,room1', 's1,b,battery,room1']);
    const result = await temporal.run('backfill', site.range(D1, D1, { maxRejects: '100%' }));
    expect(result.tally.rows).toEqual({
      used: 1,
      repeats: 1,
      empty: 1,
      outsideRange: 1,
      rejected: { 'bad-value': 4, 'bad-timestamp': 1, malformed: 1, 'unknown-channel': 1 },
    });
    expect(site.rejects()).toEqual([
      `in/a.csv,4,bad-value,"${rows[2]}"`,
      `in/a.csv,5,bad-timestamp,"${rows[3]}"`,
      `in/a.csv,6,malformed,"${rows[4]}"`,
      `in/a.csv,8,unknown-channel,"'${rows[6]}"`,
      `in/a.csv,9,bad-value,"${rows[7]}"`,
      `in/a.csv,10,bad-value,"${rows[8]}"`,
      `in/a.csv,11,bad-value,"${rows[9]}"`,
    ]);
  });

  test('1,000 rows of a file and reason are listed over all its days, and all are counted', async () => {
    const site = new Site({ 'a.csv': [...noons(D1, D2), ...many(D1, 700, 68, 'x,t'), ...many(D2, 700, 68, 'x,t')] });
    const result = await temporal.run('backfill', site.range(D1, D2));
    expect(result.tally.rows.rejected).toEqual({ 'unknown-channel': 1400 });
    expect(site.rejects()).toHaveLength(1000);
  });

  test("a run keeps the rejects of other runs' days, and drops those that were fixed", async () => {
    const site = new Site({ 'a.csv': [...noons(D1, D2), `s1,t,${D1}T01:00:00,x`, `s1,t,${D2}T01:00:00,y`] });
    await temporal.run('backfill', site.range(D1));
    await temporal.run('backfill', site.range(D2));
    expect(site.rejects().map((line) => line.at(-2))).toEqual(['x', 'y']);
    site.deliver('a.csv', noons(D1, D2));
    await temporal.run('backfill', site.range(D1));
    expect(site.rejects().map((line) => line.at(-2))).toEqual(['y']);
    await temporal.run('backfill', site.range(D2));
    expect(site.rejects()).toEqual([]);
  });

  test('lines and rows are right in a file that is read in several splits', async () => {
    const padding = 'x'.repeat(1000);
    const rows = many(D1, 60_000).map((row, i) => `${i === 59_000 ? row.replace(/68$/, 'bad') : row},${padding}`);
    const site = new Site();
    site.write('in/big.csv', [`${READINGS_HEADER},Note`, ...rows]);
    const splits: unknown[] = [];
    temporal.onTask = (name, input) => name === 'stageSplit' && splits.push(input.task.split);
    const result = await temporal.run('backfill', site.range(D1));
    expect(splits.length).toBeGreaterThan(1);
    expect(result.tally.rows.used).toBe(59_999);
    expect(site.rejects()).toEqual([`in/big.csv,59002,bad-value,"${rows[59_000]}"`]);
  });
});

describe('--max-rejects', () => {
  const readings = {
    'a.csv': [
      ...many(D1, 100),
      ...many(D2, 100).slice(11),
      ...many(D2, 11, 'x'),
      ...many(D3, 20).slice(10),
      ...many(D3, 10, 'x'),
    ],
  };

  test('fails only the day with more than 10 bad rows and more than 5%, without a retry', async () => {
    const site = new Site(readings);
    const handle = await temporal.start('backfill', site.range(D1, D3));
    const result = await temporal.resultOf(handle);
    expect(datesIn(result.built)).toEqual([D1, D3]);
    expect(result.failed).toEqual([
      { from: D2, until: D2, reason: expect.stringMatching(/a\.csv: .*11 of 100 rows.*--max-rejects 5%.*--exclude/) },
    ]);
    expect(new Set(await attemptsOf(handle))).toEqual(new Set([1]));
    expect(result.doubts).toMatchObject([{ code: 'unreadable-channel', subject: 's1/t' }]);
    expect(site.rejects()).toHaveLength(11 + 20);
  });

  test.each(['11%', 11])('can be raised to %s', async (maxRejects) => {
    expect((await temporal.run('backfill', new Site(readings).range(D1, D3, { maxRejects }))).failed).toEqual([]);
  });

  test('rows without a time fail every day of their file', async () => {
    const site = new Site({ 'a.csv': [...noons(D1, D2), ...Array(11).fill('s1,t,noon,68')], 'b.csv': noons(D3, D3) });
    const result = await temporal.run('backfill', site.range(D1, D3));
    expect([datesIn(result.failed), datesIn(result.built)]).toEqual([[D1, D2], [D3]]);
  });
});

describe('an unreadable file', () => {
  test('of which no day is known fails every day that would be built, until it is excluded', async () => {
    const site = new Site({ 'a.csv': noons(D1, D2) });
    await temporal.run('backfill', site.range(D1));
    site.write('in/notes.txt', ['Dear colleague,', 'the boiler is off.']);
    const result = await temporal.run('backfill', site.range(D1, D2));
    expect(datesIn(result.skipped)).toEqual([D1]);
    expect(result.failed).toEqual([{ from: D2, until: D2, reason: expect.stringMatching(/notes\.txt.*--exclude/) }]);
    expect(datesIn((await temporal.run('backfill', site.range(D1, D2, { exclude: '*.txt' }))).built)).toEqual([D2]);
  });

  test.each([
    ['with its cache', () => {}],
    ['after the cache was cleared', (site) => site.remove('out/_slotflow/cache')],
  ])('fails the days of its last good read %s, and leaves their output', async (_, prepare) => {
    const site = new Site({ 'a.csv': noons(D1, D1), 'b.csv': noons(D2, D2) });
    await temporal.run('backfill', site.range(D1, D2));
    const before = site.published('out');
    prepare(site);
    site.write('in/a.csv', Buffer.from([0, 1, 2, 0xff, 0, 0, 7]));
    const result = await temporal.run('backfill', site.range(D1, D2));
    expect([datesIn(result.failed), datesIn(result.skipped)]).toEqual([[D1], [D2]]);
    expect(site.published('out')).toEqual(before);
    expect(await statesOf(site)).toEqual({ [D1]: 'failed', [D2]: 'done' });
  });

  test('that is cut short fails the days of its readable rows', async () => {
    const site = new Site({ 'b.csv': noons(D2, D2) });
    const whole = gzipSync([READINGS_HEADER, ...many(D1, 86_400)].join('\n'));
    site.write('in/a.csv.gz', whole.subarray(0, whole.length - 100));
    const result = await temporal.run('backfill', site.range(D1, D2));
    expect([datesIn(result.failed), datesIn(result.built)]).toEqual([[D1], [D2]]);
  });

  test('whose rows all fail to parse is named with its first', async () => {
    const result = await temporal.run('backfill', new Site({ 'a.csv': [`s1,t,${D1}T10:00:00,warm`] }).range(D1));
    expect(result.failed[0].reason).toMatch(/a\.csv:2: Value "warm" is not a number/);
  });
});

test('a file that changes while it is read is read again', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  temporal.onTask = (name) => {
    if (name !== 'stageSplit') return;
    temporal.onTask = undefined;
    appendFileSync(site.path('in/a.csv'), `s1,t,${D1}T12:01:00,86\n`);
  };
  await temporal.run('backfill', site.range(D1));
  expect(site.row('15min', `${D1}T12:00`).TempAvg).toBe('25.00');
});

test("devices that list none of a built day's channels fail it, and leave its output", async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  await temporal.run('backfill', site.range(D1));
  const before = site.published('out');
  site.write('devices.csv', [ONE_THERMOMETER[0], 'other,t,temperature,room1']);
  const result = await temporal.run('backfill', site.range(D1));
  expect(result.failed[0].reason).toContain('s1/t');
  expect(site.published('out')).toMatchObject(before);
  expect(await statesOf(site)).toEqual({ [D1]: 'failed' });
});

test.each([
  [{ form: D1, until: D2 }, 'unknown setting "form". Did you mean "from"?'],
  [{ from: '2018-02-30', until: D2 }, 'from cannot be "2018-02-30"'],
  [{ from: D2, until: D1 }, `from ${D2} is after until ${D1}`],
  [{ from: D1 }, '"until"'],
  [{ from: '1900-01-01', until: '2018-01-01' }, 'at most 36,600 days'],
  [{ from: D1, until: D2, force: 'yes' }, 'Expected true or false'],
])('the input %j fails at once, and says why', async (input, message) => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  const handle = await temporal.start('backfill', site.input(input));
  await expect(temporal.resultOf(handle)).rejects.toThrow(message);
  expect(Math.max(...(await attemptsOf(handle)))).toBe(1);
  expect(site.files()).toEqual(['devices.csv', 'in/a.csv']);
});

test.each([['2018-09-01'], [null], [[]]])('the input %j is refused', async (input) => {
  await expect(temporal.run('backfill', input)).rejects.toMatchObject({ name: 'Refusal' });
});

test('a log that never stops growing is read as far as its last whole line', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  let minute = 10;
  appendFileSync(site.path('in/a.csv'), `s1,t,${D1}T13:00:00,6`);
  temporal.onTask = (name) =>
    name === 'stageSplit' && appendFileSync(site.path('in/a.csv'), `8\ns1,t,${D1}T13:${minute++}:00,6`);
  expect(datesIn((await temporal.run('backfill', site.range(D1))).built)).toEqual([D1]);
  expect(site.row('hourly', `${D1}T13:00`)).toMatchObject({ TempMin: '20.00', TempCnt: 2 });
});
