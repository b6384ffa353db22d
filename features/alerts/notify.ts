import { alertOf, isWorthTelling, type Notice } from '../../model/night/alert';
import type { Channel, Night } from '../../model/night/settings';
import { runCommand } from '../../storage/command';
import { draftRecord, openStore } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import { type Holder, withLease } from '../../storage/store';
import { bodyOf, type Message } from './chat-formats';
import { type OutboxRecord, outboxKey, readAlerts, readOutbox } from './record';
import { sendToWebhook, webhookUrl } from './webhook';

const COMMAND_TIMEOUT = '1m';

/** Does nothing for a channel that the settings do not name. */
export async function send(night: Night, channel: Channel, message: Message, signal?: AbortSignal): Promise<void> {
  const { webhookEnv, command, format } = night.notify ?? {};
  if (channel === 'webhook' && webhookEnv) await sendToWebhook(webhookEnv, message, { format, signal });
  if (channel === 'command' && command)
    await runCommand(night, { words: command, timeout: COMMAND_TIMEOUT, stdin: bodyOf(message, 'json'), signal });
}

/** Tells one channel how a run ended, if the job's settings ask for that, and the alerts that it has yet to get. */
export async function notify(
  night: Night | undefined,
  channel: Channel,
  notice: Notice,
  holder: Holder,
): Promise<void> {
  // A forgotten variable must show before the bad night.
  if (channel === 'webhook' && night?.notify?.webhookEnv) webhookUrl(night.notify.webhookEnv);
  if (!night?.notify) return;
  const { task, signal } = holder;
  // A task is a run's id and then its activity's. A run has one message for all channels, and `live` has many.
  const runsId = shortDigest(notice.round ? task : task.split(' ')[0]!);
  const tellRun = async (): Promise<unknown> =>
    isWorthTelling(notice, night.notify!.on) && send(night, channel, alertOf(notice, runsId), signal);
  if (!notice.hasAlerts) return void (await tellRun());

  const store = openStore(notice.output!);
  await withLease(store, `alerts-${channel}`, holder, async (lease) => {
    const record = await readAlerts(store);
    if (!record) return tellRun();
    const { id, unsent, before } = record;
    const total = before + unsent.length;
    let { sent, trying } = await readOutbox(store, channel, record);
    const keep = (outbox: OutboxRecord): Promise<void> =>
      lease.publish([[draftRecord(lease, outboxKey(channel), outbox)]]);
    const tell = async (of: Notice, until: number): Promise<void> => {
      await send(night, channel, alertOf(of, `${id}-${until}`, unsent.slice(sent - before, until - before)), signal);
      sent = until;
      await keep({ id, sent });
    };
    // What may have arrived goes again by itself, with the same id and the same alerts.
    if (trying && (trying.task !== task || trying.until < total))
      await tell({ job: notice.job, output: notice.output, round: {} }, trying.until);
    if (sent >= total) return tellRun();
    await keep({ id, sent, trying: { until: total, task } });
    return tell(notice, total);
  });
}
