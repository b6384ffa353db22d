import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const MAIN = join(__dirname, '../../dist/cli/main.js');

/** A developer's own Temporal settings must not send a test to their server. */
export const cleanEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_')),
);

const running = new Set<any>();
afterAll(() => {
  for (const child of running) child.kill('SIGKILL');
});

/** Polls until `condition` gives something, and returns that. */
export async function until(condition, what = String(condition), timeoutMs = 90_000) {
  for (const deadlineMs = Date.now() + timeoutMs; Date.now() < deadlineMs; await sleep(10)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** Starts the built command, or another `program`. A string of arguments is split at spaces. */
export function startSlotflow(args, { cwd, env = {}, program = [process.execPath, MAIN] }: any = {}) {
  const words = typeof args === 'string' ? args.split(' ') : args;
  const child = spawn(program[0], [...program.slice(1), ...words], { cwd, env: { ...cleanEnvironment, ...env } });
  running.add(child);
  const seen = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      seen[stream] += text;
    });
  }
  const ended = new Promise<any>((resolve) =>
    child.on('close', (code) => {
      running.delete(child);
      resolve({ code, ...seen });
    }),
  );
  return {
    child,
    seen,
    ended,
    /** Waits for a match in the output. */
    printed: (pattern, timeoutMs?) =>
      until(
        () => {
          const match = pattern.exec(seen.stdout + seen.stderr);
          if (!match && !running.has(child))
            throw new Error(`It ended without printing ${pattern}:\n${seen.stdout}${seen.stderr}`);
          return match;
        },
        pattern,
        timeoutMs,
      ),
    stop(signal: any = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

/** Runs the built command to its end, and gives `{ code, stdout, stderr }`. */
export function slotflow(args, options = {}) {
  return startSlotflow(args, options).ended;
}

/** The environment of a command that signals itself at a chosen rename. */
export function tripwire(settings) {
  return {
    NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'tripwire.js'))}`,
    TRIPWIRE: JSON.stringify(settings),
  };
}
