import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cleanEnvironment, slotflow, until } from '../support/command';
import { Folder } from '../support/files';
import { usePostgres } from '../support/postgres';
import { useTemporalUi } from '../support/temporal-ui';

const ROOT = join(__dirname, '../..');
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env: cleanEnvironment, encoding: 'utf8', stdio: 'pipe' });

const PROGRAM = `
import type { Client } from '@temporalio/client';
import { RunError, run, startWorkflow } from 'slotflow';

const config = 'node_modules/slotflow/examples/rooms/slotflow.yaml';
const { days } = await run('rooms', { config, from: '2018-09-01', until: '2018-09-02', output: 'called' });
const built: string[] = days.built;
console.log(built.join(' '));
// @ts-expect-error: there is no such setting.
await run('rooms', { config, form: '2018-09-01' }).catch((error) => console.log(error instanceof RunError && error.exitCode));

export async function onlyTyped(client: Client): Promise<unknown[]> {
  // @ts-expect-error: the results are not "any".
  days.built satisfies number;
  // @ts-expect-error: there is no such format.
  await run('rooms', { format: 'xml' });
  const backfill = await startWorkflow(client, 'backfill', { from: '2018-09-01', until: '2018-09-02' });
  const metrics = await startWorkflow(client, 'metrics', {});
  // @ts-expect-error: only a job that is built by day has days.
  (await metrics.result()).built;
  return [
    (await backfill.result()).built[0]?.from satisfies string | undefined,
    (await (await startWorkflow(client, 'iot', { byDay: true })).result()).failed,
    (await run('metrics', { windowDuration: '1h' })).rows.total satisfies number,
    (await run('metrics', { byDay: true })).days.built,
    (await run('daily', { job: 'metrics', date: '2018-09-01', windowDuration: '1h' })).days.failed[0]?.reason,
    (await run('status')).days[0]?.state,
    (await run('monitor', { input: 'in.txt', checkpoint: 'ck' })).rows[0]?.MaxReading satisfies number | undefined,
    (await run('live', { output: 'out' })).openAlerts[0]?.rule satisfies string | undefined,
    (await run('alerts', { output: 'out' })).open?.[0]?.locationId satisfies string | undefined,
    // @ts-expect-error: a call must end.
    await run('live', { once: false }),
    (await run('summary', { count: { Hot: 'TempAvg > 26' }, location: 'a*' })).rows[0],
    (await (await startWorkflow(client, 'monitor', { batchSize: 10, bootstrapServers: 'a:1' })).result()).batches,
    await run('iot', { input: ['a.csv', { path: 'b', header: 'a,b' }], min: 16, top: 3, maxRejects: 0 }),
    await run('rooms', { readings: { path: 'in', unit: 'C' }, measures: { co2: 'gauge', kWh: { kind: 'meter', net: true } } }),
    (await run('peaks', { input: 'meters' })).files,
    (await run('peaks', { byDay: true })).days.built,
    (await run('daily', { job: 'peaks', sites: 'sites.csv' })).days.built,
    (await (await startWorkflow(client, 'peaks', { byDay: true })).result()).built,
    (await (await startWorkflow(client, 'backfill', { job: 'peaks' })).result()).built,
    // @ts-expect-error: a built-in job's settings are known.
    await run('daily', { job: 'metrics', windowDuraton: '1h' }),
    // @ts-expect-error: likewise.
    await startWorkflow(client, 'iot', { top: true }),
  ];
}
`;

const INSTALL_MS = 1_200_000;
const TSC = join(ROOT, 'node_modules/.bin/tsc');
const STRICT = [
  ...['--strict', '--exactOptionalPropertyTypes', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'],
  ...['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')],
];
const project = new Folder({ 'package.json': '{}' });
const install = (folder, source) => run(folder.root, 'npm', 'install', '--prefer-offline', '--no-audit', source);
const commandIn = (folder) => folder.path('node_modules/.bin/slotflow');
const tarball = () => project.path(readdirSync(project.root).find((name) => name.endsWith('.tgz')));

beforeAll(() => {
  run(ROOT, 'npm', 'pack', '--pack-destination', project.root);
  install(project, tarball());
}, INSTALL_MS);

/** It has the last commit, without changes that are not committed. */
function fromGit() {
  const folder = new Folder({ 'package.json': '{}' });
  install(folder, `git+${pathToFileURL(ROOT)}`);
  return folder;
}

const packagesOf = (lock) =>
  Object.entries<any>(JSON.parse(lock).packages).map(([path, entry]) => ({
    ...entry,
    id: `${path.split('node_modules/').at(-1)}@${entry.version}`,
    isAtTop: path.lastIndexOf('node_modules/') === 0,
  }));
const LOCKED = packagesOf(readFileSync(join(ROOT, 'npm-shrinkwrap.json'), 'utf8'));
const installedIn = (folder) => packagesOf(folder.text('node_modules/.package-lock.json')).map(({ id }) => id);

test.each([
  ["npm pack's tarball", () => project],
  ['a git URL', fromGit],
])(
  'installed from %s, it has the locked dependencies, rolls up the example, and its exports load',
  (_, installed) => {
    const folder = installed();
    // npm cannot be told the second version of a package.
    const pinned = LOCKED.filter(({ isAtTop, dev, os }) => isAtTop && !dev && !os).map(({ id }) => id);
    expect(installedIn(folder)).toEqual(expect.arrayContaining(pinned));
    expect(new Set(installedIn(folder))).toEqual(new Set(installedIn(project)));
    const flags = '--config node_modules/slotflow/examples/rooms/slotflow.yaml --from 2018-09-01 --until 2018-09-03';
    run(folder.root, commandIn(folder), 'rooms', ...flags.split(' '), '--output', 'out');
    expect(folder.lines('out/ranges/2018-09-01_2018-09-03/15min.json')).toHaveLength(4 * 288);
    expect(run(folder.root, process.execPath, '-p', "typeof require('slotflow').startWorkflow")).toBe('function\n');
  },
  INSTALL_MS,
);

test(
  'unpacked and installed by its shrinkwrap, it has the locked version of every dependency, and rolls up',
  () => {
    const folder = new Folder();
    run(folder.root, 'tar', 'xzf', tarball(), '--strip-components=1');
    run(folder.root, 'npm', ...'ci --omit=dev --ignore-scripts --prefer-offline --no-audit'.split(' '));
    expect(installedIn(folder).length).toBeGreaterThan(100);
    expect(LOCKED.map(({ id }) => id)).toEqual(expect.arrayContaining(installedIn(folder)));
    const flags = '--config examples/rooms/slotflow.yaml --from 2018-09-01 --until 2018-09-03 --output out';
    run(folder.root, folder.path('dist/cli/main.js'), 'rooms', ...flags.split(' '));
    expect(folder.lines('out/ranges/2018-09-01_2018-09-03/15min.json')).toHaveLength(4 * 288);
  },
  INSTALL_MS,
);

test('a program that calls the package compiles strictly, and runs', () => {
  project.write('program.mts', PROGRAM);
  run(project.root, TSC, ...STRICT, 'program.mts');
  expect(run(project.root, process.execPath, 'program.mjs')).toBe('2018-09-01 2018-09-02\n2\n');
});

describe('a job of your own, in a folder that belongs to no project,', () => {
  const DATES = ['2018-09-01', '2018-09-02', '2018-09-03'];
  const site = new Folder();
  const database = usePostgres();
  const options = () => ({ cwd: site.root, program: [commandIn(project)], env: { DB: database.server.url() } });
  const command = async (words) => {
    const { code, stdout, stderr } = await slotflow(words, options());
    expect([code, code ? stderr : '']).toEqual([0, '']);
    return stdout;
  };

  beforeAll(() => {
    cpSync(project.path('node_modules/slotflow/examples/peaks'), site.root, { recursive: true });
    site.write('slotflow.yaml', [
      'jobs: { peaks: ./peaks.ts }',
      'peaks: { input: meters, output: out, byDay: true, zone: Europe/London, publish: { postgres: { urlEnv: DB } } }',
    ]);
    site.write('once.yaml', ['jobs: { peaks: ./peaks.ts }', 'peaks: { input: meters, output: once }']);
  });
  const ui = useTemporalUi(site, '', options);

  /** An hour has up to four readings, so its P95 is its peak. */
  function expected(dates, leastKw = 0) {
    const rows = dates.flatMap((date) => site.lines(`meters/${date}.csv`).slice(1)).map((line) => line.split(','));
    const hours = new Map();
    for (const [meter, time, kW] of rows.filter((row) => row[2] > leastKw)) {
      const key = `${time.slice(0, 13)}:00:00,${meter}`;
      hours.set(key, [...(hours.get(key) ?? []), Number(kW)]);
    }
    return [...hours].map(([key, all]) => `${key},${Math.max(...all)},${Math.max(...all)},${all.length}`).sort();
  }
  const figures = (lines) => lines.map((line) => line.replace(/\.0+(?=,)/g, ''));
  const built = (dates) => figures(dates.flatMap((date) => site.lines(`out/peaks/date=${date}/peaks.csv`).slice(1)));
  const published = async () => {
    const sql = `SELECT concat_ws(',', to_json(window_start) #>> '{}', meter, peak, p95, readings) AS line
      FROM slotflow.peaks ORDER BY slotflow_day, slotflow_row`;
    return figures((await database.query(sql)).map(({ line }) => line));
  };

  test('runs as a command', async () => {
    await command('peaks --config once.yaml');
    expect(figures(site.lines('once/peaks.csv'))).toEqual(['WindowStart,meter,Peak,P95,Readings', ...expected(DATES)]);
  });

  test("is built by day from Temporal's UI and on a schedule, and goes into PostgreSQL", async () => {
    await ui.start('typed', JSON.stringify({ from: DATES[0], until: DATES[1] }), 'peaks');
    await ui.shows('Completed');
    expect(built(DATES.slice(0, 2))).toEqual(expected(DATES.slice(0, 2)));
    expect(await published()).toEqual(expected(DATES.slice(0, 2)));

    await command('schedule create --job peaks');
    const { scheduleId } = await until(
      async () => (await ui.client.schedule.list()[Symbol.asyncIterator]().next()).value,
    );
    const schedule = ui.client.schedule.getHandle(scheduleId);
    await schedule.pause();
    await schedule.backfill({ start: new Date('2018-09-04'), end: new Date('2018-09-04T12:00Z') });
    const { action } = await until(async () => (await schedule.describe()).info.recentActions[0]);
    await ui.client.workflow.getHandle(action.workflow.workflowId).result();
    expect(built(DATES)).toEqual(expected(DATES));
    expect(await published()).toEqual(expected(DATES));
    const [{ first }] = await database.query('SELECT min(starts_at) AS first FROM slotflow.peaks');
    expect(first).toEqual(new Date('2018-08-31T23:00Z'));

    await database.query('TRUNCATE slotflow.peaks');
    expect(await command('status --job peaks')).toContain('Run: slotflow publish --job peaks');
    await command('publish --job peaks');
    expect(await published()).toEqual(expected(DATES));
  }, 400_000);

  test('is rebuilt by the running worker after an edit, even to no rows', async () => {
    const text = site.text('peaks.ts');
    for (const leastKw of [15, 1000]) {
      site.write('peaks.ts', text.replace('kW > 0', `kW > ${leastKw}`));
      const args = [{ from: DATES[0], until: DATES[2] }];
      await ui.client.workflow.execute('peaks', { workflowId: `edit-${leastKw}`, taskQueue: 'slotflow', args });
      expect(built(DATES)).toEqual(expected(DATES, leastKw));
      expect(await published()).toEqual(expected(DATES, leastKw));
    }
  });

  test('compiles strictly, unless a column is misspelt', () => {
    const text = project.text('node_modules/slotflow/examples/peaks/peaks.ts');
    const slips = [
      ['row.kW', 'row.kw'],
      ["groupBy('meter')", "groupBy('metre')"],
      ["max('kW')", "max('kw')"],
    ];
    const files = [text, ...slips.map(([right, wrong]) => text.replace(right, wrong))].map((variant, place) => {
      project.write(`peaks${place}.ts`, variant);
      return `peaks${place}.ts`;
    });
    const { stdout } = spawnSync(TSC, [...STRICT, '--noEmit', ...files], { cwd: project.root, encoding: 'utf8' });
    expect([...new Set(stdout.match(/^\S+(?=\(\d)/gm))]).toEqual(files.slice(1));
  });
});
