import { at, rollUp } from '../support/rollup';

/** One room for each channel, with a reading a second from 09:00. Gives that slot's rows and the day's audit. */
async function dayOf(type, channels, settings = {}) {
  const names = Object.keys(channels).sort();
  const readings = names.flatMap((name) => channels[name].map((value, i) => [name, 9 * 3_600_000 + i * 1000, value]));
  const day = await rollUp(
    names.map((name) => [name, type, name]),
    readings,
    settings,
  );
  const rows = names.map((name) =>
    at(
      day['15min'].filter(({ LocationId }) => LocationId === name),
      '09:00',
    ),
  );
  return {
    ...day,
    doubts: (day.audit.doubts ?? []).map(({ code, subject }) => `${code} ${subject}`),
    column: (column) => Object.fromEntries(rows.map((row) => [row.LocationId, row[column]])),
  };
}

describe('temperatures', () => {
  const channels = {
    unplugged: [21, -127],
    restarted: [21, 85],
    dead: [-127, -127, -127],
    flapping: [85, -127, 85, 21],
    noisy: [21, 21, 21, 21, 150, -80, 400],
    sauna: [21, 78, 85, 91],
    heated: [20, 20, 20, 20, 45, 66, 72, 77],
    freezer: [-18, -60, 70],
  };

  test('outside the usual range are faults, unless they vary there', async () => {
    const { column, doubts, audit } = await dayOf('temperature', channels);
    const usual = { unplugged: '21.00', restarted: '21.00', flapping: '21.00', noisy: '21.00', freezer: '-2.67' };
    expect(column('TempAvg')).toEqual({ ...usual, dead: '', sauna: '', heated: '' });
    expect(doubts).toEqual(['out-of-range heated', 'out-of-range sauna']);
    expect(audit.tally.rows.rejected).toEqual({ implausible: 11, doubtful: 12 });
    expect(audit.channels.map(([, count]) => count)).toEqual([3, 4, 3, 8, 7, 2, 4, 2]);
  });

  test.each([{ plausible: '-60..90' }, { measures: { temperature: { plausible: '-60..90' } } }])(
    'follow a range of their own without a doubt: %j',
    async (settings) => {
      const { column, doubts } = await dayOf('temperature', { sauna: channels.sauna }, settings);
      expect([column('TempMax'), doubts]).toEqual([{ sauna: '85.00' }, []]);
    },
  );

  test('without a unit are in doubt if they look like Celsius', async () => {
    const given = { f: [70, 71, 72], c: [21, 22, 21], codes: [21, 85, 22, -127, 21], two: [21, 22], cold: [-2, 0, 12] };
    const { column, doubts } = await dayOf('temperature', given, { unit: undefined });
    expect(column('TempAvg')).toEqual({ f: '21.67', c: '', codes: '', two: '-5.83', cold: '-15.93' });
    expect(doubts).toEqual(['looks-celsius c', 'looks-celsius codes']);
    const settled = await dayOf('temperature', { c: given.c }, { unit: 'F' });
    expect([settled.column('TempAvg'), settled.doubts]).toEqual([{ c: '-5.93' }, []]);
  });
});

describe('fault codes', () => {
  const channels = {
    nines: [600, -9999],
    register: [600, 65535],
    scaled: [41, 655.35],
    dead: [-9999, -9999],
    sunlight: [40000, 65535],
    barometer: [999.9],
    kettle: [0, 999],
  };

  test("are rejected when they are far from a gauge's other readings", async () => {
    const { column, doubts } = await dayOf('x', channels, { measures: { x: { kind: 'gauge', decimals: 0 } } });
    const honest = { sunlight: '52768', barometer: '1000', kettle: '500' };
    expect([column('XAvg'), doubts]).toEqual([
      { nines: '600', register: '600', scaled: '41', dead: '', ...honest },
      [],
    ]);
  });

  test('count within a range of its own', async () => {
    const measures = { x: { kind: 'gauge', decimals: 0, plausible: '0..70000' } };
    expect((await dayOf('x', channels, { measures })).column('XMax')).toMatchObject({
      nines: '600',
      register: '65535',
    });
  });

  test('enter no sum', async () => {
    const { column } = await dayOf('x', channels, { measures: { x: { kind: 'amount', decimals: 0 } } });
    expect(column('XSum')).toMatchObject({ nines: '600', register: '600', scaled: '696' });
  });
});

describe("a channel's rejects", () => {
  const some = (bad, good) => [...Array(bad).fill(2), ...Array(good).fill(1)];
  const channels = { half: some(10, 10), all: some(3, 0), one: some(1, 1), few: some(3, 21), sound: some(0, 500) };

  test('put it in doubt past the limit, and hold no other channel up', async () => {
    const { column, doubts, audit } = await dayOf('presence', { ...channels, dead: some(96, 0) });
    expect(column('PresenceCnt')).toEqual({ half: 0, all: 0, one: 1, few: 21, sound: 500, dead: 0 });
    expect(doubts).toEqual(['all', 'dead', 'half'].map((name) => `unreadable-channel ${name}`));
    expect(audit.fault).toBeUndefined();
  });

  test('are settled by a wider limit', async () => {
    expect((await dayOf('presence', channels, { maxRejects: '50%' })).doubts).toEqual(['unreadable-channel all']);
    expect((await dayOf('presence', channels, { maxRejects: '100%' })).doubts).toEqual([]);
  });
});

test('rows that come twice change no verdict', async () => {
  const rows = [21, 21, 150, 400, 'on'].map((value, i) => ['t', i * 1000, value]);
  const { audit } = await rollUp([['t', 'temperature', 'r']], [...rows, ...rows]);
  expect([audit.tally.rows.used, audit.doubts]).toEqual([2, undefined]);
});

test('a doubtful reading is offered to no other day', async () => {
  const settings = { unit: undefined, measures: { temperature: { hold: '1d' } } };
  const { audit } = await dayOf('temperature', { c: [21, 22, 21], f: [70] }, settings);
  const values = Object.values<any>(audit.border.channels).flatMap((readings) => readings.map(([, value]) => value));
  expect(values.filter((value) => value !== null)).toEqual([38e6 * 5]);
});
