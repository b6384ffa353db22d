// Runs the model test of a site for long: `npm run test:kills -- [kills, default 1000] [first seed, default 1] [twin]`.
// Without `twin` it runs both models, each with that many kills.
import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [kills = '1000', seed = '1', name = ''] = process.argv.slice(2);
const jest = ['--experimental-vm-modules', '--no-warnings', join('node_modules', 'jest', 'bin', 'jest.js')];
const { status } = spawnSync(process.execPath, [...jest, 'test/workflows/site-model.test.ts', '-t', name], {
  cwd: join(dirname(fileURLToPath(import.meta.url)), '..'),
  stdio: 'inherit',
  env: { ...process.env, SLOTFLOW_KILLS: kills, SLOTFLOW_SEED: seed },
});
process.exit(status ?? 1);
