import { readdirSync } from 'node:fs';
import { datesOf } from '../../model/calendar';
import { freePort } from '../../runtime/server/ports';
import { DayCase } from '../support/by-day';
import { slotflow, startSlotflow, until } from '../support/command';
import { Folder } from '../support/files';
import { LARGE_RANGE, largeSite } from '../support/large-site';
import { environmentFor, READER, startProxy, useS3, WRITER } from '../support/s3';
import { datesIn, MEASURED, measuredSite, noons, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

// The harness's own worker has no S3 settings. It makes only the local runs that these are compared with.
const temporal = useTemporal();
const s3 = useS3();
const [D1, D3, D5] = ['2018-09-01', '2018-09-03', '2018-09-05'];

jest.setTimeout(600_000);

const proxies: any[] = [];
afterAll(() => {
  for (const proxy of proxies) proxy.close();
});

/** A worker with a scratch folder of its own. One that is `watched` reaches the store through a proxy of its own. */
async function startWorker(taskQueue, { watched = true, flags = '' } = {}) {
  const scratch = new Folder();
  const proxy = watched ? await startProxy(s3.server.endpoint) : undefined;
  if (proxy) proxies.push(proxy);
  const worker = startSlotflow(
    `worker --address ${temporal.address} --task-queue ${taskQueue} --allow s3://campus --log-json${flags}`,
    {
      cwd: scratch.root,
      env: { ...environmentFor((proxy ?? s3.server).endpoint), TMPDIR: scratch.root },
    },
  );
  await worker.printed(/Worker started/);
  return { ...worker, proxy, scratch };
}

/** A site's files in the bucket. */
async function inBucket(site) {
  const prefix = s3.newPrefix();
  await s3.upload(site, prefix);
  const url = (name) => s3.url(`${prefix}/${name}`);
  return {
    prefix,
    url,
    redeliver(name, rows) {
      site.deliver(name, rows);
      return s3.server.write(`${prefix}/in/${name}`, site.text(`in/${name}`));
    },
    range: (from, last = from, more = {}) => ({
      devices: url('devices.csv'),
      readings: url('in'),
      output: url('out'),
      from,
      until: last,
      ...more,
    }),
    content: async (output = 'out') => comparable(await s3.published(`${prefix}/${output}`), s3.url(prefix)),
    leases: () => s3.server.keys(`${prefix}/out/_slotflow/leases/`),
  };
}

/** Rejects name their file by its whole path, and are named after a digest of it. */
function comparable(files, root) {
  const entries = Object.entries<string>(files);
  return Object.fromEntries(
    entries.map(([name, text]) => [name.replace(/\.\w{8}\.csv$/, ''), text.replaceAll(root, '')]),
  );
}

async function localRun(site, from, last) {
  await temporal.run('backfill', site.range(from, last));
  return comparable(site.published('out'), site.root);
}

const run = async (type, input, taskQueue) => temporal.resultOf(await temporal.start(type, input, taskQueue));
const command = (args, env = {}) => slotflow(args, { cwd: new Folder().root, env: { ...s3.env, ...env } });
const isWriteOf =
  (pattern) =>
  ({ method, key }) =>
    method === 'PUT' && pattern.test(key);

describe('a backfill of 1,008 objects on two workers', () => {
  const last = '2018-09-21';
  let remote;
  let clean;
  beforeAll(async () => {
    const halfHours = [...Array(48).keys()].map((i) => `${String(i >> 1).padStart(2, '0')}:${i % 2 ? 30 : '00'}`);
    // Each file also corrects a reading of the day's first, so the order of the files shows in the output.
    const files = datesOf({ from: D1, until: last }).flatMap((date) =>
      halfHours.map((time, i) => [
        `${date}/${date}-part-${i}.csv`,
        [`s1,t,${date}T${time}:01,${60 + i / 4}`, ...(i === 9 || i === 10 ? [`s1,t,${date}T00:00:01,${i}`] : [])],
      ]),
    );
    const site = new Site(Object.fromEntries(files));
    remote = await inBucket(site);
    clean = await localRun(site, D1, last);
  });

  test('gives the bytes of a local run', async () => {
    const workers = await Promise.all([0, 1].map(() => startWorker('fleet', { watched: false })));
    expect(datesIn((await run('backfill', remote.range(D1, last), 'fleet')).built)).toHaveLength(21);
    expect(await remote.content()).toEqual(clean);
    expect(await remote.leases()).toEqual([]);
    for (const worker of workers) {
      const { code, stderr } = await worker.stop();
      expect([code, readdirSync(worker.scratch.root)]).toEqual([0, []]);
      expect(stderr).not.toContain('Activity failed');
    }
  });

  test('does so again when a worker is killed and the store is restarted midway', async () => {
    const workers = await Promise.all([startWorker('troubled'), startWorker('troubled')]);
    let killed;
    let restarted;
    for (const worker of workers) {
      worker.proxy.onRequest = (request) => {
        if (isWriteOf(/chunks/)(request)) killed ??= worker.stop('SIGKILL');
        if (isWriteOf(/hourly.date=2018-09-10/)(request)) restarted ??= s3.server.kill().then(() => s3.server.resume());
      };
    }
    const result = await run('backfill', remote.range(D1, last, { output: remote.url('again') }), 'troubled');
    await restarted;
    expect([(await killed).code, restarted === undefined, result.failed]).toEqual([null, false, []]);
    expect(await remote.content('again')).toEqual(clean);
    await Promise.all(workers.map((worker) => worker.stop()));
  });
});

test('two workers share the splits of one object, and one that is killed costs only its own', async () => {
  const site = largeSite();
  const [remote, clean] = [await inBucket(site), await localRun(site, ...LARGE_RANGE)];
  const first = await startWorker('sharing');
  let killed;
  let receipts = 0;
  first.proxy.onAnswer = (request) => {
    if (isWriteOf(/index.split-/)(request)) receipts++;
  };
  // It dies with the second of its three chunks unsent, once the first has its receipt.
  let chunks = 0;
  first.proxy.onRequest = async (request) => {
    if (!isWriteOf(/chunks/)(request) || ++chunks === 1) return;
    await until(() => receipts > 0);
    killed ??= first.stop('SIGKILL');
    return 'drop';
  };
  const result = run('backfill', remote.range(...LARGE_RANGE), 'sharing');
  await until(() => killed !== undefined);
  const second = await startWorker('sharing');
  const parsed: string[] = [];
  second.proxy.onRequest = (request) => void (isWriteOf(/chunks/)(request) && parsed.push(request.key));
  expect((await result).failed).toEqual([]);
  expect([parsed.length, await remote.content()]).toEqual([2, clean]);
  await second.stop();
});

test('two workers build held values and meters side by side, and a later day outlives the raw files', async () => {
  const site = measuredSite(D1, '2018-09-06');
  const remote = await inBucket(site);
  await temporal.run('backfill', site.range(D1, '2018-09-06', { ...MEASURED, rangeFiles: false }));
  const workers = await Promise.all([0, 1].map(() => startWorker('edges', { watched: false })));
  const build = (date) => run('backfill', remote.range(date, date, { ...MEASURED, rangeFiles: false }), 'edges');
  await Promise.all(datesOf({ from: D1, until: D5 }).map(build));
  for (const date of datesOf({ from: D1, until: D5 })) await remote.redeliver(`${date}.csv`, []);
  await build('2018-09-06');
  expect(await remote.content()).toEqual(comparable(site.published('out'), site.root));
  await Promise.all(workers.map((worker) => worker.stop()));
});

test('a batch job is built by day on two workers, which count its days and rows', async () => {
  const dates = datesOf({ from: D1, until: '2018-09-20' });
  const rows = (hour) => dates.map((date, i) => `s${i % 3},${date} ${hour}:00:00,${15 + i / 4},40,hall`);
  const site = new DayCase(temporal, 'iot', { 'a.csv': rows(10), 'b.csv': rows(11) }, { report: false });
  const remote = await inBucket(site);
  const ports = [await freePort(0, '', ''), await freePort(0, '', '')];
  const workers = await Promise.all(
    ports.map((port) => startWorker('batch', { watched: false, flags: ` --metrics-address ${port}` })),
  );
  const places = { job: 'iot', input: remote.url('in'), output: remote.url('out') };
  const result = await run('backfill', site.input({ ...places, from: D1, until: dates.at(-1) }), 'batch');
  await site.backfill(D1, dates.at(-1));
  expect([datesIn(result.built), await remote.content()]).toEqual([dates, site.published('out')]);

  const pages = await Promise.all(ports.map(async (port) => (await fetch(`http://127.0.0.1:${port}/metrics`)).text()));
  const lines = pages.flatMap((page) => page.split('\n'));
  const sumOf = (...parts) =>
    lines.reduce(
      (sum, line) => sum + (parts.every((part) => line.includes(part)) ? Number(line.split(' ').at(-1)) : 0),
      0,
    );
  expect(sumOf('slotflow_days_total{', '"built"')).toBe(dates.length);
  expect(sumOf('slotflow_rows_total{', 'command="iot"', '"used"')).toBe(2 * dates.length);
  const { days } = JSON.parse((await command(`status --json --output ${remote.url('out')}`)).stdout);
  expect(days.map(({ state }) => state)).toEqual(dates.map(() => 'done'));
  await Promise.all(workers.map((worker) => worker.stop()));
});

describe('on a worker that stays up', () => {
  let worker;
  beforeAll(async () => {
    worker = await startWorker('steady');
  });
  afterEach(() => {
    worker.proxy.onRequest = undefined;
  });
  afterAll(() => worker.stop());

  test('a day that two runs build at once is whole, and from one of them', async () => {
    const rival = await startWorker('rival');
    const remote = await inBucket(new Site({ 'a.csv': noons(D1, D5, 68), 'b.csv': noons(D1, D5, 86) }));
    const results = await Promise.all([
      run('backfill', remote.range(D1, D3, { readings: remote.url('in/a.csv') }), 'steady'),
      run('backfill', remote.range(D3, D5, { readings: remote.url('in/b.csv') }), 'rival'),
    ]);
    expect(results.map(({ failed }) => failed)).toEqual([[], []]);
    const dayOf = (files) => Object.entries(files).filter(([name]) => name.includes(`date=${D3}`));
    const candidates = await Promise.all(
      [68, 86].map((value) => localRun(new Site({ 'a.csv': noons(D3, D3, value) }), D3, D3)),
    );
    expect(candidates.map(dayOf)).toContainEqual(dayOf(await remote.content()));
    await rival.stop();
  });

  test('a rebuild whose hourly file fails leaves the old files and a failed day, which retry mends', async () => {
    const remote = await inBucket(new Site({ 'a.csv': noons(D1, D1) }));
    await run('backfill', remote.range(D1), 'steady');
    const before = await remote.content();
    await remote.redeliver('a.csv', noons(D1, D1, 86));
    worker.proxy.onRequest = (request) => isWriteOf(/hourly/)(request) && { status: 403, code: 'AccessDenied' };
    const { failed } = await run('backfill', remote.range(D1), 'steady');
    expect(failed[0].reason).toContain(
      `write ${remote.url(`out/hourly/date=${D1}/slots.json`)} (HTTP 403, AccessDenied)`,
    );
    expect(await remote.content()).toEqual(before);
    const { stdout, stderr } = await command(`status --json --output ${remote.url('out')}`);
    expect([JSON.parse(stdout).days[0].state, stderr]).toEqual(['failed', '']);

    worker.proxy.onRequest = undefined;
    await run('retryFailed', { output: remote.url('out') }, 'steady');
    expect(await remote.content()).toEqual(await localRun(new Site({ 'a.csv': noons(D1, D1, 86) }), D1, D1));
  });

  test('an unchanged run reads no readings, and evicted chunks are staged again', async () => {
    const remote = await inBucket(new Site({ 'a.csv': noons(D1, D3) }));
    await run('backfill', remote.range(D1, D3), 'steady');
    const before = await remote.content();
    const asked: string[] = [];
    worker.proxy.onRequest = ({ key }) => void asked.push(key);
    expect(datesIn((await run('backfill', remote.range(D1, D3), 'steady')).skipped)).toHaveLength(3);
    expect(asked).not.toContain(`${remote.prefix}/in/a.csv`);

    for (const Key of await s3.server.keys(`${remote.prefix}/out/_slotflow/cache/chunks/`))
      await s3.server.client.deleteObject({ Bucket: 'campus', Key });
    const { built } = await run('backfill', remote.range(D1, D3, { force: true, cacheSize: '1B' }), 'steady');
    expect([datesIn(built).length, await remote.content()]).toEqual([3, before]);
    expect(await s3.server.keys(`${remote.prefix}/out/_slotflow/cache/`)).toEqual([]);
  });

  test('another bucket is refused unasked, and no secret reaches a history, the ledger or the log', async () => {
    const remote = await inBucket(new Site({ 'a.csv': noons(D1, D1) }));
    const urls: string[] = [];
    worker.proxy.onRequest = ({ url }) => void urls.push(url);
    await expect(run('backfill', remote.range(D1, D1, { readings: 's3://other/in' }), 'steady')).rejects.toThrow(
      'This worker may not read s3://other/in.',
    );
    expect(urls).toEqual([]);

    const handle = await temporal.start('backfill', remote.range(D1), 'steady');
    await temporal.resultOf(handle);
    const { events } = await handle.fetchHistory();
    const history = Buffer.concat(events.map((event) => event.constructor.encode(event).finish())).toString();
    const ledger = await Promise.all(
      (await s3.server.keys(`${remote.prefix}/out/_slotflow/`)).map((key) => s3.server.read(key)),
    );
    expect(history).toContain(remote.url('out'));
    expect([history, ...ledger, worker.seen.stderr].join()).not.toContain(WRITER.accessKeyId);
  });

  test.each([
    [
      'metrics',
      { operationType: 'AVG', windowDuration: '1 day' },
      { input: ['Metric,Value,Timestamp', 'a,1,2022-06-04T12:00:00', 'a,x,2022-06-04T12:00:00'] },
    ],
    [
      'iot',
      {},
      {
        input: ['sensor_id,timestamp,temperature,humidity,location,sensor_type', '1,2022-06-04 12:00:00,20,50,hall,A'],
      },
    ],
    [
      'warehouse',
      {},
      {
        positions: ['positionId,warehouse,product,eventTime', '1,W,P,1528463098'],
        amounts: ['positionId,amount,eventTime', '1,10.00,1528463098'],
      },
    ],
  ])('%s gives the bytes of a local run', async (job, settings, inputs) => {
    const folder = new Folder(
      Object.fromEntries(Object.entries(inputs).map(([name, lines]) => [`${name}.csv`, lines])),
    );
    const remote = await inBucket(folder);
    const inputAt = (place) => ({
      ...settings,
      ...Object.fromEntries(Object.keys(inputs).map((name) => [name, place(`${name}.csv`)])),
      output: place('out'),
    });
    await run(job, inputAt(remote.url), 'steady');
    await temporal.run(
      job,
      inputAt((name) => folder.path(name)),
    );
    expect(await remote.content()).toEqual(comparable(folder.published('out'), folder.root));
  });

  test('hourly, report, export and inspect take a bucket, and the monitor refuses one', async () => {
    const remote = await inBucket(new Site({ 'a.csv': noons(D1, D1) }));
    await run('backfill', remote.range(D1), 'steady');
    await run('hourly', { input: remote.url('out'), output: remote.url('hours') }, 'steady');
    const hours = (await remote.content())[`hourly/date=${D1}/slots.json`];
    expect(await remote.content('hours')).toEqual({ 'hourly.json': hours });
    const [report, exported, inspected, monitor] = await Promise.all([
      command(`report --output ${remote.url('out')}`),
      command(`export --output ${remote.url('out')} --slots hourly`),
      command(`inspect --json ${remote.url('in/a.csv')}`),
      command(`monitor --input ${remote.url('in/a.csv')} --checkpoint here`),
    ]);
    expect(report.stdout).toContain(`Wrote ${remote.url('out/report.html')}`);
    expect((await remote.content())['report.html']).toContain('<title>slotflow report</title>');
    expect(report.stdout).toMatch(/1 of 1 built\s+Rooms +1\n/);
    expect([exported.stdout, JSON.parse(inspected.stdout).rows.total]).toEqual([hours, 1]);
    expect([monitor.code, monitor.stderr]).toEqual([2, expect.stringMatching(/--input.*s3:/)]);
  });
});

describe('a command', () => {
  const rooms = (remote, env) =>
    command(
      `rooms --address ${temporal.address} --devices ${remote.url('devices.csv')} --readings ${remote.url('in')} --output ${remote.url('out')} --from ${D1} --until ${D1}`,
      env,
    );

  test.each([
    [
      'a wrong secret',
      { ...WRITER, secretAccessKey: 'hunter2' },
      'refused the credentials for s3://campus (SignatureDoesNotMatch)',
    ],
    [
      'credentials that may only read',
      READER,
      /refused to let these credentials write s3:.* \(HTTP 403, AccessDenied\)/,
    ],
  ])('refuses %s by name', async (_, credentials, message) => {
    const { code, stderr } = await rooms(
      await inBucket(new Site({ 'a.csv': noons(D1, D1) })),
      environmentFor(s3.server.endpoint, credentials),
    );
    expect([code, stderr]).toEqual([
      2,
      typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message),
    ]);
    expect(stderr).not.toContain(credentials.secretAccessKey);
  });

  test.each(['if-match', 'if-none-match'])(
    'refuses a store that ignores %s, and leaves nothing there',
    async (header) => {
      const remote = await inBucket(new Site({ 'a.csv': noons(D1, D1) }));
      s3.proxy.onRequest = (request) => s3.withoutHeader(request, header);
      const { code, stderr } = await rooms(remote, environmentFor(s3.proxy.endpoint));
      expect([code, stderr]).toEqual([
        2,
        expect.stringContaining('The store of s3://campus ignores conditional writes'),
      ]);
      expect(await s3.server.keys(`${remote.prefix}/out`)).toEqual([]);
    },
  );
});

// These wait for a heartbeat to time out, so they wait together.
describe('a worker', () => {
  test.concurrent('that is killed after writing, before its activity completes, leaves the bytes of a clean run', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    const [remote, doomed] = await Promise.all([inBucket(site), startWorker('killed')]);
    let writes = 0;
    doomed.proxy.onAnswer = (request) => isWriteOf(/ledger.days/)(request) && ++writes === 2 && doomed.stop('SIGKILL');
    const handle = await temporal.start('backfill', remote.range(D1), 'killed');
    await doomed.ended;
    expect(await remote.leases()).toHaveLength(1);

    const heir = await startWorker('killed');
    expect(datesIn((await temporal.resultOf(handle)).built)).toEqual([D1]);
    expect(await remote.content()).toEqual(await localRun(site, D1, D1));
    expect([await remote.leases(), (await heir.stop()).code]).toEqual([[], 0]);
  });

  test.concurrent('that resumes after its retry has published newer data changes nothing', async () => {
    const site = new Site({ 'a.csv': noons(D1, D1) });
    const [remote, sleeper] = await Promise.all([inBucket(site), startWorker('suspended')]);
    // Its files are already on their way, past every check that it could make.
    const held: any[] = [];
    const statuses: number[] = [];
    const isDayFile = isWriteOf(/date=/);
    sleeper.proxy.onRequest = (request) => isDayFile(request) && new Promise((resume) => held.push(resume));
    sleeper.proxy.onAnswer = (request, { statusCode }) => isDayFile(request) && statuses.push(statusCode);
    const handle = await temporal.start('backfill', remote.range(D1), 'suspended');
    await until(() => held.length === 3);
    sleeper.child.kill('SIGSTOP');
    await remote.redeliver('a.csv', noons(D1, D1, 86));
    const heir = await startWorker('suspended');
    await temporal.resultOf(handle);

    sleeper.proxy.onRequest = undefined;
    for (const resume of held) resume();
    await until(() => statuses.length === 3);
    sleeper.child.kill('SIGCONT');
    await Promise.all([sleeper.stop(), heir.stop()]);
    expect(statuses.slice(0, 3)).toEqual([412, 412, 412]);
    expect(await remote.content()).toEqual(await localRun(site, D1, D1));
    expect(JSON.parse((await command(`status --json --output ${remote.url('out')}`)).stdout).days[0].state).toBe(
      'done',
    );
  });

  test.concurrent('that is told to stop fails its health check, and finishes its day first', async () => {
    const port = await freePort(0, '', '');
    const [remote, worker] = await Promise.all([
      inBucket(new Site({ 'a.csv': noons(D1, D1) })),
      startWorker('drained', { flags: ` --health-address ${port}` }),
    ]);
    const health = async () => (await fetch(`http://127.0.0.1:${port}/healthz`)).text();
    worker.proxy.onRequest = async (request) => {
      if (!isWriteOf(/15min.date/)(request)) return;
      worker.child.kill('SIGTERM');
      await until(async () => (await health()).includes('draining'));
    };
    await temporal.start('backfill', remote.range(D1), 'drained');
    const { code, stderr } = await worker.ended;
    expect([code, await remote.leases()]).toEqual([0, []]);
    expect(stderr).toMatch(/Worker draining.*"activity":"buildDays".*"built":1.*Worker stopped/s);
  });
});
