import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

test("the manual's tables of flags, columns, kinds and doubts are those of the code", () => {
  const script = join(__dirname, '../../scripts/tables.mjs');
  const { status, stderr } = spawnSync(process.execPath, [script, '--check'], { encoding: 'utf8' });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});
