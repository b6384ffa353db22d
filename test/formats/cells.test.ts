import { HEADER, read, refusal } from './reading';

const fileOf = (times, values, separator = ',') =>
  `${HEADER.replaceAll(',', separator)}\n${times.map((time, row) => ['s', 'c', `"${time}"`, `"${values[row]}"`].join(separator)).join('\n')}\n`;
const withTimes = (times) => fileOf(times, Array(times.length).fill(1));
const withValues = (values, separator = ',') => fileOf(Array(values.length).fill('2018-09-01'), values, separator);
const timesOf = async (times, options = {}) => (await read(withTimes(times), options)).rows.map((row) => row[2]);
const valuesOf = async (values, separator = ',', options = {}) =>
  (await read(withValues(values, separator), options)).rows.map((row) => row[3]);

describe('times', () => {
  test.each([
    '2018-09-13T14:05:00',
    '2018-09-13 14:05',
    '2018-09-13T14:05:00.0009',
    '2018-09-13T16:05:00+02:00',
    '2018-09-13 09:05:00-0500',
    '2018-09-13 15:05:00+01',
    '2018-09-13 14:05:00 UTC',
    '2018-09-13T16:05+02:00[Europe/Paris]',
    '20180913T140500Z',
    '2018/09/13 14:05:00',
    '13.09.2018 14:05',
    '13/09/2018, 14:05:00',
    '9/13/2018 2:05 PM',
    '9/13/18 2:05:00\u202fpm',
    '13 Sep 2018 14:05',
    '13-SEP-18 14:05:00',
    'September 13, 2018 at 2:05 p.m.',
    'Thu, 13 Sep 2018 14:05:00 GMT',
    '1536847500',
    '1536847500000',
    '1536847500.0001',
    '1.5368475e9',
  ])('%s', async (time) => {
    expect(await timesOf([time])).toEqual(['2018-09-13T14:05:00']);
  });

  test.each([
    ['2018-09-13', '2018-09-13T00:00:00'],
    ['2018-09-13T24:00:00', '2018-09-14T00:00:00'],
    ['2018-09-13T23:59:59.9999', '2018-09-13T23:59:59.999'],
    ['9/13/2018 12:05 AM', '2018-09-13T00:05:00'],
    ['9/13/2018 12:05 PM', '2018-09-13T12:05:00'],
    ['01.09.2018', '2018-09-01T00:00:00'],
    ['1536847500.57', '2018-09-13T14:05:00.570'],
    ['-1.0001', '1969-12-31T23:59:58.999'],
  ])('%s is %s', async (time, iso) => {
    expect(await timesOf([time])).toEqual([iso]);
  });

  test('what is no time', async () => {
    const bad = [
      '',
      'soon',
      '2018-02-29T00:00:00',
      '2018-09-13T24:00:01',
      '2018-09-13 14:05 EST',
      '9/13/2018 13:05 PM',
    ];
    bad.push('14:05:00', '18-09-13', '1.53685E+12', '2018-09-13T14:05:00+25:00');
    expect(await timesOf(['2018-09-13', ...bad])).toEqual(['2018-09-13T00:00:00', ...bad.map(() => null)]);
  });

  test('an instant moves to the zone, and a wall-clock time does not', async () => {
    const zone = 'America/Los_Angeles';
    expect(await timesOf(['2020-01-14T00:06:00Z', '1578960360', '2018-03-11T02:30:00'], { zone })).toEqual([
      '2020-01-13T16:06:00',
      '2020-01-13T16:06:00',
      '2018-03-11T02:30:00',
    ]);
    expect((await read(withTimes(['2020-01-14T00:06:00']))).moved).toBe(false);
    expect((await read(withTimes(['2020-01-14T00:06:00Z']))).moved).toBe(true);
  });

  test('the hour that a zone repeats', async () => {
    const clocks = ['00:59:59-04:00', '01:00:00-04:00', '06:00:00Z', '01:59:59', '02:00:00-05:00'];
    expect(
      await timesOf(
        clocks.map((clock) => `2018-11-04T${clock}`),
        { zone: 'America/New_York' },
      ),
    ).toEqual(
      ['00:59:59', '01:00:00 first', '01:00:00 second', '01:59:59 either', '02:00:00'].map(
        (clock) => `2018-11-04T${clock}`,
      ),
    );
  });

  test('the last row may settle the order of day and month', async () => {
    const doubtful = Array(9000).fill('01/09/2018');
    expect((await timesOf([...doubtful, '13/09/2018']))[0]).toBe('2018-09-01T00:00:00');
    expect((await timesOf([...doubtful, '01/13/2018']))[0]).toBe('2018-01-09T00:00:00');
  });

  test('the order is never guessed', async () => {
    expect(await refusal(withTimes(['01/09/2018']))).toMatch(/in.csv:2: "01\/09\/2018".*--date-order/);
    expect(await refusal(withTimes(['13/09/2018', '09/14/2018']))).toMatch(/line 3 has the month first.*--date-order/);
    expect(await timesOf(['01/09/2018'], { dateOrder: 'mdy' })).toEqual(['2018-01-09T00:00:00']);
    expect((await timesOf([...Array(9000).fill('2018-09-01'), '01/09/2018'])).at(-1)).toBeNull();
  });

  test('a date without its time of day is not midnight', async () => {
    const { rows } = await read('SensorId,Date,Time,Value\na,2018-09-01,10:00,1\na,2018-09-01,,1\n');
    expect(rows.map((row) => row[2])).toEqual(['2018-09-01T10:00:00', null]);
  });
});

describe('numbers', () => {
  test('signs, exponents and rounding to millionths', async () => {
    const texts = [
      '+5',
      '−2.5',
      '.5',
      '5.',
      '6.85e1',
      '1E-6',
      '0.0000005',
      '-0.0000005',
      '-0.0000004',
      '9999999.9999994',
    ];
    expect(await valuesOf(texts)).toEqual([5, -2.5, 0.5, 5, 68.5, 1e-6, 1e-6, -1e-6, 0, 9999999.999999]);
  });

  test('as accountants and Japanese keyboards type them', async () => {
    expect(await valuesOf(['(3.5)', '3.5-', '６８．５', '(-3)', '2²'])).toEqual([-3.5, -3.5, 68.5, 'bad', 'bad']);
  });

  test('words', async () => {
    expect(await valuesOf(['', ' ', 'NaN', 'null', 'n/a', 'Unavailable', 'unknown'])).toEqual(Array(7).fill('empty'));
    expect(await valuesOf(['TRUE', 'on', 'false', 'Off', '1.0'])).toEqual(['yes', 'yes', 'no', 'no', 1]);
    const bad = [
      '7O.3',
      '.',
      '1e',
      '0x10',
      'Infinity',
      '9000000000.000001',
      '1.2.3',
      '12 34',
      '68 or so',
      'constructor',
    ];
    expect(await valuesOf(bad)).toEqual(bad.map(() => 'bad'));
  });

  test.each([
    [['21,5', '70,456'], ',', [21.5, 70.456]],
    [['70,456'], ';', [70.456]],
    [['70.456'], ';', [70.456]],
    [['1,234.5', '1,234'], ',', [1234.5, 1234]],
    [['1.234,5', '1.234', '1,234'], ';', [1234.5, 1234, 1.234]],
    [['1\u00a0234,5', "1'234"], ';', [1234.5, 1234]],
  ])('%j between %j are %j', async (texts, separator, values) => {
    expect(await valuesOf(texts, separator)).toEqual(values);
  });

  test.each([
    [['1,234'], ','],
    [['68.5', '1,234'], ';'],
    [['68,5', '1.234'], ';'],
  ])('%j between %j could be read in two ways', async (texts, separator) => {
    expect(await refusal(withValues(texts, separator))).toContain('could mark decimals or thousands');
  });

  test.each([
    [['1,234'], 'comma', [1.234]],
    [['68.5', '1,234'], 'point', [68.5, 1234]],
    [['1.234'], 'comma', [1234]],
    [['68.5', '70.456'], 'comma', [68.5, 70.456]],
  ])('%j with --decimal-mark %s are %j', async (texts, decimalMark, values) => {
    expect(await valuesOf(texts, ';', { decimalMark })).toEqual(values);
  });

  test('a doubtful number far into a clean file is rejected', async () => {
    expect((await valuesOf([...Array(9000).fill('68.5'), '1,234'], ';')).at(-1)).toBe('bad');
  });

  test('a decimal keeps its digits', async () => {
    const long = '123456789012345678901234567890';
    const { decimals } = await read(
      withValues(['10,00', `-${long},10`, '+1,50e1', '15e-3', '1.000,0', 'ten', ''], ';'),
    );
    expect(decimals).toEqual(['10.00', `-${long}.10`, '15.0', '0.015', '1000.0', undefined, undefined]);
  });
});
