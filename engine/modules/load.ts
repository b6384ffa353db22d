import type { BatchJob } from '../batch/job';
import { batchJobOf } from '../chain/batch-job';
import { compileModule } from './compile';
import { defining, exportOf } from './evaluate';

/** The job that a user's module defines. With a `digest`, the module must be of that version. */
export async function loadJob(name: string, file: string, digest?: string): Promise<BatchJob> {
  const module = await compileModule(file, digest);
  const definition = exportOf(module);
  return defining(module, () => batchJobOf(name, definition, { module }, (work) => defining(module, work)));
}
