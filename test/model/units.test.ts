import fc from 'fast-check';
import { columnMeantBy, typeMeantBy } from '../../engine/devices/device-slips';
import { LOOSE, Mark } from '../../model/cells';
import { areVersions } from '../../model/days/conflicts';
import { sensorOfFileName } from '../../model/rooms/devices';
import { converterOf, STATED_UNITS, statedOf, symbolOf, unitInCell } from '../../model/units';

describe('the table of units', () => {
  test.each(['Gcal', 'kVAh'])('knows %s, so that it does not pass for kWh', (unit) => {
    expect([symbolOf(unit), converterOf(unit, 'kWh')]).toEqual([unit, undefined]);
  });

  test.each([
    [13500, 'Wh', 13.5, 'kWh'],
    [1, 'Wh', 0.000001, 'MWh'],
    [3.6, 'MJ', 1, 'kWh'],
    [0.0025, 'MW', 2500, 'W'],
    [150, 'l', 0.15, 'm³'],
    [1, 'ft³', 28.316847, 'l'],
    [1, 'Mcf', 28.316847, 'm³'],
    [101325, 'Pa', 1.01325, 'bar'],
    [1013, 'mbar', 1013, 'hPa'],
    [600, 'ppb', 0.6, 'ppm'],
    [-40, 'F', -40, 'C'],
    [293.15, 'K', 68, 'F'],
    [-0.0005, 'Wh', -0.000001, 'kWh'],
    [8999999999.5, 'J', 2499999.999861, 'Wh'],
  ])('%d %s is %d %s', (value, from, converted, to) => {
    expect(converterOf(from, to)!(Math.round(value * 1e6))).toBe(Math.round(converted * 1e6));
  });

  test('a cell may add words to its unit, but no rate or factor', () => {
    const known = { 'ppm CO2': 'ppm', '% r.H.': '%', '%rel': '%', 'kWh (import)': 'kWh', 'kW h': 'kWh' };
    expect(Object.keys(known).map(unitInCell)).toEqual(Object.values(known));
    const unknown = ['kWh per day', 'm3 x 10', 'kWh (000s)', 'kW hours', 'l / day', 'in H2O', 'A weighted', 'barrels'];
    expect(unknown.map(unitInCell)).toEqual(unknown);
    expect(['-', 'n/a', 'None', '1'].filter(unitInCell)).toEqual([]);
  });

  test('rounds as exact arithmetic does, at any size', () => {
    fc.assert(
      fc.property(fc.integer({ min: 0, max: 9e15 }), (millionths) => {
        const exact = (BigInt(millionths) * 28_316_846_592n + 500_000_000_000n) / 1_000_000_000_000n;
        expect(converterOf('ft³', 'm³')!(millionths)).toBe(Number(exact));
      }),
      { seed: 1 },
    );
  });

  test('has no factor between quantities, and no result that is too large', () => {
    expect([converterOf('kW', 'kWh'), converterOf('gal', 'l'), converterOf('AQI', 'AQI')]).toEqual(
      Array(3).fill(undefined),
    );
    expect(converterOf('MWh', 'Wh')!(1e10)).toBe(Mark.bad);
  });

  test('reads any letter case, but for milli and mega', () => {
    const texts = ['KWH', 'm3', 'm^3', 'μg/m3', 'L', 'deg C', 'mW', 'MW', 'mw', 'mwh', 'constructor'];
    expect(texts.map(symbolOf)).toEqual([
      'kWh',
      'm³',
      'm³',
      'µg/m³',
      'l',
      'C',
      'mW',
      'MW',
      ...Array(3).fill(undefined),
    ]);
  });

  test('numbers every unit below the loose ones', () => {
    expect([STATED_UNITS[statedOf('inHg')], STATED_UNITS[statedOf('inHg') + LOOSE]]).toEqual(['inHg', 'inHg']);
    expect(STATED_UNITS[LOOSE - 1]).toBeUndefined();
  });
});

test.each([
  ['in/09-01.csv', 'in/09-01-fixed.csv', true],
  ['in/part-9.csv', 'in/part-10.csv.gz', true],
  ['in/lab.csv', 'in/lab (1).csv', true],
  ['in/2024/04/lab.csv', 'in/2024/05/lab.csv', true],
  ['in/corrected.csv', 'in/raw.csv', false],
  ['in/lab-fixed.csv', 'in/lab-raw.csv', false],
  ['in/lab.csv', 'in/labour.csv', false],
  ['fixed/lab.csv', 'raw/lab.csv', false],
  ['in/lab.csv', 'in/lab-old/x.csv', false],
])('%s and %s are versions of one file: %s', (first, second, are) => {
  expect([areVersions(first, second), areVersions(second, first)]).toEqual([are, are]);
});

describe('slips in the devices', () => {
  const known = ['temperature', 'presence', 'battery', 'co2', 'pm25', 'hot_water', 'import_kwh', 'current_a', 'water'];

  test('a misspelled type is told from another quantity', () => {
    const slips = ['temprature', 'temp', 'presense', 'batery', 'c02', 'hot water', 'pm2.5', 'watre'];
    expect(slips.map((type) => typeMeantBy(type, known)).join()).toBe(
      'temperature,temperature,presence,battery,co2,hot_water,pm25,water',
    );
    const others = [
      'pressure',
      'co',
      'no2',
      'voc',
      'pm10',
      'export_kwh',
      'current_b',
      'power',
      'temperature2',
      'unknown',
    ];
    expect(others.filter((type) => typeMeantBy(type, known))).toEqual([]);
  });

  test('a column is taken for a period or a unit only if that one is absent', () => {
    const absent = ['Unit', 'ValidFrom', 'ValidUntil'];
    const keys = ['enddate', 'validto', 'validuntill', 'startdate', 'tempunit', 'uom', 'floor', 'installed', 'vendor'];
    expect(keys.map((key) => columnMeantBy(key, absent)).join()).toBe(
      'ValidUntil,ValidUntil,ValidUntil,ValidFrom,Unit,Unit,,,',
    );
    expect(columnMeantBy('enddate', ['Unit'])).toBeUndefined();
  });
});

test("a file's name gives its sensor in any letter case, unless that leaves two", () => {
  const names = ['Lab_1.csv', 'hall.csv', 'HALL.csv'];
  expect(names.map((name) => sensorOfFileName(name, ['lab', 'hall', 'Hall']))).toEqual(['lab', 'hall', undefined]);
});
