import { availableParallelism } from 'node:os';
import type { ThreadPool } from '../threads/pool';
import { runAll } from '../threads/run-all';
import type { Task } from '../threads/task';

/** Threads take a few tenths of a second to start and to reach their speed, which fewer rows do not repay. */
const ROWS_FOR_THREADS = 1_000_000;
/** More would only wait for the disk. */
const MOST_THREADS = 4;

/** Runs the tasks that read built days: here, or on several threads if those have many rows. */
export class DayReaders {
  private readonly threads = Math.min(MOST_THREADS, availableParallelism());
  private pool?: Promise<ThreadPool>;

  /** How many tasks to have under way. */
  get atOnce(): number {
    return this.pool ? 2 * this.threads : 1;
  }

  /** `rows` is about how many there are to share out. */
  expect(rows: number): void {
    if (this.threads > 1 && rows >= ROWS_FOR_THREADS)
      this.pool ??= import('../threads/pool.js').then(({ ThreadPool }) => new ThreadPool(this.threads));
  }

  async run<Input, Result>(task: Task<Input, Result>, input: NoInfer<Input>): Promise<Result> {
    return this.pool ? (await this.pool).run(task, input) : ((await runAll([{ task, input }]))[0] as Result);
  }

  async close(): Promise<void> {
    await (await this.pool)?.close();
  }
}
