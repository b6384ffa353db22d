import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import Piscina from 'piscina';
import { BadInput } from '../../model/faults';
import { pathOfMark } from '../../model/pulse';
import type { Reply } from './serve';
import { type Task, type Threads, WARM_FILES } from './task';
import { NEVER_RETURNS, PATIENCE, type Stall, Watchdog } from './watchdog';

const MOST_STALLED = 1000;
/** A new thread takes longer than this to load, so a task first waits this long for one that is busy. */
const NEW_THREAD_MS = 40;

export class ThreadPool implements Threads {
  private readonly pool: Piscina;
  private readonly watchdog: Watchdog;
  /** The marks of the files that a thread has spun on. */
  private stalled: string[] = [];
  private readonly running = new Set<Promise<unknown>>();

  constructor(
    readonly count = availableParallelism(),
    private readonly patience = PATIENCE,
  ) {
    this.watchdog = new Watchdog(count, patience);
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
    // A message reaches a new thread only once the caller is idle, so the thread finds the files as it starts.
    setEnvironmentData(
      WARM_FILES,
      load.map(({ file }) => file),
    );
    for (let thread = 0; thread < Math.min(threads, this.count); thread++) this.pool.run({ load }).catch(() => {});
    setEnvironmentData(WARM_FILES, []);
  }

  async run<Input, Result>(task: Task<Input, Result>, input: Input, signal?: AbortSignal): Promise<Result> {
    const startMs = Date.now();
    while (this.wouldStartThread() && Date.now() - startMs < NEW_THREAD_MS)
      await Promise.race([...this.running, sleep(NEW_THREAD_MS)]);
    const result = this.runPastStalls<Result>(task, input, signal);
    const ended: Promise<unknown> = result.catch(() => {}).then(() => this.running.delete(ended));
    this.running.add(ended);
    return result;
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }

  private wouldStartThread(): boolean {
    const started = this.pool.threads.length;
    return started > 0 && started < this.count && this.running.size >= started;
  }

  private async runPastStalls<Result>(task: Task, input: unknown, signal?: AbortSignal): Promise<Result> {
    const met = new Set<string>();
    const calls: number[] = [];
    let reply = await this.runWatched(task, input, calls, signal);
    // The task runs again, and finds that file unreadable or that call failing. So it needs no second way to report one.
    while ('isSpinning' in reply) {
      if ('call' in reply) {
        if (reply.call <= (calls.at(-1) ?? 0)) throw new BadInput(NEVER_RETURNS);
        calls.push(reply.call);
      } else {
        if (!reply.isSpinning || met.has(reply.mark))
          throw new Error(`Reading ${pathOfMark(reply.mark)} made no progress, and was stopped.`);
        met.add(reply.mark);
        this.stalled = [...this.stalled, reply.mark].slice(-MOST_STALLED);
      }
      reply = await this.runWatched(task, input, calls, signal);
    }
    if ('error' in reply) throw Object.assign(new Error(reply.error.message), reply.error);
    return reply.result as Result;
  }

  private async runWatched(run: Task, input: unknown, calls: number[], signal?: AbortSignal): Promise<Reply | Stall> {
    const stalls = { marks: this.stalled, calls, limitMs: this.patience.spinMs };
    const ending = new AbortController();
    const passOn = (): void => ending.abort(signal?.reason);
    if (signal?.aborted) passOn();
    signal?.addEventListener('abort', passOn);
    let stall: Stall | undefined;
    try {
      return await this.watchdog.watch(
        ({ memory }) => this.pool.run({ run, input, pulse: memory, stalls }, { signal: ending.signal }),
        (found) => {
          stall = found;
          ending.abort();
        },
      );
    } catch (error) {
      if (stall && !signal?.aborted) return stall;
      throw error;
    } finally {
      signal?.removeEventListener('abort', passOn);
    }
  }
}
