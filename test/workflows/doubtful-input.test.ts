import { MAIN, slotflow } from '../support/command';
import { Folder } from '../support/files';
import { READINGS_HEADER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DATE = '2024-05-14';
const DEVICES = 'SensorId,ChannelId,ChannelType,LocationId,Unit';

/** Rows of one channel, a quarter of an hour apart from 09:00. A value may be followed by more cells. */
const series = (channel, values, date = DATE) =>
  values.map(
    (value, i) =>
      `${channel},${new Date(Date.parse(`${date}T09:00Z`) + i * 900_000).toISOString().slice(0, 19)},${value}`,
  );

async function built(devices, files, settings = {}, [from, until] = [DATE, DATE]) {
  const site = new Site({}, [DEVICES, ...devices]);
  for (const [name, lines] of Object.entries(files)) site.write(name, lines);
  const run = async (more = {}) => {
    const input = site.range(from, until, { extraSlots: ['daily'], ...settings, ...more });
    const result = await temporal.run('backfill', input);
    return { ...result, codes: (result.doubts ?? []).map(({ code, subject }) => `${code} ${subject}`).sort() };
  };
  const daily = (column, date = from) =>
    Object.fromEntries(site.rows('daily', date).flatMap((row) => (row[column] ? [[row.LocationId, row[column]]] : [])));
  return { site, run, daily, ...(await run()) };
}

describe('units', () => {
  test('are converted wherever they are stated', async () => {
    const { daily, codes, warnings } = await built(
      [
        ...['changes,v,energy,changes,', 'a,v,energy,pooled,', 'b,v,energy,pooled,', 'cells,v,energy,cells,'],
        ...['listed,v,energy,listed,Wh', 'wide,energy_wh,energy,header,', 'wide,Temp_C,temperature,c,'],
        ...['wide,Temp_F,temperature,f,', 'wide,Power (A),power,phase,', 'wide,CO2 [ppb],co2,co2,'],
      ],
      {
        'in/column.csv': [
          `${READINGS_HEADER},unit_of_measurement`,
          ...series('changes,v', ['12.0,kWh', '12.5,kWh', '13.0,kWh', '13500,Wh', '14000,Wh']),
          ...series('a,v', ['10,kWh', '11,kWh']),
          ...series('b,v', ['4000,Wh', '4400,Wh']),
          ...series('cells,v', ['1204.25 kwh,', '1.20725MWh,']),
          ...series('listed,v', ['500,', '750,']),
        ],
        'in/wide.csv': [
          'Time,energy_wh,Temp_C,Temp_F,Power (A),CO2 [ppb]',
          `${DATE} 09:00,1000,21,69.8,40,600000`,
          `${DATE} 09:15,1100,21,69.8,60,65535`,
          `${DATE} 09:30,1200,21,69.8,50,100000`,
        ],
      },
      {
        measures: {
          energy: { kind: 'meter', unit: 'kWh' },
          power: { kind: 'gauge', unit: 'W' },
          co2: { kind: 'gauge', unit: 'ppm', plausible: '300..5000' },
        },
      },
    );
    expect(daily('EnergyUse')).toEqual({
      changes: '2.000',
      pooled: '1.400',
      cells: '3.000',
      listed: '0.250',
      header: '0.200',
    });
    expect(daily('TempAvg')).toEqual({ c: '21.00', f: '21.00' });
    expect([daily('PowerAvg'), daily('Co2Avg'), codes, warnings]).toEqual([
      { phase: '50.00' },
      { co2: '600.00' },
      [],
      [],
    ]);
  });

  test('that differ are a doubt, from one day to the next too, until the measure names one', async () => {
    const next = '2024-05-15';
    const { daily, codes, run } = await built(
      ['a,v,water,a,', 'b,v,water,b,', 'c,v,water,c,', 't,v,temperature,t,'],
      {
        'in/a.csv': [
          `${READINGS_HEADER},Unit`,
          ...series('a,v', ['0.5,m3'], next),
          ...series('a,v', ['150,l']),
          ...series('b,v', ['3,kWh'], next),
          ...series('c,v', ['4,l', '2,buckets'], next),
          ...series('t,v', ['41,%']),
        ],
      },
      { measures: { water: 'amount' } },
      [DATE, next],
    );
    expect(codes).toEqual(['unit-mismatch b/v', 'unit-mismatch t/v', 'unit-unknown c/v', 'units-differ a/v'].sort());
    expect([daily('WaterSum'), daily('WaterSum', next)]).toEqual([{ a: '150.000' }, { c: '4.000' }]);
    await run({ measures: { water: { kind: 'amount', unit: 'l' } } });
    expect([daily('WaterSum'), daily('WaterSum', next)]).toEqual([{ a: '150.000' }, { a: '500.000', c: '4.000' }]);
  });

  test('that are not known are never added to known ones', async () => {
    const devices = (a, b) => [`a,v,water,r,${a}`, `b,v,water,r,${b}`, 'c,v,water,r,', 'p,v,people,r,persons'];
    const rows = [...series('a,v', ['1,']), ...series('b,v', ['2,barrels']), ...series('c,v', ['4,l'])];
    const { site, daily, codes, run } = await built(
      devices('Liter Wasser pro Tag', ''),
      { 'in/a.csv': [`${READINGS_HEADER},Unit`, ...rows, ...series('p,v', ['3,-'])] },
      { measures: { water: 'amount', people: { kind: 'amount', unit: 'people' } } },
    );
    expect(codes).toEqual(['listed-unit-unknown a/v', 'unit-unknown b/v']);
    expect([daily('WaterSum'), daily('PeopleSum')]).toEqual([{ r: '4.000' }, { r: '3.000' }]);
    site.write('devices.csv', [DEVICES, ...devices('l', 'l')]);
    expect([(await run()).codes, daily('WaterSum')]).toEqual([[], { r: '7.000' }]);
  });
});

test('ids in other capitals, words for states and status columns need no flag', async () => {
  const niagara = ['{ok},600.0 ppm', '{ok},640.0 ppm', '{fault},0.0 ppm'];
  const window = ['08:00,CLOSED', '09:05,OPEN', '09:15,CLOSED', '11:32,Open', '11:40,closed'];
  const { daily, codes, tally } = await built(
    [
      's2,t,temperature,folded,',
      'x,t,temperature,x,',
      'X,t,temperature,X,',
      'w,,window,w,',
      'n,,co2,n,',
      'f,t,temperature,f,',
    ],
    {
      'in/ids.csv': [
        READINGS_HEADER,
        ...series('S2,T', [68, 50]),
        ...series('s2,t', [68]),
        ...series('X,t', [41]),
        ...series('x,T', [77]),
      ],
      'in/window.csv': ['entity_id,last_changed,state', ...window.map((row) => `w,${DATE} ${row}`)],
      'in/niagara.csv': ['SensorId,Timestamp,Status,Value (ppm)', ...series('n', niagara)],
      'in/status.csv': [`${READINGS_HEADER},Status`, ...series('f,t', ['70,ok', '0,fault', '70,'])],
    },
    { measures: { window: { kind: 'state', hold: '1d' }, co2: { kind: 'gauge', decimals: 0 } } },
  );
  expect(daily('TempAvg')).toEqual({ folded: '15.00', X: '5.00', f: '21.11' });
  expect([daily('WindowSeconds'), daily('Co2Avg'), codes]).toEqual([{ w: 1080 }, { n: '620' }, []]);
  expect(tally.rows).toMatchObject({ repeats: 1, rejected: { flagged: 2, 'unknown-channel': 1 } });
  expect(tally.rows.used).toBe(12);
});

test('a day whose status is bad throughout fails', async () => {
  const rows = [`${READINGS_HEADER},Status`, ...series('s,t', ['70,Bad', '71,Bad'])];
  const { failed, run, daily } = await built(['s,t,temperature,r,'], { 'in/a.csv': rows });
  expect(failed).toMatchObject([{ from: DATE }]);
  await run({ quality: 'none' });
  expect(daily('TempAvg')).toEqual({ r: '21.39' });
});

test('two equal amounts in the repeated hour both count, however often they are exported', async () => {
  const date = '2024-10-27';
  const rows = ['a', 'g'].flatMap((id) =>
    ['00:30', '01:00', '01:30', '01:00', '01:30', '02:00'].map((clock) => `${id},v,${date}T${clock},5`),
  );
  const { daily, codes } = await built(
    ['a,v,rain,r,', 'g,v,wind,r,'],
    { 'in/1.csv': [READINGS_HEADER, ...rows], 'in/2.csv': [READINGS_HEADER, ...rows] },
    { zone: 'Europe/London', measures: { rain: 'amount', wind: 'gauge' } },
    [date, date],
  );
  expect([daily('RainSum'), daily('WindCnt'), codes]).toEqual([{ r: '30.000' }, { r: 4 }, []]);
});

test('a correction that does nothing is a doubt, and the reading that it was for is left out', async () => {
  const { site, run, daily } = await built(['a,t,temperature,a,', 'b,t,temperature,b,'], {
    'in/a.csv': [READINGS_HEADER, ...series('a,t', [50, 68]), ...series('b,t', [68])],
  });
  const correct = (rows) => {
    site.write('fix.csv', [READINGS_HEADER, ...rows]);
    return run({ corrections: site.path('fix.csv') });
  };
  const { codes, doubts } = await correct([
    ...series('a,t', ['7O']),
    `b,t,${DATE}T09:01,delete`,
    ...series('c,t', [70]),
  ]);
  expect(codes).toEqual(['rejected-correction a/t', 'rejected-correction c/t', 'unmatched-delete b/t']);
  expect(doubts[0].message).toBe(
    `${site.path('fix.csv')}:2: the correction of a/t at 09:00:00 is rejected as bad-value.`,
  );
  expect(daily('TempAvg')).toEqual({ a: '20.00', b: '20.00' });
  expect([(await correct(series('a,t', [77]))).codes, daily('TempAvg')]).toEqual([[], { a: '22.50', b: '20.00' }]);
  // A file of nothing but such rows, however many, holds up no other room.
  const spoiled = await correct([...series('a,t', Array(30).fill('7O')), `a,t,${DATE}T20:00,70,5`]);
  expect([spoiled.failed, daily('TempAvg')]).toEqual([[], { b: '20.00' }]);
  expect(spoiled.codes).toContain('rejected-correction a/t');
  const undated = await correct([...series('a,t', [77]), 'a,t,yesterday,70']);
  expect(JSON.stringify([undated.failed, undated.doubts])).toContain('a correction has no time');
});

test.each([
  [
    [DEVICES, 's,t,temprature,r,'],
    'devices.csv:2: the ChannelType "temprature" is unknown. Did you mean "temperature"?',
  ],
  [[`${DEVICES},EndDate`, 's,t,temperature,r,,2024-01-01'], "add --column 'ValidUntil=EndDate'"],
  [[DEVICES.replace('Unit', 'TempUnit'), 's,t,temperature,r,C'], "add --column 'Unit=TempUnit'"],
])('a slip in the devices is refused: %j', async (devices, message) => {
  const site = new Site({ 'a.csv': series('s,t', [70]) }, devices);
  await expect(temporal.run('backfill', site.range(DATE))).rejects.toThrow(message);
});

test("each doubt's last flag settles it, as it is printed", async () => {
  const twice = (values) => series('both,v', values);
  const folder = new Folder({
    'devices.csv': [
      DEVICES,
      ...[
        'sauna,t,temperature,sauna,C',
        'cold,t,temperature,cold,',
        'two,t,temperature,two,',
        'odd,t,temperature,odd,',
      ],
      ...['gas,v,gas,gas,m3', 'both,v,energy,both,', 'pir,p,presence,pir,'],
    ],
    'in/a.csv': [
      READINGS_HEADER,
      ...series('sauna,t', [78, 91]),
      ...series('cold,t', [23, 23, 23]),
      ...series('gas,v', [2]),
      ...twice([1, 2]),
      ...twice([3, 4]),
      ...series('pir,p', [2, 2, 1, 1]),
    ],
    "in/it's corrected.csv": [READINGS_HEADER, ...series('two,t', [68])],
    'in/raw.csv': [READINGS_HEADER, ...series('two,t', [50])],
    'in/status.csv': [`${READINGS_HEADER},Data Quality`, ...series('odd,t', ['68,192', '32,24'])],
  });
  const run = async (flags) => {
    const site = `--devices devices.csv --readings in --output out --from ${DATE} --until ${DATE} --extra-slots daily`;
    const measures = '--measure gas=amount --measure energy=amount';
    const command = `"$0" "$1" rooms ${site} ${measures} ${flags} --json`;
    const { code, stdout } = await slotflow(['-c', command, process.execPath, MAIN], {
      cwd: folder.root,
      program: ['sh'],
    });
    const rows = folder.jsonRows(`out/daily/date=${DATE}/slots.json`);
    const figures = rows.map((row) => row.TempAvg || row.GasSum || row.EnergySum || row.PresenceCnt);
    return { code, doubts: JSON.parse(stdout).doubts ?? [], figures: figures.join() };
  };
  const { code, doubts, figures } = await run('--measure gas.unit=kWh');
  expect([code, figures]).toEqual([1, '0,0,0,0,0,0,0']);
  expect(doubts.map((doubt) => doubt.code).sort()).toEqual([
    ...['conflicting-channel', 'files-disagree', 'looks-celsius', 'out-of-range'],
    ...['unit-mismatch', 'unknown-status', 'unreadable-channel'],
  ]);
  const flags = doubts.map(({ remedy }) => remedy.slice(remedy.lastIndexOf('add --') + 4));
  expect(await run(flags.join(' '))).toEqual({ code: 0, doubts: [], figures: '7.000,-5.00,2.000,20.00,2,84.50,20.00' });
});
