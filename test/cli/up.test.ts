import { symlinkSync } from 'node:fs';
import { Client, Connection } from '@temporalio/client';
import { startWorkflow } from '../../runtime/client';
import { slotflow, startSlotflow } from '../support/command';
import { noons, Site } from '../support/site';

const [D1, D2] = ['2018-09-01', '2018-09-02'];
const SETTINGS = [
  'taskQueue: london',
  'rooms:',
  '  devices: devices.csv',
  '  readings: [in]',
  '  output: out',
  '  zone: Europe/London',
];
const site = new Site({ 'a.csv': noons(D1, D2, 50) });
const elsewhere = new Site({ 'a.csv': noons(D1, D2) });
const run = (args) => slotflow(args, { cwd: site.root });
let up;
let connection;
let client;

async function startUp(env = {}) {
  up = startSlotflow('up --port 0 --ui-port 0 --allow spare', { cwd: site.root, env });
  await up.printed(/{"from"/);
  connection = await Connection.connect({ address: /Server +(\S+)/.exec(up.seen.stdout)![1] });
  client = new Client({ connection });
}

async function stopUp() {
  await connection.close();
  return up.stop();
}

async function backfill(input = {}) {
  const handle = await startWorkflow(client, 'backfill', { from: D1, until: D2, ...input }, { taskQueue: 'london' });
  return handle.result().catch((error) => Promise.reject(error.cause));
}

beforeAll(() => {
  site.write('slotflow.yaml', SETTINGS);
  return startUp();
}, 900_000);
afterAll(stopUp);

test('it prints a link to the start form, on the loopback interface', () => {
  expect(up.seen.stdout).toMatch(
    /http:\/\/127\.0\.0\.1:\d+\/namespaces\/default\/workflows\/start-workflow\?.*taskQueue=london&workflowType=backfill/,
  );
});

test('a backfill needs only its range, and the settings file is read again for each run', async () => {
  await backfill();
  expect(site.row('hourly', `${D1}T12:00`).TempAvg).toBe('10.00');
  site.write('slotflow.yaml', [...SETTINGS, '  unit: C']);
  await backfill();
  expect(site.row('hourly', `${D1}T12:00`).TempAvg).toBe('50.00');
});

test('the worker keeps to its paths, whatever the input says', async () => {
  await expect(backfill({ output: elsewhere.path('out') })).rejects.toThrow('may not write to');
  await expect(backfill({ output: 'out/../out2' })).rejects.toThrow('may not write to');
  await expect(backfill({ output: 'in' })).rejects.toThrow('may not write to');
  await expect(backfill({ readings: elsewhere.path('in') })).rejects.toThrow('may not read');
  await expect(backfill({ devices: 'slotflow.yaml' })).rejects.toThrow('may not read');

  symlinkSync(elsewhere.root, site.path('out/link'));
  await expect(backfill({ output: 'out/link/out' })).rejects.toThrow('may not write to');
  symlinkSync(elsewhere.path('in/a.csv'), site.path('in/link.csv'));
  await expect(backfill()).rejects.toThrow('may not read the target of the link');
  site.remove('in/link.csv');
  expect(elsewhere.files()).toEqual(['devices.csv', 'in/a.csv']);

  await backfill({ output: 'spare/out' });
  expect(site.files('spare/out/hourly')).toHaveLength(2);
});

test('commands in its folder use its server, with their own worker or with its worker', async () => {
  const own = await run(`rooms --from ${D1} --until ${D1} --output ${elsewhere.path('own')}`);
  const workflowId = /workflows\/(\S+)/.exec(own.stderr)![1];
  expect(await client.workflow.getHandle(workflowId).describe()).toMatchObject({
    type: 'backfill',
    taskQueue: 'london',
    memo: { activityQueue: expect.stringMatching(/^london-./) },
  });
  const remote = await run(`rooms --remote --from ${D1} --until ${D1} --force --json`);
  expect([remote.code, JSON.parse(remote.stdout).days.built]).toEqual([0, [D1]]);
});

test('--remote says so when no one polls the queue', async () => {
  const { code, stderr } = await run(`rooms --remote --task-queue nobody --from ${D1} --until ${D1}`);
  expect([code, stderr]).toEqual([2, expect.stringContaining('No worker polls the task queue "nobody"')]);
});

test('a second one in the folder is refused', async () => {
  expect(await run('up --port 0 --ui-port 0')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('already runs'),
  });
});

test('history and the schedule survive a restart', async () => {
  expect(await run('schedule create --at 05:15')).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringContaining('london-daily is created'),
  });
  await run('schedule pause');
  const handle = await startWorkflow(client, 'retryFailed', {}, { taskQueue: 'london' });
  await handle.result();

  expect((await stopUp()).code).toBe(0);
  expect(await run('schedule show')).toMatchObject({ code: 2, stderr: expect.stringContaining('slotflow up') });
  await startUp();
  expect((await client.workflow.getHandle(handle.workflowId).describe()).status.name).toBe('COMPLETED');
  const { config } = await connection.workflowService.describeNamespace({ namespace: 'default' });
  expect(Number(config.workflowExecutionRetentionTtl.seconds)).toBe(30 * 86_400);
  expect(JSON.parse((await run('schedule show --json')).stdout)).toMatchObject({
    at: '05:15',
    zone: 'Europe/London',
    paused: true,
  });
  expect(await run('schedule delete')).toMatchObject({ code: 0, stdout: 'The schedule london-daily is deleted.\n' });
});

test("variables that only the command has refuse a schedule, and are named at the worker's start", async () => {
  const night = ['  publish: { postgres: { urlEnv: UP_RESULTS } }', '  notify: { webhookEnv: UP_HOOK }'];
  site.write('slotflow.yaml', [...SETTINGS, ...night]);
  const env = { UP_RESULTS: 'postgresql://127.0.0.1/results', UP_HOOK: 'http://127.0.0.1/hook' };
  const lacking = "rooms need UP_RESULTS and UP_HOOK, which this worker's environment lacks";
  expect(await slotflow('schedule create', { cwd: site.root, env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(lacking),
  });

  await stopUp();
  await startUp({ UP_RESULTS: env.UP_RESULTS });
  expect(up.seen.stderr).toContain('rooms need UP_HOOK, which');
  site.write('slotflow.yaml', [...SETTINGS, night[0]]);
  expect(await run('schedule create')).toMatchObject({ code: 0, stdout: expect.stringContaining('is created') });
});
