import { read, refusal } from './reading';

const fileOf = (times, header = 'Time') =>
  `SensorId;${header};Value\n${times.map((time) => `lab;${time};1\n`).join('')}`;
const timesOf = async (times, options, header?) =>
  (await read(fileOf(times, header), options)).rows.map((row) => row[2]);
const NEW_YORK = { zone: 'America/New_York' };

test.each([
  ['1721034000123456', {}, '2024-07-15T09:00:00.123'],
  ['1721034000123456789', {}, '2024-07-15T09:00:00.123'],
  ['1721034000123456.7', {}, '2024-07-15T09:00:00.123'],
  ['1.721034000e18', {}, '2024-07-15T09:00:00'],
  ['99999999999999', {}, '5138-11-16T09:46:39.999'],
  ['100000000000000', {}, '1973-03-03T09:46:40'],
  ['100000000000000000', {}, '1973-03-03T09:46:40'],
  ['24.05.14 23:30', { dateOrder: 'ymd' }, '2024-05-14T23:30:00'],
  ['99-5-4 23:30', { dateOrder: 'ymd' }, '1999-05-04T23:30:00'],
  ['03.06.2024 23:30', { timeFormat: 'MM.dd.yyyy HH:mm' }, '2024-03-06T23:30:00'],
  ['03.06.2024 23:30:15', { timeFormat: 'MM.dd.yyyy HH:mm' }, '2024-03-06T23:30:15'],
  ['20240306233015', { timeFormat: 'yyyyMMddHHmmss' }, '2024-03-06T23:30:15'],
  ['2024-066 23h30 +0200', { timeFormat: "yyyy-ooo HH'h'mm ZZZ" }, '2024-03-06T21:30:00'],
  ['2024-03-06T23:30:00', { timeFormat: 'MM.dd.yyyy HH:mm' }, '2024-03-06T23:30:00'],
  ['44269.5', { timeFormat: 'serial', ...NEW_YORK }, '2021-03-14T12:00:00'],
  ['44269,0208333333', { timeFormat: 'serial' }, '2021-03-14T00:30:00'],
  ['44269.0208', { timeFormat: 'serial' }, '2021-03-14T00:30:00'],
  ['44269.02082', { timeFormat: 'serial' }, '2021-03-14T00:29:59'],
  ['15-Jul-24 9:00:00 AM EDT', NEW_YORK, '2024-07-15T09:00:00'],
  ['2024-07-15 09:00 EST', NEW_YORK, '2024-07-15T10:00:00'],
  ['2024-11-03 01:30 EST', NEW_YORK, '2024-11-03T01:30:00 second'],
  ['2024-07-15 09:00 CEST', { zone: 'Europe/Berlin' }, '2024-07-15T09:00:00'],
  ['2024-07-15 09:00 BST', { inputZone: 'Europe/London' }, '2024-07-15T08:00:00'],
  ['2024-07-15 09:00 CST', { zone: 'Asia/Shanghai' }, '2024-07-15T09:00:00'],
  ['2024-07-15 09:00 PDT', NEW_YORK, null],
  ['2024-07-15 09:00 EDT', {}, null],
  ['2024-07-15 23:30', { inputZone: '-05:00', ...NEW_YORK }, '2024-07-16T00:30:00'],
  ['2024-07-15 09:00Z', { inputZone: '-05:00' }, '2024-07-15T09:00:00'],
  ['2024-01-15 09:00', { inputZone: 'Europe/Berlin' }, '2024-01-15T08:00:00'],
  ['2024-10-27 02:30', { inputZone: 'Europe/Berlin', zone: 'Europe/London' }, '2024-10-27T01:30:00 either'],
])('%s with %j is %s', async (text, options, time) => {
  expect(await timesOf([text], options)).toEqual([time]);
});

test.each([
  ['03.06.2024;23:30', 'MM.dd.yyyy'],
  ['03.06.2024;23h30', "MM.dd.yyyy HH'h'mm"],
  ['45357;23:30', 'serial'],
  ['45357;0.9791666667', 'serial'],
])('the date and the time in %s are joined for %s', async (cells, timeFormat) => {
  expect(await timesOf([cells], { timeFormat }, 'Date;Time')).toEqual(['2024-03-06T23:30:00']);
});

test('a time that does not fit the format is never read by another rule', async () => {
  const timeFormat = 'MM.dd.yyyy HH:mm';
  expect(await timesOf(['03.06.2024 23:30', '13.06.2024 23:30'], { timeFormat })).toEqual([
    '2024-03-06T23:30:00',
    null,
  ]);
  expect(await refusal(fileOf(['03.06.24 23:30']), { timeFormat })).toContain(
    ':2: "03.06.24 23:30" does not fit --time-format',
  );
});

test.each([
  ['20240514090000', {}],
  ['20240514090000000', {}],
  ['202405140900', {}],
  ['2024051409', {}],
  ['20240514 0900', {}],
  ['20240514_090000', {}],
  ['45426.375', NEW_YORK],
  ['45426,375', {}],
  ['45426.37499998', {}],
  ['05.14.2024 09:00', {}],
  ['05/14/24 09:00', {}],
  ['14-05-24 09:00', { dateOrder: 'dmy' }],
  ['24-May-14 09:00', { dateOrder: 'ymd' }],
  ['14/05/24 09:00', {}, 'Time (TT.MM.JJ)'],
  ['24/05/14 09:00', {}, 'Time [yy/mm/dd hh:mm]'],
  ['240514090000', {}, 'Time (YYMMDDhhmmss)'],
  ['20240514;09:00', {}, 'Date;Time'],
  ['45426;09:00', {}, 'Date;Time'],
  ['45426;0,375', {}, 'Date;Time'],
  ['2024-05-14;09:00', { columns: { TimeStamp: 'Logged' } }, 'Date;Logged'],
  ['2024-05-14;01:30;09:00', {}, 'Date;Runtime;Hour'],
])('%s with %j is 14 May 2024 at 09:00', async (...[text, options, header]: any[]) => {
  const { rows, notices } = await read(fileOf([text], header), options);
  expect([rows[0][2], notices]).toEqual(['2024-05-14T09:00:00', []]);
});

test('serial and compact dates are read among other times, and epochs stay epochs', async () => {
  const mixed = ['2024-05-14T00:00:00Z', '45426', '20240514', '202405140000', '1715644800'];
  expect(await timesOf(mixed, {})).toEqual(mixed.map(() => '2024-05-14T00:00:00'));
  expect(await timesOf(['0', '45426'], {})).toEqual(['1970-01-01T00:00:00', '1970-01-01T12:37:06']);
  expect((await timesOf(['2024051409', '2024051469', '2024051529'], {}))[0]).toBe('2034-02-20T12:30:09');
});

test.each([
  ['05.06.2024', { dateOrder: 'mdy' }, 'Time', []],
  ['06/05/2024', {}, 'Time(DD/MM/YYYY H:mm:ss)', []],
  ['05/06/2024', {}, 'Date (mm/dd/yyyy)', []],
  ['06/05/2024', { dateOrder: 'mdy' }, 'Time(DD/MM/YYYY)', [expect.stringContaining('--date-order mdy does not')]],
  ['05/06/2024', { timeFormat: 'MM/dd/yyyy' }, 'Time(DD/MM/YYYY)', []],
  ['06.05.2024', { dateOrder: 'ymd' }, 'Time', [expect.stringContaining('--date-order ymd does not')]],
])('%s with %j under %s is 6 May', async (date, options, header, warnings) => {
  const { rows, notices } = await read(fileOf([`${date} 9:00:10`], header), options);
  expect([rows[0][2], notices]).toEqual(['2024-05-06T09:00:10', warnings]);
});

test.each([
  [['13/05/24', '14/05/24'], '2024-05-13'],
  [['24/05/13', '24/05/14'], '2024-05-13'],
  [['31.12.23', '01.01.24'], '2023-12-31'],
  [['13.05.24', '13.05.99'], '2024-05-13'],
  [['05.06.2024', '05.13.2024'], '2024-05-06'],
  [['05/05/2024'], '2024-05-05'],
])('the dates %j settle their order', async (dates, first) => {
  expect((await timesOf(dates, {}))[0]).toBe(`${first}T00:00:00`);
});

test.each([
  [['24/05/14'], 'Time', '--date-order dmy or --date-order ymd'],
  [['14.05.24 09:00', '14.05.24 10:00'], 'Time', '--date-order dmy or --date-order ymd'],
  [['24-05-14'], 'Time', '--date-order dmy or --date-order ymd'],
  [['05.06.2024', '05/14/2024'], 'Time', 'has the month first'],
  [['240514090000'], 'Time', '--time-format yyMMddHHmmss.'],
  [['14052024'], 'Time', '--time-format ddMMyyyy.'],
  [['2024-05-14;09:00'], 'Date;Logged', "add --column 'TimeStamp=Logged'"],
  [['2024-05-14 00:00;09:00', '2024-05-14 00:00;09:05'], 'Date;Logged', "add --column 'TimeStamp=Logged'"],
  [['2024-05-14;14'], 'Date;Hour', 'write those as 14:00'],
  [['20240514;900'], 'Date;Time', 'could be hours, minutes or parts of a day'],
])('%j under %s is refused', async (times, header, remedy) => {
  expect(await refusal(fileOf(times, header))).toContain(remedy);
});

test('dates stay midnights beside a duration, or when --column names them', async () => {
  const midnight = ['2024-05-14T00:00:00'];
  expect(await timesOf(['2024-05-14;05:30'], {}, 'Date;Duration')).toEqual(midnight);
  expect(await timesOf(['2024-05-14;05:30'], { columns: { TimeStamp: 'Date' } }, 'Date;Logged')).toEqual(midnight);
});

test.each(['Date;"Time, GMT+02:00"', 'Date;Time'])(
  'times of day that cannot be read are refused under %s',
  async (header) => {
    expect(await refusal(fileOf(['14.05.2024;09:00:00 dop.'], header))).toMatch(
      /in "Time.*" times of day that cannot be read/,
    );
  },
);
