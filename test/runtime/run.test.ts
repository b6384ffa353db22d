import { execFileSync } from 'node:child_process';
import { RunError, run } from '../../dist/runtime/client';
import { cleanEnvironment, until } from '../support/command';
import { FOUR, message, Ward } from '../support/monitor';
import { noons, Site } from '../support/site';

const [D1, D2] = ['2018-09-01', '2018-09-02'];
const PATHS = { devices: 'devices.csv', readings: [{ path: 'in' }], output: 'out' };
const within = (site, more = {}) => ({ cwd: site.root, env: cleanEnvironment, ...more });

test('failed days throw an error that carries the result, and settings may be objects', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1), 'b.csv': noons(D2, D2, 'warm') });
  site.write('slotflow.yaml', 'rooms: { unit: C }');
  const settings = { ...PATHS, from: D1, until: D2, rangeFiles: false, measures: { temperature: { decimals: 1 } } };
  const error = await run('rooms', settings, within(site)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RunError);
  expect(error).toMatchObject({ exitCode: 1, result: { days: { built: [D1], failed: [{ date: D2 }] } } });
  expect(error.message).toMatch(/^1 day failed\.\n.*b\.csv:2/);
  expect(site.row('hourly', `${D1}T12:00`).TempAvg).toBe('68.0');
  const { days } = await run('status', { output: 'out' }, within(site));
  expect(days.map(({ state }) => state)).toEqual(['done', 'failed']);

  const asked = { output: 'out', slots: 'hourly' };
  await expect(run('export', asked, within(site))).rejects.toMatchObject({ exitCode: 1, result: undefined });
  const { rows, warnings } = await run('export', { ...asked, strict: false }, within(site));
  expect(rows).toEqual(site.rows('hourly', D1));
  expect(warnings).toEqual([expect.stringContaining(D2)]);
});

test('a command that takes paths gets them as a setting', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1), 'b.csv': noons(D2, D2) });
  const files = await run('inspect', { paths: ['in'] }, within(site));
  expect(files).toMatchObject([{ file: 'in/a.csv' }, { file: 'in/b.csv' }]);
});

test('a monitor takes what has come, and gives every row', async () => {
  const ward = new Ward({ 'in.txt': [...FOUR, message('07:00', 42)] });
  const settings = { input: 'in.txt', checkpoint: 'ck', batchSize: 2 };
  const { rows, warnings } = await run('monitor', settings, within(ward));
  expect(rows[0]).toEqual({
    SensorID: 'SEN001',
    start: '2021-01-05 08:35:00',
    end: '2021-01-05 08:50:00',
    MaxReading: 36.2,
  });
  expect(rows.at(-1)).toMatchObject({ end: '2021-01-05 09:25:00', MaxReading: 35.5 });
  expect(warnings).toEqual([expect.stringMatching(/^1 message came late[^\n]*$/)]);
  await expect(run('monitor', { ...settings, once: false }, within(ward))).rejects.toMatchObject({ exitCode: 2 });
});

test.each([
  [{ form: D1 }, '"rooms" has no setting "form". Did you mean'],
  [{ from: 'soon' }, '"from" cannot be "soon"'],
  [{ notify: { command: ['true'] } }, 'cannot set "notify"'],
])('%j is refused', async (settings, cause) => {
  const call = run('rooms', settings, within(new Site()));
  await expect(call).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining(cause) });
});

test('an abort cancels the run, and ends its pull', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1) });
  site.write('slotflow.yaml', "rooms: { pull: { command: [sh, -c, 'echo $$ > pid; exec sleep 600'], into: pulled } }");
  const controller = new AbortController();
  const call = run('rooms', { ...PATHS, from: D1, until: D1 }, within(site, { signal: controller.signal }));
  const pid = await until(() => site.files().includes('pid') && Number(site.text('pid')));
  controller.abort(new Error('Enough.'));
  await expect(call).rejects.toThrow('Enough.');
  expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  expect(site.files('pulled')).toEqual([]);
});

test('a value that JSON cannot hold is refused, and leaves no process that the caller would wait for', () => {
  const script = `
    const loop = [];
    loop.push(loop);
    for (const output of [1n, loop, Number.NaN])
      require(process.argv[1]).run('status', { output }).catch((error) => console.log(error.exitCode, error.message));`;
  const printed = execFileSync(process.execPath, ['-e', script, require.resolve('../../dist/runtime/client')], {
    timeout: 60_000,
  });
  expect(String(printed)).toMatch(/^2 "output" cannot be 1n\..*\n2 .*circular.*\n2 "output" cannot be NaN\./);
});
