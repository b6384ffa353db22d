import { type Task, tasksIn } from '../../threads/task';

export const SOURCES = tasksIn<typeof import('../../pipelines/monitor/sources')>(
  require.resolve('../../pipelines/monitor/sources'),
);
export const BATCH = tasksIn<typeof import('../../pipelines/monitor/batch')>(
  require.resolve('../../pipelines/monitor/batch'),
);

/** Warming a thread with this loads the client there. */
export const KAFKA_CLIENT: Task = { file: __filename, name: 'preload' };

export async function preload(): Promise<void> {
  await (await import('../../storage/kafka/client.js')).loadKafkaClient();
}
