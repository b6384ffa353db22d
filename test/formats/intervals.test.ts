import fc from 'fast-check';
import { DateTime } from 'luxon';
import { Interval } from '../../model/cells';
import { read, readAnyhow, refusal, wide } from './reading';

const lines = (...rows) => `${rows.flat().join('\n')}\n`;
const clock = (minutes) =>
  `${String(Math.floor(minutes / 60)).padStart(2, '0')}:${String(minutes % 60).padStart(2, '0')}`;
const halfHours = (first) => Array.from({ length: 48 }, (_, at) => clock(30 * (at + first)));
const counting = (length) => Array.from({ length }, (_, at) => at + 1);
const timed = ({ rows, intervals }) => rows.map(([, , time, value], at) => [time, intervals[at], value]);
const LONDON = { zone: 'Europe/London' };
const kWh = { spec: wide('kWh') };

describe('start and end columns', () => {
  test.each([
    ['DATE,START TIME,END TIME,kWh', '2024-05-14,23:00,23:59,1', 3600],
    ['DATE,START TIME,END TIME,kWh', '2024-05-14,11:00 PM,11:14 PM,1', 900],
    ['Datum;Zeit von;Zeit bis;kWh', '14.05.2024;23:00;00:00;1', 3600],
    ['Datum;Bis;Von;kWh', '14.05.2024;24:00;23:00;1', 3600],
    ['Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);kWh', '14-05-2024;23:00:00;15-05-2024;00:00:00;1', 3600],
    ['kWh, Start, End', '1,2024-05-14T23:00:00Z,2024-05-14T23:29:59Z', 1800],
    ['DateTo,DateFrom,kWh', '2024-05-14 23:30,2024-05-14 23:00,1', 1800],
    ['Date,Interval Start,Interval End,kWh', '2024-05-14,23:00,23:30,1', 1800],
    ['Date,Start Time,End Time,kWh', '45426,23:00,23:29,1', 1800],
    ['Date,Start Time,End Time,kWh', '45426,0.958333,0.979167,1', 1800],
    ['Time,Time,kWh', '2024-05-14 23:00,2024-05-14 23:30,1', 1800],
    ['Datum;Zeit;Datum;Zeit;kWh', '14.05.2024;23:00;14.05.2024;23:30;1', 1800],
    ['Hour Start,kWh', '2024-05-14 23:00,1', 0],
    ['datum_tijd;kWh', '14-05-2024 23:00;1', 0],
    ['日時,kWh', '2024/05/14 23:00,1', 0],
    ['measured,received,kWh', '2024-05-14 23:00,2024-05-14 23:02,1', 0],
    ['_start,_stop,_time,kWh', '2024-05-01T00:00:00Z,2024-06-01T00:00:00Z,2024-05-14T23:00:00Z,1', 0],
    ['Interval End,kWh', '2024-05-14 23:00,1', Interval.ending],
    ['Read Date and End Time,kWh', '14-05-2024 23:00,1', Interval.ending],
    ['Date,Hour Ending,kWh', '2024-05-14,23:00,1', Interval.ending],
  ])('%s', async (header, row, interval) => {
    expect(timed(await readAnyhow(lines('Account,17', '', header, row), kWh))).toEqual([
      ['2024-05-14T23:00:00', interval, 1],
    ]);
  });

  test('ends that meet the next starts need no name, in JSON too', async () => {
    const rows = [0, 15, 30].map((at) => ({
      alku: `2024-05-14 ${clock(at)}`,
      loppu: `2024-05-14 ${clock(at + 15)}`,
      kWh: 1,
    }));
    expect((await read(JSON.stringify(rows), kWh)).intervals).toEqual([900, 900, 900]);
  });

  test('dates include their last day, unless the next row starts on it', async () => {
    const days = async (...rows) =>
      (await read(lines('Start Date,End Date,kWh', rows), kWh)).intervals.map((seconds) => seconds / 86_400);
    expect(await days('2024-01-01,2024-01-31,1', '2024-02-01,2024-02-29,1')).toEqual([31, 29]);
    expect(await days('2024-01-01,2024-02-01,1', '2024-02-01,2024-03-01,1')).toEqual([31, 29]);
    expect(await days('2024-01-01,2024-01-01,1', '2024-01-02,2024-01-02,1')).toEqual([1, 1]);
  });

  test('a row with an unusable end has no time, and one with a blank end no interval', async () => {
    const ends = [
      '2024-05-14 10:00',
      '2024-05-14 10:00',
      '2024-05-14 10:00',
      '',
      'soon',
      '2024-05-14 08:00',
      '2025-05-14 08:00',
    ];
    const found = await read(
      lines(
        'Start,End,kWh',
        '2024-05-14 08:00,2024-05-14 09:00,1',
        ends.map((end) => `2024-05-14 09:00,${end},1`),
      ),
      kWh,
    );
    expect(found.rows.slice(4).map((row) => row[2])).toEqual(['2024-05-14T09:00:00', null, null, null]);
    expect([found.intervals[4], found.texts[5][2]]).toEqual([0, '2024-05-14 09:00 until soon']);
  });

  test('days that run to 24:00 are stamped at their ends, however far down that shows', async () => {
    const day = (first) => halfHours(first).flatMap((time) => counting(120).map((id) => `${id},14/05/2024,${time},1`));
    const intervalsOf = async (first) => new Set((await read(lines('SensorId,Date,Time,Value', day(first)))).intervals);
    expect([await intervalsOf(1), await intervalsOf(0)]).toEqual([new Set([Interval.ending]), new Set([0])]);
  });

  test('three columns of times leave the choice to the user, and the remedy works', async () => {
    const text = lines('a,b,c,kWh', '2024-05-14 09:00,2024-05-14 09:01,2024-05-14 09:07,1');
    expect(await refusal(text, kWh)).toContain('--column TimeStamp=HEADER');
    expect((await read(text, { ...kWh, columns: { TimeStamp: 'b' } })).rows[0][2]).toBe('2024-05-14T09:01:00');
  });
});

describe('a row for each day', () => {
  const day = (headings, date, values) => lines(`SensorId,Reading Date,${headings}`, `m,${date},${values}`);

  test.each([
    ['00:00,12:00', ['14T00:00:00', 0], ['14T12:00:00', 0]],
    ['12:00,24:00', ['14T12:00:00', -43_200], ['15T00:00:00', -43_200]],
    ['12:00:00 PM,12:00:00 AM', ['14T12:00:00', -43_200], ['15T00:00:00', -43_200]],
    ['00:00 - 06:59,07:00-00:00', ['14T00:00:00', 25_200], ['14T07:00:00', 61_200]],
    ['18:00 (kWh),06:00 (kWh)', ['14T18:00:00', 0], ['15T06:00:00', 0]],
  ])('under %s', async (headings, ...cells) => {
    const found = await readAnyhow(day(`${headings},Total`, '14/05/2024', '1,2,3'));
    expect(timed(found)).toEqual(cells.map(([time, interval], at) => [`2024-05-${time}`, interval, at + 1]));
  });

  test('a row of units may stand under the times', async () => {
    const found = await readAnyhow(lines('SensorId,Date,12:00,24:00', ',,Wh,Wh', 'm,2024-05-14,1,2'));
    expect([found.rows.map((row) => row[3]), found.units]).toEqual([
      [1, 2],
      ['Wh', 'Wh'],
    ]);
  });

  test('timestamps as headers are read as any others, with their row’s unit', async () => {
    const header = 'entity_id,type,unit,2024-05-14T00:00:00.000Z,2024-05-14T01:00:00.000Z';
    const found = await readAnyhow(lines(header, 'grid,use,kWh,0.3,', 'gas,use,m³,1,2'), LONDON);
    expect([found.rows, found.units]).toEqual([
      [
        ['grid', '', '2024-05-14T01:00:00', 0.3],
        ['grid', '', '2024-05-14T02:00:00', 'empty'],
        ['gas', '', '2024-05-14T01:00:00', 1],
        ['gas', '', '2024-05-14T02:00:00', 2],
      ],
      ['kWh', 'kWh', 'm³', 'm³'],
    ]);
    const later = header.replaceAll('-14', '-15');
    expect(await refusal(lines(header, 'grid,use,kWh,1,2', later, 'grid,use,kWh,1,2'))).toContain('later header');
    expect(await refusal(lines('SensorId,01/02/2024,01/03/2024', 'm,1,2'))).toContain('--date-order');
  });

  test('under timestamps, no id makes a row a header, a comment or a footer', async () => {
    const ids = ['timestamp1', 'date', '# of users', 'Total'];
    const found = await readAnyhow(
      lines(
        'SensorId,2024-05-14 00:00,2024-05-14 01:00',
        ids.map((id) => `${id},,1`),
      ),
    );
    expect(found.rows.filter((row) => row[3] === 1).map(([id]) => id)).toEqual(ids);
  });

  test('a day with more values than hours is refused, and the remedy works', async () => {
    const spring = day(halfHours(0), '2024-03-31', counting(48));
    expect(await refusal(spring, LONDON)).toContain(
      'than its 23 hours hold. If its clock never changes, name that, as in --input-zone=+00:00',
    );
    expect((await read(spring, { ...LONDON, inputZone: '+00:00' })).rows[47][2]).toBe('2024-04-01T00:30:00');
    const autumn = day(
      counting(50).map((at) => `HH${at}`),
      '2024-10-27',
      counting(50),
    );
    expect(await refusal(autumn)).toContain('--zone');
  });

  test('a damaged row is rejected whole, and numbered channels stay channels', async () => {
    const found = await read(day(halfHours(0), '2024-05-14', counting(46)), LONDON);
    expect(new Set(found.rows.map((row) => row[3]))).toEqual(new Set(['malformed']));
    const { rows } = await read(lines(`Date,${counting(48)}`, `2024-05-14,${counting(48)}`), { spec: wide('7') });
    expect(rows).toEqual([['', '7', '2024-05-14T00:00:00', 7]]);
  });
});

test('every layout gives the same intervals, over both changes of the clocks', async () => {
  const changes = [
    ['Europe/London', '2024-03-31'],
    ['Europe/London', '2024-10-27'],
    ['Europe/Berlin', '2024-03-31'],
    ['Europe/Berlin', '2024-10-27'],
    ['America/Los_Angeles', '2024-03-10'],
    ['America/Los_Angeles', '2024-11-03'],
  ];
  const property = fc.asyncProperty(
    fc.constantFrom(...changes),
    fc.constantFrom(15, 30, 60),
    fc.nat(999),
    async ([zone, date], minutes, salt) => {
      const perDay = 1440 / minutes;
      const days = [-1, 0, 1].map((days) => {
        const midnight = DateTime.fromISO(date, { zone }).plus({ days });
        const length = midnight.plus({ days: 1 }).diff(midnight).as('minutes') / minutes;
        return counting(length).map((at) => {
          const start = midnight.plus({ minutes: minutes * (at - 1) });
          return { start, end: start.plus({ minutes }), value: 1 + ((salt * at + days + 1) % 97) };
        });
      });
      const all = days.flat();
      const hhmm = (time) => time.toFormat('HH:mm');
      const long = (header, cells) =>
        lines(
          `SensorId,${header},Value`,
          all.map((one) => `m,${cells(one)},${one.value}`),
        );
      const byDay = (headings, cells) =>
        lines(
          `SensorId,Date,${headings}`,
          days.map((day) => `m,${day[0].start.toISODate()},${cells(day)}`),
        );
      const packed = (width, filler) => (day) => [
        ...day.map(({ value }) => value),
        ...Array(Math.max(0, width - day.length)).fill(filler),
      ];
      const clocks = (first) => counting(perDay).map((at) => clock(minutes * (at - 1 + first)));
      const numbered = counting(perDay + 60 / minutes).map((at) => `H${at}`);
      const longest = days[1].length > perDay ? days[1] : days[0];
      const underOwn = (day) => {
        const left = [...day];
        return longest.map(({ start }) => (left[0] && hhmm(left[0].start) === hhmm(start) ? left.shift().value : ''));
      };
      const layouts = [
        long('Start,End', ({ start, end }) => `${start.toISO()},${end.toISO()}`),
        long('From,To', ({ start, end }) => [start, end].map((time) => time.toFormat('yyyy-MM-dd HH:mm'))),
        long('Date,Start Time,End Time', ({ start, end }) => [start.toISODate(), hhmm(start), hhmm(end)]),
        long('Date,Start Time,End Time', ({ start, end }) => [
          start.toISODate(),
          hhmm(start),
          hhmm(end.minus({ minutes: 1 })),
        ]),
        ...[0, 1].flatMap((first) => [byDay(clocks(first), packed(0, '')), byDay(clocks(first), packed(perDay, ''))]),
        ...['', 0].map((filler) => byDay(numbered, packed(numbered.length, filler))),
        byDay(numbered, packed(0, '')),
        byDay(
          longest.map(({ start }) => hhmm(start)),
          underOwn,
        ),
        byDay(
          longest.map(({ start }) => `${hhmm(start)}-${clock(start.hour * 60 + start.minute + minutes)}`),
          underOwn,
        ),
        lines(`SensorId,${all.map(({ start }) => start.toUTC().toISO())}`, `m,${all.map(({ value }) => value)}`),
      ];
      for (const [layout, text] of layouts.entries()) {
        const found = timed(await read(text, { zone })).map(([time, interval, value], at) => {
          const [wall, pass = 'either'] = time.split(' ');
          const own = interval < 0 ? all[at].end : all[at].start;
          const isSecond = hhmm(own.minus({ hours: 1 })) === hhmm(own);
          const isPlaced =
            wall === own.toFormat("yyyy-MM-dd'T'HH:mm:ss") && (pass === 'either' || (pass === 'second') === isSecond);
          return [isPlaced || time, Math.abs(interval) || 60 * minutes, value].join();
        });
        expect([layout, ...found]).toEqual([layout, ...all.map(({ value }) => [true, 60 * minutes, value].join())]);
      }
    },
  );
  await fc.assert(property, { seed: 27, numRuns: 14, endOnFailure: true });
});
