import type { Invocation } from '../../engine/commands/command';
import { interruption } from '../../engine/commands/interrupt';
import { print, printable, printJson } from '../../engine/commands/terminal';
import { openBuiltOutput } from '../../engine/output/built-output';
import { Refusal } from '../../model/faults';
import { alertLines } from '../../model/night/alert-rules';
import { type Nights, stepsOf } from '../../model/night/settings';
import type { Options } from '../../model/settings/option';
import { send } from './notify';
import { openAlertsOf } from './record';

async function sendTests(nights: Nights): Promise<string[]> {
  const sent: string[] = [];
  for (const [job, night] of Object.entries(nights)) {
    for (const channel of stepsOf(night).notify ?? []) {
      const message = { text: `slotflow: this is a test. The alerts of ${job} will come here.`, test: true };
      await send(night!, channel, message, interruption());
      sent.push(`the ${channel} of ${job}`);
    }
  }
  if (sent.length > 0) return sent;
  throw new Refusal('The settings file has no "notify". Add one, such as notify: { webhookEnv: ALERT_URL }');
}

export async function runAlerts({ settings, file, json }: Invocation<Options>): Promise<void> {
  if (settings.test) {
    const sent = await sendTests(file.nights);
    return json ? printJson({ sent }) : print(printable(`Sent a test message to ${sent.join(' and ')}.`));
  }
  const open = await openAlertsOf((await openBuiltOutput({ output: settings.output as string })).ledger.store);
  if (json) return printJson({ open });
  for (const alert of open) print(printable(alertLines([alert])[0]!));
  if (open.length === 0) print('No alert is open.');
}
