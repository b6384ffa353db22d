import { readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { getEnvironmentData } from 'node:worker_threads';
import { codeOf, messageOf } from '../../model/faults';
import { adoptPulse, Pulse, type Stalls } from '../../model/pulse';
import { type Task, WARM_FILES } from './task';

export type Message =
  { run: Task; input: unknown; pulse: SharedArrayBuffer; stalls: Stalls } | { load: readonly Task[] };

/** An error is sent as its fields, because a structured clone drops its name and code. */
export type Reply = { result: unknown } | { error: { name: string; message: string; code?: string; stack?: string } };

function systemIdOfThread(): number {
  try {
    return Number(basename(readlinkSync('/proc/thread-self')));
  } catch {
    return 0;
  }
}

const SYSTEM_ID = systemIdOfThread();

/** Lets the watchdog that has this memory see the thread. */
export function showPulse(memory: SharedArrayBuffer, stalls?: Stalls): void {
  adoptPulse(Object.assign(new Pulse(memory, stalls), { systemId: SYSTEM_ID }));
}

/** What a thread of the pool runs. A module that has more to load than its imports exports `preload`. */
export async function serve(message: Message): Promise<Reply> {
  try {
    if ('run' in message) {
      showPulse(message.pulse, message.stalls);
      return { result: await require(message.run.file)[message.run.name](message.input) };
    }
    for (const { file } of message.load) await require(file).preload?.();
    return { result: undefined };
  } catch (error) {
    const { name = 'Error', stack } = error as Partial<Error>;
    return { error: { name, message: messageOf(error), code: codeOf(error), stack } };
  }
}

try {
  for (const file of (getEnvironmentData(WARM_FILES) ?? []) as string[]) require(file);
} catch {
  // The task that needs the file reports why it does not load.
}
