import { type ChildProcess, spawn } from 'node:child_process';
import { Transform, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { durationMs } from '../model/duration';
import { BadInput, codeOf, Refusal } from '../model/faults';
import { withoutSecrets } from '../model/night/secrets';
import type { Night } from '../model/night/settings';
import { sizeBytes } from '../model/settings/kinds';

export interface CommandRun {
  /** The program and its arguments. No shell reads them. */
  words: readonly string[];
  timeout: string;
  stdin?: string;
  stdout?: { to: Writable; maxSize: string };
  signal?: AbortSignal;
}

/** Much more is kept than is shown, so that no secret is cut in two before it is hidden. */
const KEPT_CHARACTERS = 1 << 16;
const SHOWN_CHARACTERS = 500;
const START_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such program. A path starts at the settings file, as in ./pull.sh',
  EACCES: 'it is not executable. Run chmod +x on it',
};

/** With whatever it has started, which might hold its pipes open. */
function kill(child: ChildProcess): void {
  try {
    if (child.pid) process.kill(process.platform === 'win32' ? child.pid : -child.pid, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}

/**
 * A watcher whose pipe closes when this process ends, however it ends, and which then kills the child's process group.
 * On Windows, Node's job object does that.
 */
function watcherOf({ pid }: ChildProcess): ChildProcess | undefined {
  if (!pid || process.platform === 'win32') return undefined;
  const words = ['-c', 'read -r _; kill -s KILL -- "-$1"', 'slotflow', String(pid)];
  return spawn('/bin/sh', words, { detached: true, stdio: ['pipe', 'ignore', 'ignore'] }).on('error', () => {});
}

function limitOf(program: string, maxSize: string): Transform {
  let bytesLeft = sizeBytes(maxSize)!;
  return new Transform({
    transform(chunk: Buffer, _, pass): void {
      bytesLeft -= chunk.length;
      if (bytesLeft >= 0) pass(null, chunk);
      else
        pass(
          new BadInput(
            `${program} printed more than ${maxSize}, and was stopped. If a day is that large, raise "maxSize" under "pull".`,
          ),
        );
    },
  });
}

/** Runs a command of the user's. A failure names only the program, since an argument may be a secret. */
export async function runCommand(night: Night, { words, timeout, stdin, stdout, signal }: CommandRun): Promise<void> {
  signal?.throwIfAborted();
  const [program, ...args] = words as [string, ...string[]];
  const child = spawn(program, args, {
    cwd: night.directory,
    env: process.env,
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  const watcher = watcherOf(child);
  let said = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    said = (said + text).slice(-KEPT_CHARACTERS);
  });
  // A program need not read its input.
  child.stdin.on('error', () => {}).end(stdin);

  let [timer, onAbort]: [NodeJS.Timeout?, (() => void)?] = [];
  const ended = new Promise<string | undefined>((resolve, reject) => {
    child.on('close', (status, by) => resolve(status === 0 ? undefined : `ended with ${by ?? `status ${status}`}`));
    child.on('error', (error) => {
      const fault = START_FAULTS[codeOf(error) ?? ''];
      reject(fault ? new Refusal(`${program} cannot be run: ${fault}.`) : error);
    });
    timer = setTimeout(resolve, durationMs(timeout), `took longer than ${timeout}, and was stopped`);
    onAbort = (): void => reject(signal!.reason);
    signal?.addEventListener('abort', onAbort);
  }).then((fault) => {
    if (!fault) return;
    const last = withoutSecrets(said, night, process.env).replace(/\s+/g, ' ').trim().slice(-SHOWN_CHARACTERS);
    throw new Error(`${program} ${fault}${last ? `: ${last}` : '.'}`);
  });
  try {
    await Promise.all([
      ended,
      stdout ? pipeline(child.stdout, limitOf(program, stdout.maxSize), stdout.to) : child.stdout.resume(),
    ]);
  } catch (error) {
    kill(child);
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
    throw error;
  } finally {
    watcher?.kill('SIGKILL');
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort!);
  }
}
