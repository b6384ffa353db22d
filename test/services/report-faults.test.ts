import { spawnSync } from 'node:child_process';
import { run } from '../../dist/runtime/client';
import { FIRST_MONDAY, isInUse, readingsOf } from '../support/building';
import { cleanEnvironment, MAIN, slotflow } from '../support/command';
import { Folder } from '../support/files';
import { reportOf, useReader } from '../support/report-page';
import { Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

/** What the page says when sensors, files and days go wrong. */

const temporal = useTemporal();
const { open, texts, rows, tile, click, pointAt } = useReader();
const HEADER = 'SensorId,ChannelId,ChannelType,LocationId,ValidFrom';
const warmth = (hour) => (isInUse(hour) ? 22 : 20);
const unreadable = (date) => Array.from({ length: 24 }, (_, at) => `a,t,${date}T10:${at + 10}:00,${at < 4 ? 20 : 'x'}`);

test('rooms that are equally used have the same share of the watched time, with their coverage', async () => {
  const works = {
    whole: () => true,
    dies: (day) => day < 3,
    out: (day) => day < 5 || day >= 15,
    late: (day) => day >= 10,
  };
  const readings = Object.entries(works).flatMap(([room, isWorking]) => [
    ...readingsOf(`${room},p`, 20, (day, hour) => (isWorking(day) ? Number(isInUse(hour)) : undefined)),
    ...readingsOf(`${room},t`, 20, (_, hour) => warmth(hour)),
  ]);
  const devices = Object.keys(works).flatMap((room) => [
    `${room},p,presence,${room},${room === 'late' ? '2018-09-13' : ''}`,
    `${room},t,temperature,${room},`,
  ]);
  const site = new Site({ 'a.csv': readings }, [HEADER, ...devices]);
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-22', { unit: 'C' }));
  await open(await reportOf(site));
  expect((await rows('#rooms')).map((cells) => [cells[0], ...cells.slice(4)])).toEqual([
    ['dies', '25.0%', '15.0%', '57.5%'],
    ['late', '25.0%', '50.0%', '75.0%'],
    ['out', '25.0%', '50.0%', '75.0%'],
    ['whole', '25.0%', '100%', '100%'],
  ]);
  expect(await texts('nav > *')).toEqual(['1 channel silent', '1 channel silent for a time']);
  await click('Presence');
  expect((await pointAt('out', 0.5))[2]).toBe(
    'No presence reading came from out/p between 2018-09-07 23:45 and 2018-09-18 00:00.',
  );
  expect((await pointAt('late', 0.2))[2]).toBe('The devices list no presence channel for this room.');
});

describe('a kept day, a day without data, and a thermometer that was stuck and recovered', () => {
  let site;
  let url;

  beforeAll(async () => {
    const readings = [
      ...readingsOf('a,t', 15, (day, hour) => (day >= 1 && day < 11 ? 30 : warmth(hour))),
      ...readingsOf('b,t', 15, (_, hour) => warmth(hour)),
    ].filter((line) => !line.includes('2018-09-15'));
    const isFirst = (line) => line.includes(FIRST_MONDAY);
    const files = { 'first.csv': readings.filter(isFirst), 'rest.csv': readings.filter((line) => !isFirst(line)) };
    site = new Site(files, [HEADER, 'a,t,temperature,a,', 'b,t,temperature,b,']);
    const input = site.range(FIRST_MONDAY, '2018-09-17', { unit: 'C', plausible: '-10..50' });
    await temporal.run('backfill', input);
    site.deliver('first.csv', files['first.csv'].slice(0, 10));
    await temporal.run('backfill', input);
    url = await reportOf(site);
  });

  test('are named at the top, and figures that rest on the stuck sensor are marked', async () => {
    await open(url);
    expect(await texts('nav > *')).toEqual(['1 day kept', '1 day without any data', '1 channel stuck for a time']);
    expect(await tile('Warmest')).toEqual(['27.29 °C', 'on average', 'a', 'Stuck sensor']);
    expect(await tile('Coolest')).toEqual(['20.50 °C', 'on average', 'b']);
    expect(await rows('#health [aria-label="Earlier faults"]')).toEqual([
      ['a', 'Was stuck', 'a/t (temperature): stuck on 30.00 °C, 2018-09-04 to 2018-09-13 (10 days)'],
    ]);
    expect((await pointAt('b', 12.5 / 15))[2]).toBe('No room sent anything that day.');
    await click('1 day');
    expect(await texts('#overview mark')).toEqual([]);
  });

  test('the command for the kept day works in any folder', async () => {
    await open(url);
    expect(paste((await texts('#days pre'))[0])).toBe(0);
    expect(new Set(Object.values(await statesOf(site)))).toEqual(new Set(['done']));
    expect(site.row('15min', `${FIRST_MONDAY}T00:00`, 'a').TempAvg).toBe('20.00');
    expect(site.row('15min', `${FIRST_MONDAY}T12:00`, 'a').TempAvg).toBe('');
  });
});

/** In a folder that has the settings of another site. Gives the exit status. */
function paste(command) {
  const { root: cwd } = new Folder({ 'slotflow.yaml': 'rooms: { devices: other.csv, readings: other, unit: K }' });
  const script = `slotflow() { "${process.execPath}" "${MAIN}" "$@"; }\n${command}`;
  const { status, stderr } = spawnSync('sh', ['-c', script], { cwd, env: cleanEnvironment, encoding: 'utf8' });
  return status === 0 ? status : stderr;
}

test('"With data" counts a failed day, and its command works in any folder', async () => {
  const readings = ['a', 'b'].flatMap((room) => readingsOf(`${room},t`, 7, (_, hour) => warmth(hour)));
  const site = new Site({ 'a.csv': readings, 'bad.csv': unreadable('2018-09-06') }, [
    HEADER,
    'a,t,temperature,a,',
    'b,t,temperature,b,',
  ]);
  site.write('slotflow.yaml', 'rooms: { devices: devices.csv, readings: in, output: out, unit: C }');
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-09', { unit: 'C' }));
  await open(await reportOf(site));
  expect(await tile('With data')).toEqual(['85.7%', 'of the time', '1 day not built']);
  expect((await rows('#rooms')).map((cells) => cells.at(-1))).toEqual(['85.7%', '85.7%']);

  site.remove('in/bad.csv');
  expect([paste((await texts('#days pre'))[0]), paste((await texts('#days code'))[0])]).toEqual([0, 0]);
  expect(site.row('15min', '2018-09-06T00:00', 'a').TempAvg).toBe('20.00');
});

test('each cell and gap has its true cause', async () => {
  const readings = [
    ...readingsOf('a,t', 7, (_, hour) => warmth(hour)),
    ...readingsOf('hot,t', 7, () => 850),
    // Silent on the second day, misspelt on the third, implausible on the fifth. The fourth fails.
    ...readingsOf('hall,t', 7, (day, hour) => [warmth(hour), undefined, undefined, undefined, 850][day % 5]),
    ...readingsOf('ha1l,t', 7, (day, hour) => (day === 2 ? warmth(hour) : undefined)),
  ];
  const devices = ['a', 'hot', 'hall'].map((room) => `${room},t,temperature,${room},`);
  const site = new Site({ 'a.csv': readings, 'bad.csv': unreadable('2018-09-06') }, [HEADER, ...devices]);
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-09', { unit: 'C', plausible: '-10..50' }));
  await open(`${await reportOf(site)}#room=hall`);

  const causesOn = async (room, day) => (await pointAt(room, (day + 0.5) / 7)).slice(2);
  const silence = 'No temperature reading came from hall/t between 2018-09-03 23:45 and 2018-09-07 00:00.';
  const misspelt = 'Readings came from ha1l/t, which is not in the devices. Is that hall/t?';
  expect(await causesOn('hot', 1)).toEqual(['The readings from hot/t were rejected as implausible.']);
  expect(await causesOn('hall', 1)).toEqual([silence]);
  expect(await causesOn('hall', 2)).toEqual([silence, misspelt]);
  expect(await texts('#gaps li:first-child > *')).toEqual([
    'Tue 2018-09-04 to Fri 2018-09-07 (4 days)',
    `2018-09-04 to 2018-09-05: ${silence}`,
    `2018-09-05: ${misspelt}`,
    expect.stringMatching(/^2018-09-06: The day failed: in.bad\.csv/),
    '2018-09-07: The readings from hall/t were rejected as implausible.',
  ]);
  expect((await texts('#health tr:has(.badge):has-text("hot/t")')).join()).not.toMatch(/silent/i);
});

test("a gap has only its own channel's causes, and the findings are those that the command counts", async () => {
  const isOut = (day, hour) => day === 1 && hour >= 10 && hour < 11;
  const readings = [
    ...readingsOf('garbled,t', 6, (day, hour) => (isOut(day, hour) ? 'x' : warmth(hour))),
    ...readingsOf('quiet,t', 6, (day, hour) => (isOut(day, hour) || day === 3 ? undefined : warmth(hour))),
    ...readingsOf('dead,t', 6, (day, hour) => (day < 4 ? warmth(hour) : undefined)),
  ];
  const devices = ['garbled', 'quiet', 'dead'].map((room) => `${room},t,temperature,${room},`);
  const site = new Site({ 'a.csv': readings }, [HEADER, ...devices]);
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-08', { unit: 'C' }));
  await open(`${await reportOf(site)}#from=2018-09-04&until=2018-09-04`);
  expect((await pointAt('quiet', 10.4 / 24)).slice(2)).toEqual([
    'No usable temperature reading came from quiet/t in this time.',
  ]);
  expect(await pointAt('garbled', 10.4 / 24)).toContain('Some readings from garbled/t were rejected as bad-value.');

  expect((await slotflow('report --output out', { cwd: site.root })).stdout).toMatch(/Sensors +1 finding\n/);
  expect(await texts('#health > .hint')).toEqual(['1 finding at the end of 2018-09-08.']);
  const namesIn = async (table) => (await rows(`[aria-label="${table}"]`)).map((cells) => cells.slice(0, 2).join());
  expect([await namesIn('Findings'), await namesIn('Earlier faults')]).toEqual([['dead,Silent'], ['quiet,Was silent']]);
});

test("today's slots to come are no gaps, and the open alerts lead to their rooms", async () => {
  // A zone in which it is now between 12 and 13.
  const behind = new Date().getUTCHours() - 12;
  const zone = `Etc/GMT${behind < 0 ? '' : '+'}${behind}`;
  const today = new Date(Date.now() - behind * 3_600_000).toISOString().slice(0, 10);
  const levels = { calm: 500, '<b>full</b>': 1600 };
  const readings = Object.values(levels).flatMap((ppm) =>
    readingsOf(`${ppm},c`, 1, (_, hour) => (hour <= 12 ? ppm + hour : undefined), today),
  );
  const devices = Object.entries(levels).map(([room, ppm]) => `${ppm},c,co2,${room},`);
  const site = new Site({ 'a.csv': readings }, [HEADER, ...devices]);
  site.write('slotflow.yaml', [
    'rooms:',
    ...['devices: devices.csv', 'readings: in', 'output: out', `zone: ${zone}`].map((line) => `  ${line}`),
    '  measures: { co2: { kind: gauge, hold: 2h } }',
    '  alerts: { Stuffy: { when: Co2Avg > 1500, for: 30m } }',
  ]);
  const within = { cwd: site.root, env: cleanEnvironment };
  expect(await run('live', {}, within)).toMatchObject({ days: { open: [today] }, openAlertCount: 1 });
  expect((await run('alerts', {}, within)).open).toMatchObject([{ rule: 'Stuffy' }]);

  const page = await open(await reportOf(site));
  expect((await texts('main > header .hint'))[0]).toMatch(new RegExp(`^${today} · up to 1[23]:\\d\\d`));
  expect(await texts('nav > *')).toEqual(['1 alert open']);
  expect(await rows('#alerts')).toEqual([['<b>full</b>', 'Stuffy', `${today} 00:00`]]);
  expect(await tile('With data')).toEqual(['100%', 'of the time so far']);
  expect((await pointAt('calm', 0.9))[2]).toBe('This time had not come when the day was last built.');
  await click('<b>full</b>', '#alerts');
  expect([await texts('#room-name'), await page.locator('#gaps').count()]).toEqual([['<b>full</b>'], 0]);

  await open(await reportOf(site, ['--location', 'calm']));
  expect(await texts('nav > *')).toEqual(['Nothing needs attention']);
});

test('a day with less data than expected is named at the top', async () => {
  const site = new Site({
    'a.csv': readingsOf('s1,t', 2, (day, hour) => (day === 0 || hour < 6 ? 68 + hour : undefined)),
  });
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-04', { expect: { coverage: '80%' } }));
  await open(await reportOf(site));
  expect(await texts('nav > *')).toEqual(['1 day with little data']);
});

test('a doubt shows with its days, its channel and its remedy, and is the cause of its gap', async () => {
  const readings = [
    ...readingsOf('a,t', 4, (_, hour) => warmth(hour)),
    ...readingsOf('sauna,t', 4, (day, hour) => warmth(hour) + (day === 1 || day === 2 ? 60 : 0)),
  ];
  const site = new Site({ 'a.csv': readings }, [HEADER, 'a,t,temperature,a,', 'sauna,t,temperature,sauna,']);
  await temporal.run('backfill', site.range(FIRST_MONDAY, '2018-09-06', { unit: 'C' }));
  const page = await open(await reportOf(site), { viewport: { width: 360, height: 740 } });
  expect(await texts('nav > *')).toContain('1 doubt');
  expect(await texts('#doubts li > *')).toEqual([
    expect.stringContaining('2018-09-04 to 2018-09-05 (2 days)'),
    expect.stringContaining('sauna/t'),
    'Left out: sauna/t (temperature) in sauna',
    expect.stringContaining('--plausible'),
  ]);
  expect(await texts('#days button.doubtful')).toEqual(['4', '5']);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  await click('sauna', '#doubts');
  expect(await texts('#gaps div')).toEqual([
    expect.stringMatching(/^The readings from sauna\/t were rejected as doubtful\. .*80/),
  ]);
});
