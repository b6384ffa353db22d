/** A function that runs off the main thread, where synchronous work would stop heartbeats. */
export interface Task<Input = never, Result = unknown> {
  /** The module that exports it. A thread loads that when it first needs it. */
  file: string;
  name: string;
  /** Only carries the types. */
  signature?: (input: Input) => Result;
}

type TasksOf<Module> = {
  [Name in keyof Module]: Module[Name] extends (input: infer In) => infer Out ? Task<In, Awaited<Out>> : never;
};

/** A module's exports as tasks, without loading it here: `tasksIn<typeof import('./x')>(require.resolve('./x'))`. */
export function tasksIn<Module>(file: string): TasksOf<Module> {
  return new Proxy({}, { get: (_, name) => ({ file, name }) }) as TasksOf<Module>;
}

export interface Threads {
  readonly count: number;
  /** An abort ends the task's thread at once. */
  run<Input, Result>(task: Task<Input, Result>, input: NoInfer<Input>, signal?: AbortSignal): Promise<Result>;
}

/** The key of a new thread's environment data under which it finds the files to load at once. */
export const WARM_FILES = 'slotflow warm files';
