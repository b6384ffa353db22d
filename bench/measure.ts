import { spawnSync } from 'node:child_process';
import { createReadStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import { runTethered, spawnTethered } from '../runtime/server/tethered';
import type { Run } from './contender';
import { watchMemory } from './process-tree';

export interface Measurement {
  seconds: number;
  peakBytes?: number;
}

/** Times a command from its spawn to its end. */
export async function measure(run: Run): Promise<Measurement> {
  // TEMPORAL_ADDRESS would spare slotflow its embedded server.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_'));
  const env = { ...Object.fromEntries(inherited), ...run.env };
  if (run.before) await runTethered(run.before, env);
  for (const input of run.inputs) await finished(createReadStream(input, { highWaterMark: 1 << 20 }).resume());
  spawnSync('sync'); // So that no command waits for another's writes.

  const startMs = performance.now();
  const { child, ended } = spawnTethered(run.command, env);
  const stopWatching = watchMemory(child.pid!);
  child.stdout.on('data', (text) => run.stopAt?.test(text) && child.kill('SIGKILL'));
  const { succeeded, output } = await ended;
  const measurement = { seconds: (performance.now() - startMs) / 1000, peakBytes: stopWatching() };

  if (!succeeded && !child.killed) throw new Error(`${run.command.join(' ')} failed:\n${output}`);
  return measurement;
}
