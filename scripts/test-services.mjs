// Runs the tests that are slow or need more than Node and Temporal, after installing what they need. Arguments go to jest.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const env = { ...process.env, SLOTFLOW_SERVICE_TESTS: '1' };
const JEST = ['--experimental-vm-modules', '--no-warnings', join('node_modules', 'jest', 'bin', 'jest.js')];
/** Their servers listen on every address, so they run in a network of their own, where nothing can be fetched. */
const PRIVATE = /(flink|job-server)\.test\.ts$/;

function run(command, args, stdout = 'inherit') {
  const result = spawnSync(command, args, { cwd: root, stdio: ['inherit', stdout, 'inherit'], env, encoding: 'utf8' });
  if (result.status !== 0) process.exit(result.status ?? 1);
  return result.stdout;
}

for (const script of readdirSync(join(root, '.ci', 'install')).sort()) run('bash', [join('.ci', 'install', script)]);

const words = process.argv.length > 2 ? process.argv.slice(2) : ['test/services/'];
const files = JSON.parse(run(process.execPath, [...JEST, ...words, '--listTests', '--json'], 'pipe'));
const [inside, outside] = [true, false].map((wanted) => files.filter((file) => PRIVATE.test(file) === wanted));
const jestWithout = (others) => [
  ...[...JEST, '--runInBand', ...words],
  ...others.map((file) => `--testPathIgnorePatterns=${file.replace(/\W/g, '\\$&')}`),
];
if (outside.length > 0 || inside.length === 0) run(process.execPath, jestWithout(inside));
if (inside.length > 0)
  run(process.execPath, ['scripts/private-network.mjs', process.execPath, ...jestWithout(outside)]);
