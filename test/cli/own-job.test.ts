import { run } from '../../dist/runtime/client';
import { sharedScope } from '../../dist/runtime/scopes';
import { loadSettingsFile } from '../../dist/runtime/settings-file';
import { cleanEnvironment, slotflow } from '../support/command';
import { Folder } from '../support/files';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2] = ['2018-09-01', '2018-09-02'];

const peaks = (aggregate) => `
import { defineJob, ${aggregate} } from 'slotflow';
export default defineJob({
  columns: { meter: 'text', time: 'time', kW: 'number' },
  results: { peaks: (rows) => rows.window('1h').groupBy('meter').combine({ Peak: ${aggregate}('kW') }) },
});`;

function newSite() {
  return new Folder({
    'peaks.ts': peaks('max'),
    'broken.ts': 'throw new Error("It was loaded.");',
    'meters/a.csv': ['meter,time,kW', `m1,${D1}T10:05:00,3`, `m1,${D1}T10:35:00,5`, `m1,${D2}T10:05:00,7`],
    'slotflow.yaml': [
      'jobs: { peaks: ./peaks.ts, broken: ./broken.ts }',
      'peaks: { input: meters, output: out, zone: UTC }',
    ],
  });
}

const peakOn = (site, date) => site.lines(`out/peaks/date=${date}/peaks.csv`)[1].split(',').at(-1);

describe('a worker', () => {
  const usual = {};
  beforeAll(() => Object.assign(usual, temporal.scope));
  const serve = (site) =>
    Object.assign(temporal.scope, usual, sharedScope({ config: site.path('slotflow.yaml'), rooms: {}, allow: [] }));

  test('runs a job of its settings as a workflow type, plainly and by day', async () => {
    const site = newSite();
    serve(site);
    await temporal.run('peaks', { output: 'out/plain' });
    expect(site.lines('out/plain/peaks.csv').map((line) => line.split(',').at(-1))).toEqual(['Peak', '5', '7']);

    const other = newSite();
    serve(other);
    await temporal.run('peaks', { byDay: true, from: D1, until: D1 });
    await temporal.run('daily', { job: 'peaks', date: D2 });
    expect([peakOn(other, D1), peakOn(other, D2)]).toEqual(['5', '7']);
  });

  test('fails only the day on which a function throws, names its row, and keeps the earlier output', async () => {
    const site = newSite();
    const job = (limit) => [
      "import { defineJob, max } from 'slotflow';",
      "export default defineJob({ columns: { meter: 'text', time: 'time', kW: 'number' },",
      "  lists: { sites: { key: 'meter', columns: { meter: 'text', site: 'text' } } },",
      `  results: { peaks: (rows) => rows.filter(({ kW }) => { if (kW > ${limit}) throw new Error('Too high'); return true; })`,
      "    .join('sites').groupBy('site').combine({ Peak: max('kW') }) } });",
    ];
    site.write('sites.csv', ['meter,site', 'm1,North']);
    site.write('slotflow.yaml', [
      'jobs: { peaks: ./peaks.ts }',
      'peaks: { input: meters, sites: sites.csv, output: out }',
    ]);
    site.write('peaks.ts', job(9));
    serve(site);
    const input = { byDay: true, from: D1, until: D2 };
    await temporal.run('peaks', input);
    site.write('peaks.ts', job(6));
    const result = await temporal.run('peaks', input).catch((error) => error.result);
    expect(result.failed).toHaveLength(1);
    expect(JSON.stringify(result.failed)).toMatch(/2018-09-02.*peaks.ts:4: filter\(\) failed on \S*a.csv:4 .*Too high/);
    expect([D1, D2].map((date) => site.lines(`out/peaks/date=${date}/peaks.csv`)[1])).toEqual(['North,5', 'North,7']);
  });

  test('fails a day with a row that was moved into the window of another', async () => {
    const site = newSite();
    const earlier = "rows.map((row) => ({ ...row, time: new Date(+row.time - 10.5 * 3_600_000) })).window('1d')";
    site.write('peaks.ts', peaks('max').replace("rows.window('1h')", earlier));
    serve(site);
    const result = await temporal.run('peaks', { byDay: true, from: D1, until: D1 }).catch((error) => error.result);
    expect(JSON.stringify(result.failed)).toMatch(/a.csv:2 .*Its window is not on 2018-09-01/);
  });

  test("takes no module from a workflow's input", async () => {
    const site = newSite();
    serve(site);
    const jobs = { other: site.path('broken.ts') };
    await expect(temporal.run('peaks', { jobs })).rejects.toThrow('unknown setting "jobs"');
    await expect(temporal.run('other', { jobs })).rejects.toThrow('There is no workflow type other.');
    await expect(temporal.run('daily', { job: './broken.ts' })).rejects.toThrow('job cannot be "./broken.ts"');
    await expect(temporal.run('broken', {})).rejects.toThrow('broken.ts:1: It was loaded.');
  });
});

test('the command builds days, which an edit of the module makes stale and a night rebuilds', async () => {
  const site = newSite();
  const within = { cwd: site.root, env: cleanEnvironment };
  expect((await slotflow(`peaks --by-day --from ${D1} --until ${D1}`, within)).code).toBe(0);
  site.write('peaks.ts', peaks('min'));
  expect((await run('status', { output: 'out' }, within)).days).toMatchObject([{ date: D1, state: 'stale' }]);
  expect((await run('daily', { job: 'peaks', date: D2 }, within)).days.built).toEqual([D1, D2]);
  expect(peakOn(site, D1)).toBe('3');
});

test("a function sees the wall's time, whatever the machine's zone", async () => {
  const site = newSite();
  const fields = '{ hour: time.getHours(), day: time.toLocaleDateString("sv"), text: String(time) }';
  const steps = `rows.map(({ time }) => ({ time: new Date(+time) })).map(({ time }) => (${fields}))`;
  site.write('peaks.ts', peaks('max').replace(/rows\.window.*\}\) \}/, `${steps} }`));
  await slotflow('peaks', { cwd: site.root, env: { ...cleanEnvironment, TZ: 'Pacific/Kiritimati' } });
  expect(site.lines('out/peaks.csv')[1]).toBe(`10,${D1},Sat Sep 01 2018 10:05:00 GMT+0000`);
});

test.each(['status', 'Rooms', 'export', 'backfill', 'taskQueue', 'constructor'])(
  'a job cannot be called %s',
  (name) => {
    const site = new Folder({ 'slotflow.yaml': `jobs: { ${name}: ./peaks.ts }` });
    expect(() => loadSettingsFile(site.path('slotflow.yaml'))).toThrow(
      `cannot be called "${name}". That name is taken.`,
    );
  },
);
