import type { Alert } from '../../model/night/alert-rules';
import type { Channel } from '../../model/night/settings';
import { LEDGER, readRecord } from '../../storage/output-folder';
import type { Store } from '../../storage/store';

/** What an output folder remembers of its alerts. The judge writes one record, and each channel's sender another. */

export const ALERTS_KEY = `${LEDGER}/alerts.json`;

/** A room under a rule: its last judged slot, and the first of the slots in a row in which the rule has held. */
export type Watch = [room: string, lastMs: number, sinceMs?: number];

export interface RuleRecord {
  name: string;
  /** Of what the rule says. */
  digest: string;
  /** No day before it is judged. */
  from: string;
  watches: Watch[];
}

export interface SensorsRecord {
  /** The day as of which they were last judged. */
  date: string;
  /** Wall ms: when `live` first judged them. */
  liveSinceMs?: number;
  /** Wall ms: the slot in which `live` last judged them, and when it last came back from a pause. */
  followed?: { slotMs: number; resumedMs: number };
  /** The findings that are over, and that the day still lists. */
  past: string[];
}

export interface AlertsRecord {
  /** Starts the id of each message. */
  id: string;
  rules: RuleRecord[];
  /** By date: the version of its rows, and how far they were judged. */
  seen: Record<string, string>;
  sensors?: SensorsRecord;
  open: Alert[];
  /** The newest alerts, as far back as some channel has yet to get them. */
  unsent: Alert[];
  /** How many alerts there were before those. */
  before: number;
}

export interface OutboxRecord {
  /** The `id` of the record whose alerts these count. */
  id: string;
  sent: number;
  /** A message that may or may not have arrived: the count that it brings `sent` to, and who tried it. */
  trying?: { until: number; task: string };
}

export const outboxKey = (channel: Channel): string => `${LEDGER}/alerts-${channel}.json`;

export function readAlerts(store: Store): Promise<AlertsRecord | undefined> {
  return readRecord(store, ALERTS_KEY);
}

export async function readOutbox(store: Store, channel: Channel, { id, before }: AlertsRecord): Promise<OutboxRecord> {
  const outbox = await readRecord<OutboxRecord>(store, outboxKey(channel));
  return outbox?.id === id && outbox.sent >= before ? outbox : { id, sent: before };
}

/** Those that have begun and not ended, the oldest first. */
export async function openAlertsOf(store: Store): Promise<Alert[]> {
  return (await readAlerts(store))?.open ?? [];
}
