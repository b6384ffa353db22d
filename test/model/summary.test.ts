import fc from 'fast-check';
import { binAt, binsOf } from '../../features/report/bins';
import { pack, Unpacker } from '../../features/report/packing';
import { stepMsFor } from '../../features/report/steps';
import { groupingBy, sizingBy } from '../../features/summary/groups';
import { closedDaysOf, openQuarters, weekOf } from '../../features/summary/hours';
import { EVERY, periodBefore, periodOf } from '../../features/summary/periods';
import { RowAdder } from '../../features/summary/row-adder';
import { conditionsOf } from '../../features/summary/settings';
import { hoursOf, layoutOf, mergeTotals, statisticsOf } from '../../features/summary/totals';
import { DAY_MS, HOUR_MS } from '../../model/calendar';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { shapeOf } from '../../model/rooms/shape';

const shape = shapeOf({
  measures: { co2: { kind: 'gauge', decimals: 0 }, rain: { kind: 'amount' }, presence: { hold: '1d' } },
});

/** Figures by their columns' names, each in a room's first quarter of an hour. */
function rowsOf(rooms, figures) {
  const columns = [...shape.columns, {}].map(({ name }) => Float64Array.from(figures, (row) => Number(row[name])));
  return { count: rooms.length, quarters: new Uint8Array(rooms.length), rooms: Uint32Array.from(rooms), columns };
}

describe('a count', () => {
  test('needs a name of its own', () => {
    expect(conditionsOf([' Hot :TempAvg > 26'])).toEqual({ Hot: 'TempAvg > 26' });
    expect(() => conditionsOf(['TempAvg > 26'])).toThrow('needs a name');
    expect(() => conditionsOf(['Hot: Presence', 'hot: Presence'])).toThrow('names hot twice');
  });
});

describe('opening hours', () => {
  /** The open hours of each day from Monday 2018-09-03. */
  const openHours = (hours, closed = []) =>
    [3, 4, 5, 6, 7, 8, 9].map(
      (day) => openQuarters({ week: weekOf(hours), closed }, `2018-09-0${day}`).reduce((a, b) => a + b) / 4,
    );

  test.each([
    [[], [24, 24, 24, 24, 24, 24, 24]],
    [['Mon-Fri 08:00-18:00'], [10, 10, 10, 10, 10, 0, 0]],
    [
      ['mon, Wednesday 8:30 - 12:00, 13-17', 'Mon 11:00-14:00'],
      [8.5, 0, 7.5, 0, 0, 0, 0],
    ],
    [['Sat-Mon'], [24, 0, 0, 0, 0, 24, 24]],
    [['18:00-24:00'], [6, 6, 6, 6, 6, 6, 6]],
    [['Sun 22:00-06:00'], [6, 0, 0, 0, 0, 0, 2]],
  ])('%j', (hours, expected) => expect(openHours(hours)).toEqual(expected));

  test.each([
    ['Mon-Fir 08:00-18:00', '"Fir" is not a day'],
    ['Mon 08:10-18:00', 'not on a quarter of an hour'],
    ['Mon 08:00-25:00', 'not a time of day'],
    ['Mon 08:00', 'not a span of time'],
    ['Mon 08:00-08:00', 'holds no time'],
  ])('%s is refused', (text, cause) => expect(() => weekOf([text])).toThrow(cause));

  test('closed days are dates and ranges, with notes', () => {
    const closed = closedDaysOf(
      '\ufeffDate,Why\r\n# Autumn\r\n2018-09-03,Labour Day\r\n\r\n2018-09-05..2018-09-06\r\n',
      'f',
    );
    expect(openHours(['Mon-Fri 08:00-18:00'], closed)).toEqual([0, 10, 0, 0, 10, 0, 0]);
    for (const line of ['2018-02-30', '25/12/2018', '2018-12-24 to 2018-12-26'])
      expect(() => closedDaysOf(`2018-09-03\n${line}`, 'f')).toThrow(`f:2: "${line}" is not a date`);
  });
});

describe('a period', () => {
  const periods = (date, range = { from: date, until: '2020-03-02' }) =>
    EVERY.map((every) => [every, periodOf(every, date, range)] as const);
  const text = ({ from, until }) => `${from} ${until}`;
  const earlier = (how, date) => periods(date).map(([every, period]) => text(periodBefore(how, every, period)));

  test('is a whole day, week, month, quarter or year', () => {
    expect(periods('2020-02-29').map(([, period]) => text(period))).toEqual([
      ...['2020-02-29 2020-02-29', '2020-02-24 2020-03-01', '2020-02-01 2020-02-29'],
      ...['2020-01-01 2020-03-31', '2020-01-01 2020-12-31', '2020-02-29 2020-03-02'],
    ]);
  });

  test('is compared with a whole one, whatever their lengths', () => {
    expect(earlier('previous', '2020-03-01')).toEqual([
      ...['2020-02-29 2020-02-29', '2020-02-17 2020-02-23', '2020-02-01 2020-02-29'],
      ...['2019-10-01 2019-12-31', '2019-01-01 2019-12-31', '2020-02-28 2020-02-29'],
    ]);
    expect(earlier('year', '2020-02-29')).toEqual([
      ...['2019-02-28 2019-02-28', '2019-02-25 2019-03-03', '2019-02-01 2019-02-28'],
      ...['2019-01-01 2019-03-31', '2019-01-01 2019-12-31', '2019-02-28 2019-03-02'],
    ]);
    expect(earlier('year', '2021-02-03')[2]).toBe('2020-02-01 2020-02-29');
  });
});

describe("a room's size", () => {
  const sizes = (cells, mark?) => {
    const lines = cells.map((cell, at) => ({ room: `r${at}`, cells: [cell], place: `d.csv:${at + 2}` }));
    const sizeOf = sizingBy({ columns: ['Area'], lines }, 'Area', mark);
    return lines.map(({ room }) => sizeOf(room, '2018-09-03') / 1e6);
  };

  test('has either decimal mark', () => {
    expect(sizes(['100', '12.50', '', '0', '1.250'])).toEqual([100, 12.5, NaN, 0, 1.25]);
    expect(sizes(['1,250', '12,5'])).toEqual([1.25, 12.5]);
    expect(sizes(['1,250'], 'comma')).toEqual([1.25]);
  });

  test.each([[['1,250']], [['1.250', '12,5']], [['25 m2']], [['-3']]])('%j is refused', (cells) =>
    expect(() => sizes(cells)).toThrow(`d.csv:2 has "${cells[0]}". Write a plain number`),
  );

  test('is one for all its lines', () => {
    const lines = ['25', '25.0', '', '30'].map((cell, at) => ({ room: 'a', cells: [cell], place: `d.csv:${at}` }));
    const sizeIn = (some) => sizingBy({ columns: ['Area'], lines: some }, 'Area')('a', '2018-09-03');
    expect(sizeIn(lines.slice(0, 3))).toBe(25e6);
    expect(() => sizeIn(lines)).toThrow('--per Area: d.csv:0 and d.csv:3 give the room "a" both "25" and "30"');
  });
});

test('a room is in the group that its lines give for the day', () => {
  const move = Date.parse('2018-09-05');
  const line = (room, team, more = {}) => ({ room, cells: [team], place: `d.csv:${team}`, ...more });
  const lines = [line('a', 'x', { validUntilMs: move }), line('a', 'y', { validFromMs: move }), line('a', '')];
  const groupOf = groupingBy(
    { columns: ['Team'], lines: [...lines, line('b', ''), line('c', 'x'), line('c', 'y')] },
    'Team',
  );
  expect([groupOf('a', '2018-09-04'), groupOf('a', '2018-09-05'), groupOf('b', '2018-09-05')]).toEqual(['x', 'y', '']);
  expect(() => groupOf('c', '2018-09-05')).toThrow('d.csv:x and d.csv:y put the room "c" in both "x" and "y"');
});

test('totals are exact, and the same however the rows are grouped', () => {
  const layout = layoutOf(shape.measures, { Stuffy: 'Presence and Co2Avg > 0' });
  const adder = new RowAdder(shape, layout);
  const large = fc.option(fc.integer({ min: -9e15, max: 9e15 }), { nil: NaN });
  const slot = fc.record({
    co2: large,
    rain: large,
    known: fc.constantFrom(0, 450, 900),
    isOn: fc.boolean(),
    part: fc.nat(3),
  });
  const property = fc.property(fc.array(slot, { minLength: 1, maxLength: 40 }), (slots) => {
    const tables = [0, 1, 2, 3].map(() => new Float64Array(layout.width));
    const rows = slots.map(({ co2, rain, known, isOn }) => {
      const presence = { Presence: isOn && known > 0, PresenceSeconds: isOn ? known : 0, PresenceKnownSeconds: known };
      return { Co2Min: co2, Co2Max: co2, Co2Avg: co2, Co2Cnt: 1, RainSum: rain, ...presence };
    });
    const parts = slots.map(({ part }) => part);
    adder.add(
      { tables, watches: [], starts: Int32Array.of(0), lengthsMs: Float64Array.of(QUARTER_MS) },
      rowsOf(parts, rows),
    );
    const totals = new Float64Array(layout.width);
    for (const part of [2, 0, 3, 1]) mergeTotals(layout, totals, tables[part]!);
    const figures = [
      ...layout.measures.flatMap((one) => Object.values(statisticsOf(one))),
      ...hoursOf(layout.counts[0]!),
    ];
    const found = Object.fromEntries(figures.map(({ name, of }) => [name, String(of(totals))]));

    const all = (field) => slots.filter((one) => !Number.isNaN(one[field])).map((one) => BigInt(one[field]));
    const sum = (values) => values.reduce((a, b) => a + b, 0n);
    const over = (a, b) => String(b === 0n ? null : (2n * a + (a < 0n ? -b : b)) / (2n * b));
    const co2 = all('co2');
    const tested = slots.filter(({ isOn, known, co2 }) => co2 <= 0 || (known > 0 && (!isOn || co2 > 0)));
    expect(found).toMatchObject({
      Co2Max: String(co2.length === 0 ? null : Math.max(...co2.map(Number))),
      Co2Avg: over(sum(co2), BigInt(co2.length)),
      RainSum: String(all('rain').length === 0 ? null : sum(all('rain'))),
      PresencePercent: over(10_000n * sum(slots.map(({ isOn, known }) => BigInt(isOn ? known : 0))), sum(all('known'))),
      StuffyHours: String(
        tested.length === 0 ? null : 25 * tested.filter(({ isOn, known, co2 }) => isOn && known > 0 && co2 > 0).length,
      ),
      StuffyKnownHours: String(25 * tested.length),
    });
  });
  fc.assert(property, { seed: 18 });
});

describe('a page', () => {
  test('unpacks the totals that were packed', () => {
    const number = fc.oneof(
      fc.constant(0),
      fc.nat(4).map((n) => n * 900_000),
      fc.integer(),
      fc.maxSafeInteger(),
    );
    const table = fc.array(number, { minLength: 12, maxLength: 12 }).map((all) => Float64Array.from(all));
    const property = fc.property(fc.array(table), (tables) => {
      const unpacker = new Unpacker(pack([3, 2].map((width) => ({ tables, width }))));
      expect([unpacker.tables(tables.length, 4, 3), unpacker.tables(tables.length, 6, 2)]).toEqual([tables, tables]);
    });
    fc.assert(property, { seed: 18 });
  });

  test('has a bin for the open and the closed time of each step', () => {
    const bins = binsOf([openQuarters({ week: weekOf(['08:00-18:00']), closed: [] }, '2018-09-03')], 6 * HOUR_MS);
    expect(bins).toMatchObject({ firsts: [0, 1, 3, 4, 5], isOpen: [0, 0, 1, 1, 0] });
    expect([binAt(bins, 31, 0), binAt(bins, 32, 1), binAt(bins, 95, 0)]).toEqual([1, 2, 4]);
  });

  test('has the finest step that fits', () => {
    expect(stepMsFor(DAY_MS, 96)).toBe(QUARTER_MS);
    expect(stepMsFor(DAY_MS, 95)).toBe(HOUR_MS);
    expect(stepMsFor(365 * DAY_MS, 3000)).toBe(3 * HOUR_MS);
    expect(stepMsFor(DAY_MS, 1000, HOUR_MS)).toBe(HOUR_MS);
  });
});
