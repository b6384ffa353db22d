import { HEADER, READINGS, read, readAnyhow, wide } from './reading';

const T = '2024-05-14T09:00:00';

describe('units', () => {
  test.each([
    ['Value (°F)', 'F'],
    ['Value [oC]', 'C'],
    ['Value (K)', 'K'],
    ['Value °C', 'C'],
    ['Value_Fahrenheit', 'F'],
    ['Value (deg F)', 'F'],
    ['Value (℃)', 'C'],
    ['Value (°C/h)', undefined],
    ['Value (%)', undefined],
    ['Value', undefined],
  ])('the header %s states %s', async (name, unit) => {
    expect((await read(`SensorId,Time,${name}\nlab,${T},68\n`)).units).toEqual([unit]);
  });

  test('a cell wins over a column of units, and that over the header', async () => {
    const cells = ['20 °C,K', '20,kelvin', '20,', '20,%', '"20,5°C",', '293 K,'];
    const { rows, units } = await readAnyhow(
      `SensorId,Time,Value (°F),Unit\n${cells.map((cell) => `lab,${T},${cell}\n`).join('')}`,
    );
    expect(rows.map((row, at) => `${row[3]} ${units[at]}`)).toEqual([
      '20 C',
      '20 K',
      '20 F',
      '20 F',
      '20.5 C',
      '293 K',
    ]);
  });

  test('rows under the header state them, for each table anew', async () => {
    const table = (unit) =>
      `"TOA5","Stn","CR300","1"\n"TIMESTAMP","RECORD","a","b"\n"TS","RN","${unit}","%"\n"","","Avg","Smp"\n"${T}",0,20,41\n`;
    const { units, lines, notices } = await readAnyhow(table('Deg C') + table('Deg F'), { spec: wide('a', 'b') });
    expect([units, lines]).toEqual([
      ['C', undefined, 'F', undefined],
      [5, 5, 10, 10],
    ]);
    expect(notices).toEqual([expect.stringContaining('"RECORD"')]);
  });

  test('each channel of a wide file may have a column of units', async () => {
    expect((await read(`Time,a,Unit,b,Unit\n${T},20,C,68,F\n`, { spec: wide('a', 'b') })).units).toEqual(['C', 'F']);
  });

  test('letters that tell things apart are no units', async () => {
    expect((await read(`SensorId,Time,Value,Unit\na,${T},68,B\nb,${T},68,C\n`)).units).toEqual([undefined, undefined]);
    const probes = ['Probe (B)', 'Probe (C)', 'Temp_F'];
    expect((await read(`Time,${probes}\n${T},1,2,3\n`, { spec: wide(...probes) })).units).toEqual(
      probes.map(() => undefined),
    );
  });

  test('a job that converts no units takes no number from a cell with one', async () => {
    const spec = { ...READINGS, columns: READINGS.columns.map((column) => ({ ...column, takesUnits: false })) };
    expect((await read(`${HEADER}\nlab,t,${T},68 °F\n`, { spec })).rows[0][3]).toBe('bad');
  });
});

describe('quality', () => {
  const fileOf = (...states) => `${HEADER},Status\n${states.map((state) => `lab,t,${T},20,${state}\n`).join('')}`;
  const valuesOf = ({ rows }) => rows.map((row) => row[3]);

  test('flags the rows with another value, in any letter case', async () => {
    const found = await readAnyhow(fileOf('OK', 'fault', '', 'good'), { quality: { status: ['ok', 'good'] } });
    expect([valuesOf(found), found.notices]).toEqual([[20, 'flagged', 'flagged', 20], []]);
  });

  test('flags every cell of a wide row', async () => {
    const content = `Time,a,b,QC\n${T},1,2,\n${T},x,4,3\n`;
    expect(valuesOf(await read(content, { spec: wide('a', 'b'), quality: { QC: [''] } }))).toEqual([
      1,
      2,
      'flagged',
      'flagged',
    ]);
  });

  test('a status with several values gets a notice, however late the second comes', async () => {
    expect((await read(fileOf('ok', 'ok'))).notices).toEqual([]);
    expect((await read(fileOf(...Array(9000).fill('{ok}'), '{fault}'))).notices).toEqual([
      expect.stringContaining('--quality "Status={ok}"'),
    ]);
    expect((await read(fileOf('fault', 'ok'))).notices).toEqual([expect.stringContaining('--quality "Status=VALUE"')]);
  });

  test('a slip in the flag gets a notice', async () => {
    expect((await read(fileOf('{ok}'), { quality: { Status: ['ok'] } })).notices).toEqual([
      expect.stringContaining('is "{ok}"'),
    ]);
    expect((await read(fileOf('ok'), { quality: { Stats: ['ok'] } })).notices).toEqual([
      expect.stringContaining('no column "Stats"'),
    ]);
  });
});

test.each(['No Data', 'NA', '---', '#N/A', 'None', '\\N'])('%s is an empty value', async (word) => {
  expect((await read(`${HEADER}\nlab,t,${T},${word}\n`)).rows[0][3]).toBe('empty');
});
