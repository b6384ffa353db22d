import { execFileSync } from 'node:child_process';
import { slotflow, startSlotflow, tripwire, until } from '../support/command';
import { noons, ONE_THERMOMETER, SITE_FLAGS, Site } from '../support/site';

const [D1, D2] = ['2018-09-01', '2018-09-02'];
const RANGE = `--from ${D1} --until ${D2}`;

/** The ids of a process's descendants. */
function descendantsOf(pid) {
  const table = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const below = (parent) => table.filter(([, ppid]) => ppid === parent).flatMap(([child]) => [child, ...below(child)]);
  return below(pid);
}

function isRunning(pid) {
  try {
    return !execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).startsWith('Z');
  } catch {
    return false;
  }
}

// The first run on a machine installs the server.
test("a run prints a short summary, and the host's zone and locale change nothing", async () => {
  const site = new Site();
  site.write('in/a.tsv', ['s1\tt\t2018-03-11T02:30:00.250\t68', 's1\tt\t2018-03-11T03:00:00\twarm']);
  const env = { TZ: 'America/New_York', LC_ALL: 'de_DE.UTF-8' };
  const { code, stdout, stderr } = await slotflow(`rooms ${SITE_FLAGS} --from 2018-03-11 --until 2018-03-11`, {
    cwd: site.root,
    env,
  });
  expect([code, stderr.replace(/^.*Temporal.*\n/gm, '')]).toEqual([0, '']);
  expect(stdout).toMatch(
    /^Built 2018-03-11\.\n +Days +1 built\n +Input +2 rows: 1 used, 1 rejected \(1 bad-value\)\n +Wrote +96 rows/,
  );
  expect(site.row('15min', '2018-03-11T02:30').TempAvg).toBe('20.00');
}, 900_000);

test.each([
  [`${SITE_FLAGS} --from 2018-02-30 --until ${D1}`, '--from cannot be "2018-02-30"'],
  [`${SITE_FLAGS} --from ${D2} --until ${D1}`, `from ${D2} is after until ${D1}`],
  [`${SITE_FLAGS} --from ${D1}`, 'Missing --until'],
  [`${SITE_FLAGS} ${RANGE} --from ${D2}`, '--from is given twice'],
  [`${SITE_FLAGS} ${RANGE} --fromat csv`, 'Did you mean --format?'],
  [`${SITE_FLAGS} ${RANGE} --format xml`, 'one of json, csv, parquet'],
  [`${SITE_FLAGS} ${RANGE} --zone Mars/Olympus`, '"Mars/Olympus"'],
  [`${SITE_FLAGS} ${RANGE} --plausible=60..-40`, 'rising order'],
  [`${SITE_FLAGS} ${RANGE} --max-rejects 0.05`, 'a share such as 5%'],
  [`${SITE_FLAGS} ${RANGE} --column Valeu=x`, 'Did you mean Value?'],
  [`${SITE_FLAGS} ${RANGE} --readings nowhere`, 'nowhere: there is no such file'],
  [`${SITE_FLAGS} ${RANGE} --readings in/*.tsv`, 'matches no data file'],
  [`--devices devices.csv --readings in --output devices.csv/out ${RANGE}`, 'is a file'],
  [`${SITE_FLAGS} ${RANGE} --config none.yaml`, 'none.yaml cannot be read'],
  [`${SITE_FLAGS} ${RANGE} --config typo.yaml`, 'unknown setting "zome". Did you mean "zone"?'],
  [`${RANGE} --remote`, '--remote needs a server'],
])('rooms %s is refused before a server starts', async (flags, message) => {
  const site = new Site({ 'a.csv': noons(D1, D2) });
  site.write('typo.yaml', ['rooms:', '  zome: UTC']);
  // A server could be neither found nor installed.
  const env = { PATH: '', SLOTFLOW_CACHE_DIR: site.path('devices.csv') };
  const { code, stdout, stderr } = await slotflow(`rooms ${flags}`, { cwd: site.root, env });
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  expect(site.files()).toEqual(['devices.csv', 'in/a.csv', 'typo.yaml']);
});

test('flags win over the settings file, whose paths start at its folder', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1, 20), 'old/a.csv': noons(D1, D1, 99) });
  const settings = [
    'devices: ../devices.csv',
    'readings: [../in]',
    'exclude: ../in/old',
    'output: ../out',
    'unit: K',
    `from: ${D1}`,
    'noRangeFiles: true',
  ];
  site.write('conf/site.yaml', ['rooms:', ...settings.map((line) => `  ${line}`)]);
  const { code } = await slotflow(`rooms --config conf/site.yaml --until ${D1} --unit c`, { cwd: site.root });
  expect([code, site.row('hourly', `${D1}T12:00`).TempAvg]).toEqual([0, '20.00']);
  expect(site.files('out').filter((file) => file.startsWith('ranges'))).toEqual([]);
});

test('a failed day gives status 1, JSON alone on stdout, no stack trace, and a calendar that shows it', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1), 'b.csv': noons(D2, D2, '\u001b[2J') });
  const run = await slotflow(`rooms ${SITE_FLAGS} ${RANGE} --json`, { cwd: site.root });
  expect(run.code).toBe(1);
  expect(JSON.parse(run.stdout).days).toMatchObject({
    built: [D1],
    skipped: [],
    kept: [],
    failed: [{ date: D2, reason: expect.stringContaining('b.csv') }],
  });
  expect(run.stderr).toContain('slotflow retry --output out');
  expect(run.stderr).not.toContain('\u001b');
  expect(run.stderr).not.toMatch(/\n\s+at /);

  const status = await slotflow('status --output out', { cwd: site.root });
  expect([status.code, status.stdout]).toEqual([
    0,
    expect.stringMatching(new RegExp(`2018-09  \\? F\n.*Failed.*${D2}: in/b.csv`, 's')),
  ]);
  const check = await slotflow('status --output out --check --json', { cwd: site.root });
  expect(check.code).toBe(1);
  expect(JSON.parse(check.stdout).days.slice(0, 2)).toMatchObject([
    { date: D1, state: 'done', builtAt: expect.any(String) },
    { date: D2, state: 'failed' },
  ]);
});

test('two commands with servers of their own take turns at their common day', async () => {
  const site = new Site({ 'a.csv': noons(D1, '2018-09-05') }, ONE_THERMOMETER);
  const run = (from, last, env = {}) =>
    startSlotflow(`rooms ${SITE_FLAGS} --from ${from} --until ${last} --json`, { cwd: site.root, env });
  const first = run(D1, '2018-09-03', tripwire({ path: '15min', signal: 'SIGSTOP' }));
  await first.printed(/tripped/);
  const second = run('2018-09-03', '2018-09-05');
  await second.printed(/Waiting for another run|"days"/);
  first.child.kill('SIGCONT');
  const results = await Promise.all([first.ended, second.ended]);
  expect(results.map(({ code }) => code)).toEqual([0, 0]);
  expect(
    results.flatMap(({ stdout }) => JSON.parse(stdout).days.built).filter((date) => date === '2018-09-03'),
  ).toHaveLength(1);
  expect(site.rows('15min', '2018-09-03')).toHaveLength(96);
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', null],
])('no process outlives the command after %s', async (signal, code) => {
  const site = new Site({ 'a.csv': [] });
  const command = startSlotflow(`daily ${SITE_FLAGS} --zone UTC --wait 1h`, { cwd: site.root });
  await command.printed(/Waiting for the readings/);
  const started = descendantsOf(command.child.pid);
  expect(started.length).toBeGreaterThan(0);
  expect((await command.stop(signal)).code).toBe(code);
  await until(() => !started.some(isRunning));
});

test('the repair command repeats the inputs that overrode a settings file', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1), 'an annex/a.csv': noons(D1, D1, 'x') });
  site.write('slotflow.yaml', ['rooms: { devices: devices.csv, readings: in, output: out }']);
  const flags = ['rooms', ...RANGE.split(' '), '--readings', 'in/an annex', '--output', 'annex', '--no-formula-guard'];
  const { stderr } = await slotflow(flags, { cwd: site.root });
  expect(stderr).toContain("slotflow retry --output annex --readings='in/an annex'\n");
});
