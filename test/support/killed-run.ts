import { spawnSync } from 'node:child_process';
import { tripwire } from './command';

/** Takes a room rollup's steps without Temporal, in a process that is killed at a rename. Tells whether it got so far. */
export function killedRun(kind, input, moment) {
  const script = require.resolve('../../scripts/bare-rollup.cjs');
  const env = { ...process.env, ...tripwire({ path: 'out', ...moment }) };
  const { status, signal, stderr } = spawnSync(process.execPath, [script, kind, JSON.stringify(input)], { env });
  if (!signal) expect([status, `${stderr}`.replace('tripped\n', '')]).toEqual([0, '']);
  return signal === 'SIGKILL';
}
