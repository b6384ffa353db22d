import {
  type ActivityFailure,
  type ApplicationFailure,
  CancellationScope,
  ContinueAsNew,
  continueAsNew,
  defineQuery,
  setCurrentDetails,
  setHandler,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import { takingAttributes } from '../../engine/workflows/attributes';
import { anyStep, failingWithReason, reasonOf } from '../../engine/workflows/steps';
import { totalRejected, totalRows } from '../../model/accounting';
import { durationMs } from '../../model/duration';
import { asMarkdownText, grouped } from '../../model/text';
import type { MONITOR_ACTIVITIES } from './activities';
import { type Monitor, type MonitorStatus, newStatus, type Triggered, withBatch } from './status';

const step = anyStep<typeof MONITOR_ACTIVITIES>;

/** A trigger adds eleven events to the history. */
const TRIGGERS_PER_RUN = 100;
const SHORTEST_PAUSE_MS = 50;
const TROUBLE_PAUSE_MS = 2000;

/** What a run hands to its continuation. The offsets and the windows are in the checkpoint. */
interface Carried {
  opened: Monitor;
  status: MonitorStatus;
}

/** Keeps each sensor's maximum over sliding windows, until it is cancelled or, with `once`, has caught up. */
export function monitor(input?: unknown, carried?: Carried): Promise<MonitorStatus> {
  return failingWithReason(async () => {
    const { workflowId, firstExecutionRunId: firstRunId } = workflowInfo();
    const id = { workflowId, firstRunId };
    const opened =
      carried?.opened ??
      (await takingAttributes<Monitor>(step('Open the source and the checkpoint').openMonitor({ input, id })));
    try {
      const status = await watch(input, { opened, status: carried?.status ?? newStatus(opened.job.checkpoint) });
      await close(opened);
      return status;
    } catch (error) {
      if (!(error instanceof ContinueAsNew)) await close(opened);
      throw error;
    }
  });
}

async function watch(input: unknown, { opened, status }: Carried): Promise<MonitorStatus> {
  const { once, trigger } = opened.job;
  showStatus(status);
  for (let triggers = 0; triggers < TRIGGERS_PER_RUN; triggers++) {
    const dueMs = Date.now() + durationMs(trigger)!;
    const { report, isBehind, hasUnread, outage } = await runTrigger(opened);
    const since = status.trouble?.since ?? new Date().toISOString();
    const trouble = outage ? { reason: outage, since } : undefined;
    status = { ...(report ? withBatch(status, report) : status), hasUnread, trouble };
    showStatus(status);

    if (outage) await sleep(TROUBLE_PAUSE_MS);
    else if (isBehind) continue;
    else if (once) return status;
    else await sleep(Math.max(SHORTEST_PAUSE_MS, dueMs - Date.now()));
  }
  return continueAsNew(input, { opened, status });
}

/** A monitor that should run for ever outlasts a full disk or a lost worker too. Only what cannot pass ends it. */
async function runTrigger(opened: Monitor): Promise<Triggered> {
  try {
    return await step('Take the next batch').triggerMonitor(opened);
  } catch (error) {
    const outage = reasonOf(error);
    if (opened.job.once || ((error as ActivityFailure).cause as ApplicationFailure).nonRetryable) throw error;
    return { outage };
  }
}

/** If this fails, the claim runs out by itself. */
function close(opened: Monitor): Promise<unknown> {
  return CancellationScope.nonCancellable(() => step('Free the checkpoint', 1).closeMonitor(opened).catch(reasonOf));
}

/** In the UI's current details, and to the `progress` query. */
function showStatus(status: MonitorStatus): void {
  const { batches, messages, updates, watermark = 'none yet', trouble } = status;
  setHandler(defineQuery<MonitorStatus>('progress'), () => status, {
    description: 'Counts since the start, the watermark, and any outage',
  });
  const state = trouble ? `**Waiting** since ${trouble.since}: ${asMarkdownText(trouble.reason)}` : '**Watching**';
  setCurrentDetails(
    `${state}\n\nBatches: ${grouped(batches)}. Messages: ${grouped(totalRows(messages))}, of which late or rejected: ` +
      `${grouped(totalRejected(messages))}. Updates: ${grouped(updates)}. Watermark: ${watermark}.`,
  );
}
