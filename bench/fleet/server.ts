import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnTethered } from '../../runtime/server/tethered';
import { type Usage, watchUsage } from '../process-tree';

export const MAIN = [process.execPath, join(__dirname, '..', '..', 'cli', 'main.js')];
const TICKS_PER_SECOND = 100;

export interface Server {
  pid: number;
  /** What it had printed when it was ready. */
  greeting: string;
  stop(): Promise<void>;
}

function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
    .replace(/^.*\) /s, '')
    .split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** Gives a function that tells what a process and its children have used since. */
export function watchFromNow(pid: number): () => Required<Usage> {
  const [before, stop] = [cpuSecondsOf(pid), watchUsage(pid)];
  return () => {
    const { peakBytes = 0, processorSeconds = before } = stop();
    return { peakBytes, processorSeconds: processorSeconds - before };
  };
}

/** Starts a program with a scratch folder of its own, and waits until it has printed that it is `ready`. */
export async function startServer(
  command: readonly string[],
  ready: RegExp,
  scratch: string,
  env: NodeJS.ProcessEnv,
): Promise<Server> {
  mkdirSync(scratch, { recursive: true });
  const { child, ended } = spawnTethered(command, { ...env, TMPDIR: scratch });
  let log = '';
  await new Promise<void>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text: string) => {
        log += text;
        if (ready.test(log)) resolve();
      });
    }
    void ended.then(({ output }) => reject(new Error(`${command.join(' ')} did not start:\n${output}`)));
  });
  async function stop(): Promise<void> {
    child.kill('SIGTERM');
    await ended;
  }
  return { pid: child.pid!, greeting: log, stop };
}
