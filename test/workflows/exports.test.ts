import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { BatchCase } from '../support/batch';
import { Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [MAY, JULY] = ['2024-05-14', '2024-07-15'];
const NEW_YORK = { zone: 'America/New_York' };
const DEVICES = 'SensorId,ChannelId,ChannelType,LocationId,Unit';

function exported(name) {
  const site = new Site();
  cpSync(join(__dirname, 'fixtures/exports', name), site.root, { recursive: true });
  return site;
}

/** Builds some days, and gives each slot with a temperature as `HH:MM room average×count`. */
async function build(site, days, more = {}) {
  const dates = [days].flat();
  const result = await temporal.run('backfill', site.range(dates[0], dates.at(-1), more));
  const failure = result.failed[0]?.reason;
  const rows = failure ? [] : dates.flatMap((date) => site.rows('15min', date).filter(({ TempCnt }) => TempCnt > 0));
  const slots = rows.map((row) => `${row.TimeSlotStart.slice(11, 16)} ${row.LocationId} ${row.TempAvg}×${row.TempCnt}`);
  return { slots, failure, rows: result.tally.rows, warnings: result.warnings.join('\n') };
}

const TWO = ['09:00 Lab 20.50×1', '09:15 Lab 21.50×1'];
const OVER_MIDNIGHT = ['23:30 Lab 20.50×1', '23:45 Lab 21.50×1', '00:00 Lab 22.50×1'];
const HOURLY = Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, '0')}:00 Lab 20.50×6`);
const PATHS = { SensorId: 'end_device_ids.device_id', TimeStamp: 'received_at' };

test.each([
  ['row-names', MAY, {}, TWO],
  ['influx-two-tables', JULY, {}, ['09:00 Hall 18.00×1', '09:00 Lab 20.00×1']],
  ['sensor-column-in-wide-file', JULY, { sensor: 'lab' }, ['09:00 Hall 10.00×1', '09:00 Lab 20.00×1']],
  ['unit-in-header', JULY, {}, ['09:00 Lab 20.00×1']],
  ['unit-column', JULY, {}, ['09:00 Lab 20.00×1', '10:00 Lab 20.00×1']],
  ['grafana-units', JULY, {}, TWO],
  ['unit-rows-under-header', MAY, { include: '*.dat' }, HOURLY],
  ['dotted-month-first', ['2024-03-06', '2024-03-07'], { timeFormat: 'MM.dd.yyyy HH:mm:ss' }, OVER_MIDNIGHT],
  ['dotted-year-first', [MAY, '2024-05-15'], { dateOrder: 'ymd' }, OVER_MIDNIGHT],
  [
    'offset-in-header',
    [JULY, '2024-07-16'],
    { ...NEW_YORK, inputZone: '-05:00' },
    ['10:00 Lab 20.50×1', '00:30 Lab 21.50×1'],
  ],
  ['epoch-nanoseconds', JULY, {}, TWO],
  ['long-preamble', JULY, {}, ['09:00 Lab 20.50×1']],
  ['hash-header', JULY, {}, TWO],
  ['nested-json', JULY, { column: { ...PATHS, Value: 'uplink_message.decoded_payload.Temp' } }, ['09:00 Lab 20.50×1']],
  ['nested-json', JULY, { column: PATHS }, ['09:00 Lab 20.50×1']],
  ['semicolons-with-commas', MAY, {}, ['09:00 Lab 20.51×1', '09:15 Lab 21.53×1']],
])('%s with %j %j gives its slots and no reject', async (name, days, more, slots) => {
  const built = await build(exported(name), days, more);
  expect([built.failure, built.slots, built.rows.rejected]).toEqual([undefined, slots, {}]);
});

test('rows without their unused last cells, and words for no data, are read', async () => {
  expect((await build(exported('ragged-rows'), JULY)).slots).toEqual(['07:00 Hall 18.50×12']);
  expect((await build(exported('no-data-words'), JULY)).rows).toEqual({
    used: 8,
    empty: 12,
    repeats: 0,
    outsideRange: 0,
    rejected: {},
  });
});

test('rows with a cell too many fail their day, unless all have a row number', async () => {
  const { failure } = await build(exported('malformed-rows-escape-limit'), MAY);
  expect(failure).toMatch(/r.csv:3: "1,lab,7,.*" has 5 cells, but the header has 4. 15 of 16 rows cannot be parsed/);
  expect((await build(exported('unreadable-file-passes'), MAY)).rows).toMatchObject({ used: 12, outsideRange: 0 });
});

test.each([
  ['time-column-dropped', MAY, 'in "Time, GMT+02:00" times of day that cannot be read'],
  ['inspect-wrong-table', MAY, 'list those headers in the devices'],
  ['zone-abbreviation', JULY, 'EDT is read only if --zone or --input-zone names a zone that uses it'],
  ['influx-fields-mixed', JULY, 'several channels in its column "_field", such as "temp" and "rh"'],
])('%s is refused as it is', async (name, day, cause) => {
  expect((await build(exported(name), day)).failure).toContain(cause);
});

test("a database's field is the channel, unless it has one value and the devices have none", async () => {
  const site = exported('influx-fields-mixed');
  const [devices, all] = [site.text('devices.csv'), site.lines('in/q.csv')];
  site.write('devices.csv', [DEVICES, 'lab,temp,temperature,Lab,C']);
  expect((await build(site, JULY)).slots).toEqual(['09:00 Lab 20.50×2']);
  site.write('devices.csv', devices);
  site.write('in/q.csv', all.slice(0, -2));
  expect((await build(site, JULY, { output: site.path('out'), allowLoss: true })).slots).toEqual(['09:00 Lab 20.50×2']);
});

test('an offset in the header and a serial date need no flag', async () => {
  expect((await build(exported('offset-in-header'), JULY, NEW_YORK)).slots).toEqual(['10:00 Lab 20.50×1']);
  expect((await build(new Site({ 'a.csv': ['s1,t,44269.5,68'] }), '2021-03-14')).slots).toEqual([
    '12:00 room1 20.00×1',
  ]);
});

test("a device's date that a spreadsheet saved as a number is read", async () => {
  const site = new Site({ 'a.csv': [`s1,t,${MAY},68`] }, [`${DEVICES},ValidFrom`, 's1,t,temperature,room1,F,45426']);
  expect((await build(site, MAY)).slots).toEqual(['00:00 room1 20.00×1']);
});

describe('quality', () => {
  test('rejects rows with the flag or without, and counts toward no limit', async () => {
    const site = exported('status-column-ignored');
    expect((await build(site, JULY)).slots).toEqual(['09:00 Lab 21.00×2']);
    expect(await build(site, JULY, { quality: 'Status={ok}' })).toMatchObject({
      slots: ['09:00 Lab 21.00×2'],
      warnings: '',
    });
    expect(site.rejects()).toEqual(['in/r.csv,3,flagged,"lab,Temp,2024-07-15 09:05:00,0.0,{fault}"']);

    site.write('in/r.csv', [
      'Sensor,Channel,Timestamp,Value,Status',
      ...Array(20).fill('lab,Temp,2024-07-16 09:00,ERR,{fault}'),
      'lab,Temp,2024-07-16 09:05,21,{ok}',
    ]);
    expect(await build(site, '2024-07-16', { quality: 'Status={ok}' })).toMatchObject({
      failure: undefined,
      rows: { rejected: { flagged: 20 } },
    });
  });

  test("goes with a zone's abbreviation", async () => {
    const { slots } = await build(exported('zone-abbreviation'), JULY, { ...NEW_YORK, quality: { Status: '{ok}' } });
    expect(slots).toEqual(['09:00 Lab 21.00×2']);
  });

  test('holds in a batch job, as the other settings of reading do', async () => {
    const rows = ['44269.5,cpu,1,ok', '44269.6,cpu,ERR,bad', '44269.7,cpu,3,ok', '44270.5,cpu,9,bad'];
    const job = new BatchCase(temporal, { 'a.csv': rows });
    const reading = { header: 'Timestamp,Metric,Value,Q', quality: 'Q=ok', timeFormat: 'serial', until: '2021-03-14' };
    await job.run('metrics', { ...reading, operationType: 'AVG', windowDuration: '1 day' });
    expect(job.body('metrics.csv')).toEqual(['2021-03-14 00:00:00 -> 2021-03-15 00:00:00,cpu,2']);
    expect(job.rejects()).toEqual([`a.csv,2,flagged,"${rows[1]}"`]);
  });
});

describe("a file's own unit", () => {
  const siteOf = (unit, ...lines) => {
    const site = new Site({}, [DEVICES, `lab,t,temperature,Lab,${unit}`, 'lab,lux,light,Lab,']);
    site.write('in/r.csv', [
      'Sensor,Channel,Timestamp,Value,Unit',
      ...lines.map((line) => `lab,${line.replace(' ', `,${JULY} `)}`),
    ]);
    return site;
  };

  test('wins over the settings exactly, with a warning', async () => {
    // 68.009 °F is 20.005 °C, which rounds up only if no digit is lost.
    const site = siteOf(
      'C',
      't 09:00,68.009,F',
      't 09:01,293.155,K',
      't 09:02,20.005,',
      't 09:02,68.009,°F',
      't 10:00,200,°C',
      't 10:01,200,°F',
    );
    const { slots, rows, warnings } = await build(site, JULY, { plausible: '0..100' });
    expect(slots).toEqual(['09:00 Lab 20.01×3', '10:00 Lab 93.33×1']);
    expect(rows).toMatchObject({ repeats: 1, rejected: { implausible: 1 } });
    expect(warnings).toMatch(/r.csv: .*lab\/t in °F.* °C/);
  });

  test('needs no warning where nothing else names a unit', async () => {
    expect(await build(siteOf('', 't 09:00,2,C'), JULY)).toMatchObject({
      slots: ['09:00 Lab 2.00×1'],
      warnings: expect.not.stringContaining('°'),
    });
  });

  test('makes a day stale when it changes', async () => {
    const site = siteOf('C', 't 09:00,20,', 't 10:00,68,');
    const stateWith = async (first, second) => {
      site.write('in/r.csv', siteOf('C', `t 09:00,20,${first}`, `t 10:00,68,${second}`).text('in/r.csv'));
      return (await statesOf(site))[JULY];
    };
    await build(site, JULY);
    expect(await stateWith('C', 'F')).toBe('stale');
    await build(site, JULY);
    expect(await stateWith('°C', 'deg F')).toBe('done');
    expect(await stateWith('F', 'C')).toBe('stale');
  });

  test('holds for a value that lasts into the next day', async () => {
    const site = siteOf('C', 't 23:50,68,F');
    await build(site, '2024-07-16', { measures: { temperature: { hold: '1h' } } });
    expect(site.row('15min', '2024-07-16T00:00', 'Lab')).toMatchObject({ TempAvg: '20.00', TempCnt: 0 });
  });

  test('is no unit in a cell such as 1.2 K of another measure', async () => {
    const { rows } = await build(siteOf('C', 'lux 09:00,1.2 K,', 'lux 09:01,800,K'), JULY, {
      measures: { light: { kind: 'gauge' } },
    });
    expect(rows).toMatchObject({ used: 1, rejected: { 'bad-value': 1 } });
  });
});

describe("a database's dump", () => {
  const BOTH = ['09:00 Hall 10.00×1', '09:00 Lab 20.00×1'];
  const dumpOf = (
    name,
    id,
    devices = [DEVICES, 'lab,temperature,temperature,Lab,C', 'hall,temperature,temperature,Hall,C'],
  ) => {
    const site = new Site({}, devices);
    site.write(`in/${name}`, [
      `timestamp,${id},temperature,humidity`,
      `${JULY} 09:00,lab,20,41`,
      `${JULY} 09:01,hall,10,42`,
    ]);
    return site;
  };

  test('gives each room its own readings, whichever way it is read', async () => {
    const plain = ['SensorId,ChannelType,LocationId,Unit', 'lab,temperature,Lab,C', 'hall,temperature,Hall,C'];
    const column = 'Value=temperature';
    expect((await build(dumpOf('dump.csv', 'device_id'), JULY)).slots).toEqual(BOTH);
    expect((await build(dumpOf('dump.csv', 'device_id'), JULY, { column })).slots).toEqual(BOTH);
    expect((await build(dumpOf('dump.csv', 'device_id', plain), JULY, { column })).slots).toEqual(BOTH);
  });

  test('is refused while its column of sensors has an unknown name', async () => {
    const site = dumpOf('lab.csv', 'who');
    expect((await build(site, JULY)).failure).toContain('--column SensorId="who"');
    expect((await build(site, JULY, { column: 'SensorId=who' })).slots).toEqual(BOTH);
  });

  test("is not a logger's file that repeats its serial number", async () => {
    const site = dumpOf('lab.csv', 'device_id');
    site.write('in/lab.csv', site.text('in/lab.csv').replace(/,(lab|hall),/g, ',A4C138,'));
    expect((await build(site, JULY)).slots).toEqual(['09:00 Lab 15.00×2']);
  });
});
