import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { JobState_Enum } from 'apache-beam/proto/beam_job_api';
import { JobServiceClient } from 'apache-beam/proto/beam_job_api.grpc-client';
import Piscina from 'piscina';
import { answerTo, connect } from '../../dist/pipelines/beam/portable/protocol';
import { submitJob } from '../../dist/pipelines/beam/portable/submit';
import { ROLLUP } from '../../dist/pipelines/rooms/job';
import { ThreadPool } from '../../dist/threads/pool';
import { slotflow, until } from '../support/command';
import { datesIn, MEASURED, measuredSite, noons, ONE_THERMOMETER, SITE_FLAGS, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const DAY = '2018-09-01';

async function startPrism() {
  const child = spawn(process.execPath, [join(__dirname, '../../scripts/job-server.mjs'), '--port', '0']);
  const ended = once(child, 'close');
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  const port = await until(
    () => {
      if (child.exitCode !== null) throw new Error(`Prism did not start:\n${log}`);
      return /endpoint=localhost:(\d+)\s/.exec(log)?.[1];
    },
    'Prism',
    900_000,
  );
  return { endpoint: `127.0.0.1:${port}`, stop: () => (child.kill() ? ended : undefined) };
}

const temporal = useTemporal();
const threads = new Piscina({ filename: join(__dirname, 'job-server-graphs.js'), minThreads: 0, maxThreads: 8 });
let prism;
let portable;

beforeAll(async () => {
  prism = await startPrism();
  portable = { runner: 'portable', jobEndpoint: prism.endpoint };
}, 900_000);
beforeEach(() => {
  temporal.scope.jobEndpoint = prism.endpoint;
});
afterAll(() => Promise.all([prism?.stop(), threads.destroy()]));

/** The states of the jobs of one name, as the job server itself has them. */
async function statesOfJobs(name) {
  const client = connect(JobServiceClient, prism.endpoint);
  const { jobInfo } = await answerTo<any>((done) => client.getJobs({}, done)).finally(() => client.close());
  return jobInfo.filter(({ jobName }) => jobName === name).map(({ state }) => JobState_Enum[state]);
}

function runGraph(graph, input, { name = graph, endpoint = prism.endpoint, signal }: any = {}) {
  const runLane = (lane, signal) => threads.run({ graph, ...input, lane }, { signal });
  return submitJob<any[]>({ endpoint, name, threadCount: 2, runLane, signal });
}

const newCounter = () => new Int32Array(new SharedArrayBuffer(4));

describe('the room rollup', () => {
  test("gives the direct runner's bytes, with rejects, repeats, days before 1970 and a block above 4 MB", async () => {
    // A block takes 12 bytes for each reading of its slot.
    const burst = Array.from({ length: 400_000 }, (_, i) => {
      const time = new Date(Date.UTC(1969, 11, 31, 10) + i * 2).toISOString().slice(0, -1);
      return `s1,t,${time},${60 + (i % 1999) / 100}`;
    });
    const others = [
      ...noons('1969-12-30', '1970-01-01'),
      's1,t,1969-12-31T23:59:59.999,50',
      's2,t,1970-01-01T00:00:00,-3.335',
      's2,p,1969-12-30T08:10:00,1',
      's2,p,1969-12-30T08:20:00,1',
    ];
    const rejects = ['s1,t,1969-12-31T05:00:00,warm', 'nobody,t,1969-12-31T05:00:00,68'];
    const site = new Site({ 'a.csv': [...burst, ...rejects], 'b.csv': [...others, ...burst.slice(0, 50)] }, [
      ...ONE_THERMOMETER,
      's2,t,temperature,Büro 🌡',
      's2,p,presence,Büro 🌡',
    ]);
    const range = ['1969-12-29', '1970-01-01'] as const;

    const direct = await temporal.run('backfill', site.range(...range, { output: site.path('direct') }));
    const result = await temporal.run('backfill', site.range(...range, portable));

    expect(await statesOfJobs('Rooms, 1969-12-29 to 1970-01-01')).toEqual(['DONE']);
    expect(site.published('out')).toEqual(site.published('direct'));
    expect(result.tally).toEqual(direct.tally);
    expect(result.tally.rows.used).toBe(burst.length + others.length);
    expect(site.row('15min', '1969-12-31T10:00').TempCnt).toBe(400_000);
    expect(site.row('hourly', '1969-12-30T08:00', 'Büro 🌡').PresenceCnt).toBe(2);
    expect(site.rejects().join()).toMatch(/warm/);
  });

  test("gives the direct runner's bytes for held values, meters and extra slots", async () => {
    const range = ['2018-10-01', '2018-10-03'] as const;
    const site = measuredSite(...range);
    await temporal.run('backfill', site.range(...range, { ...MEASURED, output: site.path('direct') }));
    await temporal.run('backfill', site.range(...range, { ...MEASURED, ...portable }));
    expect(site.published('out')).toEqual(site.published('direct'));
    expect(site.rows('daily', '2018-10-02')).toMatchObject([{ GasUse: '24.000', PresenceSeconds: 86_400 }]);
  });

  test('is shared between the threads of one job', async () => {
    const site = new Site({ 'a.csv': noons('2018-09-01', '2018-09-08') });
    let request;
    temporal.onTask = (name, input) => {
      if (name === 'rollUpDays') request = input;
    };
    await temporal.run('backfill', site.range('2018-09-01', '2018-09-08'));
    for (const [file, paths] of Object.entries<any>(request.paths)) {
      for (const date of Object.keys(paths)) paths[date] = site.path(`${file}-${date}`);
    }

    const pool = new ThreadPool(2);
    const shares: any[] = [];
    const runLane = async (lane, signal) => {
      shares[lane.index] = await pool.run(ROLLUP.rollUpDays, { ...request, lane }, signal);
      return shares[lane.index];
    };
    await submitJob({ endpoint: prism.endpoint, name: 'shared', threadCount: 2, runLane }).finally(() => pool.close());

    expect(shares.map(({ audits }) => audits.length)).toEqual([4, 4]);
    for (const { written } of shares) expect(written['15min'].length).toBeGreaterThan(0);
    for (const date of Object.keys(request.paths.hourly)) {
      expect(site.text(`15min-${date}`)).toBe(site.text(`out/15min/date=${date}/slots.json`));
      expect(site.text(`hourly-${date}`)).toBe(site.text(`out/hourly/date=${date}/slots.json`));
    }
  });

  test('runs from the command line, and a change of runner leaves days done', async () => {
    const site = new Site({ 'a.csv': noons(DAY, DAY) });
    const flags = `--runner portable --job-endpoint ${prism.endpoint} --format parquet`;
    const run = await slotflow(`rooms ${SITE_FLAGS} --from ${DAY} --until ${DAY} ${flags}`, { cwd: site.root });
    expect(run).toMatchObject({ code: 0 });
    expect(run.stdout + run.stderr).not.toMatch(/bundle|grpc/i);
    expect(await statesOfJobs(`Rooms, ${DAY} to ${DAY}`)).toEqual(['DONE']);
    expect(await statesOf(site)).toEqual({ [DAY]: 'done' });
    for (const runner of [{}, portable]) {
      expect(datesIn((await temporal.run('backfill', site.range(DAY, DAY, runner))).skipped)).toEqual([DAY]);
    }
  });

  test("a step's error keeps its kind, so damaged staged readings are staged again", async () => {
    const site = new Site({ 'a.csv': noons('2018-10-01', '2018-10-01') });
    let isDamaged = false;
    temporal.onTask = (name, input) => {
      if (name !== 'rollUpDays' || isDamaged) return;
      isDamaged = true;
      site.write(input.days[0].parts[0].chunkPath.replace(site.root, ''), 'damaged');
    };
    await temporal.run('backfill', site.range('2018-10-01', '2018-10-01', portable));
    expect(site.row('15min', '2018-10-01T12:00').TempAvg).toBe('20.00');
    expect((await statesOfJobs('Rooms, 2018-10-01 to 2018-10-01')).sort()).toEqual(['DONE', 'FAILED']);
  });

  test('cancelling the workflow cancels the job', async () => {
    const name = 'Rooms, 2018-11-01 to 2018-11-01';
    const site = new Site({ 'a.csv': noons('2018-11-01', '2018-11-01') });
    // A step that waits for company takes the pipeline's place, which keeps the job running.
    const shared = newCounter();
    temporal.onTask = (_, { lane }, signal) =>
      lane && threads.run({ graph: 'meet', elements: [1], shared, lane }, { signal });
    const handle = await temporal.start('backfill', site.range('2018-11-01', '2018-11-01', portable));
    await until(() => Atomics.load(shared, 0));
    await handle.cancel();
    await expect(handle.result()).rejects.toThrow(/cancel/i);
    await until(async () => (await statesOfJobs(name)).join() === 'CANCELLED');
    expect(site.published('out')).toEqual({});
  });
});

describe('a job', () => {
  test('runs one step in two threads at the same moment', async () => {
    const results = await runGraph('meet', { elements: ['a', 'b'], shared: newCounter() });
    expect(results).toMatchObject([
      { element: 'a', met: true },
      { element: 'b', met: true },
    ]);
    expect(results[0].threadId).not.toBe(results[1].threadId);
  });

  test('combines the windows of a single key in both threads, and each element once', async () => {
    const elements = Array.from({ length: 96 }, (_, i) => ({ key: DAY, value: { timeMs: (i - 48) * 500 } }));
    const threadsByWindow = (await runGraph('combine', { elements })).map(({ value }) => value);
    expect(threadsByWindow.map((list) => list.length)).toEqual(Array(48).fill(2));
    expect(new Set(threadsByWindow.flat()).size).toBe(2);
  });

  test('sends large elements that one step emits together exactly once', async () => {
    expect(await runGraph('blocks', { elements: [3, 2] })).toEqual([5]);
  });

  test('gives every thread a side input above 4 MB', async () => {
    const side = 'x'.repeat(5_000_000);
    const results = await runGraph('side', { elements: [1, 2], side });
    expect(results.map((result) => result.side === side)).toEqual([true, true]);
  });

  // About one job in five has failed before its second thread has connected.
  test("fails with a step's own error, even if the server then turns another thread away", async () => {
    const jobs = 25;
    for (let job = 0; job < jobs; job++) {
      await expect(runGraph('fail', { elements: [1] })).rejects.toThrow(/^This step fails\.$/);
    }
    expect(await statesOfJobs('fail')).toEqual(Array(jobs).fill('FAILED'));
  });

  test('is cancelled in the middle of a step, and one that waits its turn never starts', async () => {
    const [shared, first, second] = [newCounter(), new AbortController(), new AbortController()];
    const running = runGraph('meet', { elements: [1], shared }, { name: 'cancelled', signal: first.signal });
    const waiting = runGraph('meet', { elements: [1], shared }, { name: 'cancelled', signal: second.signal });
    await until(() => Atomics.load(shared, 0));
    second.abort(new Error('Not needed.'));
    await expect(waiting).rejects.toThrow('Not needed.');
    first.abort(new Error('Enough.'));
    await expect(running).rejects.toThrow('Enough.');
    await until(async () => (await statesOfJobs('cancelled')).join() === 'CANCELLED');
  });

  test('fails when its server dies', async () => {
    const [doomed, shared] = [await startPrism(), newCounter()];
    const outcome = runGraph('meet', { elements: [1], shared }, { endpoint: doomed.endpoint }).catch((error) => error);
    await until(() => Atomics.load(shared, 0)).finally(doomed.stop);
    expect((await outcome).message).toMatch(/(Lost|Cannot use) the Beam job server/);
  });
});

describe('the endpoint', () => {
  async function refusalOf(settings) {
    const site = new Site({ 'a.csv': noons(DAY, DAY) });
    const handle = await temporal.start('backfill', site.range(DAY, DAY, settings));
    const { cause } = await handle.result().catch((error) => error);
    expect(site.files().filter((file) => file.startsWith('out/'))).toEqual([]);
    return cause.message;
  }

  function refusalAt(jobEndpoint) {
    temporal.scope.jobEndpoint = jobEndpoint;
    return refusalOf({ runner: 'portable', jobEndpoint });
  }

  test('that is dead is refused by name, before any work', async () => {
    const stopped = await startPrism();
    await stopped.stop();
    expect(await refusalAt(stopped.endpoint)).toMatch(`job server at ${stopped.endpoint}: connect ECONNREFUSED`);
  });

  test('of another service is refused', async () => {
    expect(await refusalAt(temporal.address)).toMatch('another kind of server is listening there');
  });

  test("is never called unless the worker's own settings name it", async () => {
    let calls = 0;
    const other = createServer((socket) => {
      calls++;
      socket.destroy();
    });
    await once(other.listen(0, '127.0.0.1'), 'listening');
    const settings = { runner: 'portable', jobEndpoint: `127.0.0.1:${(other.address() as any).port}` };
    try {
      expect(await refusalOf(settings)).toMatch(`its settings name only the one at ${prism.endpoint}`);
      temporal.scope.jobEndpoint = undefined;
      expect(await refusalOf(settings)).toMatch('its settings name none');
      expect(calls).toBe(0);
    } finally {
      other.close();
    }
  });

  test.each([
    [{ runner: 'portable' }, '"runner": "portable" needs "jobEndpoint"'],
    [{ jobEndpoint: '127.0.0.1:8073' }, '"jobEndpoint" needs "runner": "portable"'],
    [{ runner: 'portable', jobEndpoint: '127.0.0.1' }, 'Expected a host and a port'],
    [{ runner: 'portable', jobEndpoint: '127.0.0.1:65536' }, 'Expected a host and a port'],
  ])('%j is refused', async (settings, message) => {
    expect(await refusalOf(settings)).toMatch(message);
  });
});
