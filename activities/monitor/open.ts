import { messageOf, Refusal } from '../../model/faults';
import { MONITOR_OPTIONS, type MonitorJob, monitorJobOf, withAskedSource } from '../../model/monitor/settings';
import { isOutage } from '../../model/monitor/source';
import { CHECKPOINT_KEY, CHECKPOINT_LEASE, checkpointStore, newCheckpoint } from '../../storage/checkpoint';
import { draftClaim, type MonitorId, readClaim } from '../../storage/checkpoint-owner';
import { draftRecord } from '../../storage/output-folder';
import { settingsFor } from '../../storage/scope';
import { withLease } from '../../storage/store';
import type { Attempt } from '../../threads/attempt';
import { checkReach, checkStart, claimExpiryMs, type Monitor } from './job';
import { withOutput } from './output';
import { SOURCES } from './tasks';

function jobOf({ scope }: Attempt, input: unknown): MonitorJob {
  const job = monitorJobOf(withAskedSource(settingsFor(scope, 'monitor', MONITOR_OPTIONS, input), input ?? {}));
  checkReach(scope, job);
  return job;
}

/** Checks a workflow's input and the source, then claims the checkpoint, which it makes if it is new. */
export async function openMonitor(
  attempt: Attempt,
  { input, id }: { input: unknown; id: MonitorId },
): Promise<Monitor> {
  const job = jobOf(attempt, input);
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
    const owner = { ...id, checkpointId: checkpoint.id, firstBatch: checkpoint.nextBatch, ...(job.once && { ends }) };
    await lease.publish([[draftClaim(lease, owner, claimExpiryMs(job))]]);
  });
  return { ...id, job };
}

/** Frees the checkpoint for the next monitor. */
export async function closeMonitor(attempt: Attempt, { job, firstRunId }: Monitor): Promise<void> {
  checkReach(attempt.scope, job);
  const store = checkpointStore(job);
  if ((await readClaim(store))?.firstRunId !== firstRunId) return;
  await withLease(store, CHECKPOINT_LEASE, attempt, async (lease) => {
    const claim = await readClaim(store);
    if (claim?.firstRunId === firstRunId) await lease.publish([[draftClaim(lease, claim, 0)]]);
  });
}
