import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { inGroups } from '../../engine/readings/file-groups';
import { DayCase } from '../support/by-day';
import { datesIn, ONE_THERMOMETER, READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

/** Small files are staged in packs, which must show in nothing but the time. */

const temporal = useTemporal();
const DATES = ['2018-09-13', '2018-09-14', '2018-09-15'];
const [D1, D2, D3] = DATES;

/** Gives the paths of the files that are parsed from now on, and those of them that go by themselves. */
function watchParsing() {
  const seen = { all: [] as string[], alone: [] as string[] };
  temporal.onTask = (name, { task, tasks }) => {
    if (name === 'stageSplit') seen.alone.push(task.file.path);
    if (name === 'stageSplit' || name === 'stagePack') seen.all.push(...(tasks ?? [task]).map(({ file }) => file.path));
  };
  return seen;
}

const upload = (number, value = 68) => [`s1,t,${DATES[number % 3]}T12:${String(number).padStart(2, '0')}:00,${value}`];

/** Forty files, of which no other than the first may start a group. */
async function builtSite() {
  const site = new Site();
  const numbers = [...Array(40).keys()];
  const starts = (name) => inGroups([{ path: '/a' }, { path: site.path(`in/${name}`) }] as any).length > 1;
  const nameOf = (number) => [...'abcdef'].map((letter) => `${number}${letter}.csv`).find((name) => !starts(name));
  for (const number of numbers) site.deliver(nameOf(number), upload(number));
  const again = (more = {}) => temporal.run('backfill', site.range(D1, D3, more));
  const seen = watchParsing();
  await again();
  expect([seen.all.length, seen.alone]).toEqual([40, []]);
  expect(['chunks', 'index'].map((kind) => site.files(`out/_slotflow/cache/${kind}`).length)).toEqual([1, 1]);
  return Object.assign(site, { again, nameOf, numbers });
}

test('files of mixed forms give the output, rejects and warnings that they give one by one', async () => {
  const row = fc.record({
    sensor: fc.constantFrom('s1', 's2', 'stray'),
    date: fc.constantFrom(...DATES),
    clock: fc.constantFrom('00:00:00', '12:00:00', '12:07:00', '23:59:59', 'noon'),
    value: fc.constantFrom('68', '70.5', '-3.25', '20 °C', '', 'x'),
  });
  const long = (rows) => [
    READINGS_HEADER,
    ...rows.map((one) => `${one.sensor},t,${one.date}T${one.clock},${one.value}`),
  ];
  const forms = [
    (rows) => ['csv', long(rows)],
    (rows) => ['csv.gz', gzipSync(long(rows).join('\n'))],
    (rows) => ['csv', long(rows).map((line) => line.replaceAll(',', ';').replace('.', ','))],
    (rows) => ['csv', ['Time,t', ...rows.map((one) => `${one.date} ${one.clock},${one.value}`)]],
    (rows) => [
      'json',
      rows.map((one) =>
        JSON.stringify({ SensorId: one.sensor, ChannelId: 't', Time: `${one.date}T${one.clock}`, Value: one.value }),
      ),
    ],
    () => ['csv', [READINGS_HEADER]],
  ];
  const sound = { sensor: 's1', date: D2, clock: '06:00:00', value: '50' };
  const files = fc.sample(fc.tuple(fc.constantFrom(...forms), fc.array(row, { maxLength: 4 })), {
    seed: 7,
    numRuns: 300,
  });
  const site = new Site({}, [...ONE_THERMOMETER, 's2,t,temperature,room2']);
  for (const [number, [form, rows]] of files.entries()) {
    const [extension, content] = form([sound, ...rows]);
    site.write(`in/s${1 + (number % 2)}-${number}.${extension}`, content);
  }
  const build = async (output) => {
    const { tally, warnings } = await temporal.run(
      'backfill',
      site.range(D1, D3, { output: site.path(output), maxRejects: '100%' }),
    );
    return { tally, warnings, files: site.published(output) };
  };
  const seen = watchParsing();
  const packed = await build('packed');
  expect(seen.alone.length).toBeLessThan(100);
  temporal.onTask = (name) => name === 'stagePack' && Promise.reject(new Error('No pack can be made.'));
  expect(await build('alone')).toEqual(packed);
  expect(Object.keys(packed.tally.rows.rejected)).toEqual(expect.arrayContaining(['bad-value', 'bad-timestamp']));
});

test('only the files that change are parsed again, and their earlier rows leave the cache with their pack', async () => {
  const site = await builtSite();
  const [pack] = site.files('out/_slotflow/cache/chunks');
  const change = async (numbers) => {
    for (const number of numbers) site.deliver(site.nameOf(number), upload(number, 86));
    const seen = watchParsing();
    const { built } = await site.again();
    expect(seen.all).toEqual(numbers.map((number) => site.path(`in/${site.nameOf(number)}`)));
    return datesIn(built);
  };
  expect(await change([])).toEqual([]);
  expect(site.files('out/_slotflow/cache/chunks')).toEqual([pack]);
  expect(await change([1])).toEqual([D2]);
  expect(site.files('out/_slotflow/cache/chunks')).not.toContain(pack);
  expect(await change(site.numbers.filter((number) => number % 3 === 0))).toEqual([D1]);
  expect([D1, D3].map((date) => site.row('hourly', `${date}T12:00`).TempAvg)).toEqual(['30.00', '20.00']);

  for (const number of site.numbers) site.remove(`in/${site.nameOf(number)}`);
  await temporal.run('daily', site.input({ date: D3, zone: 'UTC' }));
  expect(site.files('out/_slotflow/cache')).toEqual([]);
});

test.each([
  ['evicted', (site, chunk) => site.remove(chunk)],
  ['damaged', (site, chunk) => site.write(chunk, 'x')],
])('a pack that was %s is made again, although some of its files are archived', async (_, damage) => {
  const site = await builtSite();
  const before = site.published('out');
  damage(site, `out/_slotflow/cache/chunks/${site.files('out/_slotflow/cache/chunks')[0]}`);
  for (const number of site.numbers) if (number % 3 === 0) site.remove(`in/${site.nameOf(number)}`);
  const { built } = await temporal.run('backfill', site.range(D2, D3, { force: true, rangeFiles: false }));
  expect([datesIn(built), site.published('out')]).toEqual([[D2, D3], before]);
});

test('a packed file that turns unreadable fails the day that it had, built or not', async () => {
  const site = await builtSite();
  site.remove(`out/_slotflow/ledger/days/${D2}.json`);
  site.write(`in/${site.nameOf(1)}`, '<html>502 Bad Gateway</html>');
  expect(datesIn((await site.again()).failed)).toEqual([D2]);
  expect(await statesOf(site)).toEqual({ [D1]: 'done', [D2]: 'failed', [D3]: 'done' });
});

test('a file that changes while its pack is made is read again', async () => {
  const site = await builtSite();
  site.remove('out');
  temporal.onTask = (name) => name === 'stagePack' && site.deliver(site.nameOf(0), upload(0, 122));
  await site.again();
  expect(site.row('15min', `${D1}T12:00`).TempMax).toBe('50.00');
});

test('a batch job that is built by day packs its files too', async () => {
  const files = [...Array(30).keys()].map((number) => [`${number}.csv`, [`m${number % 4},${number},${D1}T12:00:00`]]);
  const site = new DayCase(temporal, 'metrics', Object.fromEntries(files), {});
  await site.backfill(D1, D1);
  const built = site.day(D1);
  expect(site.files('out/_slotflow/cache/chunks').length).toBeLessThan(30);
  expect(built).toEqual(await site.plainDay(D1));
  site.remove('out/_slotflow/cache/chunks');
  await site.backfill(D1, D1, { force: true });
  expect(site.day(D1)).toEqual(built);
});

test('a file that comes or goes changes no group but its own', () => {
  const files = [...Array(3000).keys()].map((number) => ({ path: `/in/${number}.csv` }));
  const groupsOf = (some) => inGroups(some).map((group) => JSON.stringify(group));
  const before = groupsOf(files);
  expect(before.length).toBeGreaterThan(5);
  const check = (place) => groupsOf(files.toSpliced(place, 1)).filter((group) => !before.includes(group)).length <= 1;
  fc.assert(fc.property(fc.nat(2999), check), { seed: 7, numRuns: 30 });
});

test('files that are joined into the first of them are known without a look at their rows', async () => {
  const rows = ['10', '11', '12', '13'].map((hour) => `s1,t,${D1}T${hour}:00:00,68`);
  const site = new Site({ '1.csv': [rows[0]], '2.csv': [rows[1]], '3.csv': [rows[2]] });
  await temporal.run('backfill', site.range(D1));
  site.deliver('1.csv', rows.slice(0, 3));
  for (const name of ['2.csv', '3.csv']) site.remove(`in/${name}`);
  site.deliver('4.csv', [rows[3]]);
  const tasks: string[] = [];
  temporal.onTask = (name) => tasks.push(name);
  const { tally } = await temporal.run('backfill', site.range(D1));
  expect([tally.rows.used, tally.rows.repeats, tasks.includes('compareDayRows')]).toEqual([4, 0, false]);
});
