import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { workbookOf, zipOf } from '../../bench/workbook';
import { BatchCase } from '../support/batch';
import { slotflow } from '../support/command';
import { datesIn, ONE_THERMOMETER, READINGS_HEADER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2, D3, D4] = ['2024-05-14', '2024-05-15', '2024-05-16', '2024-05-17'];
const HEADER = READINGS_HEADER.split(',');
const reading = (minute, value = 68) => ['s1', 't', `${D1}T09:0${minute}:00`, value];
const failureOf = (run) =>
  run.then(
    () => Promise.reject(new Error('It succeeded.')),
    (error) => error,
  );

/** As `code subject`, with paths from `in/`. */
const doubtsIn = (folder, { doubts = [] }: any) =>
  doubts.map(({ code, subject }) => `${code} ${subject.replace(folder.path('in/'), '')}`).sort();

/** The values of the remedies' `--exclude`, as a shell reads them. */
const pastedExclusions = ({ doubts }) =>
  doubts
    .filter(({ remedy }) => remedy.includes('--exclude'))
    .flatMap(({ remedy }) =>
      execFileSync('bash', ['-c', `printf '%s\\0' ${remedy.slice(remedy.indexOf('--exclude'))}`], { encoding: 'utf8' })
        .split('\0')
        .filter((word) => word && word !== '--exclude'),
    );

describe('a room rollup', () => {
  test("reads a folder's workbooks and archives, and doubts what could have held rows", async () => {
    const site = new Site({ 'a.csv': [reading(0).join()], '_old.csv': [reading(8).join()], '_tmp/b.csv': [] });
    const series = [1, 2, 3].map((minute) => [`${D1} 10:0${minute}`, 70]);
    const files = {
      'log.xlsx': workbookOf({
        May: [HEADER, reading(1)],
        "Ann's [2]": [HEADER.with(3, 'Valeu'), reading(2)],
        Notes: [
          ['Date', 'Sensor', 'Comment'],
          [D1, 's1', 'moved'],
        ],
        Summary: [
          ['Date', 'Min', 'Max'],
          [D1, 1, 2],
          [D2, 1, 2],
          [D3, 1, 2],
        ],
      }),
      'logger.xlsx': workbookOf({ A: [['When', 'Probe'], ...series] }),
      'budget.xlsx': workbookOf({
        A: [
          ['paint', 3, 40],
          ['lamps', 12, 7],
        ],
      }),
      'more.zip': zipOf({ 'b.csv': `${HEADER}\n${reading(3)}\n`, 'parts.csv': 'part,price\nfuse,2\n' }),
      'old.xls': 'unread',
      'a.xls': 'saved again as a.csv',
      _SUCCESS: '',
      's1 sorted.csv': [`${D1} 11:00,70`, 'Time,t', `${D1} 11:10,70`],
      [`export_${D2}.csv`]: [HEADER.with(3, 'Valeu').join(), reading(4).join()],
      [`q_${D3}.csv`]: [READINGS_HEADER, `s1,t,${D3}T09:00,68`, '', ',error,reference', ',out of memory,576'],
    };
    for (const [name, content] of Object.entries(files)) site.write(`in/${name}`, content);
    symlinkSync('nowhere', site.path('in/share'));
    symlinkSync('loop.csv', site.path('in/loop.csv'));

    const first = await temporal.run('backfill', site.range(D1));
    expect(doubtsIn(site, first)).toEqual([
      "nearly-fits log.xlsx/Ann's [2]",
      'nearly-fits logger.xlsx',
      'reading-above-header s1 sorted.csv',
      'unreachable-file loop.csv',
      'unreachable-file old.xls',
      'unreachable-file share',
      `unreadable-file export_${D2}.csv`,
      `unreadable-file q_${D3}.csv`,
    ]);
    expect(first.doubts.map(({ message }) => message).join()).toContain('"out of memory"');
    expect(site.row('15min', `${D1}T09:00`).TempCnt).toBe(3);
    const warnings = first.warnings.join('\n');
    for (const name of ['_old.csv', '_tmp', 'Notes', 'Summary', 'budget.xlsx', 'parts.csv'])
      expect(warnings).toContain(name);
    expect(warnings).not.toContain('_SUCCESS');

    site.write('in/s1 sorted.csv', ['Time,t', `${D1} 11:00,70`, `${D1} 11:10,70`]);
    const settled = await temporal.run(
      'backfill',
      site.range(D1, D1, { exclude: pastedExclusions(first), include: '_old.csv' }),
    );
    expect([doubtsIn(site, settled), site.row('15min', `${D1}T09:00`).TempCnt]).toEqual([[], 4]);
  });

  test('doubts a wide file that disagrees with the devices, and no honest one', async () => {
    const channels = ['hall,T1', 'hall,T2', 'lab,T1', 'attic,T1', 'attic,T2', 'shed,T1', 'cellar,T1'];
    const devices = [ONE_THERMOMETER[0], ...channels.map((ids) => `${ids},temperature,${ids.replace(',', '-')}`)];
    const site = new Site({}, devices);
    const write = (name, header, cells) => site.write(`in/${name}`, [`Time,${header}`, `${D1}T09:00,${cells}`]);
    write('hall.csv', 'T1,T2_new', '68,50');
    write('lab.csv', 'SensorId,T1', 'freezer,0');
    write('cellar.csv', 'Device,T1', 'shed,41');
    write('attic_1.csv', 'T1,T1_min,Battery', '68,60,3');
    write('attic_2.csv', 'T2,T3', '68,60');
    write('shed.csv', 'SensorId,T1,T2_min', 'A4C138,68,1');
    const averages = () => channels.map((ids) => site.row('15min', `${D1}T09:00`, ids.replace(',', '-')).TempAvg);

    expect(doubtsIn(site, await temporal.run('backfill', site.range(D1)))).toEqual([
      'other-sensor cellar.csv',
      'other-sensor lab.csv',
      'renamed-column hall.csv: T2_new',
    ]);
    expect(averages()).toEqual(['20.00', '', '', '20.00', '20.00', '20.00', '']);

    site.write('devices.csv', [...devices, 'hall,T2_new,temperature,hall-T2', 'freezer,T1,temperature,freezer']);
    const readings = [site.path('in'), { path: site.path('in/cellar.csv'), sensor: 'cellar' }];
    expect(doubtsIn(site, await temporal.run('backfill', site.range(D1, D1, { readings })))).toEqual([]);
    expect(averages()).toEqual(['20.00', '10.00', '', '20.00', '20.00', '20.00', '5.00']);
    expect(site.row('15min', `${D1}T09:00`, 'freezer').TempAvg).toBe('-17.78');
  });

  test('refuses an option that matches no file, but not one that is for the devices', async () => {
    const site = new Site({}, ['SensorId,ChannelId,ChannelType,Raum', 's1,t,temperature,room1']);
    site.write('in/a.csv', [`${READINGS_HEADER},Calibrated`, `${reading(0)},50`]);
    const run = (more) => temporal.run('backfill', site.range(D1, D1, more));
    const column = { LocationId: 'Raum', Value: 'Calibrated' };
    const typo = await failureOf(run({ column: { ...column, Value: 'Calibratd' } }));
    expect([typo.name, typo.message]).toEqual([
      'Refusal',
      expect.stringMatching(/Did you mean "Calibrated"\?.*--unset column/),
    ]);
    await run({ column });
    expect(site.row('15min', `${D1}T09:00`).TempAvg).toBe('10.00');
  });

  test('reads devices in another encoding once it is named, for the job or for the source', async () => {
    const site = new Site({ 'a.csv': [reading(0).join()] });
    site.write('devices.csv', Buffer.from(`${ONE_THERMOMETER[0]}\ns1,t,temperature,\xca\xf3\xf5\xed\xff\n`, 'latin1'));
    await expect(temporal.run('backfill', site.range(D1))).rejects.toThrow(/devices\.csv:2: .*--encoding/);
    const encoding = 'windows-1251';
    for (const more of [{ devices: { path: site.path('devices.csv'), encoding } }, { encoding, force: true }]) {
      await temporal.run('backfill', site.range(D1, D1, more));
      expect(site.row('15min', `${D1}T09:00`, 'Кухня').TempAvg).toBe('20.00');
    }
  });

  test.each([1, 40])('refuses too many unlisted channels in %i files, each time', async (files) => {
    const rowsOf = (file) => Array.from({ length: 300_000 / files }, (_, row) => `${file}-${row},t,1715677200,1`);
    const site = new Site(
      Object.fromEntries(Array.from({ length: files }, (_, file) => [`${file}.csv`, rowsOf(file)])),
    );
    for (let run = 0; run < Math.min(files, 2); run++) {
      const { name, message } = await failureOf(temporal.run('backfill', site.range(D1)));
      expect([name, message]).toEqual([
        'Refusal',
        expect.stringContaining('over 200,000 channels that the devices do not list'),
      ]);
    }
  });
});

describe('a batch job', () => {
  const METRICS = { operationType: 'AVG', windowDuration: '1 day' };
  const values = (...rows) => ['Metric,Value,Timestamp', ...rows, ''].join('\n');
  const A = values(`m,1,${D1}T09:00`, `m,2,${D2}T09:00`);

  test('fails on a copy, leaves the earlier results, and prints its doubts', async () => {
    const folder = new BatchCase(temporal, { 'a.csv': A, 'b.csv': values(`m,1,${D1}T09:00`, `m,4,${D2}T10:00`) });
    await folder.run('metrics', METRICS);
    const before = folder.published('out');
    folder.write('in/a (1).csv', A);
    folder.write('in/c.csv.gz', gzipSync(A));
    const command = `metrics --input in --output out --operationType AVG --windowDuration 1d --json --address ${temporal.address}`;
    const { code, stdout, stderr } = await slotflow(command, { cwd: folder.root });
    expect([code, stderr]).toEqual([1, expect.stringContaining('would count twice')]);
    const printed = JSON.parse(stdout);
    expect([doubtsIn(folder, printed), printed.files]).toEqual([['copied-file a (1).csv', 'copied-file c.csv.gz'], {}]);
    expect(folder.published('out')).toEqual(before);
    await folder.run('metrics', { ...METRICS, exclude: pastedExclusions(printed) });
    expect(folder.published('out')).toEqual(before);
  });

  test('takes equal files for no copies if their paths give other ids', async () => {
    const text = `Value,Timestamp\n1,${D1}T09:00\n`;
    const folder = new BatchCase(temporal, { 'Metric=a/v.csv': text, 'Metric=b/v.csv': text });
    await folder.run('metrics', METRICS);
    expect(folder.body('metrics.csv')).toHaveLength(2);
  });

  test("leaves a copy's rows out by day", async () => {
    const other = values(`m,4,${D1}T10:00`, `m,4,${D2}T10:00`);
    const folder = new BatchCase(temporal, { 'a.csv': A, 'b.csv': other, 'c.csv': values(`m,2,${D2}T09:00`) });
    const { doubts, tally } = await folder.run('metrics', { ...METRICS, byDay: true, from: D1, until: D2 });
    expect([doubtsIn(folder, { doubts }), datesIn(doubts[0].dates)]).toEqual([['copied-file c.csv'], [D2]]);
    expect(tally.rows.rejected).toEqual({ doubtful: 1 });
    expect(folder.body(`metrics/date=${D2}/metrics.csv`)).toEqual([expect.stringMatching(/,m,3$/)]);
  });

  test.each([
    [{ column: 'Value=Calibratd' }, '--column Value=Calibratd matches none'],
    [{ quality: 'Status=ok' }, '--quality Status matches none'],
    [{ sheet: 'May' }, '--sheet May matches none'],
  ])('refuses %j', async (more, cause) => {
    const { name, message } = await failureOf(
      new BatchCase(temporal, { 'a.csv': A }).run('metrics', { ...METRICS, ...more }),
    );
    expect([name, message]).toEqual(['Refusal', expect.stringContaining(cause)]);
  });

  test('iot rejects what is below absolute zero on every scale', async () => {
    const rows = ['21,40', '-999,40', '21,-9999', '-1e30,40'].map((cells) => `1,${D1}T09:00,${cells},lab`);
    const folder = new BatchCase(temporal, {
      'a.csv': ['sensor_id,timestamp,temperature,humidity,location', ...rows, `2,${D1}T09:00,-459.67,,cold`],
    });
    const { inputs } = await folder.run('iot');
    expect(inputs.input.rows.rejected).toEqual({ implausible: 3 });
    expect(folder.body('location-averages.csv')).toEqual(['lab,21,40', 'cold,-459.67,']);
  });
});

describe("a position's latest amount that is no number", () => {
  const AMOUNTS = [
    'positionId,amount,eventTime',
    ...[`1,5,${D1}T09:00`, `1,7O,${D2}T09:00`],
    ...[`2,x,${D1}T08:00`, `2,6,${D1}T09:00`, `9,x,${D1}T09:00`, `x,x,${D1}T09:00`, `0,1,${D1}T08:00`],
    `2,8,${D3}T09:00`,
  ];
  const stock = (...more) =>
    new BatchCase(temporal, {
      'positions.csv': ['positionId,warehouse,product', '0,W,P', '1,W,P', '2,W,P'],
      'amounts.csv': [...AMOUNTS, ...more],
    });

  test('fails a plain run that reaches it', async () => {
    const folder = stock();
    await folder.run('warehouse', { until: D1 });
    const { result, message } = await failureOf(folder.run('warehouse'));
    expect(doubtsIn(folder, result)).toEqual(['unreadable-latest position 1']);
    expect(message).toMatch(/amounts\.csv:3: .*"7O"/);
    folder.write('in/amounts2.csv', [AMOUNTS[0], `1,70,${D2}T09:00`]);
    await folder.run('warehouse');
    expect(folder.body('current-amounts.csv')).toEqual(['0,W,P,1', '1,W,P,70', '2,W,P,8']);
  });

  test('is a doubt too where files of unlike names disagree on it', async () => {
    const folder = stock(`1,9,${D4}T09:00`);
    folder.write('in/amountsold.csv', [AMOUNTS[0], `1,9.0,${D4}T09:00`, `2,3,${D3}T09:00`]);
    folder.write('in/amounts-recount.csv', [AMOUNTS[0], `0,4,${D4}T09:00`, `0,5,${D4}T09:00`]);
    const { result } = await failureOf(folder.run('warehouse'));
    expect(doubtsIn(folder, result)).toEqual(['latest-disputed position 2']);
    await folder.run('warehouse', { exclude: 'amountsold.csv' });
    expect(folder.body('current-amounts.csv')).toEqual(['0,W,P,5', '1,W,P,9', '2,W,P,8']);
  });

  test('leaves the current amount empty by day, until a sound one comes', async () => {
    const folder = stock(`1,9,${D4}T09:00`);
    const run = () => folder.run('warehouse', { byDay: true, from: D1, until: D4 });
    const current = () =>
      [D1, D2, D3, D4].map((date) => folder.body(`current-amounts/date=${date}/current-amounts.csv`)[1]);
    const { doubts } = await run();
    expect(doubts.map(({ subject, dates }) => [subject, datesIn(dates)])).toEqual([['position 1', [D2, D3]]]);
    expect(current()).toEqual(['1,W,P,5', '1,W,P,', '1,W,P,', '1,W,P,9']);
    folder.write('in/amounts.csv', folder.text('in/amounts.csv').replace('7O', '70'));
    expect(doubtsIn(folder, await run())).toEqual([]);
    expect(current()).toEqual(['1,W,P,5', '1,W,P,70', '1,W,P,70', '1,W,P,9']);
  });
});

test('a cache that other rules of the zones made is not used', async () => {
  const site = new Site({ 'a.csv': [`s1,t,${D1}T09:00:00Z,68`] });
  await temporal.run('backfill', site.range(D1, D1, { zone: 'Europe/Chisinau' }));
  const script = `if (process.argv[2]) Object.defineProperty(process.versions, 'tz', { value: process.argv[2] });
    const { Stager } = require('./engine/readings/stager');
    const { recipeOf } = require('./pipelines/rooms/recipe');
    const { openStaging } = require('./storage/output-folder');
    const file = require('./storage/input-files').statInput(process.argv[1] + '/in/a.csv');
    new Stager(recipeOf({ zone: 'Europe/Chisinau' }, []), openStaging(process.argv[1] + '/out'), [file])
      .unstaged({ threads: { count: 1 } }).then((files) => console.log(files.length));`;
  const unstagedUnder = (rules) =>
    Number(
      execFileSync(process.execPath, ['--eval', script, site.root, rules], { cwd: join(__dirname, '../../dist') }),
    );
  expect([unstagedUnder(''), unstagedUnder('2099a')]).toEqual([0, 1]);
});
