import { codeOf, messageOf } from '../model/faults';
import { BATCH_TASKS } from './batch/tasks';
import { MONITOR_TASKS } from './monitor/tasks';
import { ROOMS_TASKS } from './rooms/tasks';

/** The work that runs off the main thread. A thread loads a task's code when it first needs it. */
const TASKS = {
  findRows: async () => (await import('../pipelines/find-rows.js')).findRows,
  ...ROOMS_TASKS,
  ...BATCH_TASKS,
  ...MONITOR_TASKS,
};

export type TaskName = keyof typeof TASKS;
type TaskOf<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;
export type InputOf<Name extends TaskName> = Parameters<TaskOf<Name>>[0];
export type ResultOf<Name extends TaskName> = Awaited<ReturnType<TaskOf<Name>>>;

export type Message = { run: TaskName; input: unknown } | { load: readonly TaskName[] };

/** An error is sent as its fields, because a structured clone drops its name and code. */
export type Reply = { result: unknown } | { error: { name: string; message: string; code?: string; stack?: string } };

/** What a thread of the pool runs. */
export async function serve(message: Message): Promise<Reply> {
  try {
    if ('load' in message) return { result: (await Promise.all(message.load.map((name) => TASKS[name]()))).length };
    const task = await TASKS[message.run]();
    return { result: await task(message.input as never) };
  } catch (error) {
    const { name = 'Error', stack } = error as Partial<Error>;
    return { error: { name, message: messageOf(error), code: codeOf(error), stack } };
  }
}
