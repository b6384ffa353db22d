import { addDays, DAY_MS, isoOfWallMs } from '../../model/calendar';
import { findingsOf } from '../../model/rooms/health-findings';

const FIRST = '2018-09-01';

/** A day of readings from hour `from` up to `until`, `every` minutes apart. */
function heard(min, max, { from = 0, until = 24, every = 5 } = {}) {
  return (date) => {
    const count = Math.ceil(((until - from) * 60) / every);
    const [firstMs, lastMs] = [from * 3_600_000, (from * 60 + (count - 1) * every) * 60_000];
    return {
      Readings: count,
      FirstTime: isoOfWallMs(Date.parse(date) + firstMs),
      LastTime: isoOfWallMs(Date.parse(date) + lastMs),
      LongestGapSeconds: Math.max(firstMs, count > 1 ? every * 60_000 : 0, DAY_MS - lastMs) / 1000,
      Min: min,
      Max: max,
      LastBattery: min,
    };
  };
}
const quiet = () => ({ Readings: 0, FirstTime: null, LastTime: null, LongestGapSeconds: 86_400, Min: null, Max: null });
const lively = heard(18, 23);
const times = (count, day) => Array(count).fill(day);

/** The findings for one channel's days, beside a healthy thermometer on `witness`. A null day does not list it. */
function reasons(type, days, witness = 'other') {
  const line = (SensorId, ChannelId, ChannelType, figures) => ({
    SensorId,
    ChannelId,
    ChannelType,
    LocationId: 'r',
    ...figures,
  });
  const built = days.map((day, index) => {
    const date = addDays(FIRST, index);
    const channels = [
      day && line('s', 'c', type, day(date)),
      witness && line(witness, 'w', 'temperature', lively(date)),
    ];
    return { date, channels: channels.filter(Boolean) };
  });
  return findingsOf(built).map(({ reason }) => reason);
}

test('a held channel is not silent while its value lasts, and a declared measure is watched too', () => {
  const as = (Kind, day, heldMs?) => (date) => ({
    ...day(date),
    Kind,
    ...(heldMs !== undefined && { HeldUntil: isoOfWallMs(Date.parse(date) + heldMs) }),
  });
  const morning = heard(18, 23, { until: 6 });
  expect(reasons('temperature', [as('gauge', morning, DAY_MS), as('gauge', quiet, DAY_MS)])).toEqual([]);
  expect(reasons('temperature', [as('gauge', morning, DAY_MS), as('gauge', quiet, DAY_MS / 4)])).toEqual([
    'silent since 2018-09-01 05:55',
  ]);
  expect(reasons('co2', [as('gauge', morning)])).toEqual(['silent since 2018-09-01 05:55']);
  expect(reasons('rain', [as('amount', morning)])).toEqual([]);
});

describe('a finding', () => {
  test.each([
    ['temperature', [lively, heard(18, 23, { until: 12 })], 'silent since 2018-09-02 11:55'],
    ['temperature', [heard(18, 23, { until: 12 })], 'silent since 2018-09-01 11:55'],
    ['temperature', [quiet, quiet], 'silent, with no reading in 2 built days'],
    ['presence', [heard(0, 1), quiet], 'silent since 2018-09-01 23:55'],
    ['presence', [heard(0, 1, { from: 9, until: 17 }), ...times(7, quiet)], 'silent since 2018-09-01 16:55'],
    ['temperature', [lively, heard(20, 20)], 'stuck on 20.00 °C since 2018-09-02'],
    ['temperature', [...times(2, heard(20, 21)), ...times(3, heard(20, 20))], 'stuck on 20.00 °C since 2018-09-03'],
    ['presence', [heard(0, 1), heard(1, 1)], 'stuck on "occupied" since 2018-09-02'],
    ['battery', [heard(21, 21), heard(19.9, 20)], 'low battery, at 19%'],
  ])('%s %#', (type, days, reason) => {
    expect(reasons(type, days)).toEqual([reason]);
  });

  test('is made when the whole building is silent', () => {
    expect(reasons('temperature', [lively, quiet], '')).toEqual(['silent since 2018-09-01 23:55']);
  });

  test('tells of the low battery of a silent sensor', () => {
    expect(reasons('battery', [heard(3, 4), quiet])).toEqual(['silent since 2018-09-01 23:55', 'low battery, at 3%']);
  });
});

describe('no finding is made for', () => {
  const retiredAtNoon = (date) => ({ ...heard(18, 23, { until: 12 })(date), LongestGapSeconds: 300 });

  test.each([
    ['an empty room', 'presence', times(30, heard(0, 0))],
    [
      'a detector of changes over a long weekend',
      'presence',
      [heard(0, 1, { from: 9, until: 17 }), ...times(4, quiet)],
    ],
    ['a detector that sends only ones', 'presence', times(5, heard(1, 1, { from: 8, until: 18 }))],
    ['a full battery', 'battery', times(30, heard(100, 100))],
    ['a battery that was changed', 'battery', [heard(5, 6), heard(100, 100)]],
    ['a thermometer that came back', 'temperature', [lively, quiet, lively]],
    ['a thermometer that moves again', 'temperature', [heard(20, 20), lively]],
    ['a logger that reports twice a day', 'temperature', times(3, heard(18, 19, { every: 720 }))],
    ['a flat day in a room that barely moves', 'temperature', [heard(20, 21), heard(20, 21), heard(20, 20)]],
    [
      'equal evenings with a day unheard between',
      'temperature',
      [heard(20, 20, { from: 15 }), quiet, heard(20, 20, { from: 15 })],
    ],
    ['a channel that was retired', 'temperature', [lively, quiet, null]],
    ['a channel that was retired at noon', 'temperature', [lively, retiredAtNoon]],
    ['a channel of an unknown type', 'humidity', [quiet]],
  ])('%s', (_, type, days) => {
    expect(reasons(type, days)).toEqual([]);
  });

  test('a day whose data ends early', () => {
    expect(reasons('temperature', [lively, heard(18, 23, { until: 3 })], '')).toEqual([]);
  });

  test('a battery channel that has yet to report, on a sensor that works', () => {
    expect(reasons('battery', [quiet, quiet], 's')).toEqual([]);
  });
});
