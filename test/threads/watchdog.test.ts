import { join } from 'node:path';
import { READINGS } from '../../dist/engine/devices/tables';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { tasksIn } from '../../dist/engine/threads/task';
import { statInput } from '../../dist/storage/input-files';

const TASKS: any = tasksIn(join(__dirname, 'tasks.js'));
const PATIENCE = { lookEveryMs: 20, spinMs: 400, idleLooks: 10_000 };

async function withPool(threads, patience, work) {
  const pool = new ThreadPool(threads, { ...PATIENCE, ...patience });
  await work(pool).finally(() => pool.close());
}

const opening = (name) => {
  const file = statInput(join(__dirname, '../formats/fixtures', name));
  return { file, table: READINGS, options: {}, splitBytes: Infinity };
};

test('a file on which a decoder spins is unreadable, and the pool goes on', () =>
  withPool(1, { spinMs: 1000 }, async (pool) => {
    const names = ['arrow-checksums.parquet', 'duckdb-snappy.parquet', 'arrow-checksums.parquet'];
    const opened = await Promise.all(names.map((name) => pool.run(TASKS.openFile, opening(name))));
    const stalled = expect.stringMatching(/arrow-checksums\.parquet seems damaged: reading it made no progress/);
    expect(opened.map(({ fault }) => fault)).toEqual([stalled, undefined, stalled]);
  }));

test('slow work is left alone', () =>
  withPool(5, {}, async (pool) => {
    const names = [
      'slowSource',
      'slowDisk',
      'manyReads',
      'noFile',
      ...(process.platform === 'linux' ? ['starved'] : []),
    ];
    expect(await Promise.all(names.map((name) => pool.run(TASKS[name], 1200)))).toEqual(names.map(() => 'done'));
  }));

test('a thread that waits for nothing, or spins without reading, fails its task by name', () =>
  withPool(2, { idleLooks: 25, spinMs: 50 }, async (pool) => {
    const failures = [pool.run(TASKS.starved, 1e6), pool.run(TASKS.deaf)].map((task) => task.catch((error) => error));
    for (const error of await Promise.all(failures))
      expect(error).toMatchObject({ name: 'Error', message: 'Reading slow.csv made no progress, and was stopped.' });
  }));

test('a task can still be cancelled', () =>
  withPool(1, {}, async (pool) => {
    await expect(pool.run(TASKS.slowSource, 1e6, AbortSignal.timeout(50))).rejects.toThrow(/abort/i);
    await expect(pool.run(TASKS.slowSource, 1e6, AbortSignal.abort())).rejects.toThrow(/abort/i);
  }));
