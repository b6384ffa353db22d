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
  ['03.06.2024 23:30', { dateOrder: 'mdy' }, '--date-order mdy does not apply to dates with dots', 'dmy'],
  ['03.16.2024 23:30', {}, 'give their form with --time-format', undefined],
  ['16/03/2024 23:30', { dateOrder: 'ymd' }, '--date-order ymd does not apply', 'dmy'],
  ['24.05.14 23:30', {}, 'add --date-order ymd', 'dmy'],
  ['44269.5', {}, 'add --time-format serial', undefined],
  ['202403062330', {}, 'add --time-format yyyyMMddHHmm.', undefined],
  ['2024-10-27 02:30', { inputZone: 'Europe/Berlin' }, 'read as its first pass', undefined],
])('%s with %j gets a notice', async (text, options, notice, orderRead) => {
  const { notices, layout } = await read(fileOf([text]), options);
  expect([notices, layout.orderRead]).toEqual([[expect.stringContaining(notice)], orderRead]);
});

test('an offset in the header is pointed out, unless the times have their own', async () => {
  const noticesOf = async (time, options) => (await read(fileOf([time], 'Date Time, GMT-05:00'), options)).notices;
  expect(await noticesOf('2024-07-15 09:00', NEW_YORK)).toEqual([expect.stringContaining('add --input-zone=-05:00.')]);
  expect(await noticesOf('2024-07-15 09:00', { inputZone: '-04:00' })).toEqual([
    expect.stringContaining('--input-zone -04:00'),
  ]);
  expect(await noticesOf('2024-07-15 09:00', { ...NEW_YORK, inputZone: '-05:00' })).toEqual([]);
  expect(await noticesOf('2024-07-15 09:00-05:00', NEW_YORK)).toEqual([]);
});

test.each(['Date;"Time, GMT+02:00"', 'Date;Time'])(
  'times of day that cannot be read are refused under %s',
  async (header) => {
    expect(await refusal(fileOf(['14.05.2024;09:00:00 dop.'], header))).toMatch(
      /in "Time.*" times of day that cannot be read/,
    );
  },
);
