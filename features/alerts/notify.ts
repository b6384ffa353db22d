import { alertOf, type Notice, problemsOf } from '../../model/night/alert';
import type { Channel, Night } from '../../model/night/settings';
import { runCommand } from '../../storage/command';
import { bodyOf, type Message } from './chat-formats';
import { sendToWebhook, webhookUrl } from './webhook';

const COMMAND_TIMEOUT = '1m';

/** Does nothing for a channel that the settings do not name. */
export async function send(night: Night, channel: Channel, message: Message, signal?: AbortSignal): Promise<void> {
  const { webhookEnv, command, format } = night.notify ?? {};
  if (channel === 'webhook' && webhookEnv) await sendToWebhook(webhookEnv, message, { format, signal });
  if (channel === 'command' && command)
    await runCommand(night, { words: command, timeout: COMMAND_TIMEOUT, stdin: bodyOf(message, 'json'), signal });
}

/** Tells one channel how a run ended, if the job's settings ask for that. */
export async function notify(
  night: Night | undefined,
  channel: Channel,
  notice: Notice,
  signal?: AbortSignal,
): Promise<void> {
  // A forgotten variable must show before the bad night.
  if (channel === 'webhook' && night?.notify?.webhookEnv) webhookUrl(night.notify.webhookEnv);
  if (!night?.notify || (night.notify.on === 'problems' && problemsOf(notice).length === 0)) return;
  await send(night, channel, alertOf(notice), signal);
}
