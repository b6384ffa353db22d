import type { Task } from './task';

export interface Call {
  task: Task;
  input: unknown;
}

/** Runs tasks one after another, in this thread. */
export async function runAll(calls: readonly Call[]): Promise<unknown[]> {
  const results: unknown[] = [];
  const modules = new Map([...new Set(calls.map(({ task }) => task.file))].map((file) => [file, require(file)]));
  for (const { task, input } of calls) results.push(await modules.get(task.file)[task.name](input));
  return results;
}
