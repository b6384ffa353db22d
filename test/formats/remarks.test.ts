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
    ['Value (%)', '%'],
    ['Value [kWh]', 'kWh'],
    ['Value (m3/h)', 'm³/h'],
    ['Value (avg)', undefined],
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
      '20 %',
      '20.5 C',
      '293 K',
    ]);
  });

  test('rows under the header state them, for each table anew', async () => {
    const table = (unit) =>
      `"TOA5","Stn","CR300","1"\n"TIMESTAMP","RECORD","a","b"\n"TS","RN","${unit}","%"\n"","","Avg","Smp"\n"${T}",0,20,41\n`;
    const { units, lines, notices } = await readAnyhow(table('Deg C') + table('Deg F'), { spec: wide('a', 'b') });
    expect([units, lines]).toEqual([
      ['C', '%', 'F', '%'],
      [5, 5, 10, 10],
    ]);
    expect(notices).toEqual([expect.stringContaining('"RECORD"')]);
  });

  test('each channel of a wide file may have a column of units', async () => {
    expect((await read(`Time,a,Unit,b,Unit\n${T},20,C,68,F\n`, { spec: wide('a', 'b') })).units).toEqual(['C', 'F']);
  });

  test('the end of a wide header states them', async () => {
    const names = ['Temp_C', 'tempF', 'co2_ppm', 'gas m3', 'Probe_C', 'pm25_ug_m3', 'price_per_kwh'];
    const { units } = await read(`Time,${names}\n${T},${names.map(() => 1)}\n`, { spec: wide(...names) });
    expect(units.join()).toBe('C,F,ppm,m³,,,');
  });

  test('letters that tell things apart are no units', async () => {
    expect((await read(`SensorId,Time,Value,Unit\na,${T},68,B\nb,${T},68,C\n`)).units).toEqual([undefined, undefined]);
    const probes = ['Probe (B)', 'Probe (C)', 'Temp_B', 'Temp_C'];
    expect((await read(`Time,${probes}\n${T},1,2,3,4\n`, { spec: wide(...probes) })).units).toEqual(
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

  test('without the flag, known words flag a row, and none turns that off', async () => {
    const content = fileOf('{ok}', 'Bad Input', '"{alarm,fault}"', '', 'GOOD', '{alarm}');
    const { doubts, ...found } = await readAnyhow(content);
    expect([valuesOf(found), doubts]).toEqual([[20, 'flagged', 'flagged', 20, 20, 20], []]);
    expect(valuesOf(await read(content, { quality: {} }))).toEqual(Array(6).fill(20));
  });

  test('several values with an unknown one are a doubt, however late it comes', async () => {
    const remedies = async (...states) => (await read(fileOf(...states))).doubts.map(({ remedy }) => remedy);
    expect(await remedies('192', '192')).toEqual([]);
    expect(await remedies(...Array(9000).fill('{ok}'), 'E7')).toEqual([expect.stringContaining("'Status={ok}'")]);
    expect(await remedies('fault', 'A')).toEqual([expect.stringContaining("'Status=A'")]);
  });

  test("a file without the flag's column gets a notice", async () => {
    expect((await read(fileOf('ok'), { quality: { Stats: ['ok'] } })).notices).toEqual([
      expect.stringContaining('no column "Stats"'),
    ]);
  });
});

test.each(['No Data', 'NA', '---', '#N/A', 'None', '\\N'])('%s is an empty value', async (word) => {
  expect((await read(`${HEADER}\nlab,t,${T},${word}\n`)).rows[0][3]).toBe('empty');
});
