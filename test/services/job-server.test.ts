import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { join } from 'node:path';
import { JobState_Enum } from 'apache-beam/proto/beam_job_api';
import { JobServiceClient } from 'apache-beam/proto/beam_job_api.grpc-client';
import { proofOf } from '../../dist/engine/beam/portable/parse-split';
import { answerTo, connect } from '../../dist/engine/beam/portable/protocol';
import { describeRead } from '../../dist/engine/beam/portable/read';
import { runJob } from '../../dist/engine/beam/portable/submit';
import { STAGING_VERSION } from '../../dist/engine/readings/recipe';
import { STAGE_READINGS } from '../../dist/engine/readings/stager';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { statInput } from '../../dist/storage/input-files';
import { withJobFolder } from '../../dist/storage/job-folder';
import { anotherRelease, startPool, startScript } from '../support/cluster';
import { MAIN, slotflow, startSlotflow, until } from '../support/command';
import { Folder, scratchRoot } from '../support/files';
import { LARGE_RANGE, largeFile, largeSite } from '../support/large-site';
import { OWN_JOB, ownJobSite } from '../support/own-job';
import { datesIn, MEASURED, measuredSite, noons, ONE_THERMOMETER, SITE_FLAGS, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

/** On Prism, within the private network that `npm run test:services` gives this file. */

const DAY = '2018-09-01';

async function startPrism() {
  const server = startScript('job-server.mjs', '--port 0');
  const [, port] = await server.printed(/endpoint=localhost:(\d+)\s/);
  return { ...server, endpoint: `127.0.0.1:${port}` };
}

const temporal = useTemporal();
const threads = new ThreadPool(1);
let prism;
let portable;

beforeAll(async () => {
  prism = await startPrism();
  portable = { runner: 'portable', jobEndpoint: prism.endpoint };
});
beforeEach(() => {
  temporal.scope.cluster = { jobEndpoint: prism.endpoint };
});
afterAll(() => Promise.all([prism?.stop(), threads.close()]));

/** The states of the jobs of one name, as the job server itself has them. */
async function statesOfJobs(name) {
  const client = connect(JobServiceClient, prism.endpoint);
  const { jobInfo } = await answerTo<any>((done) => client.getJobs({}, done)).finally(() => client.close());
  return jobInfo.filter(({ jobName }) => jobName === name).map(({ state }) => JobState_Enum[state]);
}

/** A job of one of the small graphs. Each element also names the folder in which a step may leave a mark. */
function startGraph(graph, elements, { name = graph, endpoint = prism.endpoint, signal, side }: any = {}) {
  const marks = new Folder();
  const attempt: any = { threads, signal, task: name, attempt: 1 };
  const result = withJobFolder(marks.root, attempt, (folder) =>
    runJob<any, any>(attempt, {
      name,
      cluster: { jobEndpoint: endpoint, options: {}, output: marks.root },
      folder,
      describe: { file: join(__dirname, 'job-server-graphs.js'), name: 'describe' },
      request: { graph, side },
      elements: elements.map((value, place) => ({ key: `k${place}`, value, marks: marks.root })),
    }),
  );
  return {
    outcome: result.then(Object.fromEntries, (error) => error),
    untilHeld: () => until(() => existsSync(marks.path('held'))),
    jobFiles: () => marks.files().filter((file) => file.startsWith('_slotflow/')),
  };
}

const firstCore = () => /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1];
const jobFilesOf = (site) => site.files().filter((file) => file.startsWith('out/_slotflow/jobs/'));

/** The settings that send a workflow's steps to a new pool. */
async function poolFor(allowed, options = {}) {
  const pool = await startPool(`--port 0 --allow ${allowed}`, options);
  temporal.scope.cluster.workerPool = pool.address;
  return { ...pool, settings: { ...portable, workerPool: pool.address } };
}

describe('a job of your own', () => {
  const RANGE = '--from 2018-09-01 --until 2018-09-04';
  const onPrism = () => `--runner portable --job-endpoint ${prism.endpoint}`;
  const outcomeOf = async (site, flags, options = {}) => {
    const { code, stderr } = await slotflow(`own ${flags}`, { cwd: site.root, ...options });
    return { code, said: code ? stderr : '' };
  };
  const DONE = { code: 0, said: '' };

  test('gives the same bytes on one thread, on several, and on the job server', async () => {
    // Above 32 MB, so that threads share it.
    const site = ownJobSite(1_200_000);
    const oneCore = { program: ['taskset', '--cpu-list', firstCore(), process.execPath, MAIN] };
    expect(await outcomeOf(site, '--output one', oneCore)).toEqual(DONE);
    expect(await outcomeOf(site, '--output several')).toEqual(DONE);
    expect(await outcomeOf(site, `--output cluster ${onPrism()}`)).toEqual(DONE);
    expect(await statesOfJobs('own, all rows')).toEqual(['DONE']);
    expect(site.lines('one/costs.csv')).toHaveLength(1 + 3 * 24 * 2);
    expect(site.published('several')).toEqual(site.published('one'));
    expect(site.published('cluster')).toEqual(site.published('one'));
  }, 400_000);

  test('is built by day in a pool that has the same module, and in no other', async () => {
    const site = ownJobSite(3000);
    const settings = new Folder({ 'slotflow.yaml': 'jobs: { own: ./own.ts }', 'own.ts': `${OWN_JOB}\n` });
    const pool = await startPool(`--port 0 --allow ${site.root} --config ${settings.path('slotflow.yaml')}`);
    const inPool = `--by-day ${RANGE} --output out ${onPrism()} --worker-pool ${pool.address}`;
    try {
      expect((await outcomeOf(site, inPool)).said).toContain(`${settings.path('own.ts')}, or a file that it imports`);
      settings.write('own.ts', OWN_JOB);
      expect(await outcomeOf(site, inPool)).toEqual(DONE);
      expect(pool.seen.stdout).toMatch(/own, 2018-09-01 to 2018-09-04: did a share \(blocks: \d/);
    } finally {
      await pool.stop();
    }
    expect(await outcomeOf(site, `--by-day ${RANGE} --output direct`)).toEqual(DONE);
    expect(site.published('out')).toEqual(site.published('direct'));
    expect(jobFilesOf(site)).toEqual([]);
  });

  test.each([
    ["throw new Error('No tariff')", /own\.ts:\d+: filter\(\) failed on \S*odd\.csv:2 .*: No tariff/],
    ['for (;;)', /filter\(\) failed on \S*odd\.csv:2 .*: It did not return within 10 seconds/],
  ])('fails only the day on which a function does: %s', async (fault, message) => {
    const site = ownJobSite(3000);
    site.write('in/odd.csv', ['meter,time,kW', 'm1,2018-09-02T12:00:00,777']);
    site.write('own.ts', OWN_JOB.replace('=> row.kW > LEAST_KW', `=> { if (row.kW === 777) ${fault}; return true; }`));
    const { code, said } = await outcomeOf(site, `--by-day ${RANGE} --output out ${onPrism()}`);
    expect([code, said]).toEqual([1, expect.stringMatching(message)]);
    expect(site.files('out/costs')).toEqual(['01', '03', '04'].map((day) => `date=2018-09-${day}/costs.csv`));
  });
});

test.each([
  'iot --input iot/sensor_data.csv',
  'warehouse --positions warehouse/positions.csv --amounts warehouse/amounts.csv',
])("%s gives the direct runner's bytes", async (words) => {
  const [out, cwd] = [new Folder(), join(__dirname, '../../examples')];
  for (const flags of [out.path('direct'), `${out.path('cluster')} --runner portable --job-endpoint ${prism.endpoint}`])
    expect(await slotflow(`${words} --output ${flags}`, { cwd })).toMatchObject({ code: 0 });
  expect(await statesOfJobs(`${words.split(' ')[0]}, all rows`)).toEqual(['DONE']);
  expect(out.published('cluster')).toEqual(out.published('direct'));
});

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

  test.each([
    ['csv', '2020-12-31'],
    ['parquet', '2020-01-10'],
  ])("has one job write the direct runner's bytes as %s, until %s", async (format, last) => {
    const range = ['2020-01-01', last] as const;
    const site = new Site({ 'a.csv': noons(...range) });
    await temporal.run('backfill', site.range(...range, { format, output: site.path('direct') }));
    await temporal.run('backfill', site.range(...range, { format, ...portable }));
    expect(site.published('out')).toEqual(site.published('direct'));
    expect(await statesOfJobs(`Rooms, ${range.join(' to ')}`)).toEqual(['DONE']);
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
    temporal.onTask = (name) => {
      if (name !== 'describeRollUp' || isDamaged) return;
      isDamaged = true;
      for (const file of site.files().filter((one) => one.includes('/cache/chunks/'))) site.write(file, 'damaged');
    };
    await temporal.run('backfill', site.range('2018-10-01', '2018-10-01', portable));
    expect(site.row('15min', '2018-10-01T12:00').TempAvg).toBe('20.00');
    expect((await statesOfJobs('Rooms, 2018-10-01 to 2018-10-01')).sort()).toEqual(['DONE', 'FAILED']);
    expect(jobFilesOf(site)).toEqual([]);
  });
});

describe('a large input', () => {
  const READING = 'Read 1 file for rooms';
  const sharesOf = (pool) => pool.seen.stdout.match(/(?<=^Read 1 file for rooms: did a share \().*(?=\))/gm);

  /** Gives the run's warnings, and how many splits the submitter has parsed. */
  async function compareWithDirect(site, settings, onTask = (_: string) => {}) {
    let parsed = 0;
    temporal.onTask = (name) => {
      if (name.startsWith('stage')) parsed++;
      onTask(name);
    };
    const { tally, warnings } = await temporal.run('backfill', site.range(...LARGE_RANGE, settings));
    temporal.onTask = undefined;
    const direct = await temporal.run('backfill', site.range(...LARGE_RANGE, { output: site.path('direct') }));
    expect([tally, site.published('out')]).toEqual([direct.tally, site.published('direct')]);
    expect([site.rejects().length, jobFilesOf(site)]).toEqual([3, []]);
    return { parsed, warnings: warnings.filter((one) => one.startsWith('The cluster')) };
  }

  test('is parsed by a pool that may read it, with the same bytes and rejects', async () => {
    const site = largeSite();
    const pool = await poolFor(site.root);
    expect(await compareWithDirect(site, pool.settings).finally(pool.stop)).toEqual({ parsed: 0, warnings: [] });
    expect([await statesOfJobs(READING), pool.scratch.files()]).toEqual([['DONE'], []]);
    expect(sharesOf(pool).reduce((sum, share) => sum + Number(share.replace('splits: ', '')), 0)).toBe(3);
  });

  test('is parsed by the submitter if the pool may not read it', async () => {
    const site = largeSite();
    const pool = await poolFor(site.path('out'));
    expect(await compareWithDirect(site, pool.settings).finally(pool.stop)).toEqual({
      parsed: 3,
      warnings: [expect.stringMatching(/3 of 3 byte ranges.*may not read \S+all\.csv\. Name it.* The pool is on /)],
    });
  });

  test('is parsed by the submitter if its job keeps failing', async () => {
    const fail = (name) => {
      if (name === 'describeRead') throw new Error('Out of order.');
    };
    expect(await compareWithDirect(largeSite(), portable, fail)).toEqual({
      parsed: 3,
      warnings: ["The cluster did not parse the input, so slotflow's worker did. Out of order."],
    });
  });

  test('that is rewritten before the pool gets to it is read as it is now', async () => {
    const site = largeSite();
    const rewrite = (name) => name === 'describeRead' && site.write('in/all.csv', largeFile({ value: 50 }));
    const { warnings } = await compareWithDirect(site, portable, rewrite);
    expect(warnings).toEqual([expect.stringContaining('It finds another version of')]);
    expect(site.row('15min', `${DAY}T00:00`).TempMin).toBe('10.00');
  });

  test('is not parsed for a job that knows only the name and the version of its file', async () => {
    const site = largeSite();
    const pool = await poolFor(site.root);
    const file = statInput(site.path('in/all.csv'));
    const attempt: any = { threads, task: 'unproven', attempt: 1 };
    const outcome = withJobFolder(site.path('out'), attempt, async (folder) => {
      const task = { file, split: { start: 0, end: file!.size } };
      const results = await runJob<any, any>(attempt, {
        name: 'unproven',
        cluster: { ...pool.settings, options: {}, output: site.path('out') },
        folder,
        describe: describeRead,
        request: { parsing: { version: STAGING_VERSION, taskName: STAGE_READINGS.name } },
        elements: [
          { key: '0', task, proof: await proofOf(file!, 'of another job'), location: folder.at('chunk') } as any,
        ],
      });
      return results.get('0');
    });
    expect(await outcome.finally(pool.stop)).toEqual({
      obstacle: expect.stringMatching(/^The job does not prove that it can read \S+all\.csv\./),
    });
  });

  test("of a job of your own is parsed by the pool's copy of it", async () => {
    const site = ownJobSite(1_200_000);
    const pool = await startPool(`--port 0 --allow ${site.path('out')} --config ${site.path('slotflow.yaml')}`);
    const cluster = `--runner portable --job-endpoint ${prism.endpoint} --worker-pool ${pool.address}`;
    try {
      for (const flags of ['direct', `out ${cluster}`]) {
        const words = `own --by-day --from ${DAY} --until ${DAY} --output ${flags}`;
        const { code, stderr } = await slotflow(words, { cwd: site.root });
        expect([code, stderr]).toEqual([0, expect.not.stringContaining('did not parse')]);
      }
    } finally {
      await pool.stop();
    }
    expect(pool.seen.stdout).toMatch(/Read \d+ files? for own: did a share \(splits: \d+\)/);
    expect(site.published('out')).toEqual(site.published('direct'));
  }, 400_000);
});

describe('a pool', () => {
  const isRunning = async (date) => (await statesOfJobs(`Rooms, ${date} to ${date}`)).includes('RUNNING');

  test('listens on loopback, and runs the steps on a shared folder', async () => {
    const site = new Site({ 'a.csv': noons('2018-12-01', '2018-12-03') });
    const pool = await poolFor(site.path('out'));
    await temporal.run('backfill', site.range('2018-12-01', '2018-12-03', { output: site.path('direct') }));
    await temporal.run('backfill', site.range('2018-12-01', '2018-12-03', pool.settings));
    expect(site.published('out')).toEqual(site.published('direct'));
    expect(pool.address).toMatch(/^127\.0\.0\.1:/);
    expect(await pool.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/Rooms/) });
    expect(pool.roomsIn('Rooms, 2018-12-01 to 2018-12-03')).toBe(3);
    expect([jobFilesOf(site), pool.scratch.files()]).toEqual([[], []]);
  });

  test.each([
    ['an output outside its settings', () => poolFor(new Folder().root), /may not write to \S+\/out\. Name it/],
    ['another release', () => poolFor(scratchRoot, { main: anotherRelease('9.9.9') }), /It is slotflow 9\.9\.9 /],
  ])('refuses %s', async (_, start, reason) => {
    const [site, pool] = [new Site({ 'a.csv': noons(DAY, DAY) }), await start()];
    const handle = await temporal.start('backfill', site.range('2018-08-31', DAY, pool.settings));
    expect((await handle.result().catch((error) => error)).cause.message).toMatch(reason);
    expect((await pool.stop()).stderr).toMatch(reason);
    expect([site.published('out'), jobFilesOf(site)]).toEqual([{}, []]);
  });

  test('stops although a caller never hangs up', async () => {
    const pool = await poolFor(scratchRoot);
    const [host, port] = pool.address.split(':');
    const caller = createConnection({ host, port: Number(port), allowHalfOpen: true }).on('error', () => {});
    await once(caller, 'data');
    expect(await pool.stop().finally(() => caller.destroy())).toMatchObject({ code: 0 });
  });

  test('that is slow to answer does not keep a cancelled workflow, or its job, running', async () => {
    const date = '2018-11-01';
    const site = new Site({ 'a.csv': noons(date, date) });
    const pool = await poolFor(site.root);
    pool.child.kill('SIGSTOP');
    const handle = await temporal.start('backfill', site.range(date, date, pool.settings));
    await until(() => isRunning(date));
    await handle.cancel();
    await expect(handle.result()).rejects.toThrow(/cancel/i);
    pool.child.kill('SIGCONT');
    await pool.printed(/Refused\. It does not find \S+\/jobs\//);
    await until(async () => /^(CANCELLED|FAILED)$/.test((await statesOfJobs(`Rooms, ${date} to ${date}`)).join()));
    await pool.stop();
    expect([site.published('out'), jobFilesOf(site)]).toEqual([{}, []]);
  });

  test("a killed command's files are cleared by the next, and its job ends", async () => {
    const date = '2018-11-02';
    const site = new Site({ 'a.csv': noons(date, date) });
    const pool = await poolFor(site.root);
    const flags = `--runner portable --job-endpoint ${prism.endpoint} --worker-pool ${pool.address}`;
    const command = `rooms ${SITE_FLAGS} --from ${date} --until ${date} ${flags}`;
    pool.child.kill('SIGSTOP');
    const killed = startSlotflow(command, { cwd: site.root });
    await until(() => isRunning(date));
    await killed.stop('SIGKILL');
    const left = jobFilesOf(site);
    expect(left).not.toEqual([]);
    const next = slotflow(command, { cwd: site.root });
    await until(() => !jobFilesOf(site).some((file) => left.includes(file)));
    pool.child.kill('SIGCONT');
    expect(await next).toMatchObject({ code: 0 });
    await until(async () => !(await isRunning(date)));
    await pool.stop();
    expect([await statesOf(site), jobFilesOf(site)]).toEqual([{ [date]: 'done' }, []]);
  });
});

describe('a job', () => {
  test('combines each window of a key, before 1970 too', async () => {
    const times = Array.from({ length: 96 }, (_, i) => (i - 48) * 500);
    expect(await startGraph('combine', [times]).outcome).toEqual({ k0: Array(48).fill(2) });
  });

  test('sends large elements that one step emits together exactly once', async () => {
    expect(await startGraph('blocks', [3, 2]).outcome).toEqual({ k0: 3, k1: 2 });
  });

  test('gives a step a side input above 4 MB', async () => {
    expect(await startGraph('side', [1], { side: 'x'.repeat(5_000_000) }).outcome).toEqual({ k0: 5_000_000 });
  });

  test("fails with a step's own error", async () => {
    const job = startGraph('fail', [1]);
    expect(await job.outcome).toMatchObject({ name: 'RangeError', message: 'This step fails.' });
    expect([await statesOfJobs('fail'), job.jobFiles()]).toEqual([['FAILED'], []]);
  });

  test('is cancelled in the middle of a step, and one that waits its turn never starts', async () => {
    const [first, second] = [new AbortController(), new AbortController()];
    const running = startGraph('hold', [1], { name: 'cancelled', signal: first.signal });
    await running.untilHeld();
    const waiting = startGraph('hold', [1], { name: 'cancelled', signal: second.signal });
    await until(() => waiting.jobFiles().some((file) => file.endsWith('work-k0')));
    second.abort(new Error('Not needed.'));
    expect((await waiting.outcome).message).toBe('Not needed.');
    first.abort(new Error('Enough.'));
    expect((await running.outcome).message).toBe('Enough.');
    await until(async () => /^(CANCELLED|FAILED)$/.test((await statesOfJobs('cancelled')).join()));
    expect([running.jobFiles(), waiting.jobFiles()]).toEqual([[], []]);
  });

  test('fails when its server dies', async () => {
    const doomed = await startPrism();
    const job = startGraph('hold', [1], { endpoint: doomed.endpoint });
    await job.untilHeld().finally(doomed.stop);
    expect((await job.outcome).message).toMatch(`the Beam job server at ${doomed.endpoint}`);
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
    temporal.scope.cluster = { jobEndpoint };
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
      temporal.scope.cluster = {};
      expect(await refusalOf(settings)).toMatch('its settings name none');
      expect(calls).toBe(0);
    } finally {
      other.close();
    }
  });

  test('and its pool and options come from the worker too, but for the parallelism', async () => {
    expect(await refusalOf({ ...portable, workerPool: '127.0.0.1:50000' })).toMatch('may not reach a pool of Beam');
    const pipelineOptions = { parallelism: 2, flinkMaster: '127.0.0.1:8081' };
    expect(await refusalOf({ ...portable, pipelineOptions })).toMatch('may not send the pipeline option "flinkMaster"');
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
