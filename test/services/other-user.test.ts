import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import Module from 'node:module';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { versionOfSteps } from '../../dist/engine/beam/portable/ticket';
import { findTemporalProgram } from '../../dist/runtime/server/program';
import { withJobFolder } from '../../dist/storage/job-folder';
import { MAIN, slotflow, startSlotflow } from '../support/command';
import { Folder, scratchRoot } from '../support/files';
import { noons, Site } from '../support/site';

/** What a second local user can do to a site. Only root can act as one. */
const asRoot = process.getuid?.() === 0 ? describe : describe.skip;
const NOBODY = 65_534;
const DAY = '2018-09-01';
const AS_NOBODY = ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'];

asRoot('another user', () => {
  let [node, root] = [process.execPath, join(dirname(MAIN), '../..')];
  const start = (words, cwd) =>
    startSlotflow(words, { cwd, env: { HOME: scratchRoot }, program: [...AS_NOBODY, node] });

  function openSite() {
    const site = new Site({ 'a.csv': noons(DAY, DAY) });
    site.write('slotflow.yaml', 'rooms: { devices: devices.csv, readings: [in], output: out }');
    chmodSync(site.root, 0o755);
    return site;
  }

  // A clone or a Node in root's home is closed to others.
  beforeAll(() => {
    chmodSync(scratchRoot, 0o755);
    if (spawnSync(AS_NOBODY[0], [...AS_NOBODY.slice(1), node, MAIN, '--version']).status === 0) return;
    for (const name of ['dist', 'node_modules', 'package.json'])
      cpSync(join(root, name), join(scratchRoot, name), { recursive: true, verbatimSymlinks: true });
    copyFileSync(node, join(scratchRoot, 'node'));
    [node, root] = [join(scratchRoot, 'node'), scratchRoot];
  }, 600_000);

  test('cannot empty an archived day through "up", unless that was started with --allow-loss', async () => {
    const site = openSite();
    expect((await slotflow(`rooms --from ${DAY} --until ${DAY}`, { cwd: site.root })).code).toBe(0);
    site.deliver('later.csv', noons('2018-09-02', '2018-09-02'));
    site.remove('in/a.csv');
    const temperature = () => site.row('hourly', `${DAY}T12:00`).TempAvg;
    async function withUp(flags, work) {
      const up = startSlotflow(`up --port 0 --ui-port 0${flags}`, { cwd: site.root });
      await up.printed(/{"from"/);
      const range = ['--from', DAY, '--until', DAY, '--address', /Server +(\S+)/.exec(up.seen.stdout)![1]];
      const rooms = (...more) =>
        start([join(root, 'dist/cli/main.js'), 'rooms', '--remote', ...range, ...more], scratchRoot).ended;
      await work(rooms).finally(() => up.stop());
    }

    await withUp('', async (rooms) => {
      const { code, stderr } = await rooms('--allow-loss');
      expect([code, stderr]).toEqual([2, expect.stringContaining('start the worker with --allow-loss')]);
      expect(temperature()).toBe('20.00');
    });
    await withUp(' --allow-loss', async (rooms) => {
      await rooms();
      expect(temperature()).toBe('20.00');
      expect((await rooms('--allow-loss')).code).toBe(0);
      expect(temperature()).toBe('');
    });
  });

  test('is not served by a pool, though they can read the folder of an open job', async () => {
    const site = openSite();
    const pool = startSlotflow('beam-worker --port 0', { cwd: site.root });
    const [, address] = await pool.printed(/ is at (\S+)\. /);
    const runner = createServer((socket) => socket.destroy());
    await new Promise<void>((resolve) => runner.listen(0, '127.0.0.1', resolve));
    const script = `
      const [, address, url, ticket] = process.argv;
      const params = JSON.parse(ticket);
      params.key = require('node:fs').readFileSync(params.folder + '/open', 'utf8').split(' ')[0];
      const { BeamFnExternalWorkerPoolClient } = require('apache-beam/proto/beam_fn_api.grpc-client');
      const pool = require('./dist/engine/beam/portable/protocol').connect(BeamFnExternalWorkerPoolClient, address);
      pool.startWorker({ workerId: '1', controlEndpoint: { url }, params }, () => {});`;
    await withJobFolder(site.path('out'), { task: 'own', attempt: 1 }, async ({ location: folder }) => {
      const ticket = JSON.stringify({ version: versionOfSteps(), name: 'Other', output: site.path('out'), folder });
      const caller = start(['-e', script, address, `127.0.0.1:${(runner.address() as any).port}`, ticket], root);
      await pool.printed(/Other: Refused\. The job does not prove that it can write to /).finally(() => caller.stop());
    });
    await pool.stop();
    runner.close();
  });

  test.each([
    ['owns the cache', 0o777, NOBODY, '', 'belongs to another user'],
    ['owns the program', 0o755, NOBODY, 'temporal/temporal', 'belongs to another user'],
    ['may write to the cache', 0o1777, 0, '', 'may be written by other users'],
    ['owns the folder above the cache', 0o755, NOBODY, '..', 'belongs to another user'],
  ])('who %s has no program run', async (_, mode, owner, part, cause) => {
    const [site, home, shared] = [openSite(), new Folder(), new Folder()];
    shared.write('cache/temporal/temporal', `#!/bin/sh\n: > ${site.path('ran')}\n`);
    chmodSync(shared.path('cache/temporal/temporal'), 0o755);
    chmodSync(shared.path(join('cache', part)), mode);
    chownSync(shared.path(join('cache', part)), owner, owner);
    mkdirSync(home.path('slotflow/temporal'), { recursive: true });
    symlinkSync(await findTemporalProgram(), home.path('slotflow/temporal/temporal'));

    const env = { PATH: '', SLOTFLOW_CACHE_DIR: shared.path('cache'), XDG_CACHE_HOME: home.root };
    const { code, stderr } = await slotflow(`rooms --from ${DAY} --until ${DAY}`, { cwd: site.root, env });
    expect([code, stderr]).toEqual([0, expect.stringContaining(cause)]);
    expect(existsSync(site.path('ran'))).toBe(false);
    // Before version 22, Node keeps no compiled code.
    expect(existsSync(shared.path('cache/code'))).toBe('enableCompileCache' in Module && part.startsWith('temporal'));
  });
});
