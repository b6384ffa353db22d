import { cpSync, readFileSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { slotflow, startSlotflow, tripwire, until } from '../support/command';
import { datesIn, noons, SITE_FLAGS, Site, statesOf } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D3] = ['2018-09-01', '2018-09-03'];

/** Rejects name their file by its whole path, so they are compared apart from it. */
function contentOf(site) {
  const files = Object.entries(site.published('out')).filter(([name]) => !name.startsWith('rejects/'));
  return { ...Object.fromEntries(files), rejects: site.rejects() };
}

function strayFiles(site) {
  return site.files('out').filter((file) => /^_slotflow\/(leases|cache\/drafts)\//.test(file));
}

async function cleanRun(readings, from, last, more = {}) {
  const site = new Site(readings);
  await temporal.run('backfill', site.range(from, last, more));
  return site;
}

function startWorker(site, taskQueue, env = {}) {
  return startSlotflow(`worker --address ${temporal.address} --task-queue ${taskQueue} ${SITE_FLAGS}`, {
    cwd: site.root,
    env,
  });
}

test('after a kill of the worker and the server at any of 20 moments, a reader sees whole files and a new run mends all', async () => {
  const newer = { 'a.csv': [...noons(D1, D3, 86), `s1,t,${D1}T01:00:00,bad`] };
  const [before, after] = [
    await cleanRun({ 'a.csv': noons(D1, '2018-09-02') }, D1, '2018-09-02', { rangeFiles: false }),
    await cleanRun(newer, D1, D3),
  ];
  const [old, clean] = [contentOf(before), contentOf(after)];
  // A run of three days makes some thirty renames. The delay reaches the work between them.
  const moments = fc.sample(
    fc.record({ when: fc.constantFrom('before', 'after'), delayMs: fc.constantFrom(0, 0, 1, 3) }),
    { seed: 17, numRuns: 20 },
  );
  const [nths] = fc.sample(fc.shuffledSubarray([...Array(27).keys()], { minLength: 20, maxLength: 20 }), {
    seed: 17,
    numRuns: 1,
  });

  for (const [i, moment] of moments.entries()) {
    const site = new Site(newer);
    cpSync(before.path('out'), site.path('out'), { recursive: true });
    const command = startSlotflow(`rooms ${SITE_FLAGS} --from ${D1} --until ${D3}`, {
      cwd: site.root,
      env: tripwire({ path: 'out', nth: nths[i] + 1, ...moment }),
    });
    const torn = new Set();
    const read = () => {
      for (const name of Object.keys(clean).filter((one) => one !== 'rejects')) {
        try {
          if (![old[name], clean[name]].includes(readFileSync(site.path(`out/${name}`), 'utf8'))) torn.add(name);
        } catch {
          if (name in old) torn.add(name);
        }
      }
    };
    await until(async () => {
      await turn(read());
      return command.child.signalCode ?? command.child.exitCode !== null;
    });
    read();
    expect([command.child.signalCode, ...torn]).toEqual(['SIGKILL']);

    await temporal.run('backfill', site.range(D1, D3));
    expect(contentOf(site)).toEqual(clean);
    expect(strayFiles(site)).toEqual([]);
  }
}, 600_000);

test('a backfill that is killed halfway is finished by retry', async () => {
  const [from, last] = ['2018-01-01', '2018-06-30'];
  const site = new Site({ 'a.csv': noons(from, last) });
  await slotflow(`rooms ${SITE_FLAGS} --from ${from} --until ${last}`, {
    cwd: site.root,
    env: tripwire({ path: '15min', nth: 150 }),
  });
  const missing = Object.entries(await statesOf(site)).flatMap(([date, state]) => (state === 'missing' ? [date] : []));
  expect(missing.length).toBeGreaterThan(0);
  const { code, stdout } = await slotflow('retry --output out --json', { cwd: site.root });
  expect([code, JSON.parse(stdout).days.built]).toEqual([0, missing]);
  expect(site.lines(`out/ranges/${from}_${last}/hourly.json`)).toHaveLength(181 * 24);
});

// These wait for a heartbeat to time out, so they wait together.
test.concurrent('a worker that is killed after writing, before its activity completes, leaves the bytes of a clean run', async () => {
  const readings = { 'a.csv': noons(D1, D1) };
  const site = new Site(readings);
  const doomed = startWorker(site, 'killed', tripwire({ path: 'ledger.days', nth: 2 }));
  const handle = await temporal.start('backfill', { from: D1, until: D1 }, 'killed');
  await doomed.ended;
  expect(site.rows('hourly', D1)).toHaveLength(24);

  const heir = startWorker(site, 'killed');
  expect(datesIn((await temporal.resultOf(handle)).built)).toEqual([D1]);
  expect(contentOf(site)).toEqual(contentOf(await cleanRun(readings, D1, D1)));
  expect(strayFiles(site)).toEqual([]);
  expect((await heir.stop()).code).toBe(0);
});

test.concurrent('an attempt that resumes after its retry has published newer data changes nothing', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  const sleeper = startWorker(site, 'suspended', tripwire({ path: '15min', when: 'before', signal: 'SIGSTOP' }));
  const handle = await temporal.start('backfill', { from: D1, until: D1 }, 'suspended');
  await sleeper.printed(/tripped/);
  site.deliver('a.csv', noons(D1, D1, 86));
  const heir = startWorker(site, 'suspended');
  await temporal.resultOf(handle);
  const newer = contentOf(site);
  expect(site.row('15min', `${D1}T12:00`).TempAvg).toBe('30.00');

  sleeper.child.kill('SIGCONT');
  await Promise.all([sleeper.stop(), heir.stop()]);
  expect(contentOf(site)).toEqual(newer);
  expect(await statesOf(site)).toEqual({ [D1]: 'done' });
});

test.concurrent('a backfill goes on by itself when a killed "up" is started again', async () => {
  const readings = { 'a.csv': noons(D1, D3) };
  const site = new Site(readings);
  const up = (env = {}) => startSlotflow(`up --port 0 --ui-port 0 ${SITE_FLAGS}`, { cwd: site.root, env });
  const doomed = up(tripwire({ path: 'hourly', nth: 2 }));
  await doomed.printed(/is up/);
  const command = startSlotflow(`rooms --remote --from ${D1} --until ${D3}`, { cwd: site.root });
  await doomed.ended;
  await command.stop('SIGKILL');

  const heir = up();
  await until(() => site.files('out').includes(`_slotflow/ledger/snapshots/${D1}_${D3}.json`));
  expect((await heir.stop()).code).toBe(0);
  expect(contentOf(site)).toEqual(contentOf(await cleanRun(readings, D1, D3)));
});
