import { Refusal } from '../../model/faults';
import { rivalOf } from '../../storage/claim';
import { statOf } from '../../storage/disk';
import { statInput } from '../../storage/input-files';
import { isS3 } from '../../storage/location';
import { checkWritable, openStore, readFolder } from '../../storage/output-folder';
import { checkAccess, type Scope } from '../../storage/scope';
import { type Checkpoint, checkpointStore, readCheckpoint } from './checkpoint';
import { checkOutputFolder } from './output';
import { MONITOR_OPTIONS, type MonitorJob } from './settings';
import type { MonitorId } from './status';

function checkLocal(job: MonitorJob): void {
  const key = (['input', 'checkpoint', 'output'] as const).find((name) => isS3(job[name] ?? ''));
  if (key) throw new Refusal(`--${key} ${job[key]} is in a bucket. The monitor takes only local paths.`);
}

/** Every activity checks this, since a worker's settings may change and a workflow may be handed any job. */
export function checkReach(scope: Scope, job: MonitorJob): void {
  checkLocal(job);
  checkAccess(scope, MONITOR_OPTIONS, job);
  const file = job.input && statInput(job.input);
  if (file) scope.access.checkFiles([file]);
  const stranger = job.bootstrapServers?.find((address) => !scope.brokers?.includes(address));
  if (stranger) {
    throw new Refusal(
      `This worker may not reach the broker ${stranger}. Name it as "bootstrapServers" under "monitor" in its settings.`,
    );
  }
}

/** Refuses a wrong run without changing anything. Commands call it too, before a server starts. */
export async function checkStart(job: MonitorJob, monitor?: MonitorId): Promise<Checkpoint | undefined> {
  checkLocal(job);
  if (job.input && !statOf(job.input)?.isFile()) {
    throw new Refusal(`--input ${job.input} ${statOf(job.input) ? 'is not a plain file' : 'does not exist'}.`);
  }
  if (job.output === job.checkpoint) throw new Refusal('--output and --checkpoint need a folder each.');
  try {
    checkWritable(job.checkpoint);
  } catch (error) {
    throw new Refusal((error as Refusal).message.replace('--output', '--checkpoint'));
  }
  await readFolder(openStore(job.checkpoint), 'monitor');
  const rival = await rivalOf(checkpointStore(job), monitor);
  if (rival) {
    throw new Refusal(
      `Another monitor (the workflow ${rival.workflowId}) is using the checkpoint ${job.checkpoint}. ` +
        `Stop it, or give another --checkpoint. If it has died, the checkpoint is free in ${rival.seconds} s.`,
    );
  }
  const checkpoint = await readCheckpoint(job);
  await checkOutputFolder(job, checkpoint);
  return checkpoint;
}
