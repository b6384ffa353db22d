import type { Attempt } from '../../engine/threads/attempt';
import { messageOf, Refusal } from '../../model/faults';
import { draftClaim, readClaim } from '../../storage/claim';
import { isOutage } from '../../storage/kafka/messages';
import { draftRecord } from '../../storage/output-folder';
import { withLease } from '../../storage/store';
import { checkStart } from './check';
import { CHECKPOINT_KEY, CHECKPOINT_LEASE, checkpointStore, newCheckpoint } from './checkpoint';
import { withOutput } from './output';
import type { MonitorJob } from './settings';
import type { Monitor, MonitorId, Owner } from './status';
import { SOURCES } from './tasks';

/** Checks the job's source, then claims the checkpoint, which it makes if it is new. */
export async function claimCheckpoint(attempt: Attempt, job: MonitorJob, id: MonitorId): Promise<Monitor> {
  const { bookmark } = (await checkStart(job, id)) ?? {};
  const { start, ends } = await attempt.threads
    .run(SOURCES.inspectSource, { job, bookmark }, attempt.signal)
    .catch((error) => {
      // At the start, a source that is not there is more likely a wrong name than an outage.
      throw isOutage(error) ? new Refusal(messageOf(error)) : error;
    });

  const store = checkpointStore(job);
  await store.sweep();
  await withLease(store, CHECKPOINT_LEASE, attempt, async (lease) => {
    const existing = await checkStart(job, id);
    const checkpoint = existing ?? newCheckpoint(job, start);
    if (!existing) {
      // What an earlier checkpoint left there would be printed as this one's batches.
      const leftOver = (await store.list('recent')).map((name) => ({ key: `recent/${name}` }));
      await lease.publish([leftOver, [draftRecord(lease, CHECKPOINT_KEY, checkpoint)]]);
    }
    await withOutput(job, checkpoint, attempt, async () => {});
    const owner: Owner = {
      ...id,
      checkpointId: checkpoint.id,
      firstBatch: checkpoint.nextBatch,
      ...(job.once && { ends }),
    };
    await lease.publish([[draftClaim(lease, owner, job.trigger)]]);
  });
  return { ...id, job };
}

export async function freeCheckpoint(attempt: Attempt, { job, firstRunId }: Monitor): Promise<void> {
  const store = checkpointStore(job);
  if ((await readClaim(store))?.firstRunId !== firstRunId) return;
  await withLease(store, CHECKPOINT_LEASE, attempt, async (lease) => {
    const claim = await readClaim(store);
    if (claim?.firstRunId === firstRunId) await lease.publish([[draftClaim(lease, claim)]]);
  });
}
