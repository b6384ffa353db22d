import { commandsFor } from '../../dist/features/report/page-commands';
import { slotflow } from '../support/command';
import { buildOffice, HOSTILE_ROOM } from '../support/office';
import { noons, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

/** What the page draws is tested in test/services/report-page.test.ts. */

const temporal = useTemporal();
let site;
const run = (args) => slotflow(args, { cwd: site.root });

beforeAll(async () => {
  site = await buildOffice(temporal);
});

test('status names the sensors that need a visit', async () => {
  expect((await run('status --output out')).stdout).toContain(
    [
      'Sensors (at the end of 2018-09-04)',
      '  hall, hall/t (temperature): silent, with no reading in 2 built days',
      '  lab, lab/b (battery): silent since 2018-09-04 11:50',
      '  lab, lab/t (temperature): silent since 2018-09-04 11:50',
      `  ${HOSTILE_ROOM}, odd/t (temperature): stuck on 20.00 °C since 2018-09-03`,
      '  lab, lab/b (battery): low battery, at 4%',
    ].join('\n'),
  );
});

test('status --json judges them at the end of its range', async () => {
  const { health } = JSON.parse((await run('status --output out --until 2018-09-03 --json')).stdout);
  expect(health.asOf).toBe('2018-09-03');
  expect(health.findings.map(({ kind, sensorId }) => `${kind} ${sensorId}`)).toEqual([
    'silent hall',
    'stuck odd',
    'low-battery lab',
  ]);
});

test('a report needs no raw files, replaces its own page, and has the same bytes each time', async () => {
  await run('report --output out');
  const page = site.text('out/report.html');
  site.remove('in');
  const { code, stdout, stderr } = await run('report --output out --json');
  expect([code, JSON.parse(stdout)]).toMatchObject([
    0,
    { from: '2018-09-03', until: '2018-09-05', rooms: 3, slotMinutes: 15 },
  ]);
  expect(stderr).toContain('2018-09-05: in/bad.csv');
  expect(site.text('out/report.html') === page).toBe(true);
  expect(page).not.toContain('onerror=alert');
  expect(page).toMatch(/@observablehq\/plot\s+Copyright/);
});

test('it never replaces a report.html that slotflow did not write', async () => {
  site.write('out/report.html', '<p>Mine</p>');
  expect(await run('report --output out')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not written by slotflow'),
  });
  expect(site.text('out/report.html')).toBe('<p>Mine</p>');
});

test('a long range has coarser slots', async () => {
  const long = new Site({ 'a.csv': noons('2018-01-01', '2018-01-02') });
  await temporal.run('backfill', long.range('2018-01-01', '2018-01-02', { format: 'parquet' }));
  const { stdout } = await slotflow('report --output out --until 2022-12-31 --json', { cwd: long.root });
  expect(JSON.parse(stdout)).toMatchObject({ rooms: 1, slotMinutes: 180 });
});

test("the page's commands repeat the settings that a file would otherwise override", () => {
  const settings = {
    devices: ['/s/d.csv'],
    readings: ['/s/late night'],
    plausible: '-5..40',
    measures: { co2: { kind: 'gauge' } },
  };
  const file = (rooms) => ({ path: '/s/slotflow.yaml', directory: '/s', jobs: { rooms } });
  const record: any = { settings: { ...settings, output: '/s/out' } };
  expect(commandsFor('/s/out', record, file({ ...settings, readings: ['/s/in'] })).retry).toBe(
    "slotflow retry --output /s/out --config /s/slotflow.yaml --readings '/s/late night'",
  );
  expect(commandsFor('/s/out', record, file({ output: '/other' })).rooms).toBe(
    "slotflow rooms --output /s/out --config /dev/null --devices /s/d.csv --readings '/s/late night' --plausible=-5..40 --measure 'co2.kind=gauge'",
  );
});
