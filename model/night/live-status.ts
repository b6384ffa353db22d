import type { RunResult } from '../days/outcome';
import { forTheForm } from '../form-advice';
import { asMarkdownText, grouped } from '../text';
import { type Alert, alertLines } from './alert-rules';
import type { Channel } from './settings';

/** What passes between the workflow and its activities. It holds no readings. */

/** What a round took from the broker. */
export interface Heard {
  messages: number;
  rejected: number;
  readings: number;
  /** When the oldest and the newest were sent. */
  firstMs?: number;
  lastMs?: number;
  /** The first reject's topic and reason. */
  reject?: string;
  /** The broker has more. */
  isBehind?: boolean;
  /** Kafka's offsets that were gone before they were read. */
  lost?: number;
}

export interface Taken extends Heard {
  everyMs: number;
  /** Every message before it has been saved, unless there is an `outage` or it `isBehind`. */
  atMs: number;
  outage?: string;
  channels: Channel[];
}

/** The workflow's result, and the answer to its `progress` query. Counts are since its start. */
export interface LiveStatus {
  rounds: number;
  messages: number;
  rejected: number;
  lastReject?: string;
  lastMessageAt?: string;
  /** From the oldest message of the last round until that round was published. */
  lagSeconds?: number;
  /** The readings that the day has so far. */
  today?: { date: string; readings: number };
  /** What began or ended in the last round. */
  alerts: Alert[];
  /** The oldest of them, and their count. */
  openAlerts: Alert[];
  openAlertCount: number;
  /** What the last round could not do. */
  problems: string[];
  /** With `once`: the round's days. */
  result?: RunResult;
}

export const NEW_STATUS: LiveStatus = {
  rounds: 0,
  messages: 0,
  rejected: 0,
  alerts: [],
  openAlerts: [],
  openAlertCount: 0,
  problems: [],
};

export function withTaken(status: LiveStatus, { messages, rejected, reject, lastMs }: Heard): LiveStatus {
  return {
    ...status,
    messages: status.messages + messages,
    rejected: status.rejected + rejected,
    lastReject: reject ?? status.lastReject,
    lastMessageAt: lastMs === undefined ? status.lastMessageAt : new Date(lastMs).toISOString(),
  };
}

/** In Markdown, for Temporal's UI. */
export function detailsOf(status: LiveStatus): string {
  const { rounds, messages, rejected, lastReject, lastMessageAt = 'none yet', lagSeconds, problems } = status;
  const listOf = (lines: readonly string[]): string => lines.map((line) => `- ${asMarkdownText(line)}`).join('\n');
  return [
    problems.length > 0 ? `**Needs attention**\n\n${listOf(problems.map(forTheForm))}` : '**Live**',
    `Last message: ${lastMessageAt}. Lag: ${lagSeconds === undefined ? 'not yet known' : `${lagSeconds.toFixed(1)} s`}.`,
    `Rounds: ${grouped(rounds)}. Messages: ${grouped(messages)}, of which rejected: ${grouped(rejected)}.`,
    lastReject ? `Last reject: ${asMarkdownText(lastReject)}` : '',
    `Open alerts: ${grouped(status.openAlertCount)}.`,
    listOf(alertLines(status.openAlerts)),
  ]
    .filter(Boolean)
    .join('\n\n');
}
