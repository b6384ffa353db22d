import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readSync } from 'node:fs';
import { runTethered, spawnTethered } from '../runtime/server/tethered';
import type { Run } from './contender';
import { type Usage, watchUsage } from './process-tree';

export interface Measurement extends Usage {
  seconds: number;
}

const block = Buffer.alloc(1 << 20);

/** Each block is valid until the next. */
export function* blocksOf(path: string): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    for (let length = readSync(file, block); length > 0; length = readSync(file, block))
      yield block.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

/** Times a command from its spawn to its end. */
export async function measure(run: Run): Promise<Measurement> {
  // TEMPORAL_ADDRESS would spare slotflow its embedded server.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_'));
  const env = { ...Object.fromEntries(inherited), ...run.env };
  if (run.before) await runTethered(run.before, env);
  run.change?.();
  for (const input of run.inputs) for (const _ of blocksOf(input));
  spawnSync('sync'); // So that no command waits for another's writes.

  const startMs = performance.now();
  const { child, ended } = spawnTethered(run.command, env);
  const stopWatching = watchUsage(child.pid!);
  child.stdout.on('data', (text) => run.stopAt?.test(text) && child.kill('SIGKILL'));
  const { succeeded, output } = await ended;
  const measurement = { seconds: (performance.now() - startMs) / 1000, ...stopWatching() };

  if (!succeeded && !child.killed) throw new Error(`${run.command.join(' ')} failed:\n${output}`);
  return measurement;
}
