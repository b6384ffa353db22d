import { gzipSync } from 'node:zlib';
import { workbookOf, zipOf } from '../../bench/workbook';
import { BatchCase } from '../support/batch';
import { READINGS_HEADER, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DAY = '2024-05-14';
const DEVICES = [
  'SensorId,ChannelId,ChannelType,LocationId,Unit',
  'lab,t,temperature,Lab,C',
  'hall,t,temperature,Hall,C',
];
const HEADER = READINGS_HEADER.split(',');

const at = (clock) => new Date(`${DAY}T${clock}Z`);
const csv = (...rows) => [READINGS_HEADER, ...rows, ''].join('\n');
const averages = (site) => ['Lab', 'Hall'].map((room) => site.row('15min', `${DAY}T09:15`, room).TempAvg);

function siteWith(files) {
  const site = new Site({}, DEVICES);
  for (const [name, content] of Object.entries(files)) site.write(name, content);
  const run = (readings, more = {}) => temporal.run('backfill', site.range(DAY, DAY, { readings, ...more }));
  return { site, run };
}

describe('a workbook', () => {
  const book = workbookOf({
    Notes: [['Exported by', 'the caretaker', 'on Monday']],
    May: [['Readings'], [], HEADER, ['lab', 't', at('09:15:00'), 20.125], ['lab', 't', at('09:16:00'), 'off-line?']],
    HALL: [
      ['Time', 't'],
      [at('09:15:00'), 18],
    ],
    Empty: [],
  });

  test('gives every sheet that holds the table, and names the others', async () => {
    const { site, run } = siteWith({ 'log.xlsx': book });
    const { warnings } = await run(site.path('log.xlsx'), { maxRejects: 1 });
    expect(averages(site)).toEqual(['20.13', '18.00']);
    expect(site.rejects()).toEqual([expect.stringMatching(/^log.xlsx\/May,5,bad-value,.*off-line/)]);
    expect(warnings.filter((warning) => warning.includes('not read'))).toEqual([
      expect.stringContaining('log.xlsx/Notes'),
    ]);
  });

  test('gives the sheet that is chosen, and a missing one fails the day', async () => {
    const { site, run } = siteWith({ 'in/log.xlsx': book });
    await run(site.path('in'), { include: '*.xlsx', sheet: 'hall' });
    expect(averages(site)).toEqual(['', '18.00']);
    site.write('in/other.xlsx', workbookOf({ June: [HEADER] }));
    const { failed } = await run(site.path('in'), { sheet: 'hall', force: true });
    expect(failed[0].reason).toContain('other.xlsx has no sheet "hall". Its sheets are "June"');
  });

  test('has numbers whatever the decimal mark, and notes beside its table', async () => {
    const rows = [
      HEADER,
      ['lab', 't', at('09:15:00'), 20.125, undefined, 'checked'],
      [...Array(5), 'by me'],
      ['hall', 't', at('09:15:00')],
    ];
    const { site, run } = siteWith({ 'log.xlsx': workbookOf({ A: rows }) });
    const { tally } = await run(site.path('log.xlsx'), { decimalMark: 'comma' });
    expect(tally.rows).toMatchObject({ used: 1, empty: 1, rejected: {} });
    expect([averages(site), site.rejects()]).toEqual([['20.13', ''], []]);
  });

  test('leaves nothing to a guess in numbers that were typed as text, or in day numbers from 1904', async () => {
    const typed = [HEADER, ['lab', 't', at('09:15:00'), '20,5'], ['hall', 't', at('09:15:00'), '1.000']];
    const { site, run } = siteWith({
      'typed.xlsx': workbookOf({ A: typed }),
      'mac.xlsx': workbookOf({ A: [HEADER, ['lab', 't', 43_964.5, 20]] }, { from1904: true }),
    });
    expect((await run(site.path('mac.xlsx'), { timeFormat: 'serial' })).failed[0].reason).toContain('from 1904');
    expect((await run(site.path('typed.xlsx'))).failed[0].reason).toContain('--decimal-mark');
    await run(site.path('typed.xlsx'), { decimalMark: 'comma', plausible: '0..2000' });
    expect(averages(site)).toEqual(['20.50', '1000.00']);
  });

  test('may hold the devices too', async () => {
    const sheets = {
      Notes: [['three', 'plain', 'words']],
      Readings: [HEADER, ['lab', 't', at('09:15:00'), 20]],
      Devices: DEVICES.map((line) => line.split(',')),
    };
    const { site, run } = siteWith({ 'site.xlsx': workbookOf(sheets, { from1904: true }) });
    await run(site.path('site.xlsx'), { devices: site.path('site.xlsx') });
    expect(averages(site)).toEqual(['20.00', '']);
    expect(site.rows('hourly', DAY)).toHaveLength(48);
  });
});

describe('an archive', () => {
  const members = {
    'export/lab.csv.gz': gzipSync(csv(`lab,t,${DAY}T09:15,20`)),
    'export/hall.xlsx': workbookOf({ A: [HEADER, ['hall', 't', at('09:15:00'), 18]] }),
    'export/old/lab.csv': csv(`lab,t,${DAY}T09:16,29`),
    '__MACOSX/export/._lab.csv': 'junk',
    'export/photo.jpg': 'junk',
  };

  test('gives its members as a folder gives its files', async () => {
    const { site, run } = siteWith({ 'in/all.zip': zipOf(members) });
    await run(site.path('in'), { include: ['*.zip', '*.xlsx'], exclude: 'old' });
    expect(averages(site)).toEqual(['20.00', '18.00']);
  });

  test('may be entered by a path', async () => {
    const { site, run } = siteWith({ 'all.zip': zipOf({ ...members, 'rooms.csv': DEVICES.join('\n') }) });
    const readings = [site.path('all.zip/export/old'), site.path('all.zip/export/hall.xlsx')];
    await run(readings, { devices: site.path('all.zip/rooms.csv') });
    expect(averages(site)).toEqual(['29.00', '18.00']);
  });

  test('fails its day while it is cut off, and a retry reads the whole one', async () => {
    const whole = zipOf({ 'a.csv': csv(`lab,t,${DAY}T09:15,20`) });
    const { site, run } = siteWith({ 'all.zip': whole.subarray(0, -10) });
    expect((await run(site.path('all.zip'))).failed[0].reason).toContain('all.zip is cut off');
    site.write('all.zip', whole);
    await temporal.run('retryFailed', { output: site.path('out') });
    expect(averages(site)).toEqual(['20.00', '']);
    site.write('all.zip', zipOf({ 'a.csv': csv(`lab,t,${DAY}T09:15,21`) }));
    expect(await statesOf(site)).toEqual({ [DAY]: 'stale' });
    site.write('all.zip', whole.subarray(0, -10));
    expect((await run(site.path('all.zip'))).failed[0].reason).toContain('all.zip is cut off');
  });
});

describe('columns from the path', () => {
  const epoch = at('09:15:00').getTime() / 1000;
  const files = { 'lab/t.csv': `${epoch},20\n${epoch + 60},21\n`, 'hall/t.csv': `${epoch}, 18\n` };
  const flags = { pathPattern: '{SensorId}/{ChannelId}.csv', header: 'TimeStamp,Value' };
  const inFolder = Object.fromEntries(Object.entries(files).map(([name, text]) => [`in/${name}`, text]));

  test.each(['in', 'all.zip'])('roll up files of epoch,value in %s', async (readings) => {
    const { site, run } = siteWith({ ...inFolder, 'all.zip': zipOf(inFolder) });
    await run(site.path(readings), flags);
    expect(averages(site)).toEqual(['20.50', '18.00']);
  });

  test('are read again when the pattern changes, and one that fits no file or column is refused', async () => {
    const { site, run } = siteWith({ 'in/lab/hall/t.csv': files['lab/t.csv'] });
    await run(site.path('in'), flags);
    expect(averages(site)).toEqual(['', '20.50']);
    await run(site.path('in'), { ...flags, pathPattern: '{SensorId}/*/{ChannelId}.csv', allowLoss: true });
    expect(averages(site)).toEqual(['20.50', '']);
    for (const [pathPattern, cause] of [
      ['{SensorId}.txt', "matches the end of no file's path"],
      ['{Room}/*.csv', 'a path cannot give {Room}'],
    ]) {
      expect((await run(site.path('in'), { ...flags, pathPattern }).catch((error) => error.cause)).message).toContain(
        cause,
      );
    }
  });

  test("need no flag in Name=value folders, where a file's own column wins", async () => {
    const { site, run } = siteWith({
      [`in/date=${DAY}/sensor=lab/ChannelId=%74/part-0.csv`]: ['TimeStamp,Value', `${DAY}T09:15,20`],
      'in/sensor=lab/ChannelId=t/part-1.csv': ['SensorId,TimeStamp,Value', `hall,${DAY}T09:15,18`],
    });
    await run(site.path('in'));
    expect(averages(site)).toEqual(['20.00', '18.00']);
  });

  test("give a batch job's ids", async () => {
    const files = new BatchCase(temporal, {
      'positions.csv': ['positionId,warehouse,product,eventTime', '7,W-1,P-1,1528463098'],
      'amounts/7.csv': ['amount,eventTime', '10.00,1528463098'],
    });
    await files.run('warehouse', { pathPattern: '{positionId}.csv' });
    expect(files.body('current-amounts.csv')).toEqual([expect.stringMatching(/^7,W-1,P-1,10/)]);
  });
});

describe('a source with settings of its own', () => {
  const files = {
    'us/a.csv': csv('lab,t,05/06/2024 09:15,20', 'lab,t,05/14/2024 09:15,21'),
    'uk/b.csv': ['SensorId,ChannelId,TimeStamp,Reading', 'hall,t,14/05/2024 09:15,18'],
  };

  test('is read by them, in a retry too, and is read again when they change', async () => {
    const { site, run } = siteWith(files);
    const uk = { path: site.path('uk'), dateOrder: 'dmy', column: { value: 'Reading' } };
    expect((await run([site.path('us'), { ...uk, dateOrder: 'mdy' }], { dateOrder: 'mdy' })).failed).toHaveLength(1);
    await run([site.path('us'), uk], { dateOrder: 'mdy' });
    expect(averages(site)).toEqual(['21.00', '18.00']);

    site.write('uk/b.csv', [files['uk/b.csv'][0], 'hall,t,soon,19']);
    await run([site.path('us'), uk], { dateOrder: 'mdy' });
    site.write('uk/b.csv', [files['uk/b.csv'][0], 'hall,t,14/05/2024 09:15,19']);
    await temporal.run('retryFailed', { output: site.path('out') });
    expect(averages(site)).toEqual(['21.00', '19.00']);
  });

  test('may have its own unit and sensor', async () => {
    const { site, run } = siteWith({
      'us.csv': ['Time,t', `${DAY}T09:15,68`],
      'uk.csv': csv(`hall,t,${DAY}T09:15,18`),
    });
    site.write(
      'devices.csv',
      DEVICES.map((line) => line.replace(/C$/, '')),
    );
    const { warnings } = await run([{ path: site.path('us.csv'), unit: 'F', sensor: 'lab' }, site.path('uk.csv')], {
      unit: 'C',
    });
    expect([averages(site), warnings]).toEqual([['20.00', '18.00'], []]);
  });

  test.each([
    [{ path: '/etc' }, 'may not read /etc'],
    [{ dateOrder: 'dmy' }, 'an object with "path"'],
    [{ path: 'uk', dateorder: 'dmy' }, 'readings, entry 1: unknown setting "dateorder". Did you mean "dateOrder"?'],
  ])('%j is refused', async (source, cause) => {
    const failure = await siteWith(files)
      .run([source])
      .catch((error) => error.cause);
    expect(failure.message).toContain(cause);
  });
});

test('a batch job reads workbooks, archives and sources alike', async () => {
  const header = ['Metric', 'Value', 'Timestamp'];
  const files = new BatchCase(temporal, {
    'a.xlsx': workbookOf({ Notes: [['some', 'plain', 'words']], Data: [header, ['load', 1, at('09:00:00')]] }),
    'b.zip': zipOf({ 'b.csv': `${header}\nload,"2,000",${DAY}T10:00:00\n` }),
  });
  const input = [files.path('in/a.xlsx'), { path: files.path('in/b.zip'), decimalMark: 'comma' }];
  await files.run('metrics', { input, operationType: 'AVG', windowDuration: '24 hour' });
  expect(files.body('metrics.csv')).toEqual([expect.stringMatching(/load,1.5$/)]);
});
