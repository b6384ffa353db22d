import { addCounts, noRows, type RowCounts } from '../../model/accounting';
import type { MonitorJob } from './settings';

/** A workflow, through all its continuations. */
export interface MonitorId {
  workflowId: string;
  firstRunId: string;
}

/** What a monitor's claim to its checkpoint holds. */
export interface Owner extends MonitorId {
  /** Tells its checkpoint from an earlier one in the same folder. */
  checkpointId: string;
  firstBatch: number;
  /** With `once`: the offsets at which it ends. */
  ends?: number[];
}

export interface Monitor extends MonitorId {
  job: MonitorJob;
}

/** What one batch, or all the batches of a run, came to. It holds no readings, so it may pass through Temporal. */
export interface MonitorCounts {
  /** Late messages are among the rejected, as `late`. */
  messages: RowCounts;
  /** Used readings that came too late for some of their windows. */
  partlyLate: number;
  /** Offsets that retention or compaction removed unread, and that `--allow-loss` passed over. */
  lost: number;
  updates: number;
}

export interface BatchReport extends MonitorCounts {
  batch: number;
  /** On the zone's wall clock, after the batch. */
  watermark?: string;
}

export interface Triggered {
  /** Absent when there was no new message. */
  report?: BatchReport;
  /** Whether more messages may be waiting already. */
  isBehind?: boolean;
  /** Also true for messages that cannot be read yet. */
  hasUnread?: boolean;
  /** Why the source cannot be reached. */
  outage?: string;
}

/** The answer to the `progress` query, and the result of a run with `once`. */
export interface MonitorStatus extends MonitorCounts {
  checkpoint: string;
  batches: number;
  watermark?: string;
  /** Whether the source had more than the last trigger could take. */
  hasUnread?: boolean;
  /** Why it is not reading now. */
  trouble?: { reason: string; since: string };
}

export function newStatus(checkpoint: string): MonitorStatus {
  return { checkpoint, batches: 0, messages: noRows(), partlyLate: 0, lost: 0, updates: 0 };
}

export function withBatch(status: MonitorStatus, report: BatchReport): MonitorStatus {
  return {
    ...status,
    batches: status.batches + 1,
    watermark: report.watermark,
    messages: addCounts(status.messages, report.messages),
    partlyLate: status.partlyLate + report.partlyLate,
    lost: status.lost + report.lost,
    updates: status.updates + report.updates,
  };
}
