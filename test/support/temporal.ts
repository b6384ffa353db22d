import { randomUUID } from 'node:crypto';
import { NO_PROGRESS } from '../../dist/engine/threads/attempt';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { follow } from '../../dist/runtime/follow';
import { startEmbeddedServer } from '../../dist/runtime/server/embedded';
import { connect, createWorker } from '../../dist/runtime/temporal';
import { accessUnder } from '../../dist/storage/access';
import { scratchRoot } from './files';

/**
 * A real Temporal server and a real worker for one test file. A workflow then takes a fraction of the time of a whole
 * command. They run the built code, since threads and the workflow sandbox cannot load TypeScript.
 */
export function useTemporal() {
  const temporal: any = {
    taskQueue: 'test',
    start: (type, input, taskQueue = temporal.taskQueue) =>
      temporal.client.workflow.start(type, { taskQueue, workflowId: randomUUID(), args: [input] }),
    /** As a command sees it: a run that failed in part gives its result too. */
    resultOf: (handle) => follow(handle, new AbortController().signal),
    run: async (type, input) => temporal.resultOf(await temporal.start(type, input)),
  };
  let stop;

  // The first start on a machine installs the server.
  beforeAll(async () => {
    const server = await startEmbeddedServer();
    const link = await connect({ address: server.address, isExternal: false }, false);
    const pool = new ThreadPool();
    const access = accessUnder([scratchRoot], [scratchRoot]);
    const scope = { directory: scratchRoot, defaults: {}, access, mayLose: true };
    const threads = {
      count: pool.count,
      /** A test may set `temporal.onTask` to watch the threads' tasks, or to throw a fault into one. */
      async run(task, input, signal) {
        await temporal.onTask?.(task.name, input, signal);
        return pool.run(task, input, signal);
      },
    };
    temporal.workerFor = (taskQueue) =>
      createWorker(link, taskQueue, { threads, scope: () => scope, progress: NO_PROGRESS });
    const worker = await temporal.workerFor(temporal.taskQueue);
    const serving = worker.run();
    Object.assign(temporal, { address: server.address, client: link.client, link, scope });
    stop = async () => {
      worker.shutdown();
      await serving;
      await Promise.all([pool.close(), link.connection.close()]);
      await server.stop();
    };
  }, 900_000);

  afterEach(() => {
    temporal.onTask = undefined;
  });
  afterAll(() => stop?.());
  return temporal;
}

/** The size of the largest payload in a workflow's history. */
export async function largestEvent(handle) {
  const { events } = await handle.fetchHistory();
  const payloadsOf = (event) =>
    Object.values<any>(event).flatMap((part) => (part?.input ?? part?.result)?.payloads ?? []);
  return Math.max(...events.flatMap(payloadsOf).map(({ data }) => data.length));
}
