import type { Attempt } from '../../engine/threads/attempt';
import { totalRejected } from '../../model/accounting';
import { BadInput, messageOf } from '../../model/faults';
import { draftClaim, readClaim } from '../../storage/claim';
import { isEmpty, isOutage } from '../../storage/kafka/messages';
import { createLike } from '../../storage/modes';
import { draftRecord } from '../../storage/output-folder';
import { type Lease, withLease } from '../../storage/store';
import {
  type BatchPlan,
  batchName,
  CHECKPOINT_KEY,
  CHECKPOINT_LEASE,
  type Checkpoint,
  checkpointStore,
  expiredKeys,
  NEXT_BATCH_KEY,
  readCheckpoint,
  readUnfinishedPlan,
  recentKeysOf,
} from './checkpoint';
import { withOutput } from './output';
import type { MonitorJob } from './settings';
import type { BatchReport, Monitor, Owner, Triggered } from './status';
import { BATCH, SOURCES } from './tasks';

/** One trigger's hold on the checkpoint. */
interface Turn {
  attempt: Attempt;
  job: MonitorJob;
  lease: Lease;
  owner: Owner;
  checkpoint: Checkpoint;
}

/** Runs the next batch, if there are messages for one. */
export async function runTrigger(attempt: Attempt, { job, firstRunId }: Monitor): Promise<Triggered> {
  const store = checkpointStore(job);
  return withLease(store, CHECKPOINT_LEASE, attempt, async (lease) => {
    const [owner, checkpoint] = await Promise.all([readClaim<Owner>(store), readCheckpoint(job)]);
    if (!owner || !checkpoint) throw new BadInput(`The checkpoint ${job.checkpoint} was removed while it was in use.`);
    if (owner.firstRunId !== firstRunId) {
      throw new BadInput(`The workflow ${owner.workflowId} has taken over the checkpoint ${job.checkpoint}.`);
    }
    const triggered = await takeTurn({ attempt, job, lease, owner, checkpoint }).catch((error: unknown) => {
      if (isOutage(error)) return { outage: messageOf(error) };
      throw error;
    });
    await lease.publish([[draftClaim(lease, owner, job.trigger)]]);
    return triggered;
  });
}

async function takeTurn(turn: Turn): Promise<Triggered> {
  const { attempt, job, lease, owner, checkpoint } = turn;
  const unfinished = await readUnfinishedPlan(checkpointStore(job), checkpoint);
  const request = { job, bookmark: checkpoint.bookmark, ends: owner.ends, unfinished: unfinished?.stretch };
  const stretch = await attempt.threads.run(SOURCES.nextStretch, request, attempt.signal);
  const hasUnread = stretch.unread.length > 0;
  if (isEmpty(stretch)) return { hasUnread };

  const clockMs = unfinished?.clockMs ?? Date.now();
  const plan: BatchPlan = { checkpointId: checkpoint.id, batch: checkpoint.nextBatch, stretch, clockMs };
  await lease.publish([[draftRecord(lease, NEXT_BATCH_KEY, plan)]]);
  const report = await withOutput(job, checkpoint, attempt, (outputLease) => runBatch(turn, plan, outputLease));
  return { report, hasUnread, isBehind: stretch.isFull || unfinished !== undefined };
}

/** The checkpoint moves last. Cut off before that, the batch runs again and replaces its files with the same bytes. */
async function runBatch(turn: Turn, plan: BatchPlan, outputLease?: Lease): Promise<BatchReport> {
  const { attempt, job, lease, checkpoint } = turn;
  const { batch } = plan;
  const files = {
    output: (outputLease ?? lease).scratchPath('output'),
    rejects: lease.scratchPath('rejects'),
    updates: lease.scratchPath('updates'),
    report: lease.scratchPath('report'),
  };
  if (job.input) createLike(files.rejects, job.input);
  const request = { job, checkpoint, plan, files };
  const { report, next } = await attempt.threads.run(BATCH.runBatch, request, attempt.signal);

  await outputLease?.publish([[{ key: `${batchName(batch)}.${job.format}`, scratch: 'output' }]]);
  const recent = recentKeysOf(batch);
  const expired = await expiredKeys(checkpointStore(job), batch);
  const rejects = totalRejected(report.messages) > 0 ? [`rejects/${batchName(batch)}.csv`] : [];
  await lease.publish([
    [
      ...rejects.map((key) => ({ key, scratch: 'rejects', isRaw: true })),
      { key: recent.updates, scratch: 'updates' },
      { key: recent.report, scratch: 'report' },
      ...expired.map((key) => ({ key })),
    ],
    [draftRecord(lease, CHECKPOINT_KEY, { ...next, ...(job.output && { hasOutput: true }) })],
  ]);
  return report;
}
