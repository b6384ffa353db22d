import { once } from 'node:events';
import { shortDigest } from '../../storage/owner';
import { anotherRelease, startPool, startScript } from '../support/cluster';
import { MAIN, slotflow, startSlotflow, until } from '../support/command';
import { Folder } from '../support/files';
import { ownJobSite } from '../support/own-job';
import { environmentFor, startProxy, useS3 } from '../support/s3';
import { datesIn, MEASURED, measuredSite, SITE_FLAGS } from '../support/site';
import { useTemporal } from '../support/temporal';

/**
 * On Flink, within the private network that `npm run test:services` gives this file. Each TaskManager and its pool have
 * a network of their own, and reach the bucket through a proxy of their own. The last tests lose a TaskManager.
 */

const temporal = useTemporal();
const s3 = useS3();
const [FIRST, LAST] = ['2018-09-01', '2018-09-03'];
/** Enough that a day is cut into two shards for each of the four slots. */
const ROOMS = 80;
const [POOL, OTHER_POOL] = ['127.0.0.1:50000', '127.0.0.1:50001'];
const PATIENCE_MS = 300_000;

jest.setTimeout(2 * PATIENCE_MS);

const own = ownJobSite(3000);
const logs = new Folder();
const flink: any = {};
const machines: any[] = [];
const workers: any[] = [];
let direct;

const patiently = (condition) => until(condition, String(condition), PATIENCE_MS);
const ask = async (path): Promise<any> => (await fetch(`http://${flink.rest}/${path}`)).json();
const hasEnded = ({ state }) => ['FINISHED', 'FAILED', 'CANCELED'].includes(state);

function startPoolOn(machine, address = POOL, more = {}) {
  const flags = `--port ${address.split(':')[1]} --allow ${s3.url('pools')} ${s3.url('site')} --config ${own.path('slotflow.yaml')}`;
  return startPool(flags, { prefix: machine.prefix, env: environmentFor(machine.proxy.endpoint), ...more });
}

async function startWorker(taskQueue, pool) {
  const cluster = `--runner portable --job-endpoint ${flink.endpoint} --worker-pool ${pool}`;
  const flags = `--address ${temporal.address} --task-queue ${taskQueue} --allow ${s3.url('')} --log-json ${cluster}`;
  const worker = startSlotflow(`worker ${flags}`, { cwd: new Folder().root, env: s3.env });
  workers.push(worker);
  await worker.printed(/Worker started/);
}

/** One day's file is too small to be worth a job of its own. */
function start(output, more = {}, taskQueue = 'cluster') {
  const readings = s3.url(`site/readings/${FIRST}.csv`);
  const paths = { devices: s3.url('site/devices.csv'), readings, output: s3.url(output) };
  return temporal.start('backfill', { ...paths, ...SETTINGS, from: FIRST, until: FIRST, ...more }, taskQueue);
}

const run = async (output, more = {}) => temporal.resultOf(await start(output, more));
const refusalOf = async (handle) => (await handle.result().catch((error) => error)).cause.message;

const SETTINGS = {
  measures: {
    temperature: { hold: '2h' },
    presence: { hold: '3d' },
    co2: { kind: 'gauge' },
    humidity: { kind: 'gauge' },
    light: { kind: 'gauge' },
    energy: { kind: 'meter' },
  },
  extraSlots: ['daily'],
};

async function digestsOf(output) {
  const files = Object.entries<string>(await s3.published(output));
  return Object.fromEntries(files.map(([name, text]) => [name, shortDigest(text)]));
}

/** Flink's jobs that were not there before this test, oldest first. */
async function newJobs() {
  const { jobs } = await ask('jobs/overview');
  return jobs.filter(({ jid }) => !flink.earlier.has(jid)).sort((a, b) => a['start-time'] - b['start-time']);
}

/** Waits until the jobs have ended, and the pools' workers have gone and left no file. Gives the jobs' states. */
async function statesAtRest(output) {
  await patiently(async () => (await newJobs()).every(hasEnded));
  // A pool keeps a module that it has compiled.
  await patiently(() => machines.every(({ pool }) => pool.scratch.files().every((file) => /\/module-/.test(file))));
  await patiently(async () => (await s3.server.keys(`${output}/_slotflow/jobs/`)).length === 0);
  expect(await s3.server.keys(`${output}/_slotflow/leases/`)).toEqual([]);
  return (await newJobs()).map(({ state }) => state);
}

/** Holds up the pools as they write their slots. Gives the machine that got there first, and what lets them go on. */
function midway() {
  let release;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  return new Promise<any>((resolve) => {
    for (const machine of machines) {
      machine.proxy.onRequest = ({ method, key }) => {
        if (method !== 'PUT' || !key.includes('/15min-')) return;
        resolve({ machine, release });
        return released;
      };
    }
  });
}

describe('on a JobManager with two TaskManagers', () => {
  beforeAll(async () => {
    flink.cluster = startScript('flink.mjs', `start --data ${logs.root}`);
    const site = new Folder();
    await slotflow(`generate rooms --output ${site.root} --rooms ${ROOMS} --days 3 --daily --measures`);
    await s3.upload(site, 'site');

    [, flink.endpoint] = await flink.cluster.printed(/job server is at (\S+)\. /, PATIENCE_MS);
    [, flink.pid, flink.rest] = await flink.cluster.printed(/JobManager is process (\d+), .* at (\S+)\.\n/);
    for (const [, entry, pid] of flink.cluster.seen.stdout.matchAll(/nsenter (--net=\/proc\/(\d+)\S+)/g)) {
      const proxy = await startProxy(s3.server.endpoint, flink.rest.split(':')[0]);
      const machine: any = { pid: Number(pid), prefix: ['nsenter', entry], proxy };
      machines.push(machine);
      machine.pool = await startPoolOn(machine);
    }
    await startWorker('cluster', POOL);
    await run('direct', { runner: 'direct' });
    direct = await digestsOf('direct');
  });

  beforeEach(async () => {
    flink.earlier = new Set((await ask('jobs/overview')).jobs.map(({ jid }) => jid));
    for (const { proxy } of machines) proxy.onRequest = undefined;
  });

  afterAll(async () => {
    await Promise.all([...workers, ...machines.map(({ pool }) => pool), flink.cluster].map((part) => part?.stop()));
    for (const { proxy } of machines) proxy.close();
  });

  test("a backfill with measures and held values is read in one job and built in one, with the direct runner's bytes", async () => {
    const all = { until: LAST, readings: s3.url('site/readings') };
    const expected = await run('direct-range', { ...all, runner: 'direct' });
    const result = await run('pools/range', all);

    expect(datesIn(result.built)).toHaveLength(3);
    expect([result.tally, result.warnings]).toEqual([expected.tally, expected.warnings]);
    expect(await digestsOf('pools/range')).toEqual(await digestsOf('direct-range'));
    const [firstRow] = String(await s3.server.read(`pools/range/15min/date=${LAST}/slots.json`)).split('\n');
    expect(JSON.parse(firstRow!)).toMatchObject({ PresenceKnownSeconds: 900, EnergyUse: expect.stringMatching(/\d/) });
    expect(await statesAtRest('pools/range')).toEqual(['FINISHED', 'FINISHED']);
    const [reading, { jid, name }] = await newJobs();
    expect([reading.name, name]).toEqual(['Read 3 files for rooms', `Rooms, ${FIRST} to ${LAST}`]);
    const splits = machines.flatMap(({ pool }) => pool.seen.stdout.match(/(?<=did a share \(splits: )\d+/g) ?? []);
    expect(splits.reduce((sum, count) => sum + Number(count), 0)).toBe(3);
    const steps = (await ask(`jobs/${jid}`)).vertices.map((vertex) => vertex.name).join('\n');
    expect(steps).toMatch(/join with the devices.*Summarise 15min/);
    expect(steps).not.toContain('[object');
  });

  test("a job of your own is built by day in the pools, and gives the direct runner's bytes", async () => {
    const cluster = `--runner portable --job-endpoint ${flink.endpoint} --worker-pool ${POOL}`;
    for (const flags of [`${s3.url('own-direct')}`, `${s3.url('pools/own')} ${cluster}`]) {
      const words = `own --by-day --from ${FIRST} --until ${LAST} --output ${flags}`;
      expect(await slotflow(words, { cwd: own.root, env: s3.env })).toMatchObject({ code: 0 });
    }
    expect(Object.keys(await digestsOf('pools/own'))).toContain(`costs/date=${LAST}/costs.csv`);
    expect(await digestsOf('pools/own')).toEqual(await digestsOf('own-direct'));
    expect(await statesAtRest('pools/own')).toEqual(['FINISHED']);
  });

  test('each pool does at least a third of the rooms of one large day', async () => {
    // With every slot in use, it does not matter which ones Flink prefers.
    await run('pools/shared', { pipelineOptions: { parallelism: 4 } });

    expect(await digestsOf('pools/shared')).toEqual(direct);
    const shares = () => machines.map(({ pool }) => pool.roomsIn(`Rooms, ${FIRST} to ${FIRST}`));
    await patiently(() => shares()[0] + shares()[1] >= ROOMS);
    expect(shares()[0] + shares()[1]).toBe(ROOMS);
    expect(Math.min(...shares())).toBeGreaterThanOrEqual(ROOMS / 3);
    expect(await statesAtRest('pools/shared')).toEqual(['FINISHED']);
  });

  test('a pool refuses an output outside its settings, and touches nothing there', async () => {
    const touched: string[] = [];
    for (const { proxy } of machines) proxy.onRequest = ({ url }) => void touched.push(url);
    expect(await refusalOf(await start('elsewhere'))).toMatch(
      `A slotflow pool refuses the job: This worker may not write to ${s3.url('elsewhere')}.`,
    );
    expect(await statesAtRest('elsewhere')).toEqual(['FAILED']);
    expect([touched.filter((url) => url.includes('elsewhere')), await digestsOf('elsewhere')]).toEqual([[], {}]);
  });

  test('a pool of another version is refused by name', async () => {
    const main = anotherRelease('9.9.9');
    const pools = await Promise.all(machines.map((machine) => startPoolOn(machine, OTHER_POOL, { main })));
    await startWorker('other', OTHER_POOL);
    expect(await refusalOf(await start('pools/version', {}, 'other'))).toMatch(
      /It is slotflow 9\.9\.9 \(build \w+\), and the job is from slotflow \d\S+ \(build \w+\)\./,
    );
    expect(await statesAtRest('pools/version')).toEqual(['FAILED']);
    await Promise.all([...pools, workers.pop()].map((part) => part.stop()));
  });

  test('cancelling the workflow midway leaves no job running, and no file', async () => {
    const [held, handle] = [midway(), await start('pools/cancelled')];
    const { release } = await held;
    await handle.cancel();
    await expect(handle.result()).rejects.toThrow(/cancel/i);
    release();
    expect(await statesAtRest('pools/cancelled')).toEqual([expect.stringMatching(/FAILED|CANCELED/)]);
    expect(await digestsOf('pools/cancelled')).toEqual({});
  });

  test('a job that is cancelled while it is being submitted does no work', async () => {
    const submissions = () => logs.text('job-server/log').split('Submitting job').length;
    const [before, written] = [submissions(), [] as string[]];
    for (const { proxy } of machines)
      proxy.onRequest = ({ method, key }) => void (method === 'PUT' && written.push(key));
    process.kill(Number(flink.pid), 'SIGSTOP');
    try {
      const handle = await start('pools/early');
      await patiently(() => submissions() > before);
      await handle.cancel();
      await expect(handle.result()).rejects.toThrow(/cancel/i);
    } finally {
      process.kill(Number(flink.pid), 'SIGCONT');
    }
    await patiently(async () => (await newJobs()).length > 0);
    expect(await statesAtRest('pools/early')).toEqual([expect.stringMatching(/FAILED|CANCELED/)]);
    expect([written, await digestsOf('pools/early')]).toEqual([[], {}]);
  });

  test('pools that are killed midway cost retries, which say what is missing, until they are back', async () => {
    const [held, handle] = [midway(), await start('pools/pool-killed')];
    const { release } = await held;
    const killed = machines.map(({ pool }) => pool);
    await Promise.all(killed.map(({ child }) => child.kill('SIGKILL') && once(child, 'exit')));
    release();
    await workers[0].printed(/needs a \S+slotflow beam-worker\S+ at 127\.0\.0\.1:50000/, PATIENCE_MS);
    for (const machine of machines) machine.pool = await startPoolOn(machine);
    await temporal.resultOf(handle);

    expect(await digestsOf('pools/pool-killed')).toEqual(direct);
    expect((await statesAtRest('pools/pool-killed')).join()).toMatch(/^(FAILED,)+FINISHED$/);
    // A pool's output closes when the last of its workers has ended.
    await Promise.all(killed.map(({ ended }) => ended));
    // Workers remove their rows. The killed pool's own copy of a job's code waits for the next sweep.
    const left = killed.flatMap(({ scratch }) => scratch.files());
    expect(left.filter((name) => !/\/module-\w+\.cjs/.test(name))).toEqual([]);
  });

  test('a TaskManager that is killed midway costs a retry', async () => {
    const [held, handle] = [midway(), await start('pools/killed')];
    const { machine, release } = await held;
    process.kill(machine.pid, 'SIGKILL');
    machine.isDead = true;
    release();
    await temporal.resultOf(handle);

    expect(await digestsOf('pools/killed')).toEqual(direct);
    expect((await statesAtRest('pools/killed')).join()).toMatch(/^(FAILED,)+FINISHED$/);
    await patiently(async () => (await ask('overview')).taskmanagers === 1);
  });

  test('without a pool, a command beside the only TaskManager runs the steps itself', async () => {
    const { prefix } = machines.find(({ isDead }) => !isDead);
    const site = measuredSite(FIRST, LAST);
    site.write('slotflow.yaml', JSON.stringify({ rooms: MEASURED }));
    await temporal.run('backfill', site.range(FIRST, LAST, { ...MEASURED, output: site.path('direct') }));

    const flags = `--from ${FIRST} --until ${LAST} --runner portable --job-endpoint ${flink.endpoint}`;
    const program = [...prefix, process.execPath, MAIN];
    expect(await slotflow(`rooms ${SITE_FLAGS} ${flags}`, { cwd: site.root, program })).toMatchObject({ code: 0 });
    expect(site.published('out')).toEqual(site.published('direct'));
    expect((await newJobs()).map(({ state }) => state)).toEqual(['FINISHED']);
  });
});
