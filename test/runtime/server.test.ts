import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection } from '@temporalio/client';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { startEmbeddedServer } from '../../runtime/server/embedded';
import { findTemporalProgram } from '../../runtime/server/program';

const onPosix = process.platform === 'win32' ? test.skip : test;
const folder = mkdtempSync(join(tmpdir(), 'slotflow server '));
const cleanUps = [];
let program;

beforeAll(async () => {
  program = await findTemporalProgram();
}, 600_000);
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

async function start(options = {}) {
  const server = await startEmbeddedServer(options);
  cleanUps.push(server.stop);
  return server;
}

/** Starts a server from a command of its own, in its own process group, as a shell would. */
async function startInCommand(options = {}, env = {}) {
  const script = `
    process.on('SIGINT', () => console.log('interrupted'));
    require(process.argv[1]).startEmbeddedServer(${JSON.stringify(options)}).then((server) => console.log(server.address));`;
  const command = spawn(process.execPath, ['-e', script, join(__dirname, '../../dist/runtime/server/embedded.js')], {
    detached: true,
    env: { ...process.env, SLOTFLOW_CACHE_DIR: cacheFolder(), ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  cleanUps.push(() => command.kill('SIGKILL'));
  const [address] = await once(command.stdout, 'data');
  return { command, address: String(address).trim() };
}

async function withClient(address, use) {
  const connection = await Connection.connect({ address });
  return use(new Client({ connection })).finally(() => connection.close());
}

const startWorkflow = (address, workflowId) =>
  withClient(address, (client) => client.workflow.start('anything', { workflowId, taskQueue: 'nobody' }));
const statusOf = (address, workflowId) =>
  withClient(address, async (client) => (await client.workflow.getHandle(workflowId).describe()).status.name);
const portOf = (address) => Number(address.split(':').at(-1));

async function listens(address) {
  const socket = connect(portOf(address), '127.0.0.1');
  return once(socket, 'connect')
    .then(() => true)
    .catch(() => false)
    .finally(() => socket.destroy());
}

async function untilClosed(address) {
  for (let tries = 0; tries < 200 && (await listens(address)); tries++) await sleep(25);
  expect(await listens(address)).toBe(false);
}

async function busyPort() {
  const holder = createServer().listen(0, '127.0.0.1');
  await once(holder, 'listening');
  cleanUps.push(() => holder.close());
  return holder.address().port;
}

/** A `temporal` on the PATH that runs `prelude` and then the real program. */
function pathWithWrapper(name, prelude) {
  const bin = join(folder, name);
  mkdirSync(bin);
  writeFileSync(join(bin, 'temporal'), `#!/bin/sh\n${prelude}\nexec "${program}" "$@"\n`, { mode: 0o755 });
  const path = process.env.PATH;
  process.env.PATH = `${bin}:${path}`;
  cleanUps.push(() => {
    process.env.PATH = path;
  });
  return bin;
}

test('servers started together each take workflows at once, on loopback ports of their own', async () => {
  const servers = await Promise.all([start(), start(), start()]);
  expect(new Set(servers.map(({ address }) => address)).size).toBe(3);
  for (const { address, uiUrl, stop, exited } of servers) {
    expect(address).toMatch(/^127\.0\.0\.1:\d+$/);
    expect(uiUrl).toBeUndefined();
    await startWorkflow(address, 'the same id');
    await stop();
    await exited;
    expect(await listens(address)).toBe(false);
  }
});

test('the UI is served, and does not look for new versions', async () => {
  const { uiUrl } = await start({ ui: { port: 0 } });
  const settings = await (await fetch(`${uiUrl}/api/v1/settings`)).json();
  expect(settings.Version).toMatch(/^\d/);
  expect(settings.NotifyOnNewVersion).toBeFalsy();
});

test('a fixed port that is busy is refused by name', async () => {
  const port = await busyPort();
  await expect(start({ port })).rejects.toMatchObject({
    name: 'Refusal',
    message: `Port ${port}, for the Temporal server, is in use. Choose another with --port.`,
  });
  await expect(start({ ui: { port } })).rejects.toThrow(`Port ${port}, for Temporal's UI, is in use`);
});

onPosix('a port that is lost in a race is replaced', async () => {
  const lose = `mkdir "$0.lost" 2>/dev/null && set -- "$@" --port ${await busyPort()}`;
  const bin = pathWithWrapper('race', `echo start >> "$0.log"; ${lose}`);
  await startWorkflow((await start()).address, 'second try');
  expect(readFileSync(join(bin, 'temporal.log'), 'utf8')).toBe('start\nstart\n');
});

onPosix('a server that dies at its start for any reason is started again', async () => {
  pathWithWrapper('panic', 'mkdir "$0.died" 2>/dev/null && { echo "panic: nil pointer" >&2; exit 2; }');
  const { address } = await start();
  await startWorkflow(address, 'second try');
  expect(await statusOf(address, 'second try')).toBe('RUNNING');
});

onPosix("a long stack does not hide a program's last words", async () => {
  const frames = 'main.serve(0x1)\n\tcli/server.go:129 +0x1b9\n'.repeat(200);
  pathWithWrapper('stack', `printf '%s' 'panic: no luck\n${frames}' >&2; exit 2`);
  await expect(start()).rejects.toThrow(/did not start\. panic: no luck$/);
});

onPosix('a program that fails is named, with what it said', async () => {
  const bin = pathWithWrapper('broken', 'echo "no such command" >&2; exit 3');
  await expect(start()).rejects.toThrow(`The Temporal server (${bin}/temporal) did not start. no such command`);
});

onPosix('an abandoned start leaves nothing running', async () => {
  const bin = pathWithWrapper('slow', 'echo $$ > "$0.pid"; sleep 60');
  await expect(start({ signal: AbortSignal.timeout(500) })).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(() => process.kill(Number(readFileSync(join(bin, 'temporal.pid'), 'utf8')), 0)).toThrow('ESRCH');
});

onPosix("the user's Temporal variables and presets do not reach the server", async () => {
  const home = join(folder, 'home');
  mkdirSync(join(home, '.config/temporalio'), { recursive: true });
  writeFileSync(join(home, '.config/temporalio/temporal.yaml'), 'env:\n  default:\n    http-port: nonsense\n');
  writeFileSync(join(home, '.config/temporalio/temporal.toml'), 'not toml');
  const env = { HOME: home, TEMPORAL_ENV: 'absent', TEMPORAL_NAMESPACE: 'other', TEMPORAL_TLS: 'true' };
  const { address } = await startInCommand({ retentionDays: 2 }, env);
  await startWorkflow(address, 'unaffected');
  expect(await statusOf(address, 'unaffected')).toBe('RUNNING');
});

onPosix('Ctrl-C reaches the command and not its server', async () => {
  const { command, address } = await startInCommand();
  process.kill(-command.pid, 'SIGINT');
  await once(command.stdout, 'data');
  await sleep(200);
  await startWorkflow(address, 'still there');
  expect(await statusOf(address, 'still there')).toBe('RUNNING');
});

onPosix.each([
  ['the command', 1],
  ['its process group', -1],
])('kill -9 of %s ends the server and its watcher', async (_, sign) => {
  const { command, address } = await startInCommand();
  process.kill(sign * command.pid, 'SIGKILL');
  await untilClosed(address);
  const commandLines = execFileSync('ps', ['-A', '-ww', '-o', 'args'], { encoding: 'utf8' });
  expect(commandLines).not.toContain(`--port ${portOf(address)} `);
});

test('a database keeps its history and retention through a kill and through a stop', async () => {
  const databaseFile = join(folder, 'state', 'temporal.db');
  const killed = await startInCommand({ databaseFile, retentionDays: 30 });
  await startWorkflow(killed.address, 'before the kill');
  killed.command.kill('SIGKILL');
  await untilClosed(killed.address);

  const stopped = await start({ databaseFile, port: portOf(killed.address) });
  await startWorkflow(stopped.address, 'before the stop');
  await stopped.stop();

  const { address } = await start({ databaseFile });
  expect(await statusOf(address, 'before the kill')).toBe('RUNNING');
  expect(await statusOf(address, 'before the stop')).toBe('RUNNING');
  const { config } = await withClient(address, (client) =>
    client.workflowService.describeNamespace({ namespace: 'default' }),
  );
  expect(Number(config.workflowExecutionRetentionTtl.seconds)).toBe(30 * 86_400);
});

test('a database whose first start was cut off is made again, and any other is left alone', async () => {
  const databaseFile = join(folder, 'half.db');
  writeFileSync(databaseFile, 'half a schema');
  await expect(start({ databaseFile })).rejects.toThrow(`did not start with the database ${databaseFile}`);
  expect(readFileSync(databaseFile, 'utf8')).toBe('half a schema');

  writeFileSync(`${databaseFile}.unfinished`, '');
  await startWorkflow((await start({ databaseFile })).address, 'fresh');
});
