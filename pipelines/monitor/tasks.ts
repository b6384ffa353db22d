import { type Task, tasksIn } from '../../engine/threads/task';

export const SOURCES = tasksIn<typeof import('./sources')>(require.resolve('./sources'));
export const BATCH = tasksIn<typeof import('./batch')>(require.resolve('./batch'));

/** Warming a thread with this loads the client there. */
export const KAFKA_CLIENT: Task = { file: __filename, name: 'preload' };

export async function preload(): Promise<void> {
  await (await import('../../storage/kafka/client.js')).loadKafkaClient();
}
