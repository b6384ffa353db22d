import type { Task } from './task';

export interface Call {
  task: Task;
  input: unknown;
}

/** Runs tasks one after another, in this thread. */
export async function runAll(calls: readonly Call[]): Promise<unknown[]> {
  const results: unknown[] = [];
  for (const { task, input } of calls) results.push(await require(task.file)[task.name](input));
  return results;
}
