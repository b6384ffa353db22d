import { availableParallelism } from 'node:os';
import Piscina from 'piscina';
import type { Reply } from './serve';
import type { Task, Threads } from './task';

export class ThreadPool implements Threads {
  private readonly pool: Piscina;

  constructor(readonly count = availableParallelism()) {
    this.pool = new Piscina({
      filename: require.resolve('./serve'),
      name: 'serve',
      minThreads: 0,
      maxThreads: count,
      idleTimeout: Number.POSITIVE_INFINITY,
      recordTiming: false,
      // Beam allocates much that dies young.
      resourceLimits: { maxYoungGenerationSizeMb: 64 },
    });
  }

  /** Starts some threads and loads tasks into them, while the caller has other things to wait for. */
  warm(load: readonly Task[], threads = this.count): void {
    for (let thread = 0; thread < Math.min(threads, this.count); thread++) this.pool.run({ load }).catch(() => {});
  }

  async run<Input, Result>(task: Task<Input, Result>, input: Input, signal?: AbortSignal): Promise<Result> {
    const reply: Reply = await this.pool.run({ run: task, input }, { signal });
    if ('error' in reply) throw Object.assign(new Error(reply.error.message), reply.error);
    return reply.result as Result;
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
