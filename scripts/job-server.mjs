// Starts Prism, Beam's own job server. The first start builds it with Go into slotflow's cache folder.
// Usage: node scripts/job-server.mjs [--port 8073] [--install-only] [--on-every-address]
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { requirePrivateNetwork } from './private-network.mjs';

const MODULE = 'github.com/apache/beam/sdks/v2';
const VERSION = 'v2.78.0';
const CHECKSUM = 'h1:EmNzqaM7w5eHnH8v0/1bQFneSTHkVngERN/I5rQbJ80=';

function go(cwd, ...args) {
  try {
    const env = { ...process.env, CGO_ENABLED: '0', GOWORK: 'off' };
    return execFileSync('go', args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  } catch (error) {
    if (error.code === 'ENOENT') throw new Error('Building Prism needs Go 1.26 or later, and "go" is not on PATH.');
    throw new Error(`"go ${args.join(' ')}" failed. ${error.stdout ?? ''}`);
  }
}

function install(program) {
  console.error(`Building Prism ${VERSION}. This takes a few minutes, once.`);
  fs.mkdirSync(dirname(program), { recursive: true });
  const work = fs.mkdtempSync(`${program}-build-`);
  try {
    const { Dir: source, Sum: checksum } = JSON.parse(go(work, 'mod', 'download', '-json', `${MODULE}@${VERSION}`));
    if (checksum !== CHECKSUM) throw new Error(`${MODULE}@${VERSION} has the checksum ${checksum}, not ${CHECKSUM}.`);
    go(source, 'build', '-trimpath', '-buildvcs=false', '-o', join(work, 'built'), './go/cmd/prism');
    fs.renameSync(join(work, 'built'), program);
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

async function start(program, port) {
  const { spawnTethered } = await import('../dist/runtime/server/tethered.js');
  const env = { GOMEMLIMIT: '512MiB', ...process.env };
  const { child: prism } = spawnTethered([program, `-job_port=${port}`, '-serve_http=false', '-log_kind=text'], env);
  for (const stream of ['stdout', 'stderr']) prism[stream].pipe(process[stream]);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => prism.kill(signal));
  prism.on('close', (code) => process.exit(code ?? 0));
}

try {
  const flag = { type: 'boolean' };
  const options = { port: { type: 'string', default: '8073' }, 'install-only': flag, 'on-every-address': flag };
  const { port, 'install-only': installOnly, 'on-every-address': isOpen } = parseArgs({ options }).values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new Error(`--port cannot be "${port}". Expected a port from 1 to 65535, or 0 for any free one.`);
  }
  if (!installOnly && !isOpen) requirePrivateNetwork('Prism', ' Or give --on-every-address.');
  const folderModule = new URL('../dist/runtime/server/cache-folder.js', import.meta.url);
  if (!fs.existsSync(folderModule)) await import('./set-up.mjs');
  const { cacheFolder } = await import(folderModule);
  const program = join(cacheFolder(), `beam-prism-${VERSION}`, process.platform === 'win32' ? 'prism.exe' : 'prism');
  if (!fs.existsSync(program)) install(program);
  if (!installOnly) await start(program, port);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
