// Starts Prism, Beam's own job server, on loopback. The first start builds it with Go into slotflow's cache folder.
// Usage: node scripts/job-server.mjs [--port 8073] [--install-only]
import { execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';

const MODULE = 'github.com/apache/beam/sdks/v2';
const VERSION = 'v2.78.0';
const CHECKSUM = 'h1:EmNzqaM7w5eHnH8v0/1bQFneSTHkVngERN/I5rQbJ80=';

// Prism has no setting for its address, and runs any program for anyone who can reach it.
const LISTENER = 'go/pkg/beam/runners/prism/internal/jobservices/server.go';
const ON_EVERY_ADDRESS = 'net.Listen("tcp", fmt.Sprintf(":%d", port))';
const ON_LOOPBACK = 'net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))';

function go(cwd, ...args) {
  try {
    const env = { ...process.env, CGO_ENABLED: '0', GOWORK: 'off' };
    return execFileSync('go', args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
  } catch (error) {
    if (error.code === 'ENOENT') throw new Error('Building Prism needs Go 1.26 or later, and "go" is not on PATH.');
    throw new Error(`"go ${args.join(' ')}" failed. ${error.stdout ?? ''}`);
  }
}

/** Go's own copy of a module is read-only, and so would be a plain copy of it. */
function copyWritable(from, to) {
  fs.mkdirSync(to, { recursive: true });
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory()) copyWritable(source, target);
    else fs.writeFileSync(target, fs.readFileSync(source));
  }
}

function install(program) {
  console.error(`Building Prism ${VERSION}. This takes a few minutes, once.`);
  fs.mkdirSync(dirname(program), { recursive: true });
  const work = fs.mkdtempSync(`${program}-build-`);
  try {
    const { Dir: source, Sum: checksum } = JSON.parse(go(work, 'mod', 'download', '-json', `${MODULE}@${VERSION}`));
    if (checksum !== CHECKSUM) throw new Error(`${MODULE}@${VERSION} has the checksum ${checksum}, not ${CHECKSUM}.`);
    copyWritable(join(source, 'go'), join(work, 'go'));
    for (const name of ['go.mod', 'go.sum']) fs.writeFileSync(join(work, name), fs.readFileSync(join(source, name)));
    const listener = fs.readFileSync(join(work, LISTENER), 'utf8');
    if (!listener.includes(ON_EVERY_ADDRESS)) throw new Error(`Cannot bind Prism to loopback: ${LISTENER} changed.`);
    fs.writeFileSync(join(work, LISTENER), listener.replace(ON_EVERY_ADDRESS, ON_LOOPBACK));
    go(work, 'build', '-trimpath', '-buildvcs=false', '-o', 'built', './go/cmd/prism');
    fs.renameSync(join(work, 'built'), program);
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

function start(program, port) {
  const env = { GOMEMLIMIT: '512MiB', ...process.env };
  const prism = spawn(program, [`-job_port=${port}`, '-serve_http=false', '-log_kind=text'], { env, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => prism.kill(signal));
  prism.on('exit', (code) => process.exit(code ?? 0));
}

try {
  const options = { port: { type: 'string', default: '8073' }, 'install-only': { type: 'boolean' } };
  const { port, 'install-only': installOnly } = parseArgs({ options }).values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new Error(`--port cannot be "${port}". Expected a port from 1 to 65535, or 0 for any free one.`);
  }
  const folderModule = new URL('../dist/runtime/server/cache-folder.js', import.meta.url);
  if (!fs.existsSync(folderModule)) await import('./set-up.mjs');
  const { cacheFolder } = await import(folderModule);
  const program = join(cacheFolder(), `prism-${VERSION}`, process.platform === 'win32' ? 'prism.exe' : 'prism');
  if (!fs.existsSync(program)) install(program);
  if (!installOnly) start(program, port);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
