import { Refusal } from '../../model/faults';
import {
  checkWritable,
  draftFolder,
  type FolderRecord,
  openStore,
  readFolder,
  withFolder,
} from '../../storage/output-folder';
import type { Holder, Lease } from '../../storage/store';
import type { Checkpoint } from './checkpoint';
import type { MonitorJob } from './settings';

/** Batch numbers are a checkpoint's own, so an output folder belongs to one checkpoint. */
interface MonitorFolder extends FolderRecord {
  job: 'monitor';
  checkpointId: string;
  format: string;
}

export async function checkOutputFolder(job: MonitorJob, checkpoint: Checkpoint | undefined): Promise<void> {
  const { output, format } = job;
  if (!output) return;
  checkWritable(output);
  const store = openStore(output);
  const folder = await readFolder<MonitorFolder>(store, 'monitor');
  const isTaken = folder
    ? folder.checkpointId !== checkpoint?.id
    : (await store.list('')).some((name) => /^batch-\d{9}\./.test(name));
  if (isTaken) throw new Refusal(`${output} holds the batches of another checkpoint. Use a new output folder.`);
  if (folder && folder.format !== format) {
    throw new Refusal(`${output} was written with --format ${folder.format}. For ${format}, use a new output folder.`);
  }
}

/** Runs `work` as the only writer of the output folder, if there is one, after marking it as the checkpoint's. */
export function withOutput<T>(
  job: MonitorJob,
  checkpoint: Checkpoint,
  holder: Holder,
  work: (lease?: Lease) => Promise<T>,
): Promise<T> {
  if (!job.output) return work();
  return withFolder<MonitorFolder, T>(openStore(job.output), 'monitor', holder, async (lease, folder) => {
    await checkOutputFolder(job, checkpoint);
    const record: MonitorFolder = { job: 'monitor', checkpointId: checkpoint.id, format: job.format };
    if (!folder) await lease.publish([[draftFolder(lease, record)]]);
    return work(lease);
  });
}
