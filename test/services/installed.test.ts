import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cleanEnvironment } from '../support/command';
import { Folder } from '../support/files';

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

function packed(project) {
  run(ROOT, 'npm', 'pack', '--pack-destination', project.root);
  return project.path(project.files().find((name) => name.endsWith('.tgz')));
}

// The git URL gives the last commit, without changes that are not committed.
test.each([
  ["npm pack's tarball", packed],
  ['a git URL', () => `git+${pathToFileURL(ROOT)}`],
])(
  'installed from %s, the command rolls up the example and the exports load',
  (_, sourceFor) => {
    const project = new Folder({ 'package.json': '{}' });
    run(project.root, 'npm', 'install', '--prefer-offline', '--no-audit', sourceFor(project));
    const settings = 'node_modules/slotflow/examples/rooms/slotflow.yaml';
    const command = project.path('node_modules/.bin/slotflow');
    run(
      project.root,
      command,
      'rooms',
      '--config',
      settings,
      '--from',
      '2018-09-01',
      '--until',
      '2018-09-03',
      '--output',
      'out',
    );
    expect(project.lines('out/ranges/2018-09-01_2018-09-03/15min.json')).toHaveLength(4 * 288);
    expect(run(project.root, process.execPath, '-p', "typeof require('slotflow').startWorkflow")).toBe('function\n');
    if (sourceFor !== packed) return;

    project.write('program.mts', PROGRAM);
    const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
    const strict = ['--strict', '--exactOptionalPropertyTypes', '--module', 'nodenext', '--target', 'es2022', ...types];
    run(project.root, join(ROOT, 'node_modules/.bin/tsc'), ...strict, '--skipLibCheck', 'program.mts');
    expect(run(project.root, process.execPath, 'program.mjs')).toBe('2018-09-01 2018-09-02\n2\n');
  },
  1_200_000,
);
