import { durationMs } from '../../model/duration';
import { BACKFILL_OPTIONS } from '../../model/rooms/settings';
import { sizeBytes } from '../../model/settings/kinds';
import { parseSettings } from '../../model/settings/option';

const parse = (typed) => parseSettings(BACKFILL_OPTIONS, typed, 'input');

test('settings are normalised, and pass their own check again', () => {
  const settings = parse({
    readings: 'in',
    unit: 'c',
    sensor: 7,
    noRangeFiles: true,
    column: ['Value=a=b'],
    zone: null,
  });
  expect(settings).toEqual({ readings: ['in'], unit: 'C', sensor: '7', rangeFiles: false, column: { Value: 'a=b' } });
  expect(parse(settings)).toEqual(settings);
});

test('the settings of reading are normalised, and pass their own check again', () => {
  const settings = parse({ header: 'Time, _,Value', quality: ['Q=ok', 'Q=', 'R=a=b'], inputZone: 'us/eastern' });
  expect(settings).toEqual({
    header: ['Time', '_', 'Value'],
    quality: { Q: ['ok', ''], R: ['a=b'] },
    inputZone: 'America/New_York',
  });
  expect(parse(settings)).toEqual(settings);
  expect(parse({ quality: { Code: 192 }, inputZone: '+0530' })).toEqual({
    quality: { Code: ['192'] },
    inputZone: '+0530',
  });
});

test.each([
  [{ timeFormat: 'YYYY-MM-DD HH:mm' }],
  [{ timeFormat: 'dd.MM.yyyy HH:MM' }],
  [{ timeFormat: 'HH:mm' }],
  [{ inputZone: '+25:00' }],
  [{ header: 'Time,,Value' }],
  [{ quality: 'Status' }],
  [{ readings: [] }],
  [{ output: '' }],
  [{ column: ['Value'] }],
  [{ from: 20180901 }],
  [{ constructor: 1 }],
  [{ maxRejects: '101%' }],
])('%j is refused by name', (typed) => expect(() => parse(typed)).toThrow(Object.keys(typed)[0]));

test.each([
  ['15m', 900_000],
  ['24 hour', 86_400_000],
  ['1 day 6 hours', 108_000_000],
  ['1h30m', 5_400_000],
  ['1.5 Seconds', 1500],
  ['1 month', undefined],
  ['15', undefined],
  ['-1h', undefined],
  ['1h and more', undefined],
])('the duration %s', (text, ms) => expect(durationMs(text)).toBe(ms));

test.each([
  ['10GB', 1e10],
  ['1.5 mb', 1.5e6],
  ['1KiB', 1024],
  ['0', 0],
  ['lots', undefined],
])('the size %s', (text, bytes) => expect(sizeBytes(text)).toBe(bytes));
