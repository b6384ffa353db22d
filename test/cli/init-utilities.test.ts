import { parse } from 'yaml';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { planSite } from '../../dist/features/init/plan';
import { devicesText, settingsText } from '../../dist/features/init/site-files';
import { Folder } from '../support/files';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const threads = new ThreadPool(1);
afterAll(() => threads.close());

const two = (number) => String(number).padStart(2, '0');
const clock = (minutes) => `${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
const upTo = (length) => Array.from({ length }, (_, at) => at);

async function init(lines, typed = {}) {
  const folder = new Folder({ 'in/site.csv': lines.flat() });
  const paths = [folder.path('in')];
  return {
    folder,
    ...(await planSite({ threads, tables: [], directory: folder.root, paths, typed, settings: typed })),
  };
}

/** Runs what `init` wrote. `sum` adds a column over the slots whose start has a text in it. */
async function rollUp(lines, typed = {}) {
  const { folder, ...site } = await init(lines, typed);
  const { rooms } = parse(settingsText(site.settings, site.range));
  folder.write('devices.csv', devicesText(site.devices));
  const readings = rooms.readings.map((entry) => ({ ...(entry.path && entry), path: folder.path('in') }));
  const paths = { readings, devices: folder.path('devices.csv'), output: folder.path('out') };
  const outcome = await temporal.run('backfill', { ...rooms, ...site.range, ...paths });
  expect([outcome.failed, outcome.doubts ?? [], outcome.tally.rows.rejected]).toEqual([[], [], {}]);
  const rows = folder.files('out/15min').flatMap((file) => folder.jsonRows(`out/15min/${file}`));
  const sum = (start, column = 'EnergySum') =>
    Number(
      rows.reduce((total, row) => total + (row.TimeSlotStart.includes(start) ? Number(row[column]) : 0), 0).toFixed(3),
    );
  return { ...site, sum };
}

const ENDS = upTo(48).map((at) => (at < 47 ? `2024-05-14 ${clock(30 * at + 30)},1` : '2024-05-15 00:00,5'));

test.each([
  ['a header that says so', ['Interval End,kWh', ENDS], '30min', 52],
  [
    'days that run to 24:00',
    ['Date,Time,kWh', upTo(24).map((at) => `14/05/2024,${two(at + 1)}:00,${at < 23 ? 1 : 5}`)],
    '1h',
    28,
  ],
])('amounts that are stamped at their end, by %s, stay in their day', async (_, lines, interval, total) => {
  const { measures, range, assumed, sum } = await rollUp(lines);
  expect([measures, assumed]).toEqual([{ energy: { kind: 'amount', unit: 'kWh', interval, stamp: 'end' } }, {}]);
  expect([range.until, sum('05-14T')]).toEqual(['2024-05-14', total]);
});

test.each([
  ['bills', ['Start Date,End Date,Usage (kWh)', '2024-09-01,2024-09-30,300', '2024-10-01,2024-10-31,310'], 610],
  ['a first amount that ends at midnight', ['Interval End,kWh', '2024-05-14 00:00,7', ENDS], 59],
])('the range that init prints has all of %s', async (_, lines, total) => {
  const { range, sum } = await rollUp(lines, { zone: 'Europe/London' });
  expect([sum('T'), sum(range.from) > 0, sum(range.until) > 0]).toEqual([total, true, true]);
});

test.each([
  ['true', 'false', 'true is taken as closed'],
  ['off', 'on', ''],
  ['0', '1', '1 is taken as open'],
])('a contact that says %s and %s is open for its ten minutes', async (closed, open, said) => {
  const rows = [`08:00,${closed}`, `09:05,${open}`, `09:15,${closed}`].map((row) => `2024-05-14 ${row}`);
  const { devices, sum } = await rollUp(['time,window_contact', rows]);
  expect([sum('T', 'WindowSeconds'), (devices[0].doubt ?? '').split('.')[0]]).toEqual([600, said]);
});

test('a Green Button file counts both passes of the repeated hour', async () => {
  const hours = [0, 1, 1, 2, 3, 4].map(
    (hour, at) => `Electric usage,2024-11-03,0${hour}:00,0${hour}:59,0.${'344253'[at]},$0.10,`,
  );
  const lines = [
    'Name,Sample Site',
    'Account Number,000',
    '',
    'TYPE,DATE,START TIME,END TIME,USAGE (kWh),COST,NOTES',
    hours,
  ];
  const { sum } = await rollUp(lines, { zone: 'America/Los_Angeles' });
  expect([sum('11-03T'), sum('T01:')]).toEqual([2.1, 0.8]);
  await expect(init(lines)).rejects.toThrow('--zone');
});

test('a row for each day of British half hours is right on the long day too', async () => {
  const row = (date, length) => `M1,${date},${upTo(length).map((at) => [0.3, 0.5, 0.7][at % 3])}`;
  const lines = [
    `Meter,Date,${upTo(48).map((at) => clock(30 * at + 30))}`,
    row('26/10/2024', 48),
    row('27/10/2024', 50),
  ];
  const { devices, range, sum } = await rollUp(lines, { zone: 'Europe/London' });
  expect(devices).toMatchObject([{ sensor: 'M1', type: 'energy', doubt: expect.stringContaining('names no unit') }]);
  expect([range.until, sum('10-26T'), sum('10-27T'), sum('10-27T01')]).toEqual(['2024-10-27', 24, 24.8, 2.2]);
});

test('a column for each hour, as Home Assistant writes', async () => {
  const header = `entity_id,type,unit,${upTo(6).map((hour) => `2024-05-14T0${hour}:00:00.000Z`)}`;
  const { sum } = await rollUp([header, 'sensor.grid_energy,grid_consumption,kWh,0.3,0.2,0.4,0.3,0.5,0.6']);
  expect([sum('05-14T'), sum('T05:45')]).toEqual([2.3, 0.15]);
});

test('where start or end is open, it says what it assumed and how to tell', async () => {
  const rows = [30, 50, 20, 40, 10].map((wh, at) => `2024-05-14 ${two(9 + at)}:00,${wh}`);
  const { measures, assumed, sum } = await rollUp(['Date/Time,Energy Produced (Wh)', rows]);
  expect([measures.energy, sum('05-14T')]).toEqual([
    { kind: 'amount', unit: 'Wh', interval: '1h', stamp: 'start' },
    150,
  ]);
  expect(assumed.energy).toMatch(/does not say\. To tell, .* set stamp: end\.$/);
});

test('a French load curve of mean watts gives energy', async () => {
  const rows = [400, 800, 1200, 600].map((watts, at) => `2024-05-14T${clock(570 + 30 * at)}:00+02:00;${watts}`);
  const preamble = [
    'Identifiant PRM;Type de donnees;Date de debut;Date de fin;Unite',
    '000;Courbe de charge;14/05/2024;15/05/2024;W',
  ];
  const { devices, sum } = await rollUp([preamble, 'Horodate;Valeur', rows], { zone: 'Europe/Paris' });
  expect([devices[0].unit, sum('T09:'), sum('T10:')]).toEqual(['W', 0.6, 0.9]);
});

const QUARTERS = { kind: 'amount', unit: 'kWh', interval: '15min', stamp: 'start' };
const values = ['0,25', '0,5', '0,125', '0,375'];
const quarters = (row) => values.map((value, at) => row(clock(15 * at), clock(15 * at + 15), value));

test.each([
  [
    'Austrian',
    ['Datum;Zeit von;Zeit bis;Verbrauch [kWh];;', quarters((from, to, value) => `14.05.2024;${from};${to};${value};;`)],
    { energy: QUARTERS },
  ],
  [
    'Flemish',
    [
      'Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Register;Volume;Eenheid',
      ...['Afname Dag', 'Injectie Dag'].map((register) =>
        quarters(
          (from, to, value) => `14-05-2024;${from}:00;14-05-2024;${to}:00;="5414";1SAG1;${register};${value};kWh`,
        ),
      ),
    ],
    { import: QUARTERS, export: QUARTERS },
  ],
  [
    'Dutch',
    [
      'datum_tijd;levering_normaal;teruglevering_normaal',
      quarters((from, _, value) => `14-05-2024 ${from};${value};${value}`),
    ],
    { import: { ...QUARTERS, unit: undefined }, export: { ...QUARTERS, unit: undefined } },
  ],
  [
    'Irish',
    [
      'MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time',
      quarters(
        (_, to, value) => `10000000001,77,${value.replace(',', '.')},Active Import Interval (kW),14-05-2024 ${to}`,
      ).reverse(),
    ],
    { import: { ...QUARTERS, stamp: 'end' } },
  ],
  [
    'British',
    [
      'Consumption (kwh), Start, End',
      quarters((from, to, value) => `${value.replace(',', '.')}, 2024-05-14T${from}:00Z, 2024-05-14T${to}:00Z`),
    ],
    { energy: QUARTERS },
  ],
  [
    'unlabelled',
    ['Messzeitpunkt;Verbrauch (kWh)', ENDS.map((row, at) => row.replace(/,\d/, `;${at % 3}`))],
    { energy: { ...QUARTERS, interval: '30min', stamp: 'end' } },
  ],
  [
    'register’s',
    ['Interval End,Energy (kWh)', upTo(4).map((at) => `2024-05-14 ${clock(15 * at)},${5000 + at}`)],
    { energy: { kind: 'meter', unit: 'kWh' } },
  ],
  [
    'logger’s',
    ['time,meter,volume,co2', upTo(3).map((at) => `2024-05-14 ${clock(at)},${at}.5,${at},50${at}`)],
    { co2: { kind: 'gauge', unit: 'ppm', decimals: 0 } },
  ],
])('the measures of a %s download', async (_, lines, measures) => {
  expect((await init(lines)).measures).toEqual(measures);
});

test('a few days of use that happen to rise are not taken for a register', async () => {
  const lines = ['Date,Consumption (kWh)', '2024-05-13,8.1', '2024-05-14,9.4', '2024-05-15,12'];
  await expect(init(lines)).rejects.toThrow('--measure energy=amount');
  expect((await rollUp(lines, { measure: { energy: 'amount' } })).sum('2024')).toBe(29.5);
});

const spans = (row) => upTo(24).map((hour) => `${row}${clock(60 * hour)}-${clock(60 * hour + 60)},0.5`);

test.each([
  ['spans beside dates', ['Date,Time,kWh', spans('2024-05-14,')], 'has spans of time in "Time"'],
  ['spans after dates', ['Time,kWh', spans('2024-05-14 ')], 'has spans of time in "Time"'],
  ['hours from 0', [`Date,${upTo(24)}`, `2024-05-14,${upTo(24).fill(20.5)}`], 'could be a time of day'],
])('a download with %s is refused, and not misread', async (_, lines, message) => {
  await expect(init(lines, { zone: 'UTC' })).rejects.toThrow(message);
});
