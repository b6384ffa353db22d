import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';

/**
 * The shell leaves a watcher behind and becomes the program. The watcher's pipe closes when the program or this
 * process ends, however it ends, and the watcher then kills its own process group.
 */
const TETHER = 'exec 3<&0; (read -r _ <&3; kill -s KILL 0) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-';
const KEPT_OUTPUT_CHARACTERS = 4000;
/** A Go program that dies gives the cause, and then enough of these to push it out of what is kept. */
const GO_STACK_FRAME = /^.*\n\t\S+\.(?:go|s):\d+.*\n/gm;

/** A child that cannot outlive this process, and that the terminal's Ctrl-C does not reach. */
export interface Tethered {
  child: ChildProcessWithoutNullStreams;
  /** Never rejects. `output` is the end of what the program printed. */
  ended: Promise<{ succeeded: boolean; output: string }>;
}

export function spawnTethered(command: readonly string[], env: NodeJS.ProcessEnv): Tethered {
  // On Windows, Node's job object ends the child with its parent, and a hidden child has a console of its own.
  const child =
    process.platform === 'win32'
      ? spawn(command[0]!, command.slice(1), { env, windowsHide: true })
      : spawn('/bin/sh', ['-c', TETHER, 'slotflow', ...command], { env, detached: true });

  let output = '';
  const keep = (text: string): void => {
    output = (output + text).replace(GO_STACK_FRAME, '').slice(-KEPT_OUTPUT_CHARACTERS);
  };
  child.stdout.setEncoding('utf8').on('data', keep);
  child.stderr.setEncoding('utf8').on('data', keep);

  const ended: Tethered['ended'] = new Promise((resolve) => {
    child.on('error', (error) => resolve({ succeeded: false, output: error.message }));
    child.on('close', (status, signal) => {
      resolve({ succeeded: status === 0, output: output.trim() || `It ended with ${signal ?? `status ${status}`}.` });
    });
  });
  return { child, ended };
}

/** Runs a program to its end and gives the end of its output, which is also the message if it fails. */
export async function runTethered(
  command: readonly string[],
  env: NodeJS.ProcessEnv,
  signal?: AbortSignal,
): Promise<string> {
  signal?.throwIfAborted();
  const { child, ended } = spawnTethered(command, env);
  const kill = (): boolean => child.kill('SIGKILL');
  signal?.addEventListener('abort', kill);
  const { succeeded, output } = await ended;
  signal?.removeEventListener('abort', kill);
  signal?.throwIfAborted();
  if (!succeeded) throw new Error(output);
  return output;
}
