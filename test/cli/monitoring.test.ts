import { parseListenAddress } from '../../runtime/monitoring/address';
import { startEmbeddedServer } from '../../runtime/server/embedded';
import { freePort } from '../../runtime/server/ports';
import { slotflow, startSlotflow } from '../support/command';
import { noons, SITE_FLAGS, Site } from '../support/site';

const linesOf = (log) =>
  log
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('a listener is on loopback unless it is given an address', () => {
  const hosts = ['9464', 'localhost:1', '0.0.0.0:9464', '[::1]:80'].map(
    (text) => parseListenAddress('--at', text).host,
  );
  expect(hosts).toEqual(['127.0.0.1', '127.0.0.1', '0.0.0.0', '::1']);
  for (const text of ['', '0', '70000', 'a.example:80', ':80'])
    expect(() => parseListenAddress('--at', text)).toThrow(`--at cannot be "${text}"`);
});

test('a worker reports its health, counts its days and rows, and logs as JSON', async () => {
  const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];
  const odd = [`s1,t,${D1}T01:00:00,bad`, 's1,t,never,68', `s1,t,${D1}T02:00:00,`, `s9,t,${D3}T12:00:00,68`];
  const site = new Site({
    'a.csv': [...noons(D1, D2), ...noons(D1, D1), ...noons('2019-01-01', '2019-01-01'), ...odd],
  });
  const server = await startEmbeddedServer();
  try {
    const [health, metrics] = [await freePort(0, '', ''), await freePort(0, '', '')];
    const flags = `worker --address ${server.address} ${SITE_FLAGS} --log-json --metrics-address ${metrics}`;
    const worker = startSlotflow(`${flags} --health-address ${health}`, { cwd: site.root });
    await worker.printed(/Worker started/);
    const checkHealth = async () => {
      const answer = await fetch(`http://127.0.0.1:${health}/healthz`);
      return [answer.status, await answer.text()];
    };
    expect(await checkHealth()).toEqual([200, '{"status":"ok"}\n']);

    const rival = await slotflow(flags, { cwd: site.root });
    expect([rival.code, linesOf(rival.stderr)[0].error]).toEqual([
      2,
      `127.0.0.1:${metrics} is in use. Choose another with --metrics-address.`,
    ]);

    await slotflow(`rooms --remote --address ${server.address} --from ${D1} --until ${D3}`, { cwd: site.root });
    const page = await (await fetch(`http://127.0.0.1:${metrics}/metrics`)).text();
    const counts = (name) => {
      const samples = page.matchAll(new RegExp(`^${name}{.*(?:outcome|reason|problem)="([^"]+)".*} (\\d+)$`, 'gm'));
      return Object.fromEntries([...samples].map(([, label, count]) => [label, Number(count)]));
    };
    expect(counts('slotflow_days_total')).toEqual({ built: 2, failed: 1, kept: 0, skipped: 0 });
    expect(counts('slotflow_problem_days_total')).toEqual({ failed: 1, doubtful: 0, thin: 0, lacking: 0 });
    expect(counts('slotflow_rows_total')).toEqual({ used: 2, repeat: 1, empty: 1, 'outside-range': 1, rejected: 3 });
    expect(counts('slotflow_rejects_total')).toEqual({ 'bad-timestamp': 1, 'bad-value': 1, 'unknown-channel': 1 });
    expect(page).toMatch(/^temporal_worker_task_slots_available{/m);
    expect(page).toMatch(/^temporal_activity_schedule_to_start_latency_bucket{/m);

    await server.stop();
    expect(await checkHealth()).toEqual([503, '{"status":"temporal-unreachable"}\n']);
    worker.child.kill('SIGTERM');
    await worker.printed(/Worker draining/);
    const { stdout, stderr } = await worker.stop('SIGKILL');
    expect(stdout).toBe('');
    expect(linesOf(stderr)).toContainEqual(
      expect.objectContaining({
        level: 'error',
        activity: 'buildDays',
        attempt: 1,
        days: { built: 2, skipped: 0, kept: 0, failed: 1 },
      }),
    );
  } finally {
    await server.stop();
  }
});
