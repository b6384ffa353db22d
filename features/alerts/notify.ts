import { alertOf, type Notice, problemsOf } from '../../model/night/alert';
import type { Channel, Night } from '../../model/night/settings';
import { runCommand } from '../../storage/command';
import { checkWebhook, postJson } from './webhook';

const COMMAND_TIMEOUT = '1m';

/** Tells one channel how a run ended, if the job's settings ask for that. */
export async function notify(
  night: Night | undefined,
  channel: Channel,
  notice: Notice,
  signal?: AbortSignal,
): Promise<void> {
  // A forgotten variable must show before the bad night.
  if (channel === 'webhook' && night?.notify?.webhookEnv) checkWebhook(night.notify.webhookEnv);
  if (!night?.notify || (night.notify.on === 'problems' && problemsOf(notice).length === 0)) return;
  const { webhookEnv, command } = night.notify;
  const body = `${JSON.stringify(alertOf(notice))}\n`;
  if (channel === 'webhook' && webhookEnv) await postJson(webhookEnv, body, signal);
  if (channel === 'command' && command) {
    await runCommand(night, { words: command, timeout: COMMAND_TIMEOUT, stdin: body, signal });
  }
}
