import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { messageOf } from '../model/faults';
import { forTheForm } from '../model/form-advice';
import type { Commands, OfOwnJob, OnServer, OwnJobInput, OwnName, ResultOf } from './public-types';

export interface RunOptions {
  /** Where relative paths start, and where `slotflow.yaml` and a `slotflow up` are looked for. @default this process's */
  cwd?: string;
  /** @default this process's */
  env?: Record<string, string | undefined>;
  /** Cancels the run as Ctrl-C does, and `run` then throws its reason. */
  signal?: AbortSignal;
}

/** A run that ended with a status other than 0. */
export class RunError<Result = ResultOf<'rooms'>> extends Error {
  override readonly name = 'RunError';

  constructor(
    message: string,
    /** The command's: 2 if a setting or a path is wrong, and nothing was started. */
    readonly exitCode: number,
    /** What `run` would have given, if the run came to its end with failed days or a failed load, or had rows. */
    readonly result?: Result,
  ) {
    super(message);
  }
}

/** Settings travel as JSON, which cannot hold some values and would drop others without a word. */
function checkPlain(settings: unknown): void {
  try {
    JSON.stringify(settings, (key, value: unknown) => {
      const isLost = typeof value === 'number' ? !Number.isFinite(value) : value instanceof Map || value instanceof Set;
      if (!isLost && !['bigint', 'function', 'symbol'].includes(typeof value)) return value;
      throw new Error(`"${key}" cannot be ${inspect(value, { depth: 0, maxArrayLength: 3 })}`);
    });
  } catch (error) {
    const cause = messageOf(error).split('\n')[0];
    throw new RunError(`${cause}. Settings are texts, numbers, booleans, lists and plain objects.`, 2);
  }
}

/** All of an export may be longer than a string can be. */
async function linesOf(stream: Readable): Promise<string[]> {
  const lines = [''];
  for await (const piece of stream.setEncoding('utf8')) {
    const [first, ...more] = (piece as string).split('\n');
    lines.push(lines.pop() + first!, ...more);
  }
  // What follows the last line break was cut off.
  return lines.slice(0, -1);
}

const CALL = join(__dirname, '..', 'cli', 'call.js');

/** Runs a job of the `jobs` setting. The compiler reports on the last overload, so these come first. */
export function run<Name extends 'daily' | 'retry' | 'status', Job extends string>(
  command: Name,
  settings: OfOwnJob<Job> & OnServer,
  options?: RunOptions,
): Promise<ResultOf<Name>>;
export function run<Job extends string, const Given extends OwnJobInput & OnServer>(
  command: OwnName<Job, keyof Commands>,
  settings?: Given,
  options?: RunOptions,
): Promise<ResultOf<Job, Given>>;
/**
 * Does what `slotflow COMMAND --json` does, prints nothing, and gives that object. The command has a process of its
 * own, so the caller's signals, exit and Temporal runtime stay the caller's.
 */
export function run<Name extends keyof Commands, const Given extends Commands[Name]['settings']>(
  command: Name,
  settings?: Given & Record<Exclude<keyof Given, KeyOfAny<Commands[Name]['settings']>>, never>,
  options?: RunOptions,
): Promise<ResultOf<Name, Given>>;
export async function run(
  command: string,
  settings?: object,
  { cwd, env = process.env, signal }: RunOptions = {},
): Promise<unknown> {
  signal?.throwIfAborted();
  checkPlain(settings);
  const child = fork(CALL, { cwd, env, execArgv: [], stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
  const cancel = (): boolean => child.kill('SIGTERM');
  signal?.addEventListener('abort', cancel);
  // If it cannot be sent, the process has ended, and says why.
  child.send({ name: command, settings: settings ?? {} }, () => {});
  let printsRows = false;
  child.on('message', () => (printsRows = true));
  const [printed, said, [exitCode, killedBy]] = await Promise.all([
    linesOf(child.stdout!),
    text(child.stderr!),
    once(child, 'close'),
  ]).finally(() => signal?.removeEventListener('abort', cancel));

  const rowsResult = (): object => {
    const warnings = said
      .split(/^error: /m)[0]!
      .split(/^warning: /m)
      .slice(1);
    return { rows: printed.map((line) => JSON.parse(line)), warnings: warnings.map((warning) => warning.trim()) };
  };
  if (printsRows && exitCode === 0) return rowsResult();
  const result = !printsRows && /[}\]]$/.test(printed.at(-1) ?? '') ? JSON.parse(printed.at(-1)!) : undefined;
  if (exitCode === 0 && result) return result;
  signal?.throwIfAborted();
  const reason = /^error: (.*)/ms.exec(said)?.[1] ?? `slotflow ended with ${killedBy ?? `status ${exitCode}`}. ${said}`;
  // The last line of a run with failed days is a command to paste, and keeps its flags.
  const message = (result ? reason : forTheForm(reason)).replace(/^error: /gm, '').trim();
  // A monitor does not print a batch again, so the rows that came before the failure must not be lost.
  throw new RunError(message, exitCode ?? 1, printsRows && printed.length > 0 ? rowsResult() : result);
}

type KeyOfAny<Union> = Union extends unknown ? keyof Union : never;
