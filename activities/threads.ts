import { availableParallelism } from 'node:os';
import Piscina from 'piscina';
import type { InputOf, Reply, ResultOf, TaskName } from './tasks';

/** Runs tasks off the main thread, where synchronous work would stop heartbeats. */
export interface Threads {
  readonly count: number;
  /** An abort ends the task's thread at once. */
  run<Name extends TaskName>(name: Name, input: InputOf<Name>, signal?: AbortSignal): Promise<ResultOf<Name>>;
}

export class ThreadPool implements Threads {
  private readonly pool: Piscina;

  constructor(readonly count = availableParallelism()) {
    this.pool = new Piscina({
      filename: require.resolve('./tasks'),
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
  warm(load: readonly TaskName[], threads = this.count): void {
    for (let thread = 0; thread < Math.min(threads, this.count); thread++) this.pool.run({ load }).catch(() => {});
  }

  async run<Name extends TaskName>(name: Name, input: InputOf<Name>, signal?: AbortSignal): Promise<ResultOf<Name>> {
    const reply: Reply = await this.pool.run({ run: name, input }, { signal });
    if ('error' in reply) throw Object.assign(new Error(reply.error.message), reply.error);
    return reply.result as ResultOf<Name>;
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
