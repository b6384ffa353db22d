// Runs the tests that are slow or need more than Node and Temporal, after installing what they need. Arguments go to jest.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');

function run(command, args, env = {}) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } });
  if (status !== 0) process.exit(status ?? 1);
}

for (const script of readdirSync(join(root, '.ci', 'install')).sort()) run('bash', [join('.ci', 'install', script)]);
const jest = [
  '--experimental-vm-modules',
  '--no-warnings',
  join('node_modules', 'jest', 'bin', 'jest.js'),
  '--runInBand',
];
run(process.execPath, [...jest, ...(process.argv.length > 2 ? process.argv.slice(2) : ['test/services/'])], {
  SLOTFLOW_SERVICE_TESTS: '1',
});
