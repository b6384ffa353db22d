import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnTethered } from '../../runtime/server/tethered';

export const MAIN = join(__dirname, '..', '..', 'cli', 'main.js');
const TICKS_PER_SECOND = 100;

export interface WorkerCost {
  days: number;
  cpuSeconds: number;
  peakBytes: number;
}

export function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
    .replace(/^.*\) /s, '')
    .split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** Starts a worker on one core, with a scratch folder of its own. Gives a function that ends it and tells its cost. */
export async function startPinnedWorker(
  core: number,
  scratch: string,
  flags: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<() => Promise<WorkerCost>> {
  mkdirSync(scratch, { recursive: true });
  const command = ['taskset', '--cpu-list', String(core), process.execPath, MAIN, 'worker', '--log-json', ...flags];
  const { child, ended } = spawnTethered(command, { ...env, TMPDIR: scratch });
  let log = '';
  await new Promise<void>((resolve, reject) => {
    child.stderr.on('data', (text: string) => {
      log += text;
      if (log.includes('Worker started')) resolve();
    });
    void ended.then(({ output }) => reject(new Error(`A worker did not start:\n${output}`)));
  });
  const startUpSeconds = cpuSecondsOf(child.pid!);

  return async () => {
    const cpuSeconds = cpuSecondsOf(child.pid!) - startUpSeconds;
    const peakBytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'latin1'))![1]) * 1024;
    child.kill('SIGTERM');
    await ended;
    const entries = log
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    return { days: entries.reduce((sum, { days }) => sum + (days?.built ?? 0), 0), cpuSeconds, peakBytes };
  };
}
