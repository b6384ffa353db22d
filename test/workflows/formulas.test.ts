import { formulasOf } from '../../engine/expressions/formulas';
import { shapeOf } from '../../model/rooms/shape';
import { slotflow } from '../support/command';
import { SITE_FLAGS, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DAY = '2018-09-03';
const DEVICES = [
  'SensorId,ChannelId,ChannelType,LocationId',
  ...['temperature', 'humidity', 'power', 'presence'].map((type) => `s,${type},${type},room1`),
];
const MEASURES = {
  humidity: { kind: 'gauge', decimals: 0 },
  power: { kind: 'gauge' },
  presence: { hold: '30m' },
  a_margin: { kind: 'gauge', formula: 'TempAvg - DewPointAvg' },
  dew_point: { kind: 'gauge', formula: 'TempAvg - (100 - HumidityAvg) / 5' },
  degree_days: { kind: 'amount', decimals: 6, formula: 'max(0, 15.5 - TempAvg) / 96' },
  wasted: { kind: 'state', formula: 'not Presence and PowerAvg > 200' },
  waste: { kind: 'amount', formula: 'if(Wasted, PowerAvg / 4000, 0)' },
  ratio: { kind: 'gauge', plausible: '0..2', formula: '300 / PowerAvg' },
};
const READINGS = Object.entries({
  temperature: { '09:00': 15.47, '09:15': 10, '09:30': 20, '09:45': 13.1 },
  humidity: { '09:00': 50, '09:05': 51, '09:15': 80 },
  power: { '09:00': 300, '09:15': 0, '09:45': 100, '10:00': 400 },
  presence: { '09:00': 0, '09:30': 1 },
}).flatMap(([type, values]) => Object.entries(values).map(([time, value]) => `s,${type},${DAY}T${time}:00,${value}`));

const inputOf = (site, more = {}) =>
  site.range(DAY, DAY, { unit: 'C', measures: { ...MEASURES, ...more }, extraSlots: ['5min', 'daily'] });
let site;

const cells = (length, time, ...names) => names.map((name) => site.row(length, `${DAY}T${time}`)[name]);
const quarters = (name) => ['09:00', '09:15', '09:30', '09:45', '10:00'].flatMap((time) => cells('15min', time, name));

beforeAll(async () => {
  site = new Site({ 'day.csv': READINGS }, DEVICES);
  await temporal.run('backfill', inputOf(site));
});

test('a formula takes the row as printed, and may use another that is named later', () => {
  // A humidity of 50.5 is printed as 51.
  expect(quarters('DewPointAvg')).toEqual(['5.67', '6.00', '', '', '']);
  expect(quarters('DewPointCnt')).toEqual([1, 1, 0, 0, 0]);
  expect(quarters('AMarginMax')).toEqual(['9.80', '4.00', '', '', '']);
  // 0.03 / 96 is 0.0003125.
  expect(quarters('DegreeDaysSum')).toEqual(['0.000313', '0.057292', '0.000000', '0.025000', '']);
});

test('an unknown operand, or a result that is not finite or plausible, gives no reading', () => {
  // At 09:30 the room is in use but its power is unknown, and by 10:00 its presence has run out.
  expect(quarters('Wasted')).toEqual([true, false, false, false, false]);
  expect(quarters('WastedReadings')).toEqual([1, 1, 0, 1, 0]);
  expect(quarters('WasteSum')).toEqual(['0.075', '0.000', '', '0.000', '']);
  expect(quarters('RatioAvg')).toEqual(['1.00', '', '', '', '0.75']);
});

test('a state without hold is unknown where no sensor watched', async () => {
  const rooms = ['polled', 'only-on', 'dead'];
  const devices = [DEVICES[0], ...rooms.map((room) => `${room},p,presence,${room}`), 's,t,temperature,none'];
  const watched = new Site({ 'a.csv': [`polled,p,${DAY}T09:00:00,0`, `only-on,p,${DAY}T09:00:00,1`] }, devices);
  await temporal.run(
    'backfill',
    watched.range(DAY, DAY, { measures: { idle: { kind: 'state', formula: 'not Presence' } } }),
  );
  const rows = [...rooms, 'none'].map((room) => watched.row('hourly', `${DAY}T09:00`, room));
  expect(rows.map(({ IdleCnt, IdleReadings }) => `${IdleCnt} of ${IdleReadings}`)).toEqual([
    '1 of 1',
    '3 of 4',
    '0 of 0',
    '0 of 0',
  ]);
});

test('longer slots fold by the kind, and shorter ones are empty', () => {
  const names = ['DewPointMin', 'DewPointAvg', 'DewPointCnt', 'DegreeDaysSum', 'WastedCnt', 'WastedReadings'];
  expect(cells('hourly', '09:00', ...names)).toEqual(['5.67', '5.84', 2, '0.082605', 1, 3]);
  expect(cells('daily', '00:00', ...names)).toEqual(['5.67', '5.84', 2, '0.082605', 1, 3]);
  expect(cells('5min', '09:00', ...names)).toEqual(['', '', 0, '', 0, 0]);
});

test('a summary takes its measure like any other', async () => {
  const { stdout } = await slotflow('summary --output out --percentile 100 --json', { cwd: site.root });
  expect(JSON.parse(stdout).rows).toMatchObject([
    { DewPointP100: '6.00', DegreeDaysSum: '0.082605', WastedPercent: '33.33', WastedKnownPercent: '3.13' },
  ]);
});

test('a changed formula rebuilds the day, even if it gives fewer readings', async () => {
  const flags = [
    '--from',
    DAY,
    '--until',
    DAY,
    '--measure',
    'dew_point.formula=if(HumidityAvg = 80, max(1, 2), ln(0))',
  ];
  expect(await slotflow(['rooms', '--output', 'out', ...flags], { cwd: site.root })).toMatchObject({ code: 0 });
  expect([quarters('DewPointAvg'), quarters('AMarginAvg')[1]]).toEqual([['', '2.00', '', '', ''], '8.00']);
  expect(await statesOf(site)).toEqual({ [DAY]: 'done' });
});

test.each([
  ['x=gauge --measure x.formula=1+TempAvrg', 'at character 3: there is no column TempAvrg. Did you mean TempAvg?'],
  ['power=gauge --measure power.formula=1', 'devices.csv:4: the measure "power" has a formula'],
])('--measure %s is refused before any day is built', async (flags, message) => {
  const fresh = new Site({ 'day.csv': READINGS }, DEVICES);
  const { code, stderr } = await slotflow(`rooms ${SITE_FLAGS} --from ${DAY} --until ${DAY} --measure ${flags}`, {
    cwd: fresh.root,
  });
  expect([code === 0, stderr]).toEqual([false, expect.stringContaining(message)]);
  expect(fresh.files('.').filter((file) => file.includes('slots'))).toEqual([]);
});

test.each([
  [{ a: '1 + AAvg' }, '"a", "1 + AAvg", at character 5: AAvg closes a circle, since a uses a.'],
  [{ a: 'BAvg', b: 'CMin', c: '2 * BCnt' }, 'at character 5: BCnt closes a circle, since b uses c uses b.'],
  [{ a: '1 + Presence' }, 'at character 5: Presence is true or false, and a number is needed'],
  [{ a: 'TempAvg > 3' }, 'at character 1: this is true or false'],
])('%j is refused with its position', (formulas, message) => {
  const measures = Object.entries(formulas).map(([name, formula]) => [name, { kind: 'gauge', formula }]);
  expect(() => formulasOf(shapeOf({ measures: Object.fromEntries(measures) }))).toThrow(message);
});
